//! The state from which stepping starts, and starts again after a jump.

mod consistent;
mod echelon;
mod givens;
mod initial;
mod instant;
mod singular;
mod structure;

pub(super) use givens::Start;
pub(super) use initial::{check_conditions, initial_point, point_after_jump};
pub(super) use instant::Point;
pub(super) use structure::Structure;

/// A vector that allocates only for a system of some size. A small one would spend most of its start on that.
type Few<V> = smallvec::SmallVec<[V; 4]>;
