//! Linear equations with constraints: with memory, without it, and in discrete time.

use super::{Case, ELEMENTARY, MANUFACTURED};
use crate::problem::{Difference, Idae, LinearDae};
use crate::real;
use crate::scalar::Real;

const LIANG_BRUNNER: &str =
    "Liang and Brunner, Collocation methods for integro-differential algebraic equations with index 1";
const ANH_DU_LOI: &str = "after Anh, Du and Loi, Connections between implicit difference equations and differential-algebraic equations";

type Sequence<T> = Vec<Vec<T>>;

/// Integro-differential algebraic equations of index 1.
pub fn idae<T: Real>() -> Vec<Case<Idae<T>>> {
    vec![
        Case::new("constrained-memory", LIANG_BRUNNER, constrained_memory()),
        Case::new("rotating-memory", MANUFACTURED, rotating_memory()),
        // Many cheap steps give a weak instability the time to show.
        Case::new("constrained-without-memory", MANUFACTURED, semi_explicit().into()).with_steps(32),
    ]
}

/// Linear differential-algebraic equations of index 1, one of them a boundary problem.
pub fn linear_dae<T: Real>() -> Vec<Case<LinearDae<T>>> {
    vec![
        Case::new("semi-explicit", MANUFACTURED, semi_explicit()),
        Case::new("rotating-null-space", MANUFACTURED, rotating().forcing(rotating_forcing)),
        Case::new("two-point", ANH_DU_LOI, two_point()),
    ]
}

/// Implicit difference equations of index 1, each with its solution `x[0]` to `x[steps]`.
pub fn difference<T: Real>() -> Vec<(Case<Difference<T>>, Sequence<T>)> {
    const STEPS: usize = 20;
    // x[n + 1] = x[n] + z[n],   z[n] = n
    let sums = Difference::new(STEPS, 2)
        .a(|_, a| a[0] = T::one())
        .b(|_, b| b.copy_from_slice(&real!([1, 1, 0, -1])))
        .forcing(|n, q| q[1] = T::count(n));
    let terms =
        |first: usize| (0..=STEPS).map(|n| vec![T::count(first + (n * n - n) / 2), T::count(n)]).collect();
    let initial = sums.clone().initial_projection([T::zero(), T::zero()]);
    let two_point = sums.augmented().condition([(T::one(), 0, 0), (T::one(), 0, STEPS)], T::int(200));
    vec![
        (Case::new("triangular-numbers", ELEMENTARY, initial).with_steps(STEPS), terms(0)),
        (Case::new("triangular-two-point", ELEMENTARY, two_point).with_steps(STEPS), terms(5)),
    ]
}

fn constrained_memory<T: Real>() -> Idae<T> {
    Idae::new(T::zero()..T::one(), 2)
        .a(|_, a| a.copy_from_slice(&real!([1, 1, 0, 0])))
        .b(|_, b| b.copy_from_slice(&real!([0, 0, 1, 2])))
        .kernel(|_, _, k| k.copy_from_slice(&real!([1, 0, 0, 1])))
        .forcing(|t, f| f.copy_from_slice(&real!([t.cos(), 1 + 2 * t.sin()])))
        .initial_values([T::one(), T::zero()])
        .exact(|t, x| x.copy_from_slice(&[t.cos(), t.sin()]))
}

/// The null space of `A` turns with `t`.
fn rotating<T: Real>() -> LinearDae<T> {
    LinearDae::new(T::zero()..T::one(), 2)
        .a(|t, a| a[..2].copy_from_slice(&[t.cos(), t.sin()]))
        .b(|t, b| b.copy_from_slice(&real!([1, t, -t, 2])))
        .initial_values([T::one(), T::one()])
        .exact(|t, x| x.copy_from_slice(&[t.exp(), t.cos()]))
}

fn rotating_forcing<T: Real>(t: T, f: &mut [T]) {
    let ((sin, cos), growth) = (t.sin_cos(), t.exp());
    f[0] = cos * growth - sin * sin + growth + t * cos;
    f[1] = real!(2 * cos - t * growth);
}

fn rotating_memory<T: Real>() -> Idae<T> {
    Idae::from(rotating::<T>())
        .kernel(|t, s, k| k.copy_from_slice(&real!([t * s, 1 + t, s * s - t, 1 + t * s])))
        .forcing(|t, f| {
            let ((sin, cos), growth) = (t.sin_cos(), t.exp());
            rotating_forcing(t, f);
            f[0] += real!(t * ((t - 1) * growth + 1) + (1 + t) * sin);
            f[1] += real!((t * t - 3 * t + 2) * growth - 2 + (1 + t * t) * sin + t * cos);
        })
}

fn semi_explicit<T: Real>() -> LinearDae<T> {
    LinearDae::new(T::zero()..T::int(2), 2)
        .a(|_, a| a[0] = T::one())
        .b(|_, b| b.copy_from_slice(&real!([1, -1, 1, 2])))
        .forcing(|t, q| {
            let ((sin, cos), decay) = (t.sin_cos(), (-t).exp());
            q.copy_from_slice(&real!([cos + sin - decay, sin + 2 * decay]));
        })
        .initial_values([T::zero(), T::one()])
        .exact(|t, x| x.copy_from_slice(&[t.sin(), (-t).exp()]))
}

fn two_point<T: Real>() -> LinearDae<T> {
    LinearDae::new(T::zero()..T::one(), 2)
        .a(|_, a| a[0] = T::one())
        .b(|_, b| b.copy_from_slice(&real!([-1, 0, 0, -1])))
        .forcing(|t, q| q[1] = -t)
        .condition([(T::one(), 0, T::zero()), (T::one(), 0, T::one())], T::one() + T::e())
        .exact(|t, x| x.copy_from_slice(&[t.exp(), t]))
}
