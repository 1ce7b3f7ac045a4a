//! Gauss-Jordan elimination on whole columns, with partial pivoting and no exchange of rows.
//!
//! It takes half as many operations again as LU, but each is on full, aligned vectors. On the small
//! matrices of a step that makes it several times faster. No product is fused with a sum, so every
//! processor gives the same result.

use hereditas::Result;
use hereditas::numerics::filled;
use pulp::{Arch, Simd, WithSimd};

use super::dense::{Factors, singular};

/// Columns are padded to a multiple of the widest vector.
const LANES: usize = 8;
/// A candidate for the pivot carries its row in these bits, so one maximum finds both.
const ROW_BITS: u64 = (1 << 24) - 1;
/// A pivot may be smaller than the largest candidate by this factor.
const THRESHOLD: f64 = 4.0;

pub(super) struct Jordan {
    size: usize,
    height: usize,
    /// The matrix, then three columns of scratch. Each column becomes the multipliers of its pivot.
    store: Vec<f64>,
    /// The row and the inverse of each pivot.
    pivots: Vec<(usize, f64)>,
    arch: Arch,
}

impl Jordan {
    /// The matrix and the scratch columns.
    fn parts(&mut self) -> (&mut [f64], &mut [f64], &mut [(usize, f64)]) {
        let offset = self.store.as_ptr().align_offset(LANES * size_of::<f64>()) % LANES;
        let (matrix, scratch) = self.store[offset..].split_at_mut(self.size * self.height);
        (matrix, scratch, &mut self.pivots)
    }

    fn run(&mut self, job: impl Job) -> bool {
        self.arch.dispatch(Unrolled(self, job))
    }
}

impl Factors for Jordan {
    type Entry = f64;

    fn new(size: usize) -> Result<Self> {
        let height = size.next_multiple_of(LANES);
        let store = filled(0.0, &[size + 4, height])?;
        Ok(Self { size, height, store, pivots: vec![(0, 0.0); size], arch: Arch::new() })
    }

    fn columns(&mut self) -> (&mut [f64], usize) {
        let height = self.height;
        (self.parts().0, height)
    }

    fn fill_products(&mut self, slow: &[f64], fast: &[f64]) {
        self.run(Products(slow, fast));
    }

    fn factor(&mut self) -> Result<()> {
        if self.run(Eliminate) { Ok(()) } else { Err(singular()) }
    }

    fn solve(&mut self, x: &mut [f64]) {
        self.run(Substitute(x));
    }
}

trait Job {
    fn run<S: Simd>(self, simd: S, jordan: &mut Jordan, height: usize) -> bool;
}

/// Compiles a job for each small height, where a column then stays in registers.
struct Unrolled<'a, J>(&'a mut Jordan, J);

impl<J: Job> WithSimd for Unrolled<'_, J> {
    type Output = bool;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> bool {
        let Self(jordan, job) = self;
        match jordan.height {
            8 => job.run(simd, jordan, 8),
            16 => job.run(simd, jordan, 16),
            24 => job.run(simd, jordan, 24),
            32 => job.run(simd, jordan, 32),
            height => job.run(simd, jordan, height),
        }
    }
}

/// `column -= factor * multipliers`.
#[inline(always)]
fn subtract<S: Simd>(simd: S, column: &mut [f64], factor: f64, multipliers: &[f64]) {
    let factor = simd.splat_f64s(factor);
    for (entry, &multiplier) in S::as_mut_simd_f64s(column).0.iter_mut().zip(S::as_simd_f64s(multipliers).0) {
        *entry = simd.sub_f64s(*entry, simd.mul_f64s(factor, multiplier));
    }
}

/// The multipliers of a pivot, and its row.
type Pivot<'a> = (&'a [f64], usize);

/// Applies two pivots in one pass, since storing the column costs more than the arithmetic.
#[inline(always)]
fn subtract_both<S: Simd>(simd: S, column: &mut [f64], first: Pivot<'_>, second: Pivot<'_>) {
    let a = column[first.1];
    let (a, b) = (simd.splat_f64s(a), simd.splat_f64s(column[second.1] - a * first.0[second.1]));
    let multipliers = S::as_simd_f64s(first.0).0.iter().zip(S::as_simd_f64s(second.0).0);
    for (entry, (&x, &y)) in S::as_mut_simd_f64s(column).0.iter_mut().zip(multipliers) {
        *entry = simd.sub_f64s(simd.sub_f64s(*entry, simd.mul_f64s(a, x)), simd.mul_f64s(b, y));
    }
}

struct Products<'a>(&'a [f64], &'a [f64]);

impl Job for Products<'_> {
    #[inline(always)]
    fn run<S: Simd>(self, simd: S, jordan: &mut Jordan, height: usize) -> bool {
        let mut columns = jordan.parts().0.chunks_exact_mut(height);
        for slow in self.0.chunks_exact(height) {
            for (fast, column) in self.1.chunks_exact(height).zip(&mut columns) {
                let factors = S::as_simd_f64s(slow).0.iter().zip(S::as_simd_f64s(fast).0);
                for (entry, (&a, &b)) in S::as_mut_simd_f64s(column).0.iter_mut().zip(factors) {
                    *entry = simd.mul_f64s(a, b);
                }
            }
        }
        true
    }
}

/// Chooses the pivot of a column among the `free` rows, and turns the column into its multipliers.
/// `rows` holds the number of each row as bits.
#[inline(always)]
fn choose<S: Simd>(
    simd: S,
    column: &mut [f64],
    rows: &[f64],
    free: &mut [f64],
    pivot: &mut (usize, f64),
) -> bool {
    let (rows, zero) = (S::as_simd_f64s(rows).0, simd.splat_f64s(0.0));
    let mut best = zero;
    for ((&entry, &free), &row) in S::as_simd_f64s(column).0.iter().zip(S::as_simd_f64s(free).0).zip(rows) {
        best = simd.max_f64s(best, simd.or_f64s(simd.and_f64s(entry, free), row));
    }
    let best = simd.reduce_max_f64s(best);
    // The row of last time nearly always serves, and the processor need not wait to learn so.
    let mut row = pivot.0;
    if !(free[row].to_bits() != 0 && column[row].abs() * THRESHOLD > best) {
        std::hint::cold_path();
        row = ((best.to_bits() & ROW_BITS) as usize).min(column.len() - 1);
    }
    if best.to_bits() <= ROW_BITS || !column[row].is_finite() {
        return false;
    }
    *pivot = (row, 1.0 / column[row]);
    let (chosen, inverse) = (simd.splat_u64s(row as u64), simd.splat_f64s(pivot.1));
    for ((entry, free), &row) in
        S::as_mut_simd_f64s(column).0.iter_mut().zip(S::as_mut_simd_f64s(free).0).zip(rows)
    {
        let here = simd.equal_u64s(simd.transmute_u64s_f64s(row), chosen);
        *entry = simd.select_f64s(here, zero, simd.mul_f64s(*entry, inverse));
        *free = simd.select_f64s(here, zero, *free);
    }
    true
}

struct Eliminate;

impl Job for Eliminate {
    #[inline(always)]
    fn run<S: Simd>(self, simd: S, jordan: &mut Jordan, height: usize) -> bool {
        let (mut rest, scratch, pivots) = jordan.parts();
        let (rows, free) = scratch[..2 * height].split_at_mut(height);
        rows.iter_mut().enumerate().for_each(|(row, bits)| *bits = f64::from_bits(row as u64));
        free.fill(f64::from_bits((u64::MAX >> 1) & !ROW_BITS));
        let (pairs, odd) = pivots.as_chunks_mut::<2>();
        for [upper, lower] in pairs {
            let (columns, later) = rest.split_at_mut(2 * height);
            let (first, second) = columns.split_at_mut(height);
            if !choose(simd, first, rows, free, upper) {
                return false;
            }
            subtract(simd, second, second[upper.0], first);
            if !choose(simd, second, rows, free, lower) {
                return false;
            }
            for other in later.chunks_exact_mut(height) {
                // Only a long column repays the test.
                if height <= 32 || other[upper.0] != 0.0 || other[lower.0] != 0.0 {
                    subtract_both(simd, other, (first, upper.0), (second, lower.0));
                }
            }
            rest = later;
        }
        match odd {
            [last] => choose(simd, &mut rest[..height], rows, free, last),
            _ => true,
        }
    }
}

struct Substitute<'a>(&'a mut [f64]);

impl Job for Substitute<'_> {
    #[inline(always)]
    fn run<S: Simd>(self, simd: S, jordan: &mut Jordan, height: usize) -> bool {
        let (matrix, scratch, pivots) = jordan.parts();
        let right = &mut scratch[2 * height..][..height];
        right.fill(0.0);
        right[..self.0.len()].copy_from_slice(self.0);
        let (pairs, odd) = pivots.as_chunks::<2>();
        for (columns, [upper, lower]) in matrix.chunks_exact(2 * height).zip(pairs) {
            let (first, second) = columns.split_at(height);
            subtract_both(simd, right, (first, upper.0), (second, lower.0));
        }
        if let &[(row, _)] = odd {
            subtract(simd, right, right[row], &matrix[matrix.len() - height..]);
        }
        self.0.iter_mut().zip(&*pivots).for_each(|(x, &(row, inverse))| *x = right[row] * inverse);
        true
    }
}

#[cfg(test)]
mod tests {
    use hereditas::ErrorKind;

    use super::*;

    fn filled_with(size: usize, arch: Arch, entry: impl Fn(usize, usize) -> f64) -> Jordan {
        let mut jordan = Jordan { arch, ..Jordan::new(size).unwrap() };
        let (matrix, height) = jordan.columns();
        (0..size * size).for_each(|k| matrix[k / size * height + k % size] = entry(k % size, k / size));
        jordan
    }

    #[test]
    fn every_size_is_solved_alike_by_every_processor() {
        for size in 1..=45 {
            // The large entries lie off the diagonal, so rows must be chosen.
            let entry = |row: usize, column: usize| match (row + 1) % size == column {
                true => size as f64,
                false => ((7 * row + column * column) as f64).sin() * f64::from(row != column),
            };
            let truth: Vec<f64> = (0..size).map(|k| 1.0 + k as f64).collect();
            let [wide, plain] = [Arch::new(), Arch::Scalar].map(|arch| {
                let mut x: Vec<f64> =
                    (0..size).map(|row| (0..size).map(|k| entry(row, k) * truth[k]).sum()).collect();
                let mut jordan = filled_with(size, arch, entry);
                jordan.factor().unwrap();
                jordan.solve(&mut x);
                x
            });
            assert_eq!(wide, plain);
            assert!(wide.iter().zip(&truth).all(|(x, truth)| (x - truth).abs() < 1e-12), "{size}");
        }
    }

    #[test]
    fn a_singular_matrix_is_refused() {
        let error = filled_with(5, Arch::new(), |row, column| (row % 4 == column) as u8 as f64).factor();
        assert_eq!(error.unwrap_err().kind(), ErrorKind::SingularMatrix);
    }
}
