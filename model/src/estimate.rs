//! Values for decisions while a model is read. The graph keeps what each assumes of parameters.

use std::cmp::Ordering;

use hereditas::formula::{Interval, Parameters};
use hereditas::scalar::{Dd, Real};

use crate::algebra::{Graph, Id};

/// What a constant integral counts for against the limit on work.
const QUADRATURE_WORK: usize = 500_000;

/// The value of a constant, for a decision that holds only at the defaults of its parameters.
pub(crate) fn estimate(graph: &mut Graph, constant: Id) -> f64 {
    graph.assume_defaults(constant);
    at_defaults(graph, constant)
}

/// The value of a constant, for a caller that records what it decides, or only refuses the model.
pub(crate) fn at_defaults(graph: &mut Graph, constant: Id) -> f64 {
    graph.charge(if graph.uses(constant).integrals { QUADRATURE_WORK } else { 0 });
    graph.tape(&[constant]).bind::<Dd>().of_time(Dd::default()).to_f64()
}

/// Whether a constant has a value, if only in a type with more range.
pub(crate) fn is_finite(graph: &mut Graph, constant: Id) -> bool {
    at_defaults(graph, constant).is_finite() || bounds(graph, constant).is_defined()
}

/// The sign of a constant that is too small or too large for `f64`, if bounds show it.
pub(crate) fn sign_beyond_range(graph: &mut Graph, constant: Id) -> Option<Ordering> {
    let bounds = Some(bounds(graph, constant)).filter(|bounds| bounds.is_defined())?;
    match (bounds.lower(), bounds.upper()) {
        (lower, upper) if lower.is_normal() && upper.is_normal() => None,
        (lower, upper) if lower > 0.0 || (lower == 0.0 && upper.is_subnormal()) => Some(Ordering::Greater),
        (lower, upper) if upper < 0.0 || (upper == 0.0 && lower.is_subnormal()) => Some(Ordering::Less),
        _ => None,
    }
}

fn bounds(graph: &mut Graph, constant: Id) -> Interval {
    graph.tape(&[constant]).enclose(&|_| Interval::point(0.0), &[], &Parameters::new())[0]
}

/// A known function of the time at some times.
pub(crate) fn sample(graph: &mut Graph, function: Id, times: &[f64]) -> Vec<f64> {
    graph.assume_defaults(function);
    let cost = if graph.uses(function).integrals { QUADRATURE_WORK / 100 } else { 0 };
    let tape = graph.tape(&[function]);
    graph.charge(times.len() * (cost + tape.operations() / 8));
    if graph.is_exhausted() {
        return vec![f64::NAN; times.len()];
    }
    let formula = tape.bind::<f64>();
    times.iter().map(|&t| formula.of_time(t)).collect()
}
