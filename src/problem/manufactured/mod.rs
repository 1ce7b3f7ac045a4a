//! Problems made to have a chosen solution.

mod causal;
mod chosen;
mod classes;
mod forcing;
mod quadrature;

pub use chosen::Manufactured;
