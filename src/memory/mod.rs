//! Integrals over the past: the cost of every equation with memory, behind one interface.
//!
//! A method that has its own quadrature points pushes them to a [`Memory`]. One that keeps its
//! history in another form describes it as [`Cells`], and sums them with a [`FarField`]. One whose
//! functions read the past freely gives them a [`Tracker`]. A stepping method needs none of these: the
//! [driver](crate::adaptive) evaluates its memory terms.

mod absorb;
pub(crate) mod breakpoints;
mod cells;
mod far_field;
mod grid;
mod points;
mod sum;
mod surprises;
pub(crate) mod terms;
pub(crate) mod timeline;
mod tracker;
mod watch;
mod window;

pub use cells::Cells;
pub use far_field::FarField;
pub use points::Kernel;
pub use sum::Memory;
pub use tracker::{Reached, Tracker};
