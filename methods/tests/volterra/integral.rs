//! Collocation for integral equations.

use hereditas_methods::prelude::*;

use crate::observed::{assert_order, errors, named, refusal};
use crate::problems::nodes;

fn at(text: &str) -> IntegralCollocation {
    IntegralCollocation::new(nodes(text))
}

#[test]
fn iteration_raises_the_order_to_that_of_the_quadrature() {
    let problem = named(catalogue::vie::<Dd>(), "integral-system");
    for (text, plain, iterated) in [
        ("gauss1", 1, 2),
        ("gauss2", 2, 4),
        ("gauss3", 3, 6),
        ("radau2", 3, 3),
        ("lobatto3", 4, 4),
        ("1/4+1/2", 2, 2),
    ] {
        assert_order(&at(text).iterated(false), &problem, 32, plain.into());
        assert_order(&at(text), &problem, 32, iterated.into());
    }
}

#[test]
fn a_nonlinear_equation_is_solved_far_beyond_16_digits() {
    assert!(errors(&at("gauss7"), &named(catalogue::vie::<Dd>(), "cubic-kernel"), 16)[0] < 1e-27);
}

#[test]
fn the_first_kind_converges_by_the_root_of_its_nodes() {
    let problem = named(catalogue::vie::<Dd>(), "fading-first-kind");
    for (text, order) in
        [("radau3", 3), ("gauss1", 1), ("gauss2", 1), ("gauss3", 3), ("gauss4", 3), ("0.6", 1)]
    {
        assert_order(&at(text), &problem, 64, order.into());
    }
    refusal(at("0.49").solve(&problem, 8), ErrorKind::Divergent, "rho = -1.04");
    assert!(errors(&at("0.49").allow_divergence(), &problem, 1024)[0] > 1e6);
    refusal(at("lobatto3").solve(&problem, 8), ErrorKind::InvalidNodes, "include 0");
    refusal(
        at("radau2").solve(&problem.forcing(|t, g| g[0] = t.cos()), 8),
        ErrorKind::Inconsistent,
        "starts at 0",
    );
}

#[test]
fn a_guess_selects_a_solution_of_the_first_kind() {
    let square = Vie::first_kind(0.0..1.0_f64, 1)
        .forcing(|t, g| g[0] = t.exp_m1())
        .kernel(|_, _, y, k| k[0] = y[0] * y[0]);
    for sign in [-1.0, 1.0] {
        let problem = square.clone().guess([3.0 * sign]).exact(move |t, y| y[0] = sign * (t / 2.0).exp());
        assert!(errors(&at("radau4"), &problem, 32)[0] < 1e-8);
    }
}

#[test]
fn weakly_singular_kernels_keep_the_order() {
    let [second, first] =
        ["abel-second-kind", "abel-first-kind"].map(|name| named(catalogue::vie::<f64>(), name));
    assert_order(&at("gauss2").iterated(false), &second, 128, 2.0);
    assert_order(&at("gauss3").iterated(false), &second, 128, 3.0);
    assert_order(&at("radau3"), &first, 64, 3.0);
    let [coarse, fine] = [64, 128].map(|steps| errors(&at("gauss2"), &second, steps));
    assert!(coarse[0] > 5.0 * fine[0] && coarse[1] > 3.7 * fine[1], "{coarse:?} {fine:?}");
}
