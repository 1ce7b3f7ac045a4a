//! Problems with many solutions, and their neighbours with one.

use hereditas::prelude::*;
use hereditas_methods::{Tolerance, solve};

use crate::{assert_close, model};

fn solved(text: &str) -> hereditas::Result<Solution<f64>> {
    solve(&model(&format!("t = 0 .. 3; {text}")).build::<f64>()?, Tolerance::new(1e-9, 1e-9))
}

#[track_caller]
fn assert_many(texts: &[&str]) {
    for text in texts {
        assert_eq!(solved(text).map(drop).map_err(|error| error.kind()), Err(ErrorKind::NotUnique), "{text}");
    }
}

#[test]
fn rest_where_a_root_feeds_back_is_refused() {
    assert_many(&[
        "var y; y = integral(sqrt(abs(y(s))), s)",
        "var y; y = -integral(sqrt(abs(y(s))), s)",
        "var y; y = integral(sqrt(y(s))/sqrt(t - s), s)",
        "var y; y = sqrt(integral(y(s), s))",
        "var y; y^2 = integral(y(s), s)",
        "var y; caputo(y, 1/2) = sqrt(y); y(0) = 0",
        "var y; y' = sqrt(y(t/2)); y(0) = 0",
        "var y; y' = (t - 1)*sqrt(y); y(0) = 0",
        "var x, y; x' = sqrt(y); y' = sqrt(x); x(0) = 0; y(0) = 0",
    ]);
}

#[test]
fn so_is_a_passage_that_could_have_been_a_rest() {
    assert_many(&[
        "var y; y' = sqrt(abs(y)); y(0) = -1",
        "var y; y' = 3*(y^2)^(1/3); y(0) = -1",
        "var y; y' = 4*(t - 1)*sqrt(y); y(0) = 1",
        "var y; y' = 1 + sqrt(abs(y - t)); y(0) = 0",
        "var y; y = -1 + integral(3*(y(s)^2)^(1/3), s)",
    ]);
}

#[test]
fn a_vanishing_delay_may_not_amplify() {
    assert_many(&[
        "var x, y; 2*y' = x'; y = 2*x(t/2); history x = 0; history y = 0",
        "var y; y' = 4*y(t/2)/t; y(0) = 0",
    ]);
}

#[test]
fn roots_far_from_the_usual_seeds_are_found() {
    assert_many(&[
        "var z; (z - 5)*(z - 7) = t",
        "var z; (z - 5)*(z - 1e9) = t",
        "var z; abs(z - 10) = 3 + t",
        "var y; (y' - 5)*(y' - 7) = 0; y(0) = 0",
        "var u, v; (u - 20)^2 + (v - 20)^2 = 4 + t; u^3 = v^3",
        "var y; y' = y; (y(0) - 5)*(y(0) - 7) = 0",
        "var y, z; y'' = z; (z - 5)*(z - 7) = 0; y(0) = 0; y(3) = 0",
    ]);
}

#[test]
fn neighbours_with_one_solution_are_solved() {
    let cases = [
        ("var y; y' = sqrt(y(t - 1)); history y = 0", 0.0),
        ("var x, y; x' = sqrt(y); y' = 0; x(0) = 0; y(0) = 0", 0.0),
        ("var y; y' = -sqrt(y); y(0) = 0", 0.0),
        ("var y; y = -integral(sqrt(y(s)), s)", 0.0),
        ("var y; y'' = -sign(y)*sqrt(abs(y)); y(0) = 0; y'(0) = 0", 0.0),
        ("var y; y' = sqrt(y) + t; y(0) = 0", 9.0),
        ("var y; y' = 1 + sqrt(abs(y)) - sqrt(abs(t - 1)); y(0) = -1", 2.0),
        ("var x, y; 2*y' = x'; y = x(t/2)/4 + t; history x = 0; history y = 0", 8.0),
        ("var z; z^3 + z = 7 + t", 2.0),
        ("var z; (z - 5)*(z - 7 - t) = 0; guess z = 5.2", 5.0),
        ("var z; log(z - 1e5) = t - 3", 100_001.0),
    ];
    for (text, wanted) in cases {
        assert_close(solved(text).unwrap_or_else(|error| panic!("{text}: {error}")).last()[0], wanted, 1e-6);
    }
}

#[test]
fn a_broken_constraint_is_named_where_its_jacobian_is_singular() {
    let error = solved("var x, z; x' = -x; 0 = z^2 - x; x(0) = 4; z(0) = 0").unwrap_err();
    assert_eq!((error.kind(), error.equation()), (ErrorKind::Inconsistent, Some(1)));
}
