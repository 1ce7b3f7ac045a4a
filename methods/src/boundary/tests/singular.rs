//! A singular left end, where boundedness takes the place of conditions.

use super::*;

/// The Bessel function of the first kind, from its series.
fn bessel<T: Real>(order: usize, t: T) -> T {
    let half = t / T::int(2);
    let mut term = (1..=order).fold(T::one(), |term, k| term * half / T::count(k));
    let next = |k: usize| {
        let present = term;
        term *= -half * half / T::count(k * (k + order));
        present
    };
    (1..80).map(next).sum()
}

fn emden<T: Real>(origin: T) -> (Causal<T>, impl Fn(T) -> T) {
    let end = origin + T::one();
    let problem = second_order(origin..end, move |t, y: T, v| real!(-2 * v / (t - origin) - y.powi(5)));
    let problem = problem.pin(0, end, real!(3.sqrt() / 2)).guess(Value(0), |_| real!(0.9));
    (problem, move |t: T| real!(1 / (1 + (t - origin).powi(2) / 3).sqrt()))
}

#[test]
fn the_condition_at_the_centre_may_be_stated_or_left_out() {
    for origin in [Dd::zero(), Dd::int(3)] {
        let (problem, exact) = emden(origin);
        assert_solves(&problem, 25, &exact);
        assert_solves(&problem.clone().initial(1, Dd::zero()), 25, &exact);
        assert_solves(&problem.condition([(Source::Derivative(0), origin)], |v| v[0]), 25, &exact);
    }
}

#[cfg(feature = "rug")]
#[test]
fn a_singular_problem_has_sixty_digits() {
    let (problem, exact) = emden(Mp::<4>::zero());
    assert_solves(&problem.initial(1, Mp::zero()), 60, exact);
}

#[test]
fn a_condition_against_regularity_is_refused() {
    assert_eq!(solve(&emden(0.0).0.initial(1, 0.01), 8).unwrap_err().kind(), ErrorKind::Inconsistent);
}

#[test]
fn the_singular_factor_may_stand_before_the_derivative() {
    let problem = Causal::new(0.0..1.0_f64, 2).pin(0, 1.0, 0.0).equations(|at, f| {
        f[0] = at.dx[0] - at.x[1];
        f[1] = at.t * at.dx[1] + at.x[1] + at.t * at.x[0].exp();
    });
    let b = 3.0 - 8f64.sqrt();
    let exact = |t: f64| 2.0 * ((b + 1.0) / (b * t * t + 1.0)).ln();
    assert_solves(&problem, 12, exact);
    assert_solves(&problem.initial(1, 0.0), 12, exact);
}

#[test]
fn bessel_functions_of_any_order_are_found() {
    for order in [0, 1, 2, 3, 7] {
        let square = (order * order) as f64;
        let problem = second_order(0.0..3.0, move |t: f64, y, v| -v / t - y + square * y / (t * t));
        let problem = problem.pin(0, 3.0, bessel(order, 3.0));
        assert_solves(&problem, 11, |t| bessel(order, t));
        assert_solves(&problem.initial(usize::from(order == 0), 0.0), 11, |t| bessel(order, t));
    }
}

#[test]
fn a_bessel_zero_is_found_as_an_eigenvalue() {
    let problem =
        Causal::new(0.0..1.0_f64, 3).initial_values([1.0, 0.0]).pin(0, 1.0, 0.0).equations(|at, f| {
            f[0] = at.dx[0] - at.x[1];
            f[1] = at.dx[1] + at.x[1] / at.t + at.x[2] * at.x[0];
            f[2] = at.dx[2];
        });
    for (guess, low) in [(5.0, 2.0), (30.0, 5.0)] {
        let zero = root(low, low + 1.0, |t| bessel(0, t));
        assert_solves(&problem.clone().guess(Value(2), move |_| guess), 11, |t| bessel(0, zero * t));
    }
}

#[test]
fn a_mode_that_vanishes_at_the_start_needs_its_condition() {
    // The modes are 1 and t^2, or 1 and t^(5/2).
    for power in [2.0, 2.5_f64] {
        let f = move |t: f64, _, v: f64| (power - 1.0) * (v + t.sin()) / t - t.cos();
        let exact = |t: f64| t.cos() + t.powf(power);
        assert_solves(&second_order(0.0..1.0, f).ends(1.0, exact(1.0)), 10, exact);
        let open = second_order(0.0..1.0, f).pin(0, 1.0, 1.0);
        assert_eq!(solve(&open, 8).unwrap_err().kind(), ErrorKind::MissingCondition);
    }
}

#[test]
fn a_weak_singularity_is_graded_towards() {
    // Like the Thomas-Fermi equation, with y = 1 + t^(3/2) - t.
    let exact = |t: Dd| real!(1 + t * t.sqrt() - t);
    let f = move |t: Dd, y: Dd, _| real!((y.powf(1.5) - exact(t).powf(1.5) + 0.75) / t.sqrt());
    let solution = assert_solves(&second_order(real!(0..1), f).ends(Dd::one(), Dd::one()), 16, exact);
    assert_follows(&solution, 1, 16, &|t| real!(1.5 * t.sqrt() - 1));
}

#[test]
fn a_clamped_plate_has_two_unbounded_modes() {
    // The radial biharmonic equation with y = J0(t), which it reproduces.
    let plate = Causal::new(0.0..1.0_f64, 4)
        .pin(0, 1.0, bessel(0, 1.0))
        .pin(1, 1.0, -bessel(1, 1.0))
        .equations(|at, f| {
            let (t, y) = (at.t, at.x);
            (0..3).for_each(|k| f[k] = at.dx[k] - y[k + 1]);
            f[3] = at.dx[3] + 2.0 * y[3] / t - y[2] / (t * t) + y[1] / t.powi(3) - bessel(0, t);
        });
    assert_solves(&plate.initial(1, 0.0).initial(3, 0.0), 8, |t| bessel(0, t));
}

#[test]
fn a_singular_start_and_a_constraint_combine() {
    let (_, exact) = emden(0.0);
    let problem = Causal::new(0.0..1.0_f64, 3).initial(1, 0.0).pin(0, 1.0, exact(1.0)).equations(|at, f| {
        f[0] = at.dx[0] - at.x[1];
        f[1] = at.dx[1] + 2.0 * at.x[1] / at.t + at.x[2];
        f[2] = at.x[2].exp() - at.x[0].powi(5).exp();
    });
    assert_follows(&assert_solves(&problem, 11, &exact), 2, 11, &|t| exact(t).powi(5));
}

#[test]
fn a_stiff_equation_is_not_taken_for_the_singular_one() {
    for (origin, rate) in [(0.0, 1e3), (0.0, 1e7), (-2.5, 1e5), (-2.5, 1e6_f64)] {
        let (_, exact) = emden(origin);
        let problem = Causal::new(origin..origin + 1.0, 3).equations(move |at, f| {
            f[0] = at.dx[0] - at.x[1];
            f[1] = at.dx[1] + 2.0 * at.x[1] / (at.t - origin) + at.x[0].powi(5);
            f[2] = at.dx[2] + at.t.sin() + rate * (at.x[2] - at.t.cos());
        });
        let problem = problem.initial(2, origin.cos()).pin(0, origin + 1.0, exact(origin + 1.0));
        assert_follows(&assert_solves(&problem, 9, exact), 2, 9, &f64::cos);
    }
}
