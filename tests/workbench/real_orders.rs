//! Orders that are not whole, graded meshes, and studies over a parameter.

use std::collections::HashSet;

use hereditas::Result;
use hereditas::catalogue::Case;
use hereditas::discretization::Order;
use hereditas::study::{Cause, ParameterReport, Verifier};
use hereditas_methods::prelude::*;

use crate::toys::assert_close;

/// `y = t^a`, with `a` in tenths.
struct Power(i64);

impl GenericProblem for Power {
    type In<T: Real> = Vide<T>;

    fn build<T: Real>(&self) -> Result<Vide<T>> {
        let a = T::ratio(self.0, 10);
        Ok(Vide::new(real!(0..1), [T::zero()])
            .rhs(move |t, _, dy| dy[0] = a * t.powf(a - T::one()))
            .exact(move |t, y| y[0] = t.powf(a)))
    }
}

/// The midpoint rule with any claim. On `t^a` with the grading `r`, its order is `min(r a, 2)`, with
/// a logarithm where the two are equal.
struct Midpoint(Claim);

fn midpoint(order: impl Into<Order>, grading: f64) -> Midpoint {
    Midpoint(Claim::real("midpoint", order).with_grading(grading))
}

impl<T: Real> Discretization<T, Vide<T>> for Midpoint {
    fn claim(&self, _: &Vide<T>) -> Claim {
        self.0.clone()
    }

    fn solve_with(&self, problem: &Vide<T>, mesh: &Mesh<T>, control: &Control) -> Result<Solution<T>> {
        march(problem, mesh, control, &[T::zero()], |step| {
            let mut slope = [T::zero()];
            problem.rhs_at(real!(step.t + step.h / 2), step.x, &mut slope);
            Ok(Piece::linear(step.x, &[step.x[0] + step.h * slope[0]]))
        })
    }
}

fn root() -> Vide<f64> {
    Power(5).build().unwrap()
}

#[test]
fn a_claim_keeps_its_old_form_and_its_equality() {
    let whole = Claim::new("a", 2).with_dense_order(1);
    assert_eq!(serde_json::to_string(&whole).unwrap(), r#"{"name":"a","order":2,"dense_order":1}"#);
    let real = Claim::real("a", Order::new(1.5).with_log_power(1)).with_grading(3.0);
    assert_eq!(serde_json::from_str::<Claim>(&serde_json::to_string(&real).unwrap()).unwrap(), real);
    let claims = [Claim::new("a", 2), Claim::real("a", 2.0), Claim::new("a", 0), Claim::real("a", f64::NAN)];
    assert_eq!(HashSet::from(claims).len(), 2);
}

#[test]
fn the_verifier_holds_a_method_to_its_order_and_its_grading() {
    let verdict = |method| Verifier::new().run(method, [Case::new("root", "", root()).rough()]).verdict;
    assert_eq!(verdict(midpoint(0.5, 1.0)), Verdict::Confirmed);
    assert_eq!(verdict(midpoint(1.25, 2.5)), Verdict::Confirmed);
    assert_eq!(verdict(midpoint(2, 6.0)), Verdict::Confirmed);
    assert_eq!(verdict(midpoint(Order::from(2).with_log_power(1), 4.0)), Verdict::Confirmed);
    assert_eq!(verdict(midpoint(0.6, 1.0)), Verdict::OrderReduced);
    assert_eq!(verdict(midpoint(1.25, 2.3)), Verdict::OrderReduced);
    assert_ne!(verdict(midpoint(2, 4.0)), Verdict::Confirmed);
    // Without a grading, nothing is claimed for a rough problem.
    let silent = || Midpoint(Claim::new("midpoint", 2));
    assert_eq!(verdict(silent()), Verdict::Inconclusive);
    let forced = Verifier::new().rough().run(silent(), [Case::new("root", "", root()).rough()]);
    assert_eq!(forced.verdict, Verdict::OrderReduced);
}

#[test]
fn too_weak_a_grading_is_named() {
    let problem = root();
    let study = Convergence::new(&problem, midpoint(1.25, 2.5));
    let right = study.clone().claimed_grading().run().unwrap();
    assert!(right.to_string().ends_with("claimed 1.25, confirmed") && right.claimed_order == 1, "{right}");
    for grading in [1.0, 2.0, 2.4] {
        let weak = study.clone().grading(grading).run().unwrap();
        assert_eq!(
            (weak.verdict, weak.cause),
            (Verdict::OrderReduced, Some(Cause::WeakGrading { needed: 2.5 }))
        );
        assert_close(weak.observed_order.unwrap(), grading / 2.0, 0.02);
    }
    assert_eq!(study.grading(-1.0).run().unwrap_err().kind(), ErrorKind::InvalidInput);
}

#[test]
fn halving_follows_the_order_that_the_mesh_allows() {
    let (problem, method) = (root(), midpoint(1.25, 2.5));
    for grading in [1.0, 2.0, 2.5] {
        let mesh = Mesh::graded(0.0..1.0, 256, grading).unwrap();
        let solution = method.solve_with(&problem, &mesh, &Control::new()).unwrap();
        let estimate = Halving::new().estimate(&problem, &method, &solution).unwrap();
        assert_close(estimate.mesh_error(256)[0], solution.last()[0] - 1.0, 0.02);
    }
}

#[test]
fn a_tradeoff_takes_the_grading_of_the_claim_or_a_given_one() {
    let study = Tradeoff::new(&Power(5)).method(midpoint(1.25, 2.5)).method_graded(midpoint(1.25, 2.5), 1.0);
    let report = study.precisions([Precision::F64]).steps([64, 128]).run().unwrap();
    let order = |i: usize| {
        (report.runs[i].error.unwrap().to_f64() / report.runs[i + 1].error.unwrap().to_f64()).log2()
    };
    assert_close(order(0), 1.25, 0.02);
    assert_close(order(2), 0.5, 0.02);
    assert_eq!([&*report.runs[0].method, &*report.runs[2].method], ["midpoint, grading 2.5", "midpoint"]);
}

#[test]
fn a_study_over_a_parameter_has_a_pair_of_columns_for_each_value() {
    let study = |tenths: i64| {
        let method = midpoint(tenths as f64 / 10.0, 1.0);
        Convergence::new(&Power(tenths).build::<f64>()?, method).steps([32, 64 * tenths as usize]).run()
    };
    let report = ParameterReport::over("a", [2, 0, 4], study).unwrap();
    let csv = report.render(Format::Csv);
    let rows: Vec<Vec<&str>> = csv.lines().map(|line| line.split(',').collect()).collect();
    assert_eq!(
        (&rows[0][..3], rows[0].len(), rows.len()),
        (&["steps", "error a = 2", "order a = 2"][..], 7, 4)
    );
    assert_close(rows[2][2].parse().unwrap(), 0.2, 0.01);
    assert_close(rows[3][6].parse().unwrap(), 0.4, 0.01);
    assert!(report.to_string().contains("a = 0: failed") && report.studies().count() == 2, "{report}");
    let latex = report.table().math("a", r"\alpha").render(Format::Latex);
    assert!(latex.contains(r" & \multicolumn{2}{c}{$\alpha$ = 2} & "), "{latex}");
    assert_eq!(ParameterReport::from_json(&report.render(Format::Json)).unwrap(), report);
    assert_eq!(ParameterReport::over("a", [0], study).unwrap_err().kind(), ErrorKind::InvalidInterval);
    assert_eq!(ParameterReport::over("a", [], study).unwrap_err().kind(), ErrorKind::InvalidInput);
}
