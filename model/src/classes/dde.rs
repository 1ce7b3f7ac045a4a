//! `y' = f(t, y, y(α₁), y(α₂), …)`.

use hereditas::Result;
use hereditas::formula::Tape;
use hereditas::problem::Dde;
use hereditas::problem::causal::{Source, State};
use hereditas::scalar::Real;

use super::recognizer::Recognizer;
use crate::algebra::{Id, Node};
use crate::interval::crossing;
use crate::lower::Data;
use crate::system::System;

pub(crate) struct DdePlan {
    initial: Tape,
    /// Each with whether it depends on the state.
    arguments: Vec<(Tape, bool)>,
    /// It reads the delayed values in the place of derivatives.
    rhs: Tape,
    /// For each column, whether it is read at an earlier time.
    delayed: Vec<bool>,
    switches: Tape,
}

impl DdePlan {
    pub fn new(system: &System) -> Result<Self> {
        let mut found = Recognizer::new(system, "an explicit delay equation")?;
        let (n, mut times, mut reads) = (system.columns.len(), Vec::new(), Vec::new());
        for equation in &system.equations {
            for id in found.past_terms(equation.id) {
                let span = system.place(id, equation.span);
                let Node::Read { unknown, order, at } = system.graph[id] else {
                    return Err(found.refuse_at(span, "is an integral"));
                };
                if order > 0 {
                    return Err(found.refuse_at(span, "is a delayed derivative"));
                }
                if system.graph.reads(&[at]).iter().any(|read| (read.2, read.3) != (0, Id::TIME)) {
                    return Err(
                        found.refuse_at(span, "has an argument that needs more than the present values")
                    );
                }
                let k = times.iter().position(|&time| time == at).unwrap_or(times.len());
                times.extend((k == times.len()).then_some(at));
                reads.push((id, k * n + unknown));
            }
        }
        let slopes = found.slopes_of(&system.residuals())?;
        let (initial, graph) = (found.initial_values()?, found.graph());
        let pairs: Vec<(Id, Id)> = reads.iter().map(|&(id, place)| (id, graph.present(place, 1))).collect();
        let rhs: Vec<Id> = slopes.iter().map(|&slope| graph.replace(slope, &pairs)).collect();
        let mut switches: Vec<Id> = graph
            .tests(&slopes)
            .into_iter()
            .filter_map(|test| Some(crossing(graph, test, Id::TIME)?.0))
            .collect();
        switches.retain(|&time| graph.uses(time).constant());
        let mut delayed = vec![false; n];
        reads.iter().for_each(|read| delayed[read.1 % n] = true);
        let plan = Self {
            initial: graph.tape(&initial),
            arguments: times.iter().map(|&at| (graph.tape(&[at]), graph.uses(at).unknowns)).collect(),
            rhs: graph.tape(&rhs),
            delayed,
            switches: graph.tape(&switches),
        };
        found.finish(plan)
    }

    pub fn build<T: Real>(&self, data: &Data) -> hereditas::Result<Dde<T>> {
        let (initial, rhs) = (self.initial.values::<T>(), self.rhs.bind());
        let mut problem = Dde::new(data.interval(), initial.len())
            .initial_values(initial.iter().copied())
            .rhs(move |t, y, z, out| rhs.all(&State::new(t, y, z, &[], &[]), out))
            .breakpoints([data.kinks()?, self.switches.values()].concat());
        for (argument, is_state_dependent) in &self.arguments {
            let argument = argument.bind();
            problem = match is_state_dependent {
                true => problem.state_dependent(move |t, y| argument.one(&State::new(t, y, &[], &[], &[]))),
                false => problem.argument(move |t| argument.of_time(t)),
            };
        }
        let history = |column| data.histories.iter().find(|entry| entry.0 == Source::Value(column));
        let histories: Vec<_> =
            (0..initial.len()).map(|column| history(column).map(|entry| entry.1.bind())).collect();
        if histories.iter().any(Option::is_some) {
            // The class reads all unknowns at each argument, also those that `f` has no use for.
            let missing =
                |(&value, &is_used): (&T, &bool)| if is_used { T::from_estimate(f64::NAN) } else { value };
            let otherwise: Vec<T> = initial.iter().zip(&self.delayed).map(missing).collect();
            problem = problem.history(move |t, out| {
                for ((out, history), &otherwise) in out.iter_mut().zip(&histories).zip(&otherwise) {
                    *out = history.as_ref().map_or(otherwise, |history| history.of_time(t));
                }
            });
        }
        Ok(data.exact.iter().map(Tape::all_of_time).fold(problem, Dde::exact))
    }
}
