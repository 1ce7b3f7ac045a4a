//! Results must not depend on the units of the unknowns or of time.

use hereditas_methods::prelude::*;

use crate::problems::{each_family, error, system};

/// `u' = 1 - u^2 - ∫ sin u` from `u = start`, for `y = size * u` at `t = length * x`.
fn scaled(size: f64, length: f64, start: f64) -> Vide<f64> {
    Vide::new(0.0..length, [size * start])
        .rhs(move |_, y, dy| dy[0] = size / length * (1.0 - (y[0] / size).powi(2)))
        .kernel(move |_, _, y, k| k[0] = -size / length / length * (y[0] / size).sin())
}

#[test]
fn units_do_not_matter() {
    for solve in each_family() {
        for start in [0.0, 2.0] {
            let expected = solve(&scaled(1.0, 1.0, start), 16).unwrap().last()[0];
            for (size, length) in [(1e150, 1.0), (1e-150, 1.0), (1.0, 1e150), (1.0, 1e-150)] {
                let found = solve(&scaled(size, length, start), 16).unwrap().last()[0] / size;
                assert!((found - expected).abs() < 1e-13, "{size:e}, {length:e}: {found} for {expected}");
            }
        }
    }
}

#[test]
fn a_small_unknown_keeps_its_digits_beside_a_large_one() {
    let problem = Vide::new(0.0..1.0_f64, [1e100, 1e-100]).rhs(|_, y, dy| dy[1] = -1e100 * y[1] * y[1]);
    let found = Collocation::new(Nodes::gauss(6)).solve(&problem, 10).unwrap().last()[1];
    assert!((found * 2e100 - 1.0).abs() < 1e-14, "{found}");
}

#[test]
fn an_interval_may_start_anywhere() {
    let problem = Vide::new(-1001.0..-1000.0_f64, [1.0]).kernel(|_, _, y, k| k[0] = -y[0]);
    for solve in each_family() {
        assert!((solve(&problem, 100).unwrap().last()[0] - 1f64.cos()).abs() < 1e-9);
    }
}

#[test]
fn f32_reaches_its_own_rounding() {
    let problem = system::<f32>();
    for solve in each_family() {
        assert!(error(&problem, &solve(&problem, 64).unwrap(), 1.0) < 1e-5);
    }
}

#[test]
fn rounding_errors_do_not_pile_up_over_many_steps() {
    let problem = Vide::new(0.0..1.0_f64, [1.0]).rhs(|_, y, dy| dy[0] = y[0]);
    for solve in each_family() {
        let solution = solve(&problem, 20_000).unwrap();
        assert!((solution.last()[0] - 1f64.exp()).abs() < 1e-13);
        assert!(solution.work().factorizations < 10, "{:?}", solution.work());
    }
}

#[test]
fn a_very_stiff_problem_follows_its_slow_solution() {
    let problem = Vide::new(0.0..1.0_f64, [1.0]).rhs(|t, y, dy| dy[0] = -1e12 * (y[0].powi(3) - (1.0 + t)));
    for solve in each_family() {
        assert!((solve(&problem, 200).unwrap().last()[0] - 2f64.cbrt()).abs() < 1e-11);
    }
}
