//! Each model in `tests/models` solves to its `exact` lines, or to the values in its `# expect`
//! lines. Those come from closed forms, power series and a Taylor integrator.

use hereditas::prelude::*;
use hereditas_methods::{Digits, Tolerance, solve};
use hereditas_model::Model;

const ACCURACY: f64 = 1e-7;

fn check(text: &str) {
    let model = Model::parse(text).unwrap();
    let problem = model.build::<f64>().unwrap();
    let solution = solve(&problem, Tolerance::new(1e-10, 1e-10)).unwrap();
    let value = |formula: &str| model.constants(formula).unwrap()[0].value::<f64>();
    let mut checks = Vec::new();
    for line in text.lines().filter_map(|line| line.strip_prefix("# expect 20 digits at ")) {
        let (time, values) = line.split_once(": ").unwrap();
        let time = if time == "end" { solution.interval().end } else { value(time) };
        checks.extend(
            values
                .split(", ")
                .filter_map(|pair| pair.split_once(" = "))
                .map(|pair| (time, pair.0, value(pair.1))),
        );
    }
    for (name, formula) in text.lines().filter_map(|line| line.strip_prefix("exact ")?.split_once(" = ")) {
        let with_truth = Model::parse(&format!("{text}let truth({}) = {formula}", model.variable())).unwrap();
        for fraction in [0.13, 0.48, 0.77, 1.0] {
            let time = problem.interval().start * (1.0 - fraction) + problem.interval().end * fraction;
            checks.push((time, name, with_truth.constants(&format!("truth({time})")).unwrap()[0].value()));
        }
    }
    assert!(!checks.is_empty());
    for (time, name, wanted) in checks {
        let column = model.columns().iter().position(|column| column == name);
        let found = column.map_or(time, |column| solution.at(time).unwrap()[column]);
        assert!(
            (found - wanted).abs() <= ACCURACY * wanted.abs().max(1.0),
            "{name} at {time}: {found}, not {wanted}"
        );
    }
}

#[test]
fn rearranged_integrals_keep_twenty_digits() {
    let texts = [
        include_str!("../models/hidden_root.eq"),
        include_str!("../models/kernel_with_jumps.eq"),
        include_str!("../models/log_and_power.eq"),
        include_str!("../models/window_spellings.eq"),
    ];
    for text in texts {
        let (problem, mut truth) = (Model::parse(text).unwrap().build::<Dd>().unwrap(), [Dd::zero()]);
        assert!(problem.exact_at(problem.interval().end, &mut truth));
        let error = solve(&problem, Digits(20)).unwrap().last()[0] - truth[0];
        assert!(error.abs().to_f64() < 1e-20, "{text}: off by {error}");
    }
}

macro_rules! models {
    ($($name:ident)*) => {$(
        #[test]
        fn $name() {
            check(include_str!(concat!("../models/", stringify!($name), ".eq")));
        }
    )*};
}

// Each of these is hard for one step of the lowering.
models! {
    autoconvolution guarded_branches hidden_root integral_condition kernel_with_jumps kernel_with_kink kernel_with_relay
    log_and_power nested_integrals present_in_kernel reflected_root root_at_start root_of_a_kink scaled_arguments
    singular_autoconvolution state_dependent_window switched_delay window_spellings
}

// Equations from textbooks, typed as they are printed.
models! {
    abel_first_kind bagley_torvik bessel blasius bratu cantilever fractional_relaxation hutchinson kepler
    michaelis_menten pantograph pendulum rc_pulse renewal thrown_ball van_der_pol volterra_population
}

#[test]
fn formulas_give_the_structure_where_their_jacobian_confirms_it() {
    // No probe stays in so narrow a domain.
    check("var y\nt = 0 .. 1\ny' = sqrt(1e-12 - (y - 1)^2)\ny(0) = 1\nexact y = 1 + 1e-6*sin(t)\n");
    // A derivative that occurs with the factor zero takes no condition.
    for condition in ["y(0) = 1", "y(1) = 1/e"] {
        let equations = "y' = -z\nif(t < 2, 0, 1)*z' + z = y";
        check(&format!("var y, z\nt = 0 .. 1\n{equations}\n{condition}\nexact z = exp(-t)\n"));
    }
}
