//! The promise for a method of equal steps.

use hereditas::Result;
use hereditas::prelude::*;

use crate::error;

/// Heun's method, whose two weights are this number and so should be 1/2.
struct Heun(f64);

impl Discretization<f64, Vide<f64>> for Heun {
    fn claim(&self, _: &Vide<f64>) -> Claim {
        Claim::new("heun", 2)
    }

    fn solve_with(&self, problem: &Vide<f64>, mesh: &Mesh<f64>, control: &Control) -> Result<Solution<f64>> {
        march(problem, mesh, control, &problem.initial_values(), |step| {
            let (mut first, mut second) = ([0.0], [0.0]);
            problem.rhs_at(step.t, step.x, &mut first);
            problem.rhs_at(step.end, &[step.x[0] + step.h * first[0]], &mut second);
            Ok(Piece::linear(step.x, &[step.x[0] + step.h * self.0 * (first[0] + second[0])]))
        })
    }
}

fn growth() -> Vide<f64> {
    Vide::new(0.0..2.0_f64, [1.0]).rhs(|t, y, dy| dy[0] = t * y[0]).exact(|t, y| y[0] = (t * t / 2.0).exp())
}

#[test]
fn refinement_keeps_the_promise_without_waste() {
    for digits in 1..=7 {
        let solution = Refinement::new(Heun(0.5)).solve_to(&growth(), Digits(digits)).unwrap();
        let ratio = error(&growth(), &solution) * 10_f64.powi(digits as i32);
        assert!(ratio < 0.25 && (ratio > 1e-3 || solution.steps() <= 240), "{digits}: {ratio}");
    }
}

#[test]
fn a_method_that_converges_to_something_else_is_refused() {
    let ignored_memory = growth().kernel(|_, _, y, k| k[0] = y[0] / 100.0);
    for (weight, problem, digits) in [(0.51, growth(), 3), (0.500_01, growth(), 6), (0.5, ignored_memory, 4)]
    {
        let error = Refinement::new(Heun(weight)).solve_to(&problem, Digits(digits)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::AccuracyNotReached, "{error}");
        assert!(error.message().contains("misses the equations"), "{error}");
    }
}

#[test]
fn a_pulse_between_the_points_of_coarse_meshes_is_not_missed() {
    let pulse = |t: f64| 1500.0 * (t - 0.504_1);
    let problem = Vide::new(0.0..1.0_f64, [1.0])
        .rhs(move |t, _, dy| dy[0] = 1500.0 / pulse(t).cosh().powi(2))
        .exact(move |t, y| y[0] = 2.0 + pulse(t).tanh());
    assert!(error(&problem, &Refinement::new(Heun(0.5)).solve_to(&problem, Digits(2)).unwrap()) < 1e-2);
}

#[test]
fn a_hopeless_request_is_refused_early() {
    let control = Control::new().max_steps(5000);
    let error = Refinement::new(Heun(0.5)).control(control).solve_to(&growth(), Digits(14)).unwrap_err();
    assert!(error.message().contains("does not reach 14 digits"), "{error}");
}
