//! The conditions of a boundary problem in one form, and the checks on their number.

use hereditas::Result;
use hereditas::prelude::*;
use hereditas::start::BoundaryStructure;

use super::derivatives::difference;

type ResidualFn<'a, T> = Box<dyn Fn(&[T]) -> T + 'a>;

/// A condition or a given initial value.
pub(super) struct Requirement<'a, T> {
    pub reads: Vec<(Source, T)>,
    pub residual: ResidualFn<'a, T>,
}

impl<'a, T: Real> Requirement<'a, T> {
    /// All that `system` states.
    pub fn stated(system: &'a Causal<T>) -> Vec<Self> {
        let start = system.interval().start;
        let given = system.given_values().iter().map(|&(unknown, value)| Self::value(unknown, start, value));
        let others = system.conditions().iter().map(|condition| Self {
            reads: condition.reads().to_vec(),
            residual: Box::new(|values| condition.residual(values)),
        });
        given.chain(others).collect()
    }

    /// Those that are stated, and if they are too few, the histories of unknowns that have none.
    pub fn complete(system: &'a Causal<T>, structure: &BoundaryStructure) -> Result<Vec<Self>> {
        let (mut all, needed, start) = (Self::stated(system), structure.freedom(), system.interval().start);
        let is_read =
            |all: &[Self], k: usize| all.iter().flat_map(|one| &one.reads).any(|read| read.0.unknown() == k);
        for &unknown in &structure.differential {
            if all.len() < needed
                && !is_read(&all, unknown)
                && let Some(value) = system.history_at(Source::Value(unknown), start)
            {
                all.push(Self::value(unknown, start, value));
            }
        }
        if all.len() >= needed {
            return Ok(all);
        }
        let message = format!(
            "the boundary problem needs {needed} conditions and has {}; add {}",
            all.len(),
            needed - all.len()
        );
        Err(Error::new(ErrorKind::MissingCondition, message))
    }

    fn value(unknown: usize, t: T, value: T) -> Self {
        Self { reads: vec![(Source::Value(unknown), t)], residual: Box::new(move |x| x[0] - value) }
    }

    /// The derivatives by what is read. `sizes` holds those of the unknowns, then of their derivatives.
    pub fn gradient(&self, values: &[T], sizes: &[T]) -> Vec<T> {
        let sizes: Vec<T> = self.reads.iter().map(|read| sizes[place(read.0, sizes.len() / 2)]).collect();
        let mut gradient = vec![T::zero(); values.len()];
        difference(&|values, out| out.fill((self.residual)(values)), values, &sizes, &mut gradient);
        gradient
    }

    /// Checks a condition that was not needed to fix `solution`, whose unknowns may be off by `errors`.
    pub fn check(
        &self,
        solution: &Solution<T>,
        sizes: &[T],
        errors: &[T],
        structure: &BoundaryStructure,
    ) -> Result<()> {
        let (mut values, mut slack) = (Vec::new(), Vec::new());
        for &(source, t) in &self.reads {
            let segment = solution.segment(solution.locate(t, Side::Left)?);
            let (unknown, step) = (source.unknown(), segment.interval());
            let steepness = T::count(2 * segment.series(unknown).len().pow(2)) / (step.end - step.start);
            let (value, factor) = match source {
                Source::Value(_) => (segment.value(unknown, t), T::one()),
                _ => (segment.derivative(unknown, t), steepness),
            };
            values.push(value);
            slack.push(errors[unknown] * factor);
        }
        let gradient = self.gradient(&values, sizes);
        let residual = (self.residual)(&values).abs();
        if residual <= gradient.iter().zip(slack).map(|(&slope, slack)| slope.abs() * slack).sum() {
            return Ok(());
        }
        let besides =
            if structure.unbounded_modes > 0 { " besides being bounded at the singular start" } else { "" };
        let message = format!(
            "there are too many conditions, and they contradict each other: the solution can meet {}{besides}; \
             remove one, or make a constant unknown",
            structure.freedom()
        );
        let error = Error::new(ErrorKind::Inconsistent, message).with_residual(residual);
        Err(match self.reads.first() {
            Some(&(source, t)) => error.with_unknown(source.unknown()).with_time(t),
            None => error,
        })
    }
}

/// Where a source stands in a list of `n` unknowns followed by their derivatives.
pub(super) fn place(source: Source, n: usize) -> usize {
    match source {
        Source::Value(unknown) => unknown,
        _ => n + source.unknown(),
    }
}
