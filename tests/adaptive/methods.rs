//! Stepping methods of each kind that the driver serves.

use hereditas::Result;
use hereditas::adaptive::Properties;
use hereditas::numerics::Interpolation;
use hereditas::prelude::*;

/// The classical Runge-Kutta method. With `embedded` it compares with its companion of order 3, and
/// otherwise leaves the error to the driver.
#[derive(Clone, Copy)]
pub struct Classical {
    pub embedded: bool,
}

impl<T: Real> StepMethod<T> for Classical {
    fn claim(&self) -> Claim {
        Claim::new("classical", 4)
    }

    fn properties(&self) -> Properties {
        Properties::new(4).explicit()
    }

    fn step(&mut self, trial: &mut Trial<'_, T>) -> Result<Attempt<T>> {
        let [half, third, sixth] = [2, 3, 6].map(|k| T::ratio(1, k));
        let k1 = trial.slope(trial.t, trial.x)?;
        let k2 = trial.slope(trial.t + half * trial.h, &trial.advance(&[(half, &k1)]))?;
        let k3 = trial.slope(trial.t + half * trial.h, &trial.advance(&[(half, &k2)]))?;
        let k4 = trial.slope(trial.end, &trial.advance(&[(T::one(), &k3)]))?;
        let end = trial.advance(&[(sixth, &k1), (third, &k2), (third, &k3), (sixth, &k4)]);
        let k5 = trial.slope(trial.end, &end)?;
        let attempt = Attempt::new(Piece::hermite(trial.h, [trial.x, &end], [&k1, &k5]));
        Ok(if self.embedded {
            attempt.with_error(trial.increment(&[(sixth, &k4), (-sixth, &k5)]))
        } else {
            attempt
        })
    }
}

/// Alexander's L-stable diagonally implicit method of order 2, without an error estimate.
#[derive(Clone, Copy)]
pub struct Sdirk;

impl<T: Real> StepMethod<T> for Sdirk {
    fn claim(&self) -> Claim {
        Claim::new("sdirk", 2)
    }

    fn step(&mut self, trial: &mut Trial<'_, T>) -> Result<Attempt<T>> {
        let gamma: T = real!(1 - (1 / 2).sqrt());
        let k1 = trial.implicit_slope(trial.t + gamma * trial.h, trial.x, gamma * trial.h)?;
        let k2 =
            trial.implicit_slope(trial.end, &trial.advance(&[(T::one() - gamma, &k1)]), gamma * trial.h)?;
        let stages =
            [trial.advance(&[(gamma, &k1)]), trial.advance(&[(T::one() - gamma, &k1), (gamma, &k2)])];
        let nodes = Interpolation::new(&[T::zero(), gamma, T::one()])?;
        Ok(Attempt::new(Piece::interpolating(&nodes, &[trial.x, &stages[0], &stages[1]].concat())))
    }
}

/// A method whose step is any function, to do what no method should.
#[derive(Clone, Copy)]
pub struct Faulty(pub fn(&mut Trial<'_, f64>) -> Result<Attempt<f64>>);

impl StepMethod<f64> for Faulty {
    fn claim(&self) -> Claim {
        Claim::new("faulty", 2)
    }

    fn step(&mut self, trial: &mut Trial<'_, f64>) -> Result<Attempt<f64>> {
        (self.0)(trial)
    }
}
