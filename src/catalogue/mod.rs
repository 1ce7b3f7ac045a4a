//! Test problems of every class with known solutions, in any scalar type.
//!
//! ```
//! use hereditas::catalogue;
//! use hereditas::prelude::*;
//!
//! for case in catalogue::vide::<f64>() {
//!     println!("{} on {:?}: {}", case.name(), case.problem().interval(), case.source());
//! }
//! assert!(catalogue::causal::<f64>().len() >= 25);
//! ```
//!
//! A later release may add problems to each list.

mod caputo;
mod case;
mod causal;
mod dde;
mod linear;
mod neutral;
mod ode;
mod singular;
mod vide;
mod vie;

pub use caputo::caputo;
pub use case::Case;
pub use causal::causal;
pub use dde::dde;
pub use linear::{difference, idae, linear_dae};
pub use neutral::neutral;
pub use ode::ode;
pub use singular::singular;
pub use vide::vide;
pub use vie::vie;

const MANUFACTURED: &str = "manufactured: the forcing follows from the solution";
const ELEMENTARY: &str = "solved in closed form";
