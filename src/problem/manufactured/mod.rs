//! Problems made to have a chosen solution.

mod chosen;
mod classes;
mod forcing;
mod quadrature;

pub use chosen::Manufactured;
