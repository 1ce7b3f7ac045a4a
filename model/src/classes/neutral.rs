//! `y' = f(y, y', z)(t)` with `z = g` or `0 = g`, where `f` and `g` read the whole past.

use hereditas::Result;
use hereditas::formula::Tape;
use hereditas::problem::causal::{Past, State};
use hereditas::problem::{Neutral, Problem};
use hereditas::scalar::Real;

use super::eliminate::eliminate;
use super::recognizer::{Recognizer, is_integral};
use crate::algebra::{Graph, Id, Node};
use crate::interval::crossing;
use crate::lower::Data;
use crate::system::System;

/// The most times that delays are followed to.
const MAX_BREAKPOINTS: usize = 1000;

pub(crate) struct NeutralPlan {
    rhs: Tape,
    constraint: Tape,
    is_explicit: bool,
    /// The constant delays, and the times at which the equations switch.
    delays: Tape,
    switches: Tape,
}

/// The constraints solved for the algebraic unknowns, if they are linear in their present values.
fn explicit(found: &mut Recognizer, constraints: &[Id], differential: usize) -> Option<Vec<Id>> {
    let (interval, graph) = (found.system.interval, found.graph());
    let unknowns: Vec<Id> = (0..constraints.len()).map(|k| graph.present(differential + k, 0)).collect();
    let is_algebraic = |graph: &Graph, id| matches!(graph[id], Node::Read { unknown, at: Id::TIME, .. } if unknown >= differential);
    let rows = constraints.iter().map(|&root| graph.linear(root, &is_algebraic)).collect::<Option<_>>()?;
    eliminate(graph, interval, rows, &unknowns).ok().map(|solved| solved.0)
}

impl NeutralPlan {
    pub fn new(system: &System) -> Result<Self> {
        let mut found = Recognizer::new(system, "a neutral functional differential-algebraic equation")?;
        found.check_plain_conditions()?;
        for equation in &system.equations {
            for id in found.past_terms(equation.id).into_iter().filter(|&id| is_integral(&system.graph, id)) {
                found.smooth_pieces(id, system.place(id, equation.span))?;
            }
        }
        let (residuals, differentiated) = (system.residuals(), found.system.differentiated());
        let differential = differentiated.iter().take_while(|&&occurs| occurs).count();
        if differentiated[differential..].contains(&true) {
            let name = &system.columns[differential];
            return Err(found.refuse(&format!("the derivative of `{name}` cancels from the equations")));
        }
        let (rhs, constraints) = found.solve_for_slopes(&residuals, differential)?;
        let solved = explicit(&mut found, &constraints, differential);
        let (graph, mut delays, mut switches) = (found.graph(), Vec::new(), Vec::new());
        for id in graph.below(&residuals, &|_, _| true) {
            match graph[id] {
                Node::Read { at, .. } | Node::Integral { from: at, .. } => {
                    delays.push(graph.difference(Id::TIME, at))
                }
                Node::If { test, .. } => {
                    switches.extend(crossing(graph, test, Id::TIME).map(|found| found.0))
                }
                _ => {}
            }
        }
        for list in [&mut delays, &mut switches] {
            list.retain(|&id| graph.uses(id).constant());
            list.sort_unstable();
            list.dedup();
        }
        let plan = Self {
            rhs: graph.tape(&rhs),
            is_explicit: solved.is_some(),
            constraint: graph.tape(&solved.unwrap_or(constraints)),
            delays: graph.tape(&delays),
            switches: graph.tape(&switches),
        };
        found.finish(plan)
    }

    pub fn build<T: Real>(&self, data: &Data) -> Neutral<T> {
        let function = |program: &Tape| {
            let formula = program.bind();
            move |at: &State<'_, T>, past: &dyn Past<T>, out: &mut [T]| formula.with_past(at, Some(past), out)
        };
        let problem = Neutral::new(data.interval(), self.rhs.outputs(), self.constraint.outputs());
        let mut problem = match (self.constraint.outputs(), self.is_explicit) {
            (0, _) => problem,
            (_, true) => problem.constraint(function(&self.constraint)),
            (_, false) => problem.implicit_constraint(function(&self.constraint)),
        };
        let interval = problem.interval();
        let origins = [vec![interval.start], data.kinks(), self.switches.values()].concat();
        problem = problem.rhs(function(&self.rhs)).breakpoints(echoes(
            origins,
            &self.delays.values(),
            interval.end,
        ));
        for (unknown, value) in data.initial() {
            problem = problem.initial(unknown, value);
        }
        for (source, history) in &data.histories {
            problem = problem.history(*source, history.of_time());
        }
        for (source, guess) in &data.guesses {
            problem = problem.guess(*source, guess.of_time());
        }
        match &data.exact {
            Some(exact) => problem.exact(exact.all_of_time()),
            None => problem,
        }
    }
}

/// `times`, and what they become before `end` when delays are added to them.
fn echoes<T: Real>(mut times: Vec<T>, delays: &[T], end: T) -> Vec<T> {
    for next in 0..MAX_BREAKPOINTS {
        let Some(&origin) = times.get(next) else { break };
        for &delay in delays {
            let time = origin + delay;
            let slack = T::int(1024) * T::epsilon() * (origin.abs() + delay);
            if times.len() < MAX_BREAKPOINTS
                && time < end - slack
                && times.iter().all(|&known| (known - time).abs() > slack)
            {
                times.push(time);
            }
        }
    }
    times
}
