//! L1, the fractional Adams method and convolution quadrature.

use hereditas::numerics::mittag_leffler;
use hereditas_methods::prelude::*;

use crate::observed::{assert_order, errors, named, refusal};

/// `D^a y = -rate y`, whose solution starts like `t^a`.
fn relaxation<T: Real>(a: T, rate: T) -> Caputo<T> {
    let problem = Caputo::new(T::zero()..T::one(), a, [T::one()])
        .rhs(move |_, y, f| f[0] = -rate * y[0])
        .exact(move |t, y| y[0] = mittag_leffler(a, T::one(), -rate * t.powf(a)));
    if a > T::one() { problem.initial_derivatives([T::zero()]) } else { problem }
}

#[test]
fn l1_has_order_2_minus_a_on_its_graded_mesh() {
    for a in [0.4, 0.6, 0.8, 1.0] {
        assert_order(&L1::new(), &relaxation(a, 1.0), 2048, 2.0 - a);
    }
    assert_order(&L1::new(), &named(catalogue::caputo::<f64>(), "several-orders"), 1024, 1.4);
}

#[test]
fn l1_is_exact_for_a_straight_line_in_any_precision() {
    let a: Dd = real!(0.3);
    let line = Caputo::new(real!(0..2), a, [Dd::one()])
        .rhs(move |t, y, f| {
            f[0] = real!(3 * t.powf(1 - a) / (2 - a).gamma() + (1 + 3 * t).powi(2) - y[0] * y[0])
        })
        .exact(|t, y| y[0] = real!(1 + 3 * t));
    assert!(errors(&L1::new(), &line, 400)[0] < 1e-28);
}

#[test]
fn ten_times_the_steps_of_l1_take_at_most_13_times_the_work() {
    let problem = relaxation(0.5, 1.0);
    let [short, long] = [100_000, 1_000_000].map(|steps| {
        let mesh = Mesh::graded(0.0..1.0, steps, 3.0).unwrap();
        let solution = L1::new().solve_with(&problem, &mesh, &Control::new()).unwrap();
        assert!((solution.last()[0] - mittag_leffler(0.5, 1.0, -1.0)).abs() < (steps as f64).powf(-1.5));
        solution.work().kernel_evaluations
    });
    println!("{short} and {long} weights");
    assert!(long <= 13 * short, "{long} against {short}");
}

#[test]
fn adams_has_the_order_of_1_plus_a_up_to_2() {
    let method = FractionalAdams::new();
    for (a, order) in [(0.5, 1.5), (0.75, 1.75), (1.0, 2.0), (1.5, 2.0)] {
        assert_order(&method, &relaxation(a, 1.0), 1024, order);
    }
    assert_order(&method, &named(catalogue::caputo::<f64>(), "fractional-nonlinear"), 1024, 1.5);
}

#[test]
fn adams_is_exact_for_a_linear_right_hand_side_in_any_precision() {
    let a: Dd = real!(1.3);
    let problem = Caputo::new(real!(1..3), a, [Dd::one()])
        .initial_derivatives([real!(2)])
        .rhs(|t, _, f| f[0] = t - Dd::one())
        .exact(move |t, y| y[0] = real!(2 * t - 1 + (t - 1).powf(1 + a) / (2 + a).gamma()));
    assert!(errors(&FractionalAdams::new(), &problem, 300)[0] < 1e-28);
}

#[test]
fn convolution_quadrature_has_its_order_at_every_mesh_point() {
    for order in 1..=6 {
        let method = ConvolutionQuadrature::new(order);
        assert_order::<Dd, _>(&method, &relaxation(real!(0.5), Dd::one()), 1024, order as f64);
    }
    // With many powers the constant swings from mesh to mesh, so the error itself is bounded here.
    // Without starting weights it would be about `h^(2a)`.
    let relaxations =
        [Dd::ratio(3, 4), Dd::ratio(3, 2), Dd::ratio(1, 2).sqrt()].map(|a| relaxation(a, Dd::one()));
    for problem in relaxations {
        for (order, steps) in (1..=4).flat_map(|order| [(order, 128), (order, 2048)]) {
            let method = ConvolutionQuadrature::new(order);
            let error = errors(&method, &problem, steps)[0];
            assert_eq!(method.claim(&problem).order() as usize, order);
            assert!(
                error * (steps as f64).powi(order as i32) < 1.0,
                "{problem:?}, {order}, {steps}: {error:e}"
            );
        }
    }
    // Its forcing has a power that the order of the equation does not tell.
    let problem = named(catalogue::caputo::<Dd>(), "fractional-nonlinear");
    let [coarse, fine] = [128, 2048].map(|steps| errors(&ConvolutionQuadrature::new(5), &problem, steps)[0]);
    assert!((coarse / fine).log2() / 4.0 > 4.5, "{coarse:e}, {fine:e}");
}

#[test]
fn a_type_that_cannot_afford_all_starting_weights_claims_a_lower_order() {
    let several = named(catalogue::caputo::<f64>(), "several-orders");
    for problem in [0.1, 0.2, 0.3, 0.4, 0.6, 0.75].map(|a| relaxation(a, 1.0)).into_iter().chain([several]) {
        for (order, steps) in (1..=6).flat_map(|order| [(order, 16), (order, 256)]) {
            let method = ConvolutionQuadrature::new(order);
            let (claimed, error) =
                (method.claim(&problem).real_order().value(), errors(&method, &problem, steps)[0]);
            println!("{:.2}, {order}, {steps}: order {claimed:.2}, error {error:.1e}", problem.order(0));
            assert!(claimed <= order as f64 && (order < 6 || claimed < 6.0));
            assert!(error < (steps as f64).powf(-claimed).max(1e-8));
        }
    }
}

#[test]
fn order_6_goes_below_1e_20_and_keeps_ten_digits_of_f64() {
    let method = ConvolutionQuadrature::new(6);
    assert!(errors::<Dd, _>(&method, &relaxation(real!(0.5), Dd::one()), 4096)[0] < 1e-20);
    assert!(errors(&method, &relaxation(0.5, 1.0), 4096)[0] < 1e-10);
}

#[test]
fn the_implicit_methods_take_stiff_equations() {
    let (problem, truth) = (relaxation(0.5, 1e6_f64), mittag_leffler(0.5, 1.0, -1e6));
    for solution in [L1::new().solve(&problem, 500), ConvolutionQuadrature::new(2).solve(&problem, 500)] {
        assert!((solution.unwrap().last()[0] / truth - 1.0).abs() < 1e-2);
    }
}

#[test]
fn what_a_method_cannot_take_is_named() {
    let (half, graded) = (relaxation(0.5, 1.0), Mesh::graded(0.0..1.0, 8, 2.0).unwrap());
    let sixth = ConvolutionQuadrature::new(6);
    refusal(L1::new().solve(&relaxation(1.5, 1.0), 8), ErrorKind::Unsupported, "up to 1");
    refusal(ConvolutionQuadrature::new(7).solve(&half, 8), ErrorKind::InvalidInput, "1 to 6");
    refusal(sixth.solve_with(&half, &graded, &Control::new()), ErrorKind::Unsupported, "equal steps");
    refusal(FractionalAdams::new().solve(&relaxation(-1.0, 1.0), 8), ErrorKind::InvalidInput, "positive");
    let ending = half.rhs(|t, _, f| f[0] = (0.5 - t).sqrt());
    for outcome in [
        L1::new().solve(&ending, 8),
        FractionalAdams::new().solve(&ending, 8),
        ConvolutionQuadrature::new(2).solve(&ending, 8),
    ] {
        let error = outcome.unwrap_err();
        assert_eq!((error.kind(), error.partial::<f64>().unwrap().steps()), (ErrorKind::NonFinite, 4));
    }
}
