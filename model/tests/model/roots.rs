//! Solutions that leave their start or a breakpoint like a power of the time.

use hereditas::Work;
use hereditas_methods::prelude::*;

use crate::model;

/// Checks the promise against `exact`, all over the interval and ever nearer to the time `root`.
#[track_caller]
fn keeps_promise<T: Real>(statements: &str, digits: u32, root: i64) -> Work {
    let problem = model(statements).build::<T>().unwrap();
    let solution = solve(&problem, Digits(digits)).unwrap_or_else(|error| panic!("{statements}: {error}"));
    let (end, halvings) = (solution.interval().end, if root == 0 { 400 } else { 20 });
    let near = (1..halvings).step_by(7).map(|k| T::int(root) + T::ratio(5, 7).times_power_of_two(-k));
    for t in (0..=23).map(|k| end * T::ratio(k, 23)).chain(near) {
        let mut exact = vec![T::zero(); problem.dimension()];
        assert!(problem.exact_at(t, &mut exact));
        for (found, exact) in solution.at(t).unwrap().into_iter().zip(exact) {
            assert!(
                (found - exact).abs() < T::int(10).powi(-(digits as i32)),
                "{statements}: {found} at {t}, not {exact}"
            );
        }
    }
    *solution.work()
}

fn relaxation(order: &str) -> String {
    format!(
        "var y; t = 0 .. 2; let a = {order}; y = 1 - integral((t - s)^(a - 1)*y(s), s)/gamma(a); \
         exact y = mittag_leffler(a, 1, -t^a)"
    )
}

#[test]
fn one_panel_serves_any_order() {
    for order in ["1/2", "1/10", "1/sqrt(2)", "1/pi", "3/2"] {
        let work = keeps_promise::<f64>(&relaxation(order), 10, 0);
        assert!(work.kernel_evaluations < 1000 && work.rejected_steps == 0, "{order}: {work:?}");
    }
}

#[test]
fn work_grows_like_the_digits() {
    let [few, many] = [12, 24].map(|digits| keeps_promise::<Dd>(&relaxation("1/sqrt(2)"), digits, 0));
    assert!(many.kernel_evaluations < 3 * few.kernel_evaluations, "{few:?}, {many:?}");
}

#[cfg(feature = "rug")]
#[test]
fn fifty_digits_hold_at_every_time() {
    let work = keeps_promise::<hereditas::scalar::Mp<4>>(&relaxation("1/2"), 50, 0);
    assert!(work.kernel_evaluations < 2000, "{work:?}");
}

#[test]
fn every_kind_of_equation_has_its_panel() {
    let kinds = [
        // The first kind.
        "var y; t = 0 .. 2; let a = 1/sqrt(3); integral((t - s)^(a - 1)*y(s), s) = t*gamma(a)*gamma(2 - a); \
         exact y = t^(1 - a)",
        // A derivative under the integral.
        "var y; t = 0 .. 2; integral((t - s)^(-0.4)*y'(s), s)/gamma(0.6) = -y; y(0) = 1; \
         exact y = mittag_leffler(0.4, 1, -t^0.4)",
        // Integro-differential, with a kernel that depends on the time.
        "var y; t = 0 .. 2; y' = -y - integral(exp(s - t)*y(s)/sqrt(t - s), s)/sqrt(pi); y(0) = 1; \
         exact y = exp(-t)*mittag_leffler(3/2, 1, -t^(3/2))",
        // A nonlinear system of two irrational orders.
        "var x, y; t = 0 .. 1; let a = 1/sqrt(2); let b = 1/pi; \
         x = integral((t - s)^(a - 1)*(1 + y(s)^2 - s^(2*b)), s)*a; \
         y = integral((t - s)^(b - 1)*exp(x(s) - s^a), s)*b; exact x = t^a; exact y = t^b",
        // A logarithm.
        "var y; t = 0 .. 1; y = integral(log(t - s)*(1 + y(s) - s*log(s) + s), s); exact y = t*log(t + 1e-300) - t",
        // A kink of the kernel at the start, and high powers (Diethelm, Ford and Freed).
        "var y; t = 0 .. 1; let a = 0.3; let f = -abs(y)^(3/2) + 40320/gamma(9 - a)*t^(8 - a) - \
         3*gamma(5 + a/2)/gamma(5 - a/2)*t^(4 - a/2) + (3/2*t^(a/2) - t^4)^3 + 9/4*gamma(a + 1); \
         y = integral((t - s)^(a - 1)*f(s), s)/gamma(a); exact y = (3/2*t^(a/2) - t^4)^2",
        // No memory at all.
        "var y; t = 0 .. 1; y' = -y^2 + t^2.6 + 1.3*t^0.3; y(0) = 0; exact y = t^1.3",
    ];
    for statements in kinds {
        let work = keeps_promise::<f64>(statements, 9, 0);
        assert!(work.kernel_evaluations < 40_000 && work.rejected_steps < 8, "{statements}: {work:?}");
    }
}

#[test]
fn a_later_jump_is_resolved_below_the_spacing_of_the_times() {
    for order in ["1/2", "0.3", "1/sqrt(2)"] {
        let step = format!(
            "var y; t = 0 .. 3; let a = {order}; \
             y = 1 + integral((t - s)^(a - 1)*(if(s > 1, 1, 0) - y(s)), s)/gamma(a); \
             exact y = mittag_leffler(a, 1, -t^a) + 1 - mittag_leffler(a, 1, -max(t - 1, 0)^a)"
        );
        let work = keeps_promise::<f64>(&step, 8, 1);
        assert!(work.rejected_steps < 12, "{order}: {work:?}");
    }
}

#[test]
fn a_solution_at_rest_steps_right_on_the_jump_that_moves_it() {
    for (order, jump) in [("1/2", "1"), ("0.3", "1"), ("0.6", "sqrt(1/2)")] {
        let step = format!(
            "var y; t = 0 .. 10; let a = {order}; let c = {jump}; \
             y = integral((t - s)^(a - 1)*(if(s > c, 1, 0) - y(s)), s)/gamma(a); \
             exact y = 1 - mittag_leffler(a, 1, -max(t - c, 0)^a)"
        );
        let work = keeps_promise::<f64>(&step, 8, 1);
        assert!(work.rejected_steps < 6, "{order}: {work:?}");
    }
}

#[test]
fn a_delay_carries_a_root_on() {
    let statements = "var y; t = 0 .. 2; y = sqrt(t) + y(t - 1)/2; history y = 0; exact y = sqrt(t) + sqrt(max(t - 1, 0))/2";
    assert!(keeps_promise::<f64>(statements, 9, 1).rejected_steps < 12);
}

#[test]
fn a_panel_does_not_pass_over_a_pulse() {
    // The solution is the pulse and a Mittag-Leffler function.
    let pulse = "var y; t = 0 .. 1; let p(x) = exp(-((x - 0.3)*1e4)^2); \
                 y = 1 + p(t) - integral((y(s) - p(s))/sqrt(t - s), s)/sqrt(pi)";
    let solution = solve(&model(pulse).build::<f64>().unwrap(), Tolerance::new(1e-8, 1e-8)).unwrap();
    let smooth = hereditas::numerics::mittag_leffler(0.5, 1.0, -0.3_f64.sqrt());
    assert!((solution.at(0.3).unwrap()[0] - 1.0 - smooth).abs() < 1e-6);

    // Far from the pulse, its integral is its area over the root of the distance.
    for kernel in ["p(s)", "p(s)*exp(t - 1)"] {
        let hidden = format!(
            "var y; t = 0 .. 1; let p(x) = 1e4*exp(-((x - 0.3)*1e4)^2); y = integral((1 + {kernel} + 0*y(s))/sqrt(t - s), s)"
        );
        let solution = solve(&model(&hidden).build::<f64>().unwrap(), Tolerance::new(1e-8, 1e-8)).unwrap();
        assert!((solution.last()[0] - 2.0 - (std::f64::consts::PI / 0.7).sqrt()).abs() < 1e-5, "{kernel}");
    }
}

#[test]
fn a_stop_on_a_panel_is_located() {
    let statements =
        "var y; t = 0 .. 10; y = integral((1 + y(s)^2 - 4*s)/sqrt(t - s), s); stop when y = 1e-3";
    let solution = solve(&model(statements).build::<f64>().unwrap(), Digits(9)).unwrap();
    assert!((solution.interval().end - 2.5e-7).abs() < 1e-15 && (solution.last()[0] - 1e-3).abs() < 1e-12);
}

#[test]
fn closures_get_a_panel_from_their_singular_factor() {
    // The forcing has a power that the factor does not foretell: y = t^0.3.
    let factor = Real::gamma(1.3_f64) * Real::gamma(0.5_f64) / Real::gamma(1.8_f64);
    let problem = Causal::new(0.0..1.0_f64, 1)
        .term(Integral::new([Source::Value(0)], |_, _, y| y[0]).times(Singularity::Power(-0.5)))
        .equations(move |at, f| f[0] = at.x[0] + at.m[0] - at.t.powf(0.3) - factor * at.t.powf(0.8))
        .algebraic(0);
    let solution = solve(&problem, Tolerance::new(1e-10, 1e-10)).unwrap();
    for t in [1e-40, 1e-20, 1e-3, 1.0_f64] {
        assert!((solution.at(t).unwrap()[0] - t.powf(0.3)).abs() < 1e-9, "{t}");
    }
    assert!(solution.work().kernel_evaluations < 50_000, "{:?}", solution.work());
}
