//! Well-posed models that look as if they were not.

use hereditas::prelude::*;
use hereditas_methods::{Tolerance, solve};
use hereditas_model::Model;

use crate::{assert_close, model};

fn solved(text: &str) -> Solution<f64> {
    solve(&model(text).build::<f64>().unwrap(), Tolerance::new(1e-9, 1e-9)).unwrap()
}

#[test]
fn a_flat_factor_makes_up_for_a_pole() {
    let heat = "var y; t = 0 .. 1; let g(a) = exp(-1/(4*a))/(2*sqrt(pi)*a^1.5)";
    // The sum of (-1)^k erfc(k/2), and erfc(1/2).
    assert_close(
        solved(&format!("{heat}; y = 1 - integral(g(t - s)*y(s), s)")).last()[0],
        0.648_196_376_923,
        1e-8,
    );
    assert_close(
        solved(&format!("{heat}; y = 1 - integral(g(s)*y(t - s), s)")).last()[0],
        0.648_196_376_923,
        1e-8,
    );
    let constant = model(&format!("{heat}; y = t")).constants("integral(g(a), a, 0, 1)").unwrap();
    assert_close(constant[0].value::<Dd>().to_f64(), 0.479_500_122_186_953_5, 1e-14);
    for kernel in ["exp(s - t)/(t - s)^1.5", "exp(1/(t - s))/(t - s)^2", "(1 - exp(-1/(t - s)))/(t - s)"] {
        let error =
            Model::parse(&format!("var y\nt = 0 .. 1\ny = 1 - integral({kernel}*y(s), s)")).unwrap_err();
        assert!(error.message().contains("diverges"), "{kernel}: {error}");
    }
}

#[test]
fn a_kernel_may_be_a_long_uneven_table() {
    // The kernel is a sum of ramps `max(a - x, 0)`, each of which has the integral `a^2/2`.
    let points: Vec<f64> = (1..=40).map(|k| f64::from(k * (k + 37)) / 4000.0).collect();
    let ramps: Vec<String> = points.iter().map(|a| format!("max({a} - x, 0)")).collect();
    let text = format!(
        "var y, z; t = 0 .. 1; let K(x) = {}; y' = 0; y(0) = 1; z = integral(K(t - s)*y(s), s)",
        ramps.join(" + ")
    );
    assert_close(solved(&text).last()[1], points.iter().map(|a| a * a / 2.0).sum(), 1e-9);
}

#[test]
fn abel_data_may_have_a_kink() {
    let problem =
        model("var y; t = 0 .. 2; integral(y(s)/sqrt(t - s), s) = min(t, 1)").build::<Dd>().unwrap();
    let solution = solve(&problem, Tolerance::new(real!(1e-7), real!(1e-7))).unwrap();
    assert_close(solution.last()[0].to_f64(), (2f64.sqrt() - 1.0) * std::f64::consts::FRAC_2_PI, 1e-7);
}

#[test]
fn a_guess_is_resolved_before_it_is_used() {
    let solution = solved(
        "var y; x = 0 .. 10000; y'' = y^(3/2)/sqrt(x); y(0) = 1; y(10000) = 144/10000^3; \
         guess y = (1 + (x/144^(1/3))^0.772)^(-3/0.772)",
    );
    // The initial slope of the Thomas-Fermi atom.
    assert_close(solution.at(0.0).unwrap()[1], -1.588_071_022_611_375, 1e-7);
}

#[test]
fn a_named_expression_is_read_at_a_time_that_follows_the_state() {
    let lets = "var y, z; t = 0 .. 1; let p = t*y; y' = 1/2; history y = t/2";
    assert_close(solved(&format!("{lets}; z = p(t - y)")).last()[1], 0.125, 1e-9);
    let error = Model::parse(&format!("{lets}; z = p(1 - y)").replace(';', "\n")).unwrap_err();
    assert!(error.help().is_some_and(|help| help.contains("p*(") && help.contains("let p(t)")));
}
