//! Equations that change at a known time, or where the solution makes them.

use super::*;

/// `y'' = f(y, whether the switch is on)`.
fn switched<T: Real>(end: T, f: impl Fn(T, bool) -> T + Send + Sync + 'static) -> Causal<T> {
    Causal::new(T::zero()..end, 2).equations(move |at, out| {
        out[0] = at.dx[0] - at.x[1];
        out[1] = at.dx[1] - f(at.x[0], at.on[0]);
    })
}

#[test]
fn a_jump_at_a_given_time_is_stepped_on_or_found() {
    let third = 1.0 / 3.0_f64;
    let exact = move |t: f64| if t < third { (t - third).sin() } else { (t - third).sinh() };
    let unannounced = second_order(0.0..1.0, move |t, y: f64, _| if t < third { -y } else { y });
    let unannounced = unannounced.ends(exact(0.0), exact(1.0));
    assert_solves(&unannounced, 9, exact);
    assert!(assert_solves(&unannounced.breakpoints([third]), 12, exact).times().contains(&third));
    let problem = switched(1.0, |y, on| if on { y } else { -y }).switch(true, move |at| at.t - third);
    assert_eq!(assert_solves(&problem.ends(exact(0.0), exact(1.0)), 12, exact).jumps().len(), 1);
}

#[test]
fn an_absolute_value_has_two_solutions() {
    // y'' + |y| = 0, y(0) = 0, y(4) = -2
    let problem = switched(Dd::int(4), |y, on| if on { -y } else { y }).switch(true, |at| at.x[0]);
    let (problem, pi) = (problem.ends(Dd::zero(), Dd::int(-2)), Dd::pi());
    assert_solves(&problem, 25, |t| real!(-2 * t.sinh() / 4.sinh()));
    let height: Dd = real!(2 / (4 - pi).sinh());
    let exact = |t: Dd| height * if t < pi { t.sin() } else { (pi - t).sinh() };
    assert_solves(&problem.guess(Value(0), Dd::sin), 25, exact);
}

#[test]
fn a_jump_at_a_level_of_the_solution_is_located() {
    // y'' = y below 1 and y + 5 above, crossing at t = 0.7 with slope 2
    let exact = |t: Dd| {
        let s = t - real!(0.7);
        real!(2 * s.sinh() + if s < 0 { s.cosh() } else { 6 * s.cosh() - 5 })
    };
    let problem = switched(Dd::int(2), |y, on| if on { y + Dd::int(5) } else { y });
    let problem = problem.switch(false, |at| at.x[0] - Dd::one()).ends(exact(Dd::zero()), exact(Dd::int(2)));
    let solution = assert_solves(&problem, 25, exact);
    assert!((solution.jumps()[0] - real!(0.7)).abs() < real!(1e-25));
}

#[test]
fn an_algebraic_unknown_jumps_with_its_switch() {
    let problem = Causal::new(0.0..1.0_f64, 2).switch(true, |at| at.t - 0.4).equations(|at, f| {
        f[0] = at.dx[0] - at.x[1];
        f[1] = at.x[1] - if at.on[0] { -at.x[0] } else { at.x[0] };
    });
    let solution = assert_solves(&problem.pin(0, 1.0, (-0.6f64).exp()), 12, |t| (-(t - 0.4).abs()).exp());
    let jump = solution.jumps()[0];
    assert!((solution.limit(jump, Side::Left).unwrap()[1] - 1.0).abs() < 1e-12);
    assert!((solution.at(jump).unwrap()[1] + 1.0).abs() < 1e-12);
}

#[test]
fn a_narrow_source_between_the_nodes_is_found() {
    for centre in [0.1234, 0.5071, 0.8_f64] {
        // The load is a spike of width 1e-4, smooth or switched on.
        let x = move |t: f64| (t - centre) * 1e4;
        let exact = move |t: f64| x(t).abs() + (-2.0 * x(t).abs()).exp().ln_1p();
        let problem = second_order(0.0..1.0, move |t, _, _| 1e8 / x(t).cosh().powi(2));
        assert_solves(&problem.ends(exact(0.0), exact(1.0)), 9, exact);
        let exact = move |t: f64| if x(t).abs() < 2.0 { x(t).powi(2) / 2.0 } else { 2.0 * x(t).abs() - 2.0 };
        let problem =
            switched(1.0, |_, on| if on { 1e8 } else { 0.0 }).switch(false, move |at| 4.0 - x(at.t).powi(2));
        assert_solves(&problem.ends(exact(0.0), exact(1.0)), 9, exact);
    }
}
