//! Bad and extreme input to the four methods for linear equations.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use hereditas_methods::difference;
use hereditas_methods::prelude::*;

use crate::problems::{constant, coupled};
use crate::{distance, mesh_error};

type Outcome = Result<Solution<f64>, Error>;

fn by_all(problem: &LinearDae<f64>, steps: usize) -> [Outcome; 4] {
    let idae = Idae::from(problem.clone());
    [
        IdaeContinuous::new(Nodes::radau(2)).solve(&idae, steps),
        IdaeMixed::new(Nodes::gauss(2)).solve(&idae, steps),
        DaeEuler::new().solve(problem, steps),
        DaeEulerRotated::new().solve(problem, steps),
    ]
}

#[track_caller]
fn refusals(problem: &LinearDae<f64>, steps: usize, kind: ErrorKind) -> [Error; 4] {
    let errors = by_all(problem, steps).map(Result::unwrap_err);
    assert!(errors.iter().all(|error| error.kind() == kind), "{errors:?}");
    errors
}

/// `x' + x = 0` and `z = x + 1`.
fn simple() -> LinearDae<f64> {
    LinearDae::new(0.0..1.0, 2)
        .a(|_, a| a[0] = 1.0)
        .b(constant([1.0, 0.0, -1.0, 1.0]))
        .forcing(|_, q| q[1] = 1.0)
}

#[test]
fn conditions_that_do_not_fit() {
    for error in refusals(&simple().initial_values([1.0, 2.5]), 8, ErrorKind::Inconsistent) {
        assert_eq!((error.equation(), error.residual()), (Some(1), Some(0.5)));
    }
    for error in refusals(&simple(), 8, ErrorKind::MissingCondition) {
        assert_eq!(error.unknown(), Some(0));
    }
    refusals(&simple().initial(0, 1.0).initial(0, 2.0), 8, ErrorKind::Inconsistent);
    refusals(&simple().initial(2, 1.0), 8, ErrorKind::DimensionMismatch);
    refusals(&simple().initial_projection([1.0]), 8, ErrorKind::DimensionMismatch);
    refusals(&simple().initial(0, f64::NAN), 8, ErrorKind::NonFinite);
    refusals(&simple().condition([(1.0, 0, 2.0)], 1.0), 8, ErrorKind::InvalidInput);
    let kinds =
        by_all(&simple().condition([(1.0, 0, 1.0)], 1.0), 8).map(|outcome| outcome.err().map(|e| e.kind()));
    assert_eq!(kinds, [Some(ErrorKind::Unsupported), Some(ErrorKind::Unsupported), None, None]);
}

#[test]
fn an_index_above_one_or_a_singular_point() {
    let problem = simple().initial(0, 1.0);
    refusals(&problem.clone().b(constant([0.0, 1.0, 1.0, 0.0])), 8, ErrorKind::IndexTooHigh);
    for (problem, kind) in [
        (problem.clone().a(|t, a| a[0] = (t - 0.7).powi(2)), ErrorKind::RankChange),
        (problem.clone().b(|t, b| b[3] = t - 0.7), ErrorKind::IndexTooHigh),
        (problem.forcing(|t, q| q[1] = (0.7 - t).sqrt()), ErrorKind::NonFinite),
    ] {
        for error in refusals(&problem, 16, kind) {
            assert!((error.time().unwrap() - 0.7).abs() < 0.06, "{error}");
            assert!(error.partial::<f64>().unwrap().steps() >= 10, "{error}");
        }
    }
}

#[test]
fn projectors_that_are_wrong_or_jump() {
    let (problem, method) = (coupled().initial(0, 1.0), IdaeMixed::new(Nodes::radau(2)));
    let kind = |problem: Idae<f64>| method.solve(&problem, 8).unwrap_err().kind();
    assert_eq!(kind(problem.clone().projector(constant([0.0, 0.0, 0.0, 1.0]))), ErrorKind::InvalidInput);
    assert_eq!(kind(problem.clone().projector(constant([2.0, 0.0, -2.0, 0.0]))), ErrorKind::InvalidInput);
    let jumping = |t: f64, q: &mut [f64]| {
        q.copy_from_slice(if t < 0.5 { &[1., 0., -1., 0.] } else { &[0., -1., 0., 1.] })
    };
    assert_eq!(kind(problem.projector(jumping)), ErrorKind::Unsupported);
}

#[test]
fn requests_that_are_empty_or_too_large() {
    refusals(&LinearDae::new(0.0..1.0, 0), 8, ErrorKind::DimensionMismatch);
    refusals(&LinearDae::new(1.0..0.0, 1), 8, ErrorKind::InvalidInterval);
    refusals(&simple().initial(0, 1.0), 0, ErrorKind::InvalidInterval);
    refusals(&simple().initial(0, 1.0), usize::MAX / 2, ErrorKind::TooLarge);
    refusals(&LinearDae::new(0.0..1.0, 1 << 30), 8, ErrorKind::TooLarge);
    assert_eq!(LinearDae::new(0.0..1.0, usize::MAX).to_causal().unwrap_err().kind(), ErrorKind::TooLarge);
    for (steps, dimension, kind) in [
        (usize::MAX, 1, ErrorKind::TooLarge),
        (1, 1 << 30, ErrorKind::TooLarge),
        (0, 1, ErrorKind::InvalidInterval),
        (1, 0, ErrorKind::DimensionMismatch),
    ] {
        assert_eq!(difference::solve(&Difference::<f64>::new(steps, dimension)).unwrap_err().kind(), kind);
    }
    let (mesh, control) = (Mesh::uniform(0.0..1.0, 8).unwrap(), Control::new().max_steps(3));
    let error =
        DaeEuler::new().solve_with(&simple().condition([(1.0, 0, 1.0)], 1.0), &mesh, &control).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::StepLimit);
}

/// A problem with a turning null space, in other units of the unknowns, of time and of one equation.
fn in_units(size: f64, time: f64, row: f64, end: f64) -> LinearDae<f64> {
    LinearDae::new(0.0..time, 2)
        .a(move |t, a| a.copy_from_slice(&[1.0, t / time, 2.0 * row, 2.0 * row * t / time].map(|a| a * time)))
        .b(constant([1.0, 0.0, row, 3.0 * row]))
        .forcing(move |t, q| q.copy_from_slice(&[size, size * row * (t / time).cos()]))
        .condition([(row, 0, end * time)], row * size)
}

#[test]
fn results_do_not_depend_on_units() {
    for end in [0.0, 1.0] {
        let plain = by_all(&in_units(1.0, 1.0, 1.0, end), 8);
        let units = [1e150, 1e-150].into_iter().flat_map(|x| [(x, 1.0, 1.0), (1.0, x, 1.0), (1.0, 1.0, x)]);
        for (size, time, row) in units {
            let scaled = by_all(&in_units(size, time, row, end), 8);
            for (plain, scaled) in plain.iter().zip(scaled).skip(if end > 0.0 { 2 } else { 0 }) {
                let back: Vec<f64> = scaled.unwrap().last().iter().map(|x| x / size).collect();
                assert!(distance(&back, plain.as_ref().unwrap().last()) < 1e-12, "{size:e} {time:e} {row:e}");
            }
        }
    }
}

#[test]
fn one_unknown_may_be_far_larger_than_another() {
    for unit in [1e30, 1e-30] {
        let problem = simple().b(constant([1.0, 0.0, -1.0, unit])).initial(0, 1.0);
        for (plain, scaled) in by_all(&simple().initial(0, 1.0), 8).into_iter().zip(by_all(&problem, 8)) {
            let scaled = scaled.unwrap();
            assert!(distance(&[scaled.last()[0], scaled.last()[1] * unit], plain.unwrap().last()) < 1e-13);
        }
    }
}

#[test]
fn a_row_of_the_leading_matrix_may_be_tiny() {
    // x0' = 1 follows from the last two equations, and x1 = x2 = t from the rest.
    for tiny in [1e-7, 1e-20] {
        let problem = LinearDae::new(0.0..1.0, 3)
            .a(move |_, a| (a[0], a[3], a[6]) = (tiny, 1.0, 1.0))
            .b(constant([0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, -1.0]))
            .forcing(move |t, q| q.copy_from_slice(&[tiny + t, 1.0 + t, 1.0 - t]));
        for outcome in by_all(&problem.initial(0, 0.0), 8) {
            assert!(distance(outcome.unwrap().last(), &[1.0; 3]) < 1e-13);
        }
    }
}

#[test]
fn single_precision_and_an_interval_far_from_zero() {
    let problem = crate::problems::turning::<f32>();
    assert!(mesh_error(&problem, &IdaeMixed::new(Nodes::radau(3)).solve(&problem, 10).unwrap()) < 1e-4);
    let shifted = |start: f64| {
        let problem = LinearDae::new(start..start + 1.0, 2).b(|_, b| b[3] = 1.0).forcing(|_, q| q[1] = 1.0);
        problem.a(move |t, a| a[..2].copy_from_slice(&[1.0, (t - start).sin()])).initial(0, 1.0)
    };
    for (near, far) in by_all(&shifted(0.0), 8).into_iter().zip(by_all(&shifted(1e6), 8)) {
        assert!(distance(near.unwrap().last(), far.unwrap().last()) < 1e-7);
    }
}

#[test]
fn a_bad_value_at_any_call_is_an_error_or_does_no_harm() {
    let run = |fault: Option<(usize, fn() -> f64)>| {
        let calls = Arc::new(AtomicUsize::new(0));
        let counter = calls.clone();
        let one = move || match fault {
            Some((at, bad)) if counter.fetch_add(1, Ordering::Relaxed) == at => bad(),
            Some(_) => 1.0,
            None => f64::from(counter.fetch_add(1, Ordering::Relaxed) < usize::MAX),
        };
        let (for_a, for_b, for_q, for_k) = (one.clone(), one.clone(), one.clone(), one);
        let dae = simple()
            .a(move |_, a| a[0] = for_a())
            .b(move |_, b| b[3] = for_b())
            .forcing(move |_, q| q[1] = for_q());
        let idae = Idae::from(dae.clone().initial(0, 1.0)).kernel(move |_, _, k| k[0] = for_k());
        let outcomes = [
            IdaeMixed::new(Nodes::radau(2)).solve(&idae, 3),
            DaeEulerRotated::new().solve(&dae.condition([(1.0, 0, 1.0)], 1.0), 3),
        ];
        (outcomes, calls.load(Ordering::Relaxed))
    };
    let (clean, calls) = run(None);
    for at in 0..calls {
        for bad in [|| f64::NAN, || f64::INFINITY] {
            for (outcome, clean) in run(Some((at, bad))).0.into_iter().zip(&clean) {
                match outcome {
                    Ok(solution) => assert_eq!(solution.last(), clean.as_ref().unwrap().last()),
                    Err(error) => assert_eq!(error.kind(), ErrorKind::NonFinite, "call {at}: {error}"),
                }
            }
        }
        let panics = || std::panic::resume_unwind(Box::new(()));
        assert!(catch_unwind(AssertUnwindSafe(|| run(Some((at, panics))))).is_err());
    }
}
