//! Estimates know when their meshes are too coarse.

use hereditas::estimate::Reliability;
use hereditas_methods::prelude::*;

fn exponential(rate: f64) -> Vide<f64> {
    Vide::new(0.0..1.0, [1.0]).rhs(move |_, y, dy| dy[0] = rate * y[0])
}

fn check<P: Problem<f64>, D: Discretization<f64, P>>(
    estimator: impl ErrorEstimator<f64, P, D>,
    method: &D,
    problem: &P,
    steps: usize,
) -> Estimate<f64> {
    estimator.estimate(problem, method, &method.solve(problem, steps).unwrap()).unwrap()
}

#[test]
fn an_estimate_that_is_off_by_orders_of_magnitude_is_unreliable() {
    for nodes in ["radau1", "radau3", "radau6", "gauss1", "gauss2", "gauss3", "lobatto2"] {
        let method = Collocation::new(Nodes::parse(nodes).unwrap());
        for (rate, steps) in [(500.0, 1), (500.0, 2), (500.0, 8), (500.0, 14), (90.0, 3)] {
            let (problem, higher) = (exponential(rate), HigherOrder::new(Collocation::new(Nodes::radau(7))));
            for estimate in
                [check(Halving::new(), &method, &problem, steps), check(higher, &method, &problem, steps)]
            {
                if estimate.max() < rate.exp() / 100.0 {
                    assert_eq!(estimate.reliability(), Reliability::Unreliable, "{nodes}, {rate}, {steps}");
                }
            }
        }
    }
}

#[test]
fn defect_correction_is_unreliable_on_unresolved_growth() {
    let growth =
        Singular::second_order(0.0..1.0, [1.0], |_, a1, _| a1[0] = -2.0, |_, y, g| g[0] = 1e5 * y[0]);
    let estimate = check(Zadunaisky::new(), &ImplicitEuler::new(), &growth, 8);
    // The solution is sinh(316 t) / (316 t).
    assert!(estimate.max() < 1e100);
    assert_eq!(estimate.reliability(), Reliability::Unreliable);
}

#[test]
fn sharp_estimates_are_consistent() {
    let mut found = Vec::new();
    for case in catalogue::vide().iter().filter(|case| case.is_smooth()) {
        let (method, higher) = (Collocation::new(Nodes::radau(2)), Collocation::new(Nodes::radau(3)));
        found
            .push((case.name().to_owned(), check(Halving::new(), &method, case.problem(), 4 * case.steps())));
        found.push((
            case.name().to_owned(),
            check(HigherOrder::new(higher), &method, case.problem(), 4 * case.steps()),
        ));
    }
    for case in catalogue::singular().iter().filter(|case| case.is_smooth()) {
        let (method, steps) = (ImplicitEuler::new(), 4 * case.steps());
        found.push((case.name().to_owned(), check(Halving::new(), &method, case.problem(), steps + 1)));
        found.push((case.name().to_owned(), check(Zadunaisky::new(), &method, case.problem(), steps)));
    }
    let exact = Collocation::new(Nodes::gauss(8));
    found.push(("rounding".to_owned(), check(Halving::new(), &exact, &exponential(1.0), 20)));
    for (name, estimate) in found {
        assert_eq!(estimate.reliability(), Reliability::Consistent, "{name}");
    }
}

#[test]
fn a_reference_shows_a_pulse_that_every_mesh_misses() {
    let pulse = |t: f64| 100.0 * (-((t - 0.303) / 1e-4).powi(2)).exp();
    let method = Collocation::new(Nodes::radau(2));
    for (height, verdict) in [(1.0, Reliability::Unreliable), (0.0, Reliability::Confirmed)] {
        let problem = Vide::new(0.0..1.0, [1.0]).rhs(move |t, y, dy| dy[0] = y[0] + height * pulse(t));
        let estimate = check(Halving::new(), &method, &problem, 8);
        assert_eq!(estimate.reliability(), Reliability::Consistent);
        let mesh = Mesh::uniform(0.0..1.0, 16).unwrap().including(&[0.3027, 0.303, 0.3033]).unwrap();
        let reference =
            Collocation::new(Nodes::gauss(8)).solve_with(&problem, &mesh, &Control::new()).unwrap();
        assert_eq!(estimate.checked_against(&reference).unwrap().reliability(), verdict);
    }
}
