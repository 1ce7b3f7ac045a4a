//! The kernels on slices against plain loops in a much wider type.

use hereditas::prelude::*;

use crate::multiprecision::awkward;
use crate::{Random, SPECIAL, in_every_type};

/// Too wide for the fused kernels, so all its arithmetic is MPFR's.
type Truth = Mp<20>;

/// The error in units of `T::epsilon()` times `scale`.
fn error<T: Real>(found: T, truth: Truth, scale: Truth) -> f64 {
    let miss = (found.cast::<Truth>() - truth).abs();
    if miss.is_zero() { 0.0 } else { (miss / scale.abs() / T::epsilon().cast()).to_f64() }
}

fn check_products<T: Real>(mut number: impl FnMut() -> T, allowed: f64) {
    for length in (0..40).chain([63, 64, 65, 130, 515]) {
        let mut numbers = |count| (0..count).map(|_| number()).collect::<Vec<T>>();
        let (matrix, x, mut out) = (numbers(5 * length), numbers(length), [T::one(); 5]);
        T::matvec(&matrix, &x, &mut out);
        for (i, &found) in out.iter().enumerate() {
            let terms = || matrix[i * length..].iter().zip(&x).map(|(a, b)| a.cast::<Truth>() * b.cast());
            let (truth, scale) = (terms().sum(), terms().map(|term| term.abs()).sum());
            assert!(error(found, truth, scale) <= allowed, "{} matvec {length}", T::name());
            assert!(
                error(T::dot(&matrix[i * length..], &x), truth, scale) <= allowed,
                "{} dot {length}",
                T::name()
            );
        }
        let (factor, mut y) = (numbers(1)[0], matrix.clone());
        T::axpy(factor, &x, &mut y);
        assert_eq!(y[length..], matrix[length..]);
        for ((&found, before), x) in y.iter().zip(&matrix).zip(&x) {
            let (before, product) = (before.cast::<Truth>(), factor.cast::<Truth>() * x.cast());
            assert!(
                error(found, before + product, before.abs() + product.abs()) <= 1.0,
                "{} axpy",
                T::name()
            );
            assert_eq!(found, found + T::zero(), "not normalised");
        }
    }
}

#[test]
fn sums_of_products_are_accurate_at_every_length() {
    let mut random = Random(1);
    check_products(|| random.real::<f32>(-1.0, 1.0), 2.0);
    check_products(|| random.real::<f64>(-1.0, 1.0), 2.0);
    check_products(|| random.real::<Dd>(-1.0, 1.0), 2.0);
    check_products(|| random.real::<Dd>(0.5, 1.0), 2.0);
    for _ in 0..4 {
        check_products(|| awkward::<1>(&mut random), 0.51);
        check_products(|| awkward::<2>(&mut random), 0.51);
        check_products(|| awkward::<4>(&mut random), 0.51);
    }
    check_products(|| awkward::<16>(&mut random), 0.51);
}

#[test]
fn sums_of_products_treat_special_values_as_f64_does() {
    fn check<T: Real>() {
        let same =
            |found: T, truth: f64| found.to_f64() == truth || (found.to_f64().is_nan() && truth.is_nan());
        for (a, b, length) in
            SPECIAL.iter().flat_map(|&a| SPECIAL.iter().flat_map(move |&b| [2, 40].map(|n| (a, b, n))))
        {
            let (mut x, mut y) = (vec![T::one(); length], vec![-T::one(); length]);
            (x[1], y[1]) = (T::from_estimate(a), T::from_estimate(b));
            assert!(same(T::dot(&x, &y), a * b - (length - 1) as f64), "{} {a} {b}", T::name());
            T::axpy(T::int(2), &x, &mut y);
            assert!(same(y[1], b + 2.0 * a) && y[0] == T::one(), "{} {a} {b}", T::name());
        }
    }
    in_every_type!(check);
}

#[test]
fn chebyshev_series_are_cosine_series() {
    fn check<T: Real>() {
        let mut random = Random(2);
        for (terms, count) in
            [(0, 3), (1, 1), (2, 2), (9, 3), (9, 5), (12, 8), (5, 13), (20, 16), (7, 37), (3, 0)]
        {
            let coefficients: Vec<T> =
                (0..terms).map(|k| random.real::<T>(-1.0, 1.0).times_power_of_two(-k)).collect();
            let points: Vec<T> = (0..count).map(|_| random.real(-0.999, 0.999)).collect();
            let mut out = vec![T::int(7); count + 1];
            T::chebyshev_slice(&coefficients, &points, &mut out);
            assert_eq!(out[count], T::int(7));
            for (&found, x) in out.iter().zip(&points) {
                let angle = x.cast::<Truth>().acos();
                let terms =
                    coefficients.iter().enumerate().map(|(k, c)| (angle * Truth::count(k)).cos() * c.cast());
                assert!(error(found, terms.sum(), Truth::one()) < 3.0, "{} {count}", T::name());
            }
        }
    }
    in_every_type!(check);
}

/// The largest relative error of `function` on `arguments`, in units of `T::epsilon()`.
fn worst<T: Real>(arguments: &[T], function: impl Fn(&mut [T]), truth: impl Fn(Mp<6>) -> Mp<6>) -> f64 {
    let mut values = arguments.to_vec();
    function(&mut values);
    let errors = values.iter().zip(arguments).map(|(&found, x)| {
        let truth = truth(x.cast());
        ((found.cast::<Mp<6>>() - truth) / truth).abs().to_f64() / T::epsilon().to_f64()
    });
    errors.inspect(|error| assert!(!error.is_nan())).fold(0.0, f64::max)
}

#[test]
fn elementary_functions_are_accurate() {
    fn check<T: Real>(reach: f64, allowed_in_powers: f64) {
        let mut random = Random(3);
        let mut spread = |size: f64| (0..1001).map(|_| random.real(-size, size)).collect::<Vec<T>>();
        for x in [spread(1e-9), spread(1.0), spread(reach)] {
            assert!(worst(&x, T::exp_slice, |x| x.exp()) < 1.0, "{} exp", T::name());
        }
        for size in [1e-3, 0.5, 5.0, reach / 17.0] {
            let x: Vec<T> = spread(size).iter().map(|x| x.exp()).collect();
            assert!(
                worst(&x, T::ln_slice, |x| x.ln()) < if T::BITS > 53 { 4.0 } else { 1.0 },
                "{} ln",
                T::name()
            );
            for y in [-15.7, -2.0, -1.0, -0.5, -0.3, 0.5, 1.0, 1.5, 2.0, 2.5].map(T::from_estimate) {
                let error = worst(&x, |x| T::pow_slice(x, y), |x| x.powf(y.cast()));
                let allowed = 1.5 + allowed_in_powers * (1.0 + size) * y.to_f64().abs();
                assert!(error < allowed, "{} pow {y} {size}: {error}", T::name());
            }
        }
    }
    check::<f32>(80.0, 0.0);
    check::<f64>(700.0, 0.0);
    check::<Dd>(640.0, 1.5);
    check::<Mp<1>>(9e7, 1.5);
    check::<Mp<4>>(700.0, 1.5);
    let mut random = Random(4);
    let wide: Vec<Mp<8>> = (0..100).map(|_| random.real(0.1, 3.0)).collect();
    let (mut powers, mut exponentials, y) = (wide.clone(), wide.clone(), real!(-0.3));
    Mp::pow_slice(&mut powers, y);
    Mp::exp_slice(&mut exponentials);
    for (i, x) in wide.iter().map(|x| x.cast::<Truth>()).enumerate() {
        assert!(error(exponentials[i], x.exp(), x.exp()) < 1.1);
        assert!(error(powers[i], x.powf(y.cast()), x.powf(y.cast())) < 2.0);
    }
    for size in [1e-5, 4.0, 1e3, 9e8, 1e10] {
        let mut x: Vec<f64> = (0..2001).map(|_| random.uniform(-size, size)).collect();
        x.extend((1..500).map(|k| (f64::from(k) * size / 800.0).ceil() * std::f64::consts::FRAC_PI_2));
        assert!(worst(&x, f64::sin_slice, |x| x.sin()) < 1.5 && worst(&x, f64::cos_slice, |x| x.cos()) < 1.5);
    }
}

#[test]
fn elementary_functions_treat_special_values_as_one_at_a_time() {
    fn check<T: Real>() {
        let extremes = [5e-324, 1e-310, 1e-200, 1e200, f64::MAX, -745.0, -746.0, -720.0, 709.7, 709.8, -1e9];
        let x: Vec<T> = SPECIAL.into_iter().chain(extremes).map(T::from_estimate).collect();
        let compare = |slice: &dyn Fn(&mut [T]), single: &dyn Fn(T) -> T| {
            let mut together = x.clone();
            slice(&mut together);
            for (&x, together) in x.iter().zip(together) {
                let (mut alone, truth) = ([x], single(x).to_f64());
                slice(&mut alone);
                for found in [together.to_f64(), alone[0].to_f64()] {
                    let is_same = found.to_bits() == truth.to_bits() || (found.is_nan() && truth.is_nan());
                    let is_close =
                        (found / truth - 1.0).abs() < 4.0 * T::epsilon().to_f64().max(f64::EPSILON);
                    assert!(is_same || is_close, "{}: {found} for {truth} at {x}", T::name());
                }
            }
        };
        compare(&T::exp_slice, &T::exp);
        compare(&T::ln_slice, &T::ln);
        compare(&T::sin_slice, &T::sin);
        compare(&T::cos_slice, &T::cos);
        for y in SPECIAL.into_iter().chain([-0.5, 1.5, 0.3, 1e300]).map(T::from_estimate) {
            compare(&|x| T::pow_slice(x, y), &|x| x.powf(y));
        }
    }
    in_every_type!(check);
}
