//! What falls between the samples of a step is found by the formulas. Truths are closed forms.

use std::f64::consts::PI;
use std::time::Duration;

use hereditas::prelude::*;
use hereditas_methods::{Radau, solve};

use crate::{assert_close, model};

/// A pulse of area 1 and width `w` at `c`.
const PULSE: &str = "let p(x, c, w) = exp(-((x - c)/w)^2)/(w*sqrt(pi))";

fn solved(text: &str) -> [Solution<f64>; 2] {
    let problem = model(&format!("{PULSE}; {text}")).build::<f64>().unwrap();
    let solutions = [solve(&problem, Digits(7)), solve(&problem, Tolerance::new(1e-10, 1e-10))];
    solutions.map(|solution| solution.unwrap_or_else(|error| panic!("{text}: {error}")))
}

/// The first unknown at the end, under the promise and under a tolerance.
#[track_caller]
fn assert_ends_at(text: &str, truth: f64) {
    println!("{text}");
    solved(text).iter().for_each(|solution| assert_close(solution.last()[0], truth, 1e-7));
}

#[track_caller]
fn assert_stops_at(text: &str, truth: f64) {
    println!("{text}");
    solved(text).iter().for_each(|solution| assert_close(solution.interval().end, truth, 1e-6));
}

#[test]
fn pulses_of_any_shape_are_found_in_the_time() {
    let area = |pulse: &str, truth| {
        assert_ends_at(
            &format!("var y; t = 0 .. 1000; let x = (t - 377.7)/1e-3; y' = 1e3*({pulse}); y(0) = 1"),
            1.0 + truth,
        )
    };
    area("exp(-x^2)", PI.sqrt());
    area("1e-4*exp(-x^2)", 1e-4 * PI.sqrt());
    area("1/cosh(x)^2", 2.0);
    area("1/(1 + x^2)^2", PI / 2.0);
    area("1/(1 + x^4)", PI / 2f64.sqrt());
    area("tanh(x + 1) - tanh(x - 1)", 4.0);
    area("exp(-abs(x))", 2.0);
    area("2^(-x^2)", (PI / 2f64.ln()).sqrt());
    area("x^2*exp(-x^2)", PI.sqrt() / 2.0);
    area("max(0, 1 - x^2)", 4.0 / 3.0);
    // Wallis's integral, from its asymptotic series.
    let wallis = (2.0 * PI / 1e6).sqrt() * (1.0 - 0.25e-6);
    assert_ends_at("var y; t = 0 .. 20; y' = 100*sin(t - 1)^1000000; y(0) = 1", 1.0 + 600.0 * wallis);
    assert_ends_at("var y; t = 0 .. 1e9; y' = t^2*exp(-t); y(0) = 1", 3.0);
    assert_ends_at("var y; t = 0 .. 1e9; y' = 1e-6*t/(1e-6 + t)^3; y(0) = 1", 1.5);
}

#[test]
fn pulses_are_found_in_unknowns_constraints_and_arguments() {
    assert_ends_at("var y, x; t = 0 .. 10; x' = x; y' = x*p(x, 123, 1e-3); x(0) = 1; y(0) = 1", 2.0);
    assert_ends_at("var y, z; t = 0 .. 10; z = 1 + p(t, 3.3, 1e-4); y' = z; y(0) = 0", 11.0);
    assert_ends_at(
        "var y, x; t = 0 .. 10; x' = 1; history x = t; y' = p(x(t - 2), 3.3, 1e-4); y(0) = 1",
        2.0,
    );
    let wobble =
        "var y, x; t = 0 .. 10; x' = 1; history x = t; y' = t - 2 - x(t - 2 - p(t, 4.4, 1e-4)/1e3); y(0) = 1";
    assert_ends_at(wobble, 1.001);
}

#[test]
fn pulses_are_found_in_the_history_and_in_the_past() {
    assert_ends_at(
        "var y, x; t = 0 .. 90; x' = 0; history x = 1 + p(t, -37.7, 1e-3); y' = x(t - 100) - 1; y(0) = 1",
        2.0,
    );
    assert_ends_at(
        "var y, x; t = 0 .. 90; x = p(t, 3.3, 1e-3); history x = 0; y' = x(t - 41); y(0) = 1",
        2.0,
    );
    assert_ends_at(
        "var y, x; t = 0 .. 1; x' = 0; history x = 1 + p(t, -37.7, 1e-3); y = integral(x(s), s, t - 100, t) - 100",
        1.0,
    );
    let windows = "var y, x; t = 0 .. 20; x' = 0; history x = if(cos(2*pi*(t - 0.3)) > cos(2e-5*pi), 1e3, 0); y' = x(t - 20); y(0) = 1";
    assert_ends_at(windows, 1.4);
}

#[test]
fn pulses_are_found_in_kernels() {
    let with = |integral: &str| format!("var y, x; t = 0 .. 50; x' = 1; x(0) = 0; y = 1 + {integral}");
    assert_ends_at(&with("integral(p(t - s, 7.7, 1e-2)*x(s), s)"), 1.0 + 42.3);
    assert_ends_at(&with("integral(p(s, 7.7, 1e-3)*x(s), s)"), 1.0 + 7.7);
    assert_ends_at(&with("integral(p(x(s), 7.7, 1e-3), s)"), 2.0);
    let twice =
        "var y, x; t = 0 .. 2; x' = 1; x(0) = 0; y = 1 + integral(p(t - s, 0.7, 0.01)*x(s)*x(t - s), s)";
    assert_ends_at(twice, 1.0 + 1.3 * 0.7 - 5e-5);
    assert_ends_at(&with("integral(p(s, 7.7, 1e-3), s, 0, 1e4)"), 2.0);
    // The integral is a pulse itself: an echo, or what its limit sweeps over.
    let echo =
        "var y, x; t = 0 .. 50; x = p(t, 3.3, 1e-2); y' = integral(p(t - s, 27.7, 1e-2)*x(s), s); y(0) = 1";
    assert_ends_at(echo, 2.0);
    assert_ends_at("var y; t = 0 .. 50; y' = integral(2e6*(7.7 - s)*p(s, 7.7, 1e-3), s); y(0) = 1", 2.0);
}

#[test]
fn windows_and_thresholds_are_found() {
    assert_ends_at("var y; t = 0 .. 1e6; y' = if((t - 345678.9)^2 < 1e-4, 50, 0); y(0) = 1", 2.0);
    assert_ends_at("var y; t = 0 .. 100; y' = if(cos(2*pi*(t - 0.3)) > cos(1e-4*pi), 100, 0); y(0) = 1", 2.0);
    assert_ends_at("var y, x; t = 0 .. 100; x' = -x; x(0) = 1; y' = if(x > exp(-60), 1, 0); y(0) = 0", 60.0);
    assert_ends_at("var y; t = 0 .. 1000; y' = if(exp(-t) > 1e-200, 1, 0); y(0) = 0", 200.0 * 10f64.ln());
    assert_stops_at("var y; t = 0 .. 1e4; y' = -y; y(0) = 1; stop when y = 1e-100", 100.0 * 10f64.ln());
    assert_stops_at("var y; t = 0 .. 1e4; y' = -y - exp(-t); y(0) = 60; stop when y = 0", 60.0);
    assert_stops_at("var y; t = 0 .. 1e12; y''' = -1; y(0) = 0; y'(0) = 0; y''(0) = 1; stop when y = 0", 3.0);
    assert_stops_at(
        "var y; t = 0 .. 1e4; y' = 0; y(0) = 1; stop when p(t, 77, 1e-3)*1e-3*sqrt(pi) = y/e",
        76.999,
    );
    // What only decays never crosses zero.
    assert_stops_at("var y; t = 0 .. 2000; y' = -y; y(0) = 1; stop when y = 0", 2000.0);
}

#[test]
fn narrow_loads_of_boundary_problems_are_found() {
    for load in ["p(t, 30, 1e-4)", "if((t - 30)^2 < 1e-8, 5000, 0)"] {
        let text = format!("var y; t = 0 .. 100; y'' = -{load}; y(0) = 0; y(100) = 0");
        solved(&text).iter().for_each(|solution| assert_close(solution.at(50.0).unwrap()[0], 15.0, 1e-6));
    }
}

#[test]
fn a_pulse_is_right_far_beyond_sixteen_digits() {
    let problem = model(&format!("{PULSE}; var y; t = 0 .. 1e4; y' = 1e-20*p(t, 1234, 1e-2); y(0) = 1"));
    let solution = solve(&problem.build::<Dd>().unwrap(), Digits(25)).unwrap();
    assert!((solution.last()[0] - real!(1.00000000000000000001)).abs() < real!(1e-25));
}

#[test]
fn formulas_force_no_short_steps() {
    let problem = model("var y; t = 0 .. 1; y' = -y + sin(t); y(0) = 1").build::<f64>().unwrap();
    assert!(solve(&problem, Digits(8)).unwrap().work().steps < 10);
}

#[test]
fn a_limit_of_time_ends_the_building_of_a_problem() {
    let control = Control::new().time_limit(Duration::ZERO);
    for slow in
        ["y' = y*integral(sin(s)/s, s, 1, 1e4)", "y' = y(t - 1); history y = if(sin(1e5*t) > 0, 1, 0)"]
    {
        let problem = model(&format!("var y; t = 0 .. 1; y(0) = 1; {slow}"));
        let error = control.start().during(|| problem.build::<f64>()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::TimeLimit);
        let error =
            Radau::new().control(control.clone()).solve_to(&problem.build::<f64>().unwrap(), Digits(8));
        assert_eq!(error.unwrap_err().kind(), ErrorKind::TimeLimit);
    }
}
