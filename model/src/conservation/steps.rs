//! Whether the branches of an expression meet where it switches.

use std::collections::HashSet;

use crate::algebra::{Graph, Id, Node, Tie};
use crate::interval::{compare, crossing};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Step {
    None,
    /// The branches are not seen to meet.
    Possible,
    /// They differ by a constant at a known time.
    Certain,
}

/// The first and the last time at which switches count, if there are such.
pub(crate) type Window = [Option<Id>; 2];

/// Where a test is zero, as a value of one of its variables, and whether it rises there.
type Place = (Id, Id, bool);

/// Whether `root` jumps where one of its own switches changes.
pub(crate) fn step(graph: &mut Graph, root: Id, [first, last]: Window) -> Step {
    let enter = |graph: &Graph, id| graph.uses(id).branches && !matches!(graph[id], Node::Integral { .. });
    let (mut choices, mut places) = (Vec::new(), Vec::new());
    for id in graph.below(&[root], &enter) {
        let Node::If { test, tie, then, otherwise } = graph[id] else { continue };
        if !graph.uses(test).constant() {
            let place = place(graph, test);
            places.extend(place.map(|place| (test, place)));
            choices.extend((tie != Tie::Either).then_some((place, [then, otherwise])));
        }
    }
    let (mut found, mut tried) = (Step::None, HashSet::new());
    for (place, branches) in choices {
        let Some((variable, point, _)) = place else {
            found = Step::Possible;
            continue;
        };
        let mut is_before = |a: Option<Id>, b: Option<Id>| {
            a.zip(b).and_then(|(a, b)| compare(graph, a, b)).is_some_and(|order| order.is_lt())
        };
        let is_outside =
            variable == Id::TIME && (is_before(Some(point), first) || is_before(last, Some(point)));
        if is_outside
            || gap(graph, branches, variable, point) == Step::None
            || !tried.insert((variable, point))
        {
            continue;
        }
        // The rest may close the gap, as in `(t - 1)*(t > 1)`.
        let sides = [true, false].map(|is_above| {
            let here = places.iter().filter(|entry| (entry.1.0, entry.1.1) == (variable, point));
            here.fold(root, |side, &(test, (.., rises))| graph.decided(side, test, rises == is_above))
        });
        found = found.max(gap(graph, sides, variable, point));
        if found == Step::Certain {
            break;
        }
    }
    found
}

fn place(graph: &mut Graph, test: Id) -> Option<Place> {
    let is_variable = |graph: &Graph, id| {
        matches!(
            graph[id],
            Node::Time | Node::Symbol(_) | Node::Bound(_) | Node::Read { .. } | Node::Integral { .. }
        )
    };
    let mut variables = graph.below(&[test], &|graph, id| !is_variable(graph, id));
    variables.retain(|&id| is_variable(graph, id) && !graph.uses(id).constant());
    variables.into_iter().find_map(|id| crossing(graph, test, id).map(|(point, rises)| (id, point, rises)))
}

fn gap(graph: &mut Graph, sides: [Id; 2], variable: Id, point: Id) -> Step {
    let [a, b] = sides.map(|side| graph.replace(side, &[(variable, point)]));
    match compare(graph, a, b) {
        Some(order) if order.is_eq() => Step::None,
        Some(_) if variable == Id::TIME => Step::Certain,
        _ if graph.difference(a, b) == Id::ZERO => Step::None,
        _ => Step::Possible,
    }
}
