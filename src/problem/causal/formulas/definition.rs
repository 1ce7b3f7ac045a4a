//! A causal system as nodes of a graph, from which its tapes are made.
//!
//! The model crate lowers its equations to this. It is no part of the public API.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use super::{Formulas, Parts, TermFormulas};
use crate::error::Result;
use crate::formula::graph::{Graph, Id, Node};
use crate::formula::{Input, Kernel, Tape};
use crate::problem::causal::Source;

/// The steps that forming the Jacobian may take. Past them, the solver differences the equations.
const JACOBIAN_WORK: usize = 2_000_000;

/// What the outputs of a memory term have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// The outputs are readings at this time.
    Delay(Id),
    /// The outputs are kernels, of the weight `(t - s)^power`, times `ln(t - s)` if `log`.
    Integral { from: Id, to: Id, power: Id, log: bool },
    /// The one output is this integral.
    Functional(Id),
}

/// Memory terms, each with its outputs.
#[derive(Debug, Default)]
pub struct Terms {
    list: Vec<(Kind, Vec<Id>)>,
    term_of: HashMap<Kind, usize>,
    output_of: HashMap<(usize, Id), usize>,
}

impl Terms {
    /// The memory output for `what` in the term of this kind.
    pub fn output(&mut self, graph: &mut Graph, kind: Kind, what: Id) -> Id {
        let term = *self.term_of.entry(kind).or_insert_with(|| {
            self.list.push((kind, Vec::new()));
            self.list.len() - 1
        });
        let outputs = &mut self.list[term].1;
        let output = *self.output_of.entry((term, what)).or_insert_with(|| {
            outputs.push(what);
            outputs.len() - 1
        });
        graph.make(Node::Memory { term, output })
    }

    pub fn count(&self) -> usize {
        self.list.len()
    }

    /// Whether a node is the output of a term.
    pub(super) fn has(&self, term: usize, output: usize) -> bool {
        self.list.get(term).is_some_and(|term| output < term.1.len())
    }

    /// The nodes that the terms are made of.
    pub(super) fn roots(&self) -> impl Iterator<Item = Id> {
        self.list.iter().flat_map(|(kind, outputs)| {
            let own = match *kind {
                Kind::Delay(id) | Kind::Functional(id) => [id; 3],
                Kind::Integral { from, to, power, .. } => [from, to, power],
            };
            outputs.iter().copied().chain(own)
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Switch {
    pub test: Id,
    pub on_at_zero: bool,
    /// Whether the test may be undefined while another switch keeps it from mattering.
    pub is_guarded: bool,
}

#[derive(Debug)]
pub struct Definition {
    pub start: Id,
    /// The two ends.
    pub interval: Tape,
    pub residuals: Vec<Id>,
    pub terms: Terms,
    /// Those of the first terms.
    pub labels: Vec<String>,
    pub switches: Vec<Switch>,
    pub stops: Vec<Id>,
    pub algebraic: Vec<usize>,
    /// The unknowns that have initial values, and the values.
    pub initial: (Vec<usize>, Tape),
    pub histories: Vec<(Source, Tape)>,
}

impl Definition {
    pub fn compile(self, graph: &mut Graph) -> Result<Formulas> {
        let lengths = self.terms.list.iter().map(|term| term.1.len());
        let offsets: Vec<usize> =
            lengths.scan(0, |next, length| Some(std::mem::replace(next, *next + length))).collect();
        let residuals = graph.tape_with_memory(&self.residuals, &offsets);
        let terms = (0..offsets.len()).map(|term| self.term(graph, term, &offsets)).collect::<Result<_>>()?;
        let switch = |&Switch { test, is_guarded, .. }: &Switch| {
            // A guarded test is continued past its domain. The equations turn NaN themselves if they
            // need it there.
            let test = if is_guarded { graph.within_domains(test) } else { test };
            graph.tape_with_memory(&[test], &offsets)
        };
        let switches = self.switches.iter().map(switch).collect();
        let stops = self.stops.iter().map(|&stop| graph.tape_with_memory(&[stop], &offsets)).collect();
        let constants: Vec<Id> = graph.assumptions().flat_map(|(gap, size, _)| [gap, size]).collect();
        let assumptions = (graph.assumptions().map(|entry| entry.2).collect(), graph.tape(&constants));
        graph.check()?;
        Ok(Formulas(Arc::new(Parts {
            interval: self.interval,
            residuals,
            jacobian: jacobian(graph, &self.residuals, &offsets),
            terms,
            switches,
            switch_kinds: self.switches,
            stops,
            algebraic: self.algebraic,
            initial: self.initial,
            histories: self.histories,
            parameters: graph.parameter_names().into_iter().map(str::to_owned).collect(),
            assumptions,
            sparsity: OnceLock::new(),
            explicit: OnceLock::new(),
        })))
    }

    fn term(&self, graph: &mut Graph, term: usize, offsets: &[usize]) -> Result<TermFormulas> {
        let ((kind, outputs), label) = (&self.terms.list[term], self.labels.get(term).cloned());
        Ok(match *kind {
            Kind::Delay(at) => {
                let sources = outputs.iter().flat_map(|&read| graph.sources(&[read])).collect();
                let argument = graph.tape_with_memory(&[at], offsets);
                let is_state_dependent = graph.uses(at).unknowns;
                TermFormulas::Delay {
                    sources,
                    lag: constant_lag(&argument),
                    argument,
                    is_state_dependent,
                    label,
                }
            }
            Kind::Integral { from, to, power, log } => TermFormulas::Integral {
                kernel: Kernel::new(&graph.kernel(outputs), graph.sources(outputs))?,
                limits: ((from, to) != (self.start, Id::TIME)).then(|| graph.tape(&[from, to])),
                power: (power != Id::ZERO || log).then(|| graph.tape(&[power])),
                has_logarithm: log,
                label,
            },
            Kind::Functional(integral) => {
                TermFormulas::Functional { value: graph.tape_with_memory(&[integral], offsets), label }
            }
        })
    }
}

fn constant_lag(argument: &Tape) -> Option<Tape> {
    let (mut graph, roots) = argument.thaw();
    let lag = graph.difference(Id::TIME, roots[0]);
    graph.uses(lag).constant().then(|| graph.tape(&[lag])).filter(|_| !graph.is_exhausted())
}

fn jacobian(graph: &mut Graph, residuals: &[Id], offsets: &[usize]) -> Option<(Vec<(usize, Input)>, Tape)> {
    let (mut places, mut slopes, mut budget) = (Vec::new(), Vec::new(), JACOBIAN_WORK);
    for (equation, &residual) in residuals.iter().enumerate() {
        for (input, slope) in graph.gradient(residual, &mut budget)? {
            let input = match graph[input] {
                Node::Memory { term, output } => Input::Memory(offsets[term] + output),
                node => Input::of(node)?,
            };
            places.push((equation, input));
            slopes.push(slope);
        }
    }
    let tape = graph.tape_with_memory(&slopes, offsets);
    (!graph.is_exhausted()).then_some((places, tape))
}
