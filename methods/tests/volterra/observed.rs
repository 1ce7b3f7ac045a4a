//! Errors and orders against a problem's exact solution.

use hereditas::catalogue::Case;
use hereditas_methods::prelude::*;

/// The largest errors at the mesh points and between them, on the mesh that the method claims to need.
pub fn errors<T: Real, P: Problem<T>>(
    method: &dyn Discretization<T, P>,
    problem: &P,
    steps: usize,
) -> [f64; 2] {
    let claim = method.claim(problem);
    let mesh = match claim.grading().filter(|&grading| grading != 1.0) {
        Some(grading) => Mesh::graded(problem.interval(), steps, T::from_estimate(grading)),
        None => Mesh::uniform(problem.interval(), steps),
    };
    let outcome = method.solve_with(problem, &mesh.unwrap(), &Control::new());
    let solution = outcome.unwrap_or_else(|error| panic!("{} in {steps} steps: {error}", claim.name()));
    let distance = |t: T, values: &[T]| {
        let mut exact = values.to_vec();
        assert!(problem.exact_at(t, &mut exact));
        values.iter().zip(exact).map(|(&x, y)| (x - y).abs().to_f64()).fold(0.0, f64::max)
    };
    let times = solution.times();
    let inside = times.windows(2).map(|step| real!(0.7 * step[0] + 0.3 * step[1]));
    [
        times
            .iter()
            .enumerate()
            .map(|(index, &t)| distance(t, solution.mesh_value(index)))
            .fold(0.0, f64::max),
        inside.map(|t| distance(t, &solution.at(t).unwrap())).fold(0.0, f64::max),
    ]
}

/// From `steps` to twice as many, the order on the mesh is the `expected` one that the method also
/// claims, and the order between mesh points is at least as claimed.
#[track_caller]
pub fn assert_order<T: Real, P: Problem<T>>(
    method: &dyn Discretization<T, P>,
    problem: &P,
    steps: usize,
    expected: f64,
) {
    let (claim, [coarse, fine]) =
        (method.claim(problem), [steps, 2 * steps].map(|steps| errors(method, problem, steps)));
    let (found, slack) = ([0, 1].map(|i| (coarse[i] / fine[i]).log2()), 0.1 + expected / 20.0);
    let message = format!("{claim:?}: {found:?} for {expected}, with the errors {fine:?}");
    assert!((claim.real_order().value() - expected).abs() < 1e-9, "{message}");
    assert!(
        (found[0] - expected).abs() < slack && found[1] > claim.real_dense_order().value() - slack,
        "{message}"
    );
}

pub fn named<P: Clone>(cases: Vec<Case<P>>, name: &str) -> P {
    cases.iter().find(|case| case.name() == name).unwrap().problem().clone()
}

#[track_caller]
pub fn refusal<V>(outcome: Result<V, Error>, kind: ErrorKind, words: &str) {
    let error = outcome.map(drop).unwrap_err();
    assert!(error.kind() == kind && error.message().contains(words), "{error:?}");
}
