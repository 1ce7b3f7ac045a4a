//! The Taylor method of any order, on the formulas of a problem.

mod chain;
mod equations;
mod family;
mod polynomials;
mod step;

pub use family::Taylor;
