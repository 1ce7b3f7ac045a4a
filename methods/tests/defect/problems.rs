//! Singular problems on `[0, 1]` with known solutions.

use hereditas_methods::prelude::*;

/// The Lane-Emden equation `y'' = -2 y'/t - y^5`.
pub fn lane_emden<T: Real>() -> Singular<T> {
    let g = |_, y: &[T], g: &mut [T]| g[0] = -y[0].powi(5);
    Singular::second_order(T::zero()..T::one(), [T::one()], |_, a1, _| a1[0] = real!(-2), g).exact(|t, z| {
        z[0] = real!(1 / (1 + t * t / 3).sqrt());
        z[1] = real!(-t * t / 3 * z[0].powi(3));
    })
}

/// `M(t)` varies, `M(0)` has the eigenvalues 0 and -2, and only `z_1(0)` is given.
pub fn varying_matrix<T: Real>() -> Singular<T> {
    let exact = |t: T| [t.exp(), t.cos() + t.sin()];
    Singular::with_conditions(T::zero()..T::one(), [[T::one(), T::zero()]], [T::one()])
        .matrix(|t, m| m.copy_from_slice(&real!([t - 2, 2, t, -t])))
        .rhs(move |t, z, f| {
            let [u, v] = exact(t);
            f[0] = real!(u * v - z[0] * z[1] + 2 * (u - v) / t);
            f[1] = z[0] * z[0] - u * u + t.cos() - t.sin() - u + v;
        })
        .exact(move |t, z| z.copy_from_slice(&exact(t)))
}

/// The largest error at the mesh points, or at the same `fraction` of every step.
pub fn error<T: Real>(problem: &Singular<T>, solution: &Solution<T>, fraction: T) -> f64 {
    let mut exact = vec![T::zero(); problem.dimension()];
    let mut largest = 0.0_f64;
    for pair in solution.times().windows(2) {
        let t = pair[1] - (T::one() - fraction) * (pair[1] - pair[0]);
        problem.exact_at(t, &mut exact);
        for (x, &y) in solution.at(t).unwrap().into_iter().zip(&exact) {
            largest = largest.max((x - y).abs().to_f64());
        }
    }
    largest
}

/// A mesh whose steps are in the ratios 1, 3, 2, 1, 3, 2, ...
pub fn rough_mesh(steps: usize) -> Mesh<Dd> {
    let position = |i: usize| Dd::count(i / 3 * 6 + [0, 1, 4][i % 3]);
    Mesh::from_points((0..=steps).map(|i| position(i) / position(steps)).collect::<Vec<_>>()).unwrap()
}
