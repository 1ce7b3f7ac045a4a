//! The default solver's work and results on the sample models stay as `snapshots.csv` pins them.
//!
//! A change that is meant to move them rewrites that file. Whether results are right is tested in `samples`.

use hereditas::scalar::Real;

use crate::harness::*;

/// Sums on slices round differently on other processors, which can move a step.
const WORK_SLACK: f64 = 0.05;
const LEAST_SLACK: f64 = 2.0;
const VALUE_SLACK: f64 = 1e-9;

#[test]
fn work_and_results_are_unchanged() {
    let mut rows = include_str!("snapshots.csv").lines().map(|line| line.split(',').collect::<Vec<_>>());
    let (header, mut moved) = (rows.next().unwrap(), Vec::new());
    for row in rows {
        let [model, options, counts @ .., last] = &row[..] else { panic!("{row:?}") };
        let text = std::fs::read(samples().join(model).with_extension("eq")).unwrap();
        let found = run(&format!("solve - --format json {options}"), text).json();
        for (name, pinned) in header[2..].iter().zip(counts) {
            let (count, pinned) = (found["work"][name].as_f64().unwrap(), pinned.parse::<f64>().unwrap());
            if (count - pinned).abs() > LEAST_SLACK.max(WORK_SLACK * pinned) {
                moved.push(format!("{model} {options}: {count} {name}, not {pinned}"));
            }
        }
        let values = found["rows"].as_array().unwrap().last().unwrap().as_array().unwrap();
        assert_eq!(values.len(), last.split(' ').count());
        for (value, pinned) in values.iter().zip(last.split(' ').map(number)) {
            let value = number(value.to_string().trim_matches('"'));
            if (value - pinned).to_f64().abs() > VALUE_SLACK * pinned.to_f64().abs().max(1.0) {
                moved.push(format!("{model} {options}: {value:.15e}, not {pinned:.15e}"));
            }
        }
    }
    assert!(moved.is_empty(), "{}", moved.join("\n"));
}
