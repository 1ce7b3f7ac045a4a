//! A framework for equations with memory, constraints and singularities, in any precision.
//!
//! This crate states problems, and studies methods. The solvers are in `hereditas-methods`, whose
//! prelude includes this one's, so most programs depend on that crate alone.
//!
//! | To | See |
//! |---|---|
//! | state an equation | [`problem`], and [`real!`] for constants in any [`scalar`] type |
//! | state it as formulas, or work on those | [`formula`] |
//! | read a result | [`solution`], [`Error`] |
//! | write a method | [`adaptive`] for one step, [`discretization`] for a whole mesh; [`memory`], [`numerics`] |
//! | ask a method for digits | [`promise`] |
//! | test a method | [`study`], [`stability`], [`estimate`], [`catalogue`] |
//! | print, save or draw | [`report`] |
//!
//! The feature `rug` adds multiprecision, and `plot` adds SVG plots.
//!
//! ```
//! use hereditas::prelude::*;
//! use hereditas_methods::Collocation;
//!
//! // y' = -(the integral of y), so y = cos t
//! let problem = Vide::new(0.0..2.0_f64, [1.0]).kernel(|_, _, y, k| k[0] = -y[0]).exact(|t, y| y[0] = t.cos());
//! let study = Convergence::new(&problem, Collocation::new(Nodes::gauss(2))).run()?;
//! assert_eq!((study.claimed_order, study.verdict), (4, Verdict::Confirmed));
//! # Ok::<(), Error>(())
//! ```

pub mod adaptive;
pub mod catalogue;
pub mod discretization;
mod equations;
mod error;
pub mod estimate;
pub mod formula;
mod interruption;
#[cfg(doctest)]
mod manual;
pub mod memory;
mod mesh;
pub mod numerics;
pub mod parallel;
pub mod problem;
pub mod promise;
pub mod report;
mod saved;
pub mod scalar;
pub mod solution;
pub mod stability;
pub mod start;
pub mod study;
pub mod survey;
mod work;

pub use error::{Approximate, Error, ErrorKind, Result};
pub use mesh::Mesh;
#[doc(hidden)]
pub use saved::is_default;
pub use work::Work;

// The crates whose types and traits occur in this one's signatures.
#[cfg(feature = "rug")]
pub use rug;
pub use {approx, nalgebra, num_traits, serde, simba};

/// The names that a typical program needs.
pub mod prelude {
    pub use crate::adaptive::{Adaptive, Attempt, StepMethod, Trial};
    pub use crate::catalogue;
    pub use crate::discretization::{Claim, Control, Discretization, march};
    pub use crate::error::{Error, ErrorKind};
    pub use crate::estimate::{ErrorEstimator, Estimate, Halving, HigherOrder, Rounding};
    pub use crate::mesh::Mesh;
    pub use crate::numerics::Nodes;
    pub use crate::problem::Manufactured;
    pub use crate::problem::causal::{Delay, Functional, Integral, Past, Singularity, Source, Weight};
    pub use crate::problem::{Caputo, CaputoProblem, Dde, DdeProblem, Ode, OdeProblem};
    pub use crate::problem::{Causal, CausalProblem, GenericProblem, Problem, Samples};
    pub use crate::problem::{Difference, Idae, IdaeProblem, LinearDae, LinearDaeProblem};
    pub use crate::problem::{Neutral, NeutralProblem};
    pub use crate::problem::{Singular, SingularProblem, Vide, VideProblem};
    pub use crate::problem::{Vie, VieKind, VieProblem};
    pub use crate::promise::{Digits, Refinement, Tolerance};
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
