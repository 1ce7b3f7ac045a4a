//! Dense solutions: piecewise polynomials with their work counts.

mod dense;
mod piece;

pub use dense::{Side, Solution};
pub use piece::{Piece, Segment};
