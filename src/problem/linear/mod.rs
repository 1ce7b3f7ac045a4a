//! Linear equations whose leading matrix may be singular.

mod conditions;
mod convert;
mod dae;
mod difference;
mod idae;

pub use conditions::LinearCondition;
pub use dae::{LinearDae, LinearDaeProblem};
pub use difference::Difference;
pub use idae::{Idae, IdaeProblem};

use std::sync::Arc;

/// A coefficient that writes its entries at a time or an index. One that is not given is zero.
type Coefficient<At, T> = Option<Arc<dyn Fn(At, &mut [T]) + Send + Sync>>;

/// Calls `function` and returns true, if it is given.
fn write<At, T>(function: &Coefficient<At, T>, at: At, out: &mut [T]) -> bool {
    function.as_ref().map(|function| function(at, out)).is_some()
}
