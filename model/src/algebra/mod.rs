//! Expressions as a graph in which equal subexpressions are one node, and symbolic work on it.

mod build;
mod choices;
mod derive;
mod graph;
mod linear;
mod node;
mod simplify;

pub(crate) use graph::{Graph, Id};
pub(crate) use linear::Linear;
pub(crate) use node::{Binary, Function, Node, Rational, Tie, source};
