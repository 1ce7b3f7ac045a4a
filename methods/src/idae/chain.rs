//! The matrix chain, whose first regular member gives the tractability index.
//!
//! With projectors `Q_j` onto the null space of `A_j`, `P_j = I - Q_j` and `Π_j = P_0 … P_j`,
//!
//! ```text
//! A_0 = A,    B_0 = B - A P_0',    B_j = B_(j-1) P_(j-1) - A_j P_0 Π_j' Π_(j-1),
//! A_(j+1) = A_j + (B_j + Σ_(l<j) K_l Π_(j-l-2) Q_(j-l-1)) Q_j.
//! ```

use hereditas::Result;
use hereditas::numerics::Subspaces;
use hereditas::prelude::*;

use super::decoupling::{Local, kernel_at, projector};
use super::smoothing::{diagonals, sample_times};
use crate::linear::fit::Slope;
use crate::linear::leading::{Leading, a_at, b_at};
use crate::linear::matrix::{self, Matrix, beside, epsilon_to, identity, larger, norm, row_sizes, scaled};
use crate::linear::scan::{Rank, Sample, Scan};
use crate::linear::transferable::CELLS;

/// The chain as far as its ranks are known.
pub(super) struct Chain<'a, T> {
    rules: Rules<'a, T>,
    /// The derivative of each `Π_j`.
    slopes: Vec<Slope<T>>,
}

struct Rules<'a, T> {
    problem: &'a dyn IdaeProblem<T>,
    degrees: Vec<usize>,
    /// The unit of time, in which the terms that the chain adds are of like size.
    unit: T,
    ranks: Vec<usize>,
}

/// The chain at one time, up to `A_j`.
struct Links<T: Real> {
    earlier: Vec<Matrix<T>>,
    a: Sample<T>,
    /// `B_(j-1) P_(j-1)`
    b: Sample<T>,
    /// `Π_(-1) = I` to `Π_(j-1)`
    products: Vec<Matrix<T>>,
}

impl<'a, T: Real> Chain<'a, T> {
    /// The chain of `A_0` alone, for a kernel with these smoothing degrees.
    pub fn new(problem: &'a dyn IdaeProblem<T>, degrees: Vec<usize>) -> Result<Self> {
        let rules = Rules { problem, degrees, unit: balancing_unit(problem)?, ranks: Vec::new() };
        Ok(Self { rules, slopes: Vec::new() })
    }

    /// Appends a matrix, given the rank of the last.
    pub fn extend(&mut self, rank: usize) {
        self.rules.ranks.push(rank);
        // The projector before the new one is chosen differently from now on.
        self.slopes.pop();
        let interval = self.rules.problem.interval();
        self.slopes.resize_with(self.rules.ranks.len(), || Slope::new(interval.clone(), epsilon_to(1, 2)));
    }

    pub fn matrices(&mut self, t: T) -> Result<Vec<Matrix<T>>> {
        let Links { mut earlier, a, .. } = self.rules.links(&mut self.slopes, t)?;
        earlier.push(a.matrix);
        Ok(earlier)
    }

    /// The rank of the last matrix, unless a singular value is neither clearly zero nor clearly not.
    pub fn last_rank(&mut self) -> Result<Option<Rank<T>>> {
        let interval = self.rules.problem.interval();
        let sample = &mut |t| Ok(self.rules.links(&mut self.slopes, t)?.a);
        let (mut at_least, mut at_most) = (0, 0);
        for t in sample_times(interval.clone()) {
            let last: Sample<T> = sample(t)?;
            at_least = at_least.max(last.rank(epsilon_to(2, 5))?);
            at_most = at_most.max(last.rank(epsilon_to(3, 5))?);
        }
        if at_least < at_most {
            return Ok(None);
        }
        Scan { interval, cells: CELLS / 2, tolerance: epsilon_to(1, 2), sample }.run().map(Some)
    }
}

impl<T: Real> Rules<'_, T> {
    /// The chain up to `A_j`, where `j` is the number of slopes.
    fn links(&self, slopes: &mut [Slope<T>], t: T) -> Result<Links<T>> {
        let local = Local(self.problem);
        let sized = |matrix: Matrix<T>| Sample { sizes: row_sizes(&matrix), matrix };
        let (a, b) = (sized(scaled(&a_at(&local, t)?, T::one() / self.unit)), sized(b_at(&local, t)?));
        let mut links = Links { earlier: Vec::new(), products: vec![identity(a.matrix.nrows())], a, b };
        let kernels = diagonals(self.problem, &self.degrees, slopes.len().saturating_sub(1), (t, self.unit))?;
        for j in 0..slopes.len() {
            let (q, product) = self.projectors(&links, t)?;
            let (below, own) = slopes.split_at_mut(j);
            let slope = own[0].at(t, &product, &mut |s| Ok(self.projectors(&self.links(below, s)?, s)?.1))?;
            let Links { earlier, a, b, products } = &mut links;
            earlier.push(a.matrix.clone());
            products.push(product);
            add(b, a, &(&products[1] * scaled(&slope, -self.unit) * &products[j]));
            add(a, b, &q);
            for (l, kernel) in kernels.iter().enumerate().take(j) {
                // Π_(i-1) Q_i is Π_(i-1) - Π_i.
                add(a, &sized(kernel.clone()), &((&products[j - l - 1] - &products[j - l]) * &q));
            }
            let p = identity(q.nrows()) - q;
            *b = Sample { matrix: &b.matrix * &p, sizes: scaled(&b.sizes, norm(&p).max(T::one())) };
        }
        Ok(links)
    }

    /// `Q_j` and `Π_j`, for the last matrix of `links`.
    fn projectors(&self, links: &Links<T>, t: T) -> Result<(Matrix<T>, Matrix<T>)> {
        let (j, Sample { matrix: a, sizes }) = (links.earlier.len(), &links.a);
        let before = &links.products[j];
        let q = if j == 0 {
            projector(self.problem, t, &Leading::new(a.clone())?)?
        } else {
            let null = Subspaces::within(a, sizes, T::zero())?.with_rank(self.ranks[j]).null_space();
            // The next rank does not depend on the choice, and the orthogonal one is always smooth.
            if j + 1 == self.ranks.len() { &null * null.transpose() } else { admissible(&null, before)? }
        };
        let product = before - before * &q;
        Ok((q, product))
    }
}

/// `sum += term * factor`
fn add<T: Real>(sum: &mut Sample<T>, term: &Sample<T>, factor: &Matrix<T>) {
    sum.matrix += &term.matrix * factor;
    // A factor that should be zero is rounding noise of numbers near 1.
    let size = if norm(factor).is_zero() { T::zero() } else { norm(factor).max(T::one()) };
    sum.sizes = larger(&sum.sizes, &scaled(&term.sizes, size));
}

/// The projector onto `null` that annuls the earlier null spaces, which `product` annuls, as far
/// as they lie outside it.
fn admissible<T: Real>(null: &Matrix<T>, product: &Matrix<T>) -> Result<Matrix<T>> {
    let image = product * null;
    let sizes = image.map(|_| norm(product).max(T::one()));
    let spaces = Subspaces::within(&image, &sizes, epsilon_to(1, 2))?;
    let (shared, new) = (null * spaces.null_space(), null * spaces.row_space());
    let tests = beside(&shared, &(product.transpose() * (product * new))).transpose();
    let inverse = matrix::inverse(&(&tests * null));
    let inverse =
        inverse.ok_or_else(|| Error::new(ErrorKind::SingularMatrix, "the chain has no projector"))?;
    Ok(null * inverse * tests)
}

/// A power of 256 near the ratios of `A` to `B` and of `B` to `K`, within each equation.
fn balancing_unit<T: Real>(problem: &dyn IdaeProblem<T>) -> Result<T> {
    let (local, interval, n) = (Local(problem), problem.interval(), problem.dimension());
    let mut sizes = [(); 3].map(|()| Matrix::zeros(n, n));
    for t in sample_times(interval.clone()) {
        let kernel = kernel_at(problem, t, t).unwrap_or_else(|_| Matrix::zeros(n, n));
        for (size, matrix) in sizes.iter_mut().zip([a_at(&local, t)?, b_at(&local, t)?, kernel]) {
            *size = larger(size, &row_sizes(&matrix));
        }
    }
    let logs: Vec<[f64; 3]> = (0..n).map(|i| sizes.each_ref().map(|size| size[i].log2_magnitude())).collect();
    let exponent = mean_ratio(&logs).unwrap_or((interval.end - interval.start).log2_magnitude());
    Ok(T::one().times_power_of_two(8 * (exponent / 8.0).round() as i32))
}

fn mean_ratio(logs: &[[f64; 3]]) -> Option<f64> {
    let ratios = logs.iter().flat_map(|[a, b, k]| [a - b, b - k, (a - k) / 2.0]);
    let ratios: Vec<f64> = ratios.filter(|ratio| ratio.is_finite()).collect();
    (!ratios.is_empty()).then(|| ratios.iter().sum::<f64>() / ratios.len() as f64)
}
