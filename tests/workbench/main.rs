//! Solutions, studies, estimators, reports and saved files.

mod catalogue;
mod cells;
mod classes;
mod convergence;
mod equations;
mod estimators;
mod fuzz;
mod latex;
#[cfg(feature = "plot")]
mod plots;
mod real_orders;
mod reliability;
mod reports;
mod saved;
mod solutions;
#[cfg(unix)]
mod system;
mod toys;
mod tradeoff;
mod verdicts;
mod verifier;
