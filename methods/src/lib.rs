//! The built-in methods of hereditas, written on the framework's public API alone.
//!
//! To get an answer, state a [problem](hereditas::problem) and call [`solve`]. The other methods
//! keep to a given mesh, and each takes one class of problems.
//!
//! ```
//! use hereditas_methods::prelude::*;
//!
//! // y = 1 - the integral of y(s) / sqrt(t - s)
//! let abel = Causal::new(0.0..10.0_f64, 1)
//!     .term(Integral::new([Source::Value(0)], |_, _, y| y[0]).times(Singularity::Power(-0.5)))
//!     .equations(|at, f| f[0] = at.x[0] - 1.0 + at.m[0]);
//! assert!((solve(&abel, Digits(10))?.last()[0] - 0.0991273950).abs() < 1e-10);
//! # Ok::<(), Error>(())
//! ```
//!
//! The feature `rug` adds multiprecision, and `plot` adds SVG plots.

mod boundary;
mod coefficients;
mod defect;
pub mod difference;
mod fractional;
pub mod idae;
mod implicit;
mod integral;
mod linear;
mod multistep;
pub mod neutral;
mod radau;
mod runge_kutta;
pub mod tables;
mod taylor;
mod volterra;
mod window;

pub use boundary::GlobalCollocation;
pub use coefficients::{LinearStability, OrderCondition};
pub use defect::{Idec, ImplicitEuler, Zadunaisky};
pub use difference::{DaeEuler, DaeEulerRotated};
pub use fractional::{ConvolutionQuadrature, FractionalAdams, L1};
pub use hereditas;
pub use hereditas::adaptive::{Diagnosis, Stepper};
pub use hereditas::promise::{Accuracy, Digits, GenericCausalProblem, Tolerance};
pub use idae::{IdaeAnalysis, IdaeContinuous, IdaeMixed};
pub use integral::IntegralCollocation;
pub use multistep::{LinearMultistep, MultistepAnalysis};
pub use neutral::NeutralOneStep;
pub use radau::{Radau, solve};
pub use runge_kutta::{RungeKutta, RungeKuttaAnalysis};
pub use taylor::Taylor;
pub use volterra::{Collocation, Hermite, Multistep, Quadrature};

/// Everything that a typical program needs, the framework's prelude included.
///
/// It also names the crate [`hereditas`], so that paths such as `hereditas::memory::Memory` work
/// without a second dependency.
pub mod prelude {
    pub use crate::tables::Tables;
    pub use crate::{Collocation, Hermite, Multistep, Quadrature};
    pub use crate::{
        ConvolutionQuadrature, FractionalAdams, IntegralCollocation, L1, LinearMultistep, RungeKutta,
    };
    pub use crate::{DaeEuler, DaeEulerRotated, IdaeAnalysis, IdaeContinuous, IdaeMixed, NeutralOneStep};
    pub use crate::{GlobalCollocation, Radau, Taylor, solve};
    pub use crate::{Idec, ImplicitEuler, Zadunaisky};
    pub use hereditas;
    pub use hereditas::prelude::*;
}
