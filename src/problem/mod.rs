//! Equations, with no trace of a method.
//!
//! Each class has a small trait, for problems that are types of their own, and a builder that
//! takes closures. Every class converts to the general [`Causal`] system.

mod caputo;
pub mod causal;
pub mod class;
mod common;
mod dde;
mod explicit;
mod kernel;
mod linear;
mod manufactured;
mod neutral;
mod ode;
mod outline;
mod scratch;
mod singular;
mod vide;
mod vie;

pub use caputo::{Caputo, CaputoProblem};
pub use causal::{Causal, CausalProblem};
pub(crate) use common::check_dimension;
pub use common::{GenericProblem, Problem};
pub use dde::{Dde, DdeProblem};
pub use kernel::Samples;
pub use linear::{Difference, Idae, IdaeProblem, LinearCondition, LinearDae, LinearDaeProblem};
pub use manufactured::Manufactured;
pub use neutral::{Neutral, NeutralProblem};
pub use ode::{Ode, OdeProblem};
pub use singular::{Singular, SingularProblem};
pub use vide::{Vide, VideProblem};
pub use vie::{Vie, VieKind, VieProblem};
