//! Reading the values of options, within their limits.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

use hereditas::prelude::*;
use hereditas_jobs::limits::{MAX_DIGITS, MAX_POINTS, MAX_STEPS};

type Parsed<V> = Result<V, String>;

/// A whole number, which may be written as `1e6`.
fn whole(text: &str, range: RangeInclusive<usize>) -> Parsed<usize> {
    let (least, most) = range.into_inner();
    match text.trim().parse::<f64>() {
        Ok(value) if value.fract() == 0.0 && (least as f64..=most as f64).contains(&value) => {
            Ok(value as usize)
        }
        _ => Err(format!("give a whole number from {least} to {most}")),
    }
}

pub(crate) fn digits(text: &str) -> Parsed<u32> {
    whole(text, 1..=MAX_DIGITS as usize).map(|digits| digits as u32)
}

pub(crate) fn steps(text: &str) -> Parsed<usize> {
    whole(text, 1..=MAX_STEPS)
}

pub(crate) fn points(text: &str) -> Parsed<usize> {
    whole(text, 2..=MAX_POINTS)
}

pub(crate) fn tolerance(text: &str) -> Parsed<f64> {
    let value = text.trim().parse::<f64>().ok().filter(|value| value.is_finite() && *value >= 0.0);
    value.ok_or_else(|| "give a number that is not negative, such as 1e-6".to_owned())
}

pub(crate) fn seconds(text: &str) -> Parsed<Duration> {
    let value = text.trim().parse::<f64>().ok().filter(|&value| value > 0.0);
    let limit = value.map(|value| Duration::try_from_secs_f64(value).unwrap_or(Duration::MAX));
    limit.ok_or_else(|| "give a positive number of seconds".to_owned())
}

pub(crate) fn precision(text: &str) -> Parsed<Precision> {
    let bits = match (text.trim().parse::<u32>(), text.parse::<Precision>()) {
        (Ok(bits @ 1..), _) => bits,
        (_, Ok(named)) => named.bits(),
        _ => return Err("give f32, f64, dd or a number of bits, such as 256".to_owned()),
    };
    Precision::with_bits(bits).map_err(|error| error.to_string())
}

pub(crate) fn measure(name: &str) -> Measure {
    match name {
        "end" => Measure::End,
        "everywhere" => Measure::Everywhere,
        _ => Measure::Mesh,
    }
}

pub(crate) fn setting(text: &str) -> Parsed<(String, String)> {
    match text.split_once('=').map(|(name, value)| (name.trim(), value.trim())) {
        Some((name, value)) if !name.is_empty() && !value.is_empty() => Ok((name.into(), value.into())),
        _ => Err("write NAME=VALUE, as in k=0.2".to_owned()),
    }
}

/// More columns would fit no page, and each takes a whole study.
const MAX_VALUES: usize = 100;

/// A name with a list of formulas, or with a range `A..B:N`.
pub(crate) fn variation(text: &str) -> Parsed<(String, Vec<String>)> {
    let (name, list) = setting(text).map_err(|_| "write NAME=V1,V2,…, as in a=0.4,0.6")?;
    if let Some((ends, count)) = list.split_once(':') {
        let ((from, to), last) = (range(ends)?, whole(count, 2..=MAX_VALUES)? - 1);
        // Twelve digits drop the rounding of the sum, so that the value is the one that is printed.
        let value = |i: usize| format!("{:.11e}", (from * (last - i) as f64 + to * i as f64) / last as f64);
        let values = (0..=last).filter_map(|i| Some(value(i).parse::<f64>().ok()?.to_string()));
        return Ok((name, values.collect()));
    }
    let mut depth = 0;
    let is_separator = |c: char| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        c == ',' && depth == 0
    };
    let values: Vec<String> = list.split(is_separator).map(|value| value.trim().to_owned()).collect();
    if values.len() > MAX_VALUES || values.iter().any(String::is_empty) {
        return Err(format!("give 1 to {MAX_VALUES} values, separated by commas"));
    }
    Ok((name, values))
}

pub(crate) fn range(text: &str) -> Parsed<(f64, f64)> {
    let number = |text: &str| text.trim().parse::<f64>().ok().filter(|value| value.is_finite());
    let ends = text.split_once("..").and_then(|(from, to)| number(from).zip(number(to)));
    ends.filter(|(from, to)| from < to).ok_or_else(|| "write two rising numbers, as in -10..0".to_owned())
}

/// The ending also keeps a slip of the hand from drawing over the model.
pub(crate) fn svg_path(text: &str) -> Parsed<PathBuf> {
    let path = PathBuf::from(text);
    if path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("svg")) {
        return Ok(path);
    }
    Err("plots are SVG; give a name that ends in .svg".to_owned())
}
