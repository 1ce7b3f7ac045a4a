//! The solutions in the catalogue solve its problems.

use std::collections::BTreeSet;

use hereditas_methods::prelude::*;

#[test]
fn there_are_many_problems_each_with_a_name_a_source_and_a_solution() {
    let cases = catalogue::causal::<f64>();
    assert!(cases.len() >= 25);
    assert_eq!(cases.iter().map(|case| case.name()).collect::<BTreeSet<_>>().len(), cases.len());
    for case in &cases {
        let (problem, mut x) = (case.problem(), vec![f64::NAN; case.problem().dimension()]);
        problem.validate().unwrap();
        assert!(
            problem.exact_at(problem.interval().start, &mut x) && x.iter().all(|x| x.is_finite()),
            "{}",
            case.name()
        );
        assert!(!case.source().is_empty());
    }
}

#[test]
fn the_adaptive_solver_finds_each_solution() {
    for case in catalogue::causal::<f64>() {
        let (problem, name) = (case.problem(), case.name());
        let solution = solve(problem, Digits(8)).unwrap_or_else(|error| panic!("{name}: {error}"));
        let (interval, mut exact) = (problem.interval(), vec![0.0; problem.dimension()]);
        for t in
            [0.1, 0.37, 0.62, 0.9, 1.0].map(|part| interval.start + part * (interval.end - interval.start))
        {
            problem.exact_at(t, &mut exact);
            for (found, exact) in solution.at(t).unwrap().iter().zip(&exact) {
                assert!(
                    (found - exact).abs() < 1e-7 * (1.0 + exact.abs()),
                    "{name} at {t}: {found}, not {exact}"
                );
            }
        }
    }
}

#[test]
fn the_sequences_solve_their_difference_equations() {
    for (case, x) in catalogue::difference::<f64>() {
        let problem = case.problem();
        for n in 0..problem.steps() {
            let (mut a, mut b, mut q) = ([0.0; 4], [0.0; 4], [0.0; 2]);
            problem.a_at(n, &mut a);
            problem.b_at(n, &mut b);
            problem.forcing_at(n, &mut q);
            for row in 0..2 {
                assert_eq!(f64::dot(&a[2 * row..], &x[n + 1]), f64::dot(&b[2 * row..], &x[n]) + q[row]);
            }
        }
        for condition in problem.conditions().unwrap() {
            let sum: f64 = condition.terms().iter().map(|&(factor, unknown, n)| factor * x[n][unknown]).sum();
            assert_eq!(sum, condition.value());
        }
    }
}
