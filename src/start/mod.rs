//! The state from which stepping starts, and starts again after a jump.

mod consistent;
mod diagnosis;
mod echelon;
mod givens;
mod initial;
mod instant;
mod singular;
mod structure;

pub use diagnosis::Diagnosis;
pub(crate) use givens::Start;
pub(crate) use initial::{check_conditions, initial_point, point_after_jump};
pub(crate) use instant::Point;
pub(crate) use structure::Structure;

/// A vector that allocates only for a system of some size. A small one would spend most of its start on that.
pub(crate) type Few<V> = smallvec::SmallVec<[V; 4]>;
