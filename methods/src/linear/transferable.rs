//! The test for index 1 of `A(t) x' + B(t) x`.
//!
//! `A + B Q` is regular, for a projector `Q` onto the null space of `A`, exactly if `A` and the
//! constraints together have full rank. That form does not add terms of different units.

use std::fmt;
use std::ops::Range;

use hereditas::Result;
use hereditas::prelude::*;

use super::leading::{LastLeading, a_at, b_at, check_problem};
use super::matrix::{above, magnitudes, projector_onto, row_sizes};
use super::scan::{Rank, Sample, Scan};

/// The outcome of [`transferability`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Transferability<T> {
    /// `A` has this rank throughout and `A + B Q` is regular: the index is at most 1.
    Transferable(usize),
    /// The rank of `A` changes at this time.
    RankChangesAt(T),
    /// The rank of `A + B Q` changes at this time.
    IndexChangesAt(T),
    /// `A + B Q` is singular throughout.
    HigherIndex,
}

impl<T: Real> fmt::Display for Transferability<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Transferable(rank) => write!(f, "transferable, A has rank {rank}"),
            Self::RankChangesAt(t) => write!(f, "the rank of A changes at t = {}", t.to_f64()),
            Self::IndexChangesAt(t) => write!(f, "the index changes at t = {}", t.to_f64()),
            Self::HigherIndex => f.write_str("the index is above 1"),
        }
    }
}

/// Whether `A` keeps its rank and `A + B Q` is regular, for a projector `Q` onto the null space
/// of `A`. The test samples the interval and follows every dip of a singular value.
///
/// ```
/// use hereditas_methods::difference::{Transferability, transferability};
/// use hereditas_methods::prelude::*;
///
/// let problem = LinearDae::new(0.0..2.0_f64, 1).a(|t, a| a[0] = t.cos()).b(|_, b| b[0] = 1.0);
/// assert!(matches!(transferability(&problem)?, Transferability::RankChangesAt(t) if t.cos().abs() < 1e-9));
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
/// If the problem is empty or a coefficient is not finite.
pub fn transferability<T: Real>(problem: &impl LinearDaeProblem<T>) -> Result<Transferability<T>> {
    check_problem(problem)?;
    test(problem, problem.interval(), CELLS)
}

/// The pieces into which an analysis cuts the interval.
pub(crate) const CELLS: usize = 128;

pub(crate) fn test<T: Real>(
    problem: &dyn LinearDaeProblem<T>,
    interval: Range<T>,
    cells: usize,
) -> Result<Transferability<T>> {
    let n = problem.dimension();
    let tolerance = T::count(16 * n) * T::epsilon();
    let sample = &mut |t| a_at(problem, t).map(|a| Sample { sizes: row_sizes(&a), matrix: a });
    let rank = match (Scan { interval: interval.clone(), cells, tolerance, sample }).run()? {
        Rank::ChangesAt(t) => return Ok(Transferability::RankChangesAt(t)),
        Rank::Constant(rank) if rank == n => return Ok(Transferability::Transferable(n)),
        Rank::Constant(rank) => rank,
    };
    let mut last = LastLeading::default();
    let sample = &mut |t| {
        let (leading, b) = (last.of(a_at(problem, t)?)?, b_at(problem, t)?);
        // Unlike a basis, the projector is continuous in t.
        let combine = projector_onto(&leading.left.transpose());
        let sizes = above(&magnitudes(&leading.a), &(magnitudes(&combine) * magnitudes(&b)));
        Ok(Sample { matrix: above(&leading.a, &(combine * b)), sizes })
    };
    Ok(match (Scan { interval, cells, tolerance: T::int(4) * tolerance, sample }).run()? {
        Rank::Constant(full) if full == n => Transferability::Transferable(rank),
        Rank::Constant(_) => Transferability::HigherIndex,
        Rank::ChangesAt(t) => Transferability::IndexChangesAt(t),
    })
}

/// The first time at which a method for index 1 has to stop, and why.
pub(crate) struct Obstacle<T>(Option<(T, Error)>);

impl<T: Real> Obstacle<T> {
    pub fn on(problem: &dyn LinearDaeProblem<T>, mesh: &Mesh<T>) -> Self {
        let start = mesh.interval().start;
        Self(match test(problem, mesh.interval(), (mesh.steps() / 4).clamp(32, 256)) {
            Ok(Transferability::Transferable(_)) => None,
            Ok(Transferability::RankChangesAt(t)) => Some((t, rank_change())),
            Ok(Transferability::IndexChangesAt(t)) => Some((t, index_change())),
            Ok(Transferability::HigherIndex) => {
                let message = "the index is above 1, as the constraints do not determine the unknowns \
                               that have no derivative; differentiate the constraints";
                Some((start, Error::new(ErrorKind::IndexTooHigh, message)))
            }
            Err(error) => {
                Some((error.time().map_or(start, T::from_estimate).min(mesh.interval().end), error))
            }
        })
    }

    /// Checks that the way is free up to and including `t`.
    pub fn check(&self, t: T) -> Result<()> {
        match &self.0 {
            Some((time, error)) if *time <= t => Err(error.clone().with_time(*time)),
            _ => Ok(()),
        }
    }
}

pub(crate) fn rank_change() -> Error {
    let message =
        "the rank of the matrix in front of the derivatives changes; keep this time out of the interval";
    Error::new(ErrorKind::RankChange, message)
}

pub(crate) fn index_change() -> Error {
    let message = "the index is above 1 here, as the constraints do not determine the unknowns that \
                   have no derivative; keep this time out of the interval";
    Error::new(ErrorKind::IndexTooHigh, message)
}
