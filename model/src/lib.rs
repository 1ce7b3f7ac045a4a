//! Model files: equations as text, turned into problems.
//!
//! A [`Model`] is read once and then built in any scalar type, as a problem like any other.
//!
//! ```
//! use hereditas::prelude::*;
//! use hereditas_model::Model;
//!
//! let model = Model::parse(
//!     "var y
//!      t = 0 .. 10
//!      y'' = -y(t - 1) + integral(exp(s - t)*y(s), s)
//!      history y = cos(t)",
//! )?;
//! assert_eq!(model.columns(), ["y", "y'"]);
//! assert_eq!(model.build::<f64>()?.terms().len(), 2);
//! # Ok::<(), Error>(())
//! ```

// Text passes through `syntax`, `resolve`, `conservation`, `system` and then `lower` or `classes`. They work on the
// expressions of `algebra`, which become tapes.
mod classes;
mod conservation;
mod constants;
mod error;
mod estimate;
mod integrand;
mod interval;
mod limits;
mod lower;
mod model;
mod resolve;
mod syntax;
mod system;
mod text;

pub use error::ModelError;
pub use hereditas;
use hereditas::formula::graph as algebra;
pub use limits::MAX_FILE_BYTES;
pub use model::{Constant, Model};
pub use syntax::decode;
pub use text::Excerpt;

/// Runs the code in the manual's page as a test.
#[cfg(doctest)]
#[doc = include_str!("../../docs/model-files.md")]
mod manual {}
