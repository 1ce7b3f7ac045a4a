//! Cutting an integral where its integrand switches, as `if(t - s < 1, …)` does.

use super::Range;
use crate::algebra::{Graph, Id, Node};
use crate::interval::{Interval, crossing};

/// Further switches are left to the solver's adaptive quadrature.
const MAX_STRETCHES: usize = 32;

/// Ranges that make up `range`, which runs forward, each with the form that `body` has there.
pub(super) fn at_switches(graph: &mut Graph, interval: Interval, range: Range, body: Id) -> Vec<(Range, Id)> {
    let (mut done, mut open) = (Vec::new(), vec![(range, body)]);
    for _ in 0..8 * MAX_STRETCHES {
        let Some((range, body)) = open.pop() else { break };
        let switch =
            first_switch(graph, body, range.level).filter(|_| done.len() + open.len() < MAX_STRETCHES);
        let Some((test, point, rises)) = switch else {
            done.push((range, body));
            continue;
        };
        let cut = clamped(graph, interval, point, range);
        for (range, positive) in [(Range { from: cut, ..range }, rises), (Range { to: cut, ..range }, !rises)]
        {
            let body = graph.decided(body, test, positive);
            open.extend((range.from != range.to && body != Id::ZERO).then_some((range, body)));
        }
    }
    done.extend(open);
    done
}

/// A test that changes sign at a known point, that point, and whether the test rises there.
fn first_switch(graph: &mut Graph, body: Id, level: u8) -> Option<(Id, Id, bool)> {
    let s = graph.make(Node::Bound(level));
    graph.varying(body, level).into_iter().find_map(|id| {
        let Node::If { test, .. } = graph[id] else { return None };
        let uses = graph.uses(test);
        if uses.levels != 1 << level || uses.unknowns {
            return None;
        }
        crossing(graph, test, s).map(|(point, rises)| (test, point, rises))
    })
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
