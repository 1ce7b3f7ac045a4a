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
mod builtin;
mod columns;
mod command;
mod commands;
mod console;
mod failure;
mod files;
mod method;
mod plugin;
mod registry;
mod source;
mod spec;
mod text;
mod values;

pub use command::Command;
pub use plugin::Plugin;
pub use spec::Options;
pub use {hereditas, hereditas_methods};
