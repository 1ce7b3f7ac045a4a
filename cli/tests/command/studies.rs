//! `converge`, `tradeoff`, `analyze`, `stability`, `methods` and `tables`.

use std::fs;

use hereditas::stability::StabilityReport;
use hereditas::study::{Baseline, ConvergenceReport, TradeoffReport};
use hereditas_methods::prelude::*;

use crate::harness::*;

const VOLTERRA: &str = "var y\nt = 0 .. 1\ny' = y/2 + (1 + integral(y(s), s))/2\ny(0) = 1\nexact y = exp(t)";
const SINGULAR: &str =
    "var y\nt = 0 .. 1\ny'' = -y'/t + y^3 - 3*y^5\ny(0) = 1\ny'(0) = 0\nexact y = 1/sqrt(1 + t^2)";
const IDAE: &str = "var u, v\nt = 0 .. 1\nu' + v' + integral(u(s), s) = cos(t)\n\
                    u + 2*v + integral(v(s), s) = 1 + 2*sin(t)\nu(0) = 1\nv(0) = 0\n\
                    exact u = cos(t)\nexact v = sin(t)";
const DAE: &str = "var u, v\nt = 0 .. 1\nu' = -v\nv = u\nu(0) = 1\nexact u = exp(-t)\nexact v = exp(-t)";
const NEUTRAL: &str = "var y, z\nt = 0 .. 1\ny' = z\nz = y + y'(t/2)/2 - exp(t/2)/2\ny(0) = 1\n\
                       exact y = exp(t)\nexact z = exp(t)";

/// A setting of each method, a model for it, and the order that theory gives.
const ORDERS: [(&str, &str, u32); 11] = [
    ("radau:stages=2", VOLTERRA, 3),
    ("collocation:nodes=gauss2", VOLTERRA, 4),
    ("multistep:r=2,nodes=1/2+1", VOLTERRA, 3),
    ("hermite:r=2,nodes=3/4+1", VOLTERRA, 5),
    ("idae-continuous:nodes=radau2", IDAE, 3),
    ("idae-mixed:nodes=gauss2", IDAE, 2),
    ("neutral:order=3", NEUTRAL, 3),
    ("dae-euler", DAE, 1),
    ("dae-euler-rotated", DAE, 1),
    ("implicit-euler", SINGULAR, 1),
    ("idec:degree=4,sweeps=3", SINGULAR, 4),
];

fn report<R: Report>(call: &str, model: &str) -> R {
    R::from_json(&run(&format!("{call} --format json"), model).succeeded().out).unwrap()
}

#[test]
fn every_method_shows_its_order_in_every_precision() {
    let listed = run("methods --format json", "").json();
    let listed: Vec<&str> =
        listed["rows"].as_array().unwrap().iter().map(|row| row[0].as_str().unwrap()).collect();
    assert_eq!(listed, ORDERS.map(|(spec, ..)| spec.split(':').next().unwrap()));
    for precision in ["f64", "dd", "256"].into_iter().take(if cfg!(feature = "rug") { 3 } else { 2 }) {
        for (spec, model, order) in ORDERS {
            let call = format!("converge - --method {spec} --steps 16,32,64 --precision {precision}");
            let study: ConvergenceReport = report(&call, model);
            assert_eq!((study.claimed_order, study.verdict), (order, Verdict::Confirmed), "{study}");
            assert!((study.observed_order.unwrap() - f64::from(order)).abs() < 0.3, "{study}");
            assert!(study.scalar.ends_with(precision) && study.baseline == Baseline::Exact, "{study}");
        }
    }
}

#[test]
fn every_method_converges_with_its_defaults() {
    for (spec, model, _) in ORDERS {
        let name = spec.split(':').next().unwrap();
        let study: ConvergenceReport = report(&format!("converge - --method {name} --precision dd"), model);
        assert_eq!(study.verdict, Verdict::Confirmed, "{study}");
    }
}

#[test]
fn a_neutral_method_keeps_the_order_of_the_columns() {
    let model = NEUTRAL.replace("var y, z", "var w, y, z") + "\nw = 3*y\nexact w = 3*exp(t)";
    let study: ConvergenceReport = report("converge - --method neutral", &model);
    assert_eq!((study.baseline, study.verdict), (Baseline::Exact, Verdict::Confirmed), "{study}");
    let solved = run("solve - --method neutral --steps 40 --at 1 --format csv", &model).succeeded();
    assert_eq!(solved.header(), ["t", "w", "y", "z"]);
    assert_near(solved.column("w")[0], Wide::int(3) * Wide::e(), 1e-6);
    assert_near(solved.column("y")[0], Wide::e(), 1e-6);
}

#[test]
fn csv_starts_with_steps_error_and_order() {
    let run = run("converge - --method implicit-euler --steps 10,20 --format csv", DECAY).succeeded();
    assert_eq!(run.header()[..3], ["steps", "error", "order"]);
    assert_near(run.column("error")[0], number("1.1").powi(-10) - number("-1").exp(), 1e-14);
    assert!(run.err.contains("claimed 1"), "{}", run.err);
}

#[test]
fn without_an_exact_solution_the_errors_are_the_same() {
    let call = "converge - --method collocation:nodes=gauss4 --steps 8,16,32 --precision dd";
    let estimated: ConvergenceReport = report(call, MEMORY);
    let exact: ConvergenceReport = report(call, &format!("{MEMORY}exact y = cos(t)"));
    assert_eq!(estimated.baseline, Baseline::Reference);
    for (estimated, exact) in estimated.runs.iter().zip(&exact.runs) {
        assert!((estimated.error.unwrap().log10() - exact.error.unwrap().log10()).abs() < 1e-3);
    }
}

#[test]
fn nodes_that_diverge_are_studied_but_not_solved_with() {
    let method = "--method idae-continuous:nodes=1/4+1/2";
    run(&format!("solve - --steps 16 {method}"), IDAE).refused(1, &["diverge"]);
    let study: ConvergenceReport = report(&format!("converge - --steps 8,16,32 {method}"), IDAE);
    assert_eq!(study.verdict, Verdict::Diverges);
}

#[test]
fn the_tradeoff_needs_a_wide_type_for_a_small_error() {
    for how in ["", "--method collocation:nodes=gauss8 --steps 2,4"] {
        let call = format!("tradeoff - --precision f64,dd --time-limit 60 {how}");
        let study: TradeoffReport = report(&call, DECAY);
        assert_eq!(study.cheapest(1e-22).unwrap().precision, Precision::Dd);
        assert!(
            study
                .runs
                .iter()
                .any(|run| run.precision == Precision::F64 && run.error.is_some_and(|e| e < 1e-13))
        );
    }
}

#[test]
fn stability_finds_the_known_limits() {
    // Explicit Euler is stable for |1 + z| <= 1.
    let euler: StabilityReport = report("stability --method dae-euler --points 5", "");
    assert!((euler.real_limit.unwrap() + 2.0).abs() < 1e-4);
    for method in ["radau", "collocation", "implicit-euler", "idae-mixed"] {
        let stable: StabilityReport =
            report(&format!("stability --method {method} --complex --points 3"), "");
        assert_eq!(stable.real_limit, None, "{method}");
    }
    // Zero-stability ends at (sqrt(3) - 1)/2 = 0.366.
    for (node, holds) in [("0.36", false), ("0.37", true)] {
        let call = format!("stability --method hermite:r=3,nodes={node}+1 --z -1..0 --w -1..0 --points 3");
        assert_eq!(report::<StabilityReport>(&call, "").zero_stability.holds(), holds);
    }
}

#[test]
fn every_study_draws_and_prints_in_every_format() {
    let folder = tempfile::tempdir().unwrap();
    for call in [
        "converge - --method hermite --steps 8,16",
        "tradeoff - --method hermite --steps 8,16 --precision f64",
        "stability --method hermite --points 5",
    ] {
        for (format, mark) in [("table", "--  --"), ("csv", ","), ("markdown", "| --"), ("latex", r"\hline")]
        {
            let run = run_in(folder.path(), &format!("{call} --format {format} --plot p.svg"), DECAY);
            assert!(run.succeeded().out.contains(mark), "{call} {format}");
            let path = folder.path().join("p.svg");
            assert!(roxmltree::Document::parse(&fs::read_to_string(&path).unwrap()).is_ok());
            fs::remove_file(path).unwrap();
        }
    }
}

#[test]
fn every_published_table_is_recomputed() {
    let all: hereditas_methods::tables::TablesReport = report("tables", "");
    assert!(all.is_as_expected() && all.tables.iter().all(|table| !table.entries.is_empty()));
    let listed = run("tables --list --format csv", "").succeeded().out;
    assert_eq!(listed.lines().count() - 1, all.tables.len());
    for (authors, count) in [("fazeli", 3), ("koch", 1), ("liang", 8)] {
        assert_eq!(all.tables.iter().filter(|table| table.name.starts_with(authors)).count(), count);
    }
}

#[test]
fn analyze_finds_class_index_start_and_methods() {
    let facts = |model: &str| {
        let analysis = run("analyze - --format json", model).json();
        move |property: &str| -> String {
            let rows = analysis["rows"].as_array().unwrap().iter().filter(|row| row[0] == property);
            rows.map(|row| row[1].as_str().unwrap()).collect::<Vec<_>>().join("; ")
        }
    };
    let dae = facts("var u, v\nt = 0 .. 1\nu' = -v\nv^3 + v = 10*u\nu(0) = 1");
    assert_eq!([dae("index"), dae("methods that fit")], ["1", "radau, neutral"]);
    assert_eq!(dae("consistent start"), "u(0) = 1; v(0) = 2");
    let singular = facts(SINGULAR);
    assert_eq!([singular("singular point"), singular("index")], ["t = 0", "0"]);
    assert_eq!(singular("methods that fit"), "radau, neutral, implicit-euler, idec");
    assert!(facts(IDAE)("class").starts_with("linear integro-differential-algebraic"));
    assert_eq!(facts("var u, v\nt = 0 .. 1\nu' = v\nu = sin(t)")("index"), "2");
    let first_kind = facts("var y\nt = 0 .. 3\nintegral(exp(t - s)*y(s), s) = sin(t)");
    assert_eq!(first_kind("methods that fit"), "radau");
}
