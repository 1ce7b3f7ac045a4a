//! Problems that only the general system can state, and the other classes converted to it.

use super::{Case, ELEMENTARY, MANUFACTURED};
use crate::problem::causal::Source::{Derivative, Value};
use crate::problem::causal::{Delay, Integral, Singularity};
use crate::problem::{Causal, CausalProblem};
use crate::real;
use crate::scalar::Real;

/// The problems of the lists `vide`, `singular`, `idae`, `linear_dae` and `neutral` as causal systems,
/// and some more.
///
/// Those have delays of all kinds, a weakly singular kernel, an
/// integral equation of the first kind, stiffness, and a nonlinear boundary problem.
pub fn causal<T: Real>() -> Vec<Case<Causal<T>>> {
    let mut cases = vec![
        Case::new("delayed-sine", ELEMENTARY, delayed_sine()),
        Case::new("distributed-delay", ELEMENTARY, distributed_delay()),
        Case::new("neutral-steps", ELEMENTARY, neutral_steps()).rough(),
        Case::new("state-dependent-delay", "Paul's test set, problem 1.3.10", state_dependent_delay())
            .rough(),
        Case::new("abel", MANUFACTURED, abel()).rough(),
        Case::new("first-kind", ELEMENTARY, first_kind()),
        Case::new("stiff-cosine", MANUFACTURED, stiff_cosine()).rough(),
        Case::new("nonlinear-boundary", ELEMENTARY, nonlinear_boundary()),
    ];
    cases.extend(converted(super::vide()));
    cases.extend(converted(super::singular()));
    cases.extend(converted(super::idae()));
    cases.extend(converted(super::linear_dae()));
    cases.extend(converted(super::neutral()));
    cases
}

fn converted<T: Real, Class>(cases: Vec<Case<impl CausalProblem<T, Class>>>) -> Vec<Case<Causal<T>>> {
    let convert = |case: Case<_>| {
        case.map(|problem| {
            CausalProblem::to_causal(&problem).expect("the catalogue's problems are well posed")
        })
    };
    cases.into_iter().map(convert).collect()
}

/// `y' = -y(t - π/2)`
fn delayed_sine<T: Real>() -> Causal<T> {
    Causal::new(T::zero()..T::pi(), 1)
        .term(Delay::at([Value(0)], |t| t - T::frac_pi_2()))
        .equations(|at, f| f[0] = at.dx[0] + at.m[0])
        .history(0, T::sin)
        .exact(|t, y| y[0] = t.sin())
}

/// `y' = y/e + ∫ y` over the last unit of time.
fn distributed_delay<T: Real>() -> Causal<T> {
    Causal::new(T::zero()..T::int(2), 1)
        .term(Integral::new([Value(0)], |_, _, y| y[0]).between(|t| (t - T::one(), t)))
        .equations(|at, f| f[0] = at.dx[0] - at.x[0] / T::e() - at.m[0])
        .history(0, T::exp)
        .exact(|t, y| y[0] = t.exp())
}

/// `y' = y + y'(t - 1)`: the derivative jumps at `t = 1`.
fn neutral_steps<T: Real>() -> Causal<T> {
    Causal::new(T::zero()..T::int(2), 1)
        .term(Delay::at([Derivative(0)], |t| t - T::one()))
        .equations(|at, f| f[0] = at.dx[0] - at.x[0] - at.m[0])
        .history(0, |_| T::one())
        .history(Derivative(0), |_| T::zero())
        .exact(|t, y| y[0] = real!(t.exp() + (t - 1).max(0) * (t - 1).exp()))
}

/// `y' = y(y(t))`, from a start that jumps away from the history.
fn state_dependent_delay<T: Real>() -> Causal<T> {
    let second_kink: T = real!(4 + 2 * T::ln_2());
    Causal::new(T::int(2)..T::ratio(11, 2), 1)
        .term(Delay::state_dependent([Value(0)], |at| at.x[0]))
        .equations(|at, f| f[0] = at.dx[0] - at.m[0])
        .history(0, |_| T::ratio(1, 2))
        .initial(0, T::one())
        .exact(move |t, y| {
            y[0] = match t {
                t if t < T::int(4) => real!(t / 2),
                t if t < second_kink => real!(2 * (t / 2 - 2).exp()),
                t => real!(4 - 2 * (1 + second_kink - t).ln()),
            }
        })
}

/// `y + ∫ y / sqrt(t - s) = sqrt(t) + π t / 2`
fn abel<T: Real>() -> Causal<T> {
    Causal::new(T::zero()..T::one(), 1)
        .term(Integral::new([Value(0)], |_, _, y| y[0]).times(Singularity::Power(T::ratio(-1, 2))))
        .equations(|at, f| f[0] = at.x[0] + at.m[0] - at.t.sqrt() - T::frac_pi_2() * at.t)
        .exact(|t, y| y[0] = t.sqrt())
}

/// `∫ (1 + t - s) y(s) ds = 1 + sin t - cos t`
fn first_kind<T: Real>() -> Causal<T> {
    Causal::new(T::zero()..T::one(), 1)
        .term(Integral::new([Value(0)], |t: T, s, y| real!((1 + t - s) * y[0])))
        .equations(|at, f| f[0] = real!(at.m[0] - at.t.sin() - 2 * (at.t / 2).sin().powi(2)))
        .exact(|t, y| y[0] = t.cos())
}

/// `y' = -10^6 (y - cos t) - sin t`
fn stiff_cosine<T: Real>() -> Causal<T> {
    Causal::new(T::zero()..T::int(2), 1)
        .equations(|at, f| f[0] = real!(at.dx[0] + 1e6 * (at.x[0] - at.t.cos()) + at.t.sin()))
        .initial(0, T::one())
        .exact(|t, y| y[0] = t.cos())
}

/// `y'' = 2 y^3` with `y(0) = 1` and `y(1) = 1/2`.
fn nonlinear_boundary<T: Real>() -> Causal<T> {
    Causal::new(T::zero()..T::one(), 2)
        .equations(|at, f| f.copy_from_slice(&real!([at.dx[0] - at.x[1], at.dx[1] - 2 * at.x[0].powi(3)])))
        .initial(0, T::one())
        .condition([(Value(0), T::one())], |y| real!(y[0] - 0.5))
        .guess(Value(0), |t| real!(1 - t / 2))
        .exact(|t, x| x.copy_from_slice(&real!([1 / (1 + t), -1 / (1 + t).powi(2)])))
}
