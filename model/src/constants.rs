//! The constants of a model that a scalar type may be too narrow for.

use hereditas::formula::Tape;

use crate::algebra::Node;
use crate::system::System;

/// Every constant part of the statements, but for short numbers and for integrals, which are costly.
pub(crate) fn fragile_constants(system: &System) -> Option<Tape> {
    let System { graph, interval, equations, initial, conditions, stops, histories, .. } = system;
    let stated =
        equations.iter().chain(initial.values()).chain(conditions).chain(stops).map(|stated| stated.id);
    let roots: Vec<_> =
        stated.chain(histories.iter().map(|entry| entry.1)).chain([interval.start, interval.end]).collect();
    let mut parts = graph.below(&roots, &|_, _| true);
    parts.retain(|&id| {
        graph.uses(id).constant()
            && !graph.uses(id).integrals
            && !matches!(graph[id], Node::Number(_) | Node::Pi)
    });
    (!parts.is_empty()).then(|| graph.clone().tape(&parts))
}
