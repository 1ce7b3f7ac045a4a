//! The plots of solutions and studies.

use super::axis::Point;
use super::chart::Look;
use super::{Axis, Plot};
use crate::discretization::Order;
use crate::scalar::{Precision, Real};
use crate::solution::Solution;
use crate::study::{ConvergenceReport, ConvergenceRun, ParameterReport, TradeoffReport, TradeoffRun};

/// A curve is sampled at about this many points, and keeps the extremes of this many columns.
const SAMPLES: usize = 1200;

impl Plot {
    /// The unknowns of `solution` against time, under the given `names`. Those beyond the last name
    /// are left out. Jumps are vertical lines, and no peak at a mesh point is missed.
    pub fn solution<T: Real>(
        solution: &Solution<T>,
        names: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        let names: Vec<String> = names.into_iter().take(solution.dimension()).map(Into::into).collect();
        let interval = solution.interval();
        let time = Axis::linear("t").range(interval.start.to_f64()..interval.end.to_f64());
        if let [name] = &names[..] {
            return Self::new(time, Axis::linear(name)).line("", thinned(curve(solution, 0)));
        }
        let add = |plot: Self, (unknown, name)| plot.line(name, thinned(curve(solution, unknown)));
        names.into_iter().enumerate().fold(Self::new(time, Axis::linear("")), add)
    }

    /// Errors against the number of steps on logarithmic axes, with a guide for each claimed
    /// order. Hollow markers are at the rounding floor.
    pub fn convergence<'a>(studies: impl IntoIterator<Item = &'a ConvergenceReport>) -> Self {
        let studies: Vec<&ConvergenceReport> = studies.into_iter().collect();
        let differ =
            |field: fn(&ConvergenceReport) -> String| studies.iter().any(|s| field(s) != field(studies[0]));
        let measure = studies.first().filter(|_| !differ(|study| study.measure.to_string()));
        let error = measure.map_or("error".to_owned(), |study| format!("error {}", study.measure));
        let mut plot = Self::new(Axis::logarithmic("steps"), Axis::logarithmic(error));
        let point = |run: &ConvergenceRun| Some(((run.steps as f64).log10(), run.error?.log10()));
        for study in &studies {
            let mut label = study.method.clone();
            if differ(|study| study.scalar.clone()) {
                label += &format!(" in {}", study.scalar);
            }
            if measure.is_none() {
                label += &format!(", {}", study.measure);
            }
            plot = plot.with_runs(
                label,
                study.runs.iter().filter_map(|run| Some((point(run)?, run.at_rounding_floor))),
            );
        }
        let mut guides: Vec<(Order, Vec<Point>)> = Vec::new();
        for study in &studies {
            let points = study.runs.iter().filter(|run| !run.at_rounding_floor).filter_map(point).collect();
            guides.push((study.claim(), points));
        }
        // One guide for each order, below the curve that gets furthest down.
        let lowest = |points: &[Point]| points.iter().map(|point| point.1).fold(f64::INFINITY, f64::min);
        guides
            .sort_by(|a, b| a.0.value().total_cmp(&b.0.value()).then(lowest(&a.1).total_cmp(&lowest(&b.1))));
        guides.dedup_by_key(|guide| guide.0.value());
        guides.iter().fold(plot, |plot, (order, points)| plot.with_guide(*order, points)).with_hollow_key()
    }

    /// As [`convergence`](Self::convergence), with a curve for each value of the parameter.
    pub fn parameter(report: &ParameterReport) -> Self {
        let labelled = report.values.iter().filter_map(|value| {
            let mut study = value.study.clone()?;
            study.method = format!("{} = {}", report.parameter, value.value);
            Some(study)
        });
        Self::convergence(&labelled.collect::<Vec<_>>())
    }

    /// Errors against time on logarithmic axes, with a colour for each precision and a marker for
    /// each method. Hollow markers show where rounding has taken over.
    pub fn tradeoff(tradeoff: &TradeoffReport) -> Self {
        let mut plot = Self::new(
            Axis::logarithmic("time in seconds"),
            Axis::logarithmic(format!("error {}", tradeoff.measure)),
        );
        let point = |run: &TradeoffRun| Some((run.seconds?.log10(), run.error?.log10()));
        let mut methods: Vec<&String> = tradeoff.runs.iter().map(|run| &run.method).collect();
        methods.dedup();
        for (shape, ladders) in tradeoff.runs.chunk_by(|a, b| a.method == b.method).enumerate() {
            for runs in ladders.chunk_by(|a, b| a.precision == b.precision) {
                let points = runs.iter().filter_map(|run| Some((point(run)?, run.at_rounding_floor)));
                plot = plot.with_runs(String::new(), points).styled(runs[0].precision as usize, shape);
            }
        }
        let is_drawn = |&&precision: &&Precision| {
            tradeoff.runs.iter().any(|run| run.precision == precision && run.error.is_some())
        };
        for &precision in Precision::ALL.iter().filter(is_drawn) {
            plot = plot.with(precision.to_string(), Look::Line, Vec::new()).styled(precision as usize, 0);
        }
        for (shape, method) in methods.into_iter().enumerate() {
            plot = plot.with(method.clone(), Look::Key { is_hollow: false }, Vec::new()).styled(0, shape);
        }
        plot.with_hollow_key()
    }

    fn with_runs(self, label: String, runs: impl Iterator<Item = (Point, bool)> + Clone) -> Self {
        let mut plot = self.with(label, Look::Markers, vec![runs.clone().map(|(point, _)| point).collect()]);
        if let Some(series) = plot.series.last_mut() {
            series.hollow = runs.filter(|&(_, is_hollow)| is_hollow).map(|(point, _)| point).collect();
        }
        plot
    }

    fn with_hollow_key(self) -> Self {
        if self.series.iter().all(|series| series.hollow.is_empty()) {
            return self;
        }
        self.with("rounding floor".to_owned(), Look::Key { is_hollow: true }, Vec::new())
    }

    /// A line of slope `-order` just below the second half of `points`.
    fn with_guide(self, order: Order, points: &[Point]) -> Self {
        let tail = &points[points.len().saturating_sub(1) / 2..];
        let ([first, .., last], slope) = (tail, -order.value()) else { return self };
        let data = self.series.iter().filter(|series| series.look == Look::Markers);
        let heights = data
            .flat_map(|series| series.paths.iter().flatten())
            .map(|point| point.1)
            .filter(|y| y.is_finite());
        let gap =
            0.035 * (heights.clone().fold(f64::MIN, f64::max) - heights.fold(f64::MAX, f64::min)).max(1.0);
        let intercept = tail.iter().map(|(x, y)| y - slope * x).fold(f64::INFINITY, f64::min) - gap;
        let ends = [first.0, last.0].map(|x| (x, intercept + slope * x));
        self.with(format!("order {}", Order::new(order.value())), Look::Guide, vec![ends.to_vec()])
    }
}

/// Each step from end to end, more densely if it is long.
fn curve<T: Real>(solution: &Solution<T>, unknown: usize) -> Vec<Point> {
    let (interval, mut points) = (solution.interval(), Vec::new());
    for segment in (0..solution.steps()).map(|index| solution.segment(index)) {
        let step = segment.interval();
        let share = ((step.end - step.start) / (interval.end - interval.start)).to_f64();
        let parts = ((share * SAMPLES as f64) as usize).max(2 * segment.series(unknown).len());
        let times =
            (0..=parts).map(|i| step.start + (step.end - step.start) * (T::count(i) / T::count(parts)));
        points.extend(times.map(|t| (t.to_f64(), segment.value(unknown, t).to_f64())));
    }
    points
}

/// Of the points in each narrow column, only the first, the lowest, the highest and the last.
fn thinned(points: Vec<Point>) -> Vec<Point> {
    let [first, .., last] = points[..] else { return points };
    let column = |point: &Point| ((point.0 - first.0) / (last.0 - first.0) * SAMPLES as f64) as usize;
    let mut kept = Vec::new();
    for column in points.chunk_by(|a, b| column(a) == column(b)) {
        let by_height = |&a: &usize, &b: &usize| column[a].1.total_cmp(&column[b].1);
        let all = 0..column.len();
        let mut indices = [Some(0), all.clone().min_by(by_height), all.clone().max_by(by_height), all.last()];
        indices.sort_unstable();
        kept.extend(indices.into_iter().flatten().map(|index| column[index]));
    }
    kept.dedup();
    kept
}
