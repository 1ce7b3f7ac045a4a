//! The sample models give the digits, or the refusals, that their comments state.

use std::fs;
use std::panic::catch_unwind;
use std::path::Path;

use hereditas::prelude::*;
use regex::Regex;

use crate::harness::*;

/// Each model's name and text, and the text without anything that gives the answer away.
fn models(folder: &Path) -> Vec<(String, String, String)> {
    let answers = Regex::new(r"(?m)#.*|^exact .*").unwrap();
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut paths: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|ending| ending == "eq")).collect();
    paths.sort();
    let read = |path: &Path| {
        let text = fs::read_to_string(path).unwrap();
        (path.display().to_string(), text.clone(), answers.replace_all(&text, "").into_owned())
    };
    paths.iter().map(|path| read(path)).collect()
}

/// The options in a model's `# flags:` line.
fn flags(text: &str) -> &str {
    text.lines().find_map(|line| line.strip_prefix("# flags: ")).unwrap_or_default()
}

fn check_digits(name: &str, text: &str, blank: &str) {
    let expectation = Regex::new(r"# expect (\d+) digits at (\S+): (.*)").unwrap();
    let expected: Vec<[&str; 3]> = expectation.captures_iter(text).map(|found| found.extract().1).collect();
    let digits = expected.iter().map(|[digits, ..]| digits.parse::<i32>().unwrap()).max();
    let digits = digits.unwrap_or_else(|| panic!("{name} expects nothing"));
    let digits = if cfg!(feature = "rug") { digits } else { digits.min(18) };
    let points: Vec<&str> = expected.iter().map(|[_, at, _]| *at).filter(|&at| at != "end").collect();
    let at = if points.is_empty() { String::new() } else { format!("--at {}", points.join(",")) };
    println!("{name}");
    let flags = flags(text);
    let solve = |digits: i32, at: &str| {
        let accuracy = if flags.contains("--rtol") { String::new() } else { format!("--digits {digits}") };
        run(&format!("solve - --format csv {accuracy} {flags} {at}"), blank)
    };
    let fine = solve(digits, &at);
    let may_refuse = text.contains("# may refuse") || text.contains("# needs rug") && !cfg!(feature = "rug");
    if may_refuse && fine.status == Some(1) {
        return assert_eq!(fine.out, "", "{name}");
    }
    let (fine, coarse) = (fine.succeeded(), solve(4, "").succeeded());
    for [_, at, values] in expected {
        for (unknown, truth) in values.split(", ").map(|value| value.split_once(" = ").unwrap()) {
            let (column, truth) = (fine.column(unknown), number(truth));
            let row = points.iter().position(|&point| point == at).unwrap_or(column.len() - 1);
            let size = coarse.column(unknown).iter().fold(truth.abs(), |size, value| size.max(value.abs()));
            assert_near(column[row], truth, size.to_f64() * 10f64.powi(-digits));
        }
    }
}

fn check_refusal(name: &str, text: &str, blank: &str) {
    let refusal = Regex::new(r"# refuse with (.*?), saying /(.*)/").unwrap();
    let [statuses, patterns] = refusal.captures(text).unwrap().extract().1;
    let run = run(&format!("solve - --format csv {}", flags(text)), blank);
    assert!(statuses.split(" or ").any(|status| status.parse().ok() == run.status), "{name}: {run:?}");
    assert_eq!(run.out, "", "{name}");
    for pattern in patterns.split("/ and /") {
        assert!(Regex::new(pattern).unwrap().is_match(&run.err), "{name}: no {pattern} in {}", run.err);
    }
}

#[test]
fn samples_give_their_digits() {
    let models = models(&samples());
    assert!(models.len() >= 17);
    models.iter().for_each(|(name, text, blank)| check_digits(name, text, blank));
}

#[test]
fn faulty_samples_are_refused() {
    let models = models(&samples().join("refused"));
    assert!(models.len() >= 4);
    models.iter().for_each(|(name, text, blank)| check_refusal(name, text, blank));
}

#[test]
fn hostile_samples_give_their_digits_or_their_reason() {
    let models = models(&samples().join("trust"));
    assert!(models.len() >= 28);
    let fails = |(name, text, blank): &&(String, String, String)| {
        let check = if text.contains("# refuse with") { check_refusal } else { check_digits };
        catch_unwind(|| check(name, text, blank)).is_err()
    };
    let failed: Vec<&String> = models.iter().filter(fails).map(|(name, ..)| name).collect();
    assert!(failed.is_empty(), "{failed:#?}");
}
