//! A framework for equations with memory, constraints and singularities, in any precision.

mod error;
pub mod scalar;

pub use error::{Approximate, Error, ErrorKind, Result};
pub use nalgebra;

/// The names that a typical program needs.
pub mod prelude {
    pub use crate::error::{Error, ErrorKind};
    pub use crate::scalar::Real;
}
