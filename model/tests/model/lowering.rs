//! What a model becomes: its numbers, columns, memory terms and Jacobian.

use hereditas::prelude::*;
use hereditas::problem::causal::{Jacobian, State, Term};

use crate::{assert_close, model};

fn causal(statements: &str) -> Causal<f64> {
    model(statements).build().unwrap()
}

fn constant<T: Real>(formula: &str) -> T {
    model("var y; t = 0 .. 1; let k = 3; let g(x) = x^3; y = t").constants(formula).unwrap()[0].value()
}

#[test]
fn operators_bind_as_in_mathematics() {
    let cases = [
        ("-k^2", -9.0),
        ("2^3^2", 512.0),
        ("2**-1", 0.5),
        ("-2^-2", -0.25),
        ("8/2/2", 2.0),
        ("8 - 2 - 2", 4.0),
        ("1/2*4", 2.0),
        ("(-2)^k", -8.0),
        (".5 + 3e1 + 1E-1 + 2.", 32.6),
        ("k² × 2⁻¹ − √(4)", 2.5),
        ("if(1 < k <= 3, 1, 2) + if(k > 3, 10, 20) + if(pi < e, 100, 200)", 221.0),
        ("min(4, k, 5) + max(-1, -pi) + abs(-e) + sign(-2)", 1.0 + std::f64::consts::E),
        ("gamma(5) + log(e) + ln(1) + log10(1000)", 28.0),
        ("g'(2) + g''(1) + sin'(0)", 19.0),
    ];
    for (formula, wanted) in cases {
        assert_close(constant(formula), wanted, 1e-15);
    }
}

#[test]
fn numbers_are_exact_beyond_f64() {
    let cases: [(&str, Dd); 6] = [
        ("0.1", real!(0.1)),
        ("1/3 + 1e-25", real!(1 / 3 + 1e-25)),
        ("1.234567890123456789012345678901", real!(1.234567890123456789012345678901)),
        ("gamma(1/2)^2", Dd::pi()),
        ("integral(4/(1 + x^2), x, 0, 1)", Dd::pi()),
        ("integral(integral(u/sqrt(x), u, 0, 1), x, 0, 4)", real!(2)),
    ];
    for (formula, wanted) in cases {
        assert!((constant::<Dd>(formula) - wanted).abs().to_f64() < 1e-29, "{formula}");
    }
}

#[test]
fn higher_derivatives_become_columns() {
    let model = model("var y, z, w; x = 0 .. 1; y''' = z; z = y'; (x*w')' = 1; y''(0) = 2; 2*w(0) = 1");
    assert_eq!(model.columns(), ["y", "y'", "y''", "z", "w", "w'"]);
    assert_eq!((model.variable(), model.equation(1).unwrap().text()), ("x", "z = y'"));
    assert_eq!(model.condition_on(4).unwrap().line(), 7);
    let problem = model.build::<f64>().unwrap();
    assert_eq!(problem.given_values(), [(2, 2.0), (4, 0.5)]);
    assert_eq!(problem.declared_algebraic(), [3]);
}

#[test]
fn other_conditions_keep_their_points() {
    let problem = causal("var y; t = 0 .. 2; y'' = y; y(0) + 2*y'(sqrt(4)) = 3; y''(1/2)^2 = 4");
    let [first, second] = problem.conditions() else { panic!() };
    let values: Vec<f64> = first.reads().iter().map(|read| read.1 + 5.0).collect();
    assert_eq!(first.residual(&values), 5.0 + 2.0 * 7.0 - 3.0);
    assert_eq!((second.reads(), second.residual(&[3.0])), (&[(Source::Derivative(1), 0.5)][..], 5.0));
}

#[test]
fn histories_are_differentiated_and_their_kinks_found() {
    let problem =
        causal("var y; t = 0 .. 1; y'' = y''(t - 4); history y = sin(2*t) + abs(t + 1) + abs(cos(t))");
    assert_close(
        problem.history_at(Source::Value(1), -0.5).unwrap(),
        2.0 * 1_f64.cos() + 1.0 + 0.5_f64.sin(),
        1e-15,
    );
    assert_close(
        problem.history_at(Source::Derivative(1), -0.5).unwrap(),
        4.0 * 1_f64.sin() - 0.5_f64.cos(),
        1e-15,
    );
    let [known, found] = *problem.declared_breakpoints() else { panic!() };
    assert_eq!(known, -1.0);
    assert_close(found, -std::f64::consts::FRAC_PI_2, 1e-15);
}

#[test]
fn a_history_that_jumps_at_the_start_gives_both_sides() {
    let problem = causal("var y; t = 0 .. 2; y' = y(t - 1); history y = if(t < 0, 0, 1)");
    assert_eq!(problem.history_at(Source::Value(0), 0.0), Some(0.0));
    assert_eq!(problem.given_values(), [(0, 1.0)]);
}

#[test]
fn a_test_and_its_opposite_share_one_switch() {
    let problem = causal("var y; t = 0 .. 2; y' = if(t < 1, 1, 0) + if(1 <= t, 5, 0) + abs(y) + max(-y, 0)");
    assert_eq!(problem.switches().len(), 2);
}

#[test]
fn a_held_branch_gives_way_outside_its_domain() {
    let problem = causal("var y, z; t = 0 .. 1; y' = sqrt(abs(y)); z' = abs(y)");
    let mut residuals = [0.0; 2];
    problem.residual_at(&State::new(0.5, &[-4.0, 0.0], &[0.0; 2], &[], &[true]), &mut residuals);
    assert_eq!(residuals, [-2.0, 4.0]);
}

#[test]
fn parameters_hide_names_only_in_their_own_function() {
    let lets = "let k = 3; let h(x) = k*x*t; let f(t, k) = h(k) + t; let g(t) = (t^3)'";
    let mut residual = [0.0];
    let problem = causal(&format!("var y; t = 0 .. 1; {lets}; y = f(100, 7) + g(10)"));
    problem.residual_at(&State::new(0.5, &[0.0], &[0.0], &[], &[]), &mut residual);
    assert_eq!(residual, [-(3.0 * 7.0 * 0.5 + 100.0 + 300.0)]);
}

/// `y' - F`, with every integral replaced by its whole integrand at `s`, for `y(s) = 1 + s`.
fn integrand_at(problem: &Causal<f64>, t: f64, s: f64) -> f64 {
    let mut m = Vec::new();
    for term in problem.terms() {
        let Term::Integral(integral) = term else { panic!("{term:?} is not a plain integral") };
        assert_eq!(integral.limits(t), None);
        let mut values = vec![0.0; integral.outputs()];
        integral.kernel(&Samples::new(t, &[s], &[1.0 + s], 1), &mut values);
        let weight = match integral.singularity() {
            Some(Singularity::Power(power)) => (t - s).powf(power),
            Some(Singularity::PowerLog(power)) => (t - s).powf(power) * (t - s).ln(),
            _ => 1.0,
        };
        m.extend(values.iter().map(|value| value * weight));
        integral.kernel(&Samples::new(t, &[t], &[1.0 + t], 1), &mut values);
        assert!(values.iter().all(|value| value.is_finite()), "{term:?} is singular at s = t");
    }
    let mut residual = [0.0];
    problem.residual_at(&State::new(t, &[1.0 + t], &[0.0], &m, &[]), &mut residual);
    -residual[0]
}

#[test]
fn every_spelling_of_a_weak_singularity_leaves_a_smooth_kernel() {
    let (t, s) = (0.9_f64, 0.3_f64);
    let (d, y, now) = (t - s, 1.0 + s, 1.0 + t);
    let cases = [
        ("y(s)*(t - s)^(-1/2)", y / d.sqrt()),
        ("y(s)/sqrt(t - s)", y / d.sqrt()),
        ("y(s)/(t - s)**0.25", y / d.powf(0.25)),
        ("y(s)*sqrt(1/(-s + t))", y / d.sqrt()),
        ("y(s)/sqrt(pi*(t - s))", y / (std::f64::consts::PI * d).sqrt()),
        ("y(s)/sqrt(2*t - 2*s)", y / (2.0 * d).sqrt()),
        ("y(s)/sqrt(abs(s - t))", y / d.sqrt()),
        ("(t - s)^(a - 1)*y(s)^2/gamma(a + 0.7)", d.powf(-0.7) * y * y),
        ("(t - s)^(1/pi - 1)*y(s)", d.powf(std::f64::consts::FRAC_1_PI - 1.0) * y),
        ("k(t - s)*y(s)", (-d).exp() / d.powf(0.3) * y),
        ("named*y(s)", y / d.sqrt()),
        ("(1 + 2/sqrt(t - s) - (t - s)^(-1/3))*y(s)", (1.0 + 2.0 / d.sqrt() - 1.0 / d.cbrt()) * y),
        ("log(t - s)*y(s)", d.ln() * y),
        ("ln(2/(t - s))*y(s)", (2.0 / d).ln() * y),
        ("log(sqrt(t - s))*y(s)/(t - s)^a", d.sqrt().ln() * y / d.powf(0.3)),
        ("y(t - s)/sqrt(s)", y / d.sqrt()),
        ("y(t - s)*(log(s) + k(s)) + y(s)", y * (d.ln() + (-d).exp() / d.powf(0.3) + 1.0)),
        ("y(s)/sqrt(t^2 - s^2)", y / (t * t - s * s).sqrt()),
        ("y(s)/(1 - s/t)^a", y / (1.0 - s / t).powf(0.3)),
        ("y(s)/sqrt(exp(t) - exp(s))", y / (t.exp() - s.exp()).sqrt()),
        ("y(s)/sqrt(cos(s) - cos(t))", y / (s.cos() - t.cos()).sqrt()),
        ("y(s)/sqrt(log((1 + t)/(1 + s)))", y / (now / y).ln().sqrt()),
        ("y(s)/(1 - cos(t - s))^(1/4)", y / (1.0 - d.cos()).powf(0.25)),
        ("y(s)/sqrt(t^1.5 - s^1.5)", y / (t.powf(1.5) - s.powf(1.5)).sqrt()),
        ("y(s)*log(sin(t - s))", y * d.sin().ln()),
        ("y(s)*sin(t - s)/(t - s)", y * d.sin() / d),
        ("y(s)*(1 - exp(s - t))/(t - s)^(3/2)", y * (1.0 - (-d).exp()) / d.powf(1.5)),
        ("sqrt(y(s)/(t - s))", (y / d).sqrt()),
        ("y(t)*y(s)/sqrt(t - s)", now * y / d.sqrt()),
        ("s*(y(t) - y(s))^2/y(t)", s * (now - y).powi(2) / now),
        ("sin(y(s) - 2*y(t)) + cos(y(t) + s)", (y - 2.0 * now).sin() + (now + s).cos()),
    ];
    for (integrand, wanted) in cases {
        let lets = "let a = 0.3; let k(x) = exp(-x)*x^-a; let named = 1/sqrt(t - s)";
        let problem = causal(&format!("var y; t = 0 .. 1; {lets}; y' = integral({integrand}, s)"));
        let found = integrand_at(&problem, t, s);
        assert!((found - wanted).abs() < 1e-14, "{integrand}: found {found}, wanted {wanted}");
    }
}

#[test]
fn kernels_agree_with_rust_on_long_arrays() {
    let problem = causal(
        "var y, z; t = 0 .. 9; let q(s) = y(s)^2 + t; y' = integral(exp(s - t)/q(s), s)
         z' = integral(q(s), s) + integral(max(z(s), y(s))*atan(s)^y(s), s) + integral(z(s), s)",
    );
    let [Term::Integral(integral)] = problem.terms() else { panic!() };
    let (t, count) = (9.0, 700);
    let s: Vec<f64> = (0..count).map(|k| k as f64 / 100.0).collect();
    let rows: Vec<f64> = s.iter().map(|s| 2.0 + s.sin()).chain(s.iter().copied()).collect();
    let mut out = vec![f64::NAN; 4 * count];
    integral.kernel(&Samples::new(t, &s, &rows, count), &mut out);
    for (k, (&s, &y)) in s.iter().zip(&rows).enumerate() {
        let wanted = [(s - t).exp() / (y * y + t), y * y + t, s.max(y) * s.atan().powf(y), s];
        wanted.iter().enumerate().for_each(|(i, &wanted)| assert_close(out[i * count + k], wanted, 1e-14));
    }
}

#[test]
fn a_kernel_uses_the_exact_lag() {
    let problem = causal("var y; t = 0 .. 2; y' = integral(sin(3*t - 3*s)*y(s), s)");
    let [Term::Integral(integral)] = problem.terms() else { panic!() };
    let mut out = [0.0];
    integral.kernel(&Samples::new(1.0, &[1.0], &[1.0], 1).with_lags(&[1e-30]), &mut out);
    assert_close(out[0] * 1e30, 3.0, 1e-15);
}

#[test]
fn the_jacobian_agrees_with_differences() {
    let problem = causal(
        "var y, z; t = 0 .. 1
         sin(y')*cos(z) + tan(y)/z^3 = asin(y/2)*acos(z/2) + atan(y*z') + y^z + abs(y(t - 1) - z)
         sinh(z')*cosh(y) = tanh(z) + exp(-y*y)*log(z) + sqrt(y + z)*integral(y(s), s) + asinh(y)*acosh(1 + z)*atanh(y)",
    );
    let point = [0.3, 0.7, 0.4, 0.9, 1.1, 1.3];
    let residuals = |p: &[f64; 6]| {
        let mut out = [0.0; 2];
        problem.residual_at(&State::new(0.5, &p[..2], &p[2..4], &p[4..], &[false]), &mut out);
        out
    };
    let (mut jacobian, mut dense) = (Jacobian::default(), [[0.0; 2]; 6]);
    assert!(
        problem
            .jacobian_at(&State::new(0.5, &point[..2], &point[2..4], &point[4..], &[false]), &mut jacobian)
    );
    for (block, entries) in jacobian.entries().iter().enumerate() {
        entries.iter().for_each(|&(row, column, value)| dense[2 * block + column][row] += value);
    }
    for (k, column) in dense.iter().enumerate() {
        let [up, down] = [1e-6, -1e-6].map(|step| {
            let mut moved = point;
            moved[k] += step;
            residuals(&moved)
        });
        (0..2).for_each(|row| assert_close(column[row], (up[row] - down[row]) / 2e-6, 1e-8));
    }
}
