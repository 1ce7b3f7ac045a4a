//! The `hereditas` command with a method of your own in it:
//!
//! ```text
//! cargo run -p hereditas-cli --example plugin -- converge model.eq --method two-stage:c=2/3
//! ```
//!
//! The method is the explicit Runge-Kutta scheme of two stages, for `y' = g(t, y)`.

use std::process::ExitCode;

use hereditas::Result;
use hereditas_cli::{Command, Plugin};
use hereditas_methods::prelude::*;

/// Its second stage lies at the node `c`: 1/2 is the midpoint rule, and 1 is Heun's.
struct TwoStage {
    c: Nodes,
}

impl<T: Real> Discretization<T, Vide<T>> for TwoStage {
    fn claim(&self, _: &Vide<T>) -> Claim {
        Claim::new(format!("two-stage:c={}", self.c), 2)
    }

    fn solve_with(&self, problem: &Vide<T>, mesh: &Mesh<T>, control: &Control) -> Result<Solution<T>> {
        if problem.has_memory() {
            return Err(Error::new(ErrorKind::Unsupported, "two-stage cannot sum an integral"));
        }
        let c: T = self.c.values()?[0];
        let weight = (c + c).recip();
        let slope = |t: T, y: &[T]| {
            let mut slope = vec![T::zero(); y.len()];
            problem.rhs_at(t, y, &mut slope);
            slope
        };
        march(problem, mesh, control, &problem.initial_values(), |step| {
            let (first, mut stage, mut end) = (slope(step.t, step.x), step.x.to_vec(), step.x.to_vec());
            T::axpy(c * step.h, &first, &mut stage);
            T::axpy((T::one() - weight) * step.h, &first, &mut end);
            T::axpy(weight * step.h, &slope(step.t + c * step.h, &stage), &mut end);
            Ok(Piece::linear(step.x, &end))
        })
    }
}

/// The built-in methods, and one more.
pub fn command() -> Command {
    let two_stage = Plugin::vide("two-stage", |options| Ok(TwoStage { c: options.get("c")? }))
        .option("c", "1/2", "where in the step the second stage lies")
        .order("2")
        .about("Explicit Runge-Kutta, without memory");
    Command::new().register(two_stage)
}

fn main() -> ExitCode {
    command().run()
}
