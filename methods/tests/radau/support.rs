use hereditas_methods::prelude::*;

pub const Y: [Source; 1] = [Source::Value(0)];

/// A system of one unknown with the residual `equation(t, y, y', m)`.
pub fn scalar<T: Real>(end: i64, equation: impl Fn(T, T, T, &[T]) -> T + Send + Sync + 'static) -> Causal<T> {
    Causal::new(T::zero()..T::int(end), 1)
        .equations(move |at, f| f[0] = equation(at.t, at.x[0], at.dx[0], at.m))
}

/// Solves to `digits` and checks the promise against the exact solution, all over the interval
/// and very near its start.
#[track_caller]
pub fn keeps_promise<T: Real>(problem: &Causal<T>, digits: u32, exact: impl Fn(T) -> Vec<T>) -> Solution<T> {
    let solution = solve(problem, Digits(digits)).unwrap();
    let (start, length) = (solution.interval().start, solution.interval().end - solution.interval().start);
    let fractions =
        (0..=97).map(|k| T::ratio(k, 97)).chain((1..30).map(|k| T::ratio(5, 7).times_power_of_two(-3 * k)));
    let pairs: Vec<_> =
        fractions.map(|part| start + part * length).map(|t| (t, solution.at(t).unwrap(), exact(t))).collect();
    for j in 0..problem.dimension() {
        let allowed = pairs.iter().fold(T::zero(), |peak, pair| peak.max(pair.2[j].abs()))
            / T::int(10).powi(digits as i32);
        for (t, found, truth) in &pairs {
            assert!(
                (found[j] - truth[j]).abs() <= allowed,
                "unknown {j} at {t}: {}, not {}",
                found[j],
                truth[j]
            );
        }
        assert!(solution.error_estimate().unwrap()[j] <= allowed);
    }
    solution
}

#[track_caller]
pub fn assert_digits<T: Real>(found: T, truth: T, digits: i32) {
    assert!(
        (found - truth).abs() <= truth.abs() / T::int(10).powi(digits),
        "{found} is not {truth} to {digits} digits"
    );
}

/// Checks that both ways to ask end in `kind`, at `time` if one is given.
#[track_caller]
pub fn refused(problem: &Causal<f64>, kind: ErrorKind, time: Option<f64>) -> Error {
    let errors =
        [solve(problem, Tolerance::new(1e-9, 1e-12)), solve(problem, Digits(8))].map(Result::unwrap_err);
    for error in &errors {
        assert_eq!(error.kind(), kind, "{error}");
        assert!(time.is_none_or(|time| (error.time().unwrap() - time).abs() < 1e-4), "{error}");
    }
    errors[1].clone()
}
