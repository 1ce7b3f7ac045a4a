//! Boundary problems with delays and integrals.

use std::f64::consts::PI;

use super::*;
use crate::Digits;

/// `y'' = -gain y - the integral of y'`, which is `y'' = -(1 + gain) y + y(0)`.
fn remembering(end: f64, gain: f64) -> Causal<f64> {
    Causal::new(0.0..end, 2).term(Integral::new([Value(1)], |_, _, v| v[0])).equations(move |at, f| {
        f[0] = at.dx[0] - at.x[1];
        f[1] = at.dx[1] + gain * at.x[0] + at.m[0];
    })
}

fn kind(system: &Causal<f64>) -> ErrorKind {
    crate::solve(system, Digits(6)).unwrap_err().kind()
}

#[test]
fn an_integro_differential_equation_meets_both_ends() {
    let solution = crate::solve(&remembering(2.0, 0.0).ends(0.0, 1.0), Digits(10)).unwrap();
    assert_follows(&solution, 0, 10, &|t| t.sin() / 2f64.sin());
    let growing = crate::solve(&remembering(1.0, -65.0).ends(0.0, 1.0), Digits(9)).unwrap();
    assert_follows(&growing, 0, 9, &|t| (8.0 * t).sinh() / 8f64.sinh());
}

#[test]
fn a_nonlinear_delay_equation_has_two_free_values() {
    let equation = Causal::<Dd>::new(Dd::zero()..Dd::one(), 2)
        .term(Delay::at([Value(0)], |t| t / Dd::int(2)))
        .equations(|at, f| {
            f[0] = at.dx[0] - at.x[1];
            f[1] = at.dx[1] - at.m[0] * at.m[0];
        })
        .condition([(Value(1), Dd::zero()), (Value(1), Dd::one())], |v| v[0] + v[1] - Dd::one() - Dd::e())
        .pin(0, Dd::one(), Dd::e());
    assert_follows(&crate::solve(&equation, Digits(20)).unwrap(), 0, 20, &Dd::exp);
}

#[test]
fn a_history_gives_the_value_and_the_far_condition_the_slope() {
    // y'' = -y(t - 2 pi) with the history sin(t): the slope may jump at the start.
    let problem = Causal::new(0.0..3.0, 2)
        .term(Delay::at([Value(0)], |t| t - 2.0 * PI))
        .equations(|at, f| {
            f[0] = at.dx[0] - at.x[1];
            f[1] = at.dx[1] + at.m[0];
        })
        .history(0, f64::sin)
        .history(1, f64::cos)
        .pin(0, 3.0, 3.0 + 3f64.sin());
    assert_follows(&crate::solve(&problem, Digits(10)).unwrap(), 0, 10, &|t| t + t.sin());
}

#[test]
fn problems_with_memory_are_refused_like_the_others() {
    assert_eq!(kind(&remembering(PI, 0.0).ends(0.0, 0.0)), ErrorKind::Resonant);
    assert_eq!(kind(&remembering(PI, 0.0).ends(0.0, 1.0)), ErrorKind::Resonant);
    assert_eq!(kind(&remembering(1.0, 0.0).pin(0, 1.0, 1.0)), ErrorKind::MissingCondition);
    assert_eq!(kind(&remembering(1.0, 0.0).ends(0.0, 1.0).initial(1, 2.0)), ErrorKind::Inconsistent);
}
