//! Derivatives that are integrals, and derivatives of integrals.

use std::cmp::Ordering;

use crate::algebra::{Function, Graph, Id, Node};
use crate::error::{ModelError, Result};
use crate::estimate::at_defaults;
use crate::integrand::{Range, pieces};
use crate::interval::{Interval, compare, sign};
use crate::limits::MAX_ORDER;

/// The least whole number that is not below the constant `order` of a Caputo derivative, and
/// whether it equals the order.
pub(super) fn whole_order(graph: &mut Graph, order: Id) -> Result<(usize, bool)> {
    if !graph.uses(order).constant() {
        return Err(ModelError::new("the order of `caputo` must be a constant"));
    }
    let value = at_defaults(graph, order);
    if !(value > 0.0 && value <= MAX_ORDER as f64) {
        let message = format!("the order of `caputo` must be above 0 and at most {MAX_ORDER}, not {value}");
        return Err(ModelError::new(message));
    }
    // Comparisons with the whole numbers on both sides record for which parameters this holds.
    let mut side = |whole: usize| {
        let whole = graph.int(whole as i32);
        compare(graph, order, whole)
    };
    let above =
        (0..=MAX_ORDER).map(|whole| (whole, side(whole))).find(|found| found.1 != Some(Ordering::Greater));
    Ok(above.map_or((MAX_ORDER, true), |(whole, side)| (whole, side == Some(Ordering::Equal))))
}

/// The fractional integral of this `order` over `range`, of a `function` of its variable.
pub(super) fn fractional_integral(graph: &mut Graph, function: Id, order: Id, range: Range) -> [Id; 2] {
    let (Range { level, from, to }, s) = (range, graph.make(Node::Bound(range.level)));
    let (lag, power) = (graph.sub(to, s), graph.sub(order, Id::ONE));
    let weight = graph.pow(lag, power);
    let body = graph.mul(function, weight);
    let (integral, gamma) =
        (graph.make(Node::Integral { level, body, from, to }), graph.call(Function::Gamma, order));
    [integral, graph.div(integral, gamma)]
}

/// Differentiates expressions in which integrals occur.
pub(super) struct Leibniz<'a> {
    pub graph: &'a mut Graph,
    pub interval: Interval,
    /// What stands for the time.
    pub time: Id,
    /// The unknowns whose derivatives were moved under an integral, which is right only if they are continuous.
    pub continuous: &'a mut Vec<usize>,
}

impl Leibniz<'_> {
    pub fn derivative(&mut self, root: Id) -> Option<Id> {
        let is_integral = |graph: &Graph, id| matches!(graph[id], Node::Integral { .. });
        let mut integrals = self.graph.below(&[root], &|graph, id| !is_integral(graph, id));
        integrals.retain(|&id| is_integral(self.graph, id) && self.graph.uses(id).time);
        // While the rest is differentiated, each integral poses as an unknown.
        let (mut hidden, mut shown) = (Vec::new(), Vec::new());
        for (index, integral) in integrals.into_iter().enumerate() {
            let read = |order| Node::Read { unknown: usize::MAX - index, order, at: self.time };
            let [value, slope] = [read(0), read(1)].map(|node| self.graph.make(node));
            hidden.push((integral, value));
            shown.extend([(value, integral), (slope, self.of_integral(integral)?)]);
        }
        let plain = self.graph.replace(root, &hidden);
        let slope = self.graph.derivative(plain, self.time)?;
        Some(self.graph.replace(slope, &shown))
    }

    fn of_integral(&mut self, id: Id) -> Option<Id> {
        let Node::Integral { level, body, from, to } = self.graph[id] else { return None };
        // A jump that moves with the time would add a term of its own.
        if self.graph.uses(id).branches {
            return None;
        }
        let (s, is_singular) = (self.graph.make(Node::Bound(level)), self.is_singular(id)?);
        // A singular kernel cannot be differentiated by `t`, so `s` moves along and `t - s` stays.
        let (drift, shift) = (if is_singular { Id::ONE } else { Id::ZERO }, self.graph.symbol());
        if is_singular {
            let reads = self.graph.reads(&[body]);
            if (from, to) != (self.interval.start, self.time) || reads.iter().any(|read| read.3 != s) {
                return None;
            }
            self.continuous.extend(reads.iter().map(|read| read.1));
        }
        let carried = self.graph.mul(drift, shift);
        let moved = [(self.time, self.graph.add(self.time, shift)), (s, self.graph.add(s, carried))];
        let shifted = self.graph.replace(body, &moved);
        let slope = self.graph.derivative(shifted, shift)?;
        let inside = self.graph.replace(slope, &[(shift, Id::ZERO)]);
        let mut total = self.graph.make(Node::Integral { level, body: inside, from, to });
        for (limit, side) in [(to, Id::ONE), (from, Id::MINUS_ONE)] {
            let speed = self.graph.derivative(limit, self.time)?;
            let (speed, value) = (self.graph.sub(speed, drift), self.graph.replace(body, &[(s, limit)]));
            let term = self.graph.product(&[side, speed, value]);
            total = self.graph.add(total, term);
        }
        Some(total)
    }

    /// Whether the integrand is unbounded at the present.
    fn is_singular(&mut self, id: Id) -> Option<bool> {
        let now = self.graph.replace(id, &[(self.time, Id::TIME)]);
        let Node::Integral { level, body, from, to } = self.graph[now] else { return Some(false) };
        let found = pieces(self.graph, self.interval, Range { level, from, to }, body).ok()?;
        Some(found.iter().any(|piece| {
            piece.weight.log || sign(self.graph, piece.weight.power).is_some_and(|sign| sign.is_lt())
        }))
    }
}
