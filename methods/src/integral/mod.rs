//! Collocation for Volterra integral equations (Brunner, "Collocation methods for Volterra integral
//! and related functional differential equations").

mod method;
mod run;

pub use method::IntegralCollocation;
