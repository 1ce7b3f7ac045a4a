//! What the solver finds out about a system before its first step.

/// The structure of a system and its consistent start, from [`Stepper::diagnosis`](crate::adaptive::Stepper::diagnosis).
///
/// ```
/// use hereditas_methods::prelude::*;
///
/// // x' = z,   0 = z + 2x
/// let problem = Causal::new(0.0..1.0_f64, 2)
///     .equations(|at, f| f.copy_from_slice(&[at.dx[0] - at.x[1], at.x[1] + 2.0 * at.x[0]]))
///     .initial(0, 1.0);
/// let diagnosis = Radau::new().diagnose(&problem)?;
/// assert_eq!(diagnosis.algebraic, [1]);
/// assert!((diagnosis.values[1] + 2.0).abs() < 1e-12);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Diagnosis<T> {
    /// The unknowns whose derivatives do not occur.
    pub algebraic: Vec<usize>,
    /// The number of independent constraints: 0 for index 0, and more for index 1.
    pub constraints: usize,
    /// Whether an unknown is determined only through an integral of it.
    pub first_kind: bool,
    /// Whether a weakly singular integral of a derivative takes the place of a derivative.
    pub fractional: bool,
    /// Whether the equations degenerate at the start.
    pub singular_start: bool,
    /// The consistent values at the start.
    pub values: Vec<T>,
    /// The derivatives there, if the equations determine them all.
    pub derivatives: Option<Vec<T>>,
}
