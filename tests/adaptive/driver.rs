//! What a stepping method gets from the driver.

use std::f64::consts::{FRAC_PI_2, LN_2};

use hereditas::adaptive::{Controller, Feedback};
use hereditas::prelude::*;

use crate::methods::{Classical, Faulty, Sdirk};
use crate::{case, error};

const PAIR: Classical = Classical { embedded: true };
const PLAIN: Classical = Classical { embedded: false };

fn scalar(end: f64, start: f64, slope: fn(f64, f64) -> f64) -> Causal<f64> {
    Causal::new(0.0..end, 1).equations(move |at, f| f[0] = at.dx[0] - slope(at.t, at.x[0])).initial(0, start)
}

/// `y' = -y/2 + exp(t/2) y(t/2) / 2 + y`, whose delay vanishes at the start.
fn pantograph() -> Causal<f64> {
    Causal::new(0.0..2.0_f64, 1)
        .term(Delay::at([Source::Value(0)], |t| t / 2.0))
        .equations(|at, f| f[0] = at.dx[0] - at.x[0] / 2.0 - (at.t / 2.0).exp() * at.m[0] / 2.0)
        .initial(0, 1.0)
        .exact(|t, y| y[0] = t.exp())
}

/// A mass that depends on the state, and a nonlinear constraint whose unknown is integrated.
fn constrained() -> Causal<f64> {
    Causal::new(0.0..1.0_f64, 2)
        .term(Integral::new([Source::Value(1)], |_, _, z| z[0]))
        .equations(|at, f| {
            f[0] = at.x[0] * at.dx[0] - at.x[1] * (1.0 + at.m[0]);
            f[1] = at.x[1].powi(3) + at.x[1] - at.x[0].powi(3) - at.t.exp();
        })
        .initial(0, 1.0)
        .exact(|t, x| x.fill(t.exp()))
}

fn memories() -> Vec<Causal<f64>> {
    let names =
        ["delayed-sine", "distributed-delay", "neutral-steps", "state-dependent-delay", "linear-memory"];
    names.into_iter().map(case).chain([pantograph(), constrained()]).collect()
}

#[test]
fn the_promise_holds_with_an_embedded_pair_and_by_step_doubling() {
    for (index, problem) in memories().iter().enumerate() {
        for method in [PAIR, PLAIN] {
            let solution = Adaptive::new(method).solve_to(problem, Digits(6));
            let found = error(problem, &solution.unwrap_or_else(|error| panic!("{index}: {error}")));
            assert!(found < 1e-6, "{index}: {found:e}");
        }
    }
}

#[test]
fn a_given_mesh_gets_its_breakpoints_and_keeps_the_order() {
    for (index, problem) in memories().iter().enumerate() {
        let method = Adaptive::new(PLAIN);
        let [coarse, fine] = [85, 340].map(|steps| error(problem, &method.solve(problem, steps).unwrap()));
        let (order, claimed) = ((coarse / fine).log2() / 2.0, method.claim(problem).order());
        assert!(order > f64::from(claimed) - 0.3 && claimed >= 3, "{index}: {order} of {claimed}");
    }
    let solution = Adaptive::new(PAIR).solve(&case("state-dependent-delay"), 50).unwrap();
    assert!(solution.times().iter().any(|t| (t - 4.0 - 2.0 * LN_2).abs() < 1e-7));
}

#[test]
fn an_implicit_method_takes_long_steps_on_a_stiff_problem() {
    let problem = case("stiff-cosine");
    let solution = Adaptive::new(Sdirk).solve_to(&problem, Tolerance::new(1e-6, 1e-6)).unwrap();
    assert!(error(&problem, &solution) < 1e-5 && solution.steps() < 500, "{} steps", solution.steps());
    for problem in [constrained(), pantograph()] {
        assert!(error(&problem, &Adaptive::new(Sdirk).solve_to(&problem, Digits(3)).unwrap()) < 1e-3);
    }
}

#[test]
fn switches_and_stops_are_located() {
    // It rises with slope 1 to 1/3, then decays towards -1 and passes 0 at 1/3 + ln(4/3).
    let relay = Causal::new(0.0..5.0_f64, 1)
        .switch(false, |at| at.t - 1.0 / 3.0)
        .equations(|at, f| f[0] = at.dx[0] - if at.on[0] { -1.0 - at.x[0] } else { 1.0 })
        .stop_when(|at| at.x[0])
        .initial(0, 0.0);
    for method in [PAIR, PLAIN] {
        let solution = Adaptive::new(method).solve_to(&relay, Digits(9)).unwrap();
        assert_eq!(solution.stopped_by(), Some(0));
        assert!((solution.interval().end - 1.0 / 3.0 - (4.0_f64 / 3.0).ln()).abs() < 5e-9);
    }
}

#[test]
fn a_declared_jump_is_seen_from_inside_each_step() {
    for slope in [|t, _| f64::from(t > 0.3), |t, _| f64::from(t >= 0.3)] {
        let solution = Adaptive::new(PAIR).solve(&scalar(1.0, 0.0, slope).breakpoints([0.3]), 2).unwrap();
        assert!((solution.last()[0] - 0.7).abs() < 1e-15);
    }
}

#[test]
fn an_unknown_may_leave_zero_like_any_power() {
    let problem = scalar(1.0, 0.0, |t, _| 9.0 * t.powi(8)).exact(|t, y| y[0] = t.powi(9));
    assert!(error(&problem, &Adaptive::new(PLAIN).solve_to(&problem, Digits(6)).unwrap()) < 1e-6);
    // With no absolute tolerance, the first trial says what size the unknown will have.
    let solution = Adaptive::new(PLAIN).solve_to(&problem, Tolerance::new(1e-9, 0.0)).unwrap();
    assert!(error(&problem, &solution) < 1e-8 && solution.steps() < 1500, "{} steps", solution.steps());
}

#[test]
fn an_embedded_pair_does_not_hide_why_a_solution_ends() {
    let failure = |problem: &Causal<f64>| Adaptive::new(PAIR).solve_to(problem, Digits(5)).unwrap_err();
    let blow_up = failure(&scalar(2.0, 0.0, |_, y| 1.0 + y * y));
    assert_eq!(blow_up.kind(), ErrorKind::BlowUp);
    assert!((blow_up.time().unwrap() - FRAC_PI_2).abs() < 1e-5 && blow_up.partial::<f64>().is_some());
    assert_eq!(failure(&scalar(1.0, 0.0, |_, y| y.abs().sqrt())).kind(), ErrorKind::NotUnique);
    let fold = Causal::new(0.0..2.0_f64, 2)
        .equations(|at, f| f.copy_from_slice(&[at.dx[0] + 1.0, at.x[1] * at.x[1] - at.x[0]]))
        .initial_values([1.0, 1.0]);
    assert!((failure(&fold).time().unwrap() - 1.0).abs() < 1e-4);
}

#[test]
fn what_a_method_does_not_take_is_refused_by_name() {
    let singular = scalar(1.0, 0.0, |t, y| 1.0 - y / t);
    let mass = Causal::new(0.0..1.0_f64, 2)
        .equations(|at, f| f.copy_from_slice(&[at.dx[0] + at.dx[1] + at.x[0], at.x[0] - at.x[1]]))
        .initial(0, 1.0);
    for (problem, name) in [
        (case("abel"), "no derivative"),
        (case("first-kind"), "no derivative"),
        (case("nonlinear-boundary"), "boundary problem"),
        (singular, "singular start"),
        (mass, "singular mass"),
    ] {
        let error = Adaptive::new(PAIR).solve_to(&problem, Digits(4)).unwrap_err();
        assert!(error.kind() == ErrorKind::Unsupported && error.message().contains(name), "{error}");
    }
}

#[test]
fn a_faulty_step_is_an_error() {
    let kind = |step| Adaptive::new(Faulty(step)).solve_to(&constrained(), Digits(3)).unwrap_err().kind();
    assert_eq!(kind(|_| Ok(Attempt::new(Piece::from_series(vec![1.0; 3])))), ErrorKind::DimensionMismatch);
    assert_eq!(kind(|_| Ok(Attempt::new(Piece::from_series(Vec::new())))), ErrorKind::DimensionMismatch);
    assert_eq!(kind(|_| Ok(Attempt::new(Piece::from_series(vec![f64::NAN; 4])))), ErrorKind::NonFinite);
    assert_eq!(
        kind(|trial| trial.slope(trial.t, &[]).map(|k| Attempt::new(Piece::linear(&k, &k)))),
        ErrorKind::DimensionMismatch
    );
    assert_eq!(
        kind(|trial| Ok(Attempt::new(Piece::linear(trial.x, trial.x)).with_error([0.0]))),
        ErrorKind::DimensionMismatch
    );
    assert_eq!(
        kind(|trial| Ok(Attempt::new(Piece::linear(trial.x, trial.x)).with_error([f64::NAN; 2]))),
        ErrorKind::InsufficientPrecision
    );
}

#[test]
fn a_step_that_converges_to_something_else_gets_no_promise() {
    // Heun's method with weights that add up to 1.001, beside Euler's with the same fault.
    let mistyped = Faulty(|trial| {
        let k1 = trial.slope(trial.t, trial.x)?;
        let k2 = trial.slope(trial.end, &trial.advance(&[(1.0, &k1)]))?;
        let end = trial.advance(&[(0.5005, &k1), (0.5005, &k2)]);
        Ok(Attempt::new(Piece::linear(trial.x, &end)).with_error(trial.increment(&[(0.5, &k1), (-0.5, &k2)])))
    });
    let error = Adaptive::new(mistyped).solve_to(&scalar(1.0, 1.0, |_, y| y), Digits(3)).unwrap_err();
    assert!(error.message().contains("misses the equations"), "{error}");
}

#[test]
fn the_controller_can_be_replaced() {
    #[derive(Clone)]
    struct Halving;

    impl Controller for Halving {
        fn accepted(&mut self, _: &Feedback) -> f64 {
            0.0
        }

        fn rejected(&mut self, _: &Feedback) -> f64 {
            -1.0
        }
    }

    let (problem, tolerance) = (scalar(20.0, 1.0, |_, y| -y), Tolerance::new(0.0, 1e-8));
    let own = Adaptive::new(PAIR).controller(Halving).solve_to(&problem, tolerance).unwrap();
    assert!(own.times().windows(3).all(|t| t[2] - t[1] < 1.07 * (t[1] - t[0])));
    assert!(Adaptive::new(PAIR).solve_to(&problem, tolerance).unwrap().steps() < own.steps() / 2);
    assert!((own.last()[0] - (-20.0_f64).exp()).abs() < 1e-8);
}

#[test]
fn the_last_slope_of_a_step_is_the_first_of_the_next() {
    let problem = scalar(1.0, 1.0, |_, y| -y).jacobian(|_, jacobian| {
        jacobian.dx(0, 0, 1.0);
        jacobian.x(0, 0, 1.0);
    });
    // Four new slopes a step, each found by one call and confirmed by another.
    assert!(Adaptive::new(PAIR).solve(&problem, 100).unwrap().work().evaluations < 820);
}

#[test]
fn nothing_caps_the_precision() {
    let problem = Causal::new(Dd::zero()..Dd::ratio(1, 1000), 1)
        .term(Integral::new([Source::Value(0)], |_, _, y: &[Dd]| y[0]))
        .equations(|at, f| f[0] = at.dx[0] + at.m[0])
        .initial(0, Dd::one())
        .exact(|t, y| y[0] = t.cos());
    let found = error(&problem, &Adaptive::new(PLAIN).solve(&problem, 400).unwrap());
    assert!(found < 1e-24, "{found:e}");
}

#[test]
fn a_stage_iterates_for_as_long_as_it_gains() {
    // With this matrix, an iteration gains two bits.
    let problem = Causal::new(Dd::zero()..Dd::one(), 1)
        .equations(|at, f| f[0] = (at.dx[0] + at.x[0]) * Dd::ratio(5, 4))
        .jacobian(|_, jacobian| jacobian.dx(0, 0, Dd::one()))
        .initial(0, Dd::one())
        .exact(|t, y| y[0] = (-t).exp());
    let found = error(&problem, &Adaptive::new(PLAIN).solve(&problem, 64).unwrap());
    assert!(found < 1e-8, "{found:e}");
}
