//! Collocation for integro-differential algebraic equations.

use hereditas_methods::idae::{Decoupled, PredictedOrders};
use hereditas_methods::prelude::*;

use crate::problems::{constant, coupled, three_initial, turning};
use crate::{Wide, assert_close, distance, mesh_error, nodes};

fn solve<T: Real>(
    mixed: bool,
    text: &str,
    problem: &Idae<T>,
    steps: usize,
) -> (Decoupled<T>, PredictedOrders) {
    let (mesh, control) = (Mesh::uniform(problem.interval(), steps).unwrap(), Control::new());
    if mixed {
        let method = IdaeMixed::new(nodes(text));
        return (method.solve_decoupled(problem, &mesh, &control).unwrap(), method.orders().unwrap());
    }
    let method = IdaeContinuous::new(nodes(text));
    (method.solve_decoupled(problem, &mesh, &control).unwrap(), method.orders().unwrap())
}

/// The errors of `u`, `u'` and `v` on the turning problem.
fn errors_at<T: Real>(solved: &Decoupled<T>, t: T) -> [f64; 3] {
    let (e, (sin, cos)) = (t.exp(), t.sin_cos());
    let (along, slope) = (cos * e + sin * cos, (cos - sin) * e + cos * cos - sin * sin);
    let u = [along * cos, along * sin];
    [
        distance(&solved.u.at(t).unwrap(), &u),
        distance(&solved.u.derivative(t).unwrap(), &[slope * cos - u[1], slope * sin + u[0]]),
        distance(&solved.v.at(t).unwrap(), &[e - u[0], cos - u[1]]),
    ]
}

#[test]
fn errors_with_a_turning_null_space_match_an_independent_computation() {
    for (mixed, text, u, v) in [
        (false, "gauss2", 1.8473076e-7, 1.1774291e-3),
        (true, "gauss2", 6.3742734e-7, 2.4113725e-3),
        (false, "gauss3", 1.4061250e-10, 7.0875433e-7),
        (true, "gauss3", 2.6169902e-10, 2.9865971e-5),
        (false, "radau2", 2.2278119e-5, 1.2822180e-5),
        (true, "radau2", 3.6335105e-5, 3.2701758e-5),
        (false, "radau3", 1.9343196e-8, 8.9734619e-9),
        (true, "radau3", 2.7048662e-8, 1.4961960e-8),
    ] {
        let found = errors_at(&solve(mixed, text, &turning::<f64>(), 16).0, 1.0);
        assert!(
            (found[0] - u).abs() < 1e-7 * u + 3e-14 && (found[2] - v).abs() < 1e-7 * v + 3e-14,
            "{found:?}"
        );
    }
}

#[test]
fn the_predicted_orders_hold_with_a_turning_null_space() {
    let both = ["gauss1", "gauss2", "gauss3", "radau2", "radau3", "1/4+5/6", "1/3+2/3", "1/2+1"];
    let cases = both.iter().flat_map(|&text| [(false, text), (true, text)]);
    for (mixed, text) in cases.chain([(true, "1/6+1/2"), (true, "lobatto3")]) {
        let [(coarse, predicted), (fine, _)] =
            [24, 48].map(|steps| solve(mixed, text, &turning::<f64>(), steps));
        let largest = |solved: &Decoupled<f64>, fractions: &[f64]| {
            let steps = solved.x.steps();
            let times = (0..steps).flat_map(|n| fractions.iter().map(move |r| (n as f64 + r) / steps as f64));
            let snap =
                |t: f64| solved.x.times().iter().copied().find(|point| (point - t).abs() < 1e-9).unwrap_or(t);
            times.map(|t| errors_at(solved, snap(t))).fold([0.0; 3], |a, b| [0, 1, 2].map(|i| b[i].max(a[i])))
        };
        for (i, order) in [predicted.u, predicted.u_derivative, predicted.v].into_iter().enumerate() {
            for (expected, fractions) in [(order.mesh, &[1.0][..]), (order.everywhere, &[0.1, 0.4, 0.7, 1.0])]
            {
                let found = (largest(&coarse, fractions)[i] / largest(&fine, fractions)[i]).log2();
                assert!(
                    (found - f64::from(expected)).abs() < 0.2,
                    "{mixed} {text} part {i}: {found}, not {expected}"
                );
            }
        }
    }
}

#[test]
fn rho_and_orthogonality() {
    for (text, rho, orthogonality) in [
        ("gauss2", 1.0, 2),
        ("radau3", 0.0, 2),
        ("1/4+5/6", 0.6, 1),
        ("1/6+1/2", 5.0, 0),
        ("1/3+1/2+2/3", -1.0, 1),
        ("1/3+1/2+3/4", -2.0 / 3.0, 0),
        ("1/9+1/3+1/2", -16.0, 0),
        ("gauss40", 1.0, 40),
        ("radau41", 0.0, 40),
    ] {
        let orders = IdaeContinuous::new(nodes(text)).orders().unwrap();
        assert_close(orders.rho, rho, 1e-15);
        assert_eq!((orders.orthogonality, orders.converges), (orthogonality, rho.abs() <= 1.0), "{text}");
    }
}

#[test]
fn divergent_nodes_are_refused_unless_asked_for() {
    let (problem, method) = (coupled().initial(0, 1.0), IdaeContinuous::new(nodes("1/6+1/2")));
    assert_eq!(method.solve(&problem, 8).unwrap_err().kind(), ErrorKind::Divergent);
    let study = Convergence::new(&problem, method.allow_divergence()).steps([8, 16, 32]).run().unwrap();
    assert_eq!(study.verdict, Verdict::Diverges);
    let with_zero = IdaeContinuous::new(Nodes::lobatto(3)).allow_divergence();
    assert_eq!(with_zero.solve(&problem, 8).unwrap_err().kind(), ErrorKind::InvalidNodes);
}

#[test]
fn studies_confirm_the_claims() {
    let regular = Idae::new(0.0..1.0_f64, 1).a(constant([1.0])).kernel(|_, _, k| k[0] = 1.0).initial(0, 1.0);
    let regular = regular.exact(|t, x| x[0] = t.cos());
    for (problem, order) in [(turning(), 2), (three_initial().into(), 2), (regular, 4)] {
        let method = IdaeMixed::new(Nodes::gauss(2));
        assert_eq!(method.claim(&problem).order(), order);
        for measure in [Measure::Mesh, Measure::Everywhere] {
            let study =
                Convergence::new(&problem, &method).steps([8, 16, 32]).measure(measure).run().unwrap();
            assert_eq!(study.verdict, Verdict::Confirmed, "{study}");
        }
    }
}

#[test]
fn fifty_digits_without_a_given_projector() {
    let problem = turning::<Wide>();
    let bound = (Wide::epsilon().to_f64() * 1e4).max(1e-50);
    for mixed in [false, true] {
        assert!(mesh_error(&problem, &solve(mixed, "radau18", &problem, 4).0.x) < bound);
    }
}

#[test]
fn an_oblique_projector_that_varies_gives_the_same_solution() {
    let problem = turning::<f64>().projector(|t, q| {
        let (null, along) = ([-t.sin(), t.cos()], [0.0, 1.0 / t.cos()]);
        (0..4).for_each(|k| q[k] = null[k / 2] * along[k % 2]);
    });
    let mesh = Mesh::graded(0.0..1.0, 12, 1.5).unwrap();
    let solution = IdaeContinuous::new(Nodes::radau(6)).solve_with(&problem, &mesh, &Control::new()).unwrap();
    assert!(mesh_error(&problem, &solution) < 1e-11);
}

#[test]
fn a_null_space_that_turns_fast_or_only_for_a_moment() {
    let bump = |t: f64| (-((t - 0.52) * 300.0).powi(2)).exp();
    for (angle, steps) in [((|t| 40.0 * t) as fn(f64) -> f64, 100), (bump, 1000)] {
        // With x = (t, 1), the forcing needs no derivative of the angle.
        let problem = Idae::new(0.0..1.0, 2)
            .a(move |t, a| a[..2].copy_from_slice(&[angle(t).cos(), angle(t).sin()]))
            .b(move |t, b| b[2..].copy_from_slice(&[-angle(t).sin(), angle(t).cos()]))
            .forcing(move |t, f| f.copy_from_slice(&[angle(t).cos(), angle(t).cos() - t * angle(t).sin()]))
            .initial(0, 0.0)
            .exact(|t, x| x.copy_from_slice(&[t, 1.0]));
        let error = mesh_error(&problem, &solve(true, "radau5", &problem, steps).0.x);
        assert!(error < 1e-8, "{error:e}");
    }
}

#[test]
fn the_start_is_completed_from_any_conditions() {
    for problem in [
        coupled().initial(0, 1.0),
        coupled().initial(1, 0.0),
        coupled().condition([(1.0, 0, 0.0), (1e-20, 1, 0.0)], 1.0),
        coupled().initial_values([1.0, 0.0]),
        coupled().initial_projection([4.0, -3.0]),
        coupled().condition([(2.0, 0, 0.0), (-1.0, 1, 0.0)], 2.0),
    ] {
        assert!(
            distance(&IdaeAnalysis::new(&problem).unwrap().consistent_start().unwrap(), &[1.0, 0.0]) < 1e-15
        );
    }
    let from_pi = Idae::new(std::f64::consts::PI..4.0, 1).b(constant([1.0])).forcing(|t, f| f[0] = t.sin());
    assert_eq!(IdaeAnalysis::new(&from_pi.initial(0, 0.0)).unwrap().consistent_start().unwrap(), [0.0]);
}

#[test]
fn a_long_run_sums_its_past_in_far_fewer_than_quadratic_calls() {
    let steps = 2000;
    let solution = IdaeMixed::new(Nodes::radau(2)).solve(&coupled().initial(0, 1.0), steps).unwrap();
    assert!(mesh_error(&coupled(), &solution) < 1e-11);
    assert!(solution.work().kernel_evaluations < (3 * steps * steps / 8) as u64, "{:?}", solution.work());
}
