//! Linear multistep methods from their coefficients, and what those imply.

mod analysis;
mod families;
mod method;
mod run;

pub use analysis::MultistepAnalysis;
pub use method::LinearMultistep;
