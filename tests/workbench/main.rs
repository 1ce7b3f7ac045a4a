//! Solutions, studies, estimators, reports and saved files.

mod catalogue;
mod cells;
mod classes;
mod convergence;
mod estimators;
mod fuzz;
#[cfg(feature = "plot")]
mod plots;
mod reports;
mod saved;
mod solutions;
#[cfg(unix)]
mod system;
mod toys;
mod tradeoff;
mod verifier;
