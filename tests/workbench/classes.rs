//! Ordinary, delay, integral and fractional equations as causal systems.

use hereditas::catalogue::Case;
use hereditas_methods::prelude::*;

/// The adaptive solver, which knows nothing of the classes, finds each stated solution.
fn assert_solved<Class>(cases: Vec<Case<impl CausalProblem<f64, Class>>>) {
    assert!(cases.len() >= 5);
    for case in cases {
        let (problem, name) = (case.problem().to_causal().unwrap(), case.name());
        let solution = solve(&problem, Tolerance::new(1e-8, 1e-8)).unwrap_or_else(|e| panic!("{name}: {e}"));
        let (interval, mut exact) = (problem.interval(), vec![0.0; problem.dimension()]);
        for part in [0.1, 0.45, 0.8, 1.0] {
            let t = interval.start + part * (interval.end - interval.start);
            assert!(problem.exact_at(t, &mut exact));
            for (found, exact) in solution.at(t).unwrap().iter().zip(&exact) {
                assert!(
                    (found - exact).abs() < 1e-6 * (1.0 + exact.abs()),
                    "{name} at {t}: {found}, not {exact}"
                );
            }
        }
    }
}

#[test]
fn ordinary_equations_convert() {
    assert_solved(catalogue::ode());
}

#[test]
fn delay_equations_convert() {
    assert_solved(catalogue::dde());
}

#[test]
fn integral_equations_convert() {
    assert_solved(catalogue::vie());
}

#[test]
fn fractional_equations_convert() {
    assert_solved(catalogue::caputo());
}

#[test]
fn parts_that_do_not_fit_are_named() {
    let caputo = |order: f64| Caputo::new(0.0..1.0, order, [1.0]);
    let refusals = [
        (caputo(0.0).to_causal(), ErrorKind::InvalidInput),
        (caputo(f64::NAN).to_causal(), ErrorKind::InvalidInput),
        (caputo(1e300).to_causal(), ErrorKind::MissingCondition),
        (caputo(1.5).to_causal(), ErrorKind::MissingCondition),
        (caputo(0.5).initial_derivatives([0.0]).to_causal(), ErrorKind::InvalidInput),
        (caputo(0.5).orders([0.5, 0.5]).to_causal(), ErrorKind::DimensionMismatch),
        (Dde::new(0.0..1.0, 1).lag(1.0).to_causal(), ErrorKind::MissingCondition),
        (Dde::new(0.0..1.0, 2).initial_values([1.0]).to_causal(), ErrorKind::DimensionMismatch),
        (Vie::second_kind(0.0..1.0, 1).weakly_singular(-1.0).to_causal(), ErrorKind::InvalidInput),
        (Vie::first_kind(0.0..1.0, 1).guess([1.0, 2.0]).to_causal(), ErrorKind::DimensionMismatch),
        (Vie::first_kind(0.0..1.0, usize::MAX).to_causal(), ErrorKind::TooLarge),
    ];
    for (index, (outcome, kind)) in refusals.into_iter().enumerate() {
        assert_eq!(outcome.unwrap_err().kind(), kind, "{index}");
    }
}
