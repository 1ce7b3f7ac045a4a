//! The orders of the neutral one-step methods.

use hereditas_methods::hereditas::numerics::Rule;
use hereditas_methods::prelude::*;

use crate::{Wide, assert_close, distance, mesh_error, nodes};

type Functions = fn(f64, &dyn Past<f64>) -> [f64; 2];

/// `y`, `y'` and `z`.
fn truth(t: f64) -> [f64; 3] {
    [(2.0 * t + 1.0).sin(), 2.0 * (2.0 * t + 1.0).cos(), (-t).exp()]
}

struct Truth(Rule<f64>);

impl Past<f64> for Truth {
    fn value(&self, unknown: usize, t: f64) -> f64 {
        truth(t)[2 * unknown]
    }

    fn derivative(&self, _: usize, t: f64) -> f64 {
        truth(t)[1]
    }

    fn integral(&self, from: f64, to: f64, integrand: &dyn Fn(f64) -> f64) -> f64 {
        self.0.integrate(from, to, integrand)
    }
}

/// Adds to `f` and `g` the forcing that makes [`truth`] the solution.
fn manufactured(functions: Functions) -> Neutral<f64> {
    let forced = move |i: usize| {
        let exact = Truth(Rule::gauss(12).unwrap());
        move |t: f64, past: &dyn Past<f64>| {
            functions(t, past)[i] + (truth(t)[i + 1] - functions(t, &exact)[i])
        }
    };
    let (f, g) = (forced(0), forced(1));
    Neutral::new(0.0..2.0, 1, 1)
        .rhs(move |at, past, out| out[0] = f(at.t, past))
        .constraint(move |at, past, out| out[0] = g(at.t, past))
        .history(0, |t| truth(t)[0])
        .history(Source::Derivative(0), |t| truth(t)[1])
        .history(1, |t| truth(t)[2])
        .exact(|t, x| x.copy_from_slice(&[truth(t)[0], truth(t)[2]]))
}

fn all(past: &dyn Past<f64>, t: f64) -> [f64; 3] {
    [past.value(0, t), past.derivative(0, t), past.value(1, t)]
}

fn pantograph(factor: f64, t: f64, past: &dyn Past<f64>) -> [f64; 2] {
    let (y, [half, slope, z]) = (past.value(0, t), all(past, t / 2.0));
    [-y + 0.5 * half + factor * slope, y * half + 0.3 * z]
}

const PROBLEMS: [(&str, Functions); 7] = [
    ("delay", |t, past| {
        let (y, [old, slope, z]) = (past.value(0, t), all(past, t - 0.7));
        [-y + 0.5 * old * z + 0.3 * slope, y.sin() + 0.2 * slope + 0.4 * z]
    }),
    ("current", |t, past| {
        let [y, slope, z] = all(past, t);
        [-y + 0.3 * slope.sin() + 0.2 * z, y * y / 2.0 + 0.2 * slope + 0.3 * z.cos()]
    }),
    ("semi_explicit", |t, past| [past.value(1, t) - past.value(0, t), past.value(0, t).powi(2) / 2.0]),
    ("pantograph_0.8", |t, past| pantograph(0.8, t, past)),
    ("pantograph_0.25", |t, past| pantograph(0.25, t, past)),
    ("volterra", |t, past| {
        let fading = past.integral(0.0, t, &|s| (s - t).exp() * (past.derivative(0, s) + past.value(1, s)));
        let growing = past.integral(0.0, t, &|s| (t - s) * past.value(1, s).powi(2));
        [0.25 * fading - past.value(0, t), past.value(0, t).powi(2) / 2.0 + 0.1 * growing]
    }),
    ("implicit", |t, past| {
        let [y, _, z] = all(past, t);
        [0.5 * z - y, z - (z + z.powi(3) / 3.0 - past.value(0, t / 2.0)) / 1.5]
    }),
];

/// The largest errors of `y`, `y'` and `z`, at the mesh points and at five points in each step.
fn errors(solution: &Solution<f64>) -> [f64; 3] {
    let inside = |pair: &[f64]| [0.1, 0.3, 0.5, 0.7, 0.9].map(|r| pair[0] + r * (pair[1] - pair[0]));
    let times = solution.times().windows(2).flat_map(inside).chain(solution.times()[1..].iter().copied());
    times.fold([0.0; 3], |worst, t| {
        let x = solution.at(t).unwrap();
        let found = [x[0], solution.derivative(t).unwrap()[0], x[1]];
        [0, 1, 2].map(|i| worst[i].max((found[i] - truth(t)[i]).abs()))
    })
}

#[test]
fn the_default_reaches_its_order_on_every_problem() {
    for (name, functions) in PROBLEMS {
        for k in 1..=6 {
            let (problem, method) = (manufactured(functions), NeutralOneStep::new(k));
            // Higher orders reach the rounding level on finer meshes.
            let steps = if k < 5 { 16 } else { 8 };
            let [coarse, fine] =
                [steps, 8 * steps].map(|steps| errors(&method.solve(&problem, steps).unwrap()));
            for (coarse, fine) in coarse.into_iter().zip(fine) {
                let order = (coarse / fine).log2() / 3.0;
                assert!(order > k as f64 - 0.25, "{name}, k = {k}: order {order}");
            }
        }
    }
}

#[test]
fn errors_match_an_independent_computation() {
    let rows: Vec<Vec<&str>> =
        include_str!("neutral.csv").lines().skip(1).map(|line| line.split(',').collect()).collect();
    assert_eq!(rows.len(), 35);
    for row in rows {
        let method = match row[1] {
            "a" => NeutralOneStep::example_a(),
            "b" => NeutralOneStep::example_b(nodes(row[2])),
            _ => NeutralOneStep::with_abscissae(nodes(row[2]), nodes(row[2])),
        };
        let problem = manufactured(PROBLEMS.iter().find(|entry| entry.0 == row[0]).unwrap().1);
        let found = errors(&method.track_breakpoints(false).solve(&problem, 16).unwrap());
        for (found, expected) in found.into_iter().zip(&row[3..]) {
            assert!((found / expected.parse::<f64>().unwrap() - 1.0).abs() < 1e-6, "{row:?}: {found:e}");
        }
    }
}

/// Two `y` and two `z`, with a vanishing neutral delay, an integral and implicit constraints.
/// The solution is `(sin t, cos t, exp t, sin t cos t)`.
pub fn system<T: Real>() -> Neutral<T> {
    let (zero, half) = (T::zero(), T::ratio(1, 2));
    Neutral::new(zero..T::one(), 2, 2)
        .rhs(move |at, past, f| {
            let (t, x) = (at.t, at.x);
            f[0] = x[1] + half * (past.derivative(1, half * t) + (half * t).sin()) + (x[2] - t.exp()) * x[0];
            f[1] = half * (at.dx[0] - x[1]) - past.integral(zero, t, &|s| past.value(1, s));
        })
        .implicit_constraint(move |at, past, g| {
            let (t, x) = (at.t, at.x);
            g[0] = x[2] * x[2] - past.value(2, half * t) * (t + half * t).exp() + x[3] - x[0] * at.dx[0];
            g[1] = x[3].sin() - (x[0] * x[1]).sin();
        })
        .initial_values([zero, T::one()])
        .guess(Source::Value(2), |_| T::int(2))
        .exact(|t, x| x.copy_from_slice(&[t.sin(), t.cos(), t.exp(), t.sin() * t.cos()]))
}

#[test]
fn orders_one_to_six_on_a_system() {
    let problem = system::<Dd>();
    for k in 1..=6 {
        let method = NeutralOneStep::new(k);
        let study =
            Convergence::new(&problem, method).steps([8, 16, 32]).measure(Measure::Everywhere).run().unwrap();
        let order = study.observed_order.unwrap();
        assert!(study.verdict == Verdict::Confirmed && (order - k as f64).abs() < 0.25, "{study}");
    }
}

#[test]
fn beyond_twenty_digits() {
    let problem = system::<Wide>();
    let error = mesh_error(&problem, &NeutralOneStep::new(12).solve(&problem, 6).unwrap());
    assert!(error < 1e-22, "{error:e}");
}

#[test]
fn any_abscissae_give_their_order() {
    let problem = manufactured(PROBLEMS[3].1);
    for (b, b_bar) in
        [("gauss3", "gauss3"), ("lobatto3", "radau3"), ("0.2+0.5+0.9", "0+1/3+2/3"), ("0", "1/2")]
    {
        let method = NeutralOneStep::with_abscissae(nodes(b), nodes(b_bar));
        let study = Convergence::new(&problem, method).steps([16, 32, 64, 128]).measure(Measure::Everywhere);
        let study = study.run().unwrap();
        assert_eq!(study.verdict, Verdict::Confirmed, "{study}");
    }
}

#[test]
fn example_b_loses_its_order_to_a_vanishing_delay() {
    let problem = Neutral::new(0.0..2.0, 1, 0).initial(0, 0.0);
    let problem = problem.rhs(|at, past, f| f[0] = 0.8 * past.derivative(0, at.t / 2.0) + 0.6 * at.t);
    let (method, h) = (NeutralOneStep::example_b(nodes("0+1")), 0.125);
    assert_close(h - method.solve(&problem, 16).unwrap().derivative(h).unwrap()[0], 0.16 * h, 1e-12);
    assert_eq!([&problem, &manufactured(PROBLEMS[0].1)].map(|problem| method.claim(problem).order()), [1, 2]);
}

#[test]
fn breakpoints_off_the_mesh_keep_the_order() {
    // y' jumps at every integer, and is never smoothed.
    let problem = Neutral::new(0.0..4.0, 1, 1)
        .rhs(|at, _, f| f[0] = at.x[0] + at.x[1])
        .constraint(|at, past, g| g[0] = past.derivative(0, at.t - 1.0))
        .history(0, |_| 1.0)
        .history(Source::Derivative(0), |_| 0.0);
    let e = 1f64.exp();
    let end = e.powi(4) + 3.0 * e.powi(3) + 4.0 * e * e + 13.0 * e / 6.0;
    let error =
        |method: &NeutralOneStep, steps| (method.solve(&problem, steps).unwrap().last()[0] - end).abs();
    for (method, order) in [
        (NeutralOneStep::new(4), 4.0),
        (NeutralOneStep::with_abscissae(Nodes::lobatto(3), Nodes::lobatto(3)), 3.0),
        (NeutralOneStep::with_abscissae(Nodes::radau(3), Nodes::radau(3)), 3.0),
        (NeutralOneStep::example_b(nodes("0+1")).track_breakpoints(true), 2.0),
    ] {
        let found = (error(&method, 41) / error(&method, 161)).log2() / 2.0;
        assert!(found > order - 0.25, "{method:?}: {found}");
    }
    let method = NeutralOneStep::new(4);
    assert!(error(&method.clone().track_breakpoints(false), 161) > 1e-3);
    let solution = method.solve(&problem, 41).unwrap();
    assert!(distance(solution.jumps(), &[1.0, 2.0, 3.0]) < 1e-14);
    let t = solution.jumps()[0];
    assert!(
        distance(&[solution.limit(t, Side::Left).unwrap()[1], solution.at(t).unwrap()[1]], &[0.0, 1.0])
            < 1e-12
    );
}

#[test]
fn hundreds_of_jumps_whose_times_drift_from_the_mesh() {
    // y' changes its sign after every tenth, and y is a zigzag.
    let problem = Neutral::new(0.0..30.0, 1, 0).rhs(|at, past, f| f[0] = -past.derivative(0, at.t - 0.1));
    let problem = problem.initial(0, 0.0).history(Source::Derivative(0), |_| -1.0);
    let sums = std::iter::successors(Some(0.1), |t| Some(t + 0.1)).take(300);
    for problem in [problem.clone(), problem.breakpoints(sums)] {
        for steps in [77, 300, 600] {
            let solution = NeutralOneStep::new(2).solve(&problem, steps).unwrap();
            assert!(distance(&[solution.at(29.9).unwrap()[0], solution.last()[0]], &[0.1, 0.0]) < 1e-10);
        }
    }
}

#[test]
fn declared_switches_and_integrals_over_the_history() {
    let method = NeutralOneStep::new(4);
    let switched = Neutral::new(0.0..1.0, 1, 0).initial(0, 0.0).breakpoints([0.3, -0.55]);
    let switched = switched.history(0, |t| f64::from(t > -0.55)).rhs(|at, past, f| {
        f[0] = f64::from(at.t >= 0.3)
            + past.value(0, at.t - 1.0)
            + past.integral(at.t - 2.0, at.t - 1.0, &|s| past.value(0, s));
    });
    assert_close(method.solve(&switched, 7).unwrap().last()[0], 0.7 + 0.55 + 0.55 * 0.55 / 2.0, 1e-13);
    let window = manufactured(|t, past| {
        [past.integral(t - 1.0, t, &|s| past.value(1, s)), past.integral(1.0, 0.0, &|s| past.value(0, t - s))]
    });
    assert!(mesh_error(&window, &method.solve(&window, 32).unwrap()) < 1e-6);
}

#[test]
fn a_delay_that_depends_on_the_state() {
    let problem = manufactured(|t, past| {
        [past.value(1, t), 0.5 * past.derivative(0, t - 0.1 - past.value(0, t).powi(2))]
    });
    let error = mesh_error(&problem, &NeutralOneStep::new(5).solve(&problem, 64).unwrap());
    assert!(error < 1e-7, "{error:e}");
}

#[test]
fn breakpoints_that_depend_on_the_state_are_located() {
    // Paul's problem 1.3.10, y' = y(y(t)): y' jumps at 4, and y'' at 4 + 2 ln 2.
    let problem = Neutral::new(2.0..5.5, 1, 0).history(0, |_| 0.5).initial(0, 1.0);
    let problem = problem.rhs(|at, past, f| f[0] = past.value(0, at.x[0]));
    let kink = 4.0 + 2.0 * 2f64.ln();
    let [coarse, fine] = [150, 600].map(|steps| NeutralOneStep::new(3).solve(&problem, steps).unwrap());
    let error = |solution: &Solution<f64>| (solution.last()[0] - 4.0 + 2.0 * (kink - 4.5).ln()).abs();
    assert!(
        error(&fine) < error(&coarse) / 50.0 && error(&fine) < 1e-9,
        "{} {}",
        error(&coarse),
        error(&fine)
    );
    assert!(distance(fine.jumps(), &[4.0]) < 1e-12);
    assert!(fine.times().iter().any(|t| (t - kink).abs() < 1e-9));
}

#[test]
fn an_argument_that_runs_backwards_meets_its_breakpoint_from_the_right() {
    // The history jumps at -1/2, which -t passes at 1/2.
    let problem = Neutral::new(0.0..1.0, 1, 0).initial(0, 1.0).breakpoints([-0.5]);
    let problem = problem.history(0, |t| if t > -0.5 { 1.0 } else { 3.0 });
    let problem = problem.rhs(|at, past, f| f[0] = past.value(0, -at.t));
    for steps in [4, 7] {
        assert_close(NeutralOneStep::new(3).solve(&problem, steps).unwrap().last()[0], 3.0, 1e-13);
    }
}

#[test]
fn a_known_kernel_is_summed_fast() {
    // y' = 1 - the integral of exp(s - t) y, less a forcing that leaves y = t.
    let memory = Integral::new([Source::Value(0)], |t: f64, s, y| (s - t).exp() * y[0]);
    let problem = Neutral::new(0.0..4.0, 1, 0).initial(0, 0.0).rhs(move |at, past, f| {
        past.sum(&memory, 0.0, at.t, f);
        f[0] = at.t + (-at.t).exp() - f[0];
    });
    let [short, long] = [500, 4000].map(|steps| NeutralOneStep::new(2).solve(&problem, steps).unwrap());
    assert_close(long.last()[0], 4.0, 1e-11);
    assert!(long.work().kernel_evaluations < 16 * short.work().kernel_evaluations);
    assert_close(solve(&problem, Tolerance::new(1e-9, 1e-9)).unwrap().last()[0], 4.0, 1e-8);
}
