//! Iterated defect correction. With `F(t, z) = M(t) z / t + f(t, z)` and Euler's solution `z[0]`:
//!
//! ```text
//! p[j]     interpolates z[j] on blocks of m steps
//! d[j]   = p[j]' - F(t, p[j])                        the defect
//! q[j]     is Euler's solution of z' = F(t, z) + d[j], whose true solution is p[j]
//! z[j+1] = z[0] + (z[j] - q[j])
//! ```
//!
//! On unequal steps that defect gains no order, so there its mean over the step is used, with `F`
//! interpolated on the block. That gains one order; the singular point prevents more.
//!
//! No block depends on a later one, so all sweeps advance together, a block at a time.

use hereditas::prelude::*;
use hereditas::{Result, Work};
use serde::{Deserialize, Serialize};

use super::block::{Block, check_degree};
use super::euler::Euler;

/// The iterates have converged long before, in any precision, if they ever do.
const MAX_SWEEPS: usize = 1000;

/// Iterated defect correction on the implicit Euler rule, for a [`SingularProblem`].
///
/// Each sweep gains one order, up to the degree. The steps of the mesh are Euler's, and there must
/// be at least as many as the degree. Steps left over after the last whole block take the
/// polynomial through the last points. Orders above 2 need equal steps.
///
/// ```
/// use hereditas_methods::prelude::*;
///
/// // y'' = -2 y'/t - y, so y = sin(t) / t
/// let problem = Singular::second_order(0.0..1.0, [1.0], |_, a1, _| a1[0] = -2.0, |_, y, g| g[0] = -y[0]);
/// let solution = Idec::new(5, 4).solve(&problem, 100)?;
/// assert!((solution.last()[0] - 1f64.sin()).abs() < 1e-10);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Idec {
    degree: usize,
    sweeps: usize,
}

impl Idec {
    /// The method that makes `sweeps` corrections with polynomials of `degree`.
    pub fn new(degree: usize, sweeps: usize) -> Self {
        Self { degree, sweeps }
    }

    /// Every iterate, from Euler's solution to the last correction, for the cost of one solve.
    /// Each counts the work that it took, that of the iterates before it included.
    ///
    /// # Errors
    /// As for [`solve_with`](Discretization::solve_with).
    pub fn iterates<T: Real>(
        &self,
        problem: &impl SingularProblem<T>,
        mesh: &Mesh<T>,
        control: &Control,
    ) -> Result<Vec<Solution<T>>> {
        let mut iterates = Vec::new();
        let last = self.run(problem, mesh, control, Some(&mut iterates))?;
        iterates.push(last);
        Ok(iterates)
    }

    pub(super) fn order(&self) -> usize {
        self.degree.min(self.sweeps.saturating_add(1))
    }

    /// Returns the last iterate, and leaves the others in `earlier`.
    pub(super) fn run<T: Real>(
        &self,
        problem: &dyn SingularProblem<T>,
        mesh: &Mesh<T>,
        control: &Control,
        earlier: Option<&mut Vec<Solution<T>>>,
    ) -> Result<Solution<T>> {
        let is_uniform = mesh.uniform_step().is_some();
        self.check(mesh.steps(), is_uniform)?;
        let (m, start) = (self.degree, problem.consistent_start()?);
        let earlier = match earlier {
            Some(earlier) => {
                earlier.resize(self.sweeps, Solution::starting_at(mesh.points()[0], &start)?);
                &mut earlier[..]
            }
            None => &mut [],
        };
        let mut sweeps = Sweeps::new(problem, self, &start)?;
        let (mut block, mut first) = (Block::uniform(m, m)?, 0);
        march(problem, mesh, control, &start, |step| {
            let left = mesh.steps() - step.index;
            if step.index % m == 0 && left >= m {
                first = step.index;
                let times = &mesh.points()[first..][..=if left < 2 * m { left } else { m }];
                if !is_uniform {
                    block = Block::on(m, times)?;
                } else if times.len() > m + 1 {
                    block = Block::uniform(m, left)?;
                }
                sweeps.base(times, step.work)?;
                for j in 0..self.sweeps {
                    if let Some(iterate) = earlier.get_mut(j) {
                        for (i, &end) in times[1..].iter().enumerate() {
                            iterate.push(end, block.piece(i, &sweeps.iterate))?;
                        }
                        *iterate.work_mut() += *step.work;
                    }
                    sweeps.correct(j, times, &block, step.work)?;
                }
            }
            Ok(block.piece(step.index - first, &sweeps.iterate))
        })
    }

    fn check(&self, steps: usize, is_uniform: bool) -> Result<()> {
        check_degree(self.degree)?;
        if !is_uniform && self.order() > 2 {
            let message = "defect correction needs equal steps for an order above 2; use a uniform mesh";
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        let message = if self.sweeps > MAX_SWEEPS {
            format!("{} sweeps are too many; use at most {MAX_SWEEPS}", self.sweeps)
        } else if steps < self.degree {
            format!("defect correction of degree {0} needs at least {0} steps, not {steps}", self.degree)
        } else {
            return Ok(());
        };
        Err(Error::new(ErrorKind::InvalidInput, message))
    }
}

/// Degree 5 and four sweeps: order 5.
impl Default for Idec {
    fn default() -> Self {
        Self::new(5, 4)
    }
}

impl<T: Real, P: SingularProblem<T>> Discretization<T, P> for Idec {
    fn claim(&self, _: &P) -> Claim {
        let order = u32::try_from(self.order()).unwrap_or(u32::MAX);
        Claim::new(format!("idec:degree={},sweeps={}", self.degree, self.sweeps), order)
    }

    #[inline(never)]
    fn solve_with(&self, problem: &P, mesh: &Mesh<T>, control: &Control) -> Result<Solution<T>> {
        self.run(problem, mesh, control, None)
    }
}

/// The state of all sweeps on the current block.
struct Sweeps<'a, T> {
    euler: Euler<'a, T>,
    /// `z[0]` and the latest `z[j]`, at each point of the block.
    base: Vec<T>,
    iterate: Vec<T>,
    /// `h F(t, z[j])` at the end of each step.
    increments: Vec<T>,
    /// For each sweep, `q[j]` at the last point that it reached.
    neighbours: Vec<T>,
    /// `z[j] - q[j]` at each point of the block.
    corrections: Vec<T>,
    known: Vec<T>,
}

impl<'a, T: Real> Sweeps<'a, T> {
    fn new(problem: &'a dyn SingularProblem<T>, method: &Idec, start: &[T]) -> Result<Self> {
        Ok(Self {
            euler: Euler::new(problem)?,
            base: start.to_vec(),
            iterate: Vec::new(),
            increments: Vec::new(),
            neighbours: start.repeat(method.sweeps),
            corrections: Vec::new(),
            known: start.to_vec(),
        })
    }

    /// Moves on to the block at `times`, and computes `z[0]` on it.
    fn base(&mut self, times: &[T], work: &mut Work) -> Result<()> {
        let n = self.known.len();
        self.base.drain(..self.base.len() - n);
        for (i, pair) in times.windows(2).enumerate() {
            self.base.extend_from_within(i * n..);
            let (known, next) = self.base[i * n..].split_at_mut(n);
            self.euler.step((pair[0], pair[1]), known, next, work)?;
        }
        self.iterate.clone_from(&self.base);
        self.corrections.resize(self.base.len(), T::zero());
        self.increments.resize(self.base.len() - n, T::zero());
        Ok(())
    }

    /// Replaces `z[j]` by `z[j+1]`.
    fn correct(&mut self, j: usize, times: &[T], block: &Block<T>, work: &mut Work) -> Result<()> {
        let n = self.known.len();
        for (i, (pair, out)) in times.windows(2).zip(self.increments.chunks_exact_mut(n)).enumerate() {
            self.euler.field.increment(pair[1], pair[1] - pair[0], &self.iterate[(i + 1) * n..][..n], out);
            work.evaluations += 1;
        }
        let neighbour = &mut self.neighbours[j * n..][..n];
        (0..n).for_each(|k| self.corrections[k] = self.iterate[k] - neighbour[k]);
        for (i, pair) in times.windows(2).enumerate() {
            let z = &self.iterate[(i + 1) * n..][..n];
            for k in 0..n {
                self.known[k] = neighbour[k] + block.defect(i, &self.iterate, &self.increments, k);
                neighbour[k] = z[k] - self.corrections[i * n + k];
            }
            self.euler.step((pair[0], pair[1]), &self.known, neighbour, work)?;
            (0..n).for_each(|k| self.corrections[(i + 1) * n + k] = z[k] - neighbour[k]);
        }
        // The correction goes to `z[0]`: added to `z[j]`, it would lose the order again.
        self.iterate.copy_from_slice(&self.base);
        T::axpy(T::one(), &self.corrections, &mut self.iterate);
        Ok(())
    }
}
