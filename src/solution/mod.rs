//! Dense solutions: piecewise polynomials with their work counts.

mod any;
mod cast;
mod dense;
mod piece;
mod record;
mod select;

pub use any::AnySolution;
pub use dense::{Side, Solution};
pub use piece::{Piece, Segment};
