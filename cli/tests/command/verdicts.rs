//! `verify`, graded and varied `converge`, and `stability` on each equation.

use hereditas::stability::{Equation, StabilityReport};
use hereditas::study::{ConvergenceReport, ParameterReport, TradeoffReport, VerificationReport};
use hereditas_methods::prelude::*;

use crate::harness::*;

/// The midpoint rule has the order `min(2, a R)` on it with the grading `R`.
const POWER: &str = "var y\nt = 0 .. 1\nlet a = 1.5\ny' = a*t^(a - 1)\ny(0) = 0\nexact y = t^a";
const MIDPOINT: &str = "--method collocation:nodes=gauss1";

fn report<R: Report>(call: &str, model: &str) -> R {
    R::from_json(&run(&format!("{call} --format json"), model).out).unwrap()
}

#[track_caller]
fn assert_orders(report: &ParameterReport, expected: &[f64]) {
    let orders: Vec<f64> = report.studies().map(|study| study.observed_order.unwrap()).collect();
    assert!(
        orders.len() == expected.len() && orders.iter().zip(expected).all(|(a, b)| (a - b).abs() < 0.06),
        "{report}"
    );
}

#[test]
fn verify_states_its_coverage_and_fails_for_an_unstable_method() {
    let sound = run("verify --method implicit-euler", "").succeeded();
    assert!(sound.out.trim_end().ends_with("confirmed on 5 of 5 problems"), "{}", sound.out);
    let unstable = run("verify --method hermite:r=3,nodes=1/5+1 --format json", "");
    assert_eq!(VerificationReport::from_json(&unstable.out).unwrap().verdict, Verdict::Diverges);
    assert!(unstable.status == Some(1) && unstable.err.contains("diverges"), "{}", unstable.err);
}

#[test]
fn a_constant_or_an_option_varies_and_the_grading_follows() {
    assert_orders(&report(&format!("converge - {MIDPOINT} --vary a=1.2..1.4:3"), POWER), &[1.2, 1.3, 1.4]);
    assert_orders(
        &report(&format!("converge - {MIDPOINT} --vary a=1.2,min(1.3,2) --grading 1.4/a"), POWER),
        &[1.4; 2],
    );
    assert_orders(&report(&format!("converge - {MIDPOINT} --vary nodes=1/4+1,1/3+1"), DECAY), &[2.0, 3.0]);
    let table =
        run(&format!("converge - {MIDPOINT} --set a=7 --vary a=1.2..1.4:3 --format csv"), POWER).succeeded();
    assert_eq!(table.header()[..4], ["steps", "error a = 1.2", "order a = 1.2", "error a = 1.3"]);
    let graded: TradeoffReport =
        report(&format!("tradeoff - {MIDPOINT} --grading 3/a --steps 64,128 --precision f64"), POWER);
    assert!(
        (graded.runs[0].error.unwrap().to_f64() / graded.runs[1].error.unwrap().to_f64() - 4.0).abs() < 0.1
    );
}

#[test]
fn bad_gradings_and_variations_are_refused() {
    for (options, words) in [
        ("--grading 0", "positive"),
        ("--grading -1", "positive"),
        ("--grading 1,2", "one positive"),
        ("--grading q", "--grading"),
        ("--vary q=1,2", "constant of the model"),
        ("--vary a=2,2", "twice"),
        ("--vary a=2,,3", "values"),
        ("--vary a", "NAME="),
        ("--vary a=1..2:1", "from 2"),
    ] {
        run(&format!("converge - {MIDPOINT} {options}"), POWER).refused(2, &[words]);
    }
}

#[test]
fn a_wider_type_decides_what_is_rounding() {
    let first_kind = "var y\nt = 0 .. 1\nintegral(exp(t - s)*y(s), s) = sin(t)\nexact y = cos(t) - sin(t)";
    let study: ConvergenceReport =
        report("converge - --method radau:stages=5 --steps 4,8,16,256", first_kind);
    assert!(study.verdict == Verdict::Confirmed && study.runs[3].at_rounding_floor, "{study}");
    assert_eq!(study.rerun.unwrap().scalar, "dd");
    let call = "converge - --method hermite:r=3,nodes=1/3+1 --steps 8,16,32,64";
    let study: ConvergenceReport = report(call, &format!("{MEMORY}exact y = cos(t)"));
    assert!(
        study.runs.iter().all(|run| !run.at_rounding_floor) && study.verdict != Verdict::Confirmed,
        "{study}"
    );
}

#[test]
fn stability_takes_the_equation_or_names_those_that_fit() {
    let limit =
        |call: &str| report::<StabilityReport>(&format!("stability --points 2 {call}"), "").real_limit;
    assert!((limit("--method dae-euler --equation ode").unwrap() + 2.0).abs() < 1e-6);
    assert_eq!(limit("--method idae-mixed --equation integral"), None);
    assert_eq!(limit("--method idec:degree=2,sweeps=1 --equation ode"), None);
    let delay: StabilityReport = report("stability --method neutral:order=1 --steps 2 --points 2", "");
    assert_eq!(delay.equation, Equation::Delay { steps: 2 });
    run("stability --method hermite --equation delay", "").refused(2, &["--equation volterra or ode"]);
    run("stability --method hermite --equation ode --order 0.5", "").refused(2, &["--order"]);
    run("stability --method hermite --equation ode --w -1..0", "").refused(2, &["no w"]);
    run("stability --method radau --order 2", "").refused(2, &["between 0 and 2"]);
}

#[test]
fn l1_shows_its_order_on_its_own_grading_alone() {
    let model =
        "var y\nt = 0 .. 1\nlet a = 0.5\ncaputo(y, a) = gamma(1 + a) + t^a - y\ny(0) = 0\nexact y = t^a";
    let call = "converge - --method l1 --steps 256,512,1024 --vary a=0.4,0.6";
    let graded: ParameterReport = report(&format!("{call} --grading (2-a)/a"), model);
    assert_orders(&graded, &[1.6, 1.4]);
    assert!(graded.studies().all(|study| study.verdict == Verdict::Confirmed), "{graded}");
    let weak: ParameterReport = report(&format!("{call} --grading (1.9-a)/a"), model);
    assert!(weak.studies().all(|study| study.verdict == Verdict::OrderReduced), "{weak}");
}

#[test]
fn classical_methods_have_their_stability_intervals_on_each_equation() {
    let limit = |call: &str| {
        report::<StabilityReport>(&format!("stability --points 2 --method {call}"), "").real_limit
    };
    for (call, expected) in [
        ("runge-kutta:name=rk4 --equation ode", -2.785_293_563),
        ("runge-kutta:name=rk4 --equation integral", -2.785_293_563),
        ("runge-kutta:name=rk4 --equation delay", -4.0 * 2.785_293_563),
        ("linear-multistep:name=adams-bashforth3", -6.0 / 11.0),
    ] {
        assert!((limit(call).unwrap() - expected).abs() < 1e-4, "{call}: {:?}", limit(call));
    }
    assert_eq!([limit("linear-multistep:name=bdf6"), limit("l1")], [None; 2]);
}

#[test]
fn equal_steps_do_not_pass_over_what_is_narrow() {
    for pulse in ["exp(-((t - 0.3777)/1e-9)^2)*1e9", "if((t - 0.3777)^2 < 1e-18, 1e9, 0)"] {
        for (method, memory) in [("runge-kutta:name=rk4", ""), ("collocation", " - integral(y(s), s)")] {
            let model = format!("var y\nt = 0 .. 1\ny' = {pulse}{memory}\ny(0) = 1");
            let run = run(&format!("solve - --method {method} --digits 4 --at 1 --format csv"), model);
            // Without the pulse, y ends at 1 or below.
            assert!(run.status != Some(0) || run.column("y")[0] > number("1.5"), "{run:?}");
        }
    }
}

#[cfg(feature = "rug")]
#[test]
fn jumps_and_thresholds_hold_at_the_bottom_of_the_range() {
    let cases = [
        // The method of steps gives exp(-3/2) + exp(-1/2)/4.
        ("(x - x(t - 1)/2)' = -x; history x = 0; x(0) = 1e-400; y = 1e400*x", "0.37476282507659"),
        ("x' = x*(1 - x/1e-302); x(0) = 1e-302/2; y = x/1e-302", "0.81757447619364"),
        ("x' = -100*x; x(0) = 1e-270; y' = if(x > 1e-270*exp(-60), 1, 0); y(0) = 0", "0.6"),
    ];
    for (equations, truth) in cases {
        let model = format!("var y, x; t = 0 .. 1.5; {equations}").replace(';', "\n");
        let solved = run("solve - --digits 6 --at 1.5 --format csv", model).succeeded();
        assert_near(solved.column("y")[0], number(truth), 1e-6);
    }
}

#[test]
fn every_window_of_a_squared_wave_is_found() {
    for phase in 0..24 {
        let window = format!("if(sin(pi*(t - 0.1 - {phase}/30))^2 < sin(pi/200)^2, 100, 0)");
        let model = format!("var y\nt = 0 .. 40\ny' = {window}\ny(0) = 0");
        let solved = run("solve - --rtol 1e-9 --at 40 --format csv", model).succeeded();
        assert_near(solved.column("y")[0], number("40"), 1e-6);
    }
}
