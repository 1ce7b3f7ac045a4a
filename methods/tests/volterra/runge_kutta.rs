//! Runge-Kutta methods: what their coefficients imply, and what their steps show.

use hereditas_methods::RungeKuttaAnalysis;
use hereditas_methods::prelude::*;

use crate::observed::{assert_order, errors, named, refusal};

fn method(name: &str) -> RungeKutta {
    RungeKutta::named(name).unwrap()
}

fn analysis(name: &str) -> RungeKuttaAnalysis {
    method(name).analysis().unwrap()
}

fn classical() -> impl Iterator<Item = &'static str> {
    RungeKutta::names().into_iter().filter(|name| !name.ends_with('S'))
}

#[test]
fn each_classical_method_has_its_published_order() {
    for name in classical() {
        let found = analysis(name);
        assert_eq!(Some(found.order), found.stated_order, "{name}");
        assert!(found.embedded_order.is_none_or(|embedded| embedded + 1 == found.order), "{name}");
        assert!(!found.explicit || found.dense_order == found.order, "{name}");
    }
}

#[test]
fn the_families_have_their_orders_and_stability() {
    // With the order less 2s, the stage order less s, and whether it is L-stable.
    let families = [
        ("gauss", 0, 0, false),
        ("radau-iia", 1, 0, true),
        ("radau-ia", 1, 1, true),
        ("lobatto-iiia", 2, 0, false),
        ("lobatto-iiib", 2, 2, false),
        ("lobatto-iiic", 2, 1, true),
    ];
    for (family, lost, stage_lost, l_stable) in families {
        for s in [2, 3, 4, 7, 12] {
            let (found, name) = (analysis(&format!("{family}{s}")), format!("{family}{s}"));
            assert_eq!((found.order, found.stage_order), (2 * s - lost, s - stage_lost), "{name}");
            assert_eq!(
                (found.stability.a_stable, found.stability.l_stable),
                (true, l_stable),
                "{name}: {found:?}"
            );
        }
    }
}

#[test]
fn stability_functions_and_error_constants_are_the_known_ones() {
    assert_eq!(analysis("rk4").stability_function, "1 + z + 1/2 z^2 + 1/6 z^3 + 1/24 z^4");
    assert!(analysis("dopri5").stability_function.ends_with("1/120 z^5 + 1/600 z^6"));
    assert_eq!(analysis("gauss2").stability_function, "(1 + 1/2 z + 1/12 z^2)/(1 - 1/2 z + 1/12 z^2)");
    assert_eq!(analysis("radau2").stability_function, "(1 + 1/3 z)/(1 - 2/3 z + 1/6 z^2)");
    assert_eq!(analysis("implicit-euler").stability_function, "1/(1 - z)");
    for (name, constant, interval) in
        [("euler", 0.5, 2.0), ("rk4", 1.4505e-2, 2.78529), ("dopri5", 3.9908e-4, 3.30657)]
    {
        let found = analysis(name);
        assert!((found.error_constant.unwrap() / constant - 1.0).abs() < 1e-4, "{found:?}");
        assert!(
            (found.stability.real_interval.unwrap() - interval).abs() < 1e-5
                && found.stability.angle.is_none()
        );
    }
    assert_eq!(
        ["sdirk2", "sdirk3", "sdirk4"].map(|name| analysis(name).stability.l_stable),
        [true, false, true]
    );
}

#[test]
fn angles_of_stability_are_found() {
    let stability = |a: &[&str], b| RungeKutta::new("", a, b).unwrap().analysis().unwrap().stability;
    // The other root of Crouzeix's condition, and a pole on the negative axis.
    assert!(stability(&["(3-sqrt(3))/6", "sqrt(3)/3, (3-sqrt(3))/6"], "1/2, 1/2").angle.is_none());
    assert!(!stability(&["-1"], "-1").a_stable);
    // A stage that nothing reads has no pole.
    assert!(stability(&["1", "0, -1"], "1, 0").l_stable);
    // The angle is where |R| first reaches 1 on a ray.
    let found = RungeKutta::collocation(Nodes::parse("1/10+1/5+1").unwrap()).unwrap().analysis().unwrap();
    let largest = |found: &RungeKuttaAnalysis, degrees: f64| {
        let modulus = |c: &[f64], r: f64| {
            let z =
                hereditas::nalgebra::Complex::new(-degrees.to_radians().cos(), degrees.to_radians().sin())
                    * r;
            c.iter().rev().fold(z * 0.0, |sum, c| sum * z + c).modulus()
        };
        (1..20_000)
            .map(|k| f64::from(k) / 200.0)
            .map(|r| modulus(&found.numerator, r) / modulus(&found.denominator, r))
            .fold(0.0, f64::max)
    };
    assert!(!found.stability.a_stable && largest(&found, 90.0) > 1.0);
    let found =
        RungeKutta::collocation(Nodes::parse("1/5+2/5+3/5+4/5+1").unwrap()).unwrap().analysis().unwrap();
    let angle = found.stability.angle.unwrap();
    assert!(
        angle < 90.0 && largest(&found, angle - 0.01) < 1.0 && largest(&found, angle + 0.01) > 1.0,
        "{angle}"
    );
}

#[test]
fn a_mistyped_coefficient_is_reported_with_the_first_condition_that_fails() {
    let (weights, problem) = ("1/6, 1/3, 1/3, 1/6", named(catalogue::ode::<f64>(), "periodic-growth"));
    let typed = |a: [&str; 4], b| RungeKutta::new("typo", &a, b).unwrap().with_order(4);
    let cases = [
        (typed(["", "1/2", "0, 1/2", "0, 0, 1"], "1/6, 1/3, 1/3, 1/5"), "sum b_i = 1"),
        (typed(["", "1/2", "0, 1/3", "0, 0, 1"], weights), "sum b_i c_i = 1/2"),
        (
            typed(["", "1/2", "0, 1/3", "0, 0, 1"], weights).with_nodes("0, 1/2, 1/2, 1").unwrap(),
            "sum b_i a_ij = 1/2",
        ),
        (typed(["", "1/2", "1/2", "0, 0, 1"], weights), "sum b_i a_ij c_j = 1/6"),
        (typed(["", "1/2", "0, 1/2", "0, 1"], weights), "sum b_i a_ij a_jk c_k = 1/24"),
    ];
    for (index, (method, condition)) in cases.into_iter().enumerate() {
        let found = method.analysis().unwrap();
        assert_eq!(found.first_failure.unwrap().condition, condition);
        assert_eq!(found.row_sum_mismatch, (index == 2).then_some(3));
        assert!(method.solve(&problem, 8).unwrap_err().message().contains(condition));
        let [coarse, fine] =
            [256, 512].map(|steps| errors(&method.clone().allow_divergence(), &problem, steps)[0]);
        assert!(((coarse / fine).log2() - f64::from(found.order)).abs() < 0.2, "{condition}");
    }
}

#[test]
fn steps_show_the_order_on_ordinary_and_volterra_equations() {
    let ordinary = named(catalogue::ode::<Dd>(), "circular-orbit");
    let (with_memory, integral) =
        (named(catalogue::vide::<Dd>(), "coupled-memory"), named(catalogue::vie::<Dd>(), "integral-system"));
    for name in
        classical().chain(["gauss3", "radau-ia2", "radau3", "lobatto3", "lobatto-iiib3", "lobatto-iiic3"])
    {
        let (method, order) = (method(name), analysis(name).order.into());
        assert_order(&method, &ordinary, 256, order);
        assert_order(&method, &with_memory, 64, order);
        assert_order(&method, &integral, 64, order);
    }
}

#[test]
fn high_orders_go_far_beyond_16_digits_and_stiffness_does_no_harm() {
    assert!(errors(&method("gauss8"), &named(catalogue::ode::<Dd>(), "circular-orbit"), 32)[0] < 1e-28);
    assert!(errors(&method("fehlberg8"), &named(catalogue::ode::<Dd>(), "cubic-decay"), 256)[1] < 1e-22);
    assert!(errors(&method("radau3"), &named(catalogue::ode::<f64>(), "prothero-robinson"), 20)[0] < 1e-10);
    assert!(errors(&method("dopri5"), &named(catalogue::ode::<f32>(), "cubic-decay"), 20)[1] < 1e-6);
}

#[test]
fn equations_outside_pouzets_form_are_refused() {
    for name in ["abel-second-kind", "cosine-first-kind"] {
        refusal(
            method("rk4").solve(&named(catalogue::vie::<f64>(), name), 8),
            ErrorKind::Unsupported,
            "integral-collocation",
        );
    }
    refusal(method("gauss2").solve(&Ode::new(0.0..1.0, []), 8), ErrorKind::DimensionMismatch, "unknown");
}

#[test]
fn the_continuous_extension_keeps_the_order_on_delay_equations() {
    for (name, order) in
        [("heun", 2.0), ("rk4", 4.0), ("dopri5", 5.0), ("butcher6", 6.0), ("sdirk3", 3.0), ("radau2", 3.0)]
    {
        // The step onto the breakpoint of a state-dependent delay has at most order 4.
        let state_dependent = (order <= 4.0).then_some("state-dependent-lag");
        for problem in
            ["quarter-period-lag", "pantograph", "growth-with-lag"].into_iter().chain(state_dependent)
        {
            let (method, problem, case) = (method(name), named(catalogue::dde::<Dd>(), problem), problem);
            let [coarse, fine] = [97, 4 * 97].map(|steps| errors(&method, &problem, steps));
            let found = [0, 1].map(|i| (coarse[i] / fine[i]).log2() / 2.0);
            assert_eq!(f64::from(Discretization::claim(&method, &problem).order()), order);
            // An implicit method's error on the mesh swings with the places of its readings within their steps.
            let measures = &found[usize::from(!analysis(name).explicit)..];
            assert!(measures.iter().all(|&found| found > order - 0.4), "{name} on {case}: {found:?}");
        }
    }
    assert!(errors(&method("fehlberg8"), &named(catalogue::dde::<Dd>(), "varying-lag"), 200)[1] < 1e-20);
}

/// The promise holds at the mesh points and between them.
fn assert_digits<T: Real, Class>(name: &str, problem: &impl CausalProblem<T, Class>, digits: u32) -> u64 {
    let solution = Adaptive::family(method(name))
        .solve_to(problem, Digits(digits))
        .unwrap_or_else(|e| panic!("{name}: {e}"));
    let (interval, mut exact) = (problem.interval(), solution.last().to_vec());
    let (mut error, mut size) = (T::zero(), T::zero());
    for t in (0..=97).map(|k| interval.start + (interval.end - interval.start) * T::ratio(k, 97)) {
        assert!(problem.exact_at(t, &mut exact));
        for (&found, &exact) in solution.at(t).unwrap().iter().zip(&exact) {
            (error, size) = (error.max((found - exact).abs()), size.max(exact.abs()));
        }
    }
    assert!((error / size).to_f64() < 10f64.powi(-(digits as i32)), "{name}: {error:e}");
    solution.steps() as u64
}

#[test]
fn dormand_prince_keeps_the_promise_with_delays_and_integrals() {
    for case in catalogue::dde::<f64>() {
        println!("{}", case.name());
        assert!(assert_digits("dopri5", case.problem(), 8) < 2000);
    }
    assert_digits("dopri5", &named(catalogue::vide::<f64>(), "coupled-memory"), 9);
    assert_digits("dopri5", &named(catalogue::ode::<Dd>(), "periodic-growth"), 18);
}

#[test]
fn methods_without_an_estimate_and_implicit_ones_choose_their_steps_too() {
    for name in ["rk4", "fehlberg8", "gauss3", "sdirk4", "lobatto3"] {
        assert_digits(name, &named(catalogue::dde::<f64>(), "growth-with-lag"), 7);
    }
    // An explicit method would need a million steps.
    assert!(assert_digits("radau3", &named(catalogue::ode::<f64>(), "prothero-robinson"), 6) < 2000);
    // Every run of this method solves y' = 1.001 f.
    let wrong = Adaptive::family(RungeKutta::new("", &["", "1/2"], "0, 1.001").unwrap().allow_divergence());
    refusal(
        wrong.solve_to(&named(catalogue::ode::<f64>(), "decay"), Digits(5)),
        ErrorKind::Divergent,
        "sum b_i = 1",
    );
}
