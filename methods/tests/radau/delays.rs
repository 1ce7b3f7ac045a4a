//! Delays of every kind, and the breakpoints that they carry forward.

use hereditas_methods::prelude::*;

use crate::support::{Y, assert_digits, keeps_promise, scalar};

#[test]
fn a_delay_far_shorter_than_the_step() {
    let problem = scalar(20, |_, _, dy: f64, m| dy + m[0] * (-1e-3_f64).exp())
        .term(Delay::at(Y, |t| t - 1e-3))
        .history(0, |t| (-t).exp());
    keeps_promise(&problem, 11, |t| vec![(-t).exp()]);
    assert!(solve(&problem, Tolerance::new(1e-8, 1e-8)).unwrap().steps() < 60);
}

#[test]
fn a_state_dependent_delay_that_vanishes_again_and_again() {
    let problem = scalar(7, |t: f64, _, dy, m| dy - t.cos() + m[0] - (t - t.sin().powi(2) / 2.0).sin())
        .term(Delay::state_dependent(Y, |at| at.t - at.x[0] * at.x[0] / 2.0))
        .initial(0, 0.0);
    keeps_promise(&problem, 11, |t| vec![t.sin()]);
}

#[test]
fn a_state_dependent_neutral_delay() {
    let problem =
        scalar(6, |t: Dd, _, dy, m| real!(dy - t.cos() - 0.3 * (m[0] - (t - 1 - t.sin().powi(2) / 2).cos())))
            .term(Delay::state_dependent([Source::Derivative(0)], |at| {
                at.t - Dd::one() - at.x[0] * at.x[0] / Dd::int(2)
            }))
            .history(0, Dd::sin)
            .history(Source::Derivative(0), Dd::cos);
    keeps_promise(&problem, 22, |t| vec![t.sin()]);
}

#[test]
fn an_algebraic_unknown_carries_its_jump_forward() {
    let problem = Causal::new(0.0..3.5_f64, 1)
        .term(Delay::at(Y, |t| t - 1.0))
        .equations(|at, f| f[0] = at.x[0].ln() - 1.0 - at.m[0].ln() / 2.0)
        .history(0, |_| 1.0);
    let solution = keeps_promise(&problem, 12, |t| vec![(2.0 - 0.5_f64.powf(t.floor())).exp()]);
    assert_eq!(solution.jumps(), [1.0, 2.0, 3.0]);
    assert_digits(solution.limit(2.0, Side::Left).unwrap()[0], 1.5_f64.exp(), 12);
    assert_digits(solution.at(2.0).unwrap()[0], 1.75_f64.exp(), 12);
}

#[test]
fn an_argument_that_turns_back_crosses_the_start_twice() {
    // sin t is positive up to pi, where it reads y = exp(t / 10), and then reads the history 0.
    let problem = scalar(5, |t: f64, y, dy, m| {
        dy - y / 10.0 + if t.sin() > 0.0 { (t.sin() / 10.0).exp() } else { 0.0 } - m[0]
    })
    .term(Delay::at(Y, f64::sin))
    .history(0, |_| 0.0)
    .initial(0, 1.0);
    let solution =
        keeps_promise(&problem.breakpoints([std::f64::consts::PI]), 10, |t| vec![(t / 10.0).exp()]);
    assert_digits(solution.jumps()[0], std::f64::consts::PI, 14);
}

#[test]
fn a_kink_in_the_history_is_stepped_on() {
    let problem = scalar(1, |_, _, dy: f64, m| dy - m[0])
        .term(Delay::at(Y, |t| t - 1.0))
        .history(0, |t| (t + 0.3).abs().exp())
        .breakpoints([-0.3]);
    let solution = solve(&problem, Tolerance::new(1e-13, 0.0)).unwrap();
    assert!(solution.times().iter().any(|t| (t - 0.7).abs() < 1e-15));
    assert_digits(solution.last()[0], 2.0 * 0.3_f64.exp() + 0.7_f64.exp() - 2.0, 13);
}
