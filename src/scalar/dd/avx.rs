//! Sums of products of pairs in four lanes. The compiler does not find these shuffles by itself.

use pulp::x86::V3;
use pulp::{cast, f64x4};

use super::Dd;
use super::loose::{RUN, accumulate, loose_sum, tidy};

/// Four pairs: their high parts and their low parts.
type Four = (f64x4, f64x4);

#[inline(always)]
fn split(simd: V3, [a, b, c, d]: [Dd; 4]) -> Four {
    let join = |first: Dd, second: Dd| {
        simd.avx._mm256_set_m128d(cast([second.high, second.low]), cast([first.high, first.low]))
    };
    let (even, odd) = (join(a, c), join(b, d));
    (cast(simd.avx._mm256_unpacklo_pd(even, odd)), cast(simd.avx._mm256_unpackhi_pd(even, odd)))
}

#[inline(always)]
fn join((high, low): Four) -> [Dd; 4] {
    let (high, low): ([f64; 4], [f64; 4]) = (cast(high), cast(low));
    std::array::from_fn(|i| Dd { high: high[i], low: low[i] })
}

#[inline(always)]
fn two_sum(simd: V3, a: f64x4, b: f64x4) -> Four {
    let sum = simd.add_f64x4(a, b);
    let b_part = simd.sub_f64x4(sum, a);
    (sum, simd.add_f64x4(simd.sub_f64x4(a, simd.sub_f64x4(sum, b_part)), simd.sub_f64x4(b, b_part)))
}

/// [`accumulate`] in each lane.
#[inline(always)]
fn accumulate_four(simd: V3, sum: Four, a: Four, b: Four) -> Four {
    let product = simd.mul_f64x4(a.0, b.0);
    let rest =
        simd.mul_add_f64x4(a.0, b.1, simd.mul_add_f64x4(a.1, b.0, simd.mul_sub_f64x4(a.0, b.0, product)));
    let (high, error) = two_sum(simd, sum.0, product);
    (high, simd.add_f64x4(sum.1, simd.add_f64x4(error, rest)))
}

/// [`tidy`] in each lane.
#[inline(always)]
fn tidy_four(simd: V3, loose: Four) -> Four {
    let (high, low) = two_sum(simd, loose.0, loose.1);
    let is_finite = simd.cmp_lt_f64x4(simd.abs_f64x4(low), simd.splat_f64x4(f64::INFINITY));
    (simd.select_f64x4(is_finite, high, loose.0), simd.and_f64x4(cast(is_finite), low))
}

/// For slices of equal length.
#[inline(always)]
pub(super) fn dot(simd: V3, a: &[Dd], b: &[Dd]) -> Dd {
    let ((a_fours, a), (b_fours, b)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let mut lanes = split(simd, [Dd::ZERO; 4]);
    for (k, (&a, &b)) in a_fours.iter().zip(b_fours).enumerate() {
        lanes = accumulate_four(simd, lanes, split(simd, a), split(simd, b));
        if k % RUN == RUN - 1 {
            lanes = tidy_four(simd, lanes);
        }
    }
    let lanes = join(lanes);
    let mut sum = loose_sum(loose_sum(lanes[0], lanes[2]), loose_sum(lanes[1], lanes[3]));
    for (&a, &b) in a.iter().zip(b) {
        sum = accumulate(sum, a, b);
    }
    tidy(sum)
}

/// One row in each lane, for a matrix with a row for every entry of `out`.
#[inline(always)]
pub(super) fn matvec(simd: V3, matrix: &[Dd], x: &[Dd], out: &mut [Dd]) {
    for (group, out) in out.chunks_mut(4).enumerate() {
        // Spare lanes repeat the last row.
        let row = |lane: usize| &matrix[(4 * group + lane.min(out.len() - 1)) * x.len()..][..x.len()];
        let (rows, mut lanes) = ([row(0), row(1), row(2), row(3)], split(simd, [Dd::ZERO; 4]));
        for (k, x) in x.iter().enumerate() {
            let column = split(simd, [rows[0][k], rows[1][k], rows[2][k], rows[3][k]]);
            lanes = accumulate_four(simd, lanes, column, (simd.splat_f64x4(x.high), simd.splat_f64x4(x.low)));
            if k % RUN == RUN - 1 {
                lanes = tidy_four(simd, lanes);
            }
        }
        let sums = join(tidy_four(simd, lanes));
        for (lane, sum) in sums.into_iter().enumerate() {
            if let Some(out) = out.get_mut(lane) {
                *out = sum;
            }
        }
    }
}
