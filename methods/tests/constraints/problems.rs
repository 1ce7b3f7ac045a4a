//! Linear problems with known solutions.

use hereditas_methods::hereditas::nalgebra::{Matrix3, Vector3};
use hereditas_methods::prelude::*;

pub fn constant<const N: usize>(entries: [f64; N]) -> impl Fn(f64, &mut [f64]) + Send + Sync + 'static {
    move |_, out| out.copy_from_slice(&entries)
}

/// Example 2.11 of Liang and Brunner, without initial values.
pub fn coupled() -> Idae<f64> {
    Idae::new(0.0..1.0, 2)
        .a(constant([1.0, 1.0, 0.0, 0.0]))
        .b(constant([0.0, 0.0, 1.0, 2.0]))
        .kernel(|_, _, k| k.copy_from_slice(&[1.0, 0.0, 0.0, 1.0]))
        .forcing(|t, f| f.copy_from_slice(&[t.cos(), 1.0 + 2.0 * t.sin()]))
        .exact(|t, x| x.copy_from_slice(&[t.cos(), t.sin()]))
}

/// The null space turns, and the kernel is no convolution. The solution is `(exp t, cos t)`.
pub fn turning<T: Real>() -> Idae<T> {
    let (zero, one, two) = (T::zero(), T::one(), T::int(2));
    Idae::new(zero..one, 2)
        .a(|t, a| a[..2].copy_from_slice(&[t.cos(), t.sin()]))
        .b(move |t, b| b.copy_from_slice(&[one, t, -t, two]))
        .kernel(move |t, s, k| k.copy_from_slice(&[t * s, one + t, s * s - t, one + t * s]))
        .forcing(move |t, f| {
            let (e, (sin, cos)) = (t.exp(), t.sin_cos());
            f[0] = cos * e - sin * sin + e + t * cos + t * ((t - one) * e + one) + (one + t) * sin;
            f[1] = two * cos - t * e + (t - one) * (t - two) * e - two + t + sin + t * (t * sin + cos - one);
        })
        .initial(0, one)
        .exact(|t, x| x.copy_from_slice(&[t.exp(), t.cos()]))
}

/// A rotation in the plane of two axes, and its derivative by the angle.
fn rotation(i: usize, j: usize, angle: f64) -> [Matrix3<f64>; 2] {
    let (sin, cos) = angle.sin_cos();
    [(Matrix3::identity(), cos, sin), (Matrix3::zeros(), -sin, cos)].map(|(mut m, cos, sin)| {
        (m[(i, i)], m[(i, j)], m[(j, i)], m[(j, j)]) = (cos, -sin, sin, cos);
        m
    })
}

/// The frame `V` of [`three`], and its derivative.
pub fn frame(t: f64) -> [Matrix3<f64>; 2] {
    let ([a, da], [b, db]) = (rotation(0, 1, 2.0 * t), rotation(1, 2, t + 0.5));
    [a * b, 2.0 * da * b + a * db]
}

pub fn by_rows(matrix: Matrix3<f64>, out: &mut [f64]) {
    out.copy_from_slice(matrix.transpose().as_slice());
}

pub fn three_exact(t: f64) -> Vector3<f64> {
    Vector3::new((-t).exp(), (2.0 * t).sin(), 1.0 + t * t)
}

/// Three unknowns and rank 2. The null space turns, and the singular values cross at `t = 0.4`.
pub fn three() -> LinearDae<f64> {
    let turned = |t: f64, core: Matrix3<f64>| rotation(0, 2, t)[0] * core * frame(t)[0].transpose();
    let a = move |t: f64| turned(t, Matrix3::from_diagonal(&Vector3::new(1.0 + t, 1.6 - t / 2.0, 0.0)));
    let b = move |t: f64| turned(t, Matrix3::new(1.0, 0.5, 0.3, -0.4, 1.0, 0.2, 0.6, -0.5, 2.0));
    let slope = |t: f64| Vector3::new(-(-t).exp(), 2.0 * (2.0 * t).cos(), 2.0 * t);
    LinearDae::new(0.0..1.0, 3)
        .a(move |t, out| by_rows(a(t), out))
        .b(move |t, out| by_rows(b(t), out))
        .forcing(move |t, q| q.copy_from_slice((a(t) * slope(t) + b(t) * three_exact(t)).as_slice()))
        .exact(|t, x| x.copy_from_slice(three_exact(t).as_slice()))
}

/// Starts from values that are wrong in the null space.
pub fn three_initial() -> LinearDae<f64> {
    three().initial_projection((three_exact(0.0) + 5.0 * frame(0.0)[0].column(2)).as_slice())
}
