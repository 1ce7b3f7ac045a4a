//! What a plot holds.

use super::axis::{Axis, Point};
use super::contour;

/// A chart with two axes and a legend, written as SVG that is fit for print.
///
/// [`solution`](Self::solution), [`convergence`](Self::convergence) and
/// [`tradeoff`](Self::tradeoff) draw results. Series differ in dashes or markers as well
/// as in colour. One with an empty label stays out of the legend, and NaN leaves a gap.
///
/// ```
/// use hereditas::report::{Axis, Plot};
///
/// let plot = Plot::new(Axis::linear("t"), Axis::logarithmic("error"))
///     .title("Growth of the error")
///     .markers("euler", [(1.0, 1e-3), (2.0, 4e-3), (3.0, 2e-2)]);
/// assert!(plot.to_svg().contains("Growth of the error"));
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Plot {
    pub(super) title: String,
    pub(super) x: Axis,
    pub(super) y: Axis,
    pub(super) series: Vec<Series>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Series {
    pub label: String,
    pub look: Look,
    pub colour: usize,
    /// Selects the dashes of a line, or the shape of markers.
    pub pattern: usize,
    pub paths: Vec<Vec<Point>>,
    /// The points whose markers are hollow.
    pub hollow: Vec<Point>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Look {
    Line,
    Markers,
    Region,
    /// A grey line that carries its label.
    Guide,
    /// Only an entry in the legend, which explains the shape or the filling of markers.
    Key {
        is_hollow: bool,
    },
}

impl Plot {
    /// An empty plot.
    pub fn new(x: Axis, y: Axis) -> Self {
        Self { title: String::new(), x, y, series: Vec::new() }
    }

    /// Sets the line above the plot. An empty one takes no room, as suits a figure with a caption.
    #[must_use]
    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.title = title.into();
        self
    }

    /// Renames the axes.
    #[must_use]
    pub fn labels(mut self, x: impl Into<String>, y: impl Into<String>) -> Self {
        (self.x.label, self.y.label) = (x.into(), y.into());
        self
    }

    /// Adds a curve through `points`.
    #[must_use]
    pub fn line(self, label: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let path = points.into_iter().map(|point| self.position(point)).collect();
        self.with(label.into(), Look::Line, vec![path])
    }

    /// Adds `points` as markers, joined by a line.
    #[must_use]
    pub fn markers(self, label: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let path = points.into_iter().map(|point| self.position(point)).collect();
        self.with(label.into(), Look::Markers, vec![path])
    }

    /// Shades and outlines the set where a function is zero or negative, such as a spectral radius
    /// less one. `levels[j * xs.len() + i]` is its value at `(xs[i], ys[j])`; NaN counts as positive.
    #[must_use]
    pub fn region(self, label: impl Into<String>, xs: &[f64], ys: &[f64], levels: &[f64]) -> Self {
        let xs: Vec<f64> = xs.iter().map(|&x| self.x.position(x)).collect();
        let ys: Vec<f64> = ys.iter().map(|&y| self.y.position(y)).collect();
        self.with(label.into(), Look::Region, contour::outlines(&xs, &ys, levels))
    }

    fn position(&self, (x, y): (f64, f64)) -> Point {
        (self.x.position(x), self.y.position(y))
    }

    /// Sets the colour and the pattern of the last series.
    pub(super) fn styled(mut self, colour: usize, pattern: usize) -> Self {
        if let Some(series) = self.series.last_mut() {
            (series.colour, series.pattern) = (colour, pattern);
        }
        self
    }

    pub(super) fn with(mut self, label: String, look: Look, paths: Vec<Vec<Point>>) -> Self {
        let colour = self.series.iter().filter(|series| series.look != Look::Guide).count();
        let pattern = self.series.iter().filter(|series| series.look == look).count();
        self.series.push(Series { label, look, colour, pattern, paths, hollow: Vec::new() });
        self
    }
}
