//! Sums of products in `f32` and `f64`. Short slices, which steps are made of, skip the dispatch.

use std::array::from_fn;

use super::{plain, widest};
use crate::scalar::Real;

/// From this length on, wider instructions are worth a call.
const LONG: usize = 32;
/// So many short rows of a matrix are summed at once.
const ROWS: usize = 4;

#[inline(always)]
pub fn dot<T: Real>(a: &[T], b: &[T], long: impl FnOnce(&[T], &[T]) -> T) -> T {
    let length = a.len().min(b.len());
    let (a, b) = (&a[..length], &b[..length]);
    if length < LONG { short_dot(a, b) } else { long(a, b) }
}

#[inline(always)]
fn short_dot<T: Real>(a: &[T], b: &[T]) -> T {
    let ((a_fours, a), (b_fours, b)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let mut sum = T::zero();
    for i in 0..3 {
        if let (Some(&a), Some(&b)) = (a.get(i), b.get(i)) {
            sum += a * b;
        }
    }
    if a_fours.is_empty() {
        return sum;
    }
    let lanes = add_products([T::zero(); 4], a_fours, b_fours);
    sum + ((lanes[0] + lanes[2]) + (lanes[1] + lanes[3]))
}

/// As [`short_dot`] for each of the `rows`, to the same bits. Side by side, their sums do not wait.
#[inline(always)]
fn short_dots<T: Real>(rows: &[T], x: &[T]) -> [T; ROWS] {
    let (fours, tail) = x.as_chunks::<4>();
    let (first, second) = rows.split_at(2 * x.len());
    let ((a, b), (c, d)) = (first.split_at(x.len()), second.split_at(x.len()));
    let rows = [a.as_chunks::<4>(), b.as_chunks::<4>(), c.as_chunks::<4>(), d[..x.len()].as_chunks::<4>()];
    let mut lanes = [[T::zero(); 4]; ROWS];
    for (k, x) in fours.iter().enumerate() {
        for row in 0..ROWS {
            for i in 0..4 {
                lanes[row][i] += rows[row].0[k][i] * x[i];
            }
        }
    }
    let (lanes, mut sums) = (std::hint::black_box(lanes), [T::zero(); ROWS]);
    for (k, &x) in tail.iter().enumerate() {
        for row in 0..ROWS {
            sums[row] += rows[row].1[k] * x;
        }
    }
    for row in 0..ROWS {
        sums[row] += (lanes[row][0] + lanes[row][2]) + (lanes[row][1] + lanes[row][3]);
    }
    sums
}

#[inline(always)]
fn add_products<T: Real, const N: usize>(mut lanes: [T; N], a: &[[T; N]], b: &[[T; N]]) -> [T; N] {
    for (a, b) in a.iter().zip(b) {
        for i in 0..N {
            lanes[i] += a[i] * b[i];
        }
    }
    lanes
}

#[inline(always)]
fn dot_in_lanes<T: Real>(a: &[T], b: &[T]) -> T {
    let ((a_blocks, a), (b_blocks, b)) = (a.as_chunks::<16>(), b.as_chunks::<16>());
    // Hidden from the optimiser, which would otherwise narrow the loop to suit the sum that follows.
    let lanes = std::hint::black_box(add_products([T::zero(); 16], a_blocks, b_blocks));
    let lanes: [T; 4] = from_fn(|i| (lanes[i] + lanes[i + 8]) + (lanes[i + 4] + lanes[i + 12]));
    short_dot(a, b) + ((lanes[0] + lanes[2]) + (lanes[1] + lanes[3]))
}

/// For slices of equal length.
#[inline(always)]
pub fn long_dot<T: Real>(a: &[T], b: &[T]) -> T {
    widest(
        #[inline(always)]
        || dot_in_lanes(a, b),
    )
}

#[inline(always)]
pub fn axpy<T: Real>(factor: T, x: &[T], y: &mut [T], long: impl FnOnce(T, &[T], &mut [T])) {
    if x.len().min(y.len()) < LONG { plain::axpy(factor, x, y) } else { long(factor, x, y) }
}

#[inline(always)]
pub fn long_axpy<T: Real>(factor: T, x: &[T], y: &mut [T]) {
    widest(
        #[inline(always)]
        || plain::axpy(factor, x, y),
    );
}

#[inline(always)]
pub fn matvec<T: Real>(matrix: &[T], x: &[T], out: &mut [T]) {
    macro_rules! unrolled {
        ($($width:literal)*) => {$(
            if let Ok(x) = <&[T; $width]>::try_from(x) {
                let rows = out.iter_mut().zip(matrix.as_chunks::<$width>().0);
                return rows.for_each(|(out, row)| *out = short_dot(row, x));
            }
        )*};
    }
    unrolled!(1 2 3 4 5 6 7 8 9 10 11 12);
    widest(
        #[inline(always)]
        || {
            let (mut rest, mut out) = (matrix, out);
            if (1..LONG).contains(&x.len()) {
                while out.len() >= ROWS
                    && let Some((rows, later)) = rest.split_at_checked(ROWS * x.len())
                {
                    let (own, others) = out.split_at_mut(ROWS);
                    own.copy_from_slice(&short_dots(rows, x));
                    (rest, out) = (later, others);
                }
            }
            for out in out {
                let Some((row, later)) = rest.split_at_checked(x.len()) else { break };
                (*out, rest) = (if x.len() < LONG { short_dot(row, x) } else { dot_in_lanes(row, x) }, later);
            }
        },
    );
}

#[inline(always)]
pub fn chebyshev<T: Real>(coefficients: &[T], points: &[T], out: &mut [T]) {
    let length = points.len().min(out.len());
    let (points, out) = (&points[..length], &mut out[..length]);
    match length {
        ..2 => plain::chebyshev(coefficients, points, out, |a, b, c| a * b + c),
        2..4 => clenshaw::<T, 2>(coefficients, points, out),
        4..8 => clenshaw::<T, 4>(coefficients, points, out),
        8..16 => widest(
            #[inline(always)]
            || clenshaw::<T, 8>(coefficients, points, out),
        ),
        16.. => widest(
            #[inline(always)]
            || clenshaw::<T, 16>(coefficients, points, out),
        ),
    }
}

/// For at least `N` points. The last group overlaps the one before, so that it is full.
#[inline(always)]
fn clenshaw<T: Real, const N: usize>(coefficients: &[T], points: &[T], out: &mut [T]) {
    let (constant, rest) = plain::split_constant(coefficients);
    for group in 0..points.len().div_ceil(N) {
        let start = (group * N).min(points.len() - N);
        let (x, out) = (&points[start..][..N], &mut out[start..][..N]);
        let (mut near, mut far) = ([T::zero(); N], [T::zero(); N]);
        for &c in rest.iter().rev() {
            for i in 0..N {
                (near[i], far[i]) = ((x[i] + x[i]) * near[i] + (c - far[i]), near[i]);
            }
        }
        for i in 0..N {
            out[i] = x[i] * near[i] + (constant - far[i]);
        }
    }
}
