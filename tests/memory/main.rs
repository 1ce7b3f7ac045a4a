//! The fast sums against direct ones.

mod cells;
mod points;
mod weights;
