//! Running the command on a case, and measuring what it prints by the promise.

use std::fmt::Write;
use std::fs::{self, File};
use std::path::Path;
use std::process::Command;
use std::thread::sleep;
use std::time::{Duration, Instant};

use hereditas::prelude::*;

use crate::case::{Case, Column};
use crate::numbers::*;

/// The number of steps of the even grid. It is prime, so its points miss round switching times.
const GRID: i64 = 37;
/// Where a feature is checked, in tenths of its width from its centre.
const OFFSETS: [i64; 9] = [-47, -13, -6, -2, 0, 3, 9, 21, 110];
/// The digits of a point, which resolve the narrowest feature on the most shifted interval.
const POINT_DIGITS: usize = 22;
/// How long a run may outlast its own time limit before it is ended.
const GRACE: Duration = Duration::from_secs(5);

pub enum Verdict {
    /// With the largest error, as a share of what is allowed.
    Right(f64),
    Wrong(f64, String),
    Refused(String),
    TimedOut,
}

/// The points at which a case is checked, and the truth there.
pub struct Check<'a> {
    case: &'a Case,
    points: Vec<Wide>,
    /// By column, then by point.
    truths: Vec<Vec<Wide>>,
}

impl<'a> Check<'a> {
    pub fn new(case: &'a Case) -> Self {
        let end = case.stop.unwrap_or(case.length);
        let even = (0..=GRID).map(|n| end * Wide::ratio(n, GRID));
        let near = |&(centre, width): &(Wide, Wide)| OFFSETS.map(|n| centre + width * Wide::ratio(n, 10));
        let times = even.chain(case.features.iter().flat_map(near));
        // The row of a stop is printed unasked.
        let inside =
            |&t: &Wide| t >= int(0) && t <= end && case.stop.is_none_or(|stop| t < stop * real!(0.999));
        let mut points: Vec<Wide> =
            times.filter(inside).map(|t| rounded(case.start + t, POINT_DIGITS)).collect();
        points.sort_by(|a, b| a.partial_cmp(b).unwrap());
        points.dedup();
        let at = |column: &Column, point: Wide| (column.truth)((point - case.start).max(int(0)));
        let truths =
            case.columns.iter().map(|column| points.iter().map(|&point| at(column, point)).collect());
        Self { case, truths: truths.collect(), points }
    }

    fn unit(&self) -> Wide {
        int(10).powi(-self.case.digits as i32)
    }

    /// Whether `column` is promised at `point`: which side of a jump it is on is not.
    fn is_promised(&self, column: &Column, point: Wide) -> bool {
        column
            .jumps
            .iter()
            .all(|&jump| (point - self.case.start - jump).abs() > self.unit() * self.case.length)
    }

    fn accuracy(&self) -> [String; 2] {
        match self.case.tolerance {
            Some(digits) => ["--rtol".to_owned(), format!("1e-{digits}")],
            None => ["--digits".to_owned(), self.case.digits.to_string()],
        }
    }

    pub fn run(&self, binary: &Path, limit: Duration) -> Verdict {
        let folder = tempfile::tempdir().unwrap();
        let [model, out, err] = ["model.eq", "out", "err"].map(|name| folder.path().join(name));
        fs::write(&model, &self.case.text).unwrap();
        let points: Vec<String> = self.points.iter().map(|&point| decimal(point, POINT_DIGITS)).collect();
        let mut command = Command::new(binary);
        command.arg("solve").arg(model).args(self.accuracy()).args(["--format", "csv"]);
        command.args([format!("--at={}", points.join(",")), format!("--time-limit={}", limit.as_secs_f64())]);
        command.stdout(File::create(&out).unwrap()).stderr(File::create(&err).unwrap());
        let (mut child, began) = (command.spawn().unwrap(), Instant::now());
        while child.try_wait().unwrap().is_none() && began.elapsed() < limit + GRACE {
            sleep(Duration::from_millis(2));
        }
        _ = child.kill();
        let status = child.wait().unwrap();
        let [out, err] = [out, err].map(|path| fs::read_to_string(path).unwrap());
        let said = err.lines().next().unwrap_or_default().to_owned();
        match status.code() {
            Some(0) => self.compare(&out),
            _ if began.elapsed() >= limit => Verdict::TimedOut,
            Some(1 | 2) if !err.contains("internal error") => Verdict::Refused(said),
            _ => Verdict::Wrong(f64::INFINITY, format!("{status}: {said}")),
        }
    }

    fn compare(&self, csv: &str) -> Verdict {
        let (case, mut lines) = (self.case, csv.lines().map(|line| line.split(',')));
        let header: Vec<&str> = lines.next().into_iter().flatten().collect();
        let mut rows: Vec<Vec<Wide>> =
            lines.map(|row| row.map(|cell| Wide::parse(cell).unwrap()).collect()).collect();
        let mut errors = Vec::new();
        if let Some(stop) = case.stop {
            let error = rows.pop().unwrap()[0] - case.start - stop;
            errors.push((error / case.length, "the stop".to_owned()));
        } else if rows.len() != self.points.len() {
            return Verdict::Wrong(
                f64::INFINITY,
                format!("{} rows for {} points", rows.len(), self.points.len()),
            );
        }
        for (column, truths) in case.columns.iter().zip(&self.truths) {
            let Some(index) = header.iter().position(|&name| name == column.name) else {
                return Verdict::Wrong(f64::INFINITY, format!("no column {}", column.name));
            };
            let last = (column.truth)(case.stop.unwrap_or(case.length)).abs();
            let peak = truths.iter().fold(last, |peak, truth| peak.max(truth.abs()));
            for ((row, &truth), &point) in rows.iter().zip(truths).zip(&self.points) {
                if self.is_promised(column, point) {
                    let place = format!("{} at {}", column.name, decimal(point, POINT_DIGITS));
                    errors.push(((row[index] - truth) / peak, place));
                }
            }
        }
        // The absolute value of a NaN sorts above every number.
        let shares = errors.into_iter().map(|(error, place)| ((error / self.unit()).to_f64().abs(), place));
        match shares.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap() {
            (share, _) if share <= 1.0 => Verdict::Right(share),
            (share, place) => {
                Verdict::Wrong(share, format!("{place} is off by {share:.1e} times what is allowed"))
            }
        }
    }

    /// The model with its truth in comments, as the samples have it.
    pub fn as_sample(&self) -> String {
        let (case, mut text) = (self.case, self.case.text.clone());
        let (digits, shown) = (case.digits, case.digits as usize + 4);
        if case.tolerance.is_some() {
            writeln!(text, "# flags: {}", self.accuracy().join(" ")).unwrap();
        }
        for (index, &point) in self.points.iter().enumerate() {
            let promised =
                case.columns.iter().zip(&self.truths).filter(|(column, _)| self.is_promised(column, point));
            let values: Vec<String> = promised
                .map(|(column, truths)| format!("{} = {}", column.name, decimal(truths[index], shown)))
                .collect();
            if !values.is_empty() {
                let (point, values) = (decimal(point, POINT_DIGITS), values.join(", "));
                writeln!(text, "# expect {digits} digits at {point}: {values}").unwrap();
            }
        }
        if let Some(stop) = case.stop {
            writeln!(text, "# expect {digits} digits at end: t = {}", decimal(case.start + stop, 40))
                .unwrap();
        }
        text
    }
}
