//! The terms that may hold an impulse: the derivatives of what may jump.

use std::collections::{BTreeSet, HashMap};

use super::steps::{Step, step};
use crate::algebra::{Graph, Id, Node};
use crate::interval::{Interval, compare};
use crate::resolve::{Brackets, Resolved};
use crate::syntax::Role;

/// An unknown and the order of one of its derivatives.
pub(super) type Derivative = (usize, usize);

pub(super) struct Impulses<'a> {
    pub brackets: &'a Brackets,
    pub interval: Interval,
    /// The derivatives that may hold an impulse on the interval.
    pub inside: BTreeSet<Derivative>,
    /// Those that may where the history jumps, or ends on another value than the solution starts with.
    pub at_start: BTreeSet<Derivative>,
    /// What is known of terms, until `inside` grows.
    pub known: HashMap<(Id, bool), bool>,
}

impl Impulses<'_> {
    /// The readings in `root` that may hold an impulse.
    pub fn terms(&mut self, graph: &mut Graph, root: Id) -> Vec<Id> {
        let reaches_back = self.reaches_back(graph, root);
        let reads = graph.reads(&[root]).into_iter().map(|read| read.0);
        reads.filter(|&read| self.is_impulsive(graph, read, reaches_back)).collect()
    }

    /// Whether an integral in `root` may reach before the start.
    fn reaches_back(&self, graph: &mut Graph, root: Id) -> bool {
        graph.below(&[root], &|graph, id| graph.uses(id).integrals).into_iter().any(|id| {
            let Node::Integral { from, to, .. } = graph[id] else { return false };
            [from, to].iter().any(|&limit| !self.interval.at_most(graph, self.interval.start, limit))
        })
    }

    fn is_impulsive(&mut self, graph: &mut Graph, read: Id, reaches_back: bool) -> bool {
        let Node::Read { unknown, order, at } = graph[read] else { return false };
        if graph.uses(at).constant() {
            return false;
        }
        let Some(bracket) = self.brackets.get(unknown) else {
            return self.inside.contains(&(unknown, order));
        };
        if let Some(&known) = self.known.get(&(read, reaches_back)) {
            return known;
        }
        let time = match graph[at] {
            Node::Bound(_) if !reaches_back => Some(Id::TIME),
            _ => Some(at).filter(|&at| graph.uses(at).only_time() && !graph.uses(at).branches),
        };
        let [value, slope] = [bracket.value, bracket.slope]
            .map(|id| time.map_or(id, |time| graph.replace(id, &[(Id::TIME, time)])));
        let found = self.may_jump(graph, value, slope, time.is_some());
        self.known.insert((read, reaches_back), found);
        found
    }

    /// Whether `value`, with the pointwise derivative `slope`, may jump: on the interval, or else at any time.
    pub fn may_jump(&mut self, graph: &mut Graph, value: Id, slope: Id, on_interval: bool) -> bool {
        let reaches_back = self.reaches_back(graph, slope);
        let reads_jump = graph.reads(&[slope]).into_iter().any(|(_, unknown, order, at)| {
            let mut is_early = || match graph[at] {
                Node::Bound(_) => reaches_back,
                _ => !self.interval.at_most(graph, self.interval.start, at),
            };
            self.inside.contains(&(unknown, order))
                || self.at_start.contains(&(unknown, order)) && (!on_interval || is_early())
        });
        reads_jump
            || self.step(graph, value, on_interval) != Step::None
            || !self.terms(graph, value).is_empty()
    }

    pub fn step(&self, graph: &mut Graph, value: Id, on_interval: bool) -> Step {
        let plain = self.brackets.pointwise(graph, value);
        step(graph, plain, [self.interval.start, self.interval.end].map(|end| on_interval.then_some(end)))
    }
}

/// The derivatives, up to the `orders`, of what has a history that jumps or is not seen to end on the initial value.
pub(super) fn at_start(resolved: &mut Resolved, orders: &[usize]) -> BTreeSet<Derivative> {
    let Resolved { graph, interval, conditions, given, .. } = resolved;
    let (mut initial, mut has_others) = (HashMap::new(), false);
    for condition in conditions.iter() {
        let value = match *graph.reads(&[condition.id]) {
            [(read, unknown, order, at)]
                if compare(graph, at, interval.start).is_some_and(|order| order.is_eq()) =>
            {
                graph.affine(condition.id, read).map(|form| ((unknown, order), form))
            }
            _ => None,
        };
        has_others |= value.is_none_or(|((unknown, order), _)| order >= orders[unknown]);
        initial.extend(value);
    }
    let mut found = BTreeSet::new();
    for (unknown, &highest) in orders.iter().enumerate() {
        let mut history = None;
        for order in 0..highest {
            let written = given.get(&(Role::History, unknown, order)).map(|stated| stated.id);
            history = written.or_else(|| graph.time_derivative(history?));
            let Some(history) = history else { continue };
            let differs = initial.get(&(unknown, order)).map_or(has_others, |&(slope, offset)| {
                let last = graph.replace(history, &[(Id::TIME, interval.start)]);
                let (left, right) = (graph.mul(slope, last), graph.neg(offset));
                !compare(graph, left, right).is_some_and(|order| order.is_eq())
            });
            if differs || step(graph, history, [None, Some(interval.start)]) != Step::None {
                found.insert((unknown, order + 1));
            }
        }
    }
    found
}
