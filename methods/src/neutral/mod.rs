//! Neutral equations with constraints, `y' = f(y, y', z)(t)` and `z = g(y, y', z)(t)`.
//!
//! After T. Jankowski and M. Kwapisz, "Convergence of numerical methods for systems of neutral
//! functional-differential-algebraic equations": the family [`NeutralOneStep`], and the
//! [`consistent_start`] that it begins from.

mod breakpoints;
mod coupling;
mod equations;
mod method;
mod path;
mod start;
mod step;
mod view;

pub use method::NeutralOneStep;
pub use start::{NeutralStart, consistent_start};
