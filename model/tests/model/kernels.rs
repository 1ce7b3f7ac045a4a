//! Kernels whose structure the formulas show: their digits, and the work that they take.

use std::fmt::Write;

use hereditas_methods::prelude::*;

use crate::model;

/// Solves to a tolerance of `10^-digits`, checks the first unknown against `exact` all over the
/// interval, and gives the kernel evaluations for each trial.
#[track_caller]
fn work_per_trial<T: Real>(text: &str, digits: i32, exact: impl Fn(T) -> T) -> u64 {
    let (problem, tolerance) = (model(text).build::<T>().unwrap(), T::int(10).powi(-digits));
    let solution = solve(&problem, Tolerance::new(tolerance, tolerance)).unwrap();
    let std::ops::Range { start, end } = problem.interval();
    for t in (1..=41).map(|k| start + (end - start) * T::ratio(k, 41)) {
        let error = (solution.at(t).unwrap()[0] - exact(t)).abs();
        assert!(error <= T::int(20) * tolerance * exact(t).abs().max(T::one()), "{text}: {error:e} at {t}");
    }
    solution.work().kernel_evaluations / (solution.work().steps + solution.work().rejected_steps)
}

/// One panel in each of a few iterations. Quadrature at each stage takes ten times as many.
const FEW: u64 = 250;

#[test]
fn a_cosine_takes_constant_work() {
    for end in [20, 400] {
        let text = format!("var y; t = 0 .. {end}; y' = -integral(cos(t - s)*y(s), s); y(0) = 1");
        assert!(work_per_trial(&text, 10, |t: f64| (1.0 + (2_f64.sqrt() * t).cos()) / 2.0) < FEW);
    }
}

#[test]
fn every_spelling_of_an_exponential_is_found_on_a_shifted_interval() {
    for kernel in ["exp(s - t)", "1/exp(t - s)", "2^((s - t)/ln(2))", "exp(2*(s - t) + 1)*exp(t - s - 1)"] {
        let text = format!("var y; t = 5000 .. 5030; y' = -y + integral({kernel}*y(s), s); y(5000) = 1");
        assert!(
            work_per_trial(&text, 9, |t: f64| (1.0 + (10_000.0 - 2.0 * t).exp()) / 2.0) < 2 * FEW,
            "{kernel}"
        );
    }
}

#[test]
fn products_of_modes_agree_with_their_differential_equations() {
    // With y = 1, the integral is that of the kernel: here Re(i^-1 ∫ u² e^(λu) du) / 2 with λ = -1 + 2i.
    let exact = |u: f64| {
        let (rate, two) = (hereditas::nalgebra::Complex::new(-1.0, 2.0), 2.0);
        let turn = hereditas::nalgebra::Complex::new((2.0 * u).cos(), (2.0 * u).sin()) * (-u).exp();
        ((turn * (u * u / rate - two * u / (rate * rate) + two / rate.powi(3)) - two / rate.powi(3)) / 2.0).im
    };
    let text = "var z, y; t = 100 .. 130; y' = 0; y(100) = 1; \
                z = integral((t - s)^2*exp(s - t)*sin(t - s)*cos(t - s)*y(s), s)";
    assert!(work_per_trial(text, 11, |t: f64| exact(t - 100.0)) < 2 * FEW);
}

#[test]
fn products_that_cancel_keep_their_digits() {
    let text = "var y; t = 0 .. 3; y = 1 - integral(1e9*sinh((t - s)/1e9)*y(s), s)";
    work_per_trial(text, 11, |t: f64| t.cos());
    let text = "var y; t = 0 .. 3; y = 1 - integral(((t + 1e3)^2 - (s + 1e3)^2)/(t + s + 2e3)*y(s), s)";
    work_per_trial(text, 9, |t: f64| t.cos());
}

#[test]
fn modes_far_faster_than_the_solution_are_integrated_exactly() {
    // Each forcing makes y = exp(-t).
    let fading = "var y; t = 0 .. 5; y(0) = 1; \
                  y' = -y + 1e6*integral(exp(-1e6*(t - s))*y(s), s) - 1e6/999999*(exp(-t) - exp(-1e6*t))";
    work_per_trial(fading, 10, |t: f64| (-t).exp());
    let ringing = "var y; t = 0 .. 2; y(0) = 1; \
                   y' = -y + integral(cos(60*(t - s))*y(s), s) - (60*sin(60*t) + cos(60*t) - exp(-t))/3601";
    work_per_trial(ringing, 24, |t: Dd| (-t).exp());
    let erlang = "var y; t = 0 .. 4; y(0) = 1; \
                  y' = -y + 999^3*integral((t - s)^2*exp(1000*(s - t))*y(s), s) \
                  - 2*exp(-t) + (2 + 2*999*t + (999*t)^2)*exp(-1000*t)";
    work_per_trial(erlang, 20, |t: Dd| (-t).exp());
}

#[test]
fn the_rounding_of_a_difference_is_not_chased() {
    for weight in ["1", "(t - s)^(-1/2)"] {
        let text = format!(
            "var y, u, z; t = 0 .. 3; y' = cos(t); y(0) = 0; u = 1e6 + y; z = integral({weight}*(u(s) - 1e6)/1e6, s)"
        );
        assert!(work_per_trial(&text, 12, |t: f64| t.sin()) < 3 * FEW, "{weight}");
    }
}

#[test]
fn a_pulse_in_a_density_is_kept() {
    let text =
        "var y; t = 0 .. 9; y = integral(exp((s - t)/10)*(1e4/sqrt(pi)*exp(-(1e4*(s - 3.3))^2) - y(s)), s)";
    work_per_trial(text, 9, |t: f64| if t < 3.3 { 0.0 } else { (1.1 * (3.3 - t) + 1.21 / 4e8).exp() });
}

#[test]
fn powers_have_their_digits_in_a_wide_type() {
    // The integral of (t - s)^p s² is 2 t^(p+3) / ((p+1) (p+2) (p+3)).
    for p in ["-0.95", "(1/pi - 1)", "0.3", "2.5"] {
        let text = format!(
            "var y; t = 0 .. 6; y = 1 + sin(t)/2 + (2*t^({p} + 3)/(({p} + 1)*({p} + 2)*({p} + 3)) \
             - integral((t - s)^({p})*s^2*y(s)/(1 + sin(s)/2), s))/1000"
        );
        work_per_trial(&text, 26, |t: Dd| Dd::one() + t.sin() / Dd::int(2));
    }
}

#[test]
fn the_work_of_a_power_grows_with_the_logarithm_of_the_past() {
    let work = |end: u32| {
        let text = format!(
            "var y; t = 0 .. {end}; y = 2 + sin(t) + (t^0.7/0.7 - integral((t - s)^(-0.3)*(y(s) - 1 - sin(s)), s))/100"
        );
        work_per_trial(&text, 10, |t: f64| 2.0 + t.sin())
    };
    let (short, long) = (work(30), work(1000));
    assert!(long < 3 * short && long < 3 * FEW, "{short}, {long}");
}

#[test]
fn a_power_from_a_later_limit_is_condensed_too() {
    let text = "var y; t = 0 .. 200; y = 2 + sin(t) + (if(t > 1, 2*sqrt(t - 1), 0) \
                - integral(if(s > 1, y(s) - 1 - sin(s), 0)/sqrt(t - s), s))/100";
    assert!(work_per_trial(text, 9, |t: f64| 2.0 + t.sin()) < 5 * FEW);
}

#[test]
fn a_weight_that_is_no_convolution_is_evaluated_once_a_trial() {
    let text = "var y; t = 0 .. 2; y' = 1 + 2*t - y + integral(t*(1 + 2*t)*exp(s*(t - s))*y(s), s); y(0) = 1";
    work_per_trial(text, 27, |t: Dd| (t * t).exp());
}

#[test]
fn a_large_fractional_system_takes_few_calls() {
    // Diffusion of one mode on 40 points, with the forcing that makes it grow linearly.
    let (points, mut text) = (40, String::from("t = 0 .. 1; let h = 1/41; let rate = 4*sin(pi*h/2)^2/h^2"));
    let value = |i: usize| if (1..=points).contains(&i) { format!("u{i}(s)") } else { "0".to_owned() };
    for i in 1..=points {
        let laplacian = format!("({} - 2*{} + {})/h^2", value(i - 1), value(i), value(i + 1));
        let forcing = format!("sin(pi*{i}*h)*(1 + t + rate*(2*sqrt(t) + 4/3*t^1.5))");
        write!(text, "; var u{i}; u{i} = {forcing} + integral({laplacian}/sqrt(t - s), s)").unwrap();
    }
    assert!(work_per_trial(&text, 8, |t: f64| (std::f64::consts::PI / 41.0).sin() * (1.0 + t)) < 3 * FEW);
}

#[test]
fn an_autoconvolution_goes_on_over_many_steps() {
    // The convolution of cos with itself is (sin t + t cos t) / 2.
    let text = "var y; t = 0 .. 20; integral(y(s)*y(t - s), s) = (sin(t) + t*cos(t))/2; guess y = 1";
    assert!(work_per_trial(text, 7, |t: f64| t.cos()) < 40_000);
}
