//! `caputo`, `mittag_leffler` and derivatives of integrals.

use hereditas_methods::prelude::*;
use hereditas_model::Model;

use crate::{assert_close, model};

fn at_end(statements: &str) -> Vec<f64> {
    let problem = model(statements).build::<f64>().unwrap();
    let solution = solve(&problem, Tolerance::new(1e-10, 1e-10));
    solution.unwrap_or_else(|error| panic!("{statements}: {error}")).last().to_vec()
}

#[test]
fn caputo_counts_as_a_derivative_of_the_next_whole_order() {
    let relaxation = "var y; t = 0 .. 4; let a = 1.6; caputo(y, a) = -y; y(0) = 1; y'(0) = 0; exact y = mittag_leffler(a, 1, -t^a)";
    let (read, mut exact) = (model(relaxation), [0.0; 2]);
    assert!(read.columns() == ["y", "y'"] && read.build().unwrap().exact_at(4.0, &mut exact));
    // From the series of the function and of its derivative, in mpmath.
    for ((found, exact), wanted) in
        at_end(relaxation).into_iter().zip(exact).zip([-0.2539283188398798, 0.22720142578403])
    {
        assert_close(found, wanted, 1e-8);
        assert_close(exact, wanted, 1e-13);
    }
    let terms = "var y; t = 0 .. 3; y'' + caputo(y, 3/2) + y = 2 + 4*sqrt(t/pi) + t^2; y(0) = 0; y'(0) = 0";
    assert_close(at_end(terms)[0], 9.0, 1e-8);
    assert_close(
        at_end("var y; t = 0 .. 1; caputo(y, sqrt(4)) = -y; y(0) = 0; y'(0) = 1")[0],
        1f64.sin(),
        1e-8,
    );
}

#[test]
fn caputo_takes_expressions_and_other_times() {
    // The half derivative of (t - 1)^2 from 1 is 8 (t - 1)^(3/2) / (3 sqrt(pi)).
    let half = |t: f64| 8.0 * t.powf(1.5) / (3.0 * std::f64::consts::PI.sqrt());
    let text = "var y, z, w; t = 1 .. 3; y' = 1; y(1) = 0; let d = caputo(y^2, 1/2); z = d; w = caputo((t - 1)^2, 0.5)";
    at_end(text)[1..3].iter().for_each(|&found| assert_close(found, half(2.0), 1e-8));
    let text = "var y, z; t = 0 .. 2; y' = 2*t; y(0) = 0; let d = caputo(y, 1/2); z = integral(d(s), s)";
    assert_close(at_end(text)[1], half(2.0) * 2.0 / 2.5, 1e-8);
}

#[test]
fn mittag_leffler_works_in_kernels_and_yields_to_a_files_own_name() {
    assert_close(
        at_end("var y; t = 0 .. 1; y = 1 + integral(mittag_leffler(1, 1, s - t)*y(s), s)")[0],
        2.0,
        1e-8,
    );
    assert_close(
        at_end("var y; t = 0 .. 1; y' = mittag_leffler(1, 2, y)*y + 1; y(0) = -1")[0],
        -(1f64.exp() - 1.0).ln(),
        1e-8,
    );
    assert_close(
        at_end("var caputo; t = 0 .. 1; let mittag_leffler(x) = 2*x; caputo = mittag_leffler(t)")[0],
        2.0,
        1e-12,
    );
}

#[test]
fn integrals_are_differentiated_also_if_weakly_singular() {
    let with = |z: &str| at_end(&format!("var y, z; t = 0 .. 2; y' = 1; y(0) = 0; z = {z}"))[1];
    // The integrals are t³/2 squared, 3t²/8, 4t^(3/2)/3, 4t^(5/2)/15 and t² (2 ln t - 3)/4.
    assert_close(with("(integral(t*y(s), s)^2)'"), 48.0, 1e-8);
    assert_close(with("(integral(y(s), s, t/2, t))'"), 1.5, 1e-8);
    assert_close(with("(integral(y(s)/sqrt(t - s), s))'"), 8f64.sqrt(), 1e-8);
    assert_close(with("(integral(y(s)*sqrt(t - s), s))'"), 8f64.sqrt() * 2.0 / 3.0, 1e-8);
    assert_close(with("(integral(y(s)*log(t - s), s))'"), 2.0 * 2f64.ln() - 2.0, 1e-8);
}

#[test]
fn what_has_no_safe_reading_is_refused() {
    let faults = [
        ("caputo(y) = y", "takes 2 arguments"),
        ("caputo(y, 0) = y", "above 0"),
        ("caputo(y, t) = y", "must be a constant"),
        ("caputo(y, 1e9) = y", "at most"),
        ("y = integral(caputo(y, 1/2), s)", "ambiguous"),
        ("y = caputo(if(t < 1/2, 0, 1), 1/2)", "switch"),
        ("y = mittag_leffler(1/2, t)", "takes 3 arguments"),
        ("y = mittag_leffler(-1, 1, t)", "positive"),
        ("y = (integral(if(t - s < 1/2, y(s), 0), s))'", "cannot be differentiated"),
        ("1 = (integral(y(s)/sqrt(t - s), s))'", "initial value of `y`"),
    ];
    for (equation, words) in faults {
        let error = Model::parse(&format!("var y\nt = 0 .. 1\n{equation}")).unwrap_err().to_string();
        assert!(error.contains(words), "{equation}: {error}");
    }
}
