//! Methods by name, and the solves and studies that run them on model files.
//!
//! This is the `hereditas` command without its command line, for programs and for bindings to other
//! languages. A [`Registry`] makes a [`Method`] from a `SPEC`, a [`Source`] holds a model with its text,
//! and a job is a struct of options with a function `run`. Nothing here prints: progress and notes go
//! to an [`Observer`], and a [`Failure`] points into the model's text. Messages name an option as the
//! command spells it.
//!
//! ```
//! use hereditas_jobs::{Context, Goal, Registry, Solve, Source};
//!
//! let registry = Registry::new();
//! let source = Source::parse("decay.eq", "var y\nt = 0 .. 1\nlet k = 1\ny' = -k*y\ny(0) = 1", &[("k", "2")])?;
//! let mut job = Solve::default();
//! job.goal = Goal::Digits(12);
//! let solved = job.run(&registry.method("radau")?, &source, &Context::new(&registry))?;
//! let solution = solved.into_solution()?.cast::<f64>()?;
//! assert!((solution.last()[0] - (-2f64).exp()).abs() < 1e-12);
//! # Ok::<(), hereditas_jobs::Failure>(())
//! ```

mod analyze;
mod builtin;
mod classical;
mod columns;
mod context;
mod converge;
mod description;
mod failure;
mod grading;
pub mod limits;
mod method;
mod plugin;
mod registry;
mod solve;
mod source;
mod spec;
mod stability;
mod tables;
mod text;
mod tradeoff;
mod verify;

pub use analyze::{Analysis, Analyze};
pub use context::{Context, Observer, contained};
pub use converge::Converge;
pub use description::Description;
pub use failure::{Category, Failure, Outcome, Place};
pub use method::Method;
pub use plugin::Plugin;
pub use registry::Registry;
pub use solve::{Goal, Points, Solve, Solved};
pub use source::Source;
pub use spec::Options;
pub use stability::Stability;
pub use tables::tables;
pub use tradeoff::Tradeoff;
pub use verify::Verify;
pub use {hereditas, hereditas_methods, hereditas_model};
