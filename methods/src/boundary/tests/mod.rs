//! Boundary problems with known solutions, and those that must be refused.

mod constrained;
mod memory;
mod method;
mod nonlinear;
mod refusals;
mod regular;
mod singular;
mod switched;

use std::ops::Range;

use hereditas::Result;
use hereditas::prelude::Source::Value;
use hereditas::prelude::*;

/// `y'' = f(t, y, y')` for the unknowns `y` and `y'`.
fn second_order<T: Real>(interval: Range<T>, f: impl Fn(T, T, T) -> T + Send + Sync + 'static) -> Causal<T> {
    Causal::new(interval, 2).equations(move |at, out| {
        out[0] = at.dx[0] - at.x[1];
        out[1] = at.dx[1] - f(at.t, at.x[0], at.x[1]);
    })
}

trait Pin<T> {
    /// The condition that `unknown` is `value` at `t`.
    fn pin(self, unknown: usize, t: T, value: T) -> Self;
    /// The values of the first unknown at both ends.
    fn ends(self, left: T, right: T) -> Self;
}

impl<T: Real> Pin<T> for Causal<T> {
    fn pin(self, unknown: usize, t: T, value: T) -> Self {
        self.condition([(Value(unknown), t)], move |x| x[0] - value)
    }

    fn ends(self, left: T, right: T) -> Self {
        let end = self.interval().end;
        self.initial(0, left).pin(0, end, right)
    }
}

fn solve<T: Real>(system: &Causal<T>, digits: u32) -> Result<Solution<T>> {
    let (relative, stages) = (T::int(10).powi(-(digits as i32)), 3 + digits as usize / 2);
    super::solve(system, relative, T::zero(), stages, None, &Control::new().start())
}

fn solve_on<T: Real>(system: &Causal<T>, steps: usize, stages: usize) -> Result<Solution<T>> {
    super::solve_on(system, &Mesh::uniform(system.interval(), steps)?, stages, &Control::new().start())
}

/// Checks one unknown inside every step and at the mesh points, relative to its largest magnitude.
#[track_caller]
fn assert_follows<T: Real>(solution: &Solution<T>, unknown: usize, digits: u32, exact: &dyn Fn(T) -> T) {
    let inside =
        |pair: &[T]| [13, 58, 91].map(|percent| pair[0] + (pair[1] - pair[0]) * T::ratio(percent, 100));
    let times = solution.times().windows(2).flat_map(inside).chain(solution.times().iter().copied());
    let (mut error, mut size) = (T::zero(), T::zero());
    for t in times {
        let truth = exact(t);
        assert!(truth.is_finite(), "the exact solution is not finite at {t}");
        (error, size) = (error.max((solution.at(t).unwrap()[unknown] - truth).abs()), size.max(truth.abs()));
    }
    let allowed = size * T::int(10).powi(-(digits as i32));
    assert!(error <= allowed, "unknown {unknown} is off by {error:.2e}, not {allowed:.2e}");
}

/// Solves, and checks the first unknown.
#[track_caller]
fn assert_solves<T: Real>(system: &Causal<T>, digits: u32, exact: impl Fn(T) -> T) -> Solution<T> {
    let solution = solve(system, digits).unwrap();
    assert_follows(&solution, 0, digits, &exact);
    solution
}

/// The root of an increasing or decreasing function, by bisection.
fn root<T: Real>(mut low: T, mut high: T, f: impl Fn(T) -> T) -> T {
    let rises = f(low) < T::zero();
    for _ in 0..T::BITS + 16 {
        let middle = (low + high) / T::int(2);
        *(if (f(middle) < T::zero()) == rises { &mut low } else { &mut high }) = middle;
    }
    low
}

/// Bratu's problem `y'' + λ exp(y) = 0` with zero at both ends.
fn bratu<T: Real>(lambda: T) -> Causal<T> {
    second_order(T::zero()..T::one(), move |_, y, _| -lambda * y.exp()).ends(T::zero(), T::zero())
}

/// The lower or upper solution of [`bratu`].
fn bratu_solution<T: Real>(lambda: T, is_upper: bool) -> impl Fn(T) -> T {
    let (low, high) = if is_upper { real!((4.8, 40)) } else { real!((0, 4.79)) };
    let theta = root(low, high, |theta: T| real!(theta - (2 * lambda).sqrt() * (theta / 4).cosh()));
    move |t| real!(-2 * (((t - 0.5) * theta / 2).cosh() / (theta / 4).cosh()).ln())
}
