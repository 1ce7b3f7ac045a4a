//! Problems with no answer to trust, bad functions, and limits.

use std::f64::consts::PI;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::*;

#[track_caller]
fn assert_refused<T: Real>(system: &Causal<T>, digits: u32, kind: ErrorKind) {
    assert_eq!(
        solve(system, digits).map(|solution| solution.last().to_vec()).map_err(|e| e.kind()),
        Err(kind)
    );
}

#[test]
fn resonance_is_refused_with_no_solution_and_with_many() {
    for (mode, forcing) in [(1, 0), (1, 1), (2, 1), (20, 0)] {
        fn problem<T: Real>(mode: i64, forcing: i64) -> Causal<T> {
            let square = (T::pi() * T::int(mode)).powi(2);
            second_order(T::zero()..T::one(), move |_, y, _| T::int(forcing) - square * y)
                .ends(T::zero(), T::zero())
        }
        for digits in [3, 10] {
            assert_refused(&problem::<f64>(mode, forcing), digits, ErrorKind::Resonant);
        }
        assert_refused(&problem::<Dd>(mode, forcing), 6, ErrorKind::Resonant);
        assert_eq!(solve_on(&problem::<f64>(mode, forcing), 10, 3).unwrap_err().kind(), ErrorKind::Resonant);
    }
}

#[test]
fn conditions_that_leave_a_mode_free_are_refused() {
    let plain = second_order(0.0..1.0_f64, |t, _, _| (PI * t).cos());
    assert_refused(&plain.clone().pin(1, 0.0, 0.0).pin(1, 1.0, 0.0), 8, ErrorKind::Resonant);
    assert_refused(&plain.clone().pin(0, 1.0, 1.0).pin(0, 1.0, 1.0), 8, ErrorKind::Resonant);
    let robin = plain.initial(0, 0.0).condition([(Value(0), 1.0), (Value(1), 1.0)], |x| x[0] - x[1]);
    assert_refused(&robin, 8, ErrorKind::Resonant);
    let sphere = second_order(0.0..PI, |t, y: f64, v| -2.0 * v / t - y).initial(1, 0.0);
    assert_refused(&sphere.pin(0, PI, 0.0), 8, ErrorKind::Resonant);
}

#[test]
fn an_orbit_with_a_free_phase_is_refused() {
    let problem = Causal::new(0.0..2.0 * PI, 2).equations(|at, f: &mut [f64]| {
        let pull = 1.0 - at.x[0].powi(2) - at.x[1].powi(2);
        f[0] = at.dx[0] + at.x[1] - pull * at.x[0];
        f[1] = at.dx[1] - at.x[0] - pull * at.x[1];
    });
    let closed =
        |problem: Causal<f64>, k| problem.condition([(Value(k), 0.0), (Value(k), 2.0 * PI)], |x| x[0] - x[1]);
    let problem = (0..2).fold(problem, closed).guess(Value(0), f64::cos).guess(Value(1), f64::sin);
    assert_refused(&problem, 8, ErrorKind::Resonant);
}

#[test]
fn bratus_problem_has_no_solution_past_its_turning_point() {
    for lambda in [3.514, 4.0, 50.0] {
        assert_refused(&bratu(lambda), 8, ErrorKind::NoSolution);
    }
}

#[test]
fn too_few_and_too_many_conditions_are_told_apart() {
    let problem = second_order(0.0..1.0_f64, |_, y, _| y).pin(0, 1.0, 1f64.exp());
    assert_refused(&problem, 8, ErrorKind::MissingCondition);
    assert_solves(&problem.clone().history(1, f64::exp), 10, f64::exp);
    assert_refused(&problem.initial_values([1.0, 1.000_01]), 8, ErrorKind::Inconsistent);
}

#[test]
fn a_stopping_event_is_refused() {
    assert_refused(&bratu(1.0).stop_when(|at| at.x[1]), 8, ErrorKind::Unsupported);
}

#[test]
fn an_unbounded_solution_is_refused() {
    let pole = Causal::new(0.0..1.0_f64, 1).equations(|at, f| f[0] = at.dx[0] - 1.0 / (at.t - 0.3137));
    assert!(solve(&pole.pin(0, 1.0, 0.0), 6).is_err());
}

#[test]
fn a_bad_value_at_any_call_gives_an_error_or_the_right_answer() {
    let exact = bratu_solution(1.0, false);
    for (bad, is_lasting) in [(f64::NAN, true), (f64::NAN, false), (f64::INFINITY, false)] {
        for first in (0..24).map(|k| 1.55f64.powi(k) as usize - 1) {
            let calls = AtomicUsize::new(0);
            let f = move |_, y: f64, _| {
                let call = calls.fetch_add(1, Ordering::Relaxed);
                if call == first || (is_lasting && call > first) { bad } else { -y.exp() }
            };
            match solve(&second_order(0.0..1.0, f).ends(0.0, 0.0), 8) {
                Ok(solution) => assert_follows(&solution, 0, 8, &exact),
                Err(error) => assert_eq!(error.kind(), ErrorKind::NonFinite, "call {first}: {error}"),
            }
        }
    }
}

#[test]
fn limits_end_the_work() {
    let waves = second_order(0.0..1.0, |_, y, _| -1e6 * y).ends(0.0, 1.0);
    let kind = |control: Control| {
        super::super::solve(&waves, 1e-8, 0.0, 6, None, &control.start()).unwrap_err().kind()
    };
    assert_eq!(kind(Control::new().max_steps(100)), ErrorKind::StepLimit);
    let cancelled = Control::new();
    cancelled.cancel();
    assert_eq!(kind(cancelled), ErrorKind::Cancelled);
    assert_eq!(solve_on(&bratu(1.0), 100_000, 200).unwrap_err().kind(), ErrorKind::TooLarge);
}
