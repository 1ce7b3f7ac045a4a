//! What can be said about an equation before it is solved.

use std::fmt;

use hereditas::Result;
use hereditas::nalgebra::DMatrix;
use hereditas::prelude::*;

use super::chain::Chain;
use super::decoupling::{Local, projector};
use super::smoothing;
use crate::linear::leading::{Leading, a_at, check_problem};
use crate::linear::matrix::column;
use crate::linear::scan::Rank;
use crate::linear::start::consistent_start;
use crate::linear::transferable::{self, CELLS, Obstacle, Transferability};

/// The chain is followed to this matrix. Each link may cost a numerical derivative.
const MAX_INDEX: usize = 8;

/// The tractability index, or why there is none.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum IdaeIndex<T> {
    /// The chain's first regular matrix has this number: 0 if `A` is regular.
    Tractable(usize),
    /// A matrix of the chain changes its rank, so there is no index on the whole interval.
    RankChanges {
        /// Its number in the chain: 0 for `A`.
        matrix: usize,
        /// A time at which it does.
        t: T,
    },
    /// The index is above 1, and the chain does not end or cannot be computed reliably. The
    /// equation may have a unique solution all the same.
    NotDetermined,
}

impl<T: Real> fmt::Display for IdaeIndex<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Tractable(index) => write!(f, "{index}"),
            Self::RankChanges { matrix, t } => {
                write!(f, "the rank of A{matrix} changes at t = {}", t.to_f64())
            }
            Self::NotDetermined => f.write_str("above 1, not determined"),
        }
    }
}

/// The index, the projectors and the consistent start of an [`IdaeProblem`].
///
/// It needs only values of the coefficients. Derivatives come from Chebyshev fits.
///
/// ```
/// use hereditas_methods::idae::IdaeIndex;
/// use hereditas_methods::prelude::*;
///
/// // The integral of (t - s) x(s) is given: two differentiations to reach x, and index 3.
/// let problem = Idae::new(0.0..1.0_f64, 1).kernel(|t, s, k| k[0] = t - s);
/// let analysis = IdaeAnalysis::new(&problem)?;
/// assert_eq!(analysis.smoothing_degree()?, Some(2));
/// assert_eq!(analysis.index()?, IdaeIndex::Tractable(3));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct IdaeAnalysis<'a, T> {
    problem: &'a dyn IdaeProblem<T>,
}

impl<'a, T: Real> IdaeAnalysis<'a, T> {
    /// The analysis of `problem`.
    ///
    /// # Errors
    /// If the problem has no unknowns or no interval.
    pub fn new(problem: &'a impl IdaeProblem<T>) -> Result<Self> {
        check_problem(problem)?;
        Ok(Self { problem })
    }

    /// The tractability index.
    ///
    /// # Errors
    /// If a coefficient is not finite.
    pub fn index(&self) -> Result<IdaeIndex<T>> {
        Ok(self.follow_chain()?.0)
    }

    /// The matrices `A_0`, `A_1`, … at `t`, up to the one that decides the [`index`](Self::index).
    /// If `A`, `B` and `K` differ greatly in size, time is first rescaled by a power of 256.
    ///
    /// # Errors
    /// If `t` is outside the interval, or a coefficient is not finite.
    pub fn chain(&self, t: T) -> Result<Vec<DMatrix<T>>> {
        self.check_time(t)?;
        self.follow_chain()?.1.matrices(t)
    }

    /// The largest of the [`smoothing_degrees`](Self::smoothing_degrees).
    ///
    /// # Errors
    /// If a coefficient is not finite.
    pub fn smoothing_degree(&self) -> Result<Option<usize>> {
        Ok(smoothing::degrees(self.problem)?.and_then(|degrees| degrees.into_iter().max()))
    }

    /// For each entry of the kernel, one more than the order of its first derivative by `t` that
    /// does not vanish on all of `s = t`; 0 for an entry that is zero. Nothing if an entry is not
    /// smooth there, or has a degree above 8.
    ///
    /// # Errors
    /// If a coefficient is not finite.
    pub fn smoothing_degrees(&self) -> Result<Option<DMatrix<usize>>> {
        let n = self.problem.dimension();
        Ok(smoothing::degrees(self.problem)?.map(|degrees| DMatrix::from_vec(n, n, degrees)))
    }

    /// The projector `Q(t)` onto the null space of `A(t)`: the problem's, or the orthogonal one.
    ///
    /// # Errors
    /// If `t` is outside the interval, `A` is not finite, or the problem's projector is wrong.
    pub fn projector(&self, t: T) -> Result<DMatrix<T>> {
        self.check_time(t)?;
        projector(self.problem, t, &Leading::new(a_at(&Local(self.problem), t)?)?)
    }

    /// The parts `u = x - Q x` and `v = Q x` of a value at `t`.
    ///
    /// # Errors
    /// If `x` has the wrong size, and those of [`projector`](Self::projector).
    pub fn split(&self, t: T, x: &[T]) -> Result<(Vec<T>, Vec<T>)> {
        if x.len() != self.problem.dimension() {
            let message =
                format!("the value must have {} entries, not {}", self.problem.dimension(), x.len());
            return Err(Error::new(ErrorKind::DimensionMismatch, message));
        }
        let v = self.projector(t)? * column(x);
        Ok(((column(x) - &v).as_slice().to_vec(), v.as_slice().to_vec()))
    }

    /// All unknowns at the start: those that the conditions give, completed by the constraints.
    ///
    /// # Errors
    /// [`ErrorKind::Inconsistent`] with the equation and its residual,
    /// [`ErrorKind::MissingCondition`], or [`ErrorKind::IndexTooHigh`] unless the index is at most 1.
    pub fn consistent_start(&self) -> Result<Vec<T>> {
        let (local, interval) = (Local(self.problem), self.problem.interval());
        Obstacle::on(&local, &Mesh::uniform(interval.clone(), 1)?).check(interval.start)?;
        consistent_start(&local)
    }

    fn check_time(&self, t: T) -> Result<()> {
        let interval = self.problem.interval();
        if (interval.start..=interval.end).contains(&t) {
            return Ok(());
        }
        Err(Error::new(ErrorKind::OutOfRange, "the time lies outside the problem's interval").with_time(t))
    }

    fn follow_chain(&self) -> Result<(IdaeIndex<T>, Chain<'a, T>)> {
        let (local, n, interval) = (Local(self.problem), self.problem.dimension(), self.problem.interval());
        let first_rank = Leading::new(a_at(&local, interval.start)?)?.rank();
        let decided = match transferable::test(&local, interval, CELLS)? {
            Transferability::Transferable(rank) => Some(IdaeIndex::Tractable(usize::from(rank < n))),
            Transferability::RankChangesAt(t) => Some(IdaeIndex::RankChanges { matrix: 0, t }),
            Transferability::IndexChangesAt(t) => Some(IdaeIndex::RankChanges { matrix: 1, t }),
            Transferability::HigherIndex => None,
        };
        // The kernel first enters A_2.
        let degrees = if decided.is_some() { None } else { smoothing::degrees(self.problem)? };
        let decided = decided.or(degrees.is_none().then_some(IdaeIndex::NotDetermined));
        let mut chain = Chain::new(self.problem, degrees.unwrap_or_default())?;
        if !matches!(decided, Some(IdaeIndex::Tractable(0) | IdaeIndex::RankChanges { matrix: 0, .. })) {
            chain.extend(first_rank);
        }
        if let Some(index) = decided {
            return Ok((index, chain));
        }
        for matrix in 1..=MAX_INDEX {
            match chain.last_rank() {
                Ok(Some(Rank::Constant(rank))) if rank < n && matrix < MAX_INDEX => chain.extend(rank),
                Ok(Some(Rank::Constant(rank))) if rank == n && matrix > 1 => {
                    return Ok((IdaeIndex::Tractable(matrix), chain));
                }
                Ok(Some(Rank::ChangesAt(t))) => return Ok((IdaeIndex::RankChanges { matrix, t }, chain)),
                Err(error) if error.kind() == ErrorKind::InvalidInput => return Err(error),
                _ => break,
            }
        }
        Ok((IdaeIndex::NotDetermined, chain))
    }
}

impl<T> fmt::Debug for IdaeAnalysis<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("IdaeAnalysis").finish_non_exhaustive()
    }
}
