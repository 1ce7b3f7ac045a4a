//! What a problem has besides its equations: the interval, initial values, histories and guesses.

use std::ops::Range;

use hereditas::formula::{Parameters, Tape};
use hereditas::problem::causal::Source;
use hereditas::scalar::Real;

use crate::algebra::{Graph, Id, Node};
use crate::estimate::{estimate, sample};
use crate::interval::{compare, crossing};
use crate::system::System;

#[derive(Debug)]
pub(crate) struct Data {
    /// The two ends.
    pub(super) interval: Tape,
    pub(super) initial_columns: Vec<usize>,
    pub(super) initial: Tape,
    pub histories: Vec<(Source, Tape)>,
    pub guesses: Vec<(Source, Tape)>,
    pub exact: Option<Tape>,
    known_kinks: Tape,
    /// The other tests in the histories, and the earliest time that is read.
    curved_tests: Vec<Tape>,
    earliest: f64,
}

impl Data {
    pub fn new(system: &mut System) -> Self {
        let mut initial: Vec<(usize, Id)> =
            system.initial.iter().map(|(&column, value)| (column, value.id)).collect();
        let (start, differentiated) = (system.interval.start, system.differentiated());
        let (mut histories, mut known_kinks, mut curved_tests) = (Vec::new(), Vec::new(), Vec::new());
        for &(source, written) in &system.histories {
            let graph = &mut system.graph;
            let history = before(graph, written, start);
            // `if(t < 0, 0, 1)` is 0 up to the start, and starts the solution at 1.
            if let Source::Value(column) = source
                && history != written
                && differentiated[column]
                && system.conditions.is_empty()
                && !system.initial.contains_key(&column)
            {
                initial.push((column, graph.replace(written, &[(Id::TIME, start)])));
            }
            for test in graph.tests(&[history]) {
                match crossing(graph, test, Id::TIME) {
                    Some((point, _)) if graph.uses(point).constant() => known_kinks.push(point),
                    _ if graph.uses(test).only_time() => curved_tests.push(test),
                    _ => {}
                }
            }
            histories.push((source, graph.tape(&[history])));
        }
        for list in [&mut known_kinks, &mut curved_tests] {
            list.sort_unstable();
            list.dedup();
        }
        if history_is_skipped(system) {
            // The solver reads every term at all times, also where no branch uses it.
            let zero = system.graph.tape(&[Id::ZERO]);
            for (column, is_differentiated) in differentiated.iter().enumerate() {
                if !is_differentiated || system.initial.contains_key(&column) {
                    histories.extend(
                        [Source::Value(column), Source::Derivative(column)]
                            .map(|source| (source, zero.clone())),
                    );
                }
            }
        }
        let earliest = if curved_tests.is_empty() { f64::NAN } else { earliest_time(system) };
        let System { graph, interval, guesses, exact, .. } = system;
        let (initial_columns, values): (Vec<_>, Vec<_>) = initial.into_iter().unzip();
        Self {
            interval: graph.tape(&[interval.start, interval.end]),
            initial_columns,
            initial: graph.tape(&values),
            histories,
            guesses: guesses.iter().map(|&(source, id)| (source, graph.tape(&[id]))).collect(),
            exact: exact.as_ref().map(|exact| graph.tape(exact)),
            known_kinks: graph.tape(&known_kinks),
            curved_tests: curved_tests.iter().map(|&test| graph.tape(&[test])).collect(),
            earliest,
        }
    }

    pub fn interval<T: Real>(&self) -> Range<T> {
        let ends = self.interval.values();
        ends[0]..ends[1]
    }

    pub fn initial<T: Real>(&self) -> impl Iterator<Item = (usize, T)> {
        self.initial_columns.iter().copied().zip(self.initial.values())
    }

    /// The times before the start at which a history is not smooth.
    pub fn kinks<T: Real>(&self) -> hereditas::Result<Vec<T>> {
        self.kinks_with(&Parameters::new())
    }

    pub fn kinks_with<T: Real>(&self, parameters: &Parameters<T>) -> hereditas::Result<Vec<T>> {
        let mut kinks = self.known_kinks.bind_with(parameters).values();
        for test in &self.curved_tests {
            let start = self.interval.bind_with(parameters).values()[0];
            let changes = test.bind_with(parameters).sign_changes(T::from_estimate(self.earliest), start)?;
            kinks.extend(changes.into_iter().filter(|&time| time < start));
        }
        Ok(kinks)
    }
}

/// `function` without the branches that it takes only from `start` on.
fn before(graph: &mut Graph, function: Id, start: Id) -> Id {
    graph.rewrite(&[function], &|graph, id| graph.uses(id).branches, &mut |graph, _, id| {
        let Node::If { test, then, otherwise, .. } = graph[id] else { return id };
        match crossing(graph, test, Id::TIME) {
            Some((point, rises)) if compare(graph, point, start).is_some_and(|order| order.is_ge()) => {
                if rises {
                    otherwise
                } else {
                    then
                }
            }
            _ => id,
        }
    })[0]
}

/// Whether the model has no history, and reaches before the start only in branches that are not
/// taken then, as `if(t < 1, 0, y(t - 1))` does.
fn history_is_skipped(system: &mut System) -> bool {
    let roots: Vec<Id> = system.equations.iter().chain(&system.stops).map(|stated| stated.id).collect();
    let System { graph, interval, histories, .. } = system;
    if !histories.is_empty() || !roots.iter().any(|&root| graph.uses(root).jumps) {
        return false;
    }
    let mut is_skipped = false;
    for root in roots {
        for id in graph.below(&[root], &|graph, id| graph.uses(id).unknowns) {
            let times = match graph[id] {
                Node::Read { at, .. } if !matches!(graph[at], Node::Bound(_)) => [at, at],
                Node::Integral { from, to, .. } => [from, to],
                _ => continue,
            };
            for time in times {
                if interval.at_most(graph, interval.start, time) {
                    continue;
                }
                let gap = graph.sub(time, interval.start);
                let Some((arrival, true)) = crossing(graph, gap, Id::TIME) else { return false };
                let early = before(graph, root, arrival);
                if graph.uses(id).branches || graph.below(&[early], &|_, _| true).contains(&id) {
                    return false;
                }
                is_skipped = true;
            }
        }
    }
    is_skipped
}

/// A time before which the equations are not seen to read.
fn earliest_time(system: &mut System) -> f64 {
    let roots = system.residuals();
    let System { graph, interval, .. } = system;
    let [start, end] = [interval.start, interval.end].map(|id| estimate(graph, id));
    let times: Vec<f64> = (0..=64).map(|k| start + (end - start) * f64::from(k) / 64.0).collect();
    let mut earliest = start;
    for id in graph.below(&roots, &|graph, id| graph.uses(id).unknowns) {
        match graph[id] {
            Node::Read { at: Id::TIME, .. } => {}
            Node::Read { at, .. } if matches!(graph[at], Node::Bound(_)) => {}
            Node::Read { at, .. } | Node::Integral { from: at, .. } if graph.uses(at).only_time() => {
                earliest = sample(graph, at, &times).into_iter().fold(earliest, f64::min);
            }
            Node::Read { .. } | Node::Integral { .. } => {
                earliest = earliest.min(start - (end - start).max(10.0))
            }
            _ => {}
        }
    }
    earliest
}
