//! Explicit delay differential equations.

use super::{Case, MANUFACTURED};
use crate::problem::Dde;
use crate::real;
use crate::scalar::Real;

const PAUL: &str = "Paul, A test set of functional differential equations";
const NEVES: &str = "Neves, Automatic integration of functional differential equations: an approach";

/// Delay equations with constant, vanishing and state-dependent delays. The intervals are shorter
/// than in the sources.
pub fn dde<T: Real>() -> Vec<Case<Dde<T>>> {
    let paul = |name, number, problem| Case::new(name, format!("{PAUL}, problem {number}"), problem);
    vec![
        paul("quarter-period-lag", "1.1.2", quarter_period_lag()),
        paul("half-period-lag", "1.1.5", half_period_lag()).with_steps(16),
        paul("growth-with-lag", "1.1.9", growth_with_lag()).with_steps(32).rough(),
        paul("history-with-jump", "1.1.10", history_with_jump()).rough(),
        Case::new("varying-lag", NEVES, varying_lag()),
        Case::new("state-dependent-lag", NEVES, state_dependent_lag()).with_steps(16),
        Case::new("pantograph", MANUFACTURED, pantograph()),
    ]
}

/// A problem whose history is its solution.
fn continuing<T: Real>(problem: Dde<T>, solution: fn(T, &mut [T])) -> Dde<T> {
    problem.history(solution).exact(solution)
}

fn quarter_period_lag<T: Real>() -> Dde<T> {
    let problem = Dde::new(T::zero()..T::int(5), 1).lag(T::frac_pi_2()).rhs(|_, _, z, dy| dy[0] = -z[0]);
    continuing(problem, |t, y| y[0] = t.sin())
}

fn half_period_lag<T: Real>() -> Dde<T> {
    let problem = Dde::new(T::zero()..T::int(4), 1)
        .lag(T::pi())
        .rhs(|t, y, z, dy| dy[0] = real!(y[0] + z[0] + 3 * t.cos() + 5 * t.sin()));
    continuing(problem, |t, y| y[0] = real!(3 * t.sin() - 5 * t.cos()))
}

/// The second derivative jumps at `t = 1`.
fn growth_with_lag<T: Real>() -> Dde<T> {
    Dde::new(T::zero()..T::int(2), 1)
        .lag(T::one())
        .rhs(|_, y, z, dy| dy[0] = real!(5 * y[0] + z[0]))
        .history(|_, y| y[0] = T::int(5))
        .exact(|t, y| {
            let first: T = real!(6 * (5 * t).exp() - 1);
            y[0] = if t < T::one() { first } else { real!(first + 1.2 + 6 * (t - 1.2) * (5 * t - 5).exp()) };
        })
}

fn history_with_jump<T: Real>() -> Dde<T> {
    let (pi, jump) = (T::pi(), T::frac_pi_2());
    Dde::new(T::zero()..T::int(4), 1)
        .lag(pi)
        .rhs(|_, y, z, dy| dy[0] = y[0] * z[0])
        .history(move |t, y| y[0] = T::int(if t < -jump { 0 } else { -2 }))
        .breakpoints([-jump])
        .initial_values([-T::one()])
        .exact(move |t, y| y[0] = -(pi - t - t).max(-t).min(T::zero()).exp())
}

/// The source goes through `t = 1`, where the delay vanishes.
fn varying_lag<T: Real>() -> Dde<T> {
    let problem = Dde::new(T::int(2)..T::int(6), 1)
        .argument(|t| real!((1 - 1 / t).exp()))
        .rhs(|_, _, z, dy| dy[0] = T::one() - z[0]);
    continuing(problem, |t, y| y[0] = t.ln())
}

fn state_dependent_lag<T: Real>() -> Dde<T> {
    let problem = Dde::new(T::int(2)..T::int(5), 2)
        .state_dependent(|_, y| (T::one() - y[1]).exp())
        .rhs(|_, y, z, dy| dy.copy_from_slice(&[y[1], -z[1] * y[1] * y[1] * (T::one() - y[1]).exp()]));
    continuing(problem, |t, y| y.copy_from_slice(&[t.ln(), t.recip()]))
}

/// The delay vanishes at the start.
fn pantograph<T: Real>() -> Dde<T> {
    Dde::new(T::zero()..T::int(2), 1)
        .argument(|t| real!(t / 2))
        .rhs(|_, _, z, dy| dy[0] = real!(1 - 2 * z[0] * z[0]))
        .initial_values([T::zero()])
        .exact(|t, y| y[0] = t.sin())
}
