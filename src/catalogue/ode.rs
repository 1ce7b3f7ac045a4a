//! Ordinary differential equations.

use super::{Case, ELEMENTARY};
use crate::problem::Ode;
use crate::real;
use crate::scalar::Real;

const DETEST: &str =
    "Hull, Enright, Fellen and Sedgwick, Comparing numerical methods for ordinary differential equations";

/// Ordinary differential equations: linear and nonlinear, systems, and a stiff one. The intervals
/// are shorter than in the sources.
pub fn ode<T: Real>() -> Vec<Case<Ode<T>>> {
    let detest = |name, number, problem| Case::new(name, format!("{DETEST}, problem {number}"), problem);
    let stiff = "Prothero and Robinson, On the stability and accuracy of one-step methods for solving stiff \
                 systems of ordinary differential equations";
    vec![
        // Many cheap steps give a weak instability the time to show.
        detest("decay", "A1", decay()).with_steps(64),
        detest("cubic-decay", "A2", cubic_decay()),
        detest("periodic-growth", "A3", periodic_growth()).with_steps(16),
        detest("slow-logistic", "A4", slow_logistic()),
        detest("linear-reactions", "B2", linear_reactions()),
        Case::new("circular-orbit", ELEMENTARY, circular_orbit()).with_steps(16),
        Case::new("prothero-robinson", stiff, prothero_robinson()).rough(),
    ]
}

fn decay<T: Real>() -> Ode<T> {
    Ode::new(T::zero()..T::int(4), [T::one()]).rhs(|_, y, dy| dy[0] = -y[0]).exact(|t, y| y[0] = (-t).exp())
}

fn cubic_decay<T: Real>() -> Ode<T> {
    Ode::new(T::zero()..T::one(), [T::one()])
        .rhs(|_, y, dy| dy[0] = real!(-y[0].powi(3) / 2))
        .exact(|t, y| y[0] = real!(1 / (1 + t).sqrt()))
}

fn periodic_growth<T: Real>() -> Ode<T> {
    Ode::new(T::zero()..T::int(3), [T::one()])
        .rhs(|t, y, dy| dy[0] = y[0] * t.cos())
        .exact(|t, y| y[0] = t.sin().exp())
}

fn slow_logistic<T: Real>() -> Ode<T> {
    Ode::new(T::zero()..T::int(10), [T::one()])
        .rhs(|_, y, dy| dy[0] = real!(y[0] / 4 * (1 - y[0] / 20)))
        .exact(|t, y| y[0] = real!(20 / (1 + 19 * (-t / 4).exp())))
}

fn linear_reactions<T: Real>() -> Ode<T> {
    Ode::new(T::zero()..T::one(), [2, 0, 1].map(T::int))
        .rhs(|_, y, dy| dy.copy_from_slice(&real!([y[1] - y[0], y[0] - 2 * y[1] + y[2], y[1] - y[2]])))
        .exact(|t, y| {
            let (slow, fast): (T, T) = real!(((-t).exp() / 2, (-3 * t).exp() / 2));
            y.copy_from_slice(&real!([1 + slow + fast, 1 - 2 * fast, 1 - slow + fast]));
        })
}

/// Kepler's problem.
fn circular_orbit<T: Real>() -> Ode<T> {
    Ode::new(T::zero()..T::int(2), [1, 0, 0, 1].map(T::int))
        .rhs(|_, y, dy| {
            let pull = -(y[0] * y[0] + y[1] * y[1]).sqrt().powi(3).recip();
            dy.copy_from_slice(&[y[2], y[3], pull * y[0], pull * y[1]]);
        })
        .exact(|t, y| y.copy_from_slice(&[t.cos(), t.sin(), -t.sin(), t.cos()]))
}

fn prothero_robinson<T: Real>() -> Ode<T> {
    Ode::new(T::zero()..T::int(2), [T::zero()])
        .rhs(|t, y, dy| dy[0] = real!(t.cos() - 1e6 * (y[0] - t.sin())))
        .exact(|t, y| y[0] = t.sin())
}
