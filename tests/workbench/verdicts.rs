//! Verdicts on methods whose theory is known, in the cases that are easy to misjudge.

use hereditas::Result;
use hereditas::catalogue::Case;
use hereditas::study::{Cause, ConvergenceReport, VerificationReport, Verifier, Wide};
use hereditas_methods::prelude::*;

use crate::toys::{assert_close, growth};

/// `∫ y = sin t`, for which `Midway` is written.
fn first_kind<T: Real>() -> Causal<T> {
    Causal::new(T::zero()..T::one(), 1).exact(|t, y| y[0] = t.cos())
}

/// Collocation by constants at one node `c`, in thousandths. Its root is `-(1 - c) / c`.
struct Midway(i64);

impl<T: Real> Discretization<T, Causal<T>> for Midway {
    fn claim(&self, _: &Causal<T>) -> Claim {
        Claim::new("midway", 1)
    }

    fn solve_with(&self, problem: &Causal<T>, mesh: &Mesh<T>, control: &Control) -> Result<Solution<T>> {
        let (c, mut integral) = (T::ratio(self.0, 1000), T::zero());
        march(problem, mesh, control, &[T::one()], |step| {
            let y = [((step.t + c * step.h).sin() - integral) / (c * step.h)];
            integral += step.h * y[0];
            Ok(Piece::linear(&y, &y))
        })
    }
}

#[test]
fn a_root_just_outside_the_circle_is_found_by_long_runs() {
    let verified = |node| verify(Midway(node), [Case::new("first-kind", "", first_kind())]);
    for node in [450, 490, 497, 499] {
        let report = verified(node);
        assert_eq!(report.verdict, Verdict::Diverges, "{report}");
        if let Some(Cause::Unstable { root }) = report.checks[0].cause {
            assert_close(root - 1.0, (1000.0 - node as f64) / node as f64 - 1.0, 0.1);
        }
    }
    for node in [500, 501, 510, 1000] {
        let report = verified(node);
        assert!(
            report.verdict == Verdict::Confirmed && report.checks[0].longest_run >= Some(256),
            "{report}"
        );
    }
}

#[test]
fn an_instability_is_no_rounding_floor() {
    fn study<T: Real>(case: usize) -> Result<ConvergenceReport> {
        let method = Hermite::new(3, Nodes::parse("1/3+1")?).allow_divergence();
        Convergence::new(catalogue::vide::<T>()[case].problem(), method).steps([8, 16, 32, 64]).run()
    }
    for case in [0, 1, 3, 4, 5] {
        let (narrow, wide) = (study::<f64>(case).unwrap(), study::<Dd>(case).unwrap());
        let last = |study: &ConvergenceReport| study.runs[3].error.unwrap().log10();
        if (last(&narrow) - last(&wide)).abs() < 0.01 {
            assert!(!narrow.runs[3].at_rounding_floor && narrow.verdict == wide.verdict, "{narrow}\n{wide}");
        }
        assert_ne!(narrow.verdict, Verdict::Confirmed, "{narrow}");
    }
}

#[test]
fn an_error_that_grows_in_time_is_no_instability() {
    // Its early differences sink into rounding on the finer meshes.
    let problem = Causal::new(0.0..1.0_f64, 1).exact(|_, x| x[0] = 1.0);
    let study = Convergence::from_fn(&problem, Claim::new("toy", 2), |mesh, control| {
        march(&problem, mesh, control, &[1.0], |step| {
            Ok(Piece::linear(step.x, &[1.0 + step.h * step.h * step.end.powi(13)]))
        })
    });
    for first in [16, 32, 64, 128, 256, 512, 1024] {
        let study = study.clone().steps([first, 2 * first, 4 * first]).run().unwrap();
        assert_eq!(study.verdict, Verdict::Confirmed, "{study}");
    }
}

/// A study of a "method" that misses the solution 1 by `error(h)`.
fn with_error<T: Real>(
    claim: Claim,
    error: fn(T) -> T,
    wider: Option<&ConvergenceReport>,
) -> ConvergenceReport {
    let problem = Causal::new(T::zero()..T::one(), 1).exact(|_, x| x[0] = T::one());
    let study = Convergence::from_fn(&problem, claim, |mesh, control| {
        let value = [T::one() + error(mesh.longest_step())];
        march(&problem, mesh, control, &value, |_| Ok(Piece::linear(&value, &value)))
    });
    wider.into_iter().fold(study, |study, wider| study.rerun(|| Ok(wider.clone()))).run().unwrap()
}

#[test]
fn a_low_order_is_not_divergence() {
    let verdict = |claimed: f64, error| with_error::<f64>(Claim::real("toy", claimed), error, None).verdict;
    assert_eq!(verdict(1.0, |h| h.powf(0.1)), Verdict::OrderReduced);
    assert_eq!(verdict(1.0, |h| 1e-9 * h.powf(0.02)), Verdict::OrderReduced);
    assert_eq!(verdict(1.0, |h| -1.0 / h.ln() / 10.0), Verdict::OrderReduced);
    assert_eq!(verdict(0.05, |h| h.powf(0.05)), Verdict::Confirmed);
    assert_eq!(verdict(0.1, |h| h.powf(0.05)), Verdict::OrderReduced);
    // These tend to a limit other than zero.
    assert_eq!(verdict(1.0, |h| 0.3 + h), Verdict::Diverges);
    assert_eq!(verdict(0.1, |h| 0.3 + h.sqrt() / 5.0), Verdict::Diverges);
}

#[test]
fn a_wider_type_tells_rounding_from_divergence() {
    // Rounding errors that grow too fast for any bound on them.
    fn rounding<T: Real>(h: T) -> T {
        h.powi(5) / T::int(1000) + T::epsilon() / h.powi(5)
    }
    let claim = || Claim::new("toy", 5);
    assert_eq!(with_error::<f64>(claim(), rounding, None).verdict, Verdict::Diverges);
    let study = with_error::<f64>(claim(), rounding, Some(&with_error::<Dd>(claim(), rounding, None)));
    let marks: Vec<bool> = study.runs.iter().map(|run| run.at_rounding_floor).collect();
    assert_eq!((study.verdict, &marks[..]), (Verdict::Confirmed, &[false, false, true, true, true][..]));
    assert_eq!(ConvergenceReport::from_json(&study.render(Format::Json)).unwrap(), study);

    // Rounding that swamps the solution is an instability, whatever a wider type shows.
    fn swamped<T: Real>(h: T) -> T {
        h.powi(5) / T::int(1000) + T::epsilon() / h.powi(9)
    }
    let study = with_error::<f64>(claim(), swamped, Some(&with_error::<Dd>(claim(), |h| h.powi(5), None)));
    assert!(!study.runs[4].at_rounding_floor && study.verdict == Verdict::Diverges, "{study}");

    // The method's own error, where rounding might be.
    fn own<T: Real>(h: T) -> T {
        real!(1e-7 * h.powi(5) + 1e-14 / h)
    }
    assert!(with_error::<f64>(claim(), own, None).runs[4].at_rounding_floor);
    let study = with_error::<f64>(claim(), own, Some(&with_error::<Dd>(claim(), own, None)));
    assert!(!study.runs[4].at_rounding_floor && study.verdict == Verdict::Stalls, "{study}");
    assert!(!study.to_string().contains("f64 constant"));
}

#[cfg(feature = "rug")]
#[test]
fn an_f64_constant_is_named_only_for_a_stall_in_two_types() {
    let claim = || Claim::new("toy", 3);
    let alone = with_error::<Dd>(claim(), |h| real!(1e-13 * h.powi(3) + 1e-17), None);
    assert!(alone.verdict == Verdict::Stalls && !alone.to_string().contains("f64 constant"));
    let wider = with_error::<Wide>(claim(), |h| real!(1e-13 * h.powi(3) + 1e-17), None);
    let both = with_error::<Dd>(claim(), |h| real!(1e-13 * h.powi(3) + 1e-17), Some(&wider));
    assert!(both.cause == Some(Cause::F64Constant) && both.to_string().contains("f64 constant"), "{both}");
}

/// The classical Runge-Kutta method, whose last row `(0, 0, 1)` is `(0, slip, 1 - slip)`.
struct Rk4(Wide);

impl Discretization<Wide, Vide<Wide>> for Rk4 {
    fn claim(&self, _: &Vide<Wide>) -> Claim {
        Claim::new("rk4", 4).with_dense_order(2)
    }

    fn solve_with(
        &self,
        problem: &Vide<Wide>,
        mesh: &Mesh<Wide>,
        control: &Control,
    ) -> Result<Solution<Wide>> {
        if problem.has_memory() {
            return Err(Error::new(ErrorKind::Unsupported, "rk4 takes no integral"));
        }
        let f = |t, y| {
            let mut slope = [Wide::zero()];
            problem.rhs_at(t, &[y], &mut slope);
            slope[0]
        };
        march(problem, mesh, control, &problem.initial_values(), |step| {
            let (t, h, y, slip) = (step.t, step.h, step.x[0], self.0);
            let k1 = f(t, y);
            let k2 = f(real!(t + h / 2), real!(y + h / 2 * k1));
            let k3 = f(real!(t + h / 2), real!(y + h / 2 * k2));
            let k4 = f(step.end, real!(y + h * (slip * k2 + (1 - slip) * k3)));
            Ok(Piece::linear(&[y], &[real!(y + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4))]))
        })
    }
}

#[test]
fn a_mistyped_row_lowers_the_order_and_is_no_f64_constant() {
    let verified = |slip| verify(Rk4(Wide::parse(slip).unwrap()), [Case::new("growth", "", growth())]);
    verified("0").assert_confirmed();
    let slips = ["1", "0.1", "1e-2", "1e-3", "1e-6", "1e-9"];
    for slip in &slips[..if cfg!(feature = "rug") { 6 } else { 3 }] {
        let report = verified(slip);
        assert!(report.verdict == Verdict::OrderReduced && !report.to_string().contains("f64"), "{report}");
    }
}

#[test]
fn a_start_that_is_not_smooth_is_no_f64_constant() {
    for weight in [real!(Wide: 1), real!(1e-4), real!(1e-8)] {
        let problem = Vide::new(real!(0..1), [Wide::one()])
            .rhs(move |t, _, dy| dy[0] = real!(t.exp() + 1.25 * weight * t.sqrt().sqrt()))
            .exact(move |t, y| y[0] = real!(t.exp() + weight * t * t.sqrt().sqrt()));
        let report = verify(Collocation::new(Nodes::gauss(1)), [Case::new("t^1.25", "", problem)]);
        assert!(!report.to_string().contains("f64"), "{report}");
        assert!(report.verdict == Verdict::OrderReduced || !cfg!(feature = "rug"), "{report}");
    }
}

#[test]
fn a_verdict_states_its_coverage() {
    let report = verify(Rk4(Wide::zero()), catalogue::vide());
    assert!(report.to_string().ends_with("confirmed on 1 of 7 problems (6 skipped)"), "{report}");
    let coverage = report.coverage.as_ref().unwrap();
    let reason = |name| &*coverage.skipped.iter().find(|skipped| skipped.problem == name).unwrap().reason;
    assert_eq!((coverage.checked, reason("sine")), (1, "rk4 takes no integral"));
    assert!(reason("stiff-memory").contains("stiff") && report.to_string().contains("stiff-memory"));
    assert_eq!(VerificationReport::from_json(&report.render(Format::Json)).unwrap(), report);
}

#[test]
fn a_long_run_that_is_cut_short_confirms_nothing() {
    let limited = Verifier::new().control(Control::new().max_steps(100));
    let cases = || [Case::new("first-kind", "", first_kind::<f64>())];
    let report = limited.run(Midway(1000), cases());
    assert!(report.verdict == Verdict::Inconclusive && report.to_string().contains("100 steps"), "{report}");
    limited.long_run(64).run(Midway(1000), cases()).assert_confirmed();
}

/// A method whose iteration fails in the first step.
struct Stuck;

impl<T: Real> Discretization<T, Causal<T>> for Stuck {
    fn claim(&self, _: &Causal<T>) -> Claim {
        Claim::new("stuck", 1)
    }

    fn solve_with(&self, problem: &Causal<T>, mesh: &Mesh<T>, control: &Control) -> Result<Solution<T>> {
        march(problem, mesh, control, &[T::one()], |_| Err(Error::new(ErrorKind::NewtonFailed, "no root")))
    }
}

#[test]
fn a_method_that_takes_no_step_is_not_said_to_diverge() {
    let report = verify(Stuck, [Case::new("first-kind", "", first_kind())]);
    assert_eq!(report.verdict, Verdict::Inconclusive, "{report}");
}

#[test]
fn a_weight_of_seven_digits_is_no_f64_constant() {
    let rows = ["", "1/2", "0, 1/2", "0, 0, 1"];
    let method = RungeKutta::new("short", &rows, "1/6, 1/3, 1/3, 0.1666667").unwrap().allow_divergence();
    let report = Verifier::new().run(method, catalogue::dde::<Dd>());
    assert!(report.verdict == Verdict::Stalls && !report.to_string().contains("f64 constant"), "{report}");
}
