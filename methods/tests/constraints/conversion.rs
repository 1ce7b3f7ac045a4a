//! The classes as causal systems, through the adaptive solver.

use hereditas_methods::prelude::*;

use crate::mesh_error;
use crate::problems::{coupled, three, three_exact, three_initial, turning};

#[test]
fn linear_initial_value_problems() {
    for problem in [turning(), coupled().initial_projection([4.0, -3.0]), three_initial().into()] {
        assert!(mesh_error(&problem, &solve(&problem, Digits(9)).unwrap()) < 3e-9);
    }
}

#[test]
fn a_linear_boundary_problem_with_a_repeated_condition() {
    let (first, last) = (three_exact(0.0), three_exact(1.0));
    let problem = three()
        .condition([(1.0, 0, 0.0), (1.0, 1, 1.0)], first[0] + last[1])
        .condition([(2.0, 0, 0.0), (2.0, 1, 1.0)], 2.0 * (first[0] + last[1]))
        .initial(1, first[1]);
    assert!(mesh_error(&problem, &solve(&problem, Digits(9)).unwrap()) < 2e-9);
    assert_eq!(problem.initial(1, 7.0).to_causal().unwrap_err().kind(), ErrorKind::Inconsistent);
}

#[test]
fn a_neutral_system() {
    let problem = crate::neutral::system::<f64>();
    assert!(mesh_error(&problem, &solve(&problem, Digits(9)).unwrap()) < 3e-9);
}

#[test]
fn a_neutral_equation_with_a_history() {
    let problem = Neutral::new(0.0..2.0_f64, 1, 1)
        .rhs(|at, past, f| f[0] = past.value(1, at.t) + past.derivative(0, at.t - 1.0))
        .constraint(|at, _, g| g[0] = at.x[0])
        .history(0, |_| 1.0)
        .history(Source::Derivative(0), |_| 0.0);
    crate::assert_close(solve(&problem, Digits(9)).unwrap().last()[0], 2f64.exp() + 1f64.exp(), 1e-9);
}
