//! Cutting an integral where its integrand switches, as `if(t - s < 1, …)` does.

use std::collections::HashMap;

use super::Range;
use crate::algebra::{Graph, Id, Node};
use crate::estimate::at_defaults;
use crate::interval::{Interval, compare, crossing};

/// Cuts that move past each other multiply the stretches. After so many rounds of them, further
/// switches are left to the solver's adaptive quadrature.
const MAX_ROUNDS: usize = 32;

/// A test that changes sign at a known point, and whether it rises there.
#[derive(Clone, Copy)]
struct Switch {
    test: Id,
    point: Id,
    rises: bool,
}

/// Points that keep their distances, in order, as those of a table do.
struct Cuts {
    points: Vec<Id>,
    /// For each test, the index of its point and whether it rises there.
    tests: HashMap<Id, (usize, bool)>,
}

/// Ranges that make up `range`, which runs forward, each with the form that `body` has there.
pub(super) fn at_switches(graph: &mut Graph, interval: Interval, range: Range, body: Id) -> Vec<(Range, Id)> {
    let (mut done, mut open, mut rounds) = (Vec::new(), vec![(range, body)], 0);
    while let Some((range, body)) = open.pop() {
        let Some(cuts) = (rounds < MAX_ROUNDS).then(|| Cuts::new(graph, body, range.level)).flatten() else {
            done.push((range, body));
            continue;
        };
        rounds += 1;
        let inner = cuts.points.iter().map(|&point| clamped(graph, interval, point, range));
        let limits: Vec<Id> = [range.from].into_iter().chain(inner).chain([range.to]).collect();
        // Halving the list of stretches halves a table's formula too.
        let mut groups = vec![(0, cuts.points.len() + 1, body)];
        while let Some((first, end, body)) = groups.pop() {
            let range = Range { from: limits[first], to: limits[end], ..range };
            let body = if range.from == range.to { Id::ZERO } else { cuts.decided(graph, body, first, end) };
            match (body, first.midpoint(end)) {
                (Id::ZERO, _) => {}
                (_, middle) if middle == first => open.push((range, body)),
                (_, middle) => groups.extend([(first, middle, body), (middle, end, body)]),
            }
        }
    }
    done
}

impl Cuts {
    /// The first switch of `body` at a known point, and all that keep their distance from it.
    fn new(graph: &mut Graph, body: Id, level: u8) -> Option<Self> {
        let switches = switches(graph, body, level);
        let origin = switches.first()?.point;
        let mut family = Vec::new();
        for switch in switches {
            let distance = graph.difference(switch.point, origin);
            if graph.uses(distance).constant() {
                family.push((at_defaults(graph, distance), distance, switch));
            }
        }
        family.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut points, mut tests, mut last) = (Vec::new(), HashMap::new(), None);
        for (_, distance, Switch { test, point, rises }) in family {
            match last.map(|last| compare(graph, distance, last)) {
                Some(Some(order)) if order.is_eq() => {}
                // What `f64` has put out of order waits for the next round.
                Some(order) if order.is_none_or(|order| order.is_lt()) => continue,
                _ => {
                    points.push(point);
                    last = Some(distance);
                }
            }
            tests.insert(test, (points.len() - 1, rises));
        }
        Some(Self { points, tests })
    }

    /// `body` on the stretches from `first` up to `end`. Stretch `k` ends at point `k`.
    fn decided(&self, graph: &mut Graph, body: Id, first: usize, end: usize) -> Id {
        graph.rewrite(&[body], &|graph, id| graph.uses(id).branches, &mut |graph, _, id| {
            let Node::If { test, then, otherwise, .. } = graph[id] else { return id };
            match self.tests.get(&test) {
                Some(&(index, rises)) if index < first || index + 1 >= end => {
                    if rises == (index < first) {
                        then
                    } else {
                        otherwise
                    }
                }
                _ => id,
            }
        })[0]
    }
}

fn switches(graph: &mut Graph, body: Id, level: u8) -> Vec<Switch> {
    let s = graph.make(Node::Bound(level));
    let switch = |id| {
        let Node::If { test, .. } = graph[id] else { return None };
        let uses = graph.uses(test);
        (uses.levels == 1 << level && !uses.unknowns).then_some(test)
    };
    let tests: Vec<Id> = graph.varying(body, level).into_iter().filter_map(switch).collect();
    let located = |test| crossing(graph, test, s).map(|(point, rises)| Switch { test, point, rises });
    tests.into_iter().filter_map(located).collect()
}

fn clamped(graph: &mut Graph, interval: Interval, mut point: Id, Range { from, to, .. }: Range) -> Id {
    if interval.at_most(graph, point, from) {
        return from;
    }
    if interval.at_most(graph, to, point) {
        return to;
    }
    let (above_from, below_to) = (interval.at_most(graph, from, point), interval.at_most(graph, point, to));
    if !above_from {
        point = graph.max(point, from);
    }
    if below_to { point } else { graph.min(point, to) }
}
