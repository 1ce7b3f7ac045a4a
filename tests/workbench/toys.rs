//! Small problems and methods whose errors are known in closed form.

use std::path::PathBuf;

use hereditas::Result;
use hereditas::prelude::*;
use hereditas::study::ConvergenceReport;

/// `y' = y`, with or without its exact solution.
pub struct Growth {
    pub is_known: bool,
}

impl GenericProblem for Growth {
    type In<T: Real> = Vide<T>;

    fn build<T: Real>(&self) -> Result<Vide<T>> {
        let problem = Vide::new(T::zero()..T::one(), [T::one()]).rhs(|_, y, dy| dy[0] = y[0]);
        Ok(if self.is_known { problem.exact(|t, y| y[0] = t.exp()) } else { problem })
    }
}

pub fn growth<T: Real>() -> Vide<T> {
    Growth { is_known: true }.build().unwrap()
}

/// The Taylor method of this order, for `y' = y` only.
pub struct Taylor(pub u32);

impl<T: Real> Discretization<T, Vide<T>> for Taylor {
    fn claim(&self, _: &Vide<T>) -> Claim {
        Claim::new(format!("taylor{}", self.0), self.0).with_dense_order(self.0.min(2))
    }

    fn solve_with(&self, problem: &Vide<T>, mesh: &Mesh<T>, control: &Control) -> Result<Solution<T>> {
        march(problem, mesh, control, &[T::one()], |step| {
            let factor =
                (1..=self.0).rev().fold(T::one(), |sum, k| T::one() + sum * step.h / T::int(k.into()));
            Ok(Piece::linear(step.x, &[step.x[0] * factor]))
        })
    }
}

/// The error of `Taylor(1)` at the end.
pub fn euler_error(steps: usize) -> f64 {
    std::f64::consts::E - (1.0 + 1.0 / steps as f64).powi(steps as i32)
}

pub fn euler_study<T: Real>() -> ConvergenceReport {
    Convergence::new(&growth::<T>(), Taylor(1)).steps([16, 32, 64]).run().unwrap()
}

/// A committed file of format version 1.
pub fn saved_path(name: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join(format!("tests/workbench/saved/{name}.json"))
}

pub fn saved_text(name: &str) -> String {
    std::fs::read_to_string(saved_path(name)).unwrap().replace("\r\n", "\n")
}

pub fn without_checksum(text: &str) -> String {
    format!("{}\n}}\n", &text[..text.rfind(",\n  \"checksum\"").unwrap()])
}

pub fn scratch_path(name: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(name)
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, relative: f64) {
    assert!((found - expected).abs() <= relative * expected.abs(), "{found:e} is not {expected:e}");
}
