//! `hereditas stability`.

use hereditas::Result;
use hereditas::stability::{Plane, Stability};
use hereditas_methods::prelude::*;

use crate::arguments;
use crate::console::Console;
use crate::failure::Outcome;
use crate::method::Typed;
use crate::registry::Registry;

/// The range of the real part in the complex plane, unless one is given.
const COMPLEX_RANGE: (f64, f64) = (-12.0, 12.0);

pub(crate) fn run(call: &arguments::Stability, registry: &Registry, console: &Console) -> Outcome {
    let method = registry.method_for_study(&call.method)?;
    let mut stability = analysis(method.typed()?)?.control(console.control("searching"));
    if call.complex {
        let (from, to) = call.z.unwrap_or(COMPLEX_RANGE);
        let height = to / 2.0 - from / 2.0;
        stability = stability.plane(Plane::ComplexZ { w: [0.0; 2] }, from..to, -height..height);
    } else if let Some((from, to)) = call.z {
        stability = stability.z(from..to);
    }
    if let Some((from, to)) = call.w {
        stability = stability.w(from..to);
    }
    let report = call.points.into_iter().fold(stability, Stability::points).run()?;
    console.report(&report)?;
    call.plotting.draw(|| Plot::stability([&report]))
}

fn analysis(method: &Typed<f64>) -> Result<Stability<'_, f64>> {
    match method {
        Typed::Vide(method) => Stability::on(&**method),
        Typed::Singular(method) => Stability::on(&**method),
        Typed::LinearDae(method) => Stability::on(&**method),
        Typed::Idae(method) => Stability::on(&**method),
        Typed::Neutral(method) => Stability::on(&**method),
        Typed::Causal(method) => Stability::on(&**method),
    }
}
