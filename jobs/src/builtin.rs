//! The built-in methods, registered as any plug-in is.

use hereditas::Result;
use hereditas_methods::prelude::*;

use crate::spec::invalid;
use crate::{Options, Plugin, classical};

pub(crate) const NODES: &str =
    "gauss3, radau2, lobatto3 or numbers joined by +, as in 1/3+1; m is their number";
const R: &str = "how many earlier mesh points a step takes over";
const QUADRATURE: &str = "the rule for the memory integral: gauss4, radau3, lobatto3 or romberg3";

pub(crate) fn plugins() -> Vec<Plugin> {
    let radau = Plugin::causal("radau", |options| {
        Ok(options.optional("stages")?.into_iter().fold(Radau::new(), Radau::stages))
    })
    .optional("stages", "s, which is 3 with --steps and else suits the accuracy")
    .order("2s-1")
    .about("Adaptive Radau collocation, the default");
    [radau]
        .into_iter()
        .chain(volterra())
        .chain(constrained())
        .chain(singular())
        .chain(classical::plugins())
        .collect()
}

fn volterra() -> [Plugin; 3] {
    [
        Plugin::vide("collocation", |options| {
            let method = Collocation::new(options.get("nodes")?);
            Ok(options.optional("quadrature")?.into_iter().fold(method, Collocation::quadrature))
        })
        .option("nodes", "radau3", NODES)
        .order("m to 2m")
        .about("One-step collocation"),
        Plugin::vide("multistep", |options| {
            let method = Multistep::new(options.get("r")?, options.get("nodes")?);
            let method = if options.is_for_study() { method.allow_divergence() } else { method };
            Ok(options.optional("quadrature")?.into_iter().fold(method, Multistep::quadrature))
        })
        .option("r", "3", R)
        .option("nodes", "7/10+1", NODES)
        .order("r+m-1")
        .about("Multistep collocation (Cardone, Conte)"),
        Plugin::vide("hermite", |options| {
            let method = Hermite::new(options.get("r")?, options.get("nodes")?);
            let method = if options.is_for_study() { method.allow_divergence() } else { method };
            Ok(options.optional("quadrature")?.into_iter().fold(method, Hermite::quadrature))
        })
        .option("r", "3", R)
        .option("nodes", "19/20+1", NODES)
        .order("2r+m-1")
        .about("Multistep Hermite collocation (Fazeli)"),
    ]
    .map(|plugin| plugin.optional("quadrature", QUADRATURE))
}

fn constrained() -> [Plugin; 5] {
    [
        Plugin::idae("idae-continuous", |options| {
            let method = IdaeContinuous::new(options.get("nodes")?);
            Ok(if options.is_for_study() { method.allow_divergence() } else { method })
        })
        .option("nodes", "radau3", NODES)
        .order("m-1 to 2m-1")
        .about("Continuous collocation (Liang, Brunner)"),
        Plugin::idae("idae-mixed", |options| Ok(IdaeMixed::new(options.get("nodes")?)))
            .option("nodes", "radau3", NODES)
            .order("m to 2m-1")
            .about("Collocation with jumps (Liang, Brunner)"),
        Plugin::neutral("neutral", neutral)
            .optional("order", "k, which is 4 unless given")
            .optional("example", "a or b, a scheme as Jankowski and Kwapisz print it")
            .optional("nodes", NODES)
            .optional("algebraic-nodes", "the nodes for the algebraic unknowns")
            .order("k")
            .about("One-step methods (Jankowski, Kwapisz)"),
        Plugin::linear_dae("dae-euler", |_| Ok(DaeEuler::new()))
            .order("1")
            .about("Explicit Euler (Anh, Du, Loi)"),
        Plugin::linear_dae("dae-euler-rotated", |_| Ok(DaeEulerRotated::new()))
            .order("1")
            .about("Euler in a rotating frame (Anh, Du, Loi)"),
    ]
}

fn neutral(options: &Options) -> Result<NeutralOneStep> {
    let (example, algebraic) = (options.optional::<String>("example")?, options.optional("algebraic-nodes")?);
    match (options.optional("order")?, example.as_deref(), options.optional::<Nodes>("nodes")?, algebraic) {
        (order, None, None, None) => Ok(order.map(NeutralOneStep::new).unwrap_or_default()),
        (None, Some("a"), None, None) => Ok(NeutralOneStep::example_a()),
        (None, Some("b"), None, algebraic) => {
            Ok(NeutralOneStep::example_b(algebraic.unwrap_or(Nodes::lobatto(2))))
        }
        (None, None, Some(nodes), algebraic) => {
            Ok(NeutralOneStep::with_abscissae(nodes.clone(), algebraic.unwrap_or(nodes)))
        }
        _ => Err(invalid(
            "these options do not go together; give one of order=K, example=a, example=b and nodes=".into(),
        )),
    }
}

fn singular() -> [Plugin; 2] {
    [
        Plugin::singular("implicit-euler", |_| Ok(ImplicitEuler::new()))
            .order("1")
            .about("Implicit Euler from a singular point"),
        Plugin::singular("idec", |options| Ok(Idec::new(options.get("degree")?, options.get("sweeps")?)))
            .option("degree", "5", "of the polynomial through a block of Euler steps")
            .option("sweeps", "4", "the number of corrections")
            .order("min(degree, sweeps+1)")
            .about("Iterated defect correction (Koch, Weinmüller)"),
    ]
}
