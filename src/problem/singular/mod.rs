//! Initial value problems with a singularity of the first kind, `z' = M(t) z / t + f(t, z)`.

mod build;
mod class;
mod start;

pub use build::Singular;
pub use class::SingularProblem;
