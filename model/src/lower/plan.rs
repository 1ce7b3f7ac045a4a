//! A causal problem as formulas, with all work done that does not depend on the scalar type.

use hereditas::formula::{Parameters, Tape};
use hereditas::problem::causal::definition::Definition;
use hereditas::problem::causal::{Formulas, Source, State, TermFormulas};
use hereditas::problem::{Causal, Problem};
use hereditas::scalar::Real;

use super::Data;
use super::terms::Lowering;
use crate::algebra::{Graph, Id, source};
use crate::error::{ModelError, Result, Span};
use crate::resolve::Stated;
use crate::system::System;

#[derive(Debug)]
struct ConditionPlan {
    sources: Vec<Source>,
    times: Tape,
    /// Reads the value of source `k` as unknown `k`.
    residual: Tape,
}

#[derive(Debug)]
pub(crate) struct Plan {
    /// The columns, and then the helper unknowns.
    pub unknowns: Vec<String>,
    /// Where the equations are written, and then the conditions.
    pub statements: Vec<Span>,
    pub data: Data,
    pub formulas: Formulas,
    conditions: Vec<ConditionPlan>,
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
        let Lowering { mut system, terms, term_spans, switches, helpers, .. } = lowering;
        system.exact.take_if(|_| !helpers.is_empty());
        let (data, differentiated) = (Data::new(&mut system), system.differentiated());
        let graph = &mut system.graph;
        let statements = system.equations.iter().chain(&conditions).map(|stated| stated.span).collect();
        let conditions =
            conditions.iter().map(|&condition| condition_plan(graph, condition)).collect::<Result<_>>()?;
        let definition = Definition {
            start: system.interval.start,
            interval: data.interval.clone(),
            residuals,
            terms,
            labels: term_spans.iter().map(|&span| system.text.label(span)).collect(),
            switches,
            stops,
            algebraic: (0..differentiated.len()).filter(|&column| !differentiated[column]).collect(),
            initial: (data.initial_columns.clone(), data.initial.clone()),
            histories: data.histories.clone(),
        };
        let formulas = definition.compile(graph).map_err(|error| match graph.check() {
            Err(too_large) => too_large.into(),
            Ok(()) => ModelError::new(error.message()),
        })?;
        Ok(Self { unknowns: system.columns, statements, data, formulas, conditions })
    }

    /// The problem in one scalar type.
    pub fn causal<T: Real>(&self, parameters: &Parameters<T>) -> hereditas::Result<Causal<T>> {
        let mut system = self.formulas.to_causal(parameters)?.breakpoints(self.data.kinks_with(parameters)?);
        let start = system.interval().start;
        for condition in &self.conditions {
            let reads: Vec<_> = condition
                .sources
                .iter()
                .copied()
                .zip(condition.times.bind_with(parameters).values())
                .collect();
            let residual = condition.residual.bind_with(parameters);
            system = system
                .condition(reads, move |values| residual.one(&State::new(start, values, &[], &[], &[])));
        }
        for (source, guess) in &self.data.guesses {
            let guess = guess.bind_with(parameters);
            system = system.guess(*source, move |t| guess.of_time(t));
        }
        Ok(match self.data.exact.as_ref().map(|exact| exact.bind_with(parameters)) {
            Some(exact) => system.exact(move |t, x| exact.all_of_time(t, x)),
            None => system,
        })
    }

    /// A phrase for each memory term, and for the switches.
    pub fn features(&self) -> impl Iterator<Item = String> {
        let terms = self.formulas.terms().iter().map(|term| {
            let kind = match term {
                TermFormulas::Delay { sources, is_state_dependent, .. } => {
                    let is_neutral = sources.iter().any(|source| matches!(source, Source::Derivative(_)));
                    match (is_state_dependent, is_neutral) {
                        (true, true) => "state-dependent neutral delay",
                        (true, false) => "state-dependent delay",
                        (false, true) => "neutral delay",
                        (false, false) => "delay",
                    }
                }
                TermFormulas::Integral { power: Some(_), .. } => "weakly singular integral",
                TermFormulas::Integral { limits: Some(_), .. } => "integral with its own limits",
                TermFormulas::Integral { .. } => "integral",
                _ => "general functional",
            };
            format!("{kind}: {}", term.label().unwrap_or_default())
        });
        let count = self.formulas.switches().len();
        terms.chain((count > 0).then(|| format!("{count} switch{}", if count == 1 { "" } else { "es" })))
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
        times: graph.tape(&times),
        residual: graph.tape(&[residual]),
    })
}
