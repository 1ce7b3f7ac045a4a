//! `A(t) x' + B(t) x + ∫ K(t, s) x(s) ds = f(t)`, with or without the integral.

use hereditas::Result;
use hereditas::formula::Tape;
use hereditas::problem::causal::State;
use hereditas::problem::{Idae, LinearDae};
use hereditas::scalar::Real;

use super::recognizer::{Recognizer, at_one_point, without_lags};
use super::vide::outside_and_kernel;
use crate::algebra::{Graph, Id, Node};
use crate::lower::Data;
use crate::system::System;

pub(crate) struct LinearPlan {
    dimension: usize,
    a: Tape,
    b: Tape,
    kernel: Option<Tape>,
    forcing: Tape,
    /// The unknown of each term; and each term's coefficient and time, followed by the value.
    conditions: Vec<(Vec<usize>, Tape)>,
}

/// Writes the rows of `A`, `B` and `K` for one residual, and gives its forcing.
fn rows(graph: &mut Graph, start: Id, residual: Id, [a, b, k]: [&mut [Id]; 3]) -> Option<Id> {
    let is_read = |graph: &Graph, id| matches!(graph[id], Node::Read { .. });
    let (outside, kernel) = outside_and_kernel(graph, residual)?;
    let (outside, kernel) = (graph.linear(outside, &is_read)?, graph.linear(kernel, &is_read)?);
    for (&read, &slope) in outside.slopes.iter().chain(&kernel.slopes) {
        match graph[read] {
            Node::Read { unknown, order: 0, at: Id::TIME } => b[unknown] = slope,
            Node::Read { unknown, at: Id::TIME, .. } => a[unknown] = slope,
            Node::Read { unknown, .. } => k[unknown] = at_one_point(graph, slope),
            _ => return None,
        }
    }
    let body = without_lags(graph, kernel.offset);
    let known = graph.make(Node::Integral { level: 0, body, from: start, to: Id::TIME });
    let offset = graph.add(outside.offset, known);
    Some(graph.neg(offset))
}

impl LinearPlan {
    pub fn new(system: &System, memory: bool) -> Result<Self> {
        let class = if memory {
            "a linear integro-differential algebraic equation"
        } else {
            "a linear differential-algebraic equation"
        };
        let mut found = Recognizer::new(system, class)?;
        found.check_dense()?;
        let (residuals, n) = (found.volterra_residuals(memory)?, system.columns.len());
        let (mut matrices, mut forcing) = ([(); 3].map(|()| vec![Id::ZERO; n * n]), Vec::new());
        for (i, (&residual, equation)) in residuals.iter().zip(&system.equations).enumerate() {
            let row = matrices.each_mut().map(|matrix| &mut matrix[i * n..][..n]);
            let known = rows(found.graph(), system.interval.start, residual, row);
            forcing.push(known.ok_or_else(|| found.refuse_at(equation.span, "is nonlinear"))?);
        }
        let conditions = found.linear_conditions()?;
        let (graph, [a, b, k]) = (found.graph(), matrices);
        let plan = Self {
            dimension: n,
            a: graph.tape(&a),
            b: graph.tape(&b),
            kernel: k.iter().any(|&entry| entry != Id::ZERO).then(|| graph.tape(&k)),
            forcing: graph.tape(&forcing),
            conditions: (conditions.iter())
                .map(|condition| {
                    let numbers: Vec<Id> = condition
                        .terms
                        .iter()
                        .flat_map(|term| [term.0, term.2])
                        .chain([condition.value])
                        .collect();
                    (condition.terms.iter().map(|term| term.1).collect(), graph.tape(&numbers))
                })
                .collect(),
        };
        found.finish(plan)
    }

    pub fn dae<T: Real>(&self, data: &Data) -> LinearDae<T> {
        let mut problem = LinearDae::new(data.interval(), self.dimension)
            .a(self.a.all_of_time())
            .b(self.b.all_of_time())
            .forcing(self.forcing.all_of_time());
        for (unknowns, numbers) in &self.conditions {
            let numbers = numbers.values::<T>();
            let terms = unknowns
                .iter()
                .enumerate()
                .map(|(k, &unknown)| (numbers[2 * k], unknown, numbers[2 * k + 1]));
            problem = problem.condition(terms, numbers[2 * unknowns.len()]);
        }
        match &data.exact {
            Some(exact) => problem.exact(exact.all_of_time()),
            None => problem,
        }
    }

    pub fn idae<T: Real>(&self, data: &Data) -> Idae<T> {
        let problem = Idae::from(self.dae(data));
        let Some(kernel) = self.kernel.as_ref().map(Tape::bind) else { return problem };
        problem.kernel(move |t, s, out| kernel.all(&State::new(t, &[], &[s], &[], &[]), out))
    }
}
