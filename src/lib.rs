//! A framework for equations with memory, constraints and singularities, in any precision.

pub mod catalogue;
pub mod discretization;
mod error;
pub mod estimate;
#[cfg(doctest)]
mod manual;
pub mod memory;
mod mesh;
pub mod numerics;
pub mod problem;
pub mod report;
mod saved;
pub mod scalar;
pub mod solution;
pub mod stability;
pub mod study;
mod work;

pub use error::{Approximate, Error, ErrorKind, Result};
pub use mesh::Mesh;
pub use work::Work;

// The crates whose types and traits occur in this one's signatures.
#[cfg(feature = "rug")]
pub use rug;
pub use {approx, nalgebra, num_traits, serde, simba};

/// The names that a typical program needs.
pub mod prelude {
    pub use crate::catalogue;
    pub use crate::discretization::{Claim, Control, Discretization, march};
    pub use crate::error::{Error, ErrorKind};
    pub use crate::estimate::{ErrorEstimator, Estimate, Halving, HigherOrder, Rounding};
    pub use crate::mesh::Mesh;
    pub use crate::numerics::Nodes;
    pub use crate::problem::Manufactured;
    pub use crate::problem::causal::{Delay, Functional, Integral, Past, Singularity, Source};
    pub use crate::problem::{Causal, CausalProblem, GenericProblem, Problem, Samples};
    pub use crate::problem::{Difference, Idae, IdaeProblem, LinearDae, LinearDaeProblem};
    pub use crate::problem::{Neutral, NeutralProblem};
    pub use crate::problem::{Singular, SingularProblem, Vide, VideProblem};
    pub use crate::real;
    #[cfg(feature = "plot")]
    pub use crate::report::Plot;
    pub use crate::report::{Format, Report};
    #[cfg(feature = "rug")]
    pub use crate::scalar::Mp;
    pub use crate::scalar::{ComplexField as _, One as _, RealField as _, Zero as _};
    pub use crate::scalar::{Dd, Precision, PrecisionVisitor, Real};
    pub use crate::solution::{AnySolution, Piece, Side, Solution};
    pub use crate::stability::Stability;
    pub use crate::study::{Convergence, Measure, Tradeoff, Verdict, verify};
}
