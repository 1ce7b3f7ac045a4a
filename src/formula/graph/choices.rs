//! Choices between branches, and the domains of functions.

use super::{Binary, Function, Graph, Id, Node, Tie};

impl Graph {
    /// `then` where `test` is positive.
    pub fn choose(&mut self, test: Id, tie: Tie, then: Id, otherwise: Id) -> Id {
        self.make(Node::If { test, tie, then, otherwise })
    }

    pub fn abs(&mut self, a: Id) -> Id {
        let negated = self.neg(a);
        self.choose(a, Tie::Either, a, negated)
    }

    pub fn max(&mut self, a: Id, b: Id) -> Id {
        let test = self.sub(a, b);
        self.choose(test, Tie::Either, a, b)
    }

    pub fn min(&mut self, a: Id, b: Id) -> Id {
        let test = self.sub(a, b);
        self.choose(test, Tie::Either, b, a)
    }

    /// `root` where `test` is known to be positive, or negative.
    pub fn decided(&mut self, root: Id, test: Id, positive: bool) -> Id {
        self.rewrite(&[root], &|graph, id| graph.uses(id).branches, &mut |graph, _, id| match graph[id] {
            Node::If { test: own, then, .. } if own == test && positive => then,
            Node::If { test: own, otherwise, .. } if own == test => otherwise,
            _ => id,
        })[0]
    }

    /// Whether `root` applies a function that some real numbers are outside the domain of.
    pub fn may_be_undefined(&self, root: Id) -> bool {
        use Function::*;
        let is_positive =
            |id| self[id] == Node::Pi || self.rational(id).is_some_and(|value| *value.numer() > 0);
        self.below(&[root], &|_, _| true).into_iter().any(|id| match self[id] {
            Node::Call(Ln | Sqrt, a) | Node::Binary(Binary::Pow, a, _) => !is_positive(a),
            node => matches!(node, Node::Call(Asin | Acos | Acosh | Atanh, _)),
        })
    }

    /// `root` with each argument that is outside its function's domain moved to the edge.
    pub fn within_domains(&mut self, root: Id) -> Id {
        use Function::*;
        self.rewrite(&[root], &|graph, id| !graph.uses(id).constant(), &mut |graph, _, id| {
            let node = match graph[id] {
                node if graph.uses(id).constant() => node,
                Node::Call(function @ (Ln | Sqrt), a) => Node::Call(function, graph.max(a, Id::ZERO)),
                Node::Call(Acosh, a) => Node::Call(Acosh, graph.max(a, Id::ONE)),
                Node::Call(function @ (Asin | Acos | Atanh), a) => {
                    let above = graph.max(a, Id::MINUS_ONE);
                    Node::Call(function, graph.min(above, Id::ONE))
                }
                // A parameter may be a whole number, for which every base is in the domain.
                Node::Binary(Binary::Pow, a, b) if !graph.uses(b).parameters => {
                    Node::Binary(Binary::Pow, graph.max(a, Id::ZERO), b)
                }
                node => node,
            };
            graph.make(node)
        })[0]
    }

    /// The tests of all choices in the roots that are not constant, inner ones first.
    pub fn tests(&self, roots: &[Id]) -> Vec<Id> {
        let test = |id| if let Node::If { test, .. } = self[id] { Some(test) } else { None };
        let nodes = self.below(roots, &|graph, id| graph.uses(id).branches);
        let mut tests: Vec<Id> = nodes.into_iter().filter_map(test).collect();
        tests.retain(|&test| !self.uses(test).constant());
        tests.sort_unstable();
        tests.dedup();
        tests
    }
}
