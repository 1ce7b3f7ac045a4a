//! Implicit difference equations `A(n) x[n + 1] = B(n) x[n] + q(n)`, and the Euler methods that
//! turn a linear differential-algebraic equation into one.
//!
//! After P. K. Anh, N. H. Du and L. C. Loi, "Connections between implicit difference equations
//! and differential-algebraic equations".
//!
//! ```
//! use hereditas_methods::difference;
//! use hereditas_methods::prelude::*;
//!
//! // x[n + 1] = x[n] + z[n],   0 = n - z[n],   x[0] + x[10] = 47
//! let problem = Difference::new(10, 2)
//!     .a(|_, a| a[0] = 1.0)
//!     .b(|_, b| b.copy_from_slice(&[1.0, 1.0, 0.0, -1.0]))
//!     .forcing(|n, q| q[1] = n as f64)
//!     .condition([(1.0, 0, 0), (1.0, 0, 10)], 47.0);
//! assert_eq!(difference::solve(&problem)?.dimension(), Some(1)); // nothing fixes z[10]
//! let x = difference::solve(&problem.augmented())?.unique()?;
//! assert!((x.mesh_value(0)[0] - 1.0).abs() < 1e-13);
//! # Ok::<(), Error>(())
//! ```

mod boundary;
mod equation;
mod euler;
mod frame;
mod initial;
mod modes;
mod sequence;
mod solvability;

pub use euler::{DaeEuler, DaeEulerRotated, ShootingTest};
pub use sequence::{DifferenceIndex, index, solve, solve_with};
pub use solvability::Solvability;

pub use crate::linear::transferable::{Transferability, transferability};
