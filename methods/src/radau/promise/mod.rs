//! The promise of digits: solve until two independent runs agree.

mod compare;
mod ladder;
mod runs;

pub(super) use runs::{in_any_type, in_one_type};
