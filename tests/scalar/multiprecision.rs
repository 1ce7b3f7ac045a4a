//! `Mp` against `rug::Float`, bit for bit.

use hereditas::prelude::*;
use hereditas::rug::ops::Pow;
use hereditas::rug::{Float, float};

use crate::{Random, SPECIAL};

/// Long runs of equal bits, which reach the ties, carries and cancellations that uniform bits miss.
pub fn awkward<const L: usize>(random: &mut Random) -> Mp<L> {
    let mut value = Float::new(Mp::<L>::BITS);
    let style = random.bits() % 4;
    for _ in 0..L {
        let shift = random.bits() % 64;
        let patterns = [0, u64::MAX, 1 << shift, u64::MAX << shift, u64::MAX >> shift, 1 << 63, 1];
        value <<= 64;
        value += if style == 0 {
            random.bits()
        } else {
            *patterns.get(random.bits() as usize % 8).unwrap_or(&random.bits())
        };
    }
    let reach = [2, 3, 70, 64 * L as u64 + 70][random.bits() as usize % 4];
    value >>= value.get_exp().unwrap_or(0) + (random.bits() % reach) as i32;
    Mp::from(&if random.bits().is_multiple_of(2) { value } else { -value })
}

#[track_caller]
fn assert_same<const L: usize>(found: Mp<L>, truth: Float, arguments: [Mp<L>; 2]) {
    let found = Float::from(found);
    let same = found.as_ord() == truth.as_ord() || (found.is_nan() && truth.is_nan());
    assert!(
        same,
        "{found:x} is not {truth:x}, for {:x?}",
        arguments.map(|x| format!("{:x}", Float::from(x)))
    );
}

fn pairs<const L: usize>(count: usize) -> Vec<[Mp<L>; 2]> {
    let mut random = Random(L as u64);
    let (largest, smallest) = (Mp::max_value().unwrap(), Mp::one().times_power_of_two(float::exp_min() - 1));
    let mut edges = SPECIAL.map(Mp::from_estimate).to_vec();
    edges.extend([largest, -largest, smallest, real!(1.5 * smallest), real!(0.75), largest * Mp::epsilon()]);
    let mut all: Vec<_> = edges.iter().flat_map(|&x| edges.iter().map(move |&y| [x, y])).collect();
    for _ in 0..count {
        let (x, y) = (awkward(&mut random), awkward(&mut random));
        all.extend([[x, y], [x, x + y], [x * y, y]]);
    }
    all
}

#[test]
fn operations_match() {
    fn check<const L: usize>(count: usize) {
        for pair @ [x, y] in pairs::<L>(count) {
            let (a, b) = (Float::from(x), Float::from(y));
            assert_same(x + y, a.clone() + &b, pair);
            assert_same(x - y, a.clone() - &b, pair);
            assert_same(x * y, a.clone() * &b, pair);
            assert_same(x / y, a.clone() / &b, pair);
            assert_same(x.abs(), a.clone().abs(), pair);
            assert_same(x.times_power_of_two(-1), a.clone() >> 1, pair);
            assert_same(x.times_power_of_two(i32::MAX), a.clone() << i32::MAX, pair);
            assert_eq!((x.partial_cmp(&y), x == y), (a.partial_cmp(&b), a == b));
            assert_eq!((x.is_zero(), x.is_finite()), (a.is_zero(), a.is_finite()));
        }
    }
    let scale = std::env::var("HEREDITAS_TEST_PAIRS").map_or(20_000, |count| count.parse().unwrap());
    check::<1>(scale);
    check::<2>(scale);
    check::<3>(scale / 2);
    check::<4>(scale);
    check::<8>(scale / 4);
    check::<16>(scale / 8);
}

#[test]
fn functions_match() {
    for pair @ [x, y] in
        pairs::<4>(40).into_iter().filter(|pair| !(64.0..1e10).contains(&pair[0].log2_magnitude().abs()))
    {
        let (a, b) = (Float::from(x), Float::from(y));
        macro_rules! same {
            ($($name:ident)*) => {$(assert_same(x.$name(), a.clone().$name(), pair);)*};
        }
        same!(floor ceil round trunc sqrt cbrt exp exp2 exp_m1 ln ln_1p log2 log10 recip gamma);
        same!(sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh);
        assert_same(x.sin_cos().0, a.clone().sin(), pair);
        assert_same(x.sin_cos().1, a.clone().cos(), pair);
        assert_same(x.powf(y), a.clone().pow(&b), pair);
        assert_same(x.powi(-3), a.clone().pow(-3), pair);
        assert_same(x.atan2(y), a.clone().atan2(&b), pair);
        assert_same(x.hypot(y), a.clone().hypot(&b), pair);
        assert_same(x.mul_add(y, x), a.clone().mul_add(&b, &a), pair);
    }
}

#[test]
fn conversions_match() {
    let mut random = Random(7);
    for _ in 0..3000 {
        let x = awkward::<4>(&mut random).times_power_of_two(random.uniform(-1200.0, 1200.0) as i32);
        let float = Float::from(x);
        assert_eq!(x.to_f64().to_bits(), float.to_f64().to_bits());
        assert_eq!(x.cast::<f32>().to_bits(), float.to_f32().to_bits());
        assert_same(x.cast::<Mp<16>>(), float.clone(), [Mp::zero(); 2]);
        assert_same(x.cast::<Mp<2>>(), Float::with_val(128, &float), [Mp::zero(); 2]);
        if !x.is_zero() {
            assert!((x.log2_magnitude() - float.abs().log2().to_f64()).abs() < 1e-12);
        }
        let (double, integer) =
            (f64::from_bits(random.bits() >> (random.bits() % 16)), random.bits() as i64 >> 9);
        assert_same(Mp::<2>::from_estimate(double), Float::with_val(128, double), [Mp::zero(); 2]);
        assert_same(Mp::<2>::int(integer), Float::with_val(128, integer), [Mp::zero(); 2]);
        let pair: Dd = random.real(-1e150, 1e150);
        let (high, low) = pair.to_parts();
        assert_same(pair.cast::<Mp<4>>(), Float::with_val(256, high) + low, [Mp::zero(); 2]);
        assert_eq!(pair.cast::<Mp<4>>().cast::<Dd>(), pair);
    }
}
