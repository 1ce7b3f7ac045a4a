//! Printing and saving results: one [`Table`] printer behind every [`Report`].

mod cell;
mod escape;
mod output;
mod studies;
mod table;

pub use crate::saved::FormatVersion;
pub use cell::Cell;
pub use output::Report;
pub use table::{Format, Table};
