//! Volterra integral equations.

use super::{Case, ELEMENTARY};
use crate::numerics::mittag_leffler;
use crate::problem::Vie;
use crate::real;
use crate::scalar::Real;

const GUTLEB_OLVER: &str = "Gutleb and Olver, A sparse spectral method for Volterra integral equations using \
                            orthogonal polynomials on the triangle";
const GUTLEB: &str = "Gutleb, A fast sparse spectral method for nonlinear integro-differential Volterra \
                      equations with general kernels";
const LINZ: &str = "Linz, Analytical and numerical methods for Volterra equations";
const RECIPES: &str = "Vetterling, Teukolsky, Press and Flannery, Numerical recipes example book";

/// Volterra integral equations of both kinds: linear and nonlinear, weakly singular, and a system.
pub fn vie<T: Real>() -> Vec<Case<Vie<T>>> {
    vec![
        Case::new("cubic-kernel", GUTLEB, cubic_kernel()),
        Case::new("quadratic-kernel", GUTLEB, quadratic_kernel()),
        Case::new("integral-system", RECIPES, integral_system()),
        Case::new("abel-second-kind", ELEMENTARY, abel_second_kind()).rough(),
        Case::new("fading-first-kind", GUTLEB_OLVER, fading_first_kind()),
        Case::new("cosine-first-kind", ELEMENTARY, cosine_first_kind()),
        Case::new("abel-first-kind", LINZ, abel_first_kind()).rough(),
    ]
}

fn cubic_kernel<T: Real>() -> Vie<T> {
    Vie::second_kind(T::zero()..T::ratio(1, 2), 1)
        .forcing(|t, g| g[0] = real!(t.exp() - t * (3 * t).exp_m1() / 3))
        .kernel(|t, _, y, k| k[0] = t * y[0].powi(3))
        .exact(|t, y| y[0] = t.exp())
}

fn quadratic_kernel<T: Real>() -> Vie<T> {
    Vie::second_kind(T::zero()..T::one(), 1)
        .forcing(|t, g| g[0] = real!(t.sin() + (t.sin().powi(2) - t * t) / 4))
        .kernel(|t, s, y, k| k[0] = (t - s) * y[0] * y[0])
        .exact(|t, y| y[0] = t.sin())
}

fn integral_system<T: Real>() -> Vie<T> {
    Vie::second_kind(T::zero()..T::one(), 2)
        .forcing(|t, g| {
            let sin = t.sin();
            g.copy_from_slice(&real!([t.cosh() + t * sin, 2 * sin + t * (sin * sin + t.exp())]));
        })
        .kernel(|t, s, y, k| {
            k[0] = -(t - s).exp() * y[0] - (t - s).cos() * y[1];
            k[1] = -(t + s).exp() * y[0] - t * s.cos() * y[1];
        })
        .exact(|t, y| y.copy_from_slice(&real!([(-t).exp(), 2 * t.sin()])))
}

/// The solution starts like a square root.
fn abel_second_kind<T: Real>() -> Vie<T> {
    Vie::second_kind(T::zero()..T::one(), 1)
        .forcing(|_, g| g[0] = T::one())
        .kernel(|_, _, y, k| k[0] = -y[0])
        .weakly_singular(T::ratio(-1, 2))
        .exact(|t, y| y[0] = mittag_leffler(T::ratio(1, 2), T::one(), -(T::pi() * t).sqrt()))
}

fn fading_first_kind<T: Real>() -> Vie<T> {
    Vie::first_kind(T::zero()..T::one(), 1)
        .forcing(|t, g| g[0] = real!((t * t.exp() - t.sinh()) / 2))
        .kernel(|t, s, y, k| k[0] = (s - t).exp() * y[0])
        .exact(|t, y| y[0] = t * t.exp())
}

fn cosine_first_kind<T: Real>() -> Vie<T> {
    Vie::first_kind(T::zero()..T::int(2), 1)
        .forcing(|t, g| g[0] = real!((t.sin() + t * t.cos()) / 2))
        .kernel(|t, s, y, k| k[0] = (t - s).cos() * y[0])
        .exact(|t, y| y[0] = t.cos())
}

fn abel_first_kind<T: Real>() -> Vie<T> {
    Vie::first_kind(T::zero()..T::one(), 1)
        .forcing(|t, g| g[0] = real!(2 * t * t.sqrt().asinh() / (1 + t).sqrt() + 2 * t.sqrt()))
        .kernel(|t, s, y, k| k[0] = real!((1 + t + s) * y[0]))
        .weakly_singular(T::ratio(-1, 2))
        .exact(|t, y| y[0] = real!(1 / (1 + t)))
}
