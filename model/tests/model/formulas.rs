//! The formulas that a model's problem carries, and the structure that they show.

use hereditas::formula::{Formulas, Input, Parameters, Tape, TermFormulas};
use hereditas::prelude::*;
use hereditas::problem::causal::State;
use hereditas_methods::{Tolerance, solve};
use hereditas_model::Model;

use crate::model;

fn formulas(statements: &str) -> Formulas {
    model(statements).build::<f64>().unwrap().formulas().unwrap().clone()
}

fn values(tape: &Tape, x: &[f64]) -> Vec<f64> {
    let mut out = vec![0.0; tape.outputs()];
    tape.bind().evaluate(&State::new(2.0, x, &[], &[], &[]), &mut out).unwrap();
    out
}

#[test]
fn the_inputs_of_each_equation_are_known() {
    let found = formulas("var y, z; t = 0 .. 1; y' = if(z > 0, t, y(t - 1)); z = y; history y = 1");
    assert_eq!(found.sparsity()[0], [Input::Time, Input::Derivative(0), Input::Memory(0)]);
    assert_eq!(found.sparsity()[1], [Input::Value(0), Input::Value(1)]);
    assert_eq!(found.switches()[0].inputs(), [[Input::Value(1)]]);
    assert_eq!(found.differentiated(), [true, false]);
}

#[test]
fn the_explicit_form_is_found_however_the_terms_are_arranged() {
    let found = formulas("var y, z; t = 1 .. 3; z' + y'' = z; (t*y')' = -y");
    assert_eq!(values(found.explicit().unwrap(), &[3.0, 5.0, 7.0]), [5.0, -4.0, 11.0]);
    for implicit in ["y'^3 = y; z' = 1", "y' = z; z = y", "y' + z' = 1; y' - z' = y", "y' = z; y' = t*z"] {
        assert!(formulas(&format!("var y, z; t = 0 .. 1; {implicit}")).explicit().is_none(), "{implicit}");
    }
}

#[test]
fn constant_delays_are_told_from_others() {
    let found = formulas("var y; t = 0 .. 1; y' = y(t - 1/4 - sqrt(4)) + y(t/2) + y(t - y^2); history y = 1");
    let lag = |term: &TermFormulas| match term {
        TermFormulas::Delay { lag, .. } => lag.as_ref().map(|lag| values(lag, &[])[0]),
        _ => panic!("{term:?}"),
    };
    assert_eq!(found.terms().iter().map(lag).collect::<Vec<_>>(), [Some(2.25), None, None]);
}

#[test]
fn a_change_to_the_equations_drops_the_formulas() {
    let problem = || model("var y; t = 0 .. 1; y' = -y").build::<f64>().unwrap();
    let changed = [
        problem().equations(|at, f| f[0] = at.dx[0]),
        problem().term(Delay::at([Source::Value(0)], |t| t - 1.0)),
        problem().switch(true, |at| at.t),
        problem().stop_when(|at| at.x[0]),
        problem().history(0, |_| 1.0),
    ];
    assert!(changed.iter().all(|problem| problem.formulas().is_none()));
    assert!(problem().initial(0, 1.0).breakpoints([0.5]).formulas().is_some());
}

/// With a parameter, the solution is that of the text with the value in it. Also says which values
/// the formulas hold for as they are.
fn varied<const N: usize>(statements: &str, values: [&str; N]) -> [bool; N] {
    let text = statements.replace(';', "\n");
    let model = Model::parse(&text).unwrap().with_parameters(&["k"]).unwrap();
    let formulas = model.build::<f64>().unwrap().formulas().unwrap().clone();
    values.map(|value| {
        let parameters = Parameters::new().with("k", value.parse::<f64>().unwrap());
        let written = Model::parse_with(&text, &[("k", value)]).unwrap().build().unwrap();
        let [found, wanted] = [model.build_with(&parameters).unwrap(), written]
            .map(|problem| solve(&problem, Tolerance::new(1e-10, 1e-10)).unwrap().last()[0]);
        assert!((found - wanted).abs() < 1e-7, "{statements} at {value}: {found}, not {wanted}");
        assert_eq!(formulas.to_causal(&parameters).is_ok(), formulas.hold_for(&parameters));
        formulas.hold_for(&parameters)
    })
}

#[test]
fn parameters_reach_every_part_of_a_model() {
    for statements in [
        "t = 0 .. 2*k; let m = k^2; y' = -m*y(t - k); history y = abs(t + k/2)",
        "t = 0 .. 2; y = k - integral((t - s)^(k - 1)*y(s), s)",
        "t = 0 .. 2; y' = -integral(exp(k*(s - t))*y(s), s, t - k, t); history y = k",
        "t = 0 .. 1; y'' = -y; y(0) = 0; y(k) = k",
        "t = 0 .. 1; y' = if(t < k, 1, -y); y(0) = k; stop when y = k + 1/2",
        "t = 0 .. 1; y^2 = 1 + t; guess y = k - 0.6",
        "t = 0 .. 1; y = t",
    ] {
        assert_eq!(
            varied(&format!("var y; let k = 1/2; {statements}"), ["0.3", "0.8"]),
            [true; 2],
            "{statements}"
        );
    }
    let odd = "var y; let k = 2; t = 0 .. 1; y' = if(t < 0.1, 0, if(y^k > 1, 1, 2)); y(0) = -2";
    assert_eq!(varied(odd, ["2", "3"]), [true; 2]);
}

#[test]
fn a_decision_from_a_value_is_taken_again_when_it_fails() {
    let history = "var y; t = 0 .. 2; let k = 1; y' = -y(t - 1); history y = if(t < k, 1, 2); y(0) = 1";
    assert_eq!(varied(history, ["3", "-0.5"]), [true, false]);
    let kink = "var y; t = 0 .. 2; let k = 3; y' = -y(t - 2); history y = abs(sin(k*t))";
    // Its kinks are found when it is built, so nothing was decided.
    assert_eq!(varied(kink, ["3", "5"]), [true; 2]);
    let point = "var y; t = 0.1 .. 1; let k = 0.1; y' = y; y(k) = 1";
    assert_eq!(varied(point, ["0.1", "0.5"]), [true, false]);

    let delay = model("var y; t = 0 .. 1; let k = 1; y' = y(t - k); history y = 1").with_parameters(&["k"]);
    let error = delay.unwrap().build_with(&Parameters::new().with("k", -1.0)).unwrap_err();
    assert!(error.message().contains("reads the future"), "{error}");
}

#[test]
fn only_independent_constants_can_be_parameters() {
    let found = model("var y; t = 0 .. 1; let a = 2; let b = a^2; let c = t; y = b*c");
    for (names, cause) in [
        (&["a", "b"][..], "follows another"),
        (&["c"], "not a constant"),
        (&["y"], "only constants"),
        (&["d"], "no such constant"),
    ] {
        assert!(found.with_parameters(names).unwrap_err().message().contains(cause), "{names:?}");
    }
    assert_eq!(
        found.build_with(&Parameters::new().with("a", 1.0)).unwrap_err().kind(),
        ErrorKind::InvalidInput
    );
}
