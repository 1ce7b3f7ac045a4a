//! Errors and orders of every iterate, and the estimates of them.

use hereditas_methods::prelude::*;

use crate::problems::{error, lane_emden, rough_mesh, varying_matrix};

fn uniform(steps: usize) -> Mesh<Dd> {
    Mesh::uniform(real!(0)..real!(1), steps).unwrap()
}

fn errors(problem: &Singular<Dd>, degree: usize, mesh: &Mesh<Dd>, fraction: Dd) -> Vec<f64> {
    let iterates = Idec::new(degree, degree).iterates(problem, mesh, &Control::new()).unwrap();
    iterates.iter().map(|iterate| error(problem, iterate, fraction)).collect()
}

/// Iterate `j` has the order `min(j + 1, degree)`; the last may have more.
fn assert_orders(degree: usize, meshes: [Mesh<Dd>; 2], fraction: Dd) {
    let refinement = (meshes[0].longest_step() / meshes[1].longest_step()).to_f64();
    for problem in [lane_emden(), varying_matrix()] {
        let [coarse, fine] = [0, 1].map(|i| errors(&problem, degree, &meshes[i], fraction));
        for j in 0..=degree {
            let excess = (coarse[j] / fine[j]).log(refinement) - degree.min(j + 1) as f64;
            assert!(excess > -0.15 && (excess < 0.3 || j + 1 >= degree), "degree {degree}, {j}: {excess}");
        }
    }
}

#[test]
fn every_iterate_matches_an_independent_computation() {
    let lane_emden_errors =
        [9.3698345e-4, 9.4314544e-6, 7.7286571e-8, 2.6558893e-9, 2.0954188e-11, 9.2581878e-12];
    let varying_errors =
        [2.0207371e-3, 4.5533752e-5, 4.4870122e-7, 7.6231644e-9, 1.9747198e-10, 2.4562307e-12];
    for (problem, expected) in [(lane_emden(), lane_emden_errors), (varying_matrix(), varying_errors)] {
        for (found, expected) in errors(&problem, 5, &uniform(160), real!(1)).into_iter().zip(expected) {
            assert!((found / expected - 1.0).abs() < 1e-7, "{found} for {expected}");
        }
    }
}

#[test]
fn each_sweep_gains_one_order_up_to_the_degree() {
    for degree in 1..=6 {
        assert_orders(degree, [uniform(240), uniform(480)], real!(1));
    }
}

#[test]
fn the_orders_hold_between_mesh_points() {
    assert_orders(4, [uniform(240), uniform(480)], real!(0.3));
}

#[test]
fn the_steps_need_not_be_a_multiple_of_the_degree() {
    assert_orders(5, [uniform(256), uniform(514)], real!(1));
    assert_orders(5, [uniform(253), uniform(512)], real!(0.3));
}

#[test]
fn unequal_steps_allow_order_2_and_no_more() {
    let (problem, control) = (varying_matrix(), Control::new());
    let [coarse, fine] = [243, 486].map(|steps| {
        error(
            &problem,
            &Idec::new(4, 1).solve_with(&problem, &rough_mesh(steps), &control).unwrap(),
            real!(1),
        )
    });
    assert!(((coarse / fine).log2() - 2.0).abs() < 0.1);
    let refused = Idec::new(4, 2).solve_with(&problem, &rough_mesh(24), &control).unwrap_err();
    assert_eq!(refused.kind(), ErrorKind::Unsupported);
}

#[test]
fn iterates_are_the_solutions_of_fewer_sweeps() {
    let problem = lane_emden::<f64>();
    let mesh = Mesh::uniform(0.0..1.0, 23).unwrap();
    let iterates = Idec::new(5, 3).iterates(&problem, &mesh, &Control::new()).unwrap();
    assert_eq!(iterates[0].last(), ImplicitEuler::new().solve(&problem, 23).unwrap().last());
    for (sweeps, iterate) in iterates.iter().enumerate() {
        assert_eq!(iterate, &Idec::new(5, sweeps).solve(&problem, 23).unwrap());
    }
}

#[test]
fn studies_confirm_the_claims() {
    let problem = varying_matrix::<Dd>();
    assert_eq!(Convergence::new(&problem, ImplicitEuler::new()).run().unwrap().verdict, Verdict::Confirmed);
    let report = Convergence::new(&problem, Idec::default()).steps([40, 80, 160, 320]).run().unwrap();
    assert_eq!((report.claimed_order, report.verdict), (5, Verdict::Confirmed));
}

#[cfg(feature = "rug")]
#[test]
fn a_high_degree_goes_below_1e_minus_50() {
    let problem = lane_emden::<Mp<4>>();
    assert!(error(&problem, &Idec::new(24, 24).solve(&problem, 960).unwrap(), real!(1)) < 1e-50);
}

#[test]
fn zadunaisky_estimates_the_error_within_a_tenth() {
    let control = Control::new();
    for problem in [lane_emden::<Dd>(), varying_matrix()] {
        let assert_close = |estimate: Estimate<Dd>, solution: &Solution<Dd>| {
            let ratio = estimate.max().to_f64() / error(&problem, solution, real!(1));
            assert!((ratio - 1.0).abs() < 0.1, "{ratio}");
        };
        for mesh in [uniform(128), rough_mesh(129)] {
            let solution = ImplicitEuler::new().solve_with(&problem, &mesh, &control).unwrap();
            assert_close(
                Zadunaisky::new().estimate(&problem, &ImplicitEuler::new(), &solution).unwrap(),
                &solution,
            );
        }
        for method in [Idec::new(5, 1), Idec::new(5, 4), Idec::new(3, 6)] {
            let solution = method.solve(&problem, 128).unwrap();
            assert_close(Zadunaisky::new().estimate(&problem, &method, &solution).unwrap(), &solution);
        }
    }
}

#[test]
fn units_do_not_matter() {
    let solve = |size: f64, length: f64, start: f64| {
        let problem = Singular::new(0.0..length, [size * start, 0.0])
            .matrix(|_, m| m.copy_from_slice(&[0.0, 1.0, 0.0, -1.0]))
            .rhs(move |t, z, f| f[1] = size / length * (t / length) * (z[0] / size).cos());
        Idec::default().solve(&problem, 20).unwrap().last()[0] / size
    };
    for start in [0.0, 1.0] {
        for (size, length) in [(1e150, 1.0), (1e-150, 1.0), (1.0, 1e150), (1.0, 1e-150)] {
            assert!(
                (solve(size, length, start) - solve(1.0, 1.0, start)).abs() < 1e-13,
                "{size:e}, {length:e}"
            );
        }
    }
}
