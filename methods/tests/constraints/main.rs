//! The methods for equations with constraints.

mod conversion;
mod difference;
mod euler;
mod idae;
mod index;
mod linear_input;
mod neutral;
mod neutral_input;
mod problems;

// For its compiled methods.
extern crate hereditas_jobs as _;

use hereditas_methods::prelude::*;

/// A type far beyond 16 digits.
#[cfg(feature = "rug")]
type Wide = Mp<4>;
#[cfg(not(feature = "rug"))]
type Wide = Dd;

fn distance<T: Real>(a: &[T], b: &[T]) -> f64 {
    assert_eq!(a.len(), b.len());
    hereditas_methods::hereditas::numerics::max_norm(
        &a.iter().zip(b).map(|(&a, &b)| a - b).collect::<Vec<_>>(),
    )
    .to_f64()
}

/// The largest error at the mesh points.
fn mesh_error<T: Real>(problem: &impl Problem<T>, solution: &Solution<T>) -> f64 {
    let mut exact = vec![T::zero(); problem.dimension()];
    let error = |(n, &t): (usize, &T)| {
        assert!(problem.exact_at(t, &mut exact));
        distance(solution.mesh_value(n), &exact)
    };
    solution.times().iter().enumerate().map(error).fold(0.0, f64::max)
}

#[track_caller]
fn assert_close(found: f64, expected: f64, relative: f64) {
    assert!((found - expected).abs() <= relative * expected.abs(), "{found:e} is not {expected:e}");
}

fn nodes(text: &str) -> Nodes {
    Nodes::parse(text).unwrap()
}
