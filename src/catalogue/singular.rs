//! Initial value problems with a singularity of the first kind.

use super::{Case, ELEMENTARY, MANUFACTURED};
use crate::problem::Singular;
use crate::real;
use crate::scalar::Real;

const KOCH_WEINMUELLER: &str =
    "Koch and Weinmüller, Iterated defect correction for the solution of singular initial value problems";

/// Problems with a singular start. Those of second order have the unknowns `y` and `t y'`.
pub fn singular<T: Real>() -> Vec<Case<Singular<T>>> {
    let cases = [
        Case::new("cubic-quintic", KOCH_WEINMUELLER, cubic_quintic()),
        Case::new("lane-emden-1", ELEMENTARY, lane_emden_1()),
        Case::new("lane-emden-5", ELEMENTARY, lane_emden_5()),
        Case::new("negative-eigenvalue", MANUFACTURED, negative_eigenvalue()),
        Case::new("regular-start", ELEMENTARY, regular_start()),
    ];
    cases.map(|case| case.with_steps(24)).into()
}

/// `y'' = -y'/t + y^3 - 3 y^5`
fn cubic_quintic<T: Real>() -> Singular<T> {
    let g = |_, y: &[T], g: &mut [T]| g[0] = real!(y[0].powi(3) - 3 * y[0].powi(5));
    Singular::second_order(T::zero()..T::one(), [T::one()], |_, a1, _| a1[0] = -T::one(), g).exact(|t, z| {
        z[0] = real!(1 / (1 + t * t).sqrt());
        z[1] = -t * t * z[0].powi(3);
    })
}

/// `y'' = -2 y'/t - y^index`
fn lane_emden<T: Real>(index: i32) -> Singular<T> {
    let g = move |_, y: &[T], g: &mut [T]| g[0] = -y[0].powi(index);
    Singular::second_order(T::zero()..T::one(), [T::one()], |_, a1, _| a1[0] = T::int(-2), g)
}

fn lane_emden_1<T: Real>() -> Singular<T> {
    lane_emden(1).exact(|t: T, z| {
        z[0] = if t.is_zero() { T::one() } else { t.sin() / t };
        z[1] = t.cos() - z[0];
    })
}

fn lane_emden_5<T: Real>() -> Singular<T> {
    lane_emden(5).exact(|t: T, z| {
        z[0] = real!(1 / (1 + t * t / 3).sqrt());
        z[1] = real!(-t * t * z[0].powi(3) / 3);
    })
}

/// `M(0)` has the eigenvalues 0 and -2.
fn negative_eigenvalue<T: Real>() -> Singular<T> {
    Singular::new(T::zero()..T::one(), [T::one(), T::one()])
        .matrix(|t, m| m.copy_from_slice(&real!([t - 2, 2, t, -t])))
        .rhs(|t, z, f| {
            let ((sin, cos), growth) = (t.sin_cos(), t.exp());
            let wave = cos + sin;
            // wave - growth, without the cancellation that the division by t would magnify.
            let gap = real!(sin - 2 * (t / 2).sin().powi(2) - t.exp_m1());
            f[0] = real!(growth * wave - z[0] * z[1] - 2 * gap / t);
            f[1] = real!(z[0] * z[0] - growth * growth + 2 * cos - growth);
        })
        .exact(|t, z| z.copy_from_slice(&[t.exp(), t.cos() + t.sin()]))
}

/// `M` is zero.
fn regular_start<T: Real>() -> Singular<T> {
    Singular::new(T::zero()..T::ratio(1, 2), [T::one(), -T::one()])
        .rhs(|_, z, f| f.copy_from_slice(&real!([z[1], 2 * z[0].powi(3)])))
        .exact(|t, z| z.copy_from_slice(&real!([1 / (1 + t), -1 / (1 + t).powi(2)])))
}
