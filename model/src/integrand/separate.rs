//! Writing an integrand as a sum of parts, each a factor that is free of `s`, a singular weight
//! and a kernel. Sums are multiplied out only where one of these demands it.

use std::collections::HashMap;

use super::Weight;
use super::diagonal::{Diagonal, exponent};
use crate::algebra::{Binary, Function, Graph, Id, Node};
use crate::interval::compare;

/// What would expand to more parts is left whole.
const MAX_PARTS: usize = 32;

/// The varying times at which an expression reads the unknowns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reads {
    Nothing,
    At(Id),
    Several,
}

impl Reads {
    fn with(self, other: Self) -> Self {
        match (self, other) {
            (Self::Nothing, only) | (only, Self::Nothing) => only,
            _ if self == other => self,
            _ => Self::Several,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Part {
    pub factor: Id,
    pub weight: Weight,
    pub kernel: Id,
    pub reads: Reads,
}

impl Part {
    pub fn whole(kernel: Id, reads: Reads) -> Self {
        Self { factor: Id::ONE, weight: Weight::ONE, kernel, reads }
    }

    fn outside(factor: Id) -> Self {
        Self { factor, ..Self::whole(Id::ONE, Reads::Nothing) }
    }

    fn is_whole(&self) -> bool {
        self.factor == Id::ONE && self.weight == Weight::ONE
    }
}

/// Weights are looked for only if the integral `reaches_present`, or comes close.
pub(super) fn separate(graph: &mut Graph, body: Id, level: u8, reaches_present: bool) -> Vec<Part> {
    let diagonal = Diagonal::new(graph, level);
    let mut separator = Separator { graph, level, reaches_present, diagonal, found: HashMap::new() };
    let enter = |graph: &Graph, id| {
        graph.uses(id).level(level) && !matches!(graph[id], Node::Read { .. } | Node::Integral { .. })
    };
    for id in separator.graph.below(&[body], &enter) {
        let parts = separator.node(id);
        separator.found.insert(id, parts);
    }
    let parts = separator.found.remove(&body).unwrap_or_default();
    parts.into_iter().map(|part| separator.finished(part)).collect()
}

struct Separator<'a> {
    graph: &'a mut Graph,
    level: u8,
    reaches_present: bool,
    diagonal: Diagonal,
    found: HashMap<Id, Vec<Part>>,
}

impl Separator<'_> {
    fn varies(&self, id: Id) -> bool {
        self.graph.uses(id).level(self.level)
    }

    fn node(&mut self, id: Id) -> Vec<Part> {
        let (node, uses) = (self.graph[id], self.graph.uses(id));
        if !self.varies(id) {
            let must_leave = uses.unknowns || uses.integrals || uses.jumps;
            return vec![if must_leave { Part::outside(id) } else { Part::whole(id, Reads::Nothing) }];
        }
        let reads = match node {
            Node::Read { at, .. } => return vec![Part::whole(id, Reads::At(at))],
            Node::Integral { .. } => return vec![Part::whole(id, Reads::Several)],
            _ => node
                .operands()
                .flat_map(|id| &self.found[&id])
                .fold(Reads::Nothing, |all, part| all.with(part.reads)),
        };
        // What needs no taking apart stays as its author wrote it.
        let was_whole = node.operands().all(|id| matches!(*self.found[&id], [part] if part.is_whole()));
        match self.expanded(node) {
            Some(parts) if was_whole && matches!(*parts, [part] if part.is_whole()) => {
                vec![Part::whole(id, reads)]
            }
            Some(parts) if parts.len() <= MAX_PARTS && !self.graph.is_exhausted() => parts,
            _ => vec![Part::whole(id, reads)],
        }
    }

    fn of(&self, id: Id) -> Vec<Part> {
        self.found[&id].clone()
    }

    fn expanded(&mut self, node: Node) -> Option<Vec<Part>> {
        match (node, exponent(self.graph, node)) {
            (Node::Call(_, base) | Node::Powi(base, _) | Node::Binary(_, base, _), Some(exponent)) => {
                self.power(base, exponent)
            }
            (Node::Call(Function::Neg, a), _) => Some(self.negated(self.of(a))),
            (Node::Call(Function::Ln, a), _) => self.logarithm(a),
            (Node::Call(function, a), _) => self.addition_formula(function, a),
            (Node::Binary(Binary::Add, a, b), _) => Some(self.sum([self.of(a), self.of(b)].concat())),
            (Node::Binary(Binary::Sub, a, b), _) => {
                let negated = self.negated(self.of(b));
                Some(self.sum([self.of(a), negated].concat()))
            }
            (Node::Binary(Binary::Mul, a, b), _) => self.product(&self.of(a), &self.of(b)),
            (Node::Binary(Binary::Div, a, b), _) => {
                let inverse = self.power(b, Id::MINUS_ONE)?;
                self.product(&self.of(a), &inverse)
            }
            (Node::If { test, tie, then, otherwise }, _) if !self.varies(test) => {
                let mut parts = Vec::new();
                for (branch, on, off) in [(then, Id::ONE, Id::ZERO), (otherwise, Id::ZERO, Id::ONE)] {
                    let indicator = self.graph.choose(test, tie.parted(), on, off);
                    parts.extend(self.product(&[Part::outside(indicator)], &self.of(branch))?);
                }
                Some(parts)
            }
            _ => None,
        }
    }

    fn negated(&mut self, mut parts: Vec<Part>) -> Vec<Part> {
        parts.iter_mut().for_each(|part| part.kernel = self.graph.neg(part.kernel));
        parts
    }

    /// Joins the parts that differ only in their kernels.
    fn sum(&mut self, parts: Vec<Part>) -> Vec<Part> {
        let mut joined: Vec<Part> = Vec::new();
        for part in parts {
            let is_like = |other: &&mut Part| {
                let reads = other.reads.with(part.reads);
                (other.factor, other.weight) == (part.factor, part.weight)
                    && (reads != Reads::Several || other.reads == part.reads)
            };
            match joined.iter_mut().find(is_like) {
                Some(like) => {
                    (like.kernel, like.reads) =
                        (self.graph.add(like.kernel, part.kernel), like.reads.with(part.reads));
                }
                None => joined.push(part),
            }
        }
        joined.retain(|part| part.kernel != Id::ZERO);
        joined
    }

    fn product(&mut self, left: &[Part], right: &[Part]) -> Option<Vec<Part>> {
        if left.len() * right.len() > 4 * MAX_PARTS {
            return None;
        }
        let mut parts = Vec::new();
        for (a, b) in left.iter().flat_map(|a| right.iter().map(move |b| (a, b))) {
            let graph = &mut *self.graph;
            let (power, mut kernel) =
                (graph.add(a.weight.power, b.weight.power), graph.mul(a.kernel, b.kernel));
            if a.weight.log && b.weight.log {
                kernel = Weight { log: true, ..Weight::ONE }.times(graph, self.diagonal.lag, kernel);
            }
            let weight = Weight { power: graph.simplify(power), log: a.weight.log || b.weight.log };
            parts.push(Part {
                factor: graph.mul(a.factor, b.factor),
                weight,
                kernel,
                reads: a.reads.with(b.reads),
            });
        }
        Some(self.sum(parts))
    }

    /// The one part of `id`, with all powers of `t - s` in its weight.
    fn single(&mut self, id: Id) -> Option<Part> {
        let [part] = *self.found[&id] else { return None };
        (!part.weight.log).then(|| self.with_all_powers(part))
    }

    fn with_all_powers(&mut self, part: Part) -> Part {
        if !self.reaches_present {
            return part;
        }
        let (order, kernel) = self.diagonal.factor(self.graph, part.kernel);
        let power = self.graph.add(part.weight.power, order);
        Part { weight: Weight { power: self.graph.simplify(power), ..part.weight }, kernel, ..part }
    }

    fn power(&mut self, base: Id, exponent: Id) -> Option<Vec<Part>> {
        let whole =
            self.graph.rational(exponent).filter(|value| value.is_integer()).map(|value| *value.numer());
        if let Some(count @ 2..=8) = whole {
            let parts = self.of(base);
            return (1..count).try_fold(parts.clone(), |power, _| self.product(&power, &parts));
        }
        let mut part = self.single(base)?;
        if whole.is_none() {
            // Neither of the two need be positive by itself.
            let both = self.graph.mul(part.factor, part.kernel);
            let stays = self.varies(both) || part.factor == Id::ONE;
            (part.factor, part.kernel) = if stays { (Id::ONE, both) } else { (both, Id::ONE) };
        }
        let power = self.graph.mul(part.weight.power, exponent);
        part.weight.power = self.graph.simplify(power);
        (part.factor, part.kernel) =
            (self.graph.pow(part.factor, exponent), self.graph.pow(part.kernel, exponent));
        Some(vec![part])
    }

    fn logarithm(&mut self, argument: Id) -> Option<Vec<Part>> {
        let Part { factor, weight, kernel, reads } =
            self.single(argument).filter(|part| part.weight != Weight::ONE)?;
        let rest = self.graph.mul(factor, kernel);
        let rest = self.graph.call(Function::Ln, rest);
        let singular =
            Part { weight: Weight { log: true, ..Weight::ONE }, ..Part::whole(weight.power, Reads::Nothing) };
        let regular = if self.varies(rest) { vec![Part::whole(rest, reads)] } else { self.node(rest) };
        Some(self.sum([vec![singular], regular].concat()))
    }

    /// `function(a(t, x) + b(s))` as products of functions of `a` and of `b`. The exponential is
    /// left alone: `exp(x(s) - x(t))` stays in range where its factors may not.
    fn addition_formula(&mut self, function: Function, argument: Id) -> Option<Vec<Part>> {
        use Function::{Cos, Sin};
        let parts = self.of(argument);
        if !matches!(function, Sin | Cos) || parts.iter().all(Part::is_whole) {
            return None;
        }
        let (mut a, mut b, mut reads) = (Id::ZERO, Id::ZERO, Reads::Nothing);
        for part in parts {
            if part.is_whole() {
                (b, reads) = (self.graph.add(b, part.kernel), reads.with(part.reads));
            } else if part.weight == Weight::ONE && !self.varies(part.kernel) {
                let term = self.graph.mul(part.factor, part.kernel);
                a = self.graph.add(a, term);
            } else {
                return None;
            }
        }
        let [sin_a, cos_a, sin_b, cos_b] =
            [(Sin, a), (Cos, a), (Sin, b), (Cos, b)].map(|(f, x)| self.graph.call(f, x));
        let pairs = if function == Sin {
            [(sin_a, cos_b), (cos_a, sin_b)]
        } else {
            [(cos_a, cos_b), (self.graph.neg(sin_a), sin_b)]
        };
        Some(pairs.map(|(factor, kernel)| Part { factor, ..Part::whole(kernel, reads) }).to_vec())
    }

    fn finished(&mut self, mut part: Part) -> Part {
        // The kernel may vanish enough to make up for the weight, as in `sin(t - s)/(t - s)`.
        if compare(self.graph, part.weight.power, Id::MINUS_ONE).is_some_and(|order| order.is_le()) {
            part = self.with_all_powers(part);
        }
        let power = part.weight.power;
        if self.graph.rational(power).is_some_and(|power| power.is_integer() && *power.numer() > 0) {
            part.kernel = Weight { power, log: false }.times(self.graph, self.diagonal.lag, part.kernel);
            part.weight.power = Id::ZERO;
        }
        let (fixed, kernel) = self.without_fixed_factors(part.kernel, 8);
        Part { factor: self.graph.mul(part.factor, fixed), kernel, ..part }
    }

    /// A product as its factors that are free of `s`, and the others.
    fn without_fixed_factors(&mut self, id: Id, depth: usize) -> (Id, Id) {
        match self.graph[id] {
            _ if !self.varies(id) => (id, Id::ONE),
            _ if depth == 0 => (Id::ONE, id),
            Node::Call(Function::Neg, a) => {
                let (fixed, rest) = self.without_fixed_factors(a, depth - 1);
                (self.graph.neg(fixed), rest)
            }
            Node::Binary(operation @ (Binary::Mul | Binary::Div), a, b) => {
                let (a, b) =
                    (self.without_fixed_factors(a, depth - 1), self.without_fixed_factors(b, depth - 1));
                (
                    self.graph.make(Node::Binary(operation, a.0, b.0)),
                    self.graph.make(Node::Binary(operation, a.1, b.1)),
                )
            }
            _ => (Id::ONE, id),
        }
    }
}
