//! Linear problems: orders, layers, growing modes, and every form of condition.

use std::f64::consts::PI;

use hereditas::prelude::Source::Derivative;

use super::*;

#[test]
fn a_fixed_mesh_has_the_order_of_radau_collocation() {
    let (problem, exact) = (bratu(Dd::one()), bratu_solution(Dd::one(), false));
    for stages in 1..=4 {
        let error = |steps: usize| {
            let solution = solve_on(&problem, steps, stages).unwrap();
            assert_eq!(solution.steps(), steps);
            let errors =
                solution.times().iter().map(|&t| (solution.at(t).unwrap()[0] - exact(t)).abs().to_f64());
            errors.fold(0.0, f64::max)
        };
        let order = (error(16) / error(32)).log2();
        assert!((order - (2 * stages - 1) as f64).abs() < 0.3, "{stages} stages have order {order}");
    }
}

#[test]
fn work_is_linear_in_the_mesh() {
    let work = |steps| *solve_on(&bratu(1.0), steps, 3).unwrap().work();
    let (coarse, fine) = (work(1000), work(4000));
    assert!(fine.evaluations <= 4 * coarse.evaluations && fine.factorizations <= coarse.factorizations);
}

#[test]
fn layers_at_either_end_take_few_steps() {
    for width in [1e-2, 1e-5, 1e-8_f64] {
        let left = second_order(0.0..1.0, move |_, _, v| -v / width).ends(0.0, 1.0);
        let exact = |t: f64| (-t / width).exp_m1() / (-1.0 / width).exp_m1();
        assert!(assert_solves(&left, 9, exact).steps() < 600);
        let right = second_order(-1.0..0.0, move |_, _, v| v / width).ends(1.0, 0.0);
        assert!(assert_solves(&right, 9, |t| exact(-t)).steps() < 600);
    }
}

#[test]
fn layers_at_both_ends_surround_a_smooth_part() {
    let k = 1e5_f64;
    let exact = move |t: f64| (PI * t).cos() + (-k * t).exp() + (k * (t - 1.0)).exp();
    let f = move |t: f64, y: f64, _| k * k * y - (k * k + PI * PI) * (PI * t).cos();
    assert_solves(&second_order(0.0..1.0, f).ends(2.0, 0.0), 10, exact);
}

#[test]
fn an_interior_layer_is_found() {
    // y = atan((t - 0.3) / width)
    let width = 1e-4_f64;
    let exact = move |t: f64| ((t - 0.3) / width).atan();
    let f = move |t: f64, _, v: f64| -2.0 * (t - 0.3) * v / (width * width + (t - 0.3).powi(2));
    assert_solves(&second_order(0.0..1.0, f).ends(exact(0.0), exact(1.0)), 9, exact);
    // A turning point: the modes decay away from it on both sides.
    let exact = |t: f64| (t / 1e-3).tanh();
    let f = move |t: f64, _, v: f64| {
        let slope = 1e3 * (1.0 - exact(t).powi(2));
        -1e6 * t * (v - slope) - 2e3 * exact(t) * slope
    };
    assert_solves(&second_order(-1.0..1.5, f).ends(-1.0, 1.0), 9, exact);
}

#[test]
fn coupled_ends_with_growing_and_decaying_modes_are_stable() {
    // Gaussian elimination with row pivoting is known to fail on this matrix.
    let problem = Causal::new(0.0..200.0_f64, 2).equations(|at, f| {
        let (y, z) = (at.x[0] - at.t.sin(), at.x[1] - at.t.cos());
        f[0] = at.dx[0] - at.t.cos() + y / 6.0 - z;
        f[1] = at.dx[1] + at.t.sin() - y + z / 6.0;
    });
    let problem = problem
        .condition([(Value(0), 0.0), (Value(0), 200.0)], |y| y[0] + y[1] - 200f64.sin())
        .condition([(Value(1), 0.0), (Value(1), 200.0)], |z| z[0] + z[1] - 1.0 - 200f64.cos());
    assert_solves(&problem, 11, f64::sin);
}

#[test]
fn many_oscillations_are_resolved() {
    let problem = second_order(0.0..1.0, |_, y, _| -250_000.0 * y).ends(0.0, 500f64.sin());
    assert_solves(&problem, 9, |t| (500.0 * t).sin());
}

#[test]
fn conditions_may_be_nonlinear_multipoint_and_on_derivatives() {
    // y''' = y', solved by exp(t)
    let at = |t: Dd| t.exp();
    let (third, half, one): (Dd, Dd, Dd) = real!((1 / 3, 0.5, 1));
    let problem = Causal::new(Dd::zero()..one, 3)
        .equations(|at, f| (0..3).for_each(|k| f[k] = at.dx[k] - at.x[[1, 2, 1][k]]))
        .condition([(Value(0), third)], move |y| y[0].powi(3) + y[0] - at(one) - at(third))
        .condition([(Derivative(2), half), (Value(0), one)], move |y| y[0] + y[1] - at(half) - at(one))
        .condition([(Derivative(0), Dd::zero())], move |y| y[0] - one);
    assert_solves(&problem, 26, at);
}

#[test]
fn a_periodic_solution_and_a_final_value_are_found() {
    let forced = Causal::new(0.0..2.0 * PI, 1).equations(|at, f| f[0] = at.dx[0] + at.x[0] - at.t.cos());
    let periodic = forced.clone().condition([(Value(0), 0.0), (Value(0), 2.0 * PI)], |y| y[0] - y[1]);
    assert_solves(&periodic, 12, |t| (t.cos() + t.sin()) / 2.0);
    assert_solves(&forced.pin(0, 2.0 * PI, 1.5), 11, |t| (t.cos() + t.sin()) / 2.0 + (2.0 * PI - t).exp());
}

#[test]
fn a_solution_may_grow_by_many_orders_from_its_condition() {
    let problem = Causal::new(0.0..1.0_f64, 2).equations(|at, f| {
        f[0] = at.dx[0] - 60.0 * at.x[0];
        f[1] = at.dx[1] + at.x[1];
    });
    assert_solves(&problem.initial(0, 1.0).pin(1, 1.0, 1.0), 10, |t| (60.0 * t).exp());
}

#[test]
fn zero_solutions_and_constant_ones_are_accepted() {
    let zero = second_order(0.0..1.0_f64, |_, y, _| y.sinh()).ends(0.0, 0.0);
    assert_solves(&zero, 10, |_| 0.0);
    assert_solves(&zero.guess(Value(0), |t| t * (1.0 - t)), 10, |_| 0.0);
    let level =
        second_order(0.0..1.0_f64, |t, y, _| (1.0 + t) * (y.powi(3) - 0.3)).pin(1, 0.0, 0.0).pin(1, 1.0, 0.0);
    assert_solves(&level, 12, |_| 0.3f64.cbrt());
}

#[test]
fn an_unknown_far_below_the_others_has_its_own_digits() {
    for size in [0.0, 1e-20, 1e-120_f64] {
        let problem = Causal::new(0.0..1.0_f64, 3).ends(0.0, 0.0).pin(2, 1.0, size * 40f64.cos());
        let problem = problem.equations(move |at, f| {
            f[0] = at.dx[0] - at.x[1];
            f[1] = at.dx[1] + (at.x[0] + at.x[2]).exp();
            f[2] = at.dx[2]
                + at.x[0] * (at.x[2] - size * (40.0 * at.t).cos())
                + size * 40.0 * (40.0 * at.t).sin();
        });
        let solution = assert_solves(&problem, 10, bratu_solution(1.0, false));
        if size > 0.0 {
            assert_follows(&solution, 2, 10, &|t| size * (40.0 * t).cos());
        }
    }
}

#[test]
fn scales_of_values_and_of_time_do_not_matter() {
    let exact = bratu_solution(1.0, false);
    for (size, length) in [(1e150, 1.0), (1e-150, 1.0), (1.0, 1e-100), (1.0, 1e100), (1e-9, 1e7_f64)] {
        let f = move |_, y: f64, _| -(y / size).exp() * size / length / length;
        assert_solves(&second_order(0.0..length, f).ends(0.0, 0.0), 10, |t| size * exact(t / length));
    }
    let late = second_order(1e6..1e6 + 1.0, |_, y: f64, _| -y.exp()).ends(0.0, 0.0);
    assert_solves(&late, 8, |t| exact(t - 1e6));
}

#[test]
fn single_precision_gives_its_few_digits() {
    let exact = bratu_solution(1.0, false);
    assert_solves(&bratu(1.0_f32), 5, |t| exact(f64::from(t)) as f32);
}

#[test]
fn a_problem_close_to_resonance_is_solved_in_a_wide_type() {
    let omega: Dd = real!(Dd::pi() - 1e-13);
    let problem = second_order(real!(0..1), move |_, y, _| -omega * omega * y).ends(Dd::zero(), Dd::one());
    assert_solves(&problem, 12, |t| (omega * t).sin() / omega.sin());
}
