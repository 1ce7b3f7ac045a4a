//! Evaluating expressions. They are compiled once, to steps that do not depend on the scalar type.

mod compile;
mod kernel;
mod point;
mod quadrature;
mod scratch;

pub(crate) use compile::Program;
use hereditas::scalar::{Dd, Real};
pub(crate) use kernel::KernelProgram;
pub(crate) use point::Formula;
pub(crate) use scratch::with_scratch;

use crate::algebra::{Graph, Id};

/// What a constant integral counts for against the limit on work.
const QUADRATURE_WORK: usize = 500_000;

/// The value of a constant, for decisions while a model is read.
pub(crate) fn estimate(graph: &mut Graph, constant: Id) -> f64 {
    graph.charge(if graph.uses(constant).integrals { QUADRATURE_WORK } else { 0 });
    Program::new(graph, &[constant]).bind::<Dd>().of_time(Dd::default()).to_f64()
}

/// A known function of the time at some times, for the same purpose.
pub(crate) fn sample(graph: &mut Graph, function: Id, times: &[f64]) -> Vec<f64> {
    let cost = if graph.uses(function).integrals { QUADRATURE_WORK / 100 } else { 0 };
    let program = Program::new(graph, &[function]);
    graph.charge(times.len() * (cost + program.len() / 8));
    if graph.is_exhausted() {
        return vec![f64::NAN; times.len()];
    }
    let formula = program.bind::<f64>();
    times.iter().map(|&t| formula.of_time(t)).collect()
}
