//! Recognising ordinary, delay, integral and Caputo equations.

use hereditas::prelude::*;

use crate::{assert_close, model};

#[track_caller]
fn assert_writes(wanted: &[f64], write: impl FnOnce(&mut [f64])) {
    let mut found = vec![0.0; wanted.len()];
    write(&mut found);
    found.iter().zip(wanted).for_each(|(&found, &wanted)| assert_close(found, wanted, 1e-14));
}

#[test]
fn an_ordinary_equation_has_its_derivatives_as_unknowns() {
    let problem = model("var y; t = 0 .. 1; 2*y'' + y*y' = t; y(0) = 1; y'(0) = 2").to_ode().unwrap();
    assert_eq!(problem.initial_values(), [1.0, 2.0]);
    assert_writes(&[5.0, -7.0], |out| problem.rhs_at(1.0, &[3.0, 5.0], out));
    assert_writes(&[0.0, 1.0, -2.5, -1.5], |out| assert!(problem.rhs_jacobian_at(1.0, &[3.0, 5.0], out)));
}

#[test]
fn a_delay_equation_lists_each_argument_once() {
    let text = "var x, y; t = 0 .. 4; x' + y(t - 1) = x(t - 1)^2; t*x(t - y) = 2*y'; history x = cos(t); history y = 2; y(0) = 3";
    let problem = model(text).to_dde().unwrap();
    assert_eq!((problem.delay_count(), problem.start_values().unwrap()), (2, vec![1.0, 3.0]));
    assert_eq!(
        [0, 1].map(|k| (problem.argument_at(k, 3.0, &[0.0, 0.5]), problem.is_state_dependent(k))),
        [(2.0, false), (2.5, true)]
    );
    assert_writes(&[6.0, 7.0], |out| problem.rhs_at(2.0, &[0.0; 2], &[4.0, 10.0, 7.0, 0.0], out));
    assert_writes(&[1f64.cos(), 2.0], |out| assert!(problem.history_at(-1.0, out)));
}

#[test]
fn an_integral_equation_is_found_in_any_arrangement() {
    let arrangements = [
        "y = t + integral((s + (t - s)*y(s)^2)/sqrt(t - s), s)",
        "2*(y - t) = integral(2*s*(t - s)^(-1/2), s) + 2*integral(sqrt(t - s)*y(s)^2, s)",
        "0 = y - t - integral((t - u + u*y(t - u)^2)/u^0.5, u)",
    ];
    for (index, equation) in arrangements.into_iter().enumerate() {
        let problem = model(&format!("var y; t = 0 .. 1; {equation}")).to_vie().unwrap();
        assert_eq!(problem.kind(), VieKind::Second);
        // An integral of known functions alone is part of the forcing.
        let (power, forcing, kernel) = if index == 1 { (0.5, 7.0 / 3.0, 9.0) } else { (-0.5, 1.0, 7.0) };
        assert_eq!(problem.singular_power(), Some(power));
        assert_writes(&[forcing], |out| problem.forcing_at(1.0, out));
        assert_writes(&[kernel], |out| problem.kernel_at(1.0, 0.25, &[3.0], out));
    }
    let problem = model("var y; t = 0 .. 1; t*integral(y(s)^2, s) = t^3; guess y = t - 2").to_vie().unwrap();
    assert_eq!(
        (problem.kind(), problem.singular_power(), problem.start_guess()),
        (VieKind::First, None, Some(vec![-2.0]))
    );
    assert_writes(&[0.125], |out| problem.forcing_at(0.5, out));
    assert_writes(&[4.5], |out| problem.kernel_at(0.5, 0.25, &[3.0], out));
}

#[test]
fn a_caputo_equation_is_found_in_any_spelling() {
    let spellings = [
        "caputo(y, a) = t^0.7 - y^2; y(0) = 2",
        "2*y^2 + caputo(2*y + 1, a) = 2*t^0.7; y(0) = 2",
        "integral(y'(s)/(t - s)^a, s)/gamma(1 - a) + y^2 = t^0.7; history y = 2",
        "y = 2 + integral((t - s)^(a - 1)*(s^0.7 - y(s)^2), s)/gamma(a)",
    ];
    for equation in spellings {
        let problem = model(&format!("var y; t = 0 .. 1; let a = 0.4; {equation}")).to_caputo().unwrap();
        assert_eq!(
            (problem.order(0), problem.initial_values(), problem.forcing_powers()),
            (0.4, vec![2.0], &[0.7][..])
        );
        assert_writes(&[0.5f64.powf(0.7) - 9.0], |out| problem.rhs_at(0.5, &[3.0], out));
    }
    let text = "var y, z; t = 1 .. 2; caputo(y, 3/2) = z - y; z' = y; y(1) = 1; y'(1) = 2; z(1) = 3";
    let problem = model(text).to_caputo().unwrap();
    problem.validate().unwrap();
    assert_eq!(
        [0, 1, 2].map(|i| (problem.order(i), problem.taylor_at(i, 3.0), problem.is_read(i))),
        [(1.5, 5.0, true), (0.5, 2.0, false), (1.0, 3.0, true)]
    );
    assert_writes(&[4.0, 4.0, 1.0], |out| problem.rhs_at(1.5, &[1.0, 9.0, 5.0], out));
}

#[test]
fn other_models_are_refused_with_the_reason() {
    let of = |equations: &str| model(&format!("var y; t = 0 .. 1; {equations}"));
    let refusals = [
        (of("y' = integral(y(s), s); y(0) = 1").to_ode::<f64>().map(drop), "is an integral"),
        (of("y' = y'(t/2)/2; y(0) = 1").to_dde::<f64>().map(drop), "delayed derivative"),
        (of("y' = y(y(t/2)); y(0) = 0").to_dde::<f64>().map(drop), "more than the present values"),
        (of("y^3 = 1 + integral(y(s), s)").to_vie::<f64>().map(drop), "cannot be solved"),
        (of("y = exp(integral(y(s), s))").to_vie::<f64>().map(drop), "not simply added"),
        (of("y = integral(y(s) + y(s)/sqrt(t - s), s)").to_vie::<f64>().map(drop), "different singularities"),
        (of("y = integral(y(s)*log(t - s), s)").to_vie::<f64>().map(drop), "not a power"),
        (of("y = integral(y(s), s); y(0) = 1").to_vie::<f64>().map(drop), "is a condition"),
        (of("y' + caputo(y, 1/2) = 1; y(0) = 0").to_caputo::<f64>().map(drop), "several orders"),
        (
            of("y'' + caputo(y, 1/2) = 1; y(0) = 0; y'(0) = 0").to_caputo::<f64>().map(drop),
            "highest derivative",
        ),
        (of("caputo(y, 1/2)^2 = y; y(0) = 1").to_caputo::<f64>().map(drop), "cannot be solved"),
        (of("y = t + integral(y(s)/sqrt(t - s), s)").to_caputo::<f64>().map(drop), "not initial data"),
        (of("y = 1 + integral(t*y(s)/sqrt(t - s), s)").to_caputo::<f64>().map(drop), "not initial data"),
    ];
    for (outcome, words) in refusals {
        let error = outcome.unwrap_err();
        assert!(
            error.kind() == ErrorKind::Unsupported && error.message().contains(words),
            "{error:?}, not {words}"
        );
    }
}
