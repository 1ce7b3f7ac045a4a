//! The promise of [`Digits`], for any [`Solver`]: it runs ever more accurately until two
//! independent runs agree.
//!
//! [`Adaptive`](crate::adaptive::Adaptive) makes a solver of a stepping method, and [`Refinement`]
//! makes one of any [`Discretization`](crate::discretization::Discretization).

mod compare;
mod defect;
mod dips;
mod failures;
mod generic;
mod ladder;
mod refinement;
mod runs;
mod unsettle;

pub(crate) use defect::check_consistency;
pub use generic::{GenericCausalProblem, GenericSolver, solve_generic};
pub use refinement::Refinement;
pub use runs::{AnyRuns, in_any_type, solve_to};
#[doc(hidden)]
pub use unsettle::unsettled;

pub use crate::discretization::{Accuracy, Check, Digits, Request, Solver, Tolerance};
