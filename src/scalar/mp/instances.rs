//! The arithmetic of the built-in widths, compiled once.
//!
//! Other crates link to these copies of the `#[inline(never)]` functions, so the arithmetic is as fast
//! in a crate that is not optimised.

use std::hint::black_box;

use super::Mp;
use crate::scalar::{ComplexField, Real};

#[used]
static INSTANCES: [fn(); 4] = [name::<2>, name::<4>, name::<8>, name::<16>];

fn name<const LIMBS: usize>() {
    macro_rules! name {
        ($($function:ident),*) => { $(black_box(Mp::<LIMBS>::$function as *const ());)* };
    }
    name!(sum, difference, product, unary, binary, fused, sine_and_cosine, from_cached_text);
    name!(partial_cmp, powi, to_f64, from_estimate, log2_magnitude);
    name!(fused_dot, axpy, matvec, chebyshev_slice, exp_slice, pow_slice);
}
