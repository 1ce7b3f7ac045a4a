//! Linear stability of any method, on the test equation `y' = ξ y + η ∫ y`.
//!
//! With `z = ξ h` and `w = η h²`, a step multiplies the method's state by a matrix `R(z, w)`. The
//! matrix is taken from real steps of the method, so it cannot disagree with the solver.

mod analysis;
mod equation;
mod matrix;
mod region;
mod roots;
mod survey;

pub use analysis::Stability;
pub use equation::{TestEquation, TestProblem};
pub use region::{Plane, StabilityReport};
pub use roots::{RootCondition, ZeroStability};
