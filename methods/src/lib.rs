//! The built-in methods of hereditas, written on the framework's public API alone.

mod defect;
pub mod tables;
mod radau;
mod volterra;

pub use defect::{Idec, ImplicitEuler, Zadunaisky};
pub use hereditas;
pub use volterra::{Collocation, Hermite, Multistep, Quadrature};

/// Everything that a typical program needs, the framework's prelude included.
pub mod prelude {
    pub use crate::tables::Tables;
    pub use crate::{Collocation, Hermite, Multistep, Quadrature};
    pub use crate::{Idec, ImplicitEuler, Zadunaisky};
    pub use hereditas::prelude::*;
}
