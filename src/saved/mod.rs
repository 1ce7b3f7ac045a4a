//! What all saved data shares.

mod file;
mod number;

pub use file::FormatVersion;
#[cfg(feature = "plot")]
pub(crate) use file::write;
pub(crate) use file::{from_json, read, save};
pub(crate) use number::Number;
