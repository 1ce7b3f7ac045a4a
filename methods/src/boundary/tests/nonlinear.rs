//! Several solutions, unknown constants, and problems that plain Newton iteration fails on.

use std::f64::consts::PI;

use super::*;

#[test]
fn the_guess_selects_a_branch_of_bratus_problem() {
    for lambda in [0.1, 1.0, 3.5] {
        let upper = bratu_solution(lambda, true);
        let height = upper(0.5) * 1.1;
        assert_solves(&bratu(lambda), 11, bratu_solution(lambda, false));
        assert_solves(&bratu(lambda).guess(Value(0), move |t| height * (PI * t).sin()), 11, upper);
    }
    assert_solves(&bratu(1.0).guess(Value(0), |_| 3.0), 11, bratu_solution(1.0, true));
}

#[test]
fn an_earlier_solution_keeps_its_branch() {
    let upper = solve(&bratu(1.0).guess(Value(0), |t| 4.0 * (PI * t).sin()), 5).unwrap();
    let again = super::super::solve(&bratu(1.0), 1e-12, 0.0, 9, Some(&upper), &Control::new().start());
    assert_follows(&again.unwrap(), 0, 12, &bratu_solution(1.0, true));
}

#[cfg(feature = "rug")]
#[test]
fn bratus_problem_has_sixty_digits() {
    assert_solves(&bratu(Mp::<4>::one()), 60, bratu_solution(Mp::one(), false));
}

#[test]
fn troeschs_problem_keeps_its_first_integral() {
    for mu in [5.0, 10.0, 20.0_f64] {
        let problem = second_order(0.0..1.0, move |_, y: f64, _| mu * (mu * y).sinh()).ends(0.0, 1.0);
        let solution = solve(&problem, 9).unwrap();
        let (slope, end) = (solution.mesh_value(0)[1], solution.last()[1]);
        assert!((end / slope.hypot(2.0 * (mu / 2.0).sinh()) - 1.0).abs() < 1e-9);
        // The interval's length is the integral of dy / y', here with y = slope sinh(u) / mu.
        let rule = hereditas::numerics::Rule::gauss(400).unwrap();
        let time = rule.integrate(0.0, (mu / slope).asinh(), |u| {
            slope * u.cosh() / mu / slope.hypot(2.0 * (slope * u.sinh() / 2.0).sinh())
        });
        assert!((time - 1.0).abs() < 1e-7, "{time}");
    }
}

#[test]
fn a_thin_nonlinear_layer_is_reached_from_a_straight_line() {
    for width in [1e-2, 1e-4_f64] {
        // The steady Burgers equation, with its shock at the left end.
        let exact = move |t: f64| (t / (2.0 * width)).tanh();
        assert_solves(&second_order(0.0..1.0, move |_, y, v| -y * v / width).ends(0.0, 1.0), 9, exact);
        let exact =
            move |t: f64| 1.0 + width * ((t - 0.745) / width).cosh().ln().min((t - 0.745).abs() / width);
        if width == 1e-2 {
            let corner = second_order(0.0..1.0, move |_, _, v: f64| (1.0 - v * v) / width);
            assert_solves(&corner.ends(exact(0.0), exact(1.0)), 9, exact);
        }
    }
}

#[test]
fn the_blasius_constant_is_reproduced() {
    let problem =
        Causal::new(0.0..30.0_f64, 3).initial_values([0.0, 0.0]).pin(1, 30.0, 1.0).equations(|at, f| {
            f[0] = at.dx[0] - at.x[1];
            f[1] = at.dx[1] - at.x[2];
            f[2] = at.dx[2] + at.x[0] * at.x[2] / 2.0;
        });
    assert!((solve(&problem, 12).unwrap().mesh_value(0)[2] - 0.332_057_336_215_196_3).abs() < 1e-12);
}

#[test]
fn equations_that_are_not_finite_at_zero_need_no_guess() {
    // y y'' = y'^2 and y'' = y'^2 / y, solved by exp(t)
    let divided = second_order(0.0..1.0_f64, |_, y, v| v * v / y);
    assert_solves(&divided.clone().ends(1.0, 1f64.exp()), 11, f64::exp);
    assert_solves(&divided.pin(1, 0.0, 1.0).pin(1, 1.0, 1f64.exp()), 11, f64::exp);
    let implicit = Causal::new(0.0..1.0_f64, 2).equations(|at, f| {
        f[0] = at.dx[0] - at.x[1];
        f[1] = at.dx[1].powi(3) + at.x[0] * at.dx[1] - at.x[1].powi(2) - (3.0 * at.t).exp();
    });
    assert_solves(&implicit.ends(1.0, 1f64.exp()), 11, f64::exp);
}

#[test]
fn the_guess_for_an_eigenvalue_selects_it() {
    for mode in [1.0, 2.0, 5.0] {
        let problem =
            Causal::new(0.0..1.0, 3).initial_values([0.0, 1.0]).pin(0, 1.0, 0.0).equations(|at, f| {
                f[0] = at.dx[0] - at.x[1];
                f[1] = at.dx[1] + at.x[2] * at.x[0];
                f[2] = at.dx[2];
            });
        let omega: f64 = mode * PI;
        let solution = assert_solves(&problem.guess(Value(2), move |_| 1.06 * omega * omega), 11, |t| {
            (omega * t).sin() / omega
        });
        assert_follows(&solution, 2, 11, &|_| omega * omega);
    }
}

#[test]
fn the_period_of_van_der_pols_cycle_is_reproduced() {
    let same = |x: &[f64]| x[0] - x[1];
    let problem = Causal::new(0.0..1.0_f64, 3)
        .equations(|at, f| {
            f[0] = at.dx[0] - at.x[2] * at.x[1];
            f[1] = at.dx[1] - at.x[2] * ((1.0 - at.x[0].powi(2)) * at.x[1] - at.x[0]);
            f[2] = at.dx[2];
        })
        .initial(1, 0.0)
        .condition([(Value(0), 0.0), (Value(0), 1.0)], same)
        .condition([(Value(1), 0.0), (Value(1), 1.0)], same)
        .guess(Value(0), |t| 2.0 * (2.0 * PI * t).cos())
        .guess(Value(1), |t| -2.0 * (2.0 * PI * t).sin())
        .guess(Value(2), |_| 6.0);
    assert!((solve(&problem, 12).unwrap().last()[2] - 6.663_286_859_323_13).abs() < 1e-11);
}
