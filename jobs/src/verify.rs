//! A method's claim against the catalogue's problems of its class.

use std::time::Duration;

use hereditas::Result;
use hereditas::catalogue::Case;
use hereditas::study::{VerificationReport, Verifier, Wide};
use hereditas_methods::prelude::*;

use crate::context::Context;
use crate::failure::Outcome;
use crate::method::{Method, Typed};

/// Checks the orders that a method claims, and its stability over long runs, on problems with known solutions.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Verify {
    /// Whether to hold the method to its claim on rough and stiff problems, even if that names no grading.
    pub rough: bool,
    /// The time after which a run is given up.
    pub time_limit: Option<Duration>,
}

impl Verify {
    /// Verifies `method`, which [`Registry::method_for_study`](crate::Registry::method_for_study) makes.
    ///
    /// # Errors
    /// If the method does not run in the verifier's scalar type. What it gets wrong is in the report.
    pub fn run(&self, method: &Method, context: &Context<'_>) -> Outcome<VerificationReport> {
        let control = self.time_limit.into_iter().fold(context.control("verifying"), Control::time_limit);
        let verifier = Verifier::new().control(control);
        let verifier = if self.rough { verifier.rough() } else { verifier };
        // Integrals to full accuracy take minutes in the widest type, so that only gets what is in doubt.
        let is_costly = matches!(method.typed::<f64>()?, Typed::Causal(_)) && Wide::BITS > Dd::BITS;
        let earlier = is_costly.then(|| Pass { verifier: &verifier, earlier: None }.of::<Dd>(method));
        Ok(Pass { verifier: &verifier, earlier: earlier.transpose()? }.of::<Wide>(method)?)
    }
}

/// The checks in one scalar type: all, or those that an `earlier` pass left open.
struct Pass<'a> {
    verifier: &'a Verifier,
    earlier: Option<VerificationReport>,
}

impl Pass<'_> {
    fn of<T: Real>(self, method: &Method) -> Result<VerificationReport> {
        Ok(match method.typed::<T>()? {
            Typed::Vide(method) => self.on(&**method, catalogue::vide()),
            Typed::Ode(method) => self.on(&**method, catalogue::ode()),
            Typed::Dde(method) => self.on(&**method, catalogue::dde()),
            Typed::Vie(method) => self.on(&**method, catalogue::vie()),
            Typed::Caputo(method) => self.on(&**method, catalogue::caputo()),
            Typed::Singular(method) => self.on(&**method, catalogue::singular()),
            Typed::LinearDae(method) => self.on(&**method, catalogue::linear_dae()),
            Typed::Idae(method) => self.on(&**method, catalogue::idae()),
            Typed::Neutral(method) => self.on(&**method, catalogue::neutral()),
            Typed::Causal(method) => self.on(&**method, catalogue::causal()),
        })
    }

    fn on<T: Real, P: Problem<T>>(
        self,
        method: &dyn Discretization<T, P>,
        cases: Vec<Case<P>>,
    ) -> VerificationReport {
        match self.earlier {
            Some(earlier) => self.verifier.rerun(earlier, method, cases),
            None => self.verifier.run(method, cases),
        }
    }
}
