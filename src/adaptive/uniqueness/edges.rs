//! The places at which formulas have an infinite slope: the zeros of what stands under a root.

use std::collections::BTreeSet;

use super::MAX_SIZE;
use crate::formula::graph::{Binary, Function, Graph, Id, Node, Tie};
use crate::formula::{Evaluator, Formulas, Input, Tape, TermFormulas};
use crate::memory::timeline::TrialStep;
use crate::numerics::chebyshev;
use crate::numerics::magnitude::{larger, ulps};
use crate::prelude::*;
use crate::problem::causal::State;

/// An edge is touched within these bits above the tolerance, but never from further than the second
/// number of halvings of the largest distance so far.
const CLOSENESS: (i32, i32) = (4, 20);
/// A dip to so many halvings of the distances beside it may hide a touch between two points.
const DIP: i32 = 2;
/// Enough thirds to find a double zero within any tolerance that a first run has.
const SECTIONS: usize = 36;
/// Newton's method doubles the digits of a point on an edge so often, at most.
const PROJECTIONS: usize = 16;

/// A function of the time and the present values that is zero on an edge.
struct Edge<T> {
    unknowns: Vec<usize>,
    value: Evaluator<T>,
    /// The derivatives by the time and by each of the unknowns.
    slopes: Evaluator<T>,
    peak: T,
}

pub(in crate::adaptive) struct Edges<T> {
    list: Vec<Edge<T>>,
    has_roots: bool,
}

impl<T: Real> Edges<T> {
    pub fn new(system: &Causal<T>) -> Self {
        let (found, has_roots) =
            system.formulas().filter(|_| system.dimension() <= MAX_SIZE).map(edges).unwrap_or_default();
        let bind = |tape: &Tape| tape.bind_with(&system.parameters());
        let edge = |(unknowns, [value, slopes]): EdgeFormulas| Edge {
            unknowns,
            value: bind(&value),
            slopes: bind(&slopes),
            peak: T::zero(),
        };
        Self { list: found.into_iter().map(edge).collect(), has_roots }
    }

    pub fn len(&self) -> usize {
        self.list.len()
    }

    /// Whether an unknown stands under a root, be it through a memory term.
    pub fn has_roots(&self) -> bool {
        self.has_roots
    }

    /// The fraction at which the trial from `left` first touches an edge, as far as `tolerance` can tell.
    pub fn touch(
        &mut self,
        index: usize,
        (left, trial): (&[T], &TrialStep<T>),
        nodes: &[T],
        tolerance: T,
    ) -> Option<T> {
        let edge = &self.list[index];
        let mut x = vec![T::zero(); edge.unknowns.last().map_or(0, |last| last + 1)];
        let mut at = |fraction: T| {
            for &j in &edge.unknowns {
                x[j] = if fraction.is_zero() { left[j] } else { chebyshev::value(trial.of(j), fraction) };
            }
            edge.value.one(&State::new(trial.start + fraction * trial.length, &x, &[], &[], &[]))
        };
        let points: Vec<(T, T)> = [T::zero()].iter().chain(nodes).map(|&c| (c, at(c))).collect();
        let peak = larger(edge.peak, points[0].1.abs());
        let share = tolerance.times_power_of_two(CLOSENESS.0).min(T::one().times_power_of_two(-CLOSENESS.1));
        let mut lowest = (T::zero(), points[0].1.abs());
        for (k, &(fraction, value)) in points.iter().enumerate().skip(1) {
            let (before, after) = (points[k - 1], points.get(k + 1).unwrap_or(&points[k]));
            let mut here = (fraction, if value * before.1 < T::zero() { T::zero() } else { value.abs() });
            if here.1 < before.1.abs().min(after.1.abs())
                && here.1.times_power_of_two(DIP) < before.1.abs().max(after.1.abs())
            {
                let (mut from, mut to) = (before.0, after.0);
                for _ in 0..SECTIONS {
                    let third = (to - from) / T::int(3);
                    let [left, right] = [from + third, to - third].map(|c| (c, at(c).abs()));
                    (from, to, here.1) = if left.1 < right.1 {
                        (from, right.0, here.1.min(left.1))
                    } else {
                        (left.0, to, here.1.min(right.1))
                    };
                }
            }
            if here.1 < lowest.1 && lowest.1 > share * peak {
                lowest = here;
            }
        }
        at(lowest.0);
        let state = State::new(trial.start + lowest.0 * trial.length, &x, &[], &[], &[]);
        let terms: T = self.gradient(index, &state).iter().map(|&(j, slope)| (slope * x[j]).abs()).sum();
        self.list[index].peak = points.iter().fold(peak, |peak, point| larger(peak, point.1.abs()));
        (lowest.1 <= share * peak + ulps::<T>(2) * terms).then_some(lowest.0)
    }

    /// The derivative by the time, and those by the unknowns.
    fn slopes(&self, index: usize, at: &State<'_, T>) -> (T, Vec<(usize, T)>) {
        let edge = &self.list[index];
        let mut slopes = vec![T::zero(); edge.slopes.outputs()];
        edge.slopes.all(at, &mut slopes);
        (slopes[0], edge.unknowns.iter().copied().zip(slopes.into_iter().skip(1)).collect())
    }

    pub fn gradient(&self, index: usize, at: &State<'_, T>) -> Vec<(usize, T)> {
        self.slopes(index, at).1
    }

    /// The unknown that leads to an edge most directly.
    pub fn steepest(&self, index: usize, at: &State<'_, T>, typical: &[T]) -> usize {
        let weighted = self.gradient(index, at).into_iter().map(|(j, slope)| (j, slope.abs() * typical[j]));
        weighted.reduce(|best, next| if next.1 > best.1 { next } else { best }).map_or(0, |best| best.0)
    }

    /// The value and the derivative that keep unknown `j` on an edge, while the others are as in `at`.
    pub fn project(&self, index: usize, j: usize, at: &State<'_, T>) -> Option<[T; 2]> {
        let mut x = at.x.to_vec();
        for _ in 0..PROJECTIONS {
            let state = State::new(at.t, &x, &[], &[], &[]);
            let (by_time, slopes) = self.slopes(index, &state);
            let own = slopes.iter().find(|entry| entry.0 == j)?.1;
            let step = self.list[index].value.one(&state) / own;
            x[j] -= step;
            if step.abs() <= ulps::<T>(1) * x[j].abs() {
                let others: T =
                    slopes.iter().filter(|entry| entry.0 != j).map(|&(k, slope)| slope * at.dx[k]).sum();
                return Some([x[j], -(by_time + others) / own]);
            }
        }
        None
    }
}

/// The unknowns of an edge, and the tapes of its value and its slopes.
type EdgeFormulas = (Vec<usize>, [Tape; 2]);

/// The edges, and whether there are roots at all.
fn edges(formulas: &Formulas) -> (Vec<EdgeFormulas>, bool) {
    let kernels = formulas.terms().iter().filter_map(|term| match term {
        TermFormulas::Integral { kernel, .. } => Some(kernel.tape()),
        _ => None,
    });
    let (mut found, mut has_roots) = (Vec::new(), false);
    for tape in [formulas.residuals()].into_iter().chain(kernels).filter(|tape| tape.has_node(&is_root)) {
        let (graph, roots) = tape.thaw();
        // A kernel is taken where `s` is `t`, and a switch follows its test.
        let (mut graph, _) = graph.extract(&roots, &|node| match node {
            Node::Held { test, then, otherwise, .. } => Node::If { test, tie: Tie::Then, then, otherwise },
            Node::Bound(0) => Node::Time,
            Node::Lag(0) => Node::Number(0.into()),
            node => node,
        });
        for id in zeros(&mut graph) {
            has_roots = true;
            found.extend(edge(&mut graph, id));
        }
    }
    (found, has_roots)
}

fn is_root(graph: &Graph, node: Node) -> bool {
    use Function::{Acos, Acosh, Asin, Sqrt};
    match node {
        Node::Call(Sqrt | Asin | Acos | Acosh, a) => graph.uses(a).unknowns,
        Node::Binary(Binary::Pow, a, b) => {
            graph.uses(a).unknowns && graph.rational(b).is_none_or(|power| power < 1.into())
        }
        _ => false,
    }
}

/// Functions of the unknowns whose simple zeros are those of the arguments of roots.
fn zeros(graph: &mut Graph) -> Vec<Id> {
    let (mut open, mut seen, mut found) = (Vec::new(), BTreeSet::new(), Vec::new());
    for (_, node) in graph.nodes().filter(|entry| is_root(graph, entry.1)).collect::<Vec<_>>() {
        match node {
            Node::Call(Function::Sqrt, a) | Node::Binary(_, a, _) => open.push(a),
            Node::Call(_, a) => open.extend([graph.sub(a, Id::ONE), graph.add(a, Id::ONE)]),
            _ => {}
        }
    }
    while let Some(id) = open.pop() {
        match graph[id] {
            _ if !graph.uses(id).unknowns || !seen.insert(id) => {}
            Node::If { then, otherwise, .. } => open.extend([then, otherwise]),
            Node::Binary(Binary::Mul, a, b) => open.extend([a, b]),
            Node::Call(Function::Neg | Function::Sqrt, a) | Node::Binary(Binary::Div | Binary::Pow, a, _) => {
                open.push(a)
            }
            _ => found.push(id),
        }
    }
    found
}

/// The edge where `root` is zero, if that depends on nothing but the time and the present values.
fn edge(graph: &mut Graph, root: Id) -> Option<EdgeFormulas> {
    let (mut unknowns, mut inputs) = (Vec::new(), vec![Id::TIME]);
    for id in graph.below(&[root], &|graph, id| !graph.uses(id).constant()) {
        match (graph[id], Input::of(graph[id])) {
            (_, Some(Input::Value(unknown))) => unknowns.push(unknown),
            (Node::Read { .. } | Node::Memory { .. } | Node::Integral { .. }, _)
                if !graph.uses(id).constant() =>
            {
                return None;
            }
            _ => {}
        }
    }
    unknowns.sort_unstable();
    inputs.extend(unknowns.iter().map(|&unknown| graph.present(unknown, 0)));
    let mut slopes = Vec::new();
    for &by in &inputs {
        let seed = |graph: &Graph, id| {
            (inputs.contains(&id) || graph.uses(id).constant()).then_some(if id == by {
                Id::ONE
            } else {
                Id::ZERO
            })
        };
        slopes.extend(graph.partials(&[root], &seed)?);
    }
    Some((unknowns, [graph.tape(&[root]), graph.tape(&slopes)])).filter(|_| !graph.is_exhausted())
}
