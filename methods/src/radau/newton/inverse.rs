//! The inverse of a small matrix. On padded rows it is found and applied faster than triangular
//! factors are, whose short and ragged loops do not fill vector registers.

use hereditas::scalar::Real;

pub(super) const MAX_SIZE: usize = 32;
const LANES: usize = 8;

pub(super) struct Inverse {
    size: usize,
    width: usize,
    entries: Vec<f64>,
    pivots: Vec<usize>,
    right: Vec<f64>,
}

impl Inverse {
    pub fn new(size: usize) -> Self {
        let width = size.next_multiple_of(LANES);
        Self { size, width, entries: vec![0.0; size * width], pivots: vec![0; size], right: vec![0.0; width] }
    }

    /// Inverts a `matrix` whose entries are scaled to about 1, and says whether it is regular.
    pub fn invert<U: Real>(&mut self, matrix: &[U]) -> bool {
        for (padded, row) in self.entries.chunks_exact_mut(self.width).zip(matrix.chunks_exact(self.size)) {
            padded.iter_mut().zip(row).for_each(|(entry, value)| *entry = value.to_f64());
        }
        let regular = self.eliminate();
        if !regular {
            self.entries.fill(0.0);
        }
        regular
    }

    fn eliminate(&mut self) -> bool {
        let Self { entries, pivots, width, .. } = self;
        f64::vectorized(
            #[inline(always)]
            || match *width / LANES {
                1 => gauss_jordan::<LANES>(entries, pivots),
                2 => gauss_jordan::<{ 2 * LANES }>(entries, pivots),
                3 => gauss_jordan::<{ 3 * LANES }>(entries, pivots),
                _ => gauss_jordan::<MAX_SIZE>(entries, pivots),
            },
        )
    }

    pub fn solve<U: Real>(&mut self, x: &mut [U]) {
        self.right.iter_mut().zip(&*x).for_each(|(right, value)| *right = value.to_f64());
        self.pivots.iter().enumerate().for_each(|(k, &pivot)| self.right.swap(k, pivot));
        let mut solution = [0.0; MAX_SIZE];
        f64::matvec(&self.entries, &self.right, &mut solution[..self.size]);
        x.iter_mut().zip(solution).for_each(|(x, value)| *x = U::from_estimate(value));
    }
}

#[inline(always)]
fn gauss_jordan<const WIDTH: usize>(entries: &mut [f64], pivots: &mut [usize]) -> bool {
    let (rows, _) = entries.as_chunks_mut::<WIDTH>();
    for k in 0..rows.len().min(WIDTH) {
        let (mut best, mut largest) = (k, 0.0);
        for (index, row) in rows.iter().enumerate().skip(k) {
            if row[k].abs() > largest {
                (best, largest) = (index, row[k].abs());
            }
        }
        let inverse = 1.0 / rows[best][k];
        if !inverse.is_finite() || inverse == 0.0 {
            return false;
        }
        pivots[k] = best;
        // Column k makes room for a column of the inverse, which starts as one of the identity.
        let kept: [f64; WIDTH] = std::array::from_fn(|j| if j == k { 0.0 } else { 1.0 });
        let pivot: [f64; WIDTH] =
            std::array::from_fn(|j| (rows[best][j] * kept[j] + (1.0 - kept[j])) * inverse);
        rows[best] = rows[k];
        for row in rows.iter_mut() {
            let factor = row[k];
            for j in 0..WIDTH {
                row[j] = row[j] * kept[j] - factor * pivot[j];
            }
        }
        rows[k] = pivot;
    }
    true
}
