//! A model is recognised as a class however it is arranged, and says why when it is not one.

use hereditas::prelude::*;
use hereditas::problem::{IdaeProblem, LinearDaeProblem, NeutralProblem};

use crate::{assert_close, model};

fn written<const N: usize>(write: impl FnOnce(&mut [f64])) -> [f64; N] {
    let mut out = [0.0; N];
    write(&mut out);
    out
}

#[track_caller]
fn assert_all_close<const N: usize>(found: [f64; N], wanted: [f64; N]) {
    found.into_iter().zip(wanted).for_each(|(found, wanted)| assert_close(found, wanted, 1e-14));
}

#[test]
fn a_volterra_equation_is_found_in_any_arrangement() {
    let arrangements = [
        "y' = t - y^2 + integral(t*exp(s - t)*y(s)^3, s)",
        "0 = (y^2 + y')*2 - 2*t*(1 + integral(exp(u - t)*y(u)^3, u, 0, t))",
        "exp(t)*(y' + y*y - t) = t*integral(exp(s)*y(s)^3, s)",
        "t - y' = y^2 + t*integral(y(t - s)^3/exp(s), s, t, 0)",
        "y' = t - y^2 + integral(2*t*exp(s - t)*y(s)^3, s) - t*integral(exp(s - t)*y(s)^3, s)",
    ];
    for equation in arrangements {
        let problem = model(&format!("var y; t = 0 .. 1; {equation}; y(0) = 2")).to_vide().unwrap();
        let (t, s, y, fading) = (0.75, 0.25, [3.0], 0.75 * (-0.5_f64).exp());
        assert_eq!(problem.initial_values(), [2.0]);
        assert_all_close(written(|out| problem.rhs_at(t, &y, out)), [t - 9.0]);
        assert_all_close(written(|out| assert!(problem.rhs_jacobian_at(t, &y, out))), [-6.0]);
        assert_all_close(written(|out| problem.kernel_at(t, s, &y, out)), [27.0 * fading]);
        assert_all_close(written(|out| assert!(problem.kernel_jacobian_at(t, s, &y, out))), [27.0 * fading]);
    }
}

#[test]
fn coupled_derivatives_are_solved_for() {
    let problem =
        model("var y, z; t = 0 .. 1; y' + z' = y; y' - z' = z; y(0) = 0; history z = 4").to_vide().unwrap();
    assert_all_close(written(|out| problem.rhs_at(0.0, &[3.0, 1.0], out)), [2.0, 1.0]);
    assert_eq!((problem.initial_values(), problem.has_memory()), (vec![0.0, 4.0], false));
}

#[test]
fn a_singular_equation_is_found_in_any_arrangement() {
    for equation in ["y'' + 2*y'/t + y^5 = 0", "t*y'' + 2*y' = -t*y^5", "(t^2*y')'/t^2 = -y^5"] {
        let problem = model(&format!("var y; t = 0 .. 1; {equation}; y(0) = 1")).to_singular().unwrap();
        assert_all_close(written(|out| problem.matrix_at(0.0, out)), [0.0, 0.0, 0.0, -2.0]);
        assert_all_close(written(|out| problem.rhs_at(0.5, &[2.0, 3.0], out)), [3.0, -32.0]);
        assert_eq!(problem.consistent_start().unwrap(), [1.0, 0.0]);
    }
    let problem = model("var y; t = 1 .. 2; y' = -3*y/sin(t - 1) + 1").to_singular().unwrap();
    assert_all_close(written(|out| problem.matrix_at(1.0, out)), [-3.0]);
    assert_all_close(written(|out| problem.matrix_at(1.5, out)), [-1.5 / 0.5_f64.sin()]);
}

#[test]
fn linear_equations_give_their_matrices() {
    let equations = "var x, y; t = 0 .. 1; t*(x' + 2*y') = 3*x - sin(t); y(0) + 2*x(1) = 3";
    let dae = model(&format!("{equations}; (x - 1)/2 = y")).to_linear_dae().unwrap();
    assert_all_close(written(|out| dae.a_at(0.5, out)), [0.5, 1.0, 0.0, 0.0]);
    assert_all_close(written(|out| dae.b_at(0.5, out)), [-3.0, 0.0, 0.5, -1.0]);
    assert_all_close(written(|out| dae.forcing_at(0.5, out)), [-0.5_f64.sin(), 0.5]);
    let [condition] = &*dae.conditions().unwrap() else { panic!() };
    assert!(condition.terms().contains(&(2.0, 0, 1.0)) && condition.value() == 3.0);

    let idae = model(&format!("{equations}; x = t*integral((t - s)*y(s) + s - x(s), s)")).to_idae().unwrap();
    assert_all_close(written(|out| idae.kernel_at(0.5, 0.125, out)), [0.0, 0.0, 0.5, -0.1875]);
    assert_all_close(written(|out| idae.forcing_at(0.5, out)), [-0.5_f64.sin(), 0.0625]);
}

#[test]
fn delays_give_a_neutral_problem_its_breakpoints() {
    let text = "var y, z; t = 0 .. 3; 2*y' = y'(t - 1) + z(t - 1.5); z^3 = y; history y = 1; history z = 1";
    let problem = model(text).to_neutral::<f64>().unwrap();
    let mut times = problem.declared_breakpoints().to_vec();
    times.sort_by(f64::total_cmp);
    assert_eq!(times, [0.0, 1.0, 1.5, 2.0, 2.5]);
    assert!(problem.is_implicit() && problem.algebraic_count() == 1);
}

#[test]
fn a_neutral_problem_takes_its_algebraic_unknowns_from_anywhere() {
    let text = "
        var z, y, w
        t = 0 .. 1
        let k = 1
        y'' = z(t/2) + w
        z = k*y
        w = y' - 5
        y(0) = 2
        y'(0) = 7";
    let solved = |text: &str| {
        let model = hereditas_model::Model::parse_with(text, &[("k", "3")]).unwrap();
        let solution =
            hereditas_methods::NeutralOneStep::new(3).solve(&model.to_neutral::<f64>().unwrap(), 4);
        (model.neutral_columns(), solution.unwrap())
    };
    let ((columns, solution), (in_order, expected)) =
        (solved(text), solved(&text.replace("z, y, w", "y, z, w")));
    assert_eq!((columns, in_order), (vec![1, 2, 0, 3], vec![0, 1, 2, 3]));
    assert_eq!(solution.mesh_value(0), [2.0, 7.0, 6.0, 2.0]);
    assert_eq!(solution, expected);
}

#[test]
fn a_model_of_another_class_says_why() {
    type Convert = fn(&hereditas_model::Model) -> Option<Error>;
    let vide: Convert = |model| model.to_vide::<f64>().err();
    let singular: Convert = |model| model.to_singular::<f64>().err();
    let idae: Convert = |model| model.to_idae::<f64>().err();
    let dae: Convert = |model| model.to_linear_dae::<f64>().err();
    let neutral: Convert = |model| model.to_neutral::<f64>().err();
    let cases = [
        (vide, "y' = y(t - 1)", "`y(t - 1)` on line 4 reads another time"),
        (vide, "y' = integral(y(s)/sqrt(t - s), s)", "is weakly singular"),
        (vide, "y' = y*integral(y(s), s)", "not simply added"),
        (vide, "y' = integral(y'(s), s)", "reads more than the values"),
        (vide, "y' = integral(y(s), s, t/2, t)", "does not run from the start"),
        (vide, "y = integral(y(s), s)", "`y` is algebraic"),
        (vide, "y' = sin(y')/2", "nonlinear in `y'`"),
        (vide, "y' = -y/t", "singular at the start"),
        (vide, "y'' = y; y(1) = 0", "not a plain initial value"),
        (vide, "y' = 1; stop when y = 2", "stopping event"),
        (singular, "y' = -y/t^2", "not a simple pole"),
        (singular, "y' = -y^2/t", "linear in the unknowns"),
        (singular, "y'' = -y'/t; y(1) = 0", "after the start"),
        (idae, "y' = integral(y(s)^2, s)", "is nonlinear"),
        (dae, "y' = integral(y(s), s)", "is an integral"),
        (dae, "y'' = y; y(1)^2 = 1", "not linear in values"),
        (neutral, "y'^2 = y", "cannot be solved for `y'`"),
    ];
    for (convert, equation, saying) in cases {
        let error = convert(&model(&format!("var y; t = 0 .. 1; y(0) = 0; {equation}"))).expect(equation);
        assert!(
            error.kind() == ErrorKind::Unsupported && error.message().contains(saying),
            "{equation}: {error}"
        );
    }
}
