//! The built-in methods of hereditas, written on the framework's public API alone.

mod defect;
pub mod difference;
pub mod idae;
mod linear;
pub mod neutral;
mod radau;
pub mod tables;
mod volterra;

pub use defect::{Idec, ImplicitEuler, Zadunaisky};
pub use difference::{DaeEuler, DaeEulerRotated};
pub use hereditas;
pub use idae::{IdaeAnalysis, IdaeContinuous, IdaeMixed};
pub use neutral::NeutralOneStep;
pub use radau::{Accuracy, Diagnosis, Digits, GenericCausalProblem, Radau, Stepper, Tolerance, solve};
pub use volterra::{Collocation, Hermite, Multistep, Quadrature};

/// Everything that a typical program needs, the framework's prelude included.
///
/// It also names the crate [`hereditas`], so that paths such as `hereditas::memory::Memory` work
/// without a second dependency.
pub mod prelude {
    pub use crate::tables::Tables;
    pub use crate::{Collocation, Hermite, Multistep, Quadrature};
    pub use crate::{DaeEuler, DaeEulerRotated, IdaeAnalysis, IdaeContinuous, IdaeMixed, NeutralOneStep};
    pub use crate::{Digits, Radau, Tolerance, solve};
    pub use crate::{Idec, ImplicitEuler, Zadunaisky};
    pub use hereditas;
    pub use hereditas::prelude::*;
}
