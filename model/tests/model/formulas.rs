//! The formulas that a model's problem carries, and the structure that they show.

use hereditas::formula::{Formulas, Input, Tape, TermFormulas};
use hereditas::prelude::*;
use hereditas::problem::causal::State;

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
