//! A method's stability region.

use hereditas::Result;
use hereditas::stability::{self, Plane, StabilityReport};
use hereditas_methods::prelude::*;

use crate::context::Context;
use crate::failure::Outcome;
use crate::method::{Method, Typed};

/// The range of the real part in the complex plane, unless one is given.
const COMPLEX_RANGE: (f64, f64) = (-12.0, 12.0);

/// Finds where a method is stable on `y' = xi y + eta integral(y)`, with `z = h xi` and `w = h^2 eta`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Stability {
    /// The range of `z`, or of its real part.
    pub z: Option<(f64, f64)>,
    /// The range of `w`.
    pub w: Option<(f64, f64)>,
    /// Whether to look at complex `z` with `w = 0`.
    pub complex: bool,
    /// The grid points along each axis.
    pub points: Option<usize>,
}

impl Stability {
    /// Studies `method`, which [`Registry::method_for_study`](crate::Registry::method_for_study) makes.
    ///
    /// # Errors
    /// If a range is empty, or the method has no recurrence on the test equation.
    pub fn run(&self, method: &Method, context: &Context<'_>) -> Outcome<StabilityReport> {
        let mut study = analysis(method.typed()?)?.control(context.control("searching"));
        if self.complex {
            let (from, to) = self.z.unwrap_or(COMPLEX_RANGE);
            let height = to / 2.0 - from / 2.0;
            study = study.plane(Plane::ComplexZ { w: [0.0; 2] }, from..to, -height..height);
        } else if let Some((from, to)) = self.z {
            study = study.z(from..to);
        }
        if let Some((from, to)) = self.w {
            study = study.w(from..to);
        }
        Ok(self.points.into_iter().fold(study, stability::Stability::points).run()?)
    }
}

fn analysis(method: &Typed<f64>) -> Result<stability::Stability<'_, f64>> {
    match method {
        Typed::Vide(method) => stability::Stability::on(&**method),
        Typed::Singular(method) => stability::Stability::on(&**method),
        Typed::LinearDae(method) => stability::Stability::on(&**method),
        Typed::Idae(method) => stability::Stability::on(&**method),
        Typed::Neutral(method) => stability::Stability::on(&**method),
        Typed::Causal(method) => stability::Stability::on(&**method),
    }
}
