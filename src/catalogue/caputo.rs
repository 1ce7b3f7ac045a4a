//! Fractional differential equations.

use super::{Case, MANUFACTURED};
use crate::numerics::mittag_leffler;
use crate::problem::Caputo;
use crate::real;
use crate::scalar::Real;

const DIETHELM: &str = "Diethelm, Ford and Freed, Detailed error analysis for a fractional Adams method";
const MAINARDI: &str = "Mainardi, Fractional relaxation-oscillation and fractional diffusion-wave phenomena";
const XUE_BAI: &str =
    "Xue and Bai, Benchmark problems for Caputo fractional-order ordinary differential equations";

/// Caputo equations of orders below and above 1, and systems of several orders.
///
/// All but one are rough, as is typical: the solution or `f` starts like a fractional power of `t`.
pub fn caputo<T: Real>() -> Vec<Case<Caputo<T>>> {
    vec![
        Case::new("fractional-relaxation", MAINARDI, relaxation(T::ratio(1, 2))).rough(),
        Case::new("fractional-oscillation", MAINARDI, relaxation(T::ratio(3, 2))).rough(),
        Case::new("fractional-nonlinear", DIETHELM, nonlinear()).with_steps(16).rough(),
        Case::new("fractional-quadratic", DIETHELM, quadratic()).rough(),
        Case::new("several-orders", format!("{XUE_BAI}, problem 5, from a regular start"), several_orders())
            .rough(),
        Case::new("fractional-flat-start", MANUFACTURED, flat_start()).with_steps(16),
    ]
}

fn relaxation<T: Real>(a: T) -> Caputo<T> {
    let problem = Caputo::new(T::zero()..T::one(), a, [T::one()])
        .rhs(|_, y, f| f[0] = -y[0])
        .exact(move |t, y| y[0] = mittag_leffler(a, T::one(), -t.powf(a)));
    if a > T::one() { problem.initial_derivatives([T::zero()]) } else { problem }
}

/// The factor by which `D^a` turns `t^power` into `t^(power - a)`.
fn factor<T: Real>(power: T, a: T) -> T {
    real!((power + 1).gamma() / (power + 1 - a).gamma())
}

/// The solution starts like `t^a`, but `f` is smooth along it up to a term in `t^(4 - a/2)`.
fn nonlinear<T: Real>() -> Caputo<T> {
    let a = T::ratio(1, 2);
    let root = move |t: T| -> T { real!(1.5 * t.powf(a / 2) - t.powi(4)) };
    let c: [T; 3] = real!([factor(8, a), 3 * factor(4 + a / 2, a), 2.25 * factor(a, a)]);
    Caputo::new(T::zero()..T::one(), a, [T::zero()])
        .rhs(move |t, y, f| {
            let derivative: T = real!(c[0] * t.powf(8 - a) - c[1] * t.powf(4 - a / 2) + c[2]);
            f[0] = derivative + root(t).powi(3) - y[0].abs().sqrt().powi(3);
        })
        .with_forcing_powers([real!(4 - a / 2)])
        .exact(move |t, y| y[0] = root(t).powi(2))
}

/// The solution is smooth, and `f` is not.
fn quadratic<T: Real>() -> Caputo<T> {
    let a = T::ratio(1, 2);
    let c = [factor(T::int(2), a), factor(T::one(), a)];
    Caputo::new(T::zero()..T::one(), a, [T::zero()])
        .rhs(move |t, y, f| f[0] = (c[0] * t - c[1]) * t.sqrt() - y[0] + t * t - t)
        .exact(|t, y| y[0] = t * t - t)
}

/// The source's first equation has a sixth root that vanishes at the start, where the solution is
/// then not unique. Here the product itself takes its place.
fn several_orders<T: Real>() -> Caputo<T> {
    let (orders, powers): ([T; 3], [T; 3]) = real!(([0.5, 0.2, 0.6], [1, 1.2, 1.8]));
    let start: [T; 3] = real!([1, 0.5, 0.3]);
    let c = [0, 1, 2].map(|i| factor(powers[i], orders[i]));
    Caputo::new(T::zero()..T::one(), orders[0], start)
        .orders(orders)
        .rhs(move |t, y, f| {
            let rise = [0, 1, 2].map(|i| y[i] - start[i]);
            f[0] = c[0] * t.sqrt() + t.powi(3) - rise[1] * rise[2];
            f[1] = c[1] * rise[0];
            f[2] = c[2] * rise[1];
        })
        .exact(move |t, y| y.copy_from_slice(&[0, 1, 2].map(|i| start[i] + t.powf(powers[i]))))
}

/// Both the solution and `f` have seven continuous derivatives.
fn flat_start<T: Real>() -> Caputo<T> {
    let a = T::ratio(1, 2);
    let c = factor(T::int(8), a);
    Caputo::new(T::zero()..T::one(), a, [T::one()])
        .rhs(move |t, y, f| {
            f[0] = real!(c * t.powi(7) * t.sqrt() + ((1 + t.powi(8)).powi(2) - y[0] * y[0]) / 4)
        })
        .exact(|t, y| y[0] = T::one() + t.powi(8))
}
