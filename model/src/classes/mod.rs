//! Recognising a system as one of the classes that the fixed-step methods work on.

mod caputo;
mod dde;
mod eliminate;
mod linear;
mod neutral;
mod recognizer;
mod singular;
mod vide;
mod vie;

pub(crate) use caputo::CaputoPlan;
pub(crate) use dde::DdePlan;
pub(crate) use linear::LinearPlan;
pub(crate) use neutral::NeutralPlan;
pub(crate) use singular::SingularPlan;
pub(crate) use vide::VidePlan;
pub(crate) use vie::ViePlan;
