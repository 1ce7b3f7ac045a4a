//! Bad input gives a typed error, and keeps what was computed.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use hereditas_methods::prelude::*;

use crate::problems::{each_family, nodes, system};

fn refusal(method: impl Discretization<f64, Vide<f64>>) -> ErrorKind {
    method.claim(&system());
    method.solve(&system(), 8).unwrap_err().kind()
}

#[test]
fn bad_options_are_refused() {
    assert_eq!(refusal(Hermite::new(0, nodes("1"))), ErrorKind::InvalidInput);
    assert_eq!(refusal(Hermite::new(usize::MAX, nodes("1"))), ErrorKind::InvalidInput);
    assert_eq!(refusal(Hermite::new(2, Nodes::lobatto(3))), ErrorKind::InvalidNodes);
    assert_eq!(refusal(Multistep::new(2, Nodes::fractions([(1, 2), (2, 4)]))), ErrorKind::InvalidNodes);
    assert_eq!(refusal(Collocation::new(Nodes::gauss(0))), ErrorKind::InvalidNodes);
    assert_eq!(refusal(Collocation::new(Nodes::gauss(usize::MAX))), ErrorKind::InvalidNodes);
    for rule in [Quadrature::Gauss(0), Quadrature::Lobatto(1), Quadrature::Romberg(usize::MAX)] {
        assert_eq!(refusal(Collocation::default().quadrature(rule)), ErrorKind::InvalidNodes);
    }
}

#[test]
fn bad_problems_and_meshes_are_refused() {
    for solve in each_family() {
        let kind = |problem: Vide<f64>, steps| solve(&problem, steps).unwrap_err().kind();
        for interval in [1.0..1.0, 1.0..0.0, 0.0..f64::INFINITY, f64::NAN..1.0] {
            assert_eq!(kind(Vide::new(interval, [1.0]), 4), ErrorKind::InvalidInterval);
        }
        assert_eq!(kind(system(), 0), ErrorKind::InvalidInterval);
        assert_eq!(kind(Vide::new(0.0..1.0, []), 4), ErrorKind::DimensionMismatch);
        assert_eq!(kind(Vide::new(0.0..1.0, [f64::NAN]), 4), ErrorKind::NonFinite);
        assert_eq!(kind(system(), usize::MAX), ErrorKind::TooLarge);
        assert_eq!(kind(Vide::new(0.0..1.0, vec![1.0; 100_000]), 4), ErrorKind::TooLarge);
    }
    let graded = Mesh::graded(0.0..1.0, 8, 2.0).unwrap();
    let error = Hermite::default().solve_with(&system(), &graded, &Control::new()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unsupported);
}

#[test]
fn a_solution_too_large_to_keep_is_refused_at_once() {
    let problem = Vide::new(0.0..1.0, vec![1.0; 300]);
    let error = Collocation::new(Nodes::radau(1)).solve(&problem, 10_000_000).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::TooLarge);
}

#[test]
fn given_starting_values_must_be_finite() {
    let mesh = Mesh::uniform(0.0..1.0, 8).unwrap();
    let outcome = Hermite::default().solve_from(&system(), &mesh, &Control::new(), |_, y| y.fill(f64::NAN));
    assert_eq!(outcome.unwrap_err().kind(), ErrorKind::NonFinite);
}

#[test]
fn nan_has_its_time_and_keeps_the_part_before() {
    let in_rhs = Vide::new(0.0..1.0_f64, [1.0]).rhs(|t, _, dy| dy[0] = (0.55 - t).sqrt());
    let in_kernel = Vide::new(0.0..1.0_f64, [1.0]).kernel(|t, _, _, k| k[0] = (0.55 - t).sqrt());
    for solve in each_family() {
        for error in [&in_rhs, &in_kernel].map(|problem| solve(problem, 10).unwrap_err()) {
            assert_eq!(error.kind(), ErrorKind::NonFinite);
            assert!((0.5..=0.6).contains(&error.time().unwrap()));
            assert_eq!(error.partial::<f64>().unwrap().steps(), 5);
        }
    }
}

#[test]
fn a_step_without_a_solution_fails_with_its_residual() {
    let problem = Vide::new(0.0..2.0_f64, [1.0]).rhs(|_, y, dy| dy[0] = y[0] * y[0]);
    let error = Collocation::new(Nodes::radau(1)).solve(&problem, 40).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::NewtonFailed);
    assert!(error.residual().is_some() && (0.5..1.0).contains(&error.time().unwrap()));
    assert!(error.partial::<f64>().is_some());
}

/// A problem whose functions return `fault()` at call `at` alone, and its count of calls.
fn faulty(at: usize, fault: fn() -> f64) -> (Vide<f64>, Arc<AtomicUsize>) {
    let calls = Arc::new(AtomicUsize::new(0));
    let counter = calls.clone();
    let spoil = move |x: f64| if counter.fetch_add(1, Ordering::Relaxed) == at { fault() } else { x };
    let again = spoil.clone();
    let problem = Vide::new(0.0..1.0, [1.0])
        .rhs(move |_, y, dy| dy[0] = spoil(-y[0] * y[0]))
        .kernel(move |_, _, y, k| k[0] = again(y[0]));
    (problem, calls)
}

#[test]
fn a_fault_at_any_call_never_gives_a_wrong_answer() {
    for solve in each_family() {
        let (sound, calls) = faulty(usize::MAX, || 0.0);
        let expected = solve(&sound, 4).unwrap().last()[0];
        for at in 0..calls.load(Ordering::Relaxed) {
            for fault in [|| f64::NAN, || f64::INFINITY] {
                match solve(&faulty(at, fault).0, 4) {
                    Ok(solution) => assert!((solution.last()[0] - expected).abs() < 1e-13, "call {at}"),
                    Err(error) => assert!(error.partial::<f64>().is_some(), "call {at}: {error}"),
                }
            }
            let problem = faulty(at, || std::panic::resume_unwind(Box::new(()))).0;
            assert!(catch_unwind(AssertUnwindSafe(|| solve(&problem, 4))).is_err());
        }
    }
}

#[test]
fn limits_stop_a_run_and_keep_its_steps() {
    let mesh = Mesh::uniform(0.0..1.0, 8).unwrap();
    let error = Hermite::default().solve_with(&system(), &mesh, &Control::new().max_steps(3)).unwrap_err();
    assert_eq!((error.kind(), error.partial::<f64>().unwrap().steps()), (ErrorKind::StepLimit, 3));
}
