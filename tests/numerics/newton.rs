//! Newton's method.

use hereditas::numerics::{Equations, Newton};
use hereditas::prelude::*;
use hereditas::{Result, Work};

fn root<T: Real>(f: impl Fn(T) -> T, guess: T) -> Result<T> {
    let (mut x, mut equation) = ([guess], |x: &[T], out: &mut [T]| {
        out[0] = f(x[0]);
        Ok(())
    });
    Newton::new(1)?.solve(&mut equation, &mut x, &mut Work::default()).map(|()| x[0])
}

fn reaches_full_precision<T: Real>() {
    let found = root(|x: T| real!(x.exp() - 2), real!(3)).unwrap();
    assert!((found - T::ln_2()).abs() < T::int(8) * T::epsilon());
}

#[test]
fn the_tolerance_follows_the_precision() {
    reaches_full_precision::<f32>();
    reaches_full_precision::<f64>();
    reaches_full_precision::<Dd>();
    #[cfg(feature = "rug")]
    reaches_full_precision::<Mp<4>>();
}

#[test]
fn damping_rescues_steps_that_overshoot_or_leave_the_domain() {
    assert!((root(|x: f64| (x - 1.0).atan(), 30.0).unwrap() - 1.0).abs() < 1e-15);
    assert!((root(f64::ln, 50.0).unwrap() - 1.0).abs() < 1e-15);
    assert!((root(|x: f64| (1.0 - x).sqrt() - 0.5, 1.0).unwrap() - 0.75).abs() < 1e-15);
}

#[test]
fn units_do_not_matter() {
    for (size, weight) in [(1e150, 1.0), (1e-150, 1.0), (1.0, 1e150), (1e-150, 1e-150)] {
        let found = root(|x: f64| weight * ((x / size).powi(2) - 2.0), size).unwrap();
        assert!((found / size - 2_f64.sqrt()).abs() < 1e-15);
    }
}

#[test]
fn no_root_is_an_error_with_its_residual() {
    for f in [|x: f64| x * x + 1.0, |x: f64| x.abs() + 1e-3, |_| 1.0, f64::exp] {
        let error = root(f, 0.7).unwrap_err();
        assert!(error.kind() == ErrorKind::NewtonFailed && error.residual().is_some(), "{error:?}");
    }
    assert_eq!(root(f64::ln, -1.0).unwrap_err().kind(), ErrorKind::NonFinite);
    let outcome = Newton::new(1).unwrap().solve(&mut Cubic(1.0), &mut [0.0; 2], &mut Work::default());
    assert_eq!(outcome.unwrap_err().kind(), ErrorKind::DimensionMismatch);
}

/// `x + c x^3 = 1`, with its Jacobian.
struct Cubic(f64);

impl Equations<f64> for Cubic {
    fn residual(&mut self, x: &[f64], out: &mut [f64]) -> Result<()> {
        out[0] = x[0] + self.0 * x[0].powi(3) - 1.0;
        Ok(())
    }

    fn jacobian(&mut self, x: &[f64], out: &mut [f64]) -> Result<bool> {
        out[0] = 1.0 + 3.0 * self.0 * x[0] * x[0];
        Ok(true)
    }
}

#[test]
fn a_kept_jacobian_serves_like_systems_and_is_dropped_for_others() {
    let (mut newton, mut work, mut x) = (Newton::new(1).unwrap().keeping_jacobian(), Work::default(), [1.0]);
    for i in 0..100 {
        newton.solve(&mut Cubic(1e-6 * f64::from(i)), &mut x, &mut work).unwrap();
    }
    assert!(work.factorizations <= 2, "{work:?}");
    // A matrix of 3e20 makes any step look short.
    x = [1e-20];
    newton.solve(&mut Cubic(1.000001e60), &mut x, &mut work).unwrap();
    x = [0.4];
    newton.solve(&mut Cubic(4.0), &mut x, &mut work).unwrap();
    assert!((x[0] - 0.5).abs() < 1e-15);
}

#[test]
fn scales_give_a_small_unknown_all_its_digits() {
    let mut equations = |x: &[f64], out: &mut [f64]| {
        out.copy_from_slice(&[x[0] - 1e30, x[1] * x[1] - 2.0]);
        Ok(())
    };
    let (mut newton, mut x) = (Newton::new(2).unwrap(), [1e30, 1.0]);
    newton.set_scales(&x);
    newton.solve(&mut equations, &mut x, &mut Work::default()).unwrap();
    assert!((x[1] - 2_f64.sqrt()).abs() < 1e-15);
}
