//! Global collocation as a method of its own.

use super::*;
use crate::GlobalCollocation;

#[test]
fn the_claimed_orders_are_confirmed() {
    let regular = second_order(real!(0..1), |_, y: Dd, v| (y + v) / Dd::int(2)).ends(Dd::one(), Dd::e());
    let regular = regular.exact(|t, x| x.fill(t.exp()));
    let constrained = Causal::<Dd>::new(real!(0..1), 2).pin(0, Dd::one(), Dd::e()).equations(|at, f| {
        f[0] = at.dx[0] - at.x[1];
        f[1] = at.x[1] + at.x[1].powi(3) - at.x[0] - (Dd::int(3) * at.t).exp();
    });
    let constrained = constrained.exact(|t, x| x.fill(t.exp()));
    for (problem, dense_order) in [(regular, 4), (constrained, 3)] {
        let claim = GlobalCollocation::new().claim(&problem);
        assert_eq!((claim.order(), claim.dense_order()), (5, dense_order));
        assert_eq!(
            Convergence::new(&problem, GlobalCollocation::new()).run().unwrap().verdict,
            Verdict::Confirmed
        );
    }
    let singular = second_order(0.0..1.0_f64, |t, y, v| y - v / t).pin(0, 1.0, 1.0);
    assert_eq!(GlobalCollocation::new().claim(&singular).order(), 4);
}

#[test]
fn the_promise_holds_beyond_sixteen_digits() {
    let solution = GlobalCollocation::new().solve_to(&bratu(Dd::one()), Digits(24)).unwrap();
    assert_follows(&solution, 0, 24, &bratu_solution(Dd::one(), false));
}

#[test]
fn what_the_method_cannot_take_is_refused() {
    let kind = |method: GlobalCollocation, problem: Causal<f64>| {
        let kind = method.solve(&problem, 4).unwrap_err().kind();
        assert_eq!(method.solve_to(&problem, Digits(6)).unwrap_err().kind(), kind);
        kind
    };
    let initial = second_order(0.0..1.0, |_, y, _| y).initial_values([1.0, 1.0]);
    assert_eq!(kind(GlobalCollocation::new(), initial), ErrorKind::Unsupported);
    let delayed = bratu(1.0).term(Delay::at([Value(0)], |t| t / 2.0));
    assert_eq!(kind(GlobalCollocation::new(), delayed), ErrorKind::Unsupported);
    assert_eq!(kind(GlobalCollocation::new().stages(0), bratu(1.0)), ErrorKind::InvalidInput);
}
