//! Each estimator against the true error, on the catalogue.

use hereditas::catalogue::Case;
use hereditas_methods::prelude::*;

use crate::toys::{Taylor, growth};

/// The largest distance of `values` from the exact solution, over the mesh.
fn distance(problem: &dyn Problem<f64>, times: &[f64], values: impl Fn(usize) -> Vec<f64>) -> f64 {
    let (mut exact, mut largest) = (vec![0.0; problem.dimension()], 0.0_f64);
    for (index, &t) in times.iter().enumerate() {
        assert!(problem.exact_at(t, &mut exact));
        largest = values(index).iter().zip(&exact).map(|(x, y)| (x - y).abs()).fold(largest, f64::max);
    }
    largest
}

/// The estimate is within a factor of 2 in size, and removes at least half of the error.
fn assert_sharp<P: Problem<f64>, D: Discretization<f64, P>>(
    estimator: impl ErrorEstimator<f64, P, D>,
    method: D,
    cases: Vec<Case<P>>,
) {
    for case in cases.iter().filter(|case| case.is_smooth()) {
        let (problem, name) = (case.problem(), case.name());
        let solution =
            method.solve(problem, 4 * case.steps()).unwrap_or_else(|error| panic!("{name}: {error}"));
        let estimate = estimator.estimate(problem, &method, &solution).unwrap();
        let error = distance(problem, solution.times(), |index| solution.mesh_value(index).to_vec());
        let left = distance(problem, solution.times(), |index| estimate.corrected_value(index));
        let ratio = estimate.max() / error;
        println!("{ratio:.3} of {error:.1e} on {name} for {}", method.claim(problem).name());
        assert!(
            (0.5..2.0).contains(&ratio) && left < error / 2.0,
            "{name}: {ratio} of {error:e}, {left:e} left"
        );
    }
}

#[test]
fn halving_is_within_a_factor_of_two() {
    assert_sharp(Halving::new(), Collocation::new(Nodes::radau(2)), catalogue::vide());
    assert_sharp(Halving::new(), Multistep::new(2, Nodes::parse("4/5+1").unwrap()), catalogue::vide());
    assert_sharp(Halving::new(), ImplicitEuler::new(), catalogue::singular());
    assert_sharp(Halving::new(), Idec::new(4, 2), catalogue::singular());
    assert_sharp(Halving::new(), IdaeContinuous::new(Nodes::gauss(2)), catalogue::idae());
    assert_sharp(Halving::new(), DaeEuler::new(), catalogue::linear_dae());
    assert_sharp(Halving::new(), NeutralOneStep::new(2), catalogue::neutral());
    assert_sharp(Halving::new(), Radau::new().stages(2), catalogue::causal());
}

#[test]
fn a_higher_order_is_within_a_factor_of_two() {
    let radau = |stages| Collocation::new(Nodes::radau(stages));
    assert_sharp(HigherOrder::new(radau(3)), radau(2), catalogue::vide());
    assert_sharp(HigherOrder::new(Idec::new(4, 1)), ImplicitEuler::new(), catalogue::singular());
    assert_sharp(
        HigherOrder::new(IdaeMixed::new(Nodes::radau(3))),
        IdaeMixed::new(Nodes::radau(2)),
        catalogue::idae(),
    );
    let neutral = |order| NeutralOneStep::new(order);
    assert_sharp(HigherOrder::new(neutral(4)), neutral(2), catalogue::neutral());
    assert_sharp(HigherOrder::new(Radau::new().stages(4)), Radau::new().stages(2), catalogue::causal());
}

#[test]
fn defect_correction_is_within_a_factor_of_two() {
    assert_sharp(Zadunaisky::new(), ImplicitEuler::new(), catalogue::singular());
    assert_sharp(Zadunaisky::new(), Idec::new(4, 2), catalogue::singular());
}

/// With a method so accurate that all of its error is rounding.
fn assert_rounding_is_sharp<P: Problem<f64>, Q: Problem<Dd> + Clone>(
    method: impl Discretization<f64, P> + Discretization<Dd, Q>,
    steps: usize,
    cases: impl Iterator<Item = (Case<P>, Case<Q>)>,
) {
    for (case, wide) in cases.filter(|(case, _)| case.is_smooth()) {
        let solution = method.solve(case.problem(), steps).unwrap();
        let estimate =
            Rounding::new(wide.problem().clone()).estimate(case.problem(), &method, &solution).unwrap();
        let (mut exact, mut error) = (vec![Dd::zero(); solution.dimension()], 0.0_f64);
        for (index, &t) in solution.times().iter().enumerate() {
            assert!(wide.problem().exact_at(t.cast(), &mut exact));
            let gaps = solution
                .mesh_value(index)
                .iter()
                .zip(&exact)
                .map(|(x, &y)| (x.cast::<Dd>() - y).to_f64().abs());
            error = gaps.fold(error, f64::max);
        }
        let ratio = estimate.max() / error;
        println!("{ratio:.3} of {error:.1e} on {} for rounding", case.name());
        assert!((0.5..2.0).contains(&ratio), "{}: {ratio} of {error:e}", case.name());
    }
}

#[test]
fn rounding_is_within_a_factor_of_two() {
    assert_rounding_is_sharp(
        Collocation::new(Nodes::gauss(8)),
        15,
        catalogue::vide().into_iter().zip(catalogue::vide()),
    );
    assert_rounding_is_sharp(
        Idec::new(10, 9),
        300,
        catalogue::singular().into_iter().zip(catalogue::singular()),
    );
}

#[test]
fn rounding_leaves_out_the_error_of_the_method() {
    let problem = growth::<f64>();
    for mesh in [Mesh::uniform(0.0..0.7, 10), Mesh::graded(0.0..1.0, 10, 2.0)] {
        let solution = Taylor(1).solve_with(&problem, &mesh.unwrap(), &Control::new()).unwrap();
        let size = Rounding::new(growth::<Dd>()).estimate(&problem, &Taylor(1), &solution).unwrap().max();
        assert!(0.0 < size && size < 1e-14, "{size}");
    }
}

#[test]
fn a_comparison_that_tells_nothing_is_refused() {
    let (problem, method) = (growth::<f64>(), Taylor(2));
    let solution = method.solve(&problem, 8).unwrap();
    let cancelled = Control::new();
    cancelled.cancel();
    let refusals = [
        (HigherOrder::new(Taylor(2)).estimate(&problem, &method, &solution), ErrorKind::InvalidInput),
        (Rounding::new(growth::<f64>()).estimate(&problem, &method, &solution), ErrorKind::InvalidInput),
        (Halving::new().estimate(&problem, &Taylor(0), &solution), ErrorKind::Unsupported),
        (Halving::new().estimate_with(&problem, &method, &solution, &cancelled), ErrorKind::Cancelled),
    ];
    for (estimate, kind) in refusals {
        assert_eq!(estimate.unwrap_err().kind(), kind);
    }
}
