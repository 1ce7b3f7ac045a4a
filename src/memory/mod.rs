//! Integrals over the past: the cost of every equation with memory, behind one interface.
//!
//! A method that has its own quadrature points pushes them to a [`Memory`]. One that keeps its
//! history in another form describes it as [`Cells`], and sums them with a [`FarField`].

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
mod watch;
mod window;

pub use cells::Cells;
pub use far_field::FarField;
pub use points::Kernel;
pub use sum::Memory;
