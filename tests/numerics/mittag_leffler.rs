use hereditas::numerics::mittag_leffler;
use hereditas::prelude::*;

fn assert_matches_the_table<T: Real>() {
    for line in include_str!("mittag_leffler.txt").lines().skip(1) {
        let row: Vec<T> = line.split(' ').map(|number| T::parse(number).unwrap()).collect();
        // Beyond the range of `f32`.
        if row[3].is_zero() {
            continue;
        }
        // A result far from 1 is an exponential, which magnifies the rounding of its argument.
        let allowed = T::int(200) + T::int(8) * row[3].abs().ln().abs();
        let error = (mittag_leffler(row[0], row[1], row[2]) / row[3] - T::one()).abs() / T::epsilon();
        assert!(error < allowed, "{line} in {}: {:.1e} epsilons", T::name(), error.to_f64());
    }
}

#[test]
fn values_are_right_to_rounding_in_every_type() {
    assert_matches_the_table::<f32>();
    assert_matches_the_table::<f64>();
    assert_matches_the_table::<Dd>();
    #[cfg(feature = "rug")]
    assert_matches_the_table::<Mp<4>>();
}

/// The two sides are often computed in different ways, and with different poles.
#[test]
fn the_recurrence_in_the_second_parameter_holds() {
    let mut numbers = crate::numbers(7).map(Dd::from_estimate);
    for _ in 0..200 {
        let [a, b, z] = [(); 3].map(|()| numbers.next().unwrap());
        let (a, b): (Dd, Dd) = real!((1.55 + 1.5 * a, 2 + 3 * b));
        let z: Dd = real!(z.signum() * (12 * z.abs()).powf(a));
        let terms = [mittag_leffler(a, b, z), -z * mittag_leffler(a, a + b, z), -b.gamma().recip()];
        let size: Dd = terms.iter().map(|term| term.abs()).sum();
        assert!(terms.into_iter().sum::<Dd>().abs() < size * Dd::from_estimate(1e-28), "{a} {b} {z}");
    }
}

#[test]
fn extreme_arguments_give_limits_or_nan() {
    assert_eq!(mittag_leffler(0.5, 1.0, 1e6), f64::INFINITY);
    assert_eq!(mittag_leffler(1.0, 1.0, -1e300), 0.0);
    for a in [0.01, 0.5, 1.5_f64] {
        assert!((mittag_leffler(a, 1.0, -1e300) * 1e300 * Real::gamma(1.0 - a) - 1.0).abs() < 1e-13, "{a}");
    }
    assert!((mittag_leffler(1e-300, 1.0, -3.0_f64) - 0.25).abs() < 1e-14);
    for (a, b, z) in [(0.0, 1.0, 1.0), (-1.0, 1.0, 1.0), (0.5, f64::NAN, 1.0), (0.5, 1.0, f64::NAN)] {
        assert!(mittag_leffler(a, b, z).is_nan());
    }
}
