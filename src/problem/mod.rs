//! Equations, with no trace of a method.
//!
//! Each class has a small trait, for problems that are types of their own, and a builder that
//! takes closures. Every class converts to the general [`Causal`] system.

pub mod causal;
pub mod class;
mod common;
mod kernel;
mod linear;
mod manufactured;
mod neutral;
mod outline;
mod scratch;
mod singular;
mod vide;

pub use causal::{Causal, CausalProblem};
pub(crate) use common::check_dimension;
pub use common::{GenericProblem, Problem};
pub use kernel::Samples;
pub use linear::{Difference, Idae, IdaeProblem, LinearCondition, LinearDae, LinearDaeProblem};
pub use manufactured::Manufactured;
pub use neutral::{Neutral, NeutralProblem};
pub use singular::{Singular, SingularProblem};
pub use vide::{Vide, VideProblem};
