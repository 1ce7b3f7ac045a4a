//! The solver as a method on a given mesh.

use hereditas_methods::prelude::*;

use crate::support::{Y, scalar};

#[test]
fn the_orders_are_as_claimed() {
    let exact = |t: Dd, y: &mut [Dd]| y[0] = t.cos();
    let memory = scalar(2, |t: Dd, y, dy, m| dy + m[0] + y * y - t.cos().powi(2))
        .term(Integral::new(Y, |_, _, y| y[0]))
        .initial(0, Dd::one());
    let first_kind = scalar(2, |t: Dd, _, _, m| m[0] - t.sin()).term(Integral::new(Y, |_, _, y| y[0]));
    for (problem, stages, order) in [(&memory, 1, 1), (&memory, 3, 5), (&memory, 5, 9), (&first_kind, 4, 4)] {
        let (problem, method) = (problem.clone().exact(exact), Radau::new().stages(stages));
        assert_eq!(method.claim(&problem).order(), order);
        let errors = [16, 32].map(|steps| {
            (method.solve(&problem, steps).unwrap().last()[0] - Dd::int(2).cos()).abs().to_f64()
        });
        let observed = (errors[0] / errors[1]).log2();
        assert!((observed - f64::from(order)).abs() < 0.3, "{stages} stages show order {observed}");
    }
}

#[test]
fn breakpoints_join_the_mesh() {
    let problem = scalar(3, |_, _, dy: f64, m| dy + m[0]).term(Delay::at(Y, |t| t - 1.0)).history(0, |_| 1.0);
    let solution = Radau::new().solve(&problem, 2).unwrap();
    assert_eq!(solution.times(), [0.0, 1.0, 1.5, 2.0, 3.0]);
    assert!((solution.last()[0] + 1.0 / 6.0).abs() < 1e-14);
}
