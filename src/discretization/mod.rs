//! The trait that methods implement, and the driver that they share.

mod accuracy;
mod claim;
mod control;
mod driver;
mod generic;
mod method;
mod recurrence;
mod scope;
mod solver;

pub use accuracy::{Accuracy, Digits, Tolerance};
pub use claim::{Claim, Order};
pub use control::{Control, Progress, Watch};
pub use driver::{Step, march};
pub use generic::GenericMethod;
pub use method::Discretization;
pub use recurrence::Recurrence;
pub(crate) use solver::Tally;
pub use solver::{Check, Request, Solver};
