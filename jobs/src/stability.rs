//! A method's stability region.

use hereditas::Result;
use hereditas::stability::{self, Equation, Plane, StabilityReport, TestProblem};
use hereditas_methods::prelude::*;

use crate::context::Context;
use crate::failure::{Failure, Outcome};
use crate::method::{Method, Typed};

/// The range of the real part in the complex plane, unless one is given.
const COMPLEX_RANGE: (f64, f64) = (-12.0, 12.0);

const EQUATIONS: [(&str, Equation); 5] = [
    ("volterra", Equation::Volterra),
    ("ode", Equation::Ode),
    ("integral", Equation::Integral),
    ("delay", Stability::DELAY),
    ("fractional", Stability::FRACTIONAL),
];

/// Finds where a method is stable on a test equation.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Stability {
    /// The test equation; by default, that of the method's class.
    pub equation: Option<Equation>,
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
    /// The delay equation, unless other steps are asked for.
    pub const DELAY: Equation = Equation::Delay { steps: 4 };
    /// The fractional equation, unless another order is asked for.
    pub const FRACTIONAL: Equation = Equation::Fractional { order: 0.5 };

    /// Studies `method`, which [`Registry::method_for_study`](crate::Registry::method_for_study) makes.
    ///
    /// # Errors
    /// If a range is empty, or the method cannot take the test equation.
    pub fn run(&self, method: &Method, context: &Context<'_>) -> Outcome<StabilityReport> {
        self.survey(method, context).map_err(|error| match error.kind() {
            ErrorKind::Unsupported => {
                let fits = |&(_, equation): &(&str, Equation)| {
                    let study = Self { equation: Some(equation), ..Self::default() }.analysis(method);
                    study.is_ok_and(|study| study.spectral_radius(-0.25, 0.0).is_ok())
                };
                let names: Vec<&str> = EQUATIONS.into_iter().filter(fits).map(|(name, _)| name).collect();
                let hint = (!names.is_empty()).then(|| format!("use --equation {}", names.join(" or ")));
                hint.into_iter().fold(Failure::from(error), Failure::help)
            }
            _ => error.into(),
        })
    }

    fn survey(&self, method: &Method, context: &Context<'_>) -> Result<StabilityReport> {
        let mut study = self.analysis(method)?.control(context.control("searching"));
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
        self.points.into_iter().fold(study, stability::Stability::points).run()
    }

    fn analysis<'a>(&self, method: &'a Method) -> Result<stability::Stability<'a, f64>> {
        use Equation::Volterra;
        let is_asked_for = |form: &&Method| match form.typed::<f64>() {
            Ok(Typed::Vide(_)) => matches!(self.equation, None | Some(Volterra | Equation::Ode)),
            Ok(Typed::Vie(_)) => self.equation == Some(Equation::Integral),
            _ => false,
        };
        match method.forms.iter().find(is_asked_for).unwrap_or(method).typed::<f64>()? {
            Typed::Ode(method) => self.on(&**method, Equation::Ode),
            Typed::Dde(method) => self.on(&**method, Self::DELAY),
            Typed::Vie(method) => self.on(&**method, Equation::Integral),
            Typed::Caputo(method) => self.on(&**method, Self::FRACTIONAL),
            Typed::Vide(method) => self.on(&**method, Volterra),
            Typed::Singular(method) => self.on(&**method, Volterra),
            Typed::LinearDae(method) => self.on(&**method, Volterra),
            Typed::Idae(method) => self.on(&**method, Volterra),
            Typed::Neutral(method) => self.on(&**method, Volterra),
            Typed::Causal(method) => self.on(&**method, Volterra),
        }
    }

    fn on<'a, P: TestProblem<f64> + 'a>(
        &self,
        method: &'a dyn Discretization<f64, P>,
        usual: Equation,
    ) -> Result<stability::Stability<'a, f64>> {
        // At `w = 0` the integral is idle, so a method that takes none is not given one.
        let usual = if self.complex && usual == Equation::Volterra { Equation::Ode } else { usual };
        stability::Stability::for_equation(method, self.equation.unwrap_or(usual))
    }
}
