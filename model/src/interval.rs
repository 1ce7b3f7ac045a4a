//! The interval of a model, and what is known of a function of the time on it.

use std::cmp::Ordering;

use crate::algebra::{Graph, Id, Node, Tie};
use crate::estimate::{at_defaults, sign_beyond_range};

/// The choices in a limit or an argument whose branches are all tried.
const MAX_CHOICES: usize = 6;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Interval {
    pub start: Id,
    pub end: Id,
}

/// How two constants compare. Formulas that agree to 28 digits count as equal, as `sqrt(4)` and `2`.
pub(crate) fn compare(graph: &mut Graph, a: Id, b: Id) -> Option<Ordering> {
    if !graph.uses(a).constant() || !graph.uses(b).constant() {
        return None;
    }
    let gap = graph.difference(a, b);
    if let Some(gap) = graph.rational(gap) {
        return Some(gap.numer().cmp(&0));
    }
    let (value, size) = (at_defaults(graph, gap), at_defaults(graph, a).abs());
    let is_zero = value.is_finite() && value.abs() <= 1e-28 * size;
    let sign = if is_zero { Some(Ordering::Equal) } else { value.partial_cmp(&0.0) };
    let sign = if value.is_normal() { sign } else { sign_beyond_range(graph, gap).or(sign) };
    match sign {
        Some(sign) => graph.assume_sign(gap, a, sign),
        None => graph.assume_defaults(gap),
    }
    sign
}

/// Whether a constant is above, at or below zero.
pub(crate) fn sign(graph: &mut Graph, constant: Id) -> Option<Ordering> {
    compare(graph, constant, Id::ZERO)
}

/// Where `root` is zero as a function of `variable`, and whether it rises there, if it is linear
/// with a constant slope.
pub(crate) fn crossing(graph: &mut Graph, root: Id, variable: Id) -> Option<(Id, bool)> {
    let (slope, offset) = graph.affine(root, variable)?;
    let rises = sign(graph, slope).filter(|sign| sign.is_ne())?.is_gt();
    let quotient = graph.div(offset, slope);
    Some((graph.difference(Id::ZERO, quotient), rises))
}

impl Interval {
    /// How `a` compares with `b` at the start and at the end, if they differ by a linear function.
    fn compare_at_ends(self, graph: &mut Graph, a: Id, b: Id) -> Option<[Ordering; 2]> {
        let gap = graph.difference(a, b);
        graph.affine(gap, Id::TIME).filter(|&(slope, _)| graph.uses(slope).constant())?;
        let [first, last] = [self.start, self.end].map(|time| {
            let value = graph.replace(gap, &[(Id::TIME, time)]);
            sign(graph, value)
        });
        Some([first?, last?])
    }

    /// Whether `a <= b` is known to hold throughout.
    pub fn at_most(self, graph: &mut Graph, a: Id, b: Id) -> bool {
        let gap = graph.difference(a, b);
        self.is_never_positive(graph, gap, MAX_CHOICES)
    }

    fn is_never_positive(self, graph: &mut Graph, root: Id, choices: usize) -> bool {
        let nodes = graph.below(&[root], &|graph, id| graph.uses(id).branches && graph.uses(id).time);
        let outermost = nodes.into_iter().rev().find_map(|id| match graph[id] {
            Node::If { test, tie, then, otherwise } if graph.uses(id).time => {
                Some((id, test, tie, [then, otherwise]))
            }
            _ => None,
        });
        let Some((choice, test, tie, branches)) = outermost else {
            return self
                .compare_at_ends(graph, root, Id::ZERO)
                .is_some_and(|ends| ends.iter().all(|end| end.is_le()));
        };
        if choices == 0 {
            return false;
        }
        let [then, otherwise] = branches.map(|branch| graph.replace(root, &[(choice, branch)]));
        // Of a minimum, one side is enough.
        let is_minimum = tie == Tie::Either && {
            let gap = graph.sub(otherwise, then);
            graph.difference(test, gap) == Id::ZERO
        };
        let holds = |side| {
            let side = graph.simplify(side);
            self.is_never_positive(graph, side, choices - 1)
        };
        if is_minimum {
            [then, otherwise].into_iter().any(holds)
        } else {
            [then, otherwise].into_iter().all(holds)
        }
    }

    /// Whether `time` stays clear of the present.
    pub fn is_past(self, graph: &mut Graph, time: Id) -> bool {
        self.compare_at_ends(graph, time, Id::TIME).is_some_and(|ends| ends.iter().all(|end| end.is_lt()))
    }

    /// Whether `time` is later than the present from the start on.
    pub fn is_future(self, graph: &mut Graph, time: Id) -> bool {
        self.compare_at_ends(graph, time, Id::TIME).is_some_and(|[first, last]| first.then(last).is_gt())
    }
}
