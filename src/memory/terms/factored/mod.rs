//! Shortcuts for kernels whose structure is known. Each checks its own accuracy, and where that
//! falls short the adaptive quadrature takes over.

mod fast_modes;
mod modes;
mod past;
mod powers;
mod trial;

pub(super) use past::CondensedPast;
pub(super) use trial::TrialPanel;

use crate::scalar::Real;

/// The products that make up an output may cancel by this many bits. Beyond that, only a
/// quadrature of their sum has its accuracy.
const MAX_CANCELLATION: i32 = 5;

/// Writes the Legendre polynomials at the `points`, one degree after another.
fn legendre<T: Real>(points: &[T], out: &mut [T]) {
    let count = points.len();
    out[..count].fill(T::one());
    out[count..2 * count].copy_from_slice(points);
    T::vectorized(
        #[inline(always)]
        || {
            for k in 1..out.len() / count - 1 {
                let (known, next) = out.split_at_mut((k + 1) * count);
                let (share, (below, own)) =
                    (T::count(k) / T::count(k + 1), known[(k - 1) * count..].split_at(count));
                for ((next, &x), (&below, &own)) in next.iter_mut().zip(points).zip(below.iter().zip(own)) {
                    *next = x * own + share * (x * own - below);
                }
            }
        },
    );
}
