//! Orders of convergence, for settings that no published table has.

use hereditas_methods::prelude::*;

use crate::problems::{error, nodes, stiff, system};

/// The orders from 128 to 256 steps, on the mesh and between its points.
fn observed(method: &impl Discretization<Dd, Vide<Dd>>) -> [f64; 2] {
    let problem = system();
    let [coarse, fine] = [128, 256].map(|steps| method.solve(&problem, steps).unwrap());
    real!([1, 0.3]).map(|at: Dd| (error(&problem, &coarse, at) / error(&problem, &fine, at)).log2())
}

fn assert_orders(method: impl Discretization<Dd, Vide<Dd>>, expected: [u32; 2]) {
    let (claim, found) = (method.claim(&system()), observed(&method));
    assert_eq!([claim.order(), claim.dense_order()], expected, "{}", claim.name());
    for (found, expected) in found.into_iter().zip(expected) {
        assert!((found - f64::from(expected)).abs() < 0.4, "{}: {found} for {expected}", claim.name());
    }
}

#[test]
fn hermite_has_order_2r_plus_m_minus_1_on_a_system() {
    for (r, text) in [(1, "1"), (1, "3/4+1"), (2, "1"), (2, "7/10+9/10"), (2, "1/2+3/4+1"), (4, "9/10+1")] {
        let order = 2 * r + nodes(text).count() as u32 - 1;
        assert_orders(Hermite::new(r as usize, nodes(text)), [order; 2]);
    }
}

#[test]
fn hermite_of_one_step_gains_the_order_of_its_quadrature() {
    assert_orders(Hermite::new(1, nodes("1/2+1")), [4, 4]);
}

#[test]
fn a_double_root_on_the_unit_circle_costs_one_order() {
    assert_orders(Hermite::new(2, nodes("3/5+4/5")), [4, 4]);
    assert_orders(Hermite::new(1, nodes("1/3+2/3")), [2, 2]);
}

#[test]
fn multistep_has_order_r_plus_m_minus_1() {
    for (r, text) in [(2, "1"), (4, "1"), (2, "4/5+1"), (3, "1/2+3/4+1")] {
        let order = r + nodes(text).count() as u32 - 1;
        assert_orders(Multistep::new(r as usize, nodes(text)), [order; 2]);
    }
}

#[test]
fn collocation_has_the_order_of_the_quadrature_on_its_nodes() {
    let cases = [("0", 1, 1), ("1/2", 2, 2), ("1/3+1", 3, 3), ("1/4+1", 2, 2), ("gauss3", 6, 4)];
    for (text, order, dense) in cases.into_iter().chain([("radau3", 5, 4), ("lobatto4", 6, 5)]) {
        assert_orders(Collocation::new(nodes(text)), [order, dense]);
    }
}

#[test]
fn a_poor_quadrature_lowers_the_claim() {
    assert_orders(Hermite::default().quadrature(Quadrature::Lobatto(2)), [2, 2]);
    assert_orders(Hermite::default().quadrature(Quadrature::Radau(2)), [3, 3]);
    assert_orders(Multistep::default().quadrature(Quadrature::Romberg(1)), [4, 4]);
}

#[test]
fn one_step_methods_keep_their_order_on_a_graded_mesh() {
    let problem = system::<Dd>();
    let order = |method: &dyn Discretization<Dd, Vide<Dd>>| {
        let [coarse, fine] = [32, 64].map(|steps| {
            let mesh = Mesh::graded(problem.interval(), steps, real!(2)).unwrap();
            error(&problem, &method.solve_with(&problem, &mesh, &Control::new()).unwrap(), real!(1))
        });
        (coarse / fine).log2()
    };
    assert!((order(&Collocation::new(Nodes::gauss(2))) - 4.0).abs() < 0.2);
    assert!((order(&Hermite::new(1, nodes("3/4+1"))) - 3.0).abs() < 0.2);
}

#[test]
fn the_starting_procedure_is_as_good_as_exact_values() {
    let (problem, method) = (system::<Dd>(), Hermite::default());
    let mesh = Mesh::uniform(problem.interval(), 64).unwrap();
    let given =
        method.solve_from(&problem, &mesh, &Control::new(), |t, y| _ = problem.exact_at(t, y)).unwrap();
    let ratio =
        error(&problem, &method.solve(&problem, 64).unwrap(), real!(1)) / error(&problem, &given, real!(1));
    assert!((ratio - 1.0).abs() < 0.01, "{ratio}");
}

#[test]
fn fewer_steps_than_the_method_takes_over_are_all_starting_steps() {
    let problem = system::<f64>();
    assert!(error(&problem, &Hermite::default().solve(&problem, 1).unwrap(), 1.0) < 1e-7);
}

#[test]
fn unstable_nodes_are_refused_and_diverge_if_allowed() {
    let (problem, method) = (system::<f64>(), Hermite::new(1, nodes("1/10+1/2")));
    assert_eq!(method.solve(&problem, 4).unwrap_err().kind(), ErrorKind::Divergent);
    assert_eq!(Multistep::new(7, nodes("1")).solve(&problem, 9).unwrap_err().kind(), ErrorKind::Divergent);
    let study = Convergence::new(&problem, method.allow_divergence()).steps([4, 6, 8, 12, 16]);
    assert_eq!(study.run().unwrap().verdict, Verdict::Diverges);
}

#[test]
fn in_f64_the_stiff_problem_blows_up_only_outside_the_stability_region() {
    let problem = stiff();
    for (text, steps) in [("2/3+1", 128), ("2/3+1", 256), ("19/20+1", 128), ("19/20+1", 256)] {
        let method = Hermite::new(3, nodes(text)).quadrature(Quadrature::Romberg(3));
        let error = error(&problem, &method.solve(&problem, steps).unwrap(), 1.0);
        assert!(if (text, steps) == ("2/3+1", 128) { error > 1.0 } else { error < 1e-12 }, "{text}: {error}");
    }
}

#[test]
fn given_jacobians_change_the_work_but_not_the_result() {
    let plain = stiff();
    let with_jacobians = stiff()
        .rhs_jacobian(|_, _, out| out[0] = -250.0)
        .kernel_jacobian(|t, s, y, out| out[0] = 1000.0 * t * s * y[0] * (-y[0] * y[0]).exp());
    let [a, b] = [plain, with_jacobians].map(|problem| Collocation::default().solve(&problem, 20).unwrap());
    assert!((a.last()[0] - b.last()[0]).abs() < 1e-14);
    assert!(b.work().evaluations < a.work().evaluations);
}

#[cfg(feature = "rug")]
#[test]
fn every_family_goes_below_1e_minus_50() {
    let problem = system::<Mp<4>>();
    let errors = [
        Hermite::new(2, Nodes::radau(22)).solve(&problem, 24),
        Multistep::new(2, Nodes::radau(24)).solve(&problem, 24),
        Collocation::new(Nodes::gauss(16)).solve(&problem, 12),
    ]
    .map(|solution| error(&problem, &solution.unwrap(), real!(1)));
    assert!(errors.iter().all(|&error| error < 1e-50), "{errors:?}");
}

#[test]
fn methods_are_saved_as_their_options() {
    let method = Hermite::default().quadrature(Quadrature::Romberg(3));
    let json = serde_json::to_string(&method).unwrap();
    assert_eq!(json, r#"{"r":3,"nodes":"19/20+1","quadrature":"romberg3"}"#);
    assert_eq!(serde_json::from_str::<Hermite>(&json).unwrap(), method);
    assert_eq!(method.claim(&stiff()).name(), "hermite:r=3,nodes=19/20+1,quadrature=romberg3");
}
