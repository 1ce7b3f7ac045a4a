//! Derivatives of expressions that are kept apart from their pointwise values, which lack the jumps.

use std::collections::HashMap;

use crate::algebra::{Graph, Id, Node};
use crate::error::Span;

/// Brackets pose as the unknowns from this one on.
const FIRST: usize = usize::MAX / 2;

/// An expression that is differentiated, as a function of the time.
#[derive(Clone, Copy)]
pub(crate) struct Bracket {
    /// It may read the derivatives of earlier brackets.
    pub value: Id,
    /// Its derivative between jumps, which reads none.
    pub slope: Id,
    pub span: Span,
}

#[derive(Default)]
pub(crate) struct Brackets {
    list: Vec<Bracket>,
    indices: HashMap<Id, usize>,
}

impl Brackets {
    /// What stands for the derivative of `bracket` at a time.
    pub(super) fn derivative(&mut self, graph: &mut Graph, bracket: Bracket, at: Id) -> Id {
        let index = *self.indices.entry(bracket.value).or_insert_with(|| {
            self.list.push(bracket);
            self.list.len() - 1
        });
        graph.make(Node::Read { unknown: FIRST + index, order: 1, at })
    }

    /// The bracket that poses as `unknown`.
    pub fn get(&self, unknown: usize) -> Option<Bracket> {
        self.list.get(unknown.checked_sub(FIRST)?).copied()
    }

    pub fn slopes(&self) -> Vec<Id> {
        self.list.iter().map(|bracket| bracket.slope).collect()
    }

    /// `root` as it is between jumps.
    pub fn pointwise(&self, graph: &mut Graph, root: Id) -> Id {
        graph.rewrite(&[root], &|graph, id| graph.uses(id).unknowns, &mut |graph, _, id| {
            let Node::Read { unknown, at, .. } = graph[id] else { return id };
            self.get(unknown).map_or(id, |bracket| graph.replace(bracket.slope, &[(Id::TIME, at)]))
        })[0]
    }
}
