//! Seeded mutations of the saved files: each is refused, or loads as something that can be used.

use std::time::{Duration, Instant};

use hereditas::prelude::*;
use hereditas::stability::StabilityReport;
use hereditas::study::{ConvergenceReport, TradeoffReport, VerificationReport};
use hereditas_methods::tables::TablesReport;
use serde_json::Value;

use crate::toys::{saved_text, without_checksum};

const NASTY: &str = r#"[0, 1, 2, -1, -0.0, 5e-324, 1e-310, 1e-300, 1e39, 1e308, -1e308, 1.7976931348623157e308,
    2147483648, 4294967295, 18446744073709551615, null, true, [], {}, [0], [[]], "", "0", "-0", "inf", "-inf", "NaN",
    "1e308", "-1.7e308", "1e-320", "1e-400", "1e400", "1e300000000", "-1e300000000", "1e-300000000", "9.9e2147483647",
    "1e-2147483648", "1e99999999999999999999", "0e999999999", "1.0000000000000000000000000000001", "f32", "dd",
    "mp128", "mp1024", "stalls", "é<&\u0001\u0002\n\\%", {"digits": 4294967295}]"#;

struct Random(u64);

impl Random {
    /// SplitMix64.
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        (z ^ (z >> 31)) as usize % bound
    }

    fn mutate(&mut self, value: &mut Value, nasty: &[Value]) {
        let choice = self.below(16);
        match value {
            Value::Array(items) if !items.is_empty() && choice > 0 => {
                let index = self.below(items.len());
                match choice {
                    1 => _ = items.remove(index),
                    2 => items.push(items[index].clone()),
                    3 => items.swap(0, index),
                    _ => self.mutate(&mut items[index], nasty),
                }
            }
            Value::Object(fields) if !fields.is_empty() => {
                let key = fields.keys().nth(self.below(fields.len())).unwrap().clone();
                match choice {
                    0 => _ = fields.remove(&key),
                    _ => self.mutate(&mut fields[&key], nasty),
                }
            }
            _ => *value = nasty[self.below(nasty.len())].clone(),
        }
    }

    fn damaged(&mut self, original: &Value, nasty: &[Value]) -> String {
        let mut value = original.clone();
        (0..self.below(5)).for_each(|_| self.mutate(&mut value, nasty));
        let mut bytes = value.to_string().into_bytes();
        for _ in 0..self.below(6).saturating_sub(3) {
            let (index, alphabet) = (self.below(bytes.len()), b"0123456789eeee-.,\"[]{}\\\xff");
            bytes[index] = alphabet[self.below(alphabet.len())];
        }
        String::from_utf8_lossy(&bytes).into_owned()
    }
}

struct Use<'a>(&'a AnySolution);

impl PrecisionVisitor for Use<'_> {
    type Output = ();

    fn visit<T: Real>(self) {
        let mut solution = self.0.downcast_ref::<T>().unwrap().clone();
        let interval = solution.interval();
        for t in [interval.start, interval.end, real!(interval.start / 2 + interval.end / 2), T::int(-7)] {
            assert_eq!(
                solution.at(t).is_ok(),
                solution.derivative(t).is_ok() || solution.times().contains(&t)
            );
        }
        #[cfg(feature = "plot")]
        assert_sound(&Plot::solution(&solution, ["x", "y"]));
        solution.forget_before(interval.end);
    }
}

#[cfg(feature = "plot")]
fn assert_sound(plot: &Plot) {
    assert!(plot.to_svg().len() < 2_000_000);
}

fn use_report<R: Report + PartialEq>(text: &str) -> Option<R> {
    let report = R::from_json(text).ok()?;
    for format in [Format::Table, Format::Csv, Format::Markdown, Format::Latex] {
        assert!(report.render(format).ends_with('\n'));
    }
    assert!(R::from_json(&report.render(Format::Json)).unwrap() == report);
    Some(report)
}

/// Whether any loader accepts `text`.
fn load_and_use(text: &str) -> bool {
    let solution = AnySolution::from_json(text).ok();
    if let Some(solution) = &solution {
        solution.precision().visit(Use(solution)).unwrap();
        assert_eq!(&AnySolution::from_json(&solution.to_json()).unwrap(), solution);
        if let Ok(narrow) = solution.cast::<f32>() {
            assert_eq!(Solution::from_json(&narrow.to_json()).unwrap(), narrow);
        }
    }
    let (study, tradeoff) = (use_report::<ConvergenceReport>(text), use_report::<TradeoffReport>(text));
    let stability = use_report::<StabilityReport>(text);
    #[cfg(feature = "plot")]
    study
        .iter()
        .map(|study| Plot::convergence([study]))
        .chain(tradeoff.iter().map(Plot::tradeoff))
        .chain(stability.iter().map(|report| Plot::stability([report])))
        .for_each(|plot| assert_sound(&plot));
    solution.is_some()
        || study.is_some()
        || tradeoff.is_some()
        || stability.is_some()
        || use_report::<TablesReport>(text).is_some()
        || use_report::<VerificationReport>(text).is_some()
}

/// The numbers of files that were tried and accepted.
fn fuzz(seed: u64, goes_on: impl Fn(usize) -> bool) -> (usize, usize) {
    let solutions = Precision::ALL.iter().map(|precision| format!("solution-{precision}"));
    let reports = ["convergence-f64", "convergence-dd", "tradeoff", "verification", "stability", "tables"];
    let names = solutions.chain(reports.map(String::from));
    let files: Vec<Value> = names.map(|name| without_checksum(&saved_text(&name)).parse().unwrap()).collect();
    let (nasty, mut random): (Vec<Value>, _) = (serde_json::from_str(NASTY).unwrap(), Random(seed));
    let (mut tried, mut accepted) = (0, 0);
    while goes_on(tried) {
        let text = random.damaged(&files[tried % files.len()], &nasty);
        let outcome = std::panic::catch_unwind(|| load_and_use(&text));
        accepted += usize::from(outcome.unwrap_or_else(|_| panic!("the loaders failed on {text}")));
        tried += 1;
    }
    (tried, accepted)
}

#[test]
fn damaged_files_are_refused_or_usable() {
    let (tried, accepted) = fuzz(1, |tried| tried < 1000);
    assert!(tried / 10 < accepted && accepted < tried / 2, "{accepted} of {tried}");
}

#[test]
#[ignore = "takes ten minutes"]
fn ten_minutes_of_damaged_files() {
    let start = Instant::now();
    let (tried, accepted) = fuzz(2, |_| start.elapsed() < Duration::from_secs(600));
    println!("{tried} files, of which {accepted} loaded");
}
