//! Bad and extreme input to the neutral methods.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use hereditas_methods::neutral::consistent_start;
use hereditas_methods::prelude::*;

use crate::{assert_close, distance, nodes};

fn by_all(problem: &Neutral<f64>, steps: usize) -> [Result<Solution<f64>, Error>; 3] {
    [NeutralOneStep::new(3), NeutralOneStep::example_a(), NeutralOneStep::example_b(nodes("1/2+1"))]
        .map(|method| method.solve(problem, steps))
}

#[track_caller]
fn refusal(problem: &Neutral<f64>, kind: ErrorKind) -> Error {
    let errors = by_all(problem, 10).map(Result::unwrap_err);
    assert!(errors.iter().all(|error| error.kind() == kind), "{errors:?}");
    errors[0].clone()
}

fn scalar(f: impl Fn(f64, &dyn Past<f64>) -> f64 + Send + Sync + 'static) -> Neutral<f64> {
    Neutral::new(0.0..1.0, 1, 0).initial(0, 1.0).rhs(move |at, past, out| out[0] = f(at.t, past))
}

fn decay() -> Neutral<f64> {
    Neutral::new(0.0..1.0, 1, 1).initial(0, 1.0).rhs(|at, _, f| f[0] = -at.x[1])
}

#[test]
fn reads_that_are_not_possible() {
    let error = refusal(&scalar(|t, past| past.value(0, t * t / 0.55)), ErrorKind::FutureArgument);
    assert_eq!(error.partial::<f64>().unwrap().steps(), 5);
    refusal(&scalar(|t, past| past.integral(0.0, t + 0.1, &|s| past.value(0, s))), ErrorKind::FutureArgument);
    refusal(&scalar(|t, past| past.value(0, t - 1.0)), ErrorKind::MissingHistory);
    refusal(&scalar(|t, past| past.derivative(0, t - 1.0)).history(0, |_| 1.0), ErrorKind::MissingHistory);
    refusal(&scalar(|t, past| past.value(1, t)), ErrorKind::DimensionMismatch);
    refusal(&scalar(|_, past| past.value(0, f64::NAN)), ErrorKind::NonFinite);
    refusal(&scalar(|t, past| past.integral(f64::NEG_INFINITY, t, &|_| 0.0)), ErrorKind::NonFinite);
    refusal(&decay().constraint(|at, past, g| g[0] = past.derivative(1, at.t / 2.0)), ErrorKind::Unsupported);
}

#[test]
fn the_contraction_condition_is_named_where_it_matters() {
    for factor in [1.0, 1.5, 2.0, -1.2] {
        let error = refusal(
            &scalar(move |t, past| factor * past.derivative(0, t / 2.0) + t),
            ErrorKind::NotContractive,
        );
        assert!(error.message().contains(&format!("rho(D) = {:.3}", factor.abs())), "{error}");
    }
    refusal(&decay().constraint(|at, _, g| g[0] = at.x[1] * at.x[1] + at.x[0]), ErrorKind::NotContractive);
    // Neither of these is a contraction, but both have one solution.
    let method = NeutralOneStep::new(6);
    let present = decay().constraint(|at, _, g| g[0] = 3.0 * at.x[1] - 2.0 * at.x[0]);
    assert_close(method.solve(&present, 10).unwrap().last()[0], (-1f64).exp(), 1e-10);
    let delayed =
        scalar(|t, past| 2.0 * past.derivative(0, t - 0.25)).history(Source::Derivative(0), |_| 1.0);
    assert_close(method.solve(&delayed, 3).unwrap().last()[0], 1.0 + 30.0 / 4.0, 1e-13);
}

#[test]
fn the_start_is_solved_for_and_checked() {
    let problem = decay().implicit_constraint(|at, _, g| g[0] = at.x[1].powi(3) - 8.0 * at.x[0]);
    let start =
        consistent_start(&problem.clone().history(1, |_| 0.5).history(Source::Derivative(0), |_| -2.0))
            .unwrap();
    assert!(distance(&start.values, &[1.0, 2.0]) + distance(&start.derivatives, &[-2.0]) < 1e-15);
    assert!(matches!(start.jumps[..], [(Source::Value(1), jump)] if (jump - 1.5).abs() < 1e-15));
    assert!(distance(&consistent_start(&problem).unwrap().values, &[1.0, 2.0]) < 1e-15);
    assert!(by_all(&problem.clone().initial(1, 2.0), 10).iter().all(Result::is_ok));
    let error = refusal(&problem.initial(1, 3.0), ErrorKind::Inconsistent);
    assert_eq!((error.equation(), error.residual()), (Some(1), Some(19.0)));
    let two_roots = decay().implicit_constraint(|at, _, g| g[0] = at.x[1] * at.x[1] - at.x[0]);
    assert_close(
        consistent_start(&two_roots.guess(Source::Value(1), |_| -3.0)).unwrap().values[1],
        -1.0,
        1e-15,
    );
}

#[test]
fn problems_that_the_methods_do_not_take() {
    refusal(&decay().implicit_constraint(|at, _, g| g[0] = at.x[0] - at.t.cos()), ErrorKind::IndexTooHigh);
    let first_kind = decay()
        .implicit_constraint(|at, past, g| g[0] = past.integral(0.0, at.t, &|s| past.value(1, s)) - at.t);
    refusal(&first_kind, ErrorKind::IndexTooHigh);
    let first_kind = first_kind.breakpoints([0.0]);
    assert_eq!(refusal(&first_kind, ErrorKind::IndexTooHigh).time(), Some(0.0));
    assert_eq!(consistent_start(&first_kind).unwrap_err().kind(), ErrorKind::IndexTooHigh);
    refusal(&decay(), ErrorKind::InvalidInput);
    refusal(&Neutral::new(0.0..1.0, 1, 0).rhs(|_, _, _| ()), ErrorKind::MissingCondition);
    refusal(&Neutral::new(0.0..1.0, 0, 0), ErrorKind::DimensionMismatch);
    refusal(&Neutral::new(0.0..1.0, usize::MAX, 0).rhs(|_, _, _| ()), ErrorKind::TooLarge);
    let problem = Neutral::new(0.0..1.0, 1, 0).rhs(|_, _, _| ()).initial(0, 1.0);
    for order in [0, 257, usize::MAX] {
        assert_eq!(
            NeutralOneStep::new(order).solve(&problem, 4).unwrap_err().kind(),
            ErrorKind::InvalidInput
        );
    }
    assert_eq!(
        NeutralOneStep::example_b(Nodes::gauss(3)).solve(&problem, 4).unwrap_err().kind(),
        ErrorKind::InvalidNodes
    );
}

#[test]
fn results_do_not_depend_on_units() {
    let in_units = |size: f64, time: f64, row: f64| {
        Neutral::new(0.0..time, 1, 1)
            .rhs(move |at, past, f| f[0] = past.derivative(0, at.t / 2.0) / 2.0 - at.x[1] / time)
            .implicit_constraint(move |at, past, g| {
                g[0] =
                    row * (at.x[1] + size * (at.x[1] / size).sin() / 2.0 - past.value(0, at.t - 0.3 * time));
            })
            .history(0, move |_| size)
    };
    let plain = by_all(&in_units(1.0, 1.0, 1.0), 8).map(Result::unwrap);
    for (size, time, row) in
        [1e150, 1e-150].into_iter().flat_map(|x| [(x, 1.0, 1.0), (1.0, x, 1.0), (1.0, 1.0, x)])
    {
        for (plain, scaled) in plain.iter().zip(by_all(&in_units(size, time, row), 8)) {
            let scaled = scaled.unwrap_or_else(|error| panic!("{size:e} {time:e} {row:e}: {error}"));
            let back: Vec<f64> = scaled.last().iter().map(|x| x / size).collect();
            assert!(distance(&back, plain.last()) < 1e-12, "{size:e} {time:e} {row:e}");
        }
    }
}

#[test]
fn unknowns_of_very_different_sizes() {
    let problem = Neutral::new(0.0..1.0, 1, 2).initial(0, 1.0).rhs(|at, _, f| f[0] = -1e9 * at.x[1]);
    let problem = problem.constraint(|at, _, g| g.copy_from_slice(&[1e9 * at.x[2], 1e-18 * at.x[0]]));
    let solution = NeutralOneStep::new(6).solve(&problem, 10).unwrap();
    assert_close(solution.last()[2], 1e-18 * (-1f64).exp(), 1e-10);
}

#[test]
fn an_unknown_that_starts_as_rounding_noise() {
    let problem = decay().implicit_constraint(|at, _, g| g[0] = 1e-12 * ((at.x[1] + 1.0) - (at.t + 1.0)));
    let solution = NeutralOneStep::new(3).solve(&problem.guess(Source::Value(1), |_| 1e-17), 4).unwrap();
    assert!(distance(solution.last(), &[0.5, 1.0]) < 1e-14);
}

#[test]
fn a_bad_value_at_any_call_is_an_error_or_does_no_harm() {
    let run = |at: usize, bad: fn() -> f64| {
        let calls = Arc::new(AtomicUsize::new(0));
        let counter = calls.clone();
        let problem = decay().constraint(move |now, past, g| {
            let is_due = counter.fetch_add(1, Ordering::Relaxed) == at;
            g[0] = if is_due { bad() } else { now.x[0].sin() + past.value(1, now.t / 2.0) / 2.0 };
        });
        (by_all(&problem, 2), calls.load(Ordering::Relaxed))
    };
    let (clean, calls) = run(usize::MAX, || 0.0);
    for at in 0..calls {
        for bad in [|| f64::NAN, || f64::INFINITY] {
            for (outcome, clean) in run(at, bad).0.into_iter().zip(&clean) {
                match outcome {
                    Ok(solution) => {
                        assert!(distance(solution.last(), clean.as_ref().unwrap().last()) < 1e-13)
                    }
                    Err(error) => assert_eq!(error.kind(), ErrorKind::NonFinite, "call {at}: {error}"),
                }
            }
        }
        assert!(
            catch_unwind(AssertUnwindSafe(|| run(at, || std::panic::resume_unwind(Box::new(()))))).is_err()
        );
    }
}
