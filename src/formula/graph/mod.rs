//! Expressions as a graph in which equal subexpressions are one node, and symbolic work on it.
//!
//! The model crate, which depends on the exact version of this one, rearranges its equations here.
//! It is no part of the public API.

mod build;
mod choices;
mod derive;
mod function;
mod linear;
mod node;
mod parameters;
mod simplify;
mod store;

pub use function::Function;
pub use linear::Linear;
pub use node::{Binary, Node, Rational, Tie, source};
pub use store::{Graph, Id, TooLarge, Uses};
