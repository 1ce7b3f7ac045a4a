//! Integrals that are hard for their quadrature.

use std::f64::consts::PI;

use hereditas_methods::prelude::*;

use crate::support::{Y, keeps_promise, scalar};

const SLOPE: [Source; 1] = [Source::Derivative(0)];

#[test]
fn abel_of_the_first_kind_with_a_root_as_solution() {
    let problem = scalar(2, |t: f64, _, _, m| m[0] - PI / 2.0 * t)
        .term(Integral::new(Y, |_, _, y| y[0]).times(Singularity::Power(-0.5)));
    keeps_promise(&problem, 7, |t| vec![t.sqrt()]);
}

#[test]
fn a_nonlinear_kernel_of_the_first_kind() {
    let problem = scalar(2, |t: f64, _, _, m| m[0] - t.exp() * (2.0 * t).exp_m1() / 2.0)
        .term(Integral::new(Y, |t: f64, s, y| (t - s).exp() * y[0].powi(3)))
        .guess(Source::Value(0), |_| 2.0);
    keeps_promise(&problem, 8, |t| vec![t.exp()]);
}

#[test]
fn a_first_kind_kernel_that_vanishes_at_the_start_beside_a_cancelling_forcing() {
    let problem = scalar(2, |t: Dd, _, _, m| real!(m[0] - 2 * t * t.sin() - t.cos() + 1))
        .term(Integral::new(Y, |t: Dd, s, y| (t + s) * y[0]));
    keeps_promise(&problem, 12, |t| vec![t.cos()]);
}

#[test]
fn a_caputo_derivative() {
    // The half derivative of t^(3/2) is 3 sqrt(pi) t / 4.
    let problem = scalar(2, |t: f64, y, _, m| m[0] / PI.sqrt() + y * y - t.powi(3) - 0.75 * PI.sqrt() * t)
        .term(Integral::new(SLOPE, |_, _, dy| dy[0]).times(Singularity::Power(-0.5)))
        .initial(0, 0.0);
    keeps_promise(&problem, 9, |t| vec![t.powf(1.5)]);
}

#[test]
fn a_logarithm_times_a_power() {
    // The integral of ln(t - s) sqrt(s / (t - s)) is pi t (ln(t / 4) - 1) / 2.
    let forcing = |t: f64| if t == 0.0 { 0.0 } else { t.sqrt() - PI * t * ((t / 4.0).ln() - 1.0) / 2.0 };
    let problem = scalar(2, move |t: f64, y, _, m| y - m[0] - forcing(t))
        .term(Integral::new(Y, |_, _, y| y[0]).times(Singularity::PowerLog(-0.5)));
    keeps_promise(&problem, 8, |t| vec![t.sqrt()]);
}

#[test]
fn kernels_far_faster_than_the_solution() {
    let fading =
        scalar(5, |t: f64, y, dy, m| dy + y - 1e4 * m[0] + 1e4 / 9999.0 * ((-t).exp() - (-1e4 * t).exp()))
            .term(Integral::new(Y, |t: f64, s, y| (1e4 * (s - t)).exp() * y[0]))
            .initial(0, 1.0);
    keeps_promise(&fading, 9, |t| vec![(-t).exp()]);

    let ringing = scalar(2, |t: f64, y, dy, m| {
        dy + y - m[0] + (60.0 * (60.0 * t).sin() + (60.0 * t).cos() - (-t).exp()) / 3601.0
    })
    .term(Integral::new(Y, |t: f64, s, y| (60.0 * (t - s)).cos() * y[0]))
    .initial(0, 1.0);
    keeps_promise(&ringing, 9, |t| vec![(-t).exp()]);
}

#[test]
fn a_kernel_with_a_kink() {
    // The integral of max(t - s - 1, 0) exp(s) is exp(t - 1) - t after t = 1.
    let problem =
        scalar(3, |t: f64, y, dy, m| dy - y - m[0] + if t > 1.0 { (t - 1.0).exp() - t } else { 0.0 })
            .term(Integral::new(Y, |t: f64, s, y| (t - s - 1.0).max(0.0) * y[0]))
            .initial(0, 1.0);
    keeps_promise(&problem, 10, |t| vec![t.exp()]);
}

#[test]
fn a_kernel_of_value_and_slope_between_moving_limits() {
    let square = |t: f64| t.sin().powi(2) / 2.0;
    let problem = scalar(9, move |t: f64, _, dy, m| dy - t.cos() + m[0] - square(t / 2.0) + square(t - 2.0))
        .term(
            Integral::new([Source::Value(0), Source::Derivative(0)], |_, _, y: &[f64]| y[0] * y[1])
                .between(|t| (t - 2.0, t / 2.0)),
        )
        .history(0, f64::sin)
        .history(Source::Derivative(0), f64::cos);
    keeps_promise(&problem, 10, |t| vec![t.sin()]);
}

#[test]
fn a_convolution_of_the_unknown_with_itself() {
    let convolution = Functional::new(1, |at, past, m: &mut [f64]| {
        m[0] = past.integral(0.0, at.t, &|s| past.value(0, s) * past.value(0, at.t - s))
    });
    keeps_promise(&scalar(2, |t: f64, y, _, m| y - (1.0 - t) * t.exp() - m[0]).term(convolution), 10, |t| {
        vec![t.exp()]
    });
}

#[test]
fn a_long_run_does_not_sum_its_past_directly() {
    let calls = |end: i64| {
        let problem = scalar(end, |t: f64, y, dy, m| dy + y / 10.0 + m[0] - t.sin())
            .term(Integral::new(Y, |t: f64, s, y| y[0].tanh() / (1.0 + t - s + s / t).powi(2)))
            .initial(0, 1.0);
        solve(&problem, Tolerance::new(1e-6, 1e-6)).unwrap().work().kernel_evaluations
    };
    assert!(calls(4000) < 8 * calls(1000));
}
