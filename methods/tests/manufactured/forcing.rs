//! The forcing of a causal system, read back from its residual.

use hereditas::problem::causal::State;
use hereditas_methods::prelude::Source::{Derivative, Value};
use hereditas_methods::prelude::*;

fn exponential<T: Real>() -> Manufactured<T> {
    Manufactured::new(|t: T, x, dx| (x[0], dx[0]) = (t.exp(), t.exp()))
}

/// The value that the forcing takes `term` to have at `t`.
fn value_of<T: Real>(
    chosen: &Manufactured<T>,
    term: impl Into<hereditas::problem::causal::Term<T>>,
    t: T,
) -> T {
    let equation = Causal::new(T::zero()..T::int(3), 1).term(term).equations(|at, f| f[0] = at.m[0]);
    let (zero, mut f) = ([T::zero()], [T::zero()]);
    chosen.causal(&equation).unwrap().residual_at(&State::new(t, &zero, &zero, &zero, &[]), &mut f);
    -f[0]
}

#[track_caller]
fn assert_close<T: Real>(found: T, truth: T) {
    assert!((found - truth).abs() <= T::int(64) * T::epsilon() * truth.abs(), "{found} is not {truth}");
}

fn integrals_have_every_digit<T: Real>() {
    let (t, grows): (T, _) = (real!(1.7), exponential());
    let plain = || Integral::new([Value(0)], |_, _, x: &[T]| x[0]);
    let waves =
        Integral::new([Value(0), Derivative(0)], |t: T, s, x| real!((40 * (t - s)).cos() * x[0] / x[1] + 1));
    assert_close(value_of(&grows, waves, t), real!((40 * t).sin() / 40 + t));
    assert_close(
        value_of(&grows, plain().between(|t| real!((t - 2, t / 2))), t),
        real!((t / 2).exp() - (t - 2).exp()),
    );
    let kinked = Integral::new([Value(0)], |_, s: T, x| real!((s - 1).abs() * x[0]));
    assert_close(value_of(&grows, kinked, t), real!((t - 2) * t.exp() + 2 * T::e() - 2));
    let peaked = Integral::on_slices([Value(0)], 1, |samples: &Samples<'_, T>, out| {
        samples.lags(out);
        out.iter_mut().zip(samples.x(0)).for_each(|(out, &x)| *out = real!((-1e6 * *out).exp() * x));
    });
    assert_close(value_of(&grows, peaked, t), real!(t.exp() / 1000001));

    let root = Manufactured::new(|t: T, x, dx| (x[0], dx[0]) = real!((t.sqrt(), 0.5 / t.sqrt())));
    for power in real!([-0.99, -0.5, 0.25]) {
        let beta: T = real!(T::gamma(1.5) * T::gamma(1 + power) / T::gamma(2.5 + power));
        assert_close(
            value_of(&root, plain().times(Singularity::Power(power)), t),
            real!(beta * t.powf(1.5 + power)),
        );
    }
    let caputo = Integral::new([Derivative(0)], |_, _, x: &[T]| x[0]).times(Singularity::Power(real!(-0.5)));
    assert_close(value_of(&root, caputo, t), real!(T::pi() / 2));
    let one = || Integral::new([Value(0)], |_, _, _: &[T]| T::one());
    assert_close(value_of(&root, one().times(Singularity::PowerLog(T::zero())), t), t * t.ln() - t);
    let both = one().times(Singularity::PowerLog(real!(-0.5)));
    assert_close(value_of(&root, both, t), real!(2 * t.sqrt() * (t.ln() - 2)));
}

#[test]
fn integrals_have_the_precision_of_the_type() {
    integrals_have_every_digit::<f64>();
    integrals_have_every_digit::<Dd>();
    #[cfg(feature = "rug")]
    integrals_have_every_digit::<Mp<4>>();
}

#[test]
fn delays_and_functionals_read_the_solution() {
    let grows = exponential::<f64>();
    let delay = Delay::state_dependent([Derivative(0)], |at: &State<'_, f64>| at.t - at.x[0]);
    assert_close(value_of(&grows, delay, 1.0), (1.0 - 1f64.exp()).exp());
    let nested = Functional::new(1, |at: &State<'_, f64>, past, out| {
        out[0] = past.integral(at.t, 0.0, &|s| past.integral(0.0, s, &|r| past.value(0, r)));
    });
    assert_close(value_of(&grows, nested, 2.0), 3.0 - 2f64.exp());
}

#[test]
fn an_integral_that_diverges_is_not_passed_off() {
    let pole = Integral::new([Value(0)], |_, s: f64, x| x[0] / s);
    assert!(value_of(&exponential(), pole, 1.0).is_nan());
}

#[test]
fn conditions_take_the_values_of_the_solution() {
    let equation = Causal::new(1.0..2.0_f64, 1)
        .equations(|at, f| f[0] = at.dx[0])
        .initial(0, 0.0)
        .condition([(Value(0), 2.0), (Derivative(0), 1.0)], |x| x[0] * x[1]);
    let problem = exponential().causal(&equation).unwrap();
    assert_eq!(problem.given_values(), [(0, 1f64.exp())]);
    assert_eq!(problem.conditions()[0].residual(&[2f64.exp(), 1f64.exp()]), 0.0);
}

#[test]
fn a_bad_solution_is_refused() {
    let equation = Vide::new(0.0..1.0_f64, [0.0]);
    let kind = |solution: fn(f64) -> (f64, f64)| {
        Manufactured::new(move |t, x, dx| (x[0], dx[0]) = solution(t))
            .vide(&equation)
            .err()
            .map(|error| error.kind())
    };
    assert_eq!(kind(|t| (t.cos(), t.sin())), Some(ErrorKind::Inconsistent));
    assert_eq!(kind(|t| (1e-150 * t.sin(), 1.001e-150 * t.cos())), Some(ErrorKind::Inconsistent));
    assert_eq!(kind(|t| ((t - 0.5).sqrt(), 0.0)), Some(ErrorKind::NonFinite));
    assert_eq!(kind(|t| (1e150 * (1e4 * t).sin(), 1e154 * (1e4 * t).cos())), None);
}
