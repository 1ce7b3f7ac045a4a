//! The published tables of the built-in methods, recomputed beside the printed values.
//!
//! All are computed in double-double arithmetic, and so need no feature.

mod fazeli;
mod koch_weinmueller;
mod liang_brunner;
mod report;
mod selection;
mod source;

pub use report::{Agreement, Entry, PublishedTable, TablesReport};
pub use selection::Tables;
