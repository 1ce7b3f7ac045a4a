//! Hostile functions, scales and requests.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use hereditas_methods::prelude::*;

use crate::support::{Y, assert_digits, scalar};

/// A problem solved by exp(-t), each of whose functions passes its result through `spoil`.
fn spoilt(spoil: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Causal<f64> {
    let spoil = Arc::new(spoil);
    let [a, b, c, d, e] = [(); 5].map(|()| spoil.clone());
    scalar(2, move |t: f64, y, dy, m| a(dy + y + m[0] - (1.0 - t).exp() + m[1] - 1.0 + (-t).exp()))
        .term(Delay::at(Y, move |t| b(t - 1.0)))
        .term(Integral::new(Y, move |_, _, y| c(y[0])))
        .history(0, move |t| d((-t).exp()))
        .stop_when(move |at| e(at.x[0] + 1.0))
}

fn at_call(call: usize, lasting: bool, bad: fn() -> f64) -> Causal<f64> {
    let calls = AtomicUsize::new(0);
    spoilt(move |value| match calls.fetch_add(1, Ordering::Relaxed) {
        count if count == call || (lasting && count > call) => bad(),
        _ => value,
    })
}

#[test]
fn nan_or_infinity_at_any_call_gives_an_error_or_the_right_answer() {
    for call in (0..300).chain((300..3000).step_by(37)) {
        for (lasting, bad) in
            [(false, (|| f64::NAN) as fn() -> f64), (false, || f64::INFINITY), (true, || f64::NAN)]
        {
            match solve(&at_call(call, lasting, bad), Tolerance::new(1e-5, 1e-5)) {
                Ok(solution) => assert!((solution.last()[0] - (-2.0_f64).exp()).abs() < 1e-4, "call {call}"),
                Err(error) => {
                    assert!(!lasting || error.kind() == ErrorKind::NonFinite, "call {call}: {error:?}")
                }
            }
        }
    }
}

#[test]
fn a_panic_unwinds() {
    for call in [0, 50, 500] {
        let problem = at_call(call, false, || std::panic::resume_unwind(Box::new(())));
        assert!(catch_unwind(AssertUnwindSafe(|| solve(&problem, Digits(6)))).is_err());
    }
}

#[test]
fn extreme_scales() {
    for (size, span) in
        [(1e150, 1.0), (1e-150, 1.0), (1.0, 1e150), (1.0, 1e-150), (1e-150, 1e-150), (1e150, 1e150)]
    {
        // In units of size and span: y' = -y^2 + the integral of y - ln(1 + t).
        let problem = Causal::new(0.0..span, 1)
            .term(Integral::new(Y, move |_, _, y: &[f64]| y[0] / size))
            .equations(move |at, f| {
                f[0] = at.dx[0] * (span / size) + (at.x[0] / size).powi(2) - at.m[0] / span
                    + (at.t / span).ln_1p()
            })
            .initial(0, size);
        assert_digits(solve(&problem, Digits(9)).unwrap().last()[0], size / 2.0, 9);
    }
}

#[test]
fn bad_requests() {
    let problem = scalar(1, |_, y: f64, dy, _| dy + y).initial(0, 1.0);
    let kind = |result: Result<Solution<f64>, Error>| result.unwrap_err().kind();
    for (relative, absolute) in [(0.0, 0.0), (-1.0, 1.0), (f64::NAN, 1.0)] {
        assert_eq!(kind(solve(&problem, Tolerance::new(relative, absolute))), ErrorKind::InvalidInput);
    }
    assert_eq!(kind(solve(&problem, Tolerance::new(1e-20, 0.0))), ErrorKind::InsufficientPrecision);
    assert_eq!(kind(solve(&problem, Tolerance::new(1e-30, 1e-30))), ErrorKind::InsufficientPrecision);
    assert_eq!(kind(solve(&problem, Digits(0))), ErrorKind::InvalidInput);
    assert_eq!(kind(solve(&problem, Digits(u32::MAX))), ErrorKind::InsufficientPrecision);
    assert_eq!(kind(Radau::new().stages(usize::MAX).solve_to(&problem, Digits(5))), ErrorKind::InvalidInput);
    assert_eq!(kind(solve(&scalar(0, |_, y: f64, _, _| y), Digits(5))), ErrorKind::InvalidInterval);
    let huge = Causal::new(0.0..1.0, usize::MAX / 4).equations(|_, f| f.fill(0.0));
    assert_eq!(kind(solve(&huge, Digits(5))), ErrorKind::TooLarge);
    let outside = problem.jacobian(|_, jacobian| jacobian.x(0, 7, 1.0));
    assert_eq!(kind(solve(&outside, Digits(5))), ErrorKind::DimensionMismatch);
}
