//! What all saved data shares.

mod destination;
mod fields;
mod file;
mod number;

pub use destination::Destination;
pub use fields::is_default;
pub use file::FormatVersion;
#[cfg(feature = "plot")]
pub(crate) use file::write;
pub(crate) use file::{from_json, read, save};
pub(crate) use number::Number;
