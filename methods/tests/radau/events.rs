//! Switches and stopping events.

use hereditas_methods::prelude::*;

use crate::support::{assert_digits, keeps_promise, scalar};

fn oscillator<T: Real>() -> Causal<T> {
    Causal::new(T::zero()..T::int(5), 2)
        .equations(|at, f| f.copy_from_slice(&[at.dx[0] - at.x[1], at.dx[1] + at.x[0]]))
        .initial_values([T::zero(), T::one()])
}

#[test]
fn a_stop_is_located_to_full_precision_and_not_at_the_start() {
    let solution = solve(&oscillator::<Dd>().stop_when(|at| at.x[0]), Digits(27)).unwrap();
    assert_digits(solution.interval().end, Dd::pi(), 27);
}

#[test]
fn a_graze_between_the_stages_is_found() {
    let solution =
        solve(&oscillator::<f64>().stop_when(|at| at.x[0] - 0.999_999), Tolerance::new(1e-12, 1e-12))
            .unwrap();
    assert_digits(solution.interval().end, 0.999_999_f64.asin(), 9);
}

#[test]
fn a_stop_beyond_which_the_equation_has_no_meaning() {
    let problem =
        scalar(5, |_, y: f64, dy, _| dy + y.sqrt() * y.sqrt().cosh()).initial(0, 1.0).stop_when(|at| at.x[0]);
    let solution = solve(&problem, Digits(6)).unwrap();
    assert_digits(solution.interval().end, 2.0 * 1.0_f64.sinh().atan(), 6);
}

#[test]
fn a_switch_that_is_faster_than_the_solution() {
    let problem = Causal::new(0.0..10.0_f64, 1)
        .switch(false, |at| (5.0 * at.t).sin())
        .equations(|at, f| f[0] = at.dx[0] - if at.on[0] { 1.0 } else { 0.0 })
        .initial(0, 0.0);
    let solution = solve(&problem, Tolerance::new(1e-6, 1e-6)).unwrap();
    assert_eq!(solution.jumps().len(), 15);
    assert_digits(solution.last()[0], 8.0 * std::f64::consts::PI / 5.0, 13);
}

#[test]
fn a_switch_at_a_cusp() {
    let problem = Causal::new(0.0..2.0_f64, 1)
        .switch(true, |at| at.t - 1.0)
        .equations(|at, f| f[0] = at.dx[0] - if at.on[0] { at.t - 1.0 } else { 1.0 - at.t }.sqrt())
        .initial(0, 0.0);
    keeps_promise(&problem, 9, |t| vec![(1.0 + (t - 1.0) * (t - 1.0).abs().sqrt()) / 1.5]);
}

#[test]
fn unknowns_that_share_a_derivative_jump_together() {
    let problem = Causal::new(0.0..2.0_f64, 2)
        .switch(true, |at| (at.x[0] + at.x[1]).ln() + 1.0)
        .equations(|at, f| {
            f[0] = at.dx[0] + at.dx[1] + at.x[0] + at.x[1];
            f[1] = at.x[0] - at.x[1] - if at.on[0] { 1.0 } else { -1.0 };
        })
        .initial_values([1.0, 0.0]);
    keeps_promise(&problem, 11, |t| {
        [1.0, -1.0].map(|sign| ((-t).exp() + sign * (1.0 - t).signum()) / 2.0).to_vec()
    });
}

#[test]
fn a_short_pulse_is_not_stepped_over() {
    let problem = scalar(100, |t: f64, _, dy, _| dy - (-400.0 * (t - 61.3).powi(2)).exp()).initial(0, 1.0);
    assert_digits(
        solve(&problem, Digits(10)).unwrap().last()[0],
        1.0 + std::f64::consts::PI.sqrt() / 20.0,
        10,
    );
}
