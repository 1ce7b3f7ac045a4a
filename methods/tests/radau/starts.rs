//! Consistent and singular starts, constraints and stiffness.

use hereditas_methods::prelude::*;

use crate::support::{assert_digits, keeps_promise, scalar};

fn second_order(
    end: f64,
    equation: impl Fn(f64, f64, f64, f64) -> f64 + Send + Sync + 'static,
) -> Causal<f64> {
    Causal::new(0.0..end, 2).equations(move |at, f| {
        f.copy_from_slice(&[at.dx[0] - at.x[1], equation(at.t, at.x[0], at.x[1], at.dx[1])])
    })
}

#[test]
fn a_rotating_singular_matrix_with_a_start_to_solve_for() {
    let problem = Causal::new(0.0..4.0_f64, 2)
        .equations(|at, f| {
            // With u = cos t x + sin t y and v across it: u' = -u, and v^3 + v is given.
            let ((sin, cos), x, y) = (at.t.sin_cos(), at.x[0], at.x[1]);
            let (u, v) = (cos * x + sin * y, cos * y - sin * x);
            let (flow, constraint) =
                (cos * at.dx[0] + sin * at.dx[1] + v + u, v.powi(3) + v - cos.powi(3) - cos);
            f.copy_from_slice(&[flow + constraint, 2.0 * flow - constraint]);
        })
        .initial(0, 1.0);
    keeps_promise(&problem, 10, |t| {
        vec![t.cos() * ((-t).exp() - t.sin()), t.sin() * (-t).exp() + t.cos().powi(2)]
    });
    let diagnosis = Radau::new().diagnose(&problem).unwrap();
    assert_eq!((diagnosis.constraints, diagnosis.algebraic.len(), diagnosis.singular_start), (1, 0, false));
    assert_digits(diagnosis.values[1], 1.0, 14);
}

#[test]
fn a_guess_selects_the_branch() {
    for sign in [1.0, -1.0] {
        let problem = scalar(1, |_, y: f64, dy, _| dy * dy + y * y - 1.0)
            .initial(0, 0.0)
            .guess(Source::Derivative(0), move |_| sign / 2.0);
        keeps_promise(&problem, 11, |t| vec![sign * t.sin()]);
    }
}

#[test]
fn regularity_gives_the_missing_slope() {
    let problem = second_order(9.0, |t, y, dy, ddy| t * ddy + 2.0 * dy + t * y).initial(0, 1.0);
    assert_digits(solve(&problem, Digits(12)).unwrap().last()[0], 9.0_f64.sin() / 9.0, 11);
    assert!(Radau::new().diagnose(&problem).unwrap().singular_start);
}

#[test]
fn bessel_of_order_one() {
    let problem = second_order(1.0, |t, y, dy, ddy| t * t * ddy + t * dy + (t * t - 1.0) * y)
        .initial_values([0.0, 0.5]);
    assert_digits(solve(&problem, Digits(12)).unwrap().last()[0], 0.440_050_585_744_933_5, 12);
}

#[test]
fn an_infinite_slope_at_the_start() {
    keeps_promise(&scalar(1, |t: f64, y, dy, _| dy - y / t.sqrt()).initial(0, 1.0), 10, |t| {
        vec![(2.0 * t.sqrt()).exp()]
    });
}

#[test]
fn a_very_stiff_oscillator() {
    let problem =
        second_order(2.0, |_, y, dy, ddy| ddy - 1e6 * ((1.0 - y * y) * dy - y)).initial_values([2.0, 0.0]);
    // The reference value of the Test Set for IVP Solvers, by Mazzia and Magherini.
    let solution = solve(&problem, Tolerance::new(1e-9, 1e-9)).unwrap();
    assert_digits(solution.last()[0], 1.706_167_732_170_483, 9);
    assert!(solution.steps() < 600);
}

#[test]
fn growth_from_below_the_tolerance_is_followed() {
    keeps_promise(&scalar(80, |_, y: f64, dy, _| dy - y * (1.0 - y)).initial(0, 1e-20), 10, |t| {
        vec![1.0 / (1.0 + 1e20 * (-t).exp())]
    });
    let unstable =
        scalar(1, |t: Dd, y, dy, _| real!(dy - 30 * (y - t.sin()) - t.cos())).initial(0, real!(1e-13));
    keeps_promise(&unstable, 6, |t| vec![real!(t.sin() + 1e-13 * (30 * t).exp())]);
}

#[test]
fn single_precision() {
    let problem = scalar(3, |t: f32, y, dy, _| dy + y * t).initial(0, 1.0);
    keeps_promise(&problem, 4, |t| vec![(-t * t / 2.0).exp()]);
}
