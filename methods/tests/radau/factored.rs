//! Integrals whose weights are declared.

use hereditas_methods::prelude::*;

use crate::support::{Y, assert_digits, keeps_promise, scalar};

/// `y' = 1 - y - the integral`, from `y = 1`.
fn damped<T: Real>(end: i64, integral: Integral<T>) -> Causal<T> {
    scalar(end, |_, y, dy, m| dy + y + m[0] - T::one()).term(integral).initial(0, T::one())
}

#[test]
fn each_weight_gives_the_solution_of_its_kernel_with_less_work() {
    type Kernel = fn(f64) -> f64;
    let cases: [(Weight<f64>, Kernel); 5] = [
        (Weight::one() * 0.5, |_| 0.5),
        (Weight::exp(-1.0) * 2.0 + Weight::exp(-300.0) * 300.0, |u| {
            2.0 * (-u).exp() + 300.0 * (-300.0 * u).exp()
        }),
        (Weight::cos(-0.1, 3.0) + Weight::sin(-0.5, 1.0).times_lag(2), |u| {
            (-0.1 * u).exp() * (3.0 * u).cos() + (-0.5 * u).exp() * u.sin() * u * u
        }),
        (Weight::function(|t: f64, s| (-(t - s).powi(2) / 50.0).exp()), |u| (-u * u / 50.0).exp()),
        (Weight::function(|t: f64, s| 0.01 / (30.0 + t - s)).times_lag(1) + Weight::one(), |u| {
            1.0 + 0.01 * u / (30.0 + u)
        }),
    ];
    for (weight, kernel) in cases {
        let integrals = [
            Integral::factored(Y, weight, |_, y| y[0].sin()),
            Integral::new(Y, move |t, s, y: &[f64]| kernel(t - s) * y[0].sin()),
        ];
        let [fast, plain] =
            integrals.map(|integral| solve(&damped(12, integral), Tolerance::new(1e-11, 1e-11)).unwrap());
        assert!(
            (fast.last()[0] - plain.last()[0]).abs() < 1e-9,
            "{}, not {}",
            fast.last()[0],
            plain.last()[0]
        );
        assert!(fast.work().kernel_evaluations < plain.work().kernel_evaluations);
    }
}

#[test]
fn a_fading_memory_far_beyond_sixteen_digits() {
    let problem = scalar(5, |_, y: Dd, dy, m| dy + y - m[0])
        .term(Integral::factored(Y, Weight::exp(-Dd::one()), |_, y| y[0]))
        .initial(0, Dd::one());
    keeps_promise(&problem, 26, |t| vec![real!((1 + (-2 * t).exp()) / 2)]);
}

#[test]
fn a_root_at_the_start_is_summed_from_few_stretches() {
    let problem = scalar(2, |t: f64, _, _, m| m[0] - std::f64::consts::PI / 2.0 * t)
        .term(Integral::factored(Y, Weight::one(), |_, y| y[0]).times(Singularity::Power(-0.5)));
    keeps_promise(&problem, 8, |t| vec![t.sqrt()]);
}

#[test]
fn the_order_on_a_given_mesh_is_kept() {
    let problem = scalar(4, |_, _, dy: Dd, m| dy + m[0])
        .term(Integral::factored(Y, Weight::cos(Dd::zero(), Dd::one()), |_, y| y[0]))
        .initial(0, Dd::one());
    let exact: Dd = real!((1 + (4 * 2.sqrt()).cos()) / 2);
    let error =
        |steps: usize| (Radau::new().solve(&problem, steps).unwrap().last()[0] - exact).abs().to_f64();
    assert!(((error(32) / error(64)).log2() - 5.0).abs() < 0.2);
}

#[test]
fn moving_limits_and_a_forgotten_past() {
    // The mean of exp(s - t) exp(-s) over the last unit of time is exp(-t).
    let window = Integral::factored(Y, Weight::exp(-1.0), |_, y| y[0]).between(|t| (t - 1.0, t));
    let problem = scalar(6, |_, _, dy, m| dy + m[0]).term(window).history(0, |t: f64| (-t).exp());
    let mut stepper = Radau::new().stepper(&problem, Tolerance::new(1e-11, 1e-14)).unwrap();
    while stepper.step().unwrap() {
        stepper.forget_before(stepper.time() - 1.5).unwrap();
    }
    assert_digits(stepper.into_solution().last()[0], (-6_f64).exp(), 8);

    // The integral of cos over (0, t / 2) is sin(t / 2).
    let half = Integral::factored(Y, Weight::one(), |_, y| y[0]).between(|t| (0.0, t / 2.0));
    let problem = scalar(40, |t: f64, y, dy, m| dy + y + m[0] + t.sin() - t.cos() - (t / 2.0).sin());
    keeps_promise(&problem.term(half).initial(0, 1.0), 9, |t| vec![t.cos()]);
}

#[test]
fn bad_weights_and_densities_are_errors() {
    let bad = [
        Integral::factored(Y, Weight::exp(f64::NAN), |_, y| y[0]),
        Integral::factored(Y, Weight::cos(0.0, f64::INFINITY), |_, y| y[0]),
        Integral::factored(Y, Weight::one() * f64::NAN, |_, y| y[0]),
        Integral::factored(Y, Weight::exp(-1.0), |s: f64, y| if s > 1.0 { f64::NAN } else { y[0] }),
    ];
    for integral in bad {
        let error = solve(&damped(2, integral), Tolerance::new(1e-6, 1e-6)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::NonFinite, "{error}");
    }
}
