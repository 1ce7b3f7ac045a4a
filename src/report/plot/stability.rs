//! The plot of stability regions.

use std::collections::HashMap;

use super::axis::Point;
use super::chart::Look;
use super::{Axis, Plot, contour};
use crate::stability::{Equation, Plane, StabilityReport};

impl Plot {
    /// The stable regions of `reports`, shaded, in the window of the first.
    pub fn stability<'a>(reports: impl IntoIterator<Item = &'a StabilityReport>) -> Self {
        let mut reports = reports.into_iter().peekable();
        let Some(&first) = reports.peek() else { return Self::new(Axis::linear("z"), Axis::linear("w")) };
        let axis = |label: &str, grid: &[f64]| match grid {
            [start, .., end] => Axis::linear(label).range(*start..*end),
            _ => Axis::linear(label),
        };
        let ([x, y], title) = match (first.equation, first.plane) {
            (Equation::Volterra, Plane::Real) => (["z = ξh", "w = ηh²"], "Stability region".to_owned()),
            (Equation::Volterra, plane) => (plane.axes(), format!("Stability region for {plane}")),
            (equation, plane) => (equation.axes(plane), format!("Stability region for {equation}")),
        };
        let plot = Self::new(axis(x, &first.xs), axis(y, &first.ys)).title(title);
        reports.fold(plot, |plot, report| plot.with(report.method.clone(), Look::Region, outlines(report)))
    }
}

/// The outlines run through the boundary points: the radius has kinks, so interpolating it would
/// give a ragged line. Places are counted in half steps of the grid, so that an edge has one of its own.
fn outlines(report: &StabilityReport) -> Vec<Vec<Point>> {
    let (xs, ys) = (&report.xs, &report.ys);
    let place = |grid: &[f64], x: f64| grid.partition_point(|&g| g < x) + grid.partition_point(|&g| g <= x);
    let boundary: HashMap<_, _> =
        report.boundary.iter().map(|&[x, y]| ((place(xs, x), place(ys, y)), (x, y))).collect();
    let places = |grid: &[f64]| (0..grid.len()).map(|i| (2 * i + 1) as f64).collect::<Vec<_>>();
    let level = |i, j| if report.is_stable(i, j) { -1.0 } else { 1.0 };
    let levels: Vec<f64> = (0..ys.len()).flat_map(|j| (0..xs.len()).map(move |i| level(i, j))).collect();
    let mut loops = contour::outlines(&places(xs), &places(ys), &levels);
    for point in loops.iter_mut().flatten() {
        let (i, j) = (point.0 as usize, point.1 as usize);
        *point = boundary.get(&(i, j)).copied().unwrap_or((xs[i / 2], ys[j / 2]));
    }
    loops
}
