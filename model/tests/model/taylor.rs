//! The Taylor method, which needs the formulas that a model supplies.

use hereditas_methods::prelude::*;

use crate::model;

/// Nonlinear, with two delays and the solution `sin t`.
const SINE: &str = "var y; t = 0 .. 4; let miss(x) = y(x) - sin(x); history y = sin(t); \
                    y' = cos(t) - miss(t)*y + miss(t - 1)/(2 + y(t - 3/2)^2)";

fn taylor() -> Adaptive<Taylor> {
    Adaptive::family(Taylor::new())
}

fn problem<T: Real>(statements: &str) -> Causal<T> {
    model(statements).build().unwrap()
}

/// The largest error at mesh points and between them.
fn error<T: Real>(solution: &Solution<T>, truth: impl Fn(T) -> T) -> f64 {
    let times = solution.times().windows(2).flat_map(|ends| [(ends[0] + ends[1]) / T::int(2), ends[1]]);
    times.map(|t| (solution.at(t).unwrap()[0] - truth(t)).abs().to_f64()).fold(0.0, f64::max)
}

#[test]
fn each_order_shows_on_a_given_mesh() {
    type Truth = fn(Dd) -> Dd;
    let cases: [(&str, Truth); 2] =
        [("var y; t = 0 .. 4; y' = y*cos(t); y(0) = 1", |t| t.sin().exp()), (SINE, |t| t.sin())];
    for (statements, truth) in cases {
        for order in [1, 2, 3, 6, 11] {
            let (method, problem) = (Adaptive::family(Taylor::new().order(order)), problem(statements));
            let [coarse, fine] = [64, 128].map(|steps| error(&method.solve(&problem, steps).unwrap(), truth));
            let found = (coarse / fine).log2();
            assert!((found - order as f64).abs() < 0.2, "{statements}: order {found} for {order}");
            assert_eq!(Discretization::claim(&method, &problem).order() as usize, order);
        }
    }
}

#[test]
fn an_orbit_closes_to_twenty_five_digits_in_few_steps() {
    let kepler = "var x, y; t = 0 .. 2*pi; let r3 = (x^2 + y^2)^(3/2); x'' = -x/r3; y'' = -y/r3; \
                  x(0) = 1/2; x'(0) = 0; y(0) = 0; y'(0) = sqrt(3)";
    let solution =
        taylor().solve_to(&problem::<Dd>(kepler), Tolerance::new(real!(1e-28), real!(1e-28))).unwrap();
    let misses = solution.last().iter().zip(solution.mesh_value(0)).map(|(&end, &start)| (end - start).abs());
    assert!(misses.into_iter().all(|miss| miss.to_f64() < 1e-25), "{:?}", solution.last());
    assert!(solution.steps() < 60 && solution.work().rejected_steps < 10, "{:?}", solution.work());
}

#[test]
fn rounding_does_not_shorten_the_steps_of_a_needlessly_high_order() {
    let problem = problem::<f64>("var y; t = 0 .. 40; y' = y*cos(t); y(0) = 1");
    let solution =
        Adaptive::family(Taylor::new().order(200)).solve_to(&problem, Tolerance::new(1e-12, 0.0)).unwrap();
    assert!(error(&solution, |t| t.sin().exp()) < 1e-10);
    assert!(solution.steps() < 60, "{}", solution.steps());
}

#[test]
fn delays_without_a_common_measure_give_their_exact_solution() {
    let statements = "var y; t = 0 .. 8; y' = -y/2 - y(t - 1) + y(t - sqrt(2))/3; history y = 0; y(0) = 1";
    // From the Laplace transform: one term for each number of either delay.
    let truth = |t: Dd| {
        let term = |(i, j): (i32, i32)| {
            let [first, second] = [i, j].map(|count| Dd::int(count.into()));
            let age = t - first - second * Dd::int(2).sqrt();
            let value = real!((-age).powi(i) * (age / 3).powi(j) * (-age / 2).exp());
            if age < Dd::zero() {
                Dd::zero()
            } else {
                value / real!((first + 1).gamma() * (second + 1).gamma())
            }
        };
        (0..9).flat_map(|i| (0..6).map(move |j| (i, j))).map(term).sum()
    };
    assert!(error(&taylor().solve_to(&problem(statements), Digits(24)).unwrap(), truth) < 1e-24);
    assert!(error(&taylor().solve_to(&problem::<Dd>(SINE), Digits(24)).unwrap(), |t| t.sin()) < 1e-24);
}

#[test]
fn steps_can_be_far_longer_than_the_delay() {
    let statements = "var y; t = 0 .. 20; let d = 1/1000; y' = -exp(-d)*y(t - d); history y = exp(-t)";
    let solution = taylor().solve_to(&problem::<f64>(statements), Tolerance::new(1e-12, 0.0)).unwrap();
    assert!(error(&solution, |t| (-t).exp()) < 1e-11);
    assert!(solution.steps() < 100, "{}", solution.steps());
}

#[test]
fn switches_kinks_and_stops_agree_with_collocation() {
    for statements in [
        "var y; t = 0 .. 5; y' = -if(y > 0, 2, 1)*y(t - 1); history y = abs(t + 1/3) + 1",
        "var y; t = 0 .. 5; y' = -sin(y(t - 1))*if(t < 1/2, 2, 1); history y = if(t < -0.7, 2, exp(t))",
        "var y; t = 0 .. 9; y'' = -y(t - 1/2) - y'*abs(y'); history y = cos(3*t); stop when y = -0.3",
    ] {
        let problem = problem::<Dd>(statements);
        let (found, wanted) =
            (taylor().solve_to(&problem, Digits(20)).unwrap(), solve(&problem, Digits(22)).unwrap());
        let end = wanted.interval().end;
        assert!((found.interval().end - end).abs().to_f64() < 1e-19, "{statements}");
        assert!(error(&found, |t| wanted.at(t.min(end)).unwrap()[0]) < 2e-20, "{statements}");
    }
}

#[test]
fn a_series_that_looks_finished_is_not_trusted() {
    // At the start, all terms up to the order are zero, or lost to underflow.
    for (statements, wanted) in [
        ("var y; t = 0 .. 1; y' = 41*t^40; y(0) = 1", 2.0),
        ("var y; t = 0 .. 2; y' = 200*exp(-(200*(t - 0.77))^2)/sqrt(pi); y(0) = 1", 2.0),
        ("var y; t = 0 .. 3; y' = tanh(500*(t - 1)); y(0) = 0", 1.0),
    ] {
        let found = taylor().solve_to(&problem::<f64>(statements), Digits(10)).unwrap().last()[0];
        assert!((found - wanted).abs() < 2e-10, "{statements}: {found}");
    }
}

#[test]
fn a_blow_up_is_located_and_the_solution_before_it_kept() {
    let error = taylor()
        .solve_to(&problem("var y; t = 0 .. 2; y' = y^2; y(0) = 1"), Tolerance::new(1e-10, 0.0))
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::BlowUp, "{error}");
    assert!((error.time().unwrap() - 1.0).abs() < 1e-6);
    assert!((error.partial::<f64>().unwrap().at(0.5).unwrap()[0] - 2.0).abs() < 1e-9);
}

#[test]
fn everything_else_is_refused_by_name() {
    let refusal = |method: Taylor, problem: &Causal<f64>| {
        Adaptive::family(method).solve_to(problem, Tolerance::new(1e-12, 1e-12)).unwrap_err().to_string()
    };
    let many: Vec<String> = (2..40).map(|k| format!("y(t - log({k}.5))")).collect();
    for (equations, cause) in [
        ("y' = integral(y(s), s)", "integrals, such as integral(y(s), s) on line 4"),
        ("y' = integral(y(s)*y(t - s), s)", "integrals"),
        ("y' = y(t/2)", "not constant, such as y(t/2)"),
        ("y' = y(t - 1 - y^2)", "not constant"),
        ("y' = y'(t - 1)", "delayed derivatives"),
        ("y = t + y(t - 1)", "algebraic"),
        ("y'^3 + y' = y", "implicit"),
        ("y' = gamma(1 + t)", "`gamma`"),
        ("y' = sqrt(t)", "no Taylor series"),
        ("y'' = -y'/t - y", "singular start"),
        (&format!("y' = -({})/100", many.join(" + ")), "38 delays"),
    ] {
        let message =
            refusal(Taylor::new(), &problem(&format!("var y; t = 0 .. 50; history y = 1; {equations}")));
        assert!(message.contains(cause), "{equations}: {message}");
    }
    let closures = Causal::new(0.0..1.0, 1).equations(|at, f| f[0] = at.dx[0]).initial(0, 1.0);
    assert!(refusal(Taylor::new(), &closures).contains("closures"));
    assert!(
        refusal(Taylor::new(), &problem("var y; t = 0 .. 2; y' = y(t - 1); y(0) = 1")).contains("no history")
    );
    for order in [0, usize::MAX] {
        assert!(refusal(Taylor::new().order(order), &problem(SINE)).contains("from 1 to 500"));
    }
}
