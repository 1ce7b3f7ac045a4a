use hereditas::prelude::*;

use crate::in_every_type;

fn read<T: Real>(text: &str) -> T {
    T::parse(text).unwrap()
}

#[test]
fn literals_equal_the_parsed_text() {
    fn check<T: Real>() {
        macro_rules! same {
            ($($literal:tt)*) => {$(assert_eq!(real!(T: $literal), read::<T>(stringify!($literal)));)*};
        }
        same!(0.1 1.5 0.0 7 2. 1e-30 6.02214076e23 1e-320 9007199254740993 123456789012345678901234567890);
        same!(3.14159265358979323846264338327950288419716939937510582097494459230781640628620899 1e400);
        assert_eq!(real!(T: -1_000.1), read("-1000.1"));
    }
    in_every_type!(check);
    #[cfg(feature = "rug")]
    (check::<Mp<1>>(), check::<Mp<16>>(), check::<Mp<20>>()).0
}

#[test]
fn formulas_keep_their_meaning() {
    fn check<T: Real>() {
        let (t, y, n) = (T::ratio(3, 7), [T::int(2), T::int(5)], 1);
        let (tenth, one, two) = (read::<T>("0.1"), T::one(), T::int(2));
        assert_eq!(real!(0.1 * y[0] + 2.0 / (1 + t)), tenth * y[0] + two / (one + t));
        assert_eq!(real!(t - 1 - 2 * -t / 2 / t), t - one - two * -t / two / t);
        assert_eq!(real!(-2 * y[n - 1].powi(2) * t.powi(-1)), -two * y[0].powi(2) * t.powi(-1));
        assert_eq!(real!(-(0.1 * t).sin().powf(1 / 3)), -(tenth * t).sin().powf(T::ratio(1, 3)));
        assert_eq!(
            real!(2.0.sqrt() * t + (1 / 2).max(t) * 2.powf(t)),
            two.sqrt() * t + one / two * two.powf(t)
        );
        assert_eq!(real!(if 0.1 < t && t <= 1 { 2 * t } else { -0.1 }), two * t);
        assert_eq!(real!(T::count(n + 1) * T::ratio(1, 3) % 0.5), two * T::ratio(1, 3) % (one / two));
        assert_eq!(real!(y.iter().map(|&y| 2 * y).sum::<T>() - (t, y).1[0]), T::int(12));
        let repeated: [T; 2] = real!([0.1; 2]);
        assert_eq!(repeated, [tenth; 2]);
        let list: Vec<T> = real!(vec![1, 0.1]);
        assert_eq!(list, [one, tenth]);
        assert_eq!(real!(0..0.1), T::zero()..tenth);
        let mut dy = [t; 2];
        real!({
            let rate = 0.1;
            dy[0] = rate * y[1];
            dy[1] = 1 - *y.first().unwrap();
        });
        assert_eq!(dy, [tenth * y[1], -one]);
    }
    in_every_type!(check);
    let t = 3.0_f64;
    assert_eq!(real!(t * 0.1 + 1), t * 0.1 + 1.0);
}

#[test]
fn gamma_has_full_precision() {
    fn check<T: Real>() {
        let third = "2.6789385347077476336556929409746776441286893779573011009504283275904176101677438";
        let root = T::pi().sqrt();
        let cases: [(T, T); 5] = real!([
            (1 / 3, read(third)),
            (0.5, root),
            (-1.5, 4 * root / 3),
            (-0.5, -2 * root),
            (10.5, 654729075 * root / 1024),
        ]);
        for (x, expected) in cases {
            assert!((x.gamma() / expected - T::one()).abs() < T::int(4) * T::epsilon(), "{x}");
        }
        assert_eq!(T::int(11).gamma(), T::int(3_628_800));
        assert_eq!(T::zero().gamma().to_f64(), f64::INFINITY);
        assert_eq!(T::from_estimate(1e30).gamma().to_f64(), f64::INFINITY);
        assert!(T::int(-2).gamma().to_f64().is_nan());
    }
    in_every_type!(check);
}

#[test]
fn precisions_describe_their_types() {
    struct Describe;
    impl PrecisionVisitor for Describe {
        type Output = (Option<Precision>, f64);
        fn visit<T: Real>(self) -> Self::Output {
            (Precision::of::<T>(), T::epsilon().log2_magnitude())
        }
    }
    for &precision in Precision::ALL {
        assert_eq!(precision.to_string().parse::<Precision>().unwrap(), precision);
        assert_eq!(serde_json::to_value(precision).unwrap(), precision.name());
        match precision.visit(Describe) {
            Ok(found) => assert_eq!(found, (Some(precision), 1.0 - f64::from(precision.bits()))),
            Err(error) => assert!(!precision.is_available() && error.message().contains("rug")),
        }
    }
    let digits: Vec<u32> = Precision::ALL.iter().map(|precision| precision.digits()).collect();
    assert_eq!(digits, [6, 15, 31, 38, 76, 153, 307]);
    assert_eq!("256".parse::<Precision>().unwrap(), Precision::Mp256);
    assert_eq!("f16".parse::<Precision>().unwrap_err().kind(), ErrorKind::Parse);
    assert_eq!(Precision::with_bits(54).unwrap(), Precision::Dd);
    assert_eq!(Precision::with_bits(1025).unwrap_err().kind(), ErrorKind::InsufficientPrecision);
    assert_eq!(Precision::Dd.wider().is_some(), cfg!(feature = "rug"));
}
