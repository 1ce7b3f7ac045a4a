//! Recognising a system as one of the classes that the fixed-step methods work on.

mod eliminate;
mod linear;
mod neutral;
mod recognizer;
mod singular;
mod vide;

pub(crate) use linear::LinearPlan;
pub(crate) use neutral::NeutralPlan;
pub(crate) use singular::SingularPlan;
pub(crate) use vide::VidePlan;
