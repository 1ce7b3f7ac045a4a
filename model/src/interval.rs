//! The interval of a model, and what is known of a function of the time on it.

use std::cmp::Ordering;

use crate::algebra::{Graph, Id};
use crate::program::estimate;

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
    let (gap, size) = (estimate(graph, gap), estimate(graph, a).abs());
    if gap.is_finite() && gap.abs() <= 1e-28 * size { Some(Ordering::Equal) } else { gap.partial_cmp(&0.0) }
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
    pub fn compare_at_ends(self, graph: &mut Graph, a: Id, b: Id) -> Option<[Ordering; 2]> {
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
        self.compare_at_ends(graph, a, b).is_some_and(|ends| ends.iter().all(|end| end.is_le()))
    }

    /// Whether `time` is later than the present from the start on.
    pub fn is_future(self, graph: &mut Graph, time: Id) -> bool {
        self.compare_at_ends(graph, time, Id::TIME).is_some_and(|[first, last]| first.then(last).is_gt())
    }
}
