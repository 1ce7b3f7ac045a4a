//! Radau collocation as a step for the driver.

use hereditas::Result;
use hereditas::adaptive::{Feature, Properties, StepFamily};
use hereditas::discretization::Request;
use hereditas::prelude::*;
use hereditas::problem::causal::Term;

use super::estimate::local_error;
use super::newton::Stages;

/// Beyond this, the coefficients cost more to compute than they save.
pub(crate) const MAX_STAGES: usize = 128;

const FEATURES: &[Feature] = &[
    Feature::Delay,
    Feature::StateDependentDelay,
    Feature::Integral,
    Feature::Functional,
    Feature::Constraint,
    Feature::SingularMass,
    Feature::IntegralEquation,
    Feature::SingularStart,
];

/// The number of stages that is cheapest for so many digits of `system`.
pub(crate) fn stages_for<T: Real>(system: &Causal<T>, digits: f64) -> usize {
    let limit = |term: &Term<T>| match term {
        Term::Delay(_) => MAX_STAGES,
        Term::Integral(_) => 64,
        _ => 28,
    };
    // The matrix of a large system costs more than the steps that fewer stages add.
    let affordable = (200 / system.dimension().max(1)).max((digits / 2.0) as usize + 2);
    let most = system.terms().iter().map(limit).fold(MAX_STAGES.min(affordable), usize::min);
    // Where the matrix is small, what a step costs besides makes longer ones pay at any accuracy.
    let least = [12, 8, 8, 8].get(system.dimension().saturating_sub(1)).map_or(4, |&least| least);
    let wanted = (0.8 * digits) as usize + 3;
    // In the processor's own types, an odd count leaves its vectors part empty.
    let wanted = if T::BITS <= f64::MANTISSA_DIGITS && wanted > 8 { wanted & !1 } else { wanted };
    wanted.min(most).max(least)
}

/// The method of so many stages.
#[derive(Clone, Copy)]
pub(super) struct StageCount(pub usize);

impl<T: Real> StepFamily<T> for StageCount {
    fn select(&self, _: &Causal<T>, _: Option<&Request<T>>) -> Result<Box<dyn StepMethod<T>>> {
        Ok(Box::new(Step { count: *self, stages: None }))
    }

    fn claim(&self) -> Claim {
        let s = self.0 as u32;
        Claim::new(format!("radau:stages={s}"), 2 * s - 1).with_dense_order((s + 1).min(2 * s - 1))
    }
}

struct Step<T: Real> {
    count: StageCount,
    /// Set up on the first trial, when the structure of the system is known.
    stages: Option<Stages<T>>,
}

impl<T: Real> StepMethod<T> for Step<T> {
    fn claim(&self) -> Claim {
        StepFamily::<T>::claim(&self.count)
    }

    fn properties(&self) -> Properties {
        Properties::new(self.count.0).points(self.count.0).taking(FEATURES)
    }

    fn step(&mut self, trial: &mut Trial<'_, T>) -> Result<Attempt<T>> {
        let stages = match &mut self.stages {
            Some(stages) => stages,
            none => none.insert(Stages::new(self.count.0, trial)?),
        };
        trial.place_stages(stages.tableau.basis.nodes())?;
        match (trial.retaken_from(), trial.breakpoint()) {
            (Some(length), _) => stages.rescale(trial.equations.continuous(), trial.h / length),
            // The last polynomial says nothing beyond a jump in a low derivative.
            (_, Some(0..=2)) => stages.guess_line(trial.dx, trial.h),
            _ => stages.guess_onward(trial),
        }
        stages.solve(trial)?;
        let s = stages.tableau.stages;
        let mut series = vec![T::zero(); trial.x.len() * (s + 1)];
        stages.fit(trial.x, trial.equations.continuous(), &mut series);
        let error = trial.is_controlled().then(|| local_error(stages, trial, &series));
        let (increments, last_slope) =
            (stages.increments.chunks_exact(s), &stages.tableau.differentiation[(s - 1) * s..]);
        stages
            .end
            .iter_mut()
            .zip(trial.x.iter().zip(increments.clone()))
            .for_each(|(end, (&x, z))| *end = x + z[s - 1]);
        let per_length = T::one() / trial.h;
        let attempt = Attempt::new(Piece::from_series(series).ending_at(&stages.end))
            .with_end_slope(increments.map(|z| T::dot(last_slope, z) * per_length))
            .keeping_factors(!stages.is_dense());
        Ok(match error {
            Some(error) => attempt.with_local_error(error),
            None => attempt,
        })
    }
}
