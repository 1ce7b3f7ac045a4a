//! Where samples of a formula can miss something.
//!
//! Each operation has a scale on which it is smooth: 1 for the argument of `exp` or `sin`, the
//! distance from zero for that of a quotient or a root. Samples resolve an operation if its argument
//! changes by no more than that scale from one to the next. Otherwise anything within its range may
//! happen between them, and that much is carried on as hidden. So a pulse is found however narrow
//! or low it is, and its tails are seen to be nothing.
//!
//! The bounds only say where to look. What is there is found by evaluation in the scalar type.

mod evaluate;
mod partition;
mod polynomial;
mod roots;
mod span;
mod variation;

pub(crate) use evaluate::{Bounds, Setting};
pub(crate) use partition::Partition;
pub(crate) use polynomial::Polynomial;
pub(crate) use roots::{RESOLVING_POINTS, Trace};
pub(crate) use span::{Axis, Span, is_blind};
pub use variation::Variation;

pub(crate) use super::wide::Wide;
