//! Bad input gives a typed error, and keeps what was computed.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use hereditas_methods::prelude::*;

use crate::problems::lane_emden;

fn refusal(problem: &Singular<f64>) -> Error {
    let error = Idec::default().solve(problem, 20).unwrap_err();
    assert_eq!(ImplicitEuler::new().solve(problem, 20).unwrap_err().kind(), error.kind());
    error
}

#[test]
fn bad_options_are_refused() {
    let problem = lane_emden::<f64>();
    for (degree, sweeps, steps) in [(0, 1, 10), (33, 1, 66), (5, usize::MAX, 10), (5, 4, 4)] {
        let error = Idec::new(degree, sweeps).solve(&problem, steps).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidInput);
    }
    assert_eq!(Idec::default().solve(&problem, usize::MAX).unwrap_err().kind(), ErrorKind::TooLarge);
    let (euler, one_step) = (ImplicitEuler::new(), ImplicitEuler::new().solve(&problem, 1).unwrap());
    let kind = |estimator: Zadunaisky| estimator.estimate(&problem, &euler, &one_step).unwrap_err().kind();
    assert_eq!(kind(Zadunaisky::new()), ErrorKind::Unsupported);
    assert_eq!(kind(Zadunaisky::new().degree(0)), ErrorKind::InvalidInput);
}

#[test]
fn ill_posed_starts_are_refused_at_the_singular_point() {
    // For y'' = -y, M(0) has the eigenvalue 1, and z(0) cannot carry y'(0).
    let oscillator = Singular::second_order(0.0..1.0, [1.0], |_, _, _| (), |_, y, g| g[0] = -y[0]);
    let rotating =
        Singular::new(0.0..1.0, [0.0, 0.0]).matrix(|_, m| m.copy_from_slice(&[0.0, 1.0, -1.0, 0.0]));
    let outside_kernel = Singular::new(0.0..1.0, [1.0]).matrix(|_, m| m[0] = -1.0);
    let contradicting = Singular::with_conditions(0.0..1.0, [[2.0]], [1.0]).matrix(|_, m| m[0] = -1.0);
    for error in [oscillator, rotating, outside_kernel, contradicting].iter().map(refusal) {
        assert_eq!((error.kind(), error.time()), (ErrorKind::IllPosedStart, Some(0.0)));
    }
}

#[test]
fn bad_conditions_and_intervals_are_refused() {
    let kind = |problem: Singular<f64>| refusal(&problem).kind();
    assert_eq!(kind(Singular::with_conditions(0.0..1.0, [[1.0, 0.0]], [1.0])), ErrorKind::MissingCondition);
    assert_eq!(kind(Singular::with_conditions(0.0..1.0, [[1.0]], [1.0, 2.0])), ErrorKind::DimensionMismatch);
    assert_eq!(kind(Singular::new(0.0..1.0, [])), ErrorKind::DimensionMismatch);
    assert_eq!(kind(Singular::new(0.0..0.0, [1.0])), ErrorKind::InvalidInterval);
    assert_eq!(kind(Singular::new(0.0..1.0, [0.0]).matrix(|t, m| m[0] = -1.0 / t)), ErrorKind::NonFinite);
}

#[test]
fn failures_have_their_time_and_keep_the_finished_blocks() {
    let error = refusal(&Singular::new(0.0..1.0_f64, [0.0]).rhs(|t, _, f| f[0] = (0.62 - t).sqrt()));
    assert_eq!((error.kind(), error.time()), (ErrorKind::NonFinite, Some(0.6)));
    assert_eq!(error.partial::<f64>().unwrap().steps(), 10);
    let error = refusal(&Singular::new(0.0..2.0, [1.0]).rhs(|_, z, f| f[0] = z[0] * z[0]));
    assert_eq!(error.kind(), ErrorKind::NewtonFailed);
}

/// A problem whose functions return `fault()` at call `at` alone, and its count of calls.
fn faulty(at: usize, fault: fn() -> f64) -> (Singular<f64>, Arc<AtomicUsize>) {
    let calls = Arc::new(AtomicUsize::new(0));
    let counter = calls.clone();
    let spoil = move |x: f64| if counter.fetch_add(1, Ordering::Relaxed) == at { fault() } else { x };
    let again = spoil.clone();
    let problem = Singular::new(0.0..1.0_f64, [0.0])
        .matrix(move |_, m| m[0] = spoil(-1.0))
        .rhs(move |_, z, f| f[0] = again(z[0].cos()));
    (problem, calls)
}

#[test]
fn a_fault_at_any_call_never_gives_a_wrong_answer() {
    let solve = |problem: &Singular<f64>| Idec::new(3, 2).solve(problem, 7);
    let (sound, calls) = faulty(usize::MAX, || 0.0);
    let expected = solve(&sound).unwrap().last()[0];
    for at in 0..calls.load(Ordering::Relaxed) {
        for fault in [|| f64::NAN, || f64::INFINITY] {
            match solve(&faulty(at, fault).0) {
                Ok(solution) => assert!((solution.last()[0] - expected).abs() < 1e-13, "call {at}"),
                Err(error) => assert!(error.time().is_some(), "call {at}: {error}"),
            }
        }
        let problem = faulty(at, || std::panic::resume_unwind(Box::new(()))).0;
        assert!(catch_unwind(AssertUnwindSafe(|| solve(&problem))).is_err());
    }
}
