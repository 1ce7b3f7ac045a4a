use hereditas::prelude::*;

use crate::{Random, SPECIAL, in_every_type};

#[test]
fn a_given_precision_prints_as_in_f64() {
    fn check<T: Real>() {
        let mut random = Random(1);
        let drawn: Vec<f64> =
            (0..200).map(|_| random.uniform(-1.0, 1.0) * 10f64.powf(random.uniform(-9.0, 9.0))).collect();
        for x in [0.125, 2.5, 9.5, 0.96, 999.999, -0.004, 0.05, 1e22].into_iter().chain(SPECIAL).chain(drawn)
        {
            let wide = T::from_estimate(x);
            let x = wide.to_f64();
            for p in [0, 1, 2, 7, 40] {
                assert_eq!(format!("{wide:.p$} {wide:.p$e}"), format!("{x:.p$} {x:.p$e}"));
            }
            assert_eq!(
                format!("{wide:+012.2}|{wide:<12.1e}|{wide:9.1}"),
                format!("{x:+012.2}|{x:<12.1e}|{x:9.1}")
            );
        }
    }
    in_every_type!(check);
}

#[test]
fn short_numbers_print_as_written() {
    fn check<T: Real>() {
        for text in
            ["0.1", "-12.75", "1e-7", "1e23", "100", ".5", "+3.E2", "0.0001", "-0", "inf", "NaN", "1e15"]
        {
            let (wide, x) = (T::parse(text).unwrap(), f64::parse(text).unwrap());
            assert_eq!(format!("{wide} {wide:e} {wide:?}"), format!("{x} {x:e} {x:?}"));
        }
        for text in ["", "1e", "0x10", "1 2", "1,5", "--1", "1\0", "1@3"] {
            assert_eq!(T::parse(text).unwrap_err().kind(), ErrorKind::Parse);
        }
        assert!(!T::parse("1e99999999999999999999").unwrap().is_finite());
        assert!(T::parse("1e-99999999999999999999").unwrap().is_zero());
        assert_eq!(T::parse(&format!("0.{}5e4001", "0".repeat(4000))).unwrap(), T::int(5));
    }
    in_every_type!(check);
}

#[test]
fn text_and_json_keep_every_bit() {
    fn check<T: Real>() {
        let mut random = Random(2);
        let mut values: Vec<T> = SPECIAL.map(T::from_estimate).to_vec();
        values.extend([
            T::one() + T::from_estimate(1e-300),
            T::from_estimate(5e-324),
            T::max_value().unwrap(),
        ]);
        for _ in 0..300 {
            let x: T = random.real(-1.0, 1.0);
            values.extend([x, x.times_power_of_two(random.uniform(-1080.0, 1024.0) as i32)]);
        }
        for x in values {
            // The wide types are saved as text. `f32` and `f64` are JSON numbers, which are finite.
            let loaded = (x.is_finite() || T::BITS > f64::MANTISSA_DIGITS)
                .then(|| serde_json::from_str::<T>(&serde_json::to_string(&x).unwrap()).unwrap());
            let parsed = [x.to_string(), format!("{x:e}")].map(|text| T::parse(&text).unwrap());
            for back in parsed.into_iter().chain(loaded) {
                let same = back == x && back.is_sign_negative() == x.is_sign_negative();
                assert!(same || (x.to_f64().is_nan() && back.to_f64().is_nan()), "{x:e} became {back:e}");
            }
        }
    }
    in_every_type!(check);
}
