//! Collocation for Volterra integro-differential equations, `y' = g(t, y) + ∫ K(t, s, y(s)) ds`.
//!
//! On each step the solution is the polynomial that takes over `r` earlier values, and perhaps
//! their derivatives, and satisfies the equation at `m` nodes `c_j`:
//!
//! ```text
//! u(t_n + s h) = Σ φ_k(s) y_(n-k) + h Σ χ_k(s) y'_(n-k) + h Σ ψ_j(s) U_j
//! U_j          = g(t, u(t)) + ∫ K(t, s, u(s)) ds    at t = t_n + c_j h
//! ```
//!
//! [`Hermite`] has all three sums, [`Multistep`] lacks the second, and [`Collocation`] has `r = 1`.

mod collocation;
mod family;
mod hermite;
mod history;
mod multistep;
mod options;
mod orders;
mod quadrature;
mod run;
mod scheme;
mod stages;
mod stepper;

pub use collocation::Collocation;
pub use hermite::Hermite;
pub use multistep::Multistep;
pub(crate) use orders::quadrature_order;
pub use quadrature::Quadrature;
