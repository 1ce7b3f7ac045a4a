//! `y' = f(y, y', z)(t)` with `z = g` or `0 = g`, where `f` and `g` read the whole past.

use hereditas::Result;
use hereditas::formula::{Kernel, Tape};
use hereditas::problem::causal::{Integral, Past, Source, State};
use hereditas::problem::{Neutral, Problem};
use hereditas::scalar::Real;

use super::eliminate::eliminate;
use super::recognizer::{Recognizer, is_integral};
use super::vide::outside_and_kernel;
use crate::algebra::{Graph, Id, Node};
use crate::interval::crossing;
use crate::lower::Data;
use crate::system::System;

/// The most times that delays are followed to.
const MAX_BREAKPOINTS: usize = 1000;

pub(crate) struct NeutralPlan {
    rhs: Function,
    constraint: Function,
    is_explicit: bool,
    /// The constant delays, and the times at which the equations switch.
    delays: Tape,
    switches: Tape,
}

/// Formulas whose integrals from the start are kernels of their own, so that a solver can sum them fast.
struct Function {
    /// Reads integral `k` as the output `k` of a memory term.
    tape: Tape,
    kernel: Option<(Kernel, usize)>,
}

impl Function {
    fn new(found: &mut Recognizer, roots: &[Id]) -> Result<Self> {
        let (mut kernels, mut pairs) = (Vec::new(), Vec::new());
        let mut terms: Vec<Id> = roots.iter().flat_map(|&root| found.past_terms(root)).collect();
        terms.sort_unstable();
        terms.dedup();
        // An integral in a branch that is not taken may have no meaning, and must not be summed.
        let has_branches = roots.iter().any(|&root| found.graph().uses(root).branches);
        for id in terms.into_iter().filter(|_| !has_branches) {
            let whole = found.volterra_integral(id, found.system.equations[0].span).ok();
            if let Some((Id::ZERO, kernel)) = whole.and_then(|whole| outside_and_kernel(found.graph(), whole))
            {
                pairs.push((id, found.graph().make(Node::Memory { term: 0, output: kernels.len() })));
                kernels.push(kernel);
            }
        }
        let (sources, graph) = ((0..found.system.columns.len()).map(Source::Value), found.graph());
        let kernel =
            (!kernels.is_empty()).then(|| Kernel::new(&graph.kernel(&kernels), sources.collect::<Vec<_>>()));
        let roots: Vec<Id> = roots
            .iter()
            .map(|&root| if pairs.is_empty() { root } else { graph.replace(root, &pairs) })
            .collect();
        Ok(Self {
            tape: graph.tape(&roots),
            kernel: kernel.transpose()?.map(|kernel| (kernel, kernels.len())),
        })
    }

    fn outputs(&self) -> usize {
        self.tape.outputs()
    }

    fn bind<T: Real>(
        &self,
        start: T,
    ) -> impl Fn(&State<'_, T>, &dyn Past<T>, &mut [T]) + Send + Sync + use<T> {
        let integral = self.kernel.as_ref().map(|(kernel, outputs)| {
            let bound = kernel.bind();
            Integral::on_slices(kernel.sources(), *outputs, move |samples, out| bound.evaluate(samples, out))
        });
        let formula = self.tape.bind();
        move |at, past, out| {
            let mut sums = vec![T::zero(); integral.as_ref().map_or(0, Integral::outputs)];
            integral.iter().for_each(|integral| past.sum(integral, start, at.t, &mut sums));
            formula.with_past(&State::new(at.t, at.x, at.dx, &sums, at.on), Some(past), out);
        }
    }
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
            delays: graph.tape(&delays),
            switches: graph.tape(&switches),
            rhs: Function::new(&mut found, &rhs)?,
            is_explicit: solved.is_some(),
            constraint: Function::new(&mut found, &solved.unwrap_or(constraints))?,
        };
        found.finish(plan)
    }

    pub fn build<T: Real>(&self, data: &Data) -> hereditas::Result<Neutral<T>> {
        let function = |function: &Function| function.bind(data.interval::<T>().start);
        let problem = Neutral::new(data.interval(), self.rhs.outputs(), self.constraint.outputs());
        let mut problem = match (self.constraint.outputs(), self.is_explicit) {
            (0, _) => problem,
            (_, true) => problem.constraint(function(&self.constraint)),
            (_, false) => problem.implicit_constraint(function(&self.constraint)),
        };
        let interval = problem.interval();
        let origins = [vec![interval.start], data.kinks()?, self.switches.values()].concat();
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
        Ok(data.exact.iter().map(Tape::all_of_time).fold(problem, Neutral::exact))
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
