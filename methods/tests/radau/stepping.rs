//! One step at a time, continuing, and forgetting.

use hereditas_methods::prelude::*;

use crate::support::{Y, assert_digits, scalar};

fn tolerance() -> Tolerance<f64> {
    Tolerance::new(1e-11, 1e-11)
}

/// Solved by cos t, with a delay and an integral over a window.
fn windowed(end: i64) -> Causal<f64> {
    scalar(end, |t: f64, y, dy, m| {
        dy + t.sin()
            + (y - t.cos())
            + (m[0] - (t - 1.0).cos()) / 4.0
            + (m[1] - t.sin() + (t - 2.0).sin()) / 8.0
    })
    .term(Delay::at(Y, |t| t - 1.0))
    .term(Integral::new(Y, |_, _, y| y[0]).between(|t| (t - 2.0, t)))
    .history(0, f64::cos)
}

#[test]
fn single_steps_give_the_same_solution() {
    let mut stepper = Radau::new().stepper(&windowed(10), tolerance()).unwrap();
    while stepper.step().unwrap() {
        assert!((stepper.solution().last()[0] - stepper.time().cos()).abs() < 1e-10);
    }
    assert_eq!(stepper.into_solution(), solve(&windowed(10), tolerance()).unwrap());
}

#[test]
fn a_finished_solution_is_continued_with_its_memory_and_its_jumps() {
    let problem = |end: f64| {
        Causal::new(0.0..end, 2)
            .term(Delay::at([Source::Derivative(0)], |t| t - 1.0))
            .term(Integral::new([Source::Value(1)], |_, _, y| y[0]))
            .equations(|at, f| f.copy_from_slice(&[at.dx[0] - at.x[0] - at.m[0], at.dx[1] + at.m[1]]))
            .history(0, |_| 1.0)
            .history(Source::Derivative(0), |_| 0.0)
            .initial(1, 1.0)
    };
    for pause in [1.6, 2.0] {
        let first = solve(&problem(pause), tolerance()).unwrap();
        let whole = Radau::new()
            .stepper(&problem(4.0), tolerance())
            .unwrap()
            .continuing(first)
            .unwrap()
            .finish()
            .unwrap();
        assert_digits(whole.last()[0], 150.300_595_826_757_77, 10);
        assert_digits(whole.last()[1], 4.0_f64.cos(), 10);
    }
}

#[test]
fn a_bounded_memory_runs_in_bounded_space() {
    let mut stepper = Radau::new().stepper(&windowed(600), tolerance()).unwrap();
    while stepper.step().unwrap() {
        stepper.forget_before(stepper.time() - 2.0).unwrap();
        assert!(stepper.solution().steps() < 20);
    }
    assert_digits(stepper.solution().last()[0], 600.0_f64.cos(), 9);
}

#[test]
fn forgetting_too_much_is_an_error() {
    let problem = scalar(900, |t: f64, _, dy, m| dy + m[0] / 100.0 - t.cos())
        .term(Delay::at(Y, |t| t - 50.0))
        .history(0, |_| 0.0);
    let mut stepper = Radau::new().stepper(&problem, tolerance()).unwrap();
    let error = loop {
        match stepper.step() {
            Ok(more) => assert!(more),
            Err(error) => break error,
        }
        stepper.forget_before(stepper.time() - 1.0).unwrap();
    };
    assert_eq!(error.kind(), ErrorKind::MissingHistory);
}
