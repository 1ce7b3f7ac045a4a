//! The verifier confirms the built-in methods, and catches broken ones.

use hereditas::Result;
use hereditas::catalogue::Case;
use hereditas::study::{VerificationReport, Verifier, Wide};
use hereditas_methods::prelude::*;

use crate::toys::{Taylor, growth};

fn nodes(text: &str) -> Nodes {
    Nodes::parse(text).unwrap()
}

#[track_caller]
fn assert_confirmed_on_all(report: &VerificationReport) {
    println!("{report}");
    report.assert_confirmed();
    assert!(report.checks.iter().all(|check| check.verdict.is_some()), "{report}");
}

#[test]
fn volterra_methods_are_confirmed() {
    assert_confirmed_on_all(&verify(Collocation::new(Nodes::gauss(2)), catalogue::vide()));
    assert_confirmed_on_all(&verify(Multistep::new(2, nodes("4/5+1")), catalogue::vide()));
    assert_confirmed_on_all(&verify(Hermite::new(3, nodes("19/20+1")), catalogue::vide()));
}

#[test]
fn singular_methods_are_confirmed() {
    assert_confirmed_on_all(&verify(ImplicitEuler::new(), catalogue::singular()));
    assert_confirmed_on_all(&verify(Idec::new(5, 3), catalogue::singular()));
}

#[test]
fn methods_with_constraints_are_confirmed() {
    assert_confirmed_on_all(&verify(IdaeContinuous::new(Nodes::gauss(2)), catalogue::idae()));
    assert_confirmed_on_all(&verify(IdaeMixed::new(Nodes::radau(3)), catalogue::idae()));
    assert_confirmed_on_all(&verify(DaeEuler::new(), catalogue::linear_dae()));
    assert_confirmed_on_all(&verify(DaeEulerRotated::new(), catalogue::linear_dae()));
}

#[test]
fn the_neutral_method_is_confirmed() {
    assert_confirmed_on_all(&verify(NeutralOneStep::new(3), catalogue::neutral()));
}

#[test]
fn radau_is_confirmed_on_every_class() {
    assert_confirmed_on_all(&Verifier::new().run(Radau::new(), catalogue::causal::<Dd>()));
}

/// A Runge-Kutta method with the nodes 0 and 3/4, which has order 2 with the weights 1/3 and 2/3.
/// It takes only problems without memory.
struct TwoStage<T>([T; 2]);

impl<T: Real> Discretization<T, Vide<T>> for TwoStage<T> {
    fn claim(&self, _: &Vide<T>) -> Claim {
        Claim::new("two-stage", 2)
    }

    fn solve_with(&self, problem: &Vide<T>, mesh: &Mesh<T>, control: &Control) -> Result<Solution<T>> {
        if problem.has_memory() {
            return Err(Error::new(ErrorKind::Unsupported, "no memory, please"));
        }
        march(problem, mesh, control, &problem.initial_values(), |step| {
            let (mut first, mut second, reach) = ([T::zero()], [T::zero()], real!(0.75 * step.h));
            problem.rhs_at(step.t, step.x, &mut first);
            problem.rhs_at(step.t + reach, &[step.x[0] + reach * first[0]], &mut second);
            Ok(Piece::linear(step.x, &[step.x[0] + step.h * T::dot(&self.0, &[first[0], second[0]])]))
        })
    }
}

fn two_stage(weights: [Wide; 2]) -> VerificationReport {
    verify(TwoStage(weights), catalogue::vide())
}

#[test]
fn a_sound_plug_in_is_confirmed_on_the_problems_that_it_takes() {
    let report = two_stage(real!([1 / 3, 2 / 3]));
    report.assert_confirmed();
    assert_eq!(report.checks.iter().filter(|check| check.verdict.is_some()).count(), 1);
    assert!(report.to_string().contains("skipped    no memory, please"), "{report}");
}

#[test]
fn a_wrong_weight_is_caught() {
    assert_eq!(two_stage(real!([1 / 4, 3 / 4])).verdict, Verdict::OrderReduced);
    assert_eq!(two_stage(real!([1 / 3, 3 / 4])).verdict, Verdict::Diverges);
    // Too small for any of the meshes to show.
    assert_eq!(two_stage(real!([0.333333333, 0.666666666])).verdict, Verdict::Stalls);
}

#[test]
fn an_f64_constant_is_caught_in_a_method_of_low_order() {
    let report = two_stage([1.0 / 3.0, 2.0 / 3.0].map(Wide::from_estimate));
    assert!(report.verdict == Verdict::Stalls && report.to_string().contains("f64 constant"), "{report}");
}

/// A method that takes the time through `f64` when it calls the problem.
struct Leaky<D>(D);

impl<T: Real, D: Discretization<T, Vide<T>>> Discretization<T, Vide<T>> for Leaky<D> {
    fn claim(&self, problem: &Vide<T>) -> Claim {
        self.0.claim(problem)
    }

    fn solve_with(&self, problem: &Vide<T>, mesh: &Mesh<T>, control: &Control) -> Result<Solution<T>> {
        let original = problem.clone();
        let leaky = problem.clone().rhs(move |t, y, dy| original.rhs_at(T::from_estimate(t.to_f64()), y, dy));
        self.0.solve_with(&leaky, mesh, control)
    }
}

fn only<P>(name: &str, cases: Vec<Case<P>>) -> impl Iterator<Item = Case<P>> {
    cases.into_iter().filter(move |case| case.name() == name)
}

#[test]
#[cfg_attr(not(feature = "rug"), ignore = "double-double has too few digits to show so small a leak")]
fn an_f64_value_is_caught_in_methods_of_high_order() {
    for stages in [2, 3, 4, 6] {
        let report =
            verify(Leaky(Collocation::new(Nodes::gauss(stages))), only("coupled-memory", catalogue::vide()));
        assert_eq!(report.verdict, Verdict::Stalls, "{report}");
    }
}

#[test]
fn unstable_nodes_are_caught() {
    // The method is zero-stable from (sqrt(3) - 1) / 2 = 0.366 on.
    for first in ["1/5", "345/1000", "36/100"] {
        let method = Hermite::new(3, nodes(&format!("{first}+1"))).allow_divergence();
        let report = Verifier::new().max_meshes(4).run(method, catalogue::vide::<Dd>());
        assert_eq!(report.verdict, Verdict::Diverges, "{report}");
    }
    // Just above it, the order settles slowly.
    let verdict = |text| Verifier::new().run(Hermite::new(3, nodes(text)), catalogue::vide::<Dd>()).verdict;
    assert_eq!([verdict("37/100+1"), verdict("1/2+1")], [Verdict::Inconclusive, Verdict::Confirmed]);
}

#[test]
fn too_bold_a_claim_between_the_mesh_points_is_caught() {
    struct Bold;

    impl Discretization<Wide, Vide<Wide>> for Bold {
        fn claim(&self, _: &Vide<Wide>) -> Claim {
            Claim::new("bold", 4)
        }

        fn solve_with(
            &self,
            problem: &Vide<Wide>,
            mesh: &Mesh<Wide>,
            control: &Control,
        ) -> Result<Solution<Wide>> {
            Taylor(4).solve_with(problem, mesh, control)
        }
    }

    let report = verify(Bold, [Case::new("growth", "", growth())]);
    let verdicts = [&report.checks[0].on_mesh, &report.checks[0].everywhere]
        .map(|study| study.as_ref().unwrap().verdict);
    assert_eq!(
        (verdicts, report.verdict),
        ([Verdict::Confirmed, Verdict::OrderReduced], Verdict::OrderReduced)
    );
}

#[test]
fn nothing_checked_is_nothing_confirmed() {
    assert_eq!(verify(Taylor(1), []).verdict, Verdict::Inconclusive);
    assert_eq!(
        verify(TwoStage(real!([1, 0])), only("sine", catalogue::vide())).verdict,
        Verdict::Inconclusive
    );
    let control = Control::new();
    control.cancel();
    let report = Verifier::new().control(control).run(Taylor(1), [Case::new("growth", "", growth::<Wide>())]);
    assert_eq!(report.checks[0].failure.as_ref().unwrap().kind, ErrorKind::Cancelled);
    assert!(std::panic::catch_unwind(|| report.assert_confirmed()).is_err());
}
