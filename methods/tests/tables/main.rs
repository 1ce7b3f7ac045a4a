//! The published tables, against the printed figures and an independent computation.

// For its compiled methods.
extern crate hereditas_jobs as _;

use std::sync::LazyLock;

use hereditas_methods::prelude::*;
use hereditas_methods::tables::{Agreement, Entry, PublishedTable, TablesReport};

static REPORT: LazyLock<TablesReport> = LazyLock::new(|| Tables::all().run());

fn table(name: &str) -> &'static PublishedTable {
    REPORT.tables.iter().find(|table| table.name == name).unwrap()
}

fn entry(name: &str, quantity: &str, at: &str) -> &'static Entry {
    let found = table(name).entries.iter().find(|entry| entry.quantity == quantity && entry.at == at);
    found.unwrap_or_else(|| panic!("{name} has no {quantity} at {at}"))
}

/// The table, the quantity, the place, the value and its agreement with print.
fn reference() -> impl Iterator<Item = [&'static str; 5]> {
    let lines = include_str!("reference.txt").lines().filter(|line| !line.starts_with('#'));
    lines.map(|line| line.split('|').collect::<Vec<_>>().try_into().unwrap())
}

#[test]
fn every_figure_matches_the_independent_computation() {
    for [name, quantity, at, value, agreement] in reference() {
        let (entry, value) = (entry(name, quantity, at), value.parse::<f64>().unwrap());
        let tolerance = match name {
            "fazeli-2" | "fazeli-3" => 1e-3,
            _ => 1e-6 * value.abs(),
        };
        assert!((entry.computed - value).abs() < tolerance, "{name}: {entry:?} for {value}");
        assert_eq!(entry.agreement.to_string(), agreement, "{name}: {entry:?}");
    }
    assert_eq!(reference().count(), 33 + 27 + 36 + 240);
    assert!(REPORT.is_as_expected());
}

#[test]
fn the_errors_and_constants_of_table_4_1_truncate_to_the_printed_ones() {
    let table = table("koch-weinmueller-4.1");
    assert_eq!(table.count(Agreement::Matches), 84 + 78 + 78);
    for entry in table.entries.iter().filter(|entry| !entry.quantity.ends_with("order")) {
        assert!(entry.printed.parse::<f64>().unwrap().abs() <= entry.computed.abs(), "{entry:?}");
    }
}

#[test]
fn liang_and_brunner_differ_only_by_their_rounding() {
    for number in 1..=8 {
        let table = table(&format!("liang-brunner-{number}"));
        assert_eq!(
            table.count(Agreement::Matches) + table.count(Agreement::Rounding),
            24 + usize::from(number > 4)
        );
    }
    for (name, quantity, at, value) in [
        ("liang-brunner-1", "gauss2, error", "N = 256", 5.6784190e-13),
        ("liang-brunner-3", "gauss3, ratio", "N = 32", 64.030114),
        ("liang-brunner-8", "radau3, error", "N = 32", 1.0965515e-12),
    ] {
        let entry = entry(name, quantity, at);
        assert!(
            entry.agreement == Agreement::Rounding && (entry.computed / value - 1.0).abs() < 1e-7,
            "{entry:?}"
        );
    }
}

#[test]
fn f64_gives_table_4_1_down_to_1e_minus_11() {
    let g = |_, y: &[f64], g: &mut [f64]| g[0] = y[0].powi(3) - 3.0 * y[0].powi(5);
    let problem = Singular::second_order(0.0..1.0, [1.0], |_, a1, _| a1[0] = -1.0, g).exact(|t, z| {
        z[0] = 1.0 / (1.0 + t * t).sqrt();
        z[1] = -t * t * z[0].powi(3);
    });
    let mut count = 0;
    for [_, quantity, at, value, _] in reference().filter(|row| row[0] == "koch-weinmueller-4.1") {
        let (value, steps) = (value.parse::<f64>().unwrap(), at[4..].parse().unwrap());
        if quantity.ends_with("error") && value >= 1e-11 {
            let method = Idec::new(5, quantity[8..9].parse().unwrap());
            let (solution, mut exact, mut error) =
                (method.solve(&problem, steps).unwrap(), [0.0; 2], 0.0_f64);
            for (index, &t) in solution.times().iter().enumerate() {
                problem.exact_at(t, &mut exact);
                error =
                    (0..2).map(|i| (solution.mesh_value(index)[i] - exact[i]).abs()).fold(error, f64::max);
            }
            assert!((error / value - 1.0).abs() < 0.01, "{quantity} at {at}: {error}");
            count += 1;
        }
    }
    assert_eq!(count, 64);
}

#[test]
fn f64_with_the_starting_procedure_gives_table_2() {
    let problem = Vide::new(0.0..2.0_f64, [1.0])
        .rhs(|t, y, dy| dy[0] = 1.0 + 2.0 * t - y[0])
        .kernel(|t, s, y, k| k[0] = t * (1.0 + 2.0 * t) * (s * (t - s)).exp() * y[0]);
    for (number, r, nodes, finest) in [(1, 2, "4/5+1", 9), (3, 3, "19/20+1", 8)] {
        let method = Hermite::new(r, Nodes::parse(nodes).unwrap()).quadrature(Quadrature::Romberg(3));
        for k in 4..=finest {
            let digits = -(method.solve(&problem, 1 << k).unwrap().last()[0] - 4_f64.exp()).abs().log10();
            let expected = entry("fazeli-2", &format!("Method {number}, digits"), &format!("k = {k}"));
            assert!((digits - expected.computed).abs() < 0.02, "{digits} for {expected:?}");
        }
    }
}

#[test]
fn tables_are_chosen_by_the_start_of_their_names() {
    let names =
        |start| Tables::named(start).map(|tables| tables.list().map(|(name, _)| name).collect::<Vec<_>>());
    assert_eq!(names("Fazeli").unwrap(), ["fazeli-2", "fazeli-3", "fazeli-4"]);
    assert!(names("fazeli-5").unwrap_err().message().contains("koch-weinmueller-4.1"));
}

#[test]
fn a_failing_table_does_not_lose_the_others() {
    let report = Tables::named("fazeli").unwrap().control(Control::new().max_steps(300)).run();
    let failures: Vec<_> = report.tables.iter().map(|table| table.failure.as_ref().map(|f| f.kind)).collect();
    assert_eq!(failures, [Some(ErrorKind::StepLimit), Some(ErrorKind::StepLimit), None]);
    assert!(!report.is_as_expected() && report.tables[2].count(Agreement::Matches) == 35);
    assert!([Format::Table, Format::Csv].iter().all(|&format| report.render(format).contains("failed: ")));
}

#[test]
fn the_report_prints_and_reads_back() {
    assert_eq!(TablesReport::from_json(&REPORT.render(Format::Json)).unwrap(), *REPORT);
    assert_eq!(REPORT.render(Format::Csv).lines().count(), 1 + reference().count() + 160 + 36);
    assert!(REPORT.to_string().contains("35 of 36 match; misprint: 1"));
}
