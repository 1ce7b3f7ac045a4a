//! Files of format version 1 load bit for bit, and damaged ones are refused.
//!
//! The files in `saved/` stand for those that users hold: never write them again.

use hereditas::prelude::*;
use hereditas::stability::{Plane, StabilityReport};
use hereditas::study::{ConvergenceReport, TradeoffReport, VerificationReport};
use hereditas_methods::tables::{Agreement, TablesReport};
use serde_json::{Value, json};

use crate::toys::{assert_close, euler_error, saved_path, saved_text, scratch_path, without_checksum};

/// A number that fills every bit of `T`, made by exact operations only.
fn full<T: Real>(seed: i64) -> T {
    let is_set = |&bit: &i32| bit == 0 || bit + 1 == T::BITS as i32 || (i64::from(bit * bit) + seed) % 7 < 3;
    let bits = (0..T::BITS as i32).filter(is_set).map(|bit| T::one().times_power_of_two(-bit));
    bits.fold(T::zero(), |sum, bit| sum + bit) * T::int(if seed % 2 == 0 { 1 } else { -1 })
}

/// A solution that uses every field of the format.
fn specimen<T: Real>() -> Solution<T> {
    let numbers = |seeds: std::ops::Range<i64>| seeds.map(full).collect::<Vec<T>>();
    let piece = |seeds| Piece::from_series(numbers(seeds)).ending_at(&numbers(2..4));
    let extremes = [full::<T>(0).times_power_of_two(-120), full::<T>(1).times_power_of_two(120)];
    let mut solution = Solution::starting_at(-T::zero(), &extremes).unwrap();
    solution.push(full(2), piece(0..6).with_derivative(piece(1..5))).unwrap();
    solution.jump_to(&numbers(5..7)).unwrap();
    solution.push(T::int(3), piece(3..7).with_derivative(piece(4..6))).unwrap();
    solution.set_stopped_by(Some(1));
    solution.set_error_estimate(Some(vec![full::<T>(4).times_power_of_two(-20)]));
    solution.work_mut().evaluations = 12;
    solution
}

#[track_caller]
fn assert_saved_again(name: &str, save: impl FnOnce(&std::path::Path) -> Result<(), Error>) {
    let copy = scratch_path(&format!("{name}.json"));
    save(&copy).unwrap();
    assert_eq!(std::fs::read_to_string(copy).unwrap(), saved_text(name));
}

struct LoadsBitForBit;

impl PrecisionVisitor for LoadsBitForBit {
    type Output = ();

    fn visit<T: Real>(self) {
        let name = format!("solution-{}", T::name());
        let solution = Solution::<T>::load(saved_path(&name)).unwrap();
        assert_eq!(solution, specimen());
        assert_eq!(solution.times()[0].to_f64().to_bits(), (-0.0_f64).to_bits());
        assert_eq!(AnySolution::load(saved_path(&name)).unwrap().downcast_ref(), Some(&solution));
        assert_saved_again(&name, |path| solution.save(path));
    }
}

#[test]
fn solutions_of_every_type_load_bit_for_bit() {
    for precision in Precision::ALL {
        if precision.visit(LoadsBitForBit).is_err() {
            let error = AnySolution::load(saved_path(&format!("solution-{precision}"))).unwrap_err();
            assert!(error.kind() == ErrorKind::InsufficientPrecision && error.message().contains("rug"));
        }
    }
}

#[test]
fn reports_of_every_type_load_bit_for_bit() {
    for precision in Precision::ALL {
        let name = format!("convergence-{precision}");
        let study = ConvergenceReport::load(saved_path(&name)).unwrap();
        assert_eq!((study.scalar.as_str(), study.verdict), (precision.name(), Verdict::Confirmed));
        let tolerance = if *precision == Precision::F32 { 1e-4 } else { 1e-12 };
        assert_close(study.runs[2].error.unwrap().to_f64(), euler_error(64), tolerance);
        assert_saved_again(&name, |path| study.save(path));
    }
    let tradeoff = TradeoffReport::load(saved_path("tradeoff")).unwrap();
    assert_eq!(tradeoff.cheapest(1e-20).unwrap().precision, Precision::Dd);
    assert_saved_again("tradeoff", |path| tradeoff.save(path));
    let verification = VerificationReport::load(saved_path("verification")).unwrap();
    verification.assert_confirmed();
    assert_saved_again("verification", |path| verification.save(path));
}

#[test]
fn a_stability_report_loads_bit_for_bit() {
    // Explicit Euler, whose radius is |1 + z|.
    let report = StabilityReport::load(saved_path("stability")).unwrap();
    assert_eq!((report.method.as_str(), report.plane), ("dae-euler", Plane::ComplexZ { w: [0.0; 2] }));
    assert!(report.zero_stability.holds() && !report.boundary.is_empty());
    assert_close(report.real_limit.unwrap(), -2.0, 1e-4);
    assert_eq!((report.xs.len(), report.ys.len()), (4, 4));
    for (i, j) in (0..16).map(|point| (point / 4, point % 4)) {
        assert_close(report.radius(i, j).unwrap(), (1.0 + report.xs[i]).hypot(report.ys[j]), 1e-12);
    }
    assert_saved_again("stability", |path| report.save(path));
}

#[test]
fn a_tables_report_loads_bit_for_bit() {
    let report = TablesReport::load(saved_path("tables")).unwrap();
    let [table] = &report.tables[..] else { panic!("{report}") };
    assert_eq!((table.name.as_str(), table.count(Agreement::Misprint)), ("fazeli-4", 1));
    let misprint = table.entries.iter().find(|entry| entry.agreement == Agreement::Misprint).unwrap();
    assert_eq!(format!("{} {:.2e}", misprint.printed, misprint.computed), "3.57e-20 3.61e-20");
    assert!(report.is_as_expected());
    assert_saved_again("tables", |path| report.save(path));
}

#[test]
fn any_f32_and_f64_survives() {
    let (mut narrow, mut wide, mut state) =
        (vec![7.038531e-26_f32, f32::MAX, 1e-45], vec![f64::MAX, 5e-324], 1_u64);
    for _ in 0..20_000 {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        narrow.extend(Some(f32::from_bits((state >> 32) as u32)).filter(|x| x.is_finite()));
        wide.extend(Some(f64::from_bits(state)).filter(|x| x.is_finite()));
    }
    let (narrow, wide) =
        (Solution::starting_at(0.0, &narrow).unwrap(), Solution::starting_at(0.0, &wide).unwrap());
    assert!(Solution::from_json(&narrow.to_json()).unwrap() == narrow);
    assert!(Solution::from_json(&wide.to_json()).unwrap() == wide);
}

#[test]
fn every_truncation_is_refused() {
    let (solution, study) = (saved_text("solution-dd"), saved_text("convergence-f64"));
    for length in 0..solution.trim_end().len() {
        assert_eq!(AnySolution::from_json(&solution[..length]).unwrap_err().kind(), ErrorKind::Parse);
    }
    for length in 0..study.trim_end().len() {
        assert_eq!(ConvergenceReport::from_json(&study[..length]).unwrap_err().kind(), ErrorKind::Parse);
    }
    assert!(AnySolution::from_json(&solution[..200]).unwrap_err().message().contains("truncated"));
}

#[test]
fn no_flipped_bit_gives_another_solution() {
    let text = saved_text("solution-f32");
    let original = AnySolution::from_json(&text).unwrap();
    for (index, bit) in (0..text.len()).flat_map(|index| (0..7).map(move |bit| (index, bit))) {
        let mut bytes = text.clone().into_bytes();
        bytes[index] ^= 1 << bit;
        if let Ok(loaded) = AnySolution::from_json(&String::from_utf8(bytes).unwrap()) {
            assert_eq!(loaded, original, "bit {bit} of byte {index}");
        }
    }
}

#[test]
fn parts_that_do_not_fit_together_are_refused_without_a_checksum() {
    let original: Value = serde_json::from_str(&without_checksum(&saved_text("solution-f64"))).unwrap();
    assert!(AnySolution::from_json(&original.to_string()).is_ok());
    let changes = json!([
        ["dimension", 0],
        ["dimension", 1],
        ["dimension", u64::MAX],
        ["terms", [0, 5]],
        ["terms", [u64::MAX, 6]],
        ["terms", [5]],
        ["times", []],
        ["times", [0, 2, 1]],
        ["times", [0, 1, "inf"]],
        ["times", [-1e308, 0, 1e308]],
        ["values", [1, 2, 3, 4, 5, "NaN"]],
        ["values", [1, 2, 3, 4, 5, "six"]],
        ["series", []],
        ["derivatives", []],
        ["derivative_series", [1]],
        ["jumps", [0.123]],
        ["error_estimate", [1]],
        ["error_estimate", [-1, 1]],
        ["work", 3],
        ["kind", "convergence"],
        ["scalar", "dd"]
    ]);
    for change in changes.as_array().unwrap() {
        let mut changed = original.clone();
        changed[change[0].as_str().unwrap()] = change[1].clone();
        assert_eq!(
            AnySolution::from_json(&changed.to_string()).unwrap_err().kind(),
            ErrorKind::Parse,
            "{change}"
        );
        assert!(serde_json::from_value::<Solution<f64>>(changed).is_err(), "{change}");
    }
}

#[test]
fn a_newer_version_is_named_as_such_whatever_it_holds() {
    let newer = r#"{"times": {"packed": true}, "kind": "solution", "version": 2}"#;
    assert_eq!(AnySolution::from_json(newer).unwrap_err().kind(), ErrorKind::UnsupportedVersion);
    let newer = saved_text("convergence-dd").replace("\"version\": 1", "\"version\": 2");
    assert_eq!(ConvergenceReport::from_json(&newer).unwrap_err().kind(), ErrorKind::UnsupportedVersion);
    assert!(serde_json::from_str::<ConvergenceReport>(&newer).is_err());
}

#[test]
fn the_wrong_file_is_refused_by_name() {
    let error = Solution::<f64>::load(saved_path("solution-dd")).unwrap_err();
    assert!(error.message().contains("saved in dd"), "{error}");
    let error = AnySolution::load(saved_path("tradeoff")).unwrap_err();
    assert!(error.message().contains("\"tradeoff\""), "{error}");
    assert_eq!(AnySolution::load(saved_path("absent")).unwrap_err().kind(), ErrorKind::Io);
    assert_eq!(specimen::<f64>().save(scratch_path("absent/file.json")).unwrap_err().kind(), ErrorKind::Io);
    std::fs::write(scratch_path("binary.json"), [0xff, 0xfe, 0]).unwrap();
    assert_eq!(AnySolution::load(scratch_path("binary.json")).unwrap_err().kind(), ErrorKind::Parse);
    assert_eq!(AnySolution::from_json(&"[".repeat(100_000)).unwrap_err().kind(), ErrorKind::Parse);
}

#[test]
fn other_line_ends_and_added_fields_do_no_harm() {
    let text = saved_text("solution-f64");
    assert_eq!(
        Solution::from_json(&format!("\u{feff}{}", text.replace('\n', "\r\n"))).unwrap(),
        specimen::<f64>()
    );
    let extended = without_checksum(&text).replacen('{', "{\"later\": [1, 2],", 1);
    assert_eq!(Solution::from_json(&extended).unwrap(), specimen::<f64>());
}
