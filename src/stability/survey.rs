//! From spectral radii to a region: the window, the grid and the boundary.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::{Equation, Plane, StabilityReport, ZeroStability};
use crate::discretization::Watch;
use crate::error::{Error, ErrorKind, Result};
use crate::saved::FormatVersion;

const MAX_POINTS: usize = 2001;
/// Limits are sought from `-2^-10` to `-2^20`, in this many steps for each power of two.
const SCAN: Range<i32> = -10..20;
const SCAN_STEPS: i32 = 8;
/// What a fitted window holds, where the region has no end or is empty.
const UNBOUNDED: f64 = -80.0;
/// The same for the other equations than Volterra's, whose regions have their shape near the origin.
const NEAR_ORIGIN: f64 = -3.0;
/// The grid points along an axis, and the halvings of a cell at the boundary: usually, and if costly.
const POINTS: [usize; 2] = [81, 41];
const HALVINGS: [usize; 2] = [14, 6];

#[derive(Clone, Debug)]
pub(super) struct Window {
    pub plane: Plane,
    pub x: Option<Range<f64>>,
    pub y: Option<Range<f64>>,
    pub points: Option<usize>,
}

impl Window {
    /// The usual plane of `equation`, to be fitted to the region.
    pub fn of(equation: Equation) -> Self {
        let plane = if equation.has_w() { Plane::Real } else { Plane::ComplexZ { w: [0.0; 2] } };
        Self { plane, x: None, y: None, points: None }
    }

    /// This window if it is on the real plane, and else a fitted one.
    pub fn real(self) -> Self {
        if self.plane == Plane::Real {
            self
        } else {
            Self { points: self.points, ..Self::of(Equation::Volterra) }
        }
    }
}

pub(super) struct Survey<'a> {
    /// The spectral radius at `[z, w]`.
    pub radius: &'a (dyn Fn([[f64; 2]; 2]) -> Result<f64> + Sync),
    pub equation: Equation,
    /// Whether each radius takes a whole run.
    pub is_costly: bool,
    pub threshold: f64,
    pub watch: Watch,
}

impl Survey<'_> {
    pub fn report(
        &self,
        method: String,
        scalar: String,
        zero_stability: ZeroStability,
        window: &Window,
    ) -> Result<StabilityReport> {
        let (plane, real_limit) = (window.plane, self.limit([0.0; 2], 0)?);
        let points = window.points.unwrap_or(POINTS[usize::from(self.is_costly)]);
        let xs = grid(window.x.clone().map_or_else(|| self.fitted_x(real_limit), Ok)?, points)?;
        let ys = grid(window.y.clone().map_or_else(|| self.fitted_y(&xs), Ok)?, points)?;
        let done = AtomicUsize::new(0);
        let row = |&y: &f64| {
            self.watch.check(0, done.fetch_add(1, Ordering::Relaxed) as f64 / ys.len() as f64)?;
            xs.iter().map(|&x| self.radius_at(plane, [x, y])).collect()
        };
        let radii = crate::parallel::map(ys.len(), &|j| row(&ys[j])).into_iter().collect::<Result<_>>()?;
        let mut report = StabilityReport {
            version: FormatVersion,
            method,
            scalar,
            zero_stability,
            real_limit,
            plane,
            xs,
            ys,
            radii,
            threshold: self.threshold,
            boundary: Vec::new(),
            equation: self.equation,
        };
        report.boundary = self.boundary(&report)?;
        Ok(report)
    }

    fn radius_at(&self, plane: Plane, point: [f64; 2]) -> Result<Option<f64>> {
        use ErrorKind::{BlowUp, NewtonFailed, NonFinite, NotContractive, SingularMatrix};
        match (self.radius)(plane.arguments(point)) {
            // The test equation is linear, so a step fails in these ways only at a pole or by overflow.
            Err(error)
                if matches!(
                    error.kind(),
                    BlowUp | NewtonFailed | NonFinite | NotContractive | SingularMatrix
                ) =>
            {
                Ok(None)
            }
            radius => Ok(Some(radius?).filter(|radius| radius.is_finite())),
        }
    }

    fn is_stable(&self, plane: Plane, point: [f64; 2]) -> Result<bool> {
        Ok(self.radius_at(plane, point)?.is_some_and(|radius| radius <= self.threshold))
    }

    /// The boundary between a `stable` and an `unstable` point, by bisection.
    fn crossing(
        &self,
        plane: Plane,
        mut stable: [f64; 2],
        mut unstable: [f64; 2],
        halvings: usize,
    ) -> Result<[f64; 2]> {
        let middle = |a: [f64; 2], b: [f64; 2]| [a[0].midpoint(b[0]), a[1].midpoint(b[1])];
        for _ in 0..halvings {
            let point = middle(stable, unstable);
            *(if self.is_stable(plane, point)? { &mut stable } else { &mut unstable }) = point;
        }
        Ok(middle(stable, unstable))
    }

    /// Where stability first ends, on the way from `start` in the negative direction of `axis`.
    fn limit(&self, start: [f64; 2], axis: usize) -> Result<Option<f64>> {
        let path = |position: f64| std::array::from_fn(|i| if i == axis { position } else { start[i] });
        let mut last = None;
        for index in SCAN.start * SCAN_STEPS..=SCAN.end * SCAN_STEPS {
            self.watch.check(0, 0.0)?;
            let position = -(f64::from(index) / f64::from(SCAN_STEPS)).exp2();
            if !self.is_stable(Plane::Real, path(position))? {
                let Some(last) = last else { return Ok(Some(0.0)) };
                return Ok(Some(self.crossing(Plane::Real, path(last), path(position), 40)?[axis]));
            }
            last = Some(position);
        }
        Ok(None)
    }

    /// A range across that holds the region if that ends on the left, and else the hole on its right.
    fn fitted_x(&self, limit: Option<f64>) -> Result<Range<f64>> {
        if self.equation == Equation::Volterra {
            return Ok(around(limit.unwrap_or(UNBOUNDED)));
        }
        let size = |end: f64| -around(end).start;
        if let Some(limit) = limit.filter(|&limit| limit < 0.0) {
            return Ok(-1.5 * size(limit)..size(limit) / 2.0);
        }
        if self.equation.has_w() {
            return Ok(-3.0 * size(NEAR_ORIGIN)..size(NEAR_ORIGIN));
        }
        let mut hole = NEAR_ORIGIN;
        // Inwards from the far right, past the whole numbers, at which poles tend to lie.
        for (index, position) in (1..=-UNBOUNDED as i32).rev().map(|end| f64::from(end) - 0.1).enumerate() {
            self.watch.check(0, 0.0)?;
            if !self.is_stable(Plane::Real, [position, 0.0])? {
                hole = if index == 0 { hole } else { hole.min(-position) };
                break;
            }
        }
        Ok(-size(hole) / 2.0..1.5 * size(hole))
    }

    /// For Volterra's equation, a range of `w` that holds the region at some of the `zs`. Else one as
    /// long as theirs, about zero.
    fn fitted_y(&self, zs: &[f64]) -> Result<Range<f64>> {
        if self.equation != Equation::Volterra {
            let half = zs[zs.len() - 1] / 2.0 - zs[0] / 2.0;
            return Ok(-half..half);
        }
        let mut lowest = 0.0_f64;
        for &z in zs.iter().step_by(zs.len().div_ceil(9)) {
            lowest = lowest.min(self.limit([z, 0.0], 1)?.unwrap_or(UNBOUNDED));
        }
        Ok(around(lowest))
    }

    fn boundary(&self, report: &StabilityReport) -> Result<Vec<[f64; 2]>> {
        let (n, mut edges) = (report.xs.len(), Vec::new());
        for (i, j) in (0..n).flat_map(|i| (0..n).map(move |j| (i, j))) {
            for (k, l) in [(i + 1, j), (i, j + 1)] {
                if k < n && l < n && report.is_stable(i, j) != report.is_stable(k, l) {
                    let (a, b) = ([report.xs[i], report.ys[j]], [report.xs[k], report.ys[l]]);
                    edges.push(if report.is_stable(i, j) { (a, b) } else { (b, a) });
                }
            }
        }
        let crossing = |&(stable, unstable): &_| {
            self.watch.check(0, 1.0)?;
            self.crossing(report.plane, stable, unstable, HALVINGS[usize::from(self.is_costly)])
        };
        crate::parallel::map(edges.len(), &|k| crossing(&edges[k])).into_iter().collect()
    }
}

/// A range that ends at 0 and holds `limit` with a margin, from a round number.
fn around(limit: f64) -> Range<f64> {
    let least = -1.15 * if limit < 0.0 { limit } else { UNBOUNDED };
    let power = 10_f64.powf(least.log10().floor());
    let round = [1.0, 2.0, 4.0, 8.0].into_iter().find(|digit| digit * power >= least).unwrap_or(10.0);
    -round * power..0.0
}

fn grid(range: Range<f64>, points: usize) -> Result<Vec<f64>> {
    if !(2..=MAX_POINTS).contains(&points) {
        let message =
            format!("a stability region takes 2 to {MAX_POINTS} points along an axis, not {points}");
        return Err(Error::new(ErrorKind::InvalidInput, message));
    }
    let last = (points - 1) as f64;
    let grid: Vec<f64> =
        (0..points).map(|i| (range.start * (last - i as f64) + range.end * i as f64) / last).collect();
    if grid.iter().all(|x| x.is_finite()) && grid.is_sorted_by(|a, b| a < b) {
        return Ok(grid);
    }
    let message = format!("the range {range:?} of a stability region must be finite and end after it starts");
    Err(Error::new(ErrorKind::InvalidInterval, message))
}
