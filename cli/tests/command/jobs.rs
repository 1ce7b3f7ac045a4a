//! The jobs as a program calls them, with no command line to check its options.

use hereditas::prelude::{Control, ErrorKind};
use hereditas_jobs::{Category, Context, Converge, Goal, Points, Registry, Solve, Source, Tradeoff};

use crate::harness::{BLOW_UP, DECAY};

#[test]
fn a_failure_keeps_its_kind_and_what_was_computed() {
    let (registry, source) = (Registry::new(), Source::parse("model", BLOW_UP, &[]).unwrap());
    let (job, method) = (Solve::default(), registry.method("radau").unwrap());
    let failure = job.run(&method, &source, &Context::new(&registry)).unwrap_err();
    let error = failure.error().unwrap();
    assert_eq!((failure.category(), error.kind()), (Category::NoAnswer, ErrorKind::BlowUp));
    assert!((error.time().unwrap() - 1.0).abs() < 1e-6);
    let partial = job.partial(&failure, &method, &source).unwrap();
    assert!(!partial.is_complete());
    let solution = partial.into_solution().unwrap().cast::<f64>().unwrap();
    assert!((solution.at(0.5).unwrap()[0] - 2.0).abs() < 1e-7);

    let control = Control::new();
    control.cancel();
    let cancelled = job.run(&method, &source, &Context::new(&registry).observer(&control)).unwrap_err();
    assert_eq!(cancelled.category(), Category::Cancelled);
}

#[test]
fn options_out_of_range_are_bad_input() {
    let (registry, source) = (Registry::new(), Source::parse("model", DECAY, &[]).unwrap());
    let (context, method) = (Context::new(&registry), registry.method("radau").unwrap());
    let mut converge = Converge::default();
    converge.steps = vec![8, usize::MAX];
    let mut failures = vec![
        converge.run(&method, &source, &context).unwrap_err(),
        Tradeoff::default().run(&[], &source, &context).unwrap_err(),
        Points::new(&source, &[], Some(0)).unwrap_err(),
    ];
    let unknown = Goal::Tolerance { relative: f64::NAN, absolute: 1e-6 };
    for goal in [Goal::Digits(0), Goal::Digits(u32::MAX), Goal::Steps(0), unknown] {
        let mut job = Solve::default();
        job.goal = goal;
        failures.push(job.run(&method, &source, &context).unwrap_err());
    }
    assert!(failures.iter().all(|failure| failure.category() == Category::BadInput), "{failures:?}");
}
