//! The methods for ordinary, delay, integral and fractional equations, on model files.

use hereditas::study::ConvergenceReport;
use hereditas_methods::prelude::*;

use crate::harness::{assert_near, number, run, run_in};

const RELAXATION: &str =
    "var y\nt = 0 .. 1\nlet a = 1/2\ncaputo(y, a) = -y\ny(0) = 1\nexact y = mittag_leffler(a, 1, -t^a)";
const OSCILLATION: &str =
    "var y\nt = 0 .. 1\ncaputo(y, 3/2) = -y\ny(0) = 1\ny'(0) = 0\nexact y = mittag_leffler(3/2, 1, -t^(3/2))";
const SECOND_KIND: &str = "var y\nt = 0 .. 1\ny = 1 - integral((t - s)*y(s), s)\nexact y = cos(t)";
const MEMORY: &str = "var y\nt = 0 .. 1\ny' = -integral(y(s), s)\ny(0) = 1\nexact y = cos(t)";
const DELAY: &str = "var y\nt = 0 .. 5\ny' = -y(t - pi/2)\nhistory y = sin(t)\nexact y = sin(t)";
const HUTCHINSON: &str = "var y\nt = 0 .. 7/2\ny' = y*(1 - y(t - 1))\nhistory y = 1/10";
const DECAY: &str = "var y\nt = 0 .. 1\ny' = -y^2\ny(0) = 1\nexact y = 1/(1 + t)";

/// The last error of a study that shows and claims the `order`.
#[track_caller]
fn assert_order(options: &str, model: &str, order: f64) -> f64 {
    let table = run(&format!("converge - --method {options} --format json"), model).succeeded().json();
    let study = ConvergenceReport::from_json(&table.to_string()).unwrap();
    let last = study.runs.last().unwrap();
    assert!((last.order.unwrap() - order).abs() < 0.1 + order / 20.0, "{study}");
    assert_eq!(study.verdict, Verdict::Confirmed, "{study}");
    last.error.unwrap().to_f64()
}

#[test]
fn fractional_methods_show_their_orders() {
    for a in [0.4, 0.8] {
        assert_order(&format!("l1 --set a={a} --grading (2-a)/a --steps 512,1024,2048"), RELAXATION, 2.0 - a);
    }
    assert_order("fractional-adams --grading 2 --steps 256,512,1024", RELAXATION, 1.5);
    assert_order("fractional-adams --steps 256,512,1024", OSCILLATION, 2.0);
    for order in 1..=6 {
        let options = format!("convolution-quadrature:order={order} --steps 1024,2048,4096 --precision dd");
        assert!(assert_order(&options, RELAXATION, order.into()) < 1e-20 || order < 6);
    }
}

#[test]
fn iterated_gauss_collocation_has_order_2m() {
    for m in 1..=4 {
        assert_order(
            &format!("integral-collocation:nodes=gauss{m} --steps 8,16,32 --precision dd"),
            SECOND_KIND,
            (2 * m).into(),
        );
    }
    assert_order("integral-collocation:nodes=gauss3,iterated=false --steps 8,16,32", SECOND_KIND, 3.0);
}

#[test]
fn rk4_has_order_4_on_every_class() {
    for model in [DECAY, DELAY, HUTCHINSON, MEMORY, SECOND_KIND] {
        assert_order("runge-kutta:name=rk4 --steps 56,112,224", model, 4.0);
    }
    // Only Pouzet's form keeps the order beyond that of the continuous extension.
    assert_order("runge-kutta:name=gauss3 --steps 4,8,16 --precision dd", MEMORY, 6.0);
    assert_order("linear-multistep:name=bdf3 --steps 64,128,256", DECAY, 3.0);
}

#[test]
fn methods_says_what_coefficients_imply() {
    let folder = tempfile::tempdir().unwrap();
    let files = [
        ("kutta.toml", "a = [[], [\"1/2\"], [-1, 2]]\nb = [\"1/6\", \"2/3\", \"1/6\"]"),
        ("typo.toml", "a = [[], [\"1/2\"], [0, 1]]\nb = [\"1/6\", \"2/3\", \"1/6\"]\norder = 3"),
        ("unstable.toml", "alpha = [-5, 4, 1]\nbeta = [2, 4, 0]"),
    ];
    files.into_iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    let facts =
        |spec: &str| run_in(folder.path(), &format!("methods {spec} --format json"), "").succeeded().json();
    let orders = [
        ("runge-kutta:file=kutta.toml", 3),
        ("runge-kutta:file=typo.toml", 2),
        ("runge-kutta:nodes=gauss3", 6),
        ("linear-multistep:file=unstable.toml", 3),
        ("collocation:nodes=radau2", 3),
        ("convolution-quadrature:order=4", 4),
    ];
    orders.into_iter().for_each(|(spec, order)| assert_eq!(facts(spec)["order"], order, "{spec}"));
    assert_eq!(facts("l1")["order"], "2-a");
    assert_eq!(facts("linear-multistep:file=unstable.toml")["root_condition"], "violated");
    assert_eq!(facts("runge-kutta:name=radau2")["l_stable"], true);
    let condition = "order 3 needs sum b_i a_ij c_j = 1/6";
    assert!(
        run_in(folder.path(), "methods runge-kutta:file=typo.toml", "").succeeded().out.contains(condition)
    );
    run_in(folder.path(), "solve - --steps 8 --method runge-kutta:file=typo.toml", DECAY)
        .refused(2, &[condition]);
    run_in(folder.path(), "methods runge-kutta:file=unstable.toml", "")
        .refused(2, &["line 1", "`alpha` is not a key"]);
    run("methods runge-kutta:name=rk4,nodes=gauss2", "").refused(2, &["do not go together"]);
    run("methods convolution-quadrature:order=7", "").refused(2, &["1 to 6"]);
}

#[test]
fn lists_name_the_classical_methods() {
    assert_eq!(run("methods --format json", "").json()["classical"]["rows"][0][0], "runge-kutta");
    assert!(run("methods --format csv", "").out.contains("\nl1,,2-a,Caputo fractional,"));
    let analysis = run("analyze - --format csv", RELAXATION).out;
    assert!(
        analysis.contains("class,Caputo fractional")
            && analysis.contains("l1, fractional-adams, convolution-quadrature\""),
        "{analysis}"
    );
    run("solve - --method l1", DELAY).refused(2, &["not a Caputo equation", "runge-kutta"]);
    let solved =
        run("solve - --method convolution-quadrature:order=5 --steps 400 --at 1 --format csv", RELAXATION);
    assert_near(solved.succeeded().column("y")[0], number("0.42758357615580700"), 1e-12);
}
