//! Gathering the impulsive terms of one equation into the derivative of one quantity.

use super::impulses::Impulses;
use crate::algebra::{Binary, Graph, Id, Node};
use crate::estimate::{at_defaults, sample};
use crate::interval::sign;

/// Products are taken apart to this depth.
const MAX_DEPTH: usize = 16;

/// An equation that reads the derivative of a helper unknown, and what that unknown stands for.
pub(super) struct Gathered {
    pub equation: Id,
    pub quantity: Id,
}

impl Impulses<'_> {
    /// What a term is the derivative of, and the time at which it reads.
    pub fn primitive(&self, graph: &mut Graph, term: Id) -> Option<(Id, Id)> {
        let Node::Read { unknown, order, at } = graph[term] else { return None };
        let value = match self.brackets.get(unknown) {
            Some(bracket) => graph.replace(bracket.value, &[(Id::TIME, at)]),
            None => graph.make(Node::Read { unknown, order: order.checked_sub(1)?, at }),
        };
        Some((value, at))
    }

    /// `root` with the unknown `helper` for what must be continuous if its `terms` are to balance.
    pub fn gathered(&mut self, graph: &mut Graph, root: Id, terms: &[Id], helper: usize) -> Option<Gathered> {
        let (own, slope) = (graph.present(helper, 0), graph.present(helper, 1));
        let mut primitives = Vec::new();
        for &term in terms {
            let (value, at) = self.primitive(graph, term)?;
            let speed = graph
                .time_derivative(at)
                .filter(|_| graph.uses(at).only_time() && !graph.uses(at).branches)?;
            primitives.push((value, graph.simplify(speed)));
        }
        if let ([term], [(value, speed)]) = (terms, &*primitives) {
            // `(t^2*k*y')'` keeps the singular start that `t^2` gives it in the usual form.
            let (factor, quantity) = self.without_zeros(graph, *value, MAX_DEPTH);
            let product = graph.mul(factor, own);
            let change = graph.time_derivative(product)?;
            let change = graph.div(change, *speed);
            return Some(Gathered { equation: graph.replace(root, &[(*term, change)]), quantity });
        }
        let form = graph.linear(root, &|_, id| terms.contains(&id))?;
        let weights: Vec<Id> = terms
            .iter()
            .zip(&primitives)
            .map(|(&term, &(_, speed))| graph.div(form.slope(term), speed))
            .collect();
        // An impulse can be multiplied only by what is continuous. A common factor need not be.
        [Id::ONE].iter().chain(&weights).find_map(|&common| {
            let (mut quantity, mut change) = (Id::ZERO, slope);
            for (&weight, &(value, _)) in weights.iter().zip(&primitives) {
                let weight = graph.div(weight, common);
                let weight = self.brackets.pointwise(graph, weight);
                let weight = graph.simplify(weight);
                let drift = graph.time_derivative(weight).filter(|_| !graph.uses(weight).integrals)?;
                if self.may_jump(graph, weight, drift, true) {
                    return None;
                }
                let (term, correction) = (graph.mul(weight, value), graph.mul(drift, value));
                (quantity, change) = (graph.add(quantity, term), graph.sub(change, correction));
            }
            let change = graph.mul(common, change);
            Some(Gathered { equation: graph.add(change, form.offset), quantity })
        })
    }

    /// A product as its smooth factors that are known to vanish at the start, and the others.
    fn without_zeros(&self, graph: &mut Graph, id: Id, depth: usize) -> (Id, Id) {
        let uses = graph.uses(id);
        if uses.only_time() && uses.time && !uses.branches && !uses.integrals {
            let first = graph.replace(id, &[(Id::TIME, self.interval.start)]);
            if sign(graph, first).is_some_and(|sign| sign.is_eq()) {
                return (id, Id::ONE);
            }
        }
        match graph[id] {
            Node::Binary(Binary::Mul, a, b) if depth > 0 => {
                let [a, b] = [a, b].map(|factor| self.without_zeros(graph, factor, depth - 1));
                (graph.mul(a.0, b.0), graph.mul(a.1, b.1))
            }
            Node::Binary(Binary::Div, a, b) if depth > 0 => {
                let (zeros, rest) = self.without_zeros(graph, a, depth - 1);
                (zeros, graph.div(rest, b))
            }
            _ => (Id::ONE, id),
        }
    }

    /// `root` with the impulses under its integrals integrated by parts, where their kernels allow it.
    pub fn by_parts(&mut self, graph: &mut Graph, root: Id) -> Id {
        let is_integral = |graph: &Graph, id| matches!(graph[id], Node::Integral { .. });
        let mut pairs = Vec::new();
        for id in graph.below(&[root], &|graph, id| graph.uses(id).integrals && !is_integral(graph, id)) {
            pairs.extend(self.integral_by_parts(graph, id).map(|new| (id, new)));
        }
        if pairs.is_empty() { root } else { graph.replace(root, &pairs) }
    }

    fn integral_by_parts(&mut self, graph: &mut Graph, id: Id) -> Option<Id> {
        let Node::Integral { level, body, from, to } = graph[id] else { return None };
        let mut terms = self.terms(graph, id);
        terms.retain(|&term| graph.uses(term).level(level));
        let form = graph.linear(body, &|_, id| terms.contains(&id)).filter(|_| !terms.is_empty())?;
        let (s, symbol) = (graph.make(Node::Bound(level)), graph.symbol());
        let times = [self.interval.end].map(|end| at_defaults(graph, end));
        let (mut body, mut ends) = (form.offset, Id::ZERO);
        for term in terms {
            let (value, at) = self.primitive(graph, term)?;
            let (speed, _) = graph.affine(at, s)?;
            let kernel = graph.div(form.slope(term), speed);
            if graph.uses(kernel).unknowns
                || graph.uses(kernel).branches
                || !self.terms(graph, value).is_empty()
            {
                return None;
            }
            let moving = graph.replace(kernel, &[(s, symbol)]);
            let slope = graph.derivative(moving, symbol)?;
            let slope = graph.replace(slope, &[(symbol, s)]);
            let inside = graph.mul(slope, value);
            body = graph.sub(body, inside);
            for (limit, side) in [(to, Id::ONE), (from, Id::MINUS_ONE)] {
                let [kernel, value] = [kernel, value].map(|id| graph.replace(id, &[(s, limit)]));
                let kernel = graph.simplify(kernel);
                if !(graph.uses(kernel).only_time() && sample(graph, kernel, &times)[0].is_finite()) {
                    return None;
                }
                let term = graph.product(&[side, kernel, value]);
                ends = graph.add(ends, term);
            }
        }
        let integral = graph.make(Node::Integral { level, body, from, to });
        Some(graph.add(ends, integral))
    }
}
