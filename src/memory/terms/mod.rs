//! The memory terms at the stages of a step, and their derivatives by the step's polynomials.

mod between;
mod certified;
mod coupling;
mod crossing;
mod cuts;
mod evaluate;
mod factor;
mod factored;
mod integral;
mod integrator;
mod kernel_bounds;
mod panel;
mod reads;
mod slopes;
mod sums;
mod view;

pub use coupling::Coupling;
pub(crate) use coupling::Couplings;
pub(crate) use crossing::Crossing;
pub(crate) use evaluate::{States, Terms};
pub(crate) use panel::{Panel, panel_points};
pub(crate) use reads::{Read, time_slack};
pub(crate) use sums::Sums;
pub(crate) use view::{Log, OwnMesh, Purpose, View};
