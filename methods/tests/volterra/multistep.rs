//! Linear multistep methods: what their coefficients imply, and what their steps show.

use hereditas::stability::RootCondition;
use hereditas_methods::MultistepAnalysis;
use hereditas_methods::prelude::*;

use crate::observed::{assert_order, errors, named, refusal};

fn method(name: &str) -> LinearMultistep {
    LinearMultistep::named(name).unwrap()
}

fn analysis(name: &str) -> MultistepAnalysis {
    method(name).analysis().unwrap()
}

#[test]
fn the_families_have_their_orders_and_error_constants() {
    for k in 1..=12 {
        let [explicit, implicit, backward] =
            ["ab", "am", "bdf"].map(|family| analysis(&format!("{family}{k}")));
        assert_eq!([explicit.order, implicit.order, backward.order], [k, k + 1, k]);
        assert!((backward.error_constant.unwrap() * f64::from(k + 1) + 1.0).abs() < 1e-12);
        assert_eq!(backward.root_condition == RootCondition::Holds, k <= 6);
    }
    for (name, order, constant) in [
        ("ab4", 4, 251.0 / 720.0),
        ("am3", 4, -19.0 / 720.0),
        ("leapfrog", 2, 1.0 / 6.0),
        ("milne", 4, -1.0 / 180.0),
    ] {
        assert_eq!(analysis(name).order, order);
        assert!((analysis(name).error_constant.unwrap() - constant).abs() < 1e-14, "{name}");
    }
}

#[test]
fn angles_and_intervals_of_stability_are_the_known_ones() {
    for (k, angle) in [(1, 90.0), (2, 90.0), (3, 86.0324), (4, 73.3517), (5, 51.8398), (6, 17.8398)] {
        let found = analysis(&format!("bdf{k}")).stability;
        assert!((found.angle.unwrap() - angle).abs() < 1e-4 && found.l_stable == (k <= 2), "{found:?}");
    }
    let trapezoid = analysis("trapezoid").stability;
    assert!(trapezoid.a_stable && !trapezoid.l_stable);
    let intervals = [
        ("euler", 2.0),
        ("ab2", 1.0),
        ("ab3", 6.0 / 11.0),
        ("ab4", 0.3),
        ("am2", 6.0),
        ("am3", 3.0),
        ("leapfrog", 0.0),
        ("milne", 0.0),
        ("bdf7", 0.0),
    ];
    for (name, interval) in intervals {
        let found = analysis(name).stability;
        assert!(
            (found.real_interval.unwrap() - interval).abs() < 1e-9 && found.angle.is_none(),
            "{name}: {found:?}"
        );
    }
}

#[test]
fn steps_show_the_order_far_beyond_16_digits() {
    let problem = named(catalogue::ode::<Dd>(), "circular-orbit");
    for name in
        ["euler", "trapezoid", "ab4", "am4", "bdf1", "bdf3", "bdf6", "leapfrog", "nystrom3", "milne", "am7"]
    {
        assert_order(&method(name), &problem, 512, analysis(name).order.into());
    }
    assert!(errors(&method("am10"), &problem, 512)[1] < 1e-26);
    assert!(errors(&method("bdf4"), &named(catalogue::ode::<f64>(), "prothero-robinson"), 50)[0] < 1e-10);
}

#[test]
fn a_method_that_diverges_runs_only_in_a_study() {
    let problem = named(catalogue::ode::<f64>(), "decay");
    // The explicit method of two steps and order 3 has the root -5.
    let unstable = LinearMultistep::new("", "-5, 4, 1", "2, 4, 0").unwrap();
    assert_eq!(unstable.analysis().map(|found| (found.order, found.roots[0])).unwrap(), (3, [-5.0, 0.0]));
    refusal(unstable.solve(&problem, 40), ErrorKind::Divergent, "modulus 5.0");
    assert!(errors(&unstable.allow_divergence(), &problem, 40)[0] > 1e10);
    let double = LinearMultistep::new("", "1, -2, 1", "-1, 1, 0").unwrap();
    assert_eq!(double.analysis().unwrap().root_condition, RootCondition::Defective);
    let typo = |alpha, beta| LinearMultistep::new("", alpha, beta).unwrap().with_order(2).solve(&problem, 8);
    refusal(typo("1/3, -2, 3/2", "0, 0, 1"), ErrorKind::Divergent, "sum alpha_j = 0");
    refusal(typo("0, -1, 1", "1/2, 1/2, 0"), ErrorKind::InvalidInput, "order 2 needs sum j^2 alpha_j");
    let graded = Mesh::graded(problem.interval(), 8, 2.0).unwrap();
    refusal(
        method("bdf2").solve_with(&problem, &graded, &Control::new()),
        ErrorKind::Unsupported,
        "equal steps",
    );
}
