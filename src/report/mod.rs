//! Printing and saving results: one [`Table`] printer behind every [`Report`].

mod cell;
mod convergence;
mod escape;
mod latex;
mod output;
#[cfg(feature = "plot")]
mod plot;
mod stability;
mod table;
mod tradeoff;
mod verification;

pub use crate::saved::{Destination, FormatVersion};
pub use cell::Cell;
pub use output::Report;
#[cfg(feature = "plot")]
pub use plot::{Axis, Plot};
pub use table::{Format, Table};
