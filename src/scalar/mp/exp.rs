//! The exponential of many values, within a few units in the last place.
//!
//! With `x = n ln 2 / 65536 + r`, two tables give `2^(n / 65536)`, and Taylor's series in the tiny
//! `r` is short. That is several times faster than MPFR's correctly rounded function.

use std::any::Any;
use std::f64::consts::LOG2_E;
use std::sync::OnceLock;

use rug::Float;
use rug::float::Constant;

use super::Mp;
use super::arithmetic::MAX_INLINE_LIMBS;
use crate::scalar::{ComplexField, Real};

const TABLE_BITS: i32 = 8;
const TABLE_SIZE: usize = 1 << TABLE_BITS;

/// Up to this size, `f64` finds `n`, and the result is far from overflow.
const MAX_ARGUMENT: f64 = 1e8;

struct Tables<const LIMBS: usize> {
    /// 1, and `-ln 2 / 65536` in two parts.
    reduction: [Mp<LIMBS>; 3],
    /// `1 / k!` from the last term down to `k = 1`.
    taylor: Vec<Mp<LIMBS>>,
    /// `2^(j / 256)` and `2^(j / 65536) - 1`, each computed when it is first needed.
    coarse: Vec<OnceLock<Mp<LIMBS>>>,
    fine: Vec<OnceLock<Mp<LIMBS>>>,
}

impl<const LIMBS: usize> Tables<LIMBS> {
    fn shared() -> Option<&'static Self> {
        static BY_WIDTH: [OnceLock<Box<dyn Any + Send + Sync>>; MAX_INLINE_LIMBS] =
            [const { OnceLock::new() }; MAX_INLINE_LIMBS];
        BY_WIDTH.get(LIMBS - 1)?.get_or_init(|| Box::new(Self::new())).downcast_ref()
    }

    fn new() -> Self {
        let step = -Float::with_val(2 * Mp::<LIMBS>::BITS, Constant::Log2) >> (2 * TABLE_BITS);
        let high = Mp::from(&step);
        let mut taylor = vec![Mp::ONE];
        while let Some(&last) = taylor.last()
            && f64::from(2 * TABLE_BITS + 1) * (taylor.len() + 1) as f64 - last.log2_magnitude()
                < f64::from(Mp::<LIMBS>::BITS + 2)
        {
            taylor.push(last / Mp::count(taylor.len() + 1));
        }
        taylor.reverse();
        let empty = || (0..TABLE_SIZE).map(|_| OnceLock::new()).collect();
        let reduction = [Mp::ONE, high, Mp::from(&(step - Float::from(high)))];
        Self { reduction, taylor, coarse: empty(), fine: empty() }
    }

    fn exp(&self, x: Mp<LIMBS>) -> Mp<LIMBS> {
        let n = (x.to_f64() * LOG2_E).times_power_of_two(2 * TABLE_BITS).round() as i64;
        let r = Mp::dot(&self.reduction, &[x, Mp::int(n), Mp::int(n)]);
        let series =
            self.taylor[1..].iter().fold(self.taylor[0], |sum, term| Mp::multiply_add(&sum, &r, term));
        let (i, j) = ((n >> TABLE_BITS) as usize % TABLE_SIZE, n as usize % TABLE_SIZE);
        let coarse = self.coarse[i].get_or_init(|| Mp::count(i).times_power_of_two(-TABLE_BITS).exp2());
        let fine = self.fine[j].get_or_init(|| (-self.reduction[1] * Mp::count(j)).exp_m1());
        // The factors are kept less 1, so that only the last rounding counts.
        let rest = series * r;
        let rest = Mp::multiply_add(fine, &rest, &rest) + *fine;
        Mp::multiply_add(coarse, &rest, coarse).times_power_of_two((n >> (2 * TABLE_BITS)) as i32)
    }
}

pub(super) fn exp_slice<const LIMBS: usize>(values: &mut [Mp<LIMBS>]) {
    let tables = Tables::shared();
    for x in values {
        *x = match tables {
            Some(tables) if x.to_f64().abs() < MAX_ARGUMENT => tables.exp(*x),
            _ => x.exp(),
        };
    }
}
