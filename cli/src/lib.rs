//! The `hereditas` command as a library, so that it can be built with further methods in it.
//!
//! A method that implements [`Discretization`](hereditas::discretization::Discretization) for a
//! class in every scalar type becomes a [`Plugin`], and then works on model files in every
//! subcommand:
//!
//! ```no_run
//! use hereditas_cli::{Command, Plugin};
//! use hereditas_methods::prelude::*;
//!
//! fn main() -> std::process::ExitCode {
//!     let midpoint = Plugin::vide("midpoint", |_| Ok(Collocation::new(Nodes::gauss(1))));
//!     Command::new().register(midpoint.order("2")).run()
//! }
//! ```

mod arguments;
mod command;
mod commands;
mod console;
mod diagnostic;
mod files;
mod interrupt;
mod values;

pub use command::Command;
pub use hereditas_jobs::{Options, Plugin};
pub use {hereditas, hereditas_jobs, hereditas_methods};
