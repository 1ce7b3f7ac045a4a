//! Each class keeps its methods, which then converge to the chosen solution.

use hereditas_methods::prelude::*;

/// `x = (1 / (1 + t), sin(t))`.
fn chosen() -> Manufactured<f64> {
    Manufactured::new(|t: f64, x, dx| {
        x.copy_from_slice(&[1.0 / (1.0 + t), t.sin()]);
        dx.copy_from_slice(&[-x[0] * x[0], t.cos()]);
    })
}

#[track_caller]
fn assert_order<P: Problem<f64>>(problem: &P, method: impl Discretization<f64, P>, order: f64) {
    let error = |steps: usize| {
        let (solution, mut exact) = (method.solve(problem, steps).unwrap(), [0.0; 2]);
        assert!(problem.exact_at(1.0, &mut exact) && exact == [0.5, 1f64.sin()]);
        let mut largest = 0.0_f64;
        for &t in solution.times() {
            problem.exact_at(t, &mut exact);
            largest = solution
                .at(t)
                .unwrap()
                .iter()
                .zip(exact)
                .fold(largest, |e, (x, exact)| e.max((x - exact).abs()));
        }
        largest
    };
    let found = (error(24) / error(48)).log2();
    assert!(found > order - 0.3, "the order is {found}");
}

#[test]
fn a_volterra_equation_keeps_its_class() {
    let equation = Vide::new(0.0..1.0_f64, [0.0; 2])
        .rhs(|_, y, dy| dy.copy_from_slice(&[y[1].powi(3), -y[0]]))
        .kernel(|t, s, y, k| k.copy_from_slice(&[(t * s * y[0]).sin(), y[0] * y[1]]));
    assert_order(&chosen().vide(&equation).unwrap(), Collocation::new(Nodes::gauss(2)), 4.0);
}

#[test]
fn a_singular_equation_keeps_its_class() {
    let equation = Singular::new(0.0..1.0_f64, [0.0; 2])
        .matrix(|t, m| m.copy_from_slice(&[t, 1.0, 0.0, -2.0]))
        .rhs(|_, z, f| f[1] = -z[0].powi(5));
    assert_order(&chosen().singular(&equation).unwrap(), Idec::new(4, 2), 3.0);
    let unbounded = equation.matrix(|_, m| m[0] = -1.0);
    assert_eq!(chosen().singular(&unbounded).unwrap_err().kind(), ErrorKind::IllPosedStart);
}

#[test]
fn linear_equations_with_constraints_keep_their_classes() {
    let equation = LinearDae::new(0.0..1.0_f64, 2)
        .a(|_, a| a.copy_from_slice(&[1.0, 1.0, 0.0, 0.0]))
        .b(|t, b| b.copy_from_slice(&[t, 0.0, 1.0, 3.0]));
    assert_order(&chosen().linear_dae(&equation).unwrap(), DaeEuler::new(), 1.0);
    let two_point = equation.clone().condition([(1.0, 0, 0.0), (2.0, 0, 1.0)], 0.0);
    assert_order(&chosen().linear_dae(&two_point).unwrap(), DaeEuler::new(), 1.0);
    let with_memory = Idae::from(equation).kernel(|t, s, k| k.copy_from_slice(&[t * s, 1.0, s.cos(), t]));
    assert_order(&chosen().idae(&with_memory).unwrap(), IdaeMixed::new(Nodes::radau(2)), 3.0);
}

#[test]
fn a_neutral_equation_keeps_its_class() {
    let equation = Neutral::new(0.0..1.0_f64, 1, 1).rhs(|at, past, f| {
        f[0] =
            at.x[1] + past.derivative(0, at.t - 0.5) / 4.0 + past.integral(0.0, at.t, &|s| past.value(1, s));
    });
    let explicit = equation.clone().constraint(|at, past, g| g[0] = past.value(0, at.t / 2.0).powi(2));
    assert_order(&chosen().neutral(&explicit).unwrap(), NeutralOneStep::new(3), 3.0);
    let implicit = equation.implicit_constraint(|at, _, g| g[0] = at.x[1].sinh() - at.x[0]);
    assert_order(&chosen().neutral(&implicit).unwrap(), NeutralOneStep::new(3), 3.0);
}

#[test]
fn a_difference_equation_gets_the_terms_of_the_solution() {
    let equation = Difference::new(10, 2)
        .a(|_, a| a[0] = 1.0)
        .b(|_, b| b.copy_from_slice(&[0.5, 1.0, 1.0, -3.0]))
        .initial_projection([0.0, 0.0]);
    let problem = chosen().difference(&equation).unwrap();
    let terms = hereditas_methods::difference::solve(&problem).unwrap().unique().unwrap();
    assert!((terms.last()[0] - 1.0 / 11.0).abs() < 1e-14 && (terms.last()[1] - 10f64.sin()).abs() < 1e-14);
}
