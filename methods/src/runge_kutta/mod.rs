//! Runge-Kutta methods from their coefficients, and what those imply.
//!
//! The theory is that of Hairer, Nørsett and Wanner, "Solving ordinary differential equations".

mod analysis;
mod classical;
mod extension;
mod method;
mod pouzet;
mod scheme;
mod stability;
mod stepping;
mod tableau;
mod trees;

pub use analysis::RungeKuttaAnalysis;
pub use method::RungeKutta;
pub(crate) use stepping::ode_step;
pub(crate) use tableau::MAX_GENERATED_STAGES;
