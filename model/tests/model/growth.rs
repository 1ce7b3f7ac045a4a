//! Errors that every run behind a promise would make alike.

use hereditas::prelude::*;
use hereditas_methods::Radau;

use crate::model;

fn solved(text: &str) -> Result<AnySolution, Error> {
    Radau::new().solve_generic(&model(text), Digits(8))
}

/// The first unknown ends within the promise of `wanted`, for a peak of `peak`.
#[track_caller]
fn assert_ends_at(text: &str, wanted: f64, peak: f64) {
    let solution = solved(text).unwrap_or_else(|error| panic!("{text}: {error}"));
    let found = solution.cast::<f64>().unwrap().last()[0];
    assert!((found - wanted).abs() <= 1e-8 * peak, "{text}: found {found}, wanted {wanted}");
}

/// The same where it takes multiprecision, without which it must be refused.
#[track_caller]
fn assert_wide_ends_at(text: &str, wanted: f64, peak: f64) {
    match Precision::Mp128.is_available() {
        true => assert_ends_at(text, wanted, peak),
        false => assert!(solved(text).is_err(), "{text}"),
    }
}

#[test]
fn absorbed_terms_are_kept() {
    let e = std::f64::consts::E;
    assert_wide_ends_at("var y; t = 0 .. 1; y' = (1e40 + y) - 1e40; y(0) = 1", e, e);
    assert_wide_ends_at("var y; t = 0 .. 1; y' = 2e40*(1 - cos(1e-20*y)); y(0) = 1/2", 1.0, 1.0);
    assert_wide_ends_at("var y; t = 0 .. 1; y = 1 + integral((1e40 + y(s)) - 1e40, s)", e, e);
    assert_wide_ends_at(
        "var y; t = 0 .. 1; y' = y(t - 1); history y = (1e40 + t) - 1e40; y(0) = 1",
        0.5,
        1.0,
    );
    assert_wide_ends_at(
        "var y; t = 0 .. 1; y'' = (1e40 + y) - 1e40; y(0) = 0; y'(1) = cosh(1)",
        1_f64.sinh(),
        1.0,
    );
    assert_wide_ends_at("var y; t = 0 .. 92; y' = y - 1; y(0) = 1 + 1e-40", 1.0 + 1e-40 * 92_f64.exp(), 2.0);
}

#[test]
fn numbers_beyond_the_range_are_kept() {
    assert_wide_ends_at("var y; t = 0 .. 1000; y' = y*(1 - y); y(0) = 1e-400", 1.0, 1.0);
    assert_wide_ends_at("var y; t = 0 .. 1000; y' = y*(1 - y) + exp(-900 - t); y(0) = 0", 1.0, 1.0);
    assert_wide_ends_at("var y; t = 0 .. 1; y' = exp(700 + t)/exp(712 + t)*exp(12); y(0) = 1", 2.0, 2.0);
    let softplus = 12.5 + std::f64::consts::PI.powi(2) / 240_000.0;
    assert_wide_ends_at(
        "var y; t = 0 .. 10; y' = log(1 + exp(200*(t - 5)))/200; y(0) = 0",
        softplus,
        softplus,
    );
}

#[test]
fn a_type_that_cannot_hold_a_constant_is_refused() {
    for constant in ["1e-400", "exp(-1000)", "1e-200*1e-200", "(1e40 + 1) - 1e40"] {
        let model = model(&format!("var y; t = 0 .. 1; y'' = y; y(0) = 0; y(1) = {constant}"));
        assert_eq!(model.build::<f64>().unwrap_err().kind(), ErrorKind::InsufficientPrecision, "{constant}");
    }
    assert!(model("var y; t = 0 .. 1; y' = 1e-50*y; y(0) = 1").build::<f32>().is_err());
    assert!(model("var y; t = 0 .. 1; y' = 1e-300*y + 1e300; y(0) = 1").build::<f64>().is_ok());
}

#[test]
fn what_dies_down_grows_back() {
    assert_wide_ends_at("var y; t = 0 .. 2*pi; y' = -400*sin(t)*y; y(0) = 1", 1.0, 1.0);
    assert_wide_ends_at("var y; t = -1 .. 1; y' = 200*t*(y - 1); y(-1) = 2", 2.0, 2.0);
    assert_wide_ends_at(
        "var y; t = -1 .. 1; y' = 200*t*(y - sin(t)) + cos(t); y(-1) = 1 - sin(1)",
        1.0 + 1_f64.sin(),
        2.0,
    );
    let spiral = "var x, y; t = -1 .. 1; x' = 100*t*x - 1000*y; y' = 1000*x + 100*t*y; x(-1) = 1; y(-1) = 0";
    assert_ends_at(spiral, 2000_f64.cos(), 1.0);
    let pulse = "var y; t = 0 .. 52; y' = (5000/sqrt(pi)*exp(-(100*(t - 50))^2) - 1)*y; y(0) = 1";
    assert_ends_at(pulse, (-2_f64).exp(), 1.0);
}

#[test]
fn a_dip_of_an_equation_of_the_first_kind_is_followed() {
    assert_wide_ends_at("var y; t = 0 .. 2*pi; integral((1 + 18*sin(s)*(t - s))*y(s), s) = t", 1.0, 1.0);
}

#[test]
fn boundary_layers_that_a_dip_joins_are_balanced_or_refused() {
    // The solution is odd about y(0) = 1.
    let problem = model("var y; t = -1 .. 1; y'' = 200*t*y'; y(-1) = 0; y(1) = 2").build::<Dd>().unwrap();
    match Radau::new().control(Control::new().max_steps(2000)).solve_to(&problem, Digits(8)) {
        Ok(solution) => assert!((solution.at(Dd::zero()).unwrap()[0].to_f64() - 1.0).abs() < 2e-8),
        Err(error) => assert_ne!(error.kind(), ErrorKind::NoSolution),
    }
    assert_ends_at("var y; t = -1 .. 1; y'' = 1e4*y; y(-1) = 1; y'(1) = 200", 2.0, 2.0);
}

#[test]
fn rest_and_stable_memory_keep_their_long_steps() {
    for (text, wanted) in [
        ("var y; t = 0 .. 1e6; y' = 1000*y; y(0) = 0", 0.0),
        ("var y; t = 0 .. 1000; y' = y - 0.1; y(0) = 0.1", 0.1),
        ("var x, y; t = 0 .. 2000; x' = 1 - x + y; y' = y*(x + 1); x(0) = 0; y(0) = 0", 1.0),
        (
            "var y; t = 0 .. 1e4; y' = -100*(y(t - 0.01) - 1/(0.99 + t)) - 1/(1 + t)^2; history y = 1/(1 + t)",
            1.0 / 10_001.0,
        ),
        (
            "var y; t = 0 .. 1e4; y' = 1000*(1 - y) + 1e6*integral(exp(1000*(s - t))*(y(s) - 1), s); y(0) = 2",
            1.5,
        ),
    ] {
        let solution = solved(text).unwrap().cast::<f64>().unwrap();
        assert!((solution.last()[0] - wanted).abs() < 1e-8 && solution.steps() < 400, "{text}");
    }
}

#[test]
fn an_unstable_mode_of_a_memory_term_is_not_stepped_over() {
    // Each is stable at first. The promise must reach into the unstable part, and not through it.
    for (text, reach) in [
        (
            "var a, b, c; t = 0 .. 1e10; a' = -0.04*a + 1e4*b(t - 0.01)*c; \
             b' = 0.04*a - 1e4*b(t - 0.01)*c - 3e7*b^2; c' = 3e7*b^2; a(0) = 1; c(0) = 0; history b = 0",
            5.0..10.0,
        ),
        ("var y; t = 0 .. 8; y' = -(100 + 20*t)*(y(t - 0.01) - 1); history y = 2", 2.8..8.0),
        (
            "var y; t = 0 .. 8; y' = -(1e4 + 1.5e4*t)*integral(y(s) - 1, s, t - 0.01, t); history y = 2",
            2.6..8.0,
        ),
    ] {
        let error = hereditas_methods::solve(&model(text).build::<f64>().unwrap(), Digits(8)).unwrap_err();
        assert!(
            matches!(error.kind(), ErrorKind::AccuracyNotReached | ErrorKind::InsufficientPrecision),
            "{error}"
        );
        assert!(reach.contains(&error.time().unwrap()), "{text}: {error}");
    }
}

#[test]
fn a_failure_is_confirmed() {
    let error = solved("var y; t = 0 .. 1e9; y' = y^2; y(0) = 3/4").unwrap_err();
    assert!(
        error.kind() == ErrorKind::BlowUp && error.to_string().starts_with("at t = 1.33333333"),
        "{error}"
    );
    // Errors at the bottom of this dip blow up, and the solution does not.
    assert_wide_ends_at("var y; t = -1 .. 0.8; y' = 200*t*(y - 1) + (y - 1)^2; y(-1) = 2", 1.0, 2.0);
}

#[test]
fn a_huge_angle_ends_the_run() {
    let text = "var y; t = 0 .. 1; y' = sin(exp(exp(17 + t))); y(0) = 0";
    assert_eq!(solved(text).unwrap_err().kind(), ErrorKind::NonFinite);
}
