//! Under `--steps`, an estimate is near the error or says that it is not.

use hereditas::prelude::*;

use crate::harness::*;

const GROWTH: &str = "var y\nt = 0 .. 1\ny' = 500*y\ny(0) = 1\n";
const METHODS: [&str; 9] = [
    "radau",
    "collocation:nodes=gauss2",
    "hermite",
    "implicit-euler",
    "runge-kutta:name=rk4",
    "linear-multistep:name=bdf2",
    "neutral:order=2",
    "idae-continuous",
    "taylor:order=4",
];

fn estimate(how: &str, model: &str) -> serde_json::Value {
    run(&format!("solve - --format json {how}"), model).json()
}

#[test]
fn every_format_says_that_an_estimate_is_unreliable() {
    for format in ["table", "csv", "json"] {
        let run = run(&format!("solve - --steps 2 --format {format}"), GROWTH).succeeded();
        assert!(run.err.contains("unreliable"), "{}", run.err);
    }
    assert_eq!(estimate("--steps 2", GROWTH)["reliability"], "unreliable");
}

#[test]
fn every_method_is_flagged_where_it_misses_the_growth() {
    // The true value at the end is 5e21.
    let model = GROWTH.replace("500", "50");
    for method in METHODS {
        let values = estimate(&format!("--method {method} --steps 4 --at 1"), &model);
        assert!(values["error_estimate"][0].as_f64().unwrap() < 5e20, "{method}: {values}");
        assert_eq!(values["reliability"], "unreliable", "{method}");
    }
}

#[test]
fn what_every_mesh_misses_is_flagged() {
    for (how, equation) in [
        // A pulse between all nodes, which adds 0.18.
        ("--method runge-kutta:name=rk4 --steps 8", "y' = -y + 100*exp(-((t - 0.305)/0.001)^2)"),
        // A mode that grows to 1e11, and that the method damps.
        ("--method implicit-euler --steps 2", "y' = 40*(y - 1 - t) + 1 + 1e-5"),
        // A pole, which the steps pass.
        ("--method runge-kutta:name=euler --steps 4", "y' = 1.1*y^2"),
        // An unstable mesh whose halving is far worse: the error is 7e7, and its estimate 7e12.
        ("--method runge-kutta:name=euler --steps 4", "y' = -370*y"),
    ] {
        let values = estimate(how, &format!("var y\nt = 0 .. 1\n{equation}\ny(0) = 1"));
        assert_eq!(values["reliability"], "unreliable", "{equation}: {values}");
    }
}

#[test]
fn good_estimates_are_not_flagged() {
    let stiff = DECAY.replace("k = 1", "k = 500");
    let switched = "var y, z\nt = 0 .. 1\ny' = z*y\nz = if(t < 0.3, 1, -1)\ny(0) = 1";
    let stopped = "var y\nt = 0 .. 2\ny' = -y\ny(0) = 1\nstop when y = 1/2";
    let each = METHODS.map(|method| (format!("--method {method} --steps 12"), DECAY));
    let others = [
        ("--method implicit-euler --steps 2", stiff.as_str()),
        ("--method radau:stages=2 --steps 7", switched),
        ("--method radau:stages=2 --steps 9", stopped),
        ("--method collocation:nodes=gauss8 --steps 10", MEMORY),
        ("--steps 6", DELAY),
    ];
    for (how, model) in each.into_iter().chain(others.map(|(how, model)| (how.to_owned(), model))) {
        let run = run(&format!("solve - --format json {how}"), model);
        assert!(!run.err.contains("unreliable"), "{how}: {}", run.err);
        assert!(["confirmed", "consistent"].contains(&run.json()["reliability"].as_str().unwrap()), "{how}");
    }
    assert!(estimate("--digits 4", DECAY)["reliability"].is_null());
}

#[test]
fn a_larger_error_between_the_mesh_points_is_named() {
    let how = "--method collocation:nodes=gauss3 --steps 4";
    let printed = run(&format!("solve - --format csv {how}"), DECAY).succeeded();
    assert!(printed.err.contains("between the mesh points"), "{}", printed.err);
    let errors =
        printed.column("t").into_iter().zip(printed.column("y")).map(|(t, y)| (y - (-t).exp()).abs());
    let error = errors.fold(Wide::int(0), Wide::max).to_f64();
    let values = estimate(how, DECAY);
    assert!(values["error_estimate"][0].as_f64().unwrap() < error / 100.0);
    assert!((0.5..2.0).contains(&(values["error_between"][0].as_f64().unwrap() / error)), "{values}");
}
