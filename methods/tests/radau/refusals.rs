//! Problems with no answer to trust.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use hereditas_methods::prelude::*;

use crate::support::{Y, assert_digits, refused, scalar};

fn pair(equations: impl Fn(f64, &[f64], &[f64]) -> [f64; 2] + Send + Sync + 'static) -> Causal<f64> {
    Causal::new(0.0..2.0, 2).equations(move |at, f| f.copy_from_slice(&equations(at.t, at.x, at.dx)))
}

#[test]
fn blow_up() {
    refused(&scalar(3, |_, y: f64, dy, _| dy - y.exp()).initial(0, 0.0), ErrorKind::BlowUp, Some(1.0));
    refused(&scalar(1, |_, y: f64, dy, _| dy - y * y).initial(0, 1.0 + 1e-9), ErrorKind::BlowUp, Some(1.0));
    refused(
        &scalar(3, |_, y: f64, _, m| y - 1.0 - m[0]).term(Integral::new(Y, |_, _, y| y[0] * y[0])),
        ErrorKind::BlowUp,
        Some(1.0),
    );
}

#[test]
fn solutions_that_cease() {
    let error = refused(
        &scalar(2, |_, y: f64, dy, _| dy + 0.5 / y).initial(0, 1.0),
        ErrorKind::SolutionCeases,
        Some(1.0),
    );
    assert_digits(error.partial::<f64>().unwrap().at(0.75).unwrap()[0], 0.5, 8);
    let fold =
        pair(|_, x, dx| [dx[0] + 1.0, x[1] * x[1] - x[0]]).initial(0, 1.0).guess(Source::Value(1), |_| 1.0);
    refused(&fold, ErrorKind::SolutionCeases, Some(1.0));
    let sliding = Causal::new(0.0..3.0, 1)
        .switch(false, |at| at.x[0])
        .equations(|at, f| f[0] = at.dx[0] + if at.on[0] { 1.0 } else { -1.0 });
    refused(&sliding.initial(0, 1.0), ErrorKind::SolutionCeases, Some(1.0));
}

#[test]
fn solutions_that_are_not_unique() {
    refused(&scalar(1, |_, y: f64, dy, _| dy - y.sqrt()).initial(0, 0.0), ErrorKind::NotUnique, Some(0.0));
    refused(
        &pair(|_, x, dx| [dx[0] - x[1], x[1] * x[1] - x[0]]).initial(0, 1.0),
        ErrorKind::NotUnique,
        Some(0.0),
    );
    let neutral = scalar(1, |_, y: f64, dy, m| dy - 2.0 * m[0] - y)
        .term(Delay::at([Source::Derivative(0)], |t| t / 2.0));
    refused(&neutral.initial(0, 1.0), ErrorKind::NotUnique, Some(0.0));
    // At its top, sin t may as well stay at 1.
    let branching = scalar(3, |_, y: f64, dy, _| dy * dy + y * y - 1.0)
        .initial(0, 0.0)
        .guess(Source::Derivative(0), |_| 1.0);
    let error = solve(&branching, Digits(8)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::RankChange);
    assert_digits(error.time().unwrap(), std::f64::consts::FRAC_PI_2, 4);
}

#[test]
fn bad_singular_starts() {
    refused(
        &scalar(1, |t: f64, y, dy, _| dy - y / t - t).initial(0, 0.0),
        ErrorKind::IllPosedStart,
        Some(0.0),
    );
    let emden = pair(|t, x, dx| [dx[0] - x[1], dx[1] + 2.0 * x[1] / t + x[0]]);
    assert_eq!(
        refused(&emden.initial_values([1.0, 1.0]), ErrorKind::Inconsistent, Some(0.0)).equation(),
        Some(1)
    );
}

#[test]
fn missing_data() {
    let error = refused(
        &pair(|_, x, dx| [dx[0] - x[1], dx[1] + x[0]]).initial(0, 0.0),
        ErrorKind::MissingCondition,
        Some(0.0),
    );
    assert_eq!(error.unknown(), Some(1));
    let delayed = |argument: fn(f64) -> f64| {
        scalar(3, |_, _, dy: f64, m| dy + m[0]).term(Delay::at(Y, argument)).initial(0, 1.0)
    };
    refused(&delayed(|t| t - 1.0), ErrorKind::MissingHistory, Some(0.0));
    refused(&delayed(|t| t * (1.0 - t)), ErrorKind::MissingHistory, Some(1.0));
    refused(&delayed(|t| t * t / 2.0), ErrorKind::FutureArgument, Some(2.0));
}

#[test]
fn an_index_that_is_too_high() {
    let error = refused(
        &pair(|t, x, dx| [dx[0] - x[1], x[0] - t.sin()]).initial(0, 0.0),
        ErrorKind::IndexTooHigh,
        None,
    );
    assert_eq!(error.equation(), Some(1));
    let smooth =
        scalar(1, |t: f64, _, _, m| m[0] - 1.0 + t.cos()).term(Integral::new(Y, |t, s, y| (t - s) * y[0]));
    refused(&smooth, ErrorKind::IndexTooHigh, None);
}

#[test]
fn a_condition_against_an_equation_of_the_first_kind() {
    let problem = scalar(1, |t: f64, _, _, m| m[0] - t.sin()).term(Integral::new(Y, |_, _, y| y[0]));
    refused(&problem.initial(0, 2.0), ErrorKind::Inconsistent, Some(0.0));
}

#[test]
fn a_resonant_boundary_problem() {
    let pi = std::f64::consts::PI;
    let problem = pair(move |_, x, dx| [dx[0] - x[1], dx[1] + pi * pi * x[0]]).initial(0, 0.0);
    refused(&problem.condition([(Source::Value(0), 2.0)], |y| y[0] - 1.0), ErrorKind::Resonant, None);
}

#[test]
fn chaos_outruns_the_type() {
    let lorenz = Causal::new(0.0..60.0_f64, 3).initial_values([0.1, 1.0, 1.0]).equations(|at, f| {
        let (x, y, z) = (at.x[0], at.x[1], at.x[2]);
        f.copy_from_slice(&[
            at.dx[0] - 10.0 * (y - x),
            at.dx[1] - x * (28.0 - z) + y,
            at.dx[2] - x * y + 8.0 / 3.0 * z,
        ]);
    });
    let error = solve(&lorenz, Digits(6)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::InsufficientPrecision);
    let (time, partial) = (error.time().unwrap(), error.partial::<f64>().unwrap());
    assert!((15.0..50.0).contains(&time) && partial.interval().end <= time, "{error}");
    assert_eq!(solve(&lorenz, Digits(16)).unwrap_err().kind(), ErrorKind::InsufficientPrecision);
}

#[test]
fn limits() {
    let problem = scalar(100_000_000, |t: f64, _, dy, _| dy - t.cos()).initial(0, 0.0);
    let run = |control: Control| {
        Radau::new().control(control).solve_to(&problem, Tolerance::new(1e-8, 1e-8)).unwrap_err()
    };
    let error = run(Control::new().max_steps(20));
    assert_eq!((error.kind(), error.partial::<f64>().unwrap().steps()), (ErrorKind::StepLimit, 20));
    assert_eq!(run(Control::new().time_limit(Duration::ZERO)).kind(), ErrorKind::TimeLimit);
    let control = Control::new();
    control.cancel();
    assert_eq!(run(control).kind(), ErrorKind::Cancelled);
}

#[test]
fn a_cancellation_ends_a_long_step() {
    // Each kernel needs a great many panels, and cancels the work at its thousandth call.
    for is_functional in [false, true] {
        let (control, calls) = (Control::new(), Arc::new(AtomicUsize::new(0)));
        let (handle, counter) = (control.clone(), calls.clone());
        let kernel = move |s: f64| {
            if counter.fetch_add(1, Ordering::Relaxed) == 1000 {
                handle.cancel();
            }
            (3000.0 * s).sin()
        };
        let problem = scalar(1, |_, y: f64, dy, m| dy + y - m[0]).initial(0, 1.0);
        let problem = match is_functional {
            false => problem.term(Integral::new(Y, move |_, s, y| kernel(s) * y[0])),
            true => problem.term(Functional::new(1, move |at, past, m| {
                m[0] = past.integral(0.0, at.t, &|s| kernel(s) * past.value(0, s));
            })),
        };
        let error = Radau::new().control(control).solve_to(&problem, Digits(10)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Cancelled);
        assert!(calls.load(Ordering::Relaxed) < 1200, "{calls:?}");
    }
}

#[test]
fn a_wide_type_does_not_close_in_on_a_blow_up_to_its_last_digit() {
    let problem = scalar(2, |_, y: Dd, dy, _| dy - y * y).initial(0, Dd::one());
    let error = solve(&problem, Tolerance::new(real!(1e-12), real!(1e-12))).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::BlowUp);
    assert!((error.time().unwrap() - 1.0).abs() < 1e-10);
    assert!((1e16..1e22).contains(&error.partial::<Dd>().unwrap().last()[0].to_f64()));
}
