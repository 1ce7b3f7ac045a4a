//! Index-1 constraints, stated outright or hidden in a singular matrix.

use super::*;

/// `y'' = z` and `z^3 + z = y^3 + y`, solved by `y = z = exp(t)`.
fn semi_explicit<T: Real>() -> Causal<T> {
    Causal::<T>::new(T::zero()..T::one(), 3).equations(|at, f| {
        f[0] = at.dx[0] - at.x[1];
        f[1] = at.dx[1] - at.x[2];
        f[2] = at.x[2].powi(3) + at.x[2] - at.x[0].powi(3) - at.x[0];
    })
}

/// Two sums of a differential equation and a constraint, along a direction that turns.
/// The solution is `(exp(t), cos(t))`.
fn hidden<T: Real>() -> Causal<T> {
    Causal::<T>::new(T::zero()..T::one(), 2).equations(|at, f| {
        let (t, y, z) = (at.t, at.x[0] - at.t.exp(), at.x[1] - at.t.cos());
        let rate = at.dx[0] - t.exp() + (T::one() + t) * (at.dx[1] + t.sin()) - y;
        let constraint = y.sinh() - T::int(2) * z;
        (f[0], f[1]) = (rate + constraint, t.exp() * rate - constraint);
    })
}

#[test]
fn an_algebraic_unknown_has_all_digits() {
    let solution = assert_solves(&semi_explicit().ends(Dd::one(), Dd::e()), 26, Dd::exp);
    assert_follows(&solution, 2, 26, &Dd::exp);
}

#[test]
fn conditions_may_read_algebraic_unknowns() {
    let problem = semi_explicit().pin(2, 1.0, 1f64.exp());
    assert_solves(&problem.clone().initial(2, 1.0), 11, f64::exp);
    assert_solves(&problem.clone().initial(2, 1.0).initial(0, 1.0), 11, f64::exp);
    let error = solve(&problem.initial(2, 1.001).initial(0, 1.0), 8).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Inconsistent);
}

#[test]
fn a_hidden_constraint_takes_the_place_of_a_condition() {
    let solution = assert_solves(&hidden().pin(0, Dd::one(), Dd::e()), 24, Dd::exp);
    assert_follows(&solution, 1, 24, &Dd::cos);
    let both_ends =
        hidden().condition([(Value(0), 0.0), (Value(1), 1.0)], |x| x[0] + x[1] - 1.0 - 1f64.cos());
    assert_solves(&both_ends, 11, f64::exp);
}

#[test]
fn constraints_keep_the_order_on_a_fixed_mesh() {
    let problem = semi_explicit().ends(Dd::one(), Dd::e());
    let error = |steps: usize| {
        let solution = solve_on(&problem, steps, 3).unwrap();
        let errors = solution.times().iter().map(|&t| (solution.at(t).unwrap()[2] - t.exp()).abs().to_f64());
        errors.fold(0.0, f64::max)
    };
    assert!(((error(16) / error(32)).log2() - 5.0).abs() < 0.3);
}

#[test]
fn index_two_is_refused() {
    let problem = Causal::new(0.0..1.0_f64, 2).pin(0, 1.0, 1f64.sin()).equations(|at, f| {
        f[0] = at.dx[0] - at.x[1];
        f[1] = at.x[0] - at.t.sin();
    });
    assert_eq!(solve(&problem, 8).unwrap_err().kind(), ErrorKind::IndexTooHigh);
}
