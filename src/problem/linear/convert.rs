//! Linear differential-algebraic equations as causal systems.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::conditions::independent_rows;
use super::{IdaeProblem, LinearCondition, LinearDaeProblem};
use crate::error::{Error, ErrorKind, Result};
use crate::numerics::{Subspaces, filled};
use crate::problem::causal::{Integral, Source};
use crate::problem::class::{IdaeClass, LinearDaeClass};
use crate::problem::scratch::with_zeros;
use crate::problem::{Causal, CausalProblem, Problem};
use crate::scalar::Real;

/// Which coefficient of `A x' + B x = q` to write.
#[derive(Clone, Copy)]
enum Part {
    A,
    B,
    Forcing,
}

type Parts<T> = Arc<dyn Fn(Part, T, &mut [T]) + Send + Sync>;

impl<T: Real, P: LinearDaeProblem<T> + Clone + 'static> CausalProblem<T, LinearDaeClass> for P {
    fn to_causal(&self) -> Result<Causal<T>> {
        filled(T::zero(), &[self.dimension(), self.dimension()])?;
        let problem = self.clone();
        let parts = move |part, t, out: &mut [T]| match part {
            Part::A => problem.a_at(t, out),
            Part::B => problem.b_at(t, out),
            Part::Forcing => problem.forcing_at(t, out),
        };
        linear_system(Causal::like(self), Arc::new(parts), &self.conditions()?)
    }
}

impl<T: Real, P: IdaeProblem<T> + Clone + 'static> CausalProblem<T, IdaeClass> for P {
    fn to_causal(&self) -> Result<Causal<T>> {
        filled(T::zero(), &[self.dimension(), self.dimension()])?;
        with_memory(Causal::like(self), Arc::new(self.clone()))
    }
}

fn with_memory<T: Real>(system: Causal<T>, problem: Arc<dyn IdaeProblem<T>>) -> Result<Causal<T>> {
    let (n, coefficients) = (problem.dimension(), problem.clone());
    let parts = move |part, t, out: &mut [T]| match part {
        Part::A => coefficients.a_at(t, out),
        Part::B => coefficients.b_at(t, out),
        Part::Forcing => coefficients.forcing_at(t, out),
    };
    let system = linear_system(system, Arc::new(parts), &problem.conditions()?)?;
    if !problem.has_memory() {
        return Ok(system);
    }
    let sources: Vec<Source> = (0..n).map(Source::Value).collect();
    Ok(system
        .term(Integral::on_slices(sources, n, move |samples, out| problem.kernel_at_samples(samples, out))))
}

/// The equations `A x' + B x + m - q = 0`, where `m` is empty or has an entry for each of them.
fn linear_system<T: Real>(
    system: Causal<T>,
    parts: Parts<T>,
    conditions: &[LinearCondition<T>],
) -> Result<Causal<T>> {
    let n = system.dimension();
    let entries = n * n;
    let slopes = parts.clone();
    let system = system.equations(move |at, residual| {
        residual.fill(T::zero());
        parts(Part::Forcing, at.t, residual);
        residual.iter_mut().for_each(|value| *value = -*value);
        T::axpy(T::one(), at.m, residual);
        for (part, x) in [(Part::A, at.dx), (Part::B, at.x)] {
            with_zeros(entries, |matrix| {
                parts(part, at.t, matrix);
                residual.iter_mut().zip(matrix.chunks_exact(n)).for_each(|(sum, row)| *sum += T::dot(row, x));
            });
        }
    });
    let system = system.jacobian(move |at, jacobian| {
        for part in [Part::A, Part::B] {
            with_zeros(entries, |matrix: &mut [T]| {
                slopes(part, at.t, matrix);
                for (k, &value) in matrix.iter().enumerate().filter(|entry| !entry.1.is_zero()) {
                    match part {
                        Part::A => jacobian.dx(k / n, k % n, value),
                        _ => jacobian.x(k / n, k % n, value),
                    }
                }
            });
        }
        (0..at.m.len()).for_each(|i| jacobian.m(i, i, T::one()));
    });
    system.validate()?;
    with_conditions(system, conditions)
}

/// Adds the conditions, but for those that repeat others: a causal system counts them.
fn with_conditions<T: Real>(mut system: Causal<T>, conditions: &[LinearCondition<T>]) -> Result<Causal<T>> {
    let interval = system.interval();
    let mut reads = Vec::new();
    for condition in conditions {
        condition.validate(system.dimension(), interval.start, interval.end)?;
        for &(_, unknown, t) in condition.terms() {
            if !reads.contains(&(unknown, t)) {
                reads.push((unknown, t));
            }
        }
    }
    let mut matrix = filled(T::zero(), &[conditions.len(), reads.len()])?;
    for (row, condition) in conditions.iter().enumerate() {
        for &(coefficient, unknown, t) in condition.terms() {
            let column = reads.iter().position(|&read| read == (unknown, t)).unwrap_or_default();
            matrix[row * reads.len() + column] += coefficient;
        }
    }
    let values: Vec<T> = conditions.iter().map(LinearCondition::value).collect();
    let spaces = Subspaces::new(&DMatrix::from_row_slice(values.len(), reads.len(), &matrix))?;
    if let Some((row, residual)) = spaces.miss(&values, &values) {
        let message = format!("condition {row} contradicts the other conditions");
        return Err(Error::new(ErrorKind::Inconsistent, message).with_residual(residual));
    }
    for row in independent_rows(&matrix, reads.len())? {
        let (terms, value) = (conditions[row].terms(), values[row]);
        system = match *terms {
            [(coefficient, unknown, t)] if t == interval.start => {
                system.initial(unknown, value / coefficient)
            }
            _ => {
                let coefficients: Vec<T> = terms.iter().map(|term| term.0).collect();
                let reads: Vec<_> = terms.iter().map(|term| (Source::Value(term.1), term.2)).collect();
                system.condition(reads, move |x| T::dot(&coefficients, x) - value)
            }
        };
    }
    Ok(system)
}
