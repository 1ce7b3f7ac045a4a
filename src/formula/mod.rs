//! Formulas that methods can look into: evaluate in any type, differentiate, expand and bound.
//!
//! A [`Tape`] is a list of formulas with exact constants and named parameters, and no scalar type.
//! A [`Builder`] makes one. [`Formulas`] are the tapes of a whole problem, and model files supply
//! them.
//!
//! | To get | Call |
//! |---|---|
//! | values at a point | [`Tape::bind`] |
//! | values on slices | [`Kernel::new`] |
//! | Taylor coefficients, order by order | [`Tape::series`] |
//! | bounds over a box | [`Tape::enclose`] |
//! | derivatives | [`Tape::derivative`], [`Tape::derivative_by_parameter`] |
//!
//! ```
//! use hereditas::formula::{Builder, Input, Parameters};
//! use hereditas::prelude::*;
//! use hereditas::problem::causal::State;
//!
//! let b = Builder::new();
//! let rate = b.parameter("rate", b.number("0.1"));
//! let slope = b.tape([rate * b.value(0).powi(3)])?.derivative(Input::Value(0))?;
//!
//! let mut out = [0.0];
//! let at = State::new(0.0, &[2.0], &[], &[], &[]);
//! slope.bind_with(&Parameters::new().with("rate", 5.0)).evaluate(&at, &mut out)?;
//! assert_eq!(out, [60.0]);
//! # Ok::<(), Error>(())
//! ```

pub(crate) mod bounds;
mod builder;
mod compile;
mod constants;
mod enclose;
pub(crate) mod factors;
#[doc(hidden)]
pub mod graph;
mod interval;
mod kernel;
mod loss;
mod loss_bound;
mod parameters;
mod point;
mod quadrature;
mod scratch;
mod series;
mod tape;
mod wide;

pub use builder::{Builder, Expression};
pub use interval::Interval;
pub use kernel::{Kernel, KernelEvaluator};
pub(crate) use loss::NOTHING;
pub(crate) use loss_bound::LossBound;
pub use parameters::Parameters;
pub use point::Evaluator;
pub(crate) use scratch::with_scratch;
pub use series::Series;
pub use tape::{Input, Tape};

pub use crate::problem::causal::{Formulas, FormulasBuilder, TermFormulas};
