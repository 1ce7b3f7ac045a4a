//! The driver and the promise, with methods that are written here on the public API.

mod driver;
mod methods;
mod refinement;

use hereditas::prelude::*;

/// The largest error against the exact solution, on and between the mesh points, relative to the
/// largest magnitude of each unknown.
fn error<T: Real>(problem: &impl Problem<T>, solution: &Solution<T>) -> f64 {
    let n = problem.dimension();
    let (mut errors, mut peaks, mut truth) = (vec![0.0_f64; n], vec![0.0_f64; n], vec![T::zero(); n]);
    let inside = |step: &[T]| [1, 4, 7].map(|k| step[0] + (step[1] - step[0]) * T::ratio(k, 9));
    for t in solution.times().windows(2).flat_map(inside).chain([solution.interval().end]) {
        assert!(problem.exact_at(t, &mut truth));
        for (j, value) in solution.at(t).unwrap().into_iter().enumerate() {
            errors[j] = errors[j].max((value - truth[j]).abs().to_f64());
            peaks[j] = peaks[j].max(truth[j].abs().to_f64());
        }
    }
    errors.iter().zip(peaks).map(|(error, peak)| error / peak).fold(0.0, f64::max)
}

fn case(name: &str) -> Causal<f64> {
    catalogue::causal().into_iter().find(|case| case.name() == name).unwrap().problem().clone()
}
