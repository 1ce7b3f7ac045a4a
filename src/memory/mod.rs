//! Integrals over the past: the cost of every equation with memory, behind one interface.

mod sum;

pub use sum::{Kernel, Memory};
