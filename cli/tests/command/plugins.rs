//! The command, built with further methods.

use std::fs;
use std::process::ExitCode;

use hereditas::study::{ConvergenceReport, Verifier};
use hereditas_cli::{Command, Plugin};
use hereditas_methods::prelude::*;

use crate::harness::{DECAY, MEMORY, samples};

#[allow(dead_code)]
#[path = "../../examples/plugin.rs"]
mod example;
#[allow(dead_code)]
#[path = "../../examples/bogacki_shampine.rs"]
mod pair;

/// The exit status and the results of `call`, in which `MODEL` stands for a file with `model`.
fn results(command: Command, call: &str, model: &str) -> (ExitCode, String) {
    let folder = tempfile::tempdir().unwrap();
    let (input, output) = (folder.path().join("model.eq"), folder.path().join("results"));
    fs::write(&input, model).unwrap();
    let words = call.split(' ').map(|word| if word == "MODEL" { input.to_str().unwrap() } else { word });
    let status =
        command.run_with(["hereditas", "-q", "-o", output.to_str().unwrap()].into_iter().chain(words));
    (status, fs::read_to_string(output).unwrap_or_default())
}

#[test]
fn the_example_adds_a_method_to_every_subcommand() {
    let call = "converge MODEL --method two-stage:c=2/3 --precision dd --format json";
    let report = ConvergenceReport::from_json(&results(example::command(), call, DECAY).1).unwrap();
    assert_eq!((report.verdict, &*report.method), (Verdict::Confirmed, "two-stage:c=2/3"));
    assert!(results(example::command(), "methods --format csv", "").1.contains("two-stage,c=1/2,2,"));
    let analysis = |model| results(example::command(), "analyze MODEL", model).1;
    assert!(analysis(MEMORY).contains("cannot sum an integral"));
    assert!(
        analysis(DECAY)
            .lines()
            .any(|line| line.starts_with("methods that fit") && line.contains("two-stage"))
    );
    assert_eq!(results(example::command(), "stability --method two-stage", "").0, ExitCode::from(2));
}

#[test]
fn a_method_that_breaks_down_at_the_start_does_not_fit() {
    let fits = |model: &str| {
        let analysis = results(example::command(), "analyze MODEL", model).1;
        analysis.lines().find(|line| line.starts_with("methods that fit")).unwrap().contains("two-stage")
    };
    assert!(!fits("var y\nt = 0 .. 1\ny' = sin(t)/t\ny(0) = 0"));
    // Here only the steps of the trial are too long.
    assert!(fits("var y\nt = 0 .. 1\ny' = -1e6*y^3\ny(0) = 1"));
}

#[test]
fn a_panic_in_a_plugin_is_a_failure() {
    let broken = Plugin::vide::<Collocation>("broken", |_| panic!("a fault in the plug-in"));
    let (status, results) = results(Command::new().register(broken), "solve MODEL --method broken", DECAY);
    assert_eq!((status, &*results), (ExitCode::from(1), ""));
}

#[test]
fn the_names_of_a_plugin_stay_plain_text() {
    let name = r#"=<b>&"\x{%}"#;
    let listing = |format: &str| {
        let plugin = Plugin::vide(name, |_| Ok(Collocation::new(Nodes::gauss(1))));
        results(Command::new().register(plugin), &format!("methods --format {format}"), "").1
    };
    assert!(listing("csv").contains(r#""'=<b>&""\x{%}""#));
    assert!(listing("latex").contains(r#"=\textless{}b\textgreater{}\&"\textbackslash{}x\{\%\}"#));
    let json: serde_json::Value = serde_json::from_str(&listing("json")).unwrap();
    assert_eq!(json["rows"].as_array().unwrap().last().unwrap()[0], name);
}

/// The last row that the pair gives for `model` to six digits.
fn by_the_pair(model: &str) -> Vec<f64> {
    let (status, rows) = results(pair::command(), "solve MODEL --method bs3 --digits 6 --format csv", model);
    assert_eq!(status, ExitCode::SUCCESS);
    rows.lines().last().unwrap().split(',').map(|number| number.parse().unwrap()).collect()
}

#[test]
fn one_step_is_enough_for_delays_and_integrals() {
    for (name, truth) in [
        ("mackey_glass", 1.152_515_099_992),
        ("state_dependent", 4.241_412_295_056),
        ("linear_memory", 4f64.exp()),
    ] {
        let found = by_the_pair(&fs::read_to_string(samples().join(name).with_extension("eq")).unwrap())[1];
        assert!((found / truth - 1.0).abs() < 1e-6, "{name}: {found}");
    }
}

#[test]
fn one_step_is_enough_for_events_and_refusals() {
    assert!((by_the_pair(&format!("{DECAY}stop when y = 1/2"))[0] - 2f64.ln()).abs() < 1e-6);
    let abel = fs::read_to_string(samples().join("abel.eq")).unwrap();
    let analysis = results(pair::command(), "analyze MODEL", &abel).1;
    assert!(analysis.contains("bs3 does not take equations in which no derivative"), "{analysis}");
}

#[test]
fn the_pair_passes_the_verifier() {
    // Closures that integrate over the past cost N², and this crate is not optimised.
    let verifier = Verifier::new().long_run(32);
    verifier.run(Adaptive::new(pair::BogackiShampine), catalogue::causal::<Dd>()).assert_confirmed();
}
