//! Problems with known solutions, and the means to measure against them.

use hereditas::Result;
use hereditas_methods::prelude::*;

/// A coupled nonlinear system whose kernel is no convolution, with `y = (e^t, 1 / (1 + t))`.
pub fn system<T: Real>() -> Vide<T> {
    Vide::new(T::zero()..T::one(), [T::one(); 2])
        .rhs(|t: T, y, dy| {
            dy[0] = real!(y[0] - t * (t.exp() - 1) + y[0] * y[1] - t.exp() / (1 + t));
            dy[1] = real!(-y[1] * y[1] - (1 + t) * (1 + t).ln() + t + y[0] - t.exp());
        })
        .kernel(|t, s, y, k| {
            k[0] = real!(t * (1 + s) * y[0] * y[1]);
            k[1] = (t - s) * y[1];
        })
        .exact(|t, y| y.copy_from_slice(&real!([t.exp(), 1 / (1 + t)])))
}

/// Fazeli's stiff problem III, with `y = t`.
pub fn stiff() -> Vide<f64> {
    Vide::new(0.0..4.0_f64, [0.0])
        .rhs(|t, y, dy| dy[0] = -250.0 * y[0] + 1.0 + 500.0 * t - 250.0 * t * (-t * t).exp())
        .kernel(|t, s, y, k| k[0] = -500.0 * t * s * (-y[0] * y[0]).exp())
        .exact(|t, y| y[0] = t)
}

pub fn nodes(text: &str) -> Nodes {
    Nodes::parse(text).unwrap()
}

/// Solves a problem in a number of steps.
type Solve<T> = fn(&Vide<T>, usize) -> Result<Solution<T>>;

/// One method of each family.
pub fn each_family<T: Real>() -> [Solve<T>; 3] {
    [
        |problem, steps| Hermite::default().solve(problem, steps),
        |problem, steps| Multistep::default().solve(problem, steps),
        |problem, steps| Collocation::default().solve(problem, steps),
    ]
}

/// The largest error at the mesh points, or at the same `fraction` of every step.
pub fn error<T: Real>(problem: &Vide<T>, solution: &Solution<T>, fraction: T) -> f64 {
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
