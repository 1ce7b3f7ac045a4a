//! Every function of the scalar traits at zeros, infinities and NaN, against `f64`.

use hereditas::approx::{AbsDiffEq, RelativeEq, UlpsEq};
use hereditas::num_traits::Signed;
use hereditas::prelude::*;
use hereditas::scalar::{ComplexField, RealField};

use crate::SPECIAL;

type Named = Vec<(&'static str, f64)>;

fn of_one<T: Real>(x: T) -> Named {
    macro_rules! each {
        ($($name:ident)*) => { vec![$((stringify!($name), <T as ComplexField>::$name(x))),*] };
    }
    let mut values = each!(
        real imaginary modulus modulus_squared argument norm1 signum floor ceil round trunc fract abs recip
        conjugate sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh sinc sinhc cosc coshc log2 log10
        ln ln_1p sqrt exp exp2 exp_m1 cbrt
    );
    let flag = |is_set: bool| T::int(is_set.into());
    values.extend([
        ("neg", -x),
        ("gamma", x.gamma()),
        ("Signed::abs", Signed::abs(&x)),
        ("Signed::signum", Signed::signum(&x)),
        ("try_sqrt", x.try_sqrt().unwrap_or(T::int(-7))),
        ("is_finite", flag(x.is_finite())),
        ("is_zero", flag(x.is_zero())),
        ("is_one", flag(x.is_one())),
        ("is_sign_negative", flag(x.is_sign_negative())),
        ("is_sign_positive", flag(x.is_sign_positive())),
        ("is_negative", flag(x.is_negative())),
        ("is_positive", flag(x.is_positive())),
        ("log2_magnitude", T::from_estimate(x.log2_magnitude())),
        ("cast", x.cast::<Dd>().cast::<f32>().cast()),
        ("parse", T::parse(&format!("{x:e}")).unwrap()),
        ("sum", [x].into_iter().sum()),
        ("empty sum", [x; 0].into_iter().sum()),
    ]);
    let pairs = [
        ("sin_cos", x.sin_cos()),
        ("sinh_cosh", x.sinh_cosh()),
        ("to_exp", x.to_exp()),
        ("to_polar", x.to_polar()),
    ];
    values.extend(pairs.into_iter().flat_map(|(name, (first, second))| [(name, first), (name, second)]));
    values.extend([-3, -2, -1, 0, 1, 2, 3].map(|n| ("powi", x.powi(n))));
    values.extend([i32::MIN, -3, 0, 3, i32::MAX].map(|n| ("times_power_of_two", x.times_power_of_two(n))));
    values.into_iter().map(|(name, value)| (name, value.to_f64())).collect()
}

fn of_three<T: Real>(x: T, y: T, z: T) -> Named {
    let (flag, epsilon) = (|is_set: bool| T::int(is_set.into()), T::epsilon());
    // Which of two zeros is the larger is left open.
    let unsigned_zero = |value: T| value + T::zero();
    let values = [
        ("+", x + y),
        ("-", x - y),
        ("*", x * y),
        ("/", x / y),
        ("%", x % y),
        ("scale", x.scale(y)),
        ("unscale", x.unscale(y)),
        ("hypot", x.hypot(y)),
        ("log", x.log(y)),
        ("powf", x.powf(y)),
        ("powc", x.powc(y)),
        ("atan2", x.atan2(y)),
        ("copysign", x.copysign(y)),
        ("abs_sub", x.abs_sub(&y)),
        ("max", unsigned_zero(x.max(y))),
        ("min", unsigned_zero(x.min(y))),
        ("mul_add", x.mul_add(y, z)),
        ("clamp", RealField::clamp(x, y, z)),
        ("==", flag(x == y)),
        ("partial_cmp", T::int(x.partial_cmp(&y).map_or(7, |order| order as i64))),
        ("abs_diff_eq", flag(AbsDiffEq::abs_diff_eq(&x, &y, epsilon))),
        ("relative_eq", flag(RelativeEq::relative_eq(&x, &y, epsilon, epsilon))),
        ("ulps_eq", flag(UlpsEq::ulps_eq(&x, &y, epsilon, 4))),
    ];
    values.into_iter().map(|(name, value)| (name, value.to_f64())).collect()
}

fn differences(found: Named, wanted: Named, arguments: &[f64]) -> Vec<String> {
    let agree = |found: f64, wanted: f64| match wanted.is_normal() {
        true => (found / wanted - 1.0).abs() < 1e-5,
        false => found.to_bits() == wanted.to_bits() || (found.is_nan() && wanted.is_nan()),
    };
    let pairs = found.into_iter().zip(wanted).filter(|(found, wanted)| !agree(found.1, wanted.1));
    pairs
        .map(|((name, found), (_, wanted))| format!("{name}{arguments:?} is {found:?}, not {wanted:?}"))
        .collect()
}

#[test]
fn special_values_behave_as_in_f64() {
    fn check<T: Real>() {
        let (wide, mut wrong) = (T::from_estimate, Vec::new());
        for x in SPECIAL {
            wrong.extend(differences(of_one(wide(x)), of_one(x), &[x]));
            for (y, z) in SPECIAL.into_iter().flat_map(|y| SPECIAL.map(|z| (y, z))) {
                wrong.extend(differences(of_three(wide(x), wide(y), wide(z)), of_three(x, y, z), &[x, y, z]));
            }
        }
        assert!(wrong.is_empty(), "in {}: {wrong:#?}", T::name());
    }
    check::<Dd>();
    #[cfg(feature = "rug")]
    check::<Mp<2>>();
}

#[test]
fn a_negative_power_keeps_its_digits_where_the_positive_one_leaves_the_range() {
    // 1.1^-16 and 1.1^-2, from exact fractions.
    for (base, exponent, truth) in [
        ("1.1e-19", -16, "2.17629135790148771261279540743366112e303"),
        ("1.1e-154", -2, "8.26446280991735537190082644628099174e307"),
    ] {
        let (base, truth) = (Dd::parse(base).unwrap(), Dd::parse(truth).unwrap());
        for power in [base.powi(exponent), base.powf(Dd::int(exponent.into()))] {
            assert!((power / truth - Dd::one()).abs().to_f64() < 1e-30, "{power:e}");
        }
    }
    assert!((Dd::int(10).powi(-310).to_f64() / 1e-310 - 1.0).abs() < 1e-10);
}
