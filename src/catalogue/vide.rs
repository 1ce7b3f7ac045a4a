//! Volterra integro-differential equations.

use super::{Case, ELEMENTARY, MANUFACTURED};
use crate::problem::Vide;
use crate::real;
use crate::scalar::Real;

const FAZELI: &str = "Fazeli, Numerical methods for solving nonlinear Volterra integro-differential equations \
                      based on Hermite-Birkhoff interpolation";

/// Volterra integro-differential equations: linear and nonlinear, stiff, and a system.
pub fn vide<T: Real>() -> Vec<Case<Vide<T>>> {
    vec![
        Case::new("linear-memory", format!("{FAZELI}, problem I"), linear_memory()).with_steps(16),
        Case::new(
            "nonlinear-memory",
            format!("{FAZELI}, problem II, on a shorter interval"),
            nonlinear_memory(),
        ),
        Case::new("stiff-memory", format!("{FAZELI}, problem III"), stiff_memory()).rough(),
        Case::new("sine", ELEMENTARY, sine()),
        Case::new("late-start", ELEMENTARY, late_start()),
        Case::new("coupled-memory", MANUFACTURED, coupled_memory()),
        // Many cheap steps give a weak instability the time to show.
        Case::new("logistic", ELEMENTARY, logistic()).with_steps(256),
    ]
}

fn linear_memory<T: Real>() -> Vide<T> {
    Vide::new(T::zero()..T::int(2), [T::one()])
        .rhs(|t, y, dy| dy[0] = real!(1 + 2 * t - y[0]))
        .kernel(|t, s, y, k| k[0] = real!(t * (1 + 2 * t) * (s * (t - s)).exp() * y[0]))
        .exact(|t, y| y[0] = (t * t).exp())
}

fn nonlinear_memory<T: Real>() -> Vide<T> {
    Vide::new(T::zero()..T::one(), [T::one()])
        .rhs(|t, y, dy| dy[0] = real!(-t - 1 / (1 + t).powi(2) + ((2 + 2 * t) / (2 + t)).ln() / y[0]))
        .kernel(|t, _, y, k| k[0] = real!(1 / (1 + (1 + t) * y[0])))
        .exact(|t, y| y[0] = real!(1 / (1 + t)))
}

fn stiff_memory<T: Real>() -> Vide<T> {
    let lambda = T::int(500);
    Vide::new(T::zero()..T::int(4), [T::zero()])
        .rhs(move |t, y, dy| dy[0] = real!(1 + lambda * (t - y[0] / 2 - t * (-t * t).exp() / 2)))
        .kernel(move |t, s, y, k| k[0] = -lambda * t * s * (-y[0] * y[0]).exp())
        .exact(|t, y| y[0] = t)
}

fn sine<T: Real>() -> Vide<T> {
    Vide::new(T::zero()..T::int(2), [T::zero()])
        .rhs(|_, _, dy| dy[0] = T::one())
        .kernel(|_, _, y, k| k[0] = -y[0])
        .exact(|t, y| y[0] = t.sin())
}

/// The test equation of stability, from `t = 1`.
fn late_start<T: Real>() -> Vide<T> {
    Vide::new(T::one()..T::int(2), [T::one()])
        .rhs(|_, y, dy| dy[0] = real!(-3 * y[0]))
        .kernel(|_, _, y, k| k[0] = real!(-2 * y[0]))
        .exact(|t, y| y[0] = real!(2 * (2 - 2 * t).exp() - (1 - t).exp()))
}

fn coupled_memory<T: Real>() -> Vide<T> {
    Vide::new(T::zero()..T::one(), [T::one(), T::one()])
        .rhs(|t, y, dy| {
            let ((sin, cos), decay) = (t.sin_cos(), (-t).exp());
            dy[0] = real!(y[0] * y[1] - decay * cos - sin - t * (1 - decay * decay) / 2);
            dy[1] = real!(-y[1] - sin + 1 - t - decay);
        })
        .kernel(|t, s, y, k| k.copy_from_slice(&[t * y[1] * y[1], y[0] + (t - s) * y[1]]))
        .exact(|t, y| y.copy_from_slice(&[t.cos(), (-t).exp()]))
}

fn logistic<T: Real>() -> Vide<T> {
    Vide::new(T::zero()..T::int(4), [T::ratio(1, 4)])
        .rhs(|_, y, dy| dy[0] = real!(y[0] * (1 - y[0])))
        .exact(|t, y| y[0] = real!(1 / (1 + 3 * (-t).exp())))
}
