//! The powers of `t - t0` to expect after a breakpoint, and the roots of it that they are smooth in.

use crate::formula::graph::{Binary, Function, Graph, Id, Node};
use crate::formula::{Input, Tape};
use crate::numerics::magnitude::ulps;
use crate::prelude::*;
use crate::problem::causal::{State, Term, TermFormulas};

/// A base vanishes at a breakpoint if it is so many bits smaller there than a little later.
const VANISHING: i32 = 20;
/// That is this many halvings of the interval later.
const LATER: i32 = 10;
/// A power `u^b` has coefficients like `(b / e k)^(2 b)`. At the degree that so many digits take, that
/// is small enough from this `b` for each digit, and one more.
const SMOOTH_POWER_PER_DIGIT: f64 = 0.42;
/// A higher root would take more nodes than a panel has.
const MAX_ROOT: f64 = 2048.0;

#[derive(Default)]
pub(super) struct Exponents<T> {
    /// The solution is a series in the sums of these, and of 1.
    orders: Vec<T>,
    has_logarithm: bool,
    /// Whether there may be others: from closures, or from the roots of an unknown.
    is_open: bool,
    /// Whether whole powers of the time may occur.
    has_time: bool,
}

impl<T: Real> Exponents<T> {
    /// Adds those of the singular kernels, and of the powers in the formulas that vanish `at` a breakpoint.
    pub fn extend(&mut self, system: &Causal<T>, at: &State<'_, T>, is_local: bool) {
        let mut kernels = Vec::new();
        for term in system.terms() {
            let singularity = if let Term::Integral(integral) = term { integral.singularity() } else { None };
            let (Some(Singularity::Power(power)) | Some(Singularity::PowerLog(power))) = singularity else {
                self.has_time = true;
                continue;
            };
            self.has_logarithm |= matches!(singularity, Some(Singularity::PowerLog(_)));
            kernels.push(power + T::one());
        }
        self.has_time |= !is_local || at.t != system.interval().start;
        match system.formulas() {
            None => self.is_open = true,
            Some(formulas) => {
                let kernel = |term: &'_ TermFormulas| match term {
                    TermFormulas::Integral { kernel, .. } => Some(kernel.tape().clone()),
                    _ => None,
                };
                for tape in formulas.terms().iter().filter_map(kernel).chain([formulas.residuals().clone()]) {
                    let is_timeless = |input: &Input| matches!(input, Input::Value(_) | Input::Memory(_));
                    self.has_time |= !tape.inputs().iter().flatten().all(is_timeless);
                    self.read_powers(&tape, system, at);
                }
            }
        }
        // An equation of the first kind takes the order of its kernel off the powers in it.
        let given = if is_local { Vec::new() } else { [&self.orders[..], &[T::one()]].concat() };
        for order in kernels {
            self.add(order);
            given.iter().filter(|&&power| power > order).for_each(|&power| self.add(power - order));
        }
    }

    fn read_powers(&mut self, tape: &Tape, system: &Causal<T>, at: &State<'_, T>) {
        let (mut graph, roots) = tape.thaw();
        let half = graph.make(Node::Number((1, 2).into()));
        let power = |graph: &Graph, id: Id| match graph[id] {
            _ if graph.uses(id).constant() => None,
            Node::Binary(Binary::Pow, base, power) if graph.uses(power).constant() => {
                Some((base, Some(power)))
            }
            Node::Call(Function::Sqrt, base) => Some((base, Some(half))),
            Node::Call(Function::Ln, base) => Some((base, None)),
            _ => None,
        };
        let nodes = graph.below(&roots, &|_, _| true);
        let powers: Vec<_> = nodes.into_iter().filter_map(|id| power(&graph, id)).collect();
        let (parameters, interval) = (system.parameters(), system.interval());
        let later = at.t + (interval.end - interval.start).times_power_of_two(-LATER);
        for (base, power) in powers {
            let pairs = [(graph.make(Node::Bound(0)), Id::TIME), (graph.make(Node::Lag(0)), Id::ZERO)];
            let on_diagonal = graph.replace(base, &pairs);
            let formula = graph.tape(&[on_diagonal, power.unwrap_or(Id::ZERO)]).bind_with(&parameters);
            let [[now, exponent], [then, _]] = [at.t, later].map(|t| {
                let mut values = [T::one(); 2];
                _ = formula.evaluate(&State::new(t, at.x, at.dx, at.m, at.on), &mut values);
                values
            });
            if now.abs() <= then.abs().times_power_of_two(-VANISHING) {
                self.is_open |= graph.uses(base).unknowns;
                self.has_logarithm |= power.is_none();
                self.add(if exponent < T::zero() { exponent - exponent.floor() } else { exponent });
            }
        }
    }

    fn add(&mut self, order: T) {
        if order.is_finite() && !is_whole(order) && !self.orders.contains(&order) {
            self.orders.push(order);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.orders.is_empty() && !self.has_logarithm
    }

    /// The values of `q` to try in turn, for which the solution may be smooth to so many `digits` in
    /// `(t - t0)^(1/q)`. Low ones make every power whole, and a high one makes every power high.
    pub fn roots(&self, digits: f64) -> Vec<T> {
        let smooth = SMOOTH_POWER_PER_DIGIT * digits + 1.0;
        let least = |orders: &mut dyn Iterator<Item = T>| orders.reduce(T::min);
        let all = || self.orders.iter().copied().chain([T::one()]);
        let lowest = least(&mut all()).unwrap_or_else(T::one);
        let multiple = |of: T, bound: f64| T::from_estimate((bound * of.to_f64()).ceil()) / of;
        let highest = multiple(lowest, smooth / lowest.to_f64());
        let next = least(&mut all().filter(|&order| !is_whole(order / lowest)));
        let aligned = multiple(lowest, next.map_or(1.0, |next| smooth / next.to_f64()));
        let mut denominators = (1..=aligned.to_f64().min(MAX_ROOT) as usize + 1).map(T::count);
        let first = match self.orders[..] {
            _ if self.has_logarithm => highest,
            [order] if !self.has_time || self.is_open => {
                let single = multiple(order, 1.0);
                let rational = denominators.find(|&q| is_whole(q * order));
                rational.filter(|&q| self.is_open || q <= single).unwrap_or(if self.is_open {
                    aligned
                } else {
                    single
                })
            }
            _ => denominators.find(|&q| all().all(|order| is_whole(q * order))).unwrap_or(aligned),
        };
        let mut roots = vec![first];
        roots.extend((self.is_open && first < highest).then_some(highest));
        roots.retain(|root| root.to_f64() <= MAX_ROOT);
        roots
    }
}

fn is_whole<T: Real>(value: T) -> bool {
    (value - value.round()).abs() <= ulps::<T>(6) * value.abs()
}
