//! The implicit Euler rule and defect correction for `z' = M(t) z / t + f(t, z)`: Koch and
//! Weinmüller, "Iterated defect correction for the solution of singular initial value problems".

mod block;
mod euler;
mod idec;
mod zadunaisky;

pub use euler::ImplicitEuler;
pub use idec::Idec;
pub use zadunaisky::Zadunaisky;
