//! The `hereditas` command with the Bogacki-Shampine pair in it. The method writes one step, and
//! gets adaptive steps, delays, integrals, events and the promise of digits from the driver:
//!
//! ```text
//! cargo run -p hereditas-cli --example bogacki_shampine -- solve model.eq --method bs3 --digits 6
//! ```

use std::process::ExitCode;

use hereditas::Result;
use hereditas::prelude::*;
use hereditas_cli::{Command, Plugin};

/// Bogacki and Shampine, "A 3(2) pair of Runge-Kutta formulas".
#[derive(Clone, Debug)]
pub struct BogackiShampine;

impl<T: Real> StepMethod<T> for BogackiShampine {
    fn claim(&self) -> Claim {
        Claim::new("bs3", 3)
    }

    fn step(&mut self, trial: &mut Trial<'_, T>) -> Result<Attempt<T>> {
        let (t, h, r) = (trial.t, trial.h, T::ratio);
        let k1 = trial.slope(t, trial.x)?;
        let k2 = trial.slope(t + r(1, 2) * h, &trial.advance(&[(r(1, 2), &k1)]))?;
        let k3 = trial.slope(t + r(3, 4) * h, &trial.advance(&[(r(3, 4), &k2)]))?;
        let end = trial.advance(&[(r(2, 9), &k1), (r(1, 3), &k2), (r(4, 9), &k3)]);
        let k4 = trial.slope(trial.end, &end)?;
        let error = trial.increment(&[(r(-5, 72), &k1), (r(1, 12), &k2), (r(1, 9), &k3), (r(-1, 8), &k4)]);
        Ok(Attempt::new(Piece::hermite(h, [trial.x, &end], [&k1, &k4])).with_error(error))
    }
}

/// The built-in methods, and this one.
pub fn command() -> Command {
    let plugin = Plugin::causal("bs3", |_| Ok(Adaptive::new(BogackiShampine)));
    Command::new().register(plugin.order("3").about("The Bogacki-Shampine pair"))
}

fn main() -> ExitCode {
    command().run()
}
