//! The general causal system `F(t, x, x', m) = 0`, where `m` lists memory terms: earlier values
//! of `x` or `x'`, and integrals over the past.

mod build;
mod formulas;
mod inspect;
mod restate;
mod state;
mod term;
pub(crate) mod weight;

pub use build::{Causal, CausalProblem};
#[doc(hidden)]
pub use formulas::definition;
pub use formulas::{Formulas, FormulasBuilder, TermFormulas};
pub use inspect::{Condition, Switch};
pub use state::{Jacobian, Past, Source, State};
pub use term::{Delay, Functional, Integral, Singularity, Term};
pub use weight::Weight;
