//! Neutral equations with constraints. All but the last have `y = sin(2t + 1)` and `z = exp(-t)`.

use super::{Case, ELEMENTARY, MANUFACTURED};
use crate::problem::Neutral;
use crate::problem::causal::Source::{self, Derivative, Value};
use crate::problem::causal::{Past, State};
use crate::real;
use crate::scalar::Real;

const Y: Source = Value(0);
const SLOPE: Source = Derivative(0);
const Z: Source = Value(1);

/// One side of an equation without its forcing, from the time and a way to read any source.
type Formula<T> = fn(T, &dyn Fn(Source, T) -> T) -> T;

/// Neutral equations: constant and vanishing delays, integrals, and implicit constraints.
pub fn neutral<T: Real>() -> Vec<Case<Neutral<T>>> {
    let smooth = |name, problem| Case::new(name, MANUFACTURED, problem);
    vec![
        smooth("neutral-delay", delay()),
        smooth("neutral-present", present()),
        smooth("neutral-pantograph", pantograph()),
        smooth("neutral-integrals", integrals()),
        smooth("implicit-constraint", implicit()),
        Case::new("neutral-kink", ELEMENTARY, kink()).rough(),
    ]
}

fn truth<T: Real>(source: Source, t: T) -> T {
    match source {
        Y => real!((2 * t + 1).sin()),
        SLOPE => real!(2 * (2 * t + 1).cos()),
        _ => (-t).exp(),
    }
}

fn without_equations<T: Real>() -> Neutral<T> {
    Neutral::new(T::zero()..T::one(), 1, 1)
        .history(0, |t| truth(Y, t))
        .history(1, |t| truth(Z, t))
        .history(Derivative(0), |t| truth(SLOPE, t))
        .exact(|t, x| x.copy_from_slice(&[truth(Y, t), truth(Z, t)]))
}

/// `y' = f` and `z = g`, or `0 = g`, each with the forcing that makes [`truth`] the solution.
fn forced<T: Real>(f: Formula<T>, g: Formula<T>, is_implicit: bool) -> Neutral<T> {
    let side = |formula: Formula<T>, left: Option<Source>| {
        move |at: &State<'_, T>, past: &dyn Past<T>, out: &mut [T]| {
            let read = |source, t| match source {
                Value(unknown) => past.value(unknown, t),
                Derivative(unknown) => past.derivative(unknown, t),
            };
            let left = left.map_or(T::zero(), |source| truth(source, at.t));
            out[0] = formula(at.t, &read) - formula(at.t, &truth) + left;
        }
    };
    let problem = without_equations().rhs(side(f, Some(SLOPE)));
    if is_implicit {
        problem.implicit_constraint(side(g, None))
    } else {
        problem.constraint(side(g, Some(Z)))
    }
}

fn delay<T: Real>() -> Neutral<T> {
    forced(
        |t: T, x| real!(-x(Y, t) + 0.5 * x(Y, t - 0.5) * x(Z, t - 0.5) + 0.3 * x(SLOPE, t - 0.5)),
        |t, x| real!(x(Y, t).sin() + 0.2 * x(SLOPE, t - 0.5) + 0.4 * x(Z, t - 0.5)),
        false,
    )
}

fn present<T: Real>() -> Neutral<T> {
    forced(
        |t: T, x| real!(-x(Y, t) + 0.3 * x(SLOPE, t).sin() + 0.2 * x(Z, t)),
        |t, x| real!(x(Y, t).powi(2) / 2 + 0.2 * x(SLOPE, t) + 0.3 * x(Z, t).cos()),
        false,
    )
}

fn pantograph<T: Real>() -> Neutral<T> {
    forced(
        |t: T, x| real!(-x(Y, t) + 0.5 * x(Y, t / 2) + 0.25 * x(SLOPE, t / 2)),
        |t, x| real!(x(Y, t) * x(Y, t / 2) + 0.3 * x(Z, t / 2)),
        false,
    )
}

fn implicit<T: Real>() -> Neutral<T> {
    forced(
        |t: T, x| real!(-x(Y, t) + 0.5 * x(Z, t)),
        |t, x| real!(x(Z, t) + x(Z, t).powi(3) / 3 - x(Y, t / 2)),
        true,
    )
}

fn integrals<T: Real>() -> Neutral<T> {
    without_equations::<T>()
        .rhs(|at, past, f| {
            let (t, start) = (at.t, T::zero());
            let memory = past.integral(start, t, &|s| (t - s) * past.derivative(0, s) + past.value(1, s));
            let on_truth =
                real!((T::one().cos() - (2 * t + 1).cos()) / 2 - t * T::one().sin() - (-t).exp_m1());
            f[0] = real!(truth(SLOPE, t) + truth(Y, t) - at.x[0] + (memory - on_truth) / 4);
        })
        .constraint(|at, past, g| {
            let (t, start) = (at.t, T::zero());
            let memory = past.integral(start, t, &|s| (t - s) * past.value(1, s).powi(2));
            let on_truth = real!(t / 2 + (-2 * t).exp_m1() / 4);
            g[0] =
                real!(truth(Z, t) + (at.x[0].powi(2) - truth(Y, t).powi(2)) / 2 + (memory - on_truth) / 10);
        })
}

/// The second derivative jumps at `t = 1`.
fn kink<T: Real>() -> Neutral<T> {
    let first = |t: T| t + (-t).exp();
    Neutral::new(T::zero()..T::int(2), 1, 1)
        .rhs(|at, past, f| f[0] = real!(1 + at.t - at.x[0] + past.derivative(0usize, at.t - 1) / 2))
        .constraint(|at, past, g| g[0] = real!(at.x[0] + past.value(1usize, at.t - 1) / 2))
        .history(0, |_| T::one())
        .history(1, |_| T::int(2))
        .history(Derivative(0), |_| T::zero())
        .breakpoints([T::one()])
        .exact(move |t, x| {
            let is_late = t > T::one();
            x[0] = if is_late { real!(t + 0.5 + (1 / T::e() - t / 2) * (1 - t).exp()) } else { first(t) };
            x[1] = x[0] + if is_late { real!((first(t - 1) + 1) / 2) } else { T::one() };
        })
}
