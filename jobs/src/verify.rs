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
        let mut report = match method.typed::<Wide>()? {
            Typed::Causal(wide) => general(&verifier, method, &**wide)?,
            // Fractional weights are slow in the widest type too, which has little to add on rough problems.
            Typed::Caputo(wide) if let Typed::Caputo(narrow) = method.typed::<Dd>()? => {
                verifier.rerun(verifier.run(&**narrow, catalogue::caputo()), &**wide, catalogue::caputo())
            }
            typed => on_its_class(&verifier, typed),
        };
        for form in &method.forms {
            report = report.merge(on_its_class(&verifier, form.typed()?));
        }
        Ok(report)
    }
}

fn on_its_class(verifier: &Verifier, method: &Typed<Wide>) -> VerificationReport {
    match method {
        Typed::Ode(method) => verifier.run(&**method, catalogue::ode()),
        Typed::Dde(method) => verifier.run(&**method, catalogue::dde()),
        Typed::Vie(method) => verifier.run(&**method, catalogue::vie()),
        Typed::Caputo(method) => verifier.run(&**method, catalogue::caputo()),
        Typed::Vide(method) => verifier.run(&**method, catalogue::vide()),
        Typed::Singular(method) => verifier.run(&**method, catalogue::singular()),
        Typed::LinearDae(method) => verifier.run(&**method, catalogue::linear_dae()),
        Typed::Idae(method) => verifier.run(&**method, catalogue::idae()),
        Typed::Neutral(method) => verifier.run(&**method, catalogue::neutral()),
        Typed::Causal(method) => verifier.run(&**method, catalogue::causal()),
    }
}

/// A method for general systems. Ordinary equations are cheap in the widest type, where a small slip
/// shows. Integrals to full accuracy take minutes there, so it gets the others only if they are in doubt.
fn general(
    verifier: &Verifier,
    method: &Method,
    wide: &dyn Discretization<Wide, Causal<Wide>>,
) -> Result<VerificationReport> {
    let report = verifier.run(wide, converted(catalogue::ode())?);
    let Typed::Causal(narrow) = method.typed::<Dd>()? else { return Ok(report) };
    let others = verifier.run(&**narrow, with_memory(method)?);
    // A claim that fails on ordinary equations is settled.
    let is_open = Wide::BITS > Dd::BITS && report.verdict == Verdict::Confirmed;
    Ok(report.merge(if is_open { verifier.rerun(others, wide, with_memory(method)?) } else { others }))
}

/// A method with forms of its own for integrals takes only delays as a general system.
fn with_memory<T: Real>(method: &Method) -> Result<Vec<Case<Causal<T>>>> {
    if method.forms.is_empty() { Ok(catalogue::causal()) } else { converted(catalogue::dde()) }
}

fn converted<T: Real, Class>(cases: Vec<Case<impl CausalProblem<T, Class>>>) -> Result<Vec<Case<Causal<T>>>> {
    let convert = |case: Case<_>| {
        let system = CausalProblem::to_causal(case.problem())?;
        Ok(case.map(|_| system))
    };
    cases.into_iter().map(convert).collect()
}
