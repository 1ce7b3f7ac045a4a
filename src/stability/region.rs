//! A stability region, as data.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Equation, ZeroStability};
use crate::saved::FormatVersion;

/// A plane through the space of the complex `z` and `w`. Complex numbers are `[re, im]`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Plane {
    /// The real `z` across, and the real `w` upwards.
    #[default]
    Real,
    /// The complex `z`.
    ComplexZ {
        /// The fixed `w`; zero gives the region for ordinary differential equations.
        w: [f64; 2],
    },
    /// The complex `w`.
    ComplexW {
        /// The fixed `z`.
        z: [f64; 2],
    },
}

impl Plane {
    /// The names of the two axes.
    pub fn axes(self) -> [&'static str; 2] {
        match self {
            Self::Real => ["z", "w"],
            Self::ComplexZ { .. } => ["Re z", "Im z"],
            Self::ComplexW { .. } => ["Re w", "Im w"],
        }
    }

    /// `z` and `w` at a point of the plane.
    pub(super) fn arguments(self, [x, y]: [f64; 2]) -> [[f64; 2]; 2] {
        match self {
            Self::Real => [[x, 0.0], [y, 0.0]],
            Self::ComplexZ { w } => [[x, y], w],
            Self::ComplexW { z } => [z, [x, y]],
        }
    }
}

impl fmt::Display for Plane {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (free, fixed, [re, im]) = match *self {
            Self::Real => return f.write_str("real z and w"),
            Self::ComplexZ { w } => ("z", "w", w),
            Self::ComplexW { z } => ("w", "z", z),
        };
        write!(f, "complex {free} at {fixed} = {re}")?;
        if im == 0.0 { Ok(()) } else { write!(f, "{im:+}i") }
    }
}

/// What a [`Stability`](super::Stability) analysis found.
///
/// As text it lists the stable intervals along some grid lines, and as CSV every grid point.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[non_exhaustive]
pub struct StabilityReport {
    pub(super) version: FormatVersion,
    /// The method's name.
    pub method: String,
    /// The scalar type's name.
    pub scalar: String,
    /// The roots at `z = w = 0`.
    pub zero_stability: ZeroStability,
    /// Where stability ends on the negative real `z` axis at `w = 0`, unless it lasts to `-1e6`.
    pub real_limit: Option<f64>,
    /// The plane of the grid.
    pub plane: Plane,
    /// The grid's positions across.
    pub xs: Vec<f64>,
    /// The grid's positions upwards.
    pub ys: Vec<f64>,
    /// The spectral radius at `(xs[i], ys[j])` is `radii[j][i]`; there is none at a pole.
    pub radii: Vec<Vec<Option<f64>>>,
    /// The largest radius that counts as stable: 1, and an allowance for rounding.
    pub threshold: f64,
    /// The points at which the region's boundary crosses the grid lines.
    pub boundary: Vec<[f64; 2]>,
    /// The test equation.
    #[serde(default)]
    pub equation: Equation,
}

crate::serialize_options!(StabilityReport {
    version, method, scalar, zero_stability, real_limit, plane, xs, ys, radii, threshold, boundary
} optional { equation });

impl StabilityReport {
    /// The plane in words.
    pub(crate) fn plane_name(&self) -> String {
        match (self.equation, self.plane) {
            (Equation::Delay { .. }, Plane::Real) => "real a and b".to_owned(),
            (Equation::Delay { .. }, plane) => plane.to_string().replace(" z ", " a ").replace(" w ", " b "),
            (Equation::Volterra, plane) => plane.to_string(),
            _ => "complex z".to_owned(),
        }
    }

    /// The spectral radius at `(xs[i], ys[j])`, unless that is a pole or off the grid.
    pub fn radius(&self, i: usize, j: usize) -> Option<f64> {
        *self.radii.get(j)?.get(i)?
    }

    /// Whether the method is stable at `(xs[i], ys[j])`.
    pub fn is_stable(&self, i: usize, j: usize) -> bool {
        self.radius(i, j).is_some_and(|radius| radius <= self.threshold)
    }

    /// The stable intervals on the grid line through `xs[i]`, cut off at the ends of the grid.
    pub fn stable_intervals(&self, i: usize) -> Vec<[f64; 2]> {
        let mut ends = Vec::new();
        for (j, &y) in self.ys.iter().enumerate() {
            let is_inside = ends.len() % 2 == 1;
            if self.is_stable(i, j) != is_inside {
                let below = self.ys[j.saturating_sub(1)];
                let is_between = |p: &&[f64; 2]| self.xs.get(i) == Some(&p[0]) && below < p[1] && p[1] < y;
                ends.push(self.boundary.iter().find(is_between).map_or(y, |point| point[1]));
            }
        }
        ends.extend(self.ys.last());
        ends.as_chunks().0.to_vec()
    }
}
