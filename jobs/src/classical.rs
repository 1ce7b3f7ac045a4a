//! The built-in methods for ordinary, delay, integral and fractional equations.

use hereditas::Result;
use hereditas_methods::prelude::*;

use crate::builtin::NODES;
use crate::spec::invalid;
use crate::{Options, Plugin};

const FILE: &str = "a TOML file of coefficients, in place of a name";

pub(crate) fn plugins() -> [Plugin; 7] {
    [
        Plugin::causal("runge-kutta", |options| runge_kutta(options).map(Adaptive::family))
            .with_form(Plugin::vide("", runge_kutta))
            .with_form(Plugin::vie("", runge_kutta))
            .with_findings(|options| {
                Ok(serde_json::to_value(runge_kutta(options)?.analysis()?).unwrap_or_default())
            })
            .optional(
                "name",
                &format!("for runge-kutta rk4, or one of {}, with S stages", RungeKutta::names().join(" ")),
            )
            .optional("file", FILE)
            .optional("nodes", NODES)
            .order("computed")
            .about("Runge-Kutta methods from their coefficients"),
        Plugin::ode("linear-multistep", linear_multistep)
            .with_findings(|options| {
                Ok(serde_json::to_value(linear_multistep(options)?.analysis()?).unwrap_or_default())
            })
            .optional(
                "name",
                &format!(
                    "for linear-multistep bdf2, or one of {}, with K steps",
                    LinearMultistep::names().join(" ")
                ),
            )
            .optional("file", FILE)
            .order("computed")
            .about("Linear multistep methods from their coefficients"),
        Plugin::vie("integral-collocation", |options| {
            let method = IntegralCollocation::new(options.get("nodes")?).iterated(options.get("iterated")?);
            Ok(if options.is_for_study() { method.allow_divergence() } else { method })
        })
        .option("nodes", "radau3", NODES)
        .option("iterated", "true", "false gives the collocation solution itself, also for the second kind")
        .order("m-1 to 2m")
        .about("Collocation and iterated collocation"),
        Plugin::caputo("l1", |_| Ok(L1::new())).order("2-a").about("The L1 scheme"),
        Plugin::caputo("fractional-adams", |_| Ok(FractionalAdams::new()))
            .order("min(2, 1+a)")
            .about("Predictor and corrector (Diethelm, Ford, Freed)"),
        Plugin::caputo("convolution-quadrature", convolution_quadrature)
            .option("order", "2", "for convolution-quadrature, 1 to 6")
            .order("order")
            .about("Backward differences with starting weights (Lubich)"),
        Plugin::causal("taylor", |options| {
            Ok(Adaptive::family(options.optional("order")?.into_iter().fold(Taylor::new(), Taylor::order)))
        })
        .optional("order", "for taylor, 1 to 500; it is 8 with --steps and else suits the accuracy")
        .order("order")
        .about("Adaptive Taylor series, for explicit equations with constant delays"),
    ]
    .map(Plugin::classical)
}

fn runge_kutta(options: &Options) -> Result<RungeKutta> {
    let method = match (
        options.optional::<String>("name")?,
        options.optional::<String>("file")?,
        options.optional("nodes")?,
    ) {
        (name, None, None) => RungeKutta::named(name.as_deref().unwrap_or("rk4")),
        (None, Some(file), None) => RungeKutta::from_file(file),
        (None, None, Some(nodes)) => RungeKutta::collocation(nodes),
        _ => Err(invalid("these options do not go together; give one of name=, file= and nodes=".into())),
    }?;
    Ok(if options.is_for_study() { method.allow_divergence() } else { method })
}

fn linear_multistep(options: &Options) -> Result<LinearMultistep> {
    let method = match (options.optional::<String>("name")?, options.optional::<String>("file")?) {
        (name, None) => LinearMultistep::named(name.as_deref().unwrap_or("bdf2")),
        (None, Some(file)) => LinearMultistep::from_file(file),
        _ => Err(invalid("these options do not go together; give one of name= and file=".into())),
    }?;
    Ok(if options.is_for_study() { method.allow_divergence() } else { method })
}

fn convolution_quadrature(options: &Options) -> Result<ConvolutionQuadrature> {
    let order = options.get("order")?;
    hereditas::memory::ConvolutionRule::bdf(order, 1.0).map(|_| ConvolutionQuadrature::new(order))
}
