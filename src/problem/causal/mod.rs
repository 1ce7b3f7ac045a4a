//! The general causal system `F(t, x, x', m) = 0`, where `m` lists memory terms: earlier values
//! of `x` or `x'`, and integrals over the past.

mod build;
mod inspect;
mod restate;
mod state;
mod term;

pub use build::{Causal, CausalProblem};
pub use inspect::{Condition, Switch};
pub use state::{Jacobian, Past, Source, State};
pub use term::{Delay, Functional, Integral, Singularity, Term};
