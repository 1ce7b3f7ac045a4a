//! A causal problem as programs, with all work done that does not depend on the scalar type.

use hereditas::problem::causal::Source;

use super::Data;
use super::terms::{Kind, Lowering, Switch, Term};
use crate::algebra::{Graph, Id, Node, source};
use crate::error::{Result, Span};
use crate::integrand::Weight;
use crate::program::{KernelProgram, Program};
use crate::resolve::Stated;
use crate::system::System;

/// The steps that forming the Jacobian may take. Past them, the solver differences the equations.
const JACOBIAN_WORK: usize = 2_000_000;

#[derive(Debug)]
pub(super) enum TermPlan {
    Delay {
        sources: Vec<Source>,
        argument: Program,
        state_dependent: bool,
    },
    Integral {
        sources: Vec<Source>,
        outputs: usize,
        kernel: KernelProgram,
        limits: Option<Program>,
        weight: Option<(Program, bool)>,
    },
    Functional(Program),
}

/// What an entry of the Jacobian differentiates by.
#[derive(Clone, Copy, Debug)]
pub(super) enum Input {
    State(Source),
    Memory(usize),
}

#[derive(Debug)]
pub(super) struct SwitchPlan {
    pub test: Program,
    pub on_at_zero: bool,
    pub is_guarded: bool,
}

#[derive(Debug)]
pub(super) struct ConditionPlan {
    pub sources: Vec<Source>,
    pub times: Program,
    /// Reads the value of source `k` as unknown `k`.
    pub residual: Program,
}

#[derive(Debug)]
pub(crate) struct Plan {
    /// The columns, and then the helper unknowns.
    pub unknowns: Vec<String>,
    /// Where the equations are written, and then the conditions.
    pub statements: Vec<Span>,
    pub algebraic: Vec<usize>,
    pub data: Data,
    pub(super) residuals: Program,
    pub(super) jacobian: Option<(Vec<(usize, Input)>, Program)>,
    pub(super) terms: Vec<(TermPlan, String)>,
    pub(super) switches: Vec<SwitchPlan>,
    pub(super) stops: Vec<Program>,
    pub(super) conditions: Vec<ConditionPlan>,
}

impl Plan {
    pub fn new(system: &System) -> Result<Self> {
        let mut lowering = Lowering::new(system.clone());
        let conditions: Vec<Stated> = system
            .conditions
            .iter()
            .map(|&condition| lowering.without_integrals(condition))
            .collect::<Result<_>>()?;
        let stops: Vec<Id> =
            system.stops.iter().map(|&stop| lowering.statement(stop)).collect::<Result<_>>()?;
        // Lowering an equation can add more of them.
        let mut residuals = Vec::new();
        while let Some(&equation) = lowering.system.equations.get(residuals.len()) {
            residuals.push(lowering.statement(equation)?);
        }
        let Lowering { mut system, terms, switches, helpers, .. } = lowering;
        system.exact.take_if(|_| !helpers.is_empty());
        let (data, differentiated) = (Data::new(&mut system), system.differentiated());
        let offsets: Vec<usize> = terms
            .iter()
            .scan(0, |next, term| Some(std::mem::replace(next, *next + term.outputs.len())))
            .collect();
        let graph = &mut system.graph;
        let start = system.interval.start;
        let plan = Self {
            unknowns: system.columns,
            statements: system.equations.iter().chain(&conditions).map(|stated| stated.span).collect(),
            algebraic: (0..differentiated.len()).filter(|&column| !differentiated[column]).collect(),
            data,
            residuals: Program::with_memory(graph, &residuals, &offsets),
            terms: terms
                .iter()
                .map(|term| (term_plan(graph, term, start, &offsets), system.text.label(term.span)))
                .collect(),
            switches: switches.iter().map(|switch| switch_plan(graph, switch, &offsets)).collect(),
            stops: stops.iter().map(|&stop| Program::with_memory(graph, &[stop], &offsets)).collect(),
            conditions: conditions
                .iter()
                .map(|&condition| condition_plan(graph, condition))
                .collect::<Result<_>>()?,
            jacobian: None,
        };
        graph.check()?;
        Ok(Self { jacobian: jacobian(graph, &residuals, &offsets), ..plan })
    }

    /// A phrase for each memory term, and for the switches.
    pub fn features(&self) -> impl Iterator<Item = String> {
        let terms = self.terms.iter().map(|(term, label)| {
            let kind = match term {
                TermPlan::Delay { sources, state_dependent, .. } => {
                    let is_neutral = sources.iter().any(|source| matches!(source, Source::Derivative(_)));
                    match (state_dependent, is_neutral) {
                        (true, true) => "state-dependent neutral delay",
                        (true, false) => "state-dependent delay",
                        (false, true) => "neutral delay",
                        (false, false) => "delay",
                    }
                }
                TermPlan::Integral { weight: Some(_), .. } => "weakly singular integral",
                TermPlan::Integral { limits: Some(_), .. } => "integral with its own limits",
                TermPlan::Integral { .. } => "integral",
                TermPlan::Functional(_) => "general functional",
            };
            format!("{kind}: {label}")
        });
        let count = self.switches.len();
        terms.chain((count > 0).then(|| format!("{count} switch{}", if count == 1 { "" } else { "es" })))
    }
}

/// A guarded test is continued past its domain. The equations turn NaN themselves if they need it there.
fn switch_plan(
    graph: &mut Graph,
    &Switch { test, on_at_zero, is_guarded }: &Switch,
    offsets: &[usize],
) -> SwitchPlan {
    let test = if is_guarded { graph.within_domains(test) } else { test };
    SwitchPlan { test: Program::with_memory(graph, &[test], offsets), on_at_zero, is_guarded }
}

fn term_plan(graph: &mut Graph, term: &Term, start: Id, offsets: &[usize]) -> TermPlan {
    match term.kind {
        Kind::Delay(argument) => TermPlan::Delay {
            sources: term.outputs.iter().flat_map(|&read| graph.sources(&[read])).collect(),
            argument: Program::with_memory(graph, &[argument], offsets),
            state_dependent: graph.uses(argument).unknowns,
        },
        Kind::Integral { from, to, weight } => {
            let sources = graph.sources(&term.outputs);
            TermPlan::Integral {
                kernel: KernelProgram::new(graph, &term.outputs, &sources),
                sources,
                outputs: term.outputs.len(),
                limits: ((from, to) != (start, Id::TIME)).then(|| Program::new(graph, &[from, to])),
                weight: (weight != Weight::ONE).then(|| (Program::new(graph, &[weight.power]), weight.log)),
            }
        }
        Kind::Functional(integral) => TermPlan::Functional(Program::with_memory(graph, &[integral], offsets)),
    }
}

fn condition_plan(graph: &mut Graph, Stated { id, span }: Stated) -> Result<ConditionPlan> {
    let reads = graph.reads(&[id]);
    let times: Vec<Id> = reads.iter().map(|read| read.3).collect();
    if !times.iter().all(|&time| graph.uses(time).constant()) {
        return Err(span.error("a condition must read the unknowns at fixed points"));
    }
    let pairs: Vec<(Id, Id)> =
        reads.iter().enumerate().map(|(k, read)| (read.0, graph.present(k, 0))).collect();
    let residual = graph.replace(id, &pairs);
    Ok(ConditionPlan {
        sources: reads.iter().map(|read| source(read.1, read.2)).collect(),
        times: Program::new(graph, &times),
        residual: Program::new(graph, &[residual]),
    })
}

fn jacobian(
    graph: &mut Graph,
    residuals: &[Id],
    offsets: &[usize],
) -> Option<(Vec<(usize, Input)>, Program)> {
    let (mut places, mut slopes, mut budget) = (Vec::new(), Vec::new(), JACOBIAN_WORK);
    for (equation, &residual) in residuals.iter().enumerate() {
        for (input, slope) in graph.gradient(residual, &mut budget)? {
            let input = match graph[input] {
                Node::Read { unknown, order, .. } => Input::State(source(unknown, order)),
                Node::Memory { term, output } => Input::Memory(offsets[term] + output),
                _ => return None,
            };
            places.push((equation, input));
            slopes.push(slope);
        }
    }
    let program = Program::with_memory(graph, &slopes, offsets);
    (!graph.is_exhausted()).then_some((places, program))
}
