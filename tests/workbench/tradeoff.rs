//! The precision trade-off. Nothing here depends on how long a run takes.

use std::time::Duration;

use hereditas::prelude::*;
use hereditas::study::{Baseline, Effort, TradeoffReport, TradeoffRun};

use crate::toys::{Growth, Taylor, assert_close, euler_error, growth};

const KNOWN: Growth = Growth { is_known: true };

fn study(problem: &Growth) -> Tradeoff<'_, Growth> {
    Tradeoff::new(problem).budget(Duration::MAX).steps([2, 4, 8, 16, 32, 64, 128])
}

fn runs_in(report: &TradeoffReport, precision: Precision) -> Vec<&TradeoffRun> {
    report.runs.iter().filter(|run| run.precision == precision).collect()
}

#[test]
fn rounding_takes_over_at_the_epsilon_of_each_type() {
    let report = study(&KNOWN).method(Taylor(14)).run().unwrap();
    for precision in [Precision::F32, Precision::F64, Precision::Dd] {
        let (runs, epsilon) = (runs_in(&report, precision), 2_f64.powi(1 - precision.bits() as i32));
        assert!((2..=3).contains(&runs.iter().filter(|run| run.at_rounding_floor).count()), "{report}");
        assert!(
            runs.iter().all(|run| run.at_rounding_floor == (run.error.unwrap() < 200.0 * epsilon)),
            "{report}"
        );
    }
    #[cfg(feature = "rug")]
    assert!(runs_in(&report, Precision::Mp512).iter().all(|run| !run.at_rounding_floor));
    assert_eq!(TradeoffReport::from_json(&report.render(Format::Json)).unwrap(), report);
}

#[test]
fn the_cheapest_run_is_the_fastest_that_is_accurate_enough() {
    let mut report = study(&KNOWN)
        .method(Taylor(4))
        .precisions([Precision::F32, Precision::F64])
        .target(1e-8)
        .run()
        .unwrap();
    for run in &mut report.runs {
        run.seconds = Some(run.work.steps as f64 * f64::from(run.precision.bits()));
    }
    // The error is about e h^4 / 120.
    let choice = |error| report.cheapest(error).map(|run| (run.precision, run.effort));
    assert_eq!(choice(1e-4), Some((Precision::F32, Effort::Steps(4))));
    assert_eq!(choice(1e-8), Some((Precision::F64, Effort::Steps(64))));
    assert_eq!(choice(1e-20), None);
    assert!(
        report.to_string().contains("cheapest for an error of 1e-8: taylor4 in f64 with 64 steps"),
        "{report}"
    );
}

#[test]
fn every_baseline_gives_the_true_error() {
    let unknown = Growth { is_known: false };
    let reference = AnySolution::new(Taylor(8).solve(&growth::<Dd>(), 128).unwrap()).unwrap();
    let studies = [
        (study(&KNOWN), Baseline::Exact),
        (study(&unknown).reference(&reference), Baseline::Reference),
        (study(&unknown), Baseline::Finer),
    ];
    for (study, baseline) in studies {
        let report = study.method(Taylor(1)).precisions([Precision::F64]).run().unwrap();
        assert_eq!(report.baseline, baseline);
        // Four times the steps keep a quarter of Euler's error.
        let hidden = if baseline == Baseline::Finer { euler_error(512) } else { 0.0 };
        assert_close(report.runs[6].error.unwrap().to_f64(), euler_error(128) - hidden, 1e-9);
    }
}

#[test]
fn a_solver_by_digits_is_asked_only_what_the_type_holds_and_may_fail() {
    let solve = |precision, digits, _: &Control| match precision {
        Precision::F64 if digits < 14 => AnySolution::new(Taylor(digits).solve(&growth::<f64>(), 8)?),
        Precision::F32 => AnySolution::new(Taylor(digits).solve(&growth::<f32>(), 8)?),
        _ => Err(Error::new(ErrorKind::InsufficientPrecision, "too many digits")),
    };
    let study = study(&KNOWN).by_digits("adaptive", solve).digits([2, 8, 14, 15]);
    let report = study.precisions([Precision::F64, Precision::F32]).run().unwrap();
    let asked: Vec<Effort> = report.runs.iter().map(|run| run.effort).collect();
    assert_eq!(asked, [2, 2, 8, 14].map(Effort::Digits));
    assert_eq!(report.runs[3].failure.as_ref().unwrap().kind, ErrorKind::InsufficientPrecision);
}

#[test]
fn a_spent_budget_ends_each_ladder() {
    let report = study(&KNOWN).method(Taylor(1)).budget(Duration::ZERO).steps([1000, 2000]).run().unwrap();
    assert!(report.runs.iter().all(|run| run.effort == Effort::Steps(1000)));
}

#[test]
fn a_study_with_nothing_to_show_is_an_error() {
    let cancelled = Control::new();
    cancelled.cancel();
    let euler = || study(&KNOWN).method(Taylor(1));
    let refusals = [
        (study(&KNOWN), ErrorKind::InvalidInput),
        (euler().precisions([]), ErrorKind::InvalidInput),
        (euler().target(f64::NAN), ErrorKind::InvalidInput),
        (euler().steps([usize::MAX]), ErrorKind::TooLarge),
        (euler().control(cancelled), ErrorKind::Cancelled),
    ];
    for (study, kind) in refusals {
        assert_eq!(study.run().unwrap_err().kind(), kind);
    }
}
