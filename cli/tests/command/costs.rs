//! What the default path spends on a promise, in types and in counts of work.

use std::fmt::Write;

use hereditas::prelude::*;
use hereditas_jobs::{Context, Goal, Registry, Solve, Source};

use crate::harness::*;

fn solved(statements: &str, digits: u32) -> AnySolution {
    let (source, mut job) =
        (Source::parse("model", &statements.replace(';', "\n"), &[]).unwrap(), Solve::default());
    job.goal = Goal::Digits(digits);
    job.run_default(&source, &Context::new(&Registry::new())).unwrap().into_solution().unwrap()
}

fn last(solution: &AnySolution) -> f64 {
    solution.cast::<f64>().unwrap().last()[0]
}

#[test]
fn a_well_conditioned_model_is_confirmed_in_the_type_that_solves_it() {
    let memory = "var y; t = 0 .. 5; y' = -y + integral(exp(s - t)*y(s), s); y(0) = 1";
    for (digits, precision) in [(10, Precision::F64), (20, Precision::Dd)] {
        let solution = solved(memory, digits);
        assert_eq!(solution.precision(), precision);
        assert!(solution.work().steps <= 30, "{:?}", solution.work());
        assert!((last(&solution) - (1.0 + (-10f64).exp()) / 2.0).abs() < 1e-10);
    }
}

#[test]
fn rounding_that_both_runs_would_share_takes_a_wider_type() {
    let cases = [
        ("var y; t = 0 .. 1; y' = 1e11*(sqrt(2) - 1.41421356237); y(0) = 0", 0.309_504_880_168_872_4),
        ("var y, x; t = 0 .. 1; x' = 0; x(0) = 3; y' = 1e12*(x/10 - 0.299999999999); y(0) = 0", 1.0),
        ("var y; t = 0 .. 1e11*(sqrt(2) - 1.41421356237); y' = 1; y(0) = 0", 0.309_504_880_168_872_4),
        ("var y; t = 1e11 + 0.1 .. 1e11 + 1.3; y' = 1; y(1e11 + 0.1) = 0", 1.2),
        (
            "var y; t = 0 .. 1; y' = y(t - 1); history y = 1e11*(sqrt(2) - 1.41421356237)",
            0.619_009_760_337_744_8,
        ),
    ];
    for (text, truth) in cases {
        let found = last(&solved(text, 8));
        assert!((found - truth).abs() < 1e-8 * truth, "{text}: {found}");
    }
}

/// `y' = the mean of y(t - lag)` from `y = 1` is a sum over the words in the lags, by Laplace transform.
fn by_words(lags: &[f64], t: f64, length: i32) -> f64 {
    let longer = lags.iter().filter(|&&lag| lag < t).map(|lag| by_words(lags, t - lag, length + 1));
    t.powi(length + 1) / (1..=length + 1).map(f64::from).product::<f64>()
        + longer.sum::<f64>() / lags.len() as f64
}

#[test]
fn many_delays_cost_far_fewer_steps_than_their_sums() {
    let lags: Vec<f64> = (0..12).map(|k| 1.0 + (f64::from(k * k * 7919 + 13 * k) * 1e-4).fract()).collect();
    let mut text = "var y; t = 0 .. 7; history y = 1; 12*y' = 0".to_owned();
    lags.iter().for_each(|lag| write!(text, " + y(t - {lag})").unwrap());
    let (solution, truth) = (solved(&text, 8), 1.0 + by_words(&lags, 7.0, 0));
    assert!((last(&solution) - truth).abs() < 1e-8 * truth);
    // Over 3,000 sums lie in the interval.
    assert!(solution.work().steps < 600, "{:?}", solution.work());
}

#[test]
fn many_delays_still_follow_a_short_window() {
    let lags = "x(t - 3.1) + x(t - 4.37) + x(t - 5.93) + x(t - 7.71)";
    for (window, area) in [("if((t - 2)^2 < 1e-8, 5000, 0)", 1.0), ("max(0, 7500 - 7.5e11*(t - 2)^2)", 1.0)] {
        let text = format!("var y, x; t = 0 .. 20; x = {window}; history x = 0; y' = {lags}; y(0) = 1");
        assert!((last(&solved(&text, 6)) - 1.0 - 4.0 * area).abs() < 5e-6, "{window}");
    }
}

#[cfg(feature = "rug")]
#[test]
fn the_default_takes_taylor_series_unless_the_problem_is_stiff() {
    let smooth = run("solve - --digits 40 --at 1 --format csv", "var y\nt = 0 .. 1\ny' = 1 + y^2\ny(0) = 0")
        .succeeded();
    assert!(
        smooth.err.contains("taylor") && smooth.out.contains("1.557407724654902230506974807458360173087"),
        "{smooth:?}"
    );
    let stiff = "var y\nt = 0 .. 1\ny' = 1e9*(sin(t) - y) + cos(t)\ny(0) = 0";
    let stiff = run("solve - --digits 40 --at 1 --format csv", stiff).succeeded();
    assert!(
        stiff.err.contains("radau") && stiff.out.contains("8.41470984807896506652502321630298999622"),
        "{stiff:?}"
    );
}

#[test]
fn chaos_in_a_fixed_type_is_refused_with_the_precision_that_it_needs() {
    let lorenz = "var x, y, z; t = 0 .. 150; x' = 10*(y - x); y' = x*(28 - z) - y; z' = x*y - 8/3*z; x(0) = 2; y(0) = 3; z(0) = 20";
    let run = run("solve - --digits 5 --precision f64", lorenz.replace(';', "\n"));
    let bits = run.err.split("about ").nth(1).and_then(|rest| rest.split(' ').next()?.parse::<f64>().ok());
    // The Lyapunov exponent of 0.906 takes 196 bits, and five digits take 17.
    assert!(run.status == Some(1) && bits.is_some_and(|bits| (150.0..350.0).contains(&bits)), "{run:?}");
}
