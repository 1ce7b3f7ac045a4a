//! Stating a causal system as formulas in Rust.

use std::collections::HashMap;
use std::ops::Range;

use super::Formulas;
use super::definition::{Definition, Kind, Switch, Terms};
use crate::error::{Error, ErrorKind, Result};
use crate::formula::graph::{Graph, Id, Node, Tie, Uses};
use crate::formula::{Builder, Expression};
use crate::problem::causal::Source;

/// Collects the equations and data of [`Formulas`]. There are as many unknowns as equations.
///
/// Each choice in an equation, such as `abs`, becomes a switch that the solver steps exactly to.
///
/// ```
/// use hereditas::formula::{Builder, FormulasBuilder, Parameters};
/// use hereditas_methods::prelude::*;
///
/// // y' = -k y(t - 1), with y = 1 before the start
/// let b = Builder::new();
/// let mut system = FormulasBuilder::new(&b, b.int(0)..b.int(1));
/// let earlier = system.delay(0, b.time() - 1);
/// system.equation(b.derivative(0) + b.parameter("k", b.int(1)) * earlier).history(0, b.int(1));
/// let problem = system.finish()?.to_causal(&Parameters::new().with("k", 0.25_f64))?;
/// assert!((solve(&problem, Digits(10))?.last()[0] - 0.75).abs() < 1e-10);
/// # Ok::<(), Error>(())
/// ```
#[derive(Debug)]
pub struct FormulasBuilder<'a> {
    builder: &'a Builder,
    ends: [Id; 2],
    residuals: Vec<Id>,
    terms: Terms,
    stops: Vec<Id>,
    initial: (Vec<usize>, Vec<Id>),
    histories: Vec<(Source, Id)>,
    /// The first formula that depends on something that it may not.
    fault: Option<&'static str>,
}

impl<'a> FormulasBuilder<'a> {
    /// A system on an interval between two constants.
    pub fn new(builder: &'a Builder, interval: Range<Expression<'a>>) -> Self {
        let mut system = Self {
            builder,
            ends: [Id::ZERO; 2],
            residuals: Vec::new(),
            terms: Terms::default(),
            stops: Vec::new(),
            initial: Default::default(),
            histories: Vec::new(),
            fault: None,
        };
        system.ends = [interval.start, interval.end]
            .map(|end| system.checked(end, Uses::constant, "the ends of the interval must be constants"));
        system
    }

    /// An unknown, or as [`Source::Derivative`] its derivative, at an earlier time.
    pub fn delay(&mut self, source: impl Into<Source>, at: Expression<'a>) -> Expression<'a> {
        let (source, at) = (source.into(), self.outside_kernels(at));
        self.builder.make(|graph| {
            let (at, order) = (graph.simplify(at), usize::from(matches!(source, Source::Derivative(_))));
            let present = graph.present(source.unknown(), order);
            if at == Id::TIME { present } else { self.terms.output(graph, Kind::Delay(at), present) }
        })
    }

    /// The integral of `kernel` between two functions of the time. In the kernel, the unknowns stand
    /// for their values at the [point](Builder::point) of integration.
    pub fn integral(&mut self, kernel: Expression<'a>, limits: Range<Expression<'a>>) -> Expression<'a> {
        self.singular_integral(kernel, limits, self.builder.int(0))
    }

    /// The same with the factor `(t - s)^power`, which the solver integrates exactly.
    pub fn singular_integral(
        &mut self,
        kernel: Expression<'a>,
        limits: Range<Expression<'a>>,
        power: Expression<'a>,
    ) -> Expression<'a> {
        let [from, to] = [limits.start, limits.end].map(|limit| {
            self.checked(limit, Uses::only_time, "the limits of an integral may depend only on the time")
        });
        let power = self.checked(power, Uses::constant, "the power of `t - s` must be a constant");
        let (kind, kernel) = (Kind::Integral { from, to, power, log: false }, self.builder.id(kernel));
        self.builder.make(|graph| {
            if graph.below(&[kernel], &|_, _| true).iter().any(|&id| matches!(graph[id], Node::Memory { .. }))
            {
                self.fault
                    .get_or_insert("a kernel cannot hold a memory term; give that an unknown of its own");
            }
            self.terms.output(graph, kind, kernel)
        })
    }

    /// Appends the equation `residual = 0`.
    pub fn equation(&mut self, residual: Expression<'a>) -> &mut Self {
        let residual = self.outside_kernels(residual);
        self.residuals.push(residual);
        self
    }

    /// Ends the solution where `function` first crosses zero after the start.
    pub fn stop_when(&mut self, function: Expression<'a>) -> &mut Self {
        let function = self.outside_kernels(function);
        self.stops.push(function);
        self
    }

    /// The value of one unknown at the start.
    pub fn initial(&mut self, unknown: usize, value: Expression<'a>) -> &mut Self {
        let value = self.checked(value, Uses::constant, "an initial value must be a constant");
        self.initial.0.push(unknown);
        self.initial.1.push(value);
        self
    }

    /// A source before the start, as by [`Causal::history`](crate::problem::Causal::history).
    pub fn history(&mut self, source: impl Into<Source>, history: Expression<'a>) -> &mut Self {
        let history = self.checked(history, Uses::only_time, "a history may depend only on the time");
        self.histories.push((source.into(), history));
        self
    }

    /// The formulas.
    ///
    /// # Errors
    /// The first fault of the builder, a formula that depends on what it may not, and an unknown
    /// beyond the number of equations.
    pub fn finish(self) -> Result<Formulas> {
        let Self { builder, ends, residuals, terms, stops, initial, histories, fault } = self;
        if let Some(message) = fault {
            return Err(Error::new(ErrorKind::InvalidInput, message));
        }
        let (interval, initial) = (builder.tape_of(&ends)?, (initial.0, builder.tape_of(&initial.1)?));
        let histories = histories
            .iter()
            .map(|&(source, id)| Ok((source, builder.tape_of(&[id])?)))
            .collect::<Result<_>>()?;
        let graph = &mut *builder.graph();
        let roots: Vec<Id> = residuals.iter().chain(&stops).copied().chain(terms.roots()).collect();
        let algebraic = algebraic(graph, &roots, &terms, residuals.len())?;
        let (residuals, switches) = with_switches(graph, &residuals);
        let (start, labels) = (ends[0], Vec::new());
        Definition {
            start,
            interval,
            residuals,
            terms,
            labels,
            switches,
            stops,
            algebraic,
            initial,
            histories,
        }
        .compile(graph)
    }

    fn outside_kernels(&mut self, expression: Expression<'a>) -> Id {
        self.checked(expression, |uses| uses.levels == 0, "only a kernel can read the point of integration")
    }

    fn checked(&mut self, expression: Expression<'a>, allows: fn(Uses) -> bool, fault: &'static str) -> Id {
        let id = self.builder.id(expression);
        if !allows(self.builder.graph().uses(id)) {
            self.fault.get_or_insert(fault);
        }
        id
    }
}

/// The unknowns whose derivatives the roots do not read, after a check that all they read exists.
fn algebraic(graph: &Graph, roots: &[Id], terms: &Terms, dimension: usize) -> Result<Vec<usize>> {
    let mut is_differentiated = vec![false; dimension];
    for id in graph.below(roots, &|_, _| true) {
        match graph[id] {
            Node::Read { unknown, .. } if unknown >= dimension => {
                let message = format!("unknown {unknown} is used, but there are only {dimension} equations");
                return Err(Error::new(ErrorKind::DimensionMismatch, message));
            }
            Node::Read { unknown, order, .. } => is_differentiated[unknown] |= order > 0,
            Node::Memory { term, output } if !terms.has(term, output) => {
                return Err(Error::new(ErrorKind::InvalidInput, "a memory term comes from another system"));
            }
            _ => {}
        }
    }
    Ok((0..dimension).filter(|&unknown| !is_differentiated[unknown]).collect())
}

/// The residuals with each choice that can change held by a switch.
fn with_switches(graph: &mut Graph, residuals: &[Id]) -> (Vec<Id>, Vec<Switch>) {
    let (mut switches, mut switch_of) = (Vec::new(), HashMap::new());
    let held =
        graph.rewrite(residuals, &|graph, id| graph.uses(id).branches, &mut |graph, _, id| match graph[id] {
            Node::If { test, tie, then, otherwise } if !graph.uses(test).constant() => {
                let on_at_zero = tie != Tie::Otherwise;
                let switch = *switch_of.entry((test, on_at_zero)).or_insert_with(|| {
                    switches.push(Switch { test, on_at_zero, is_guarded: graph.may_be_undefined(test) });
                    switches.len() - 1
                });
                graph.make(Node::Held { switch, test, then, otherwise })
            }
            _ => id,
        });
    (held, switches)
}
