//! Linear integro-differential algebraic equations `A(t) x' + B(t) x + ∫ K(t, s) x(s) ds = f(t)`.
//!
//! After H. Liang and H. Brunner, "Collocation methods for integro-differential algebraic
//! equations with index 1": the [analysis](IdaeAnalysis) of any index, and two collocation methods
//! for index 1, [`IdaeContinuous`] and [`IdaeMixed`].

mod analysis;
mod chain;
mod collocation;
mod decoupling;
mod methods;
mod orders;
pub(crate) mod published;
mod smoothing;

pub use analysis::{IdaeAnalysis, IdaeIndex};
pub use collocation::Decoupled;
pub use methods::{IdaeContinuous, IdaeMixed};
pub use orders::{Order, PredictedOrders};
