//! The convergence study, on errors that are known in closed form.

use std::sync::{Arc, Mutex};

use hereditas::Result;
use hereditas::prelude::*;
use hereditas::study::{Baseline, ConvergenceReport};

use crate::toys::{Growth, Taylor, assert_close, euler_error, growth};

/// A study of a "method" that claims order 3 and misses the solution 1 by `error(h)`.
fn with_error<T: Real>(error: impl Fn(T) -> Result<T> + Send + Sync) -> Result<ConvergenceReport> {
    let problem = Causal::new(T::zero()..T::one(), 1).exact(|_, x| x[0] = T::one());
    Convergence::from_fn(&problem, Claim::new("toy", 3), |mesh, control| {
        let value = [T::one() + error(mesh.longest_step())?];
        march(&problem, mesh, control, &value, |_| Ok(Piece::linear(&value, &value)))
    })
    .run()
}

#[test]
fn errors_and_orders_follow_the_true_step_ratios() {
    let study = Convergence::new(&growth::<f64>(), Taylor(1)).steps([130, 30, 100]).run().unwrap();
    assert_eq!(study.runs.iter().map(|run| run.steps).collect::<Vec<_>>(), [30, 100, 130]);
    for run in &study.runs {
        assert_close(run.error.unwrap().to_f64(), euler_error(run.steps), 1e-10);
    }
    assert_close(study.observed_order.unwrap(), (euler_error(100) / euler_error(130)).log(1.3), 1e-8);
    assert_eq!((study.baseline, study.verdict), (Baseline::Exact, Verdict::Confirmed));
}

#[test]
fn each_kind_of_failure_has_its_verdict() {
    let judged = |error: fn(Dd) -> Dd| with_error(|h| Ok(error(h))).unwrap();
    assert_eq!(judged(|h| h.powi(3)).verdict, Verdict::Confirmed);
    assert_eq!(judged(|h| h.powi(5)).verdict, Verdict::Confirmed);
    assert_eq!(judged(|h| h.powi(2)).verdict, Verdict::OrderReduced);
    assert_eq!(judged(|h| h.powi(2) * h.sqrt()).verdict, Verdict::OrderReduced);
    assert_eq!(judged(|_| real!(0.3)).verdict, Verdict::Diverges);
    assert_eq!(judged(|h| real!(1e-13 * h.powi(3) + 1e-17)).verdict, Verdict::Stalls);
    assert_eq!(judged(|_| Dd::zero()).verdict, Verdict::Inconclusive);
    let growing = judged(|h| real!(1e-20 / h.powi(2)));
    assert_eq!(growing.verdict, Verdict::Diverges);
    assert_close(growing.observed_order.unwrap(), -2.0, 1e-9);
}

#[test]
fn the_rounding_floor_is_marked_and_left_out() {
    let study = Convergence::new(&growth::<f64>(), Taylor(6)).steps([4, 8, 16, 32, 256, 1024]).run().unwrap();
    let marks: Vec<bool> = study.runs.iter().map(|run| run.at_rounding_floor).collect();
    assert_eq!(marks, [false, false, false, false, true, true]);
    assert_eq!((study.runs[5].order, study.verdict), (None, Verdict::Confirmed));
    // The error is e h^6 (1 - 7h/8) / 7!, to first order.
    assert_close(study.observed_order.unwrap(), 5.96, 0.01);
}

#[test]
fn between_mesh_points_the_dense_order_counts() {
    let study = Convergence::new(&growth::<f64>(), Taylor(4)).measure(Measure::Everywhere).run().unwrap();
    assert_eq!((study.claimed_order, study.verdict), (2, Verdict::Confirmed));
    assert_close(study.runs[4].error.unwrap().to_f64(), std::f64::consts::E / (8.0 * 128.0 * 128.0), 0.01);
}

#[test]
fn without_an_exact_solution_a_finer_one_or_a_reference_serves() {
    let problem = Growth { is_known: false }.build::<f64>().unwrap();
    let reference = Taylor(8).solve(&problem, 128).unwrap();
    let finer = Convergence::new(&problem, Taylor(1));
    for (study, baseline) in
        [(finer.clone().reference(&reference), Baseline::Reference), (finer, Baseline::Finer)]
    {
        let study = study.run().unwrap();
        assert_eq!((study.baseline, study.verdict), (baseline, Verdict::Confirmed));
        assert_close(study.runs[4].error.unwrap().to_f64(), euler_error(128), 0.01);
    }
}

#[test]
fn errors_are_split_by_unknown_and_place() {
    let problem = Causal::new(0.0..1.0, 2).exact(|_, x| x.fill(1.0));
    let study = Convergence::from_fn(&problem, Claim::new("toy", 2), |mesh, control| {
        march(&problem, mesh, control, &[1.0; 2], |step: hereditas::discretization::Step<'_, f64>| {
            Ok(Piece::linear(step.x, &[1.0 + step.h * (1.0 - step.end + step.h), 1.0 + step.h * step.h]))
        })
    });
    let study = study.steps([4, 8, 16]).names(["u", "v"]);
    let all = study.run().unwrap();
    assert!(all.runs[0].errors == [0.25, 0.0625] && all.verdict == Verdict::OrderReduced);
    assert_eq!(study.clone().measure(Measure::End).run().unwrap().verdict, Verdict::Confirmed);
    let second = study.unknowns([1]).run().unwrap();
    assert!(second.unknowns == ["v"] && second.verdict == Verdict::Confirmed);
}

#[test]
fn a_failing_run_does_not_lose_the_others() {
    let failure = || Error::new(ErrorKind::NewtonFailed, "no root");
    let coarse = with_error(|h: f64| if h > 0.1 { Err(failure()) } else { Ok(h.powi(3)) }).unwrap();
    assert_eq!(coarse.runs[0].failure.as_ref().unwrap().kind, ErrorKind::NewtonFailed);
    assert_eq!(coarse.verdict, Verdict::Confirmed);
    let fine = with_error(|h: f64| Ok(if h < 0.01 { f64::NAN } else { h.powi(3) })).unwrap();
    assert_eq!(fine.verdict, Verdict::Diverges);
    assert_eq!(with_error(|_: f64| Err(failure())).unwrap_err().kind(), ErrorKind::NewtonFailed);
}

#[test]
fn bad_options_are_refused() {
    let problem = growth::<f64>();
    let study = || Convergence::new(&problem, Taylor(1));
    let refusals = [
        (study().steps([]), ErrorKind::InvalidInput),
        (study().steps([8, 8]), ErrorKind::InvalidInput),
        (study().steps([0, 8]), ErrorKind::InvalidInterval),
        (study().steps([8, usize::MAX]), ErrorKind::TooLarge),
        (study().unknowns([1]), ErrorKind::InvalidInput),
        (study().names(["a", "b"]), ErrorKind::DimensionMismatch),
    ];
    for (study, kind) in refusals {
        assert_eq!(study.run().unwrap_err().kind(), kind);
    }
}

#[test]
fn a_study_reports_progress_and_can_be_cancelled() {
    let (problem, seen) = (growth::<f64>(), Arc::new(Mutex::new(Vec::new())));
    let log = seen.clone();
    let control = Control::new()
        .max_steps(100)
        .on_progress(move |progress| log.lock().unwrap().push(progress.fraction));
    let study = Convergence::new(&problem, Taylor(1)).control(control.clone());
    assert_eq!(study.run().unwrap().runs[4].failure.as_ref().unwrap().kind, ErrorKind::StepLimit);
    assert_eq!(*seen.lock().unwrap(), [0.2, 0.4, 0.6, 0.8, 1.0]);
    control.cancel();
    assert_eq!(study.run().unwrap_err().kind(), ErrorKind::Cancelled);
}

#[cfg(feature = "rug")]
#[test]
fn errors_below_the_range_of_f64_keep_their_size() {
    let study = with_error::<Mp<32>>(|h| Ok(real!(1e-400 * h.powi(3)))).unwrap();
    assert_eq!(format!("{:.6}", study.runs[0].error.unwrap()), "1.953125e-403");
    assert_eq!(study.verdict, Verdict::Confirmed);
    assert_eq!(ConvergenceReport::from_json(&study.render(Format::Json)).unwrap(), study);
}
