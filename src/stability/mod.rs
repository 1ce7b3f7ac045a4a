//! Linear stability of any method, on one of five test [`Equation`]s.
//!
//! A step multiplies the method's state by a matrix `R(z, w)`. The matrix, or else the growth of a
//! whole run, is taken from real steps of the method, so it cannot disagree with the solver.

mod analysis;
mod classes;
mod equation;
mod kind;
mod matrix;
mod region;
mod roots;
mod runs;
mod survey;

pub use analysis::Stability;
pub use equation::{TestEquation, TestProblem};
pub use kind::Equation;
pub use region::{Plane, StabilityReport};
pub use roots::{RootCondition, ZeroStability};
