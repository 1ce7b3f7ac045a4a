//! Integrals over the past: the cost of every equation with memory, behind one interface.
//!
//! A method that has its own quadrature points pushes them to a [`Memory`]. One that keeps its
//! history in another form describes it as [`Cells`], and sums them with a [`FarField`]. One whose
//! functions read the past freely gives them a [`Tracker`]. A stepping method needs none of these: the
//! [driver](crate::adaptive) evaluates its memory terms.
//! Fractional integrals have a [`ProductMemory`] on any mesh, and a [`ConvolutionMemory`] on a uniform one.

mod absorb;
pub(crate) mod breakpoints;
mod cells;
mod convolution;
mod convolution_memory;
mod convolution_rule;
mod far_field;
mod grid;
mod moments;
mod points;
mod product;
mod product_rule;
mod sum;
mod surprises;
pub(crate) mod terms;
pub(crate) mod timeline;
mod tracker;
mod variation;
mod watch;
mod window;

pub use cells::Cells;
pub use convolution::Convolution;
pub use convolution_memory::ConvolutionMemory;
pub use convolution_rule::ConvolutionRule;
pub use far_field::FarField;
pub use points::Kernel;
pub use product::ProductMemory;
pub use product_rule::ProductRule;
pub use sum::Memory;
pub use tracker::{Reached, Tracker};
