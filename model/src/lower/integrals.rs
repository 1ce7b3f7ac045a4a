//! Lowering integrals: to kernels where that is possible, with helper unknowns where those make it
//! possible, and to functionals otherwise.

use std::collections::HashMap;

use hereditas::problem::causal::definition::Kind;

use super::terms::Lowering;
use crate::algebra::{Graph, Id, Node, Tie};
use crate::error::{Result, Span};
use crate::integrand::{Piece, Range, Weight, pieces};
use crate::resolve::Stated;

/// The largest denominator of a power that a change of variable removes from a functional.
const MAX_GRADING: i128 = 12;

impl Lowering {
    pub(super) fn integral(&mut self, id: Id) -> Result<Id> {
        let Node::Integral { level, body, from, to } = self.graph()[id] else { return Ok(id) };
        let (interval, mut total) = (self.system.interval, Id::ZERO);
        for piece in pieces(self.graph(), interval, Range { level, from, to }, body)? {
            let (factor, value) = (self.lower(piece.factor)?, self.piece(piece)?);
            let term = self.graph().mul(factor, value);
            total = self.graph().add(total, term);
        }
        Ok(total)
    }

    fn piece(&mut self, mut piece: Piece) -> Result<Id> {
        let (Range { level, from, to }, interval) = (piece.range, self.system.interval);
        if piece.kernel == Id::ONE && piece.weight == Weight::ONE {
            let length = self.graph().sub(to, from);
            return self.lower(length);
        }
        let s = self.graph().make(Node::Bound(level));
        if self.graph().reads(&[piece.kernel]).iter().any(|read| read.3 == s) {
            self.check_not_future(from).and_then(|()| self.check_not_future(to))?;
        }
        let is_inside = [from, to].iter().all(|&limit| interval.at_most(self.graph(), interval.start, limit));
        if is_inside {
            piece.kernel = self.with_helpers(piece.kernel, level);
        }
        let is_in_past = [from, to].iter().all(|&limit| interval.at_most(self.graph(), limit, Id::TIME));
        match piece.plain_kernel(self.graph()) {
            Some(kernel) if self.graph().uses(kernel).unknowns || is_inside && is_in_past => {
                self.watch_kinks(from).and_then(|()| self.watch_kinks(to))?;
                self.watch_kernel(kernel)?;
                let Weight { power, log } = piece.weight;
                Ok(self.output(Kind::Integral { from, to, power, log }, kernel))
            }
            _ => self.functional(piece),
        }
    }

    /// With a step ending where `abs(y)` has a kink, `abs(y(s))` is smooth on every step.
    fn watch_kernel(&mut self, kernel: Id) -> Result<()> {
        let (s, _) = self.graph().bound_and_lag(0);
        for test in self.graph().tests(&[kernel]) {
            let uses = self.graph().uses(test);
            if !(uses.time && uses.level(0) || self.remembered.contains(&test)) {
                let test = self.graph().replace(test, &[(s, Id::TIME)]);
                self.watch(test)?;
            }
        }
        Ok(())
    }

    /// `kernel` with a helper unknown for each inner integral and each reading at another time
    /// that depends on `s` alone.
    fn with_helpers(&mut self, kernel: Id, level: u8) -> Id {
        let s = self.graph().make(Node::Bound(level));
        let is_past = |graph: &Graph, id| matches!(graph[id], Node::Read { .. } | Node::Integral { .. });
        let graph = &self.system.graph;
        let mut found = graph.below(&[kernel], &|graph, id| !is_past(graph, id));
        found.retain(|&id| is_past(graph, id) && !matches!(graph[id], Node::Read { at, .. } if at == s));
        if found.iter().any(|&id| graph.uses(id).time || !graph.uses(id).level(level)) {
            return kernel;
        }
        let mut pairs = Vec::new();
        for id in found {
            let present = self.graph().replace(id, &[(s, Id::TIME)]);
            let unknown = self.helper(present, 0, self.system.place(id, self.span));
            pairs.push((id, self.graph().make(Node::Read { unknown, order: 0, at: s })));
        }
        let kernel = if pairs.is_empty() { kernel } else { self.graph().replace(kernel, &pairs) };
        self.with_remembered_choices(kernel, s)
    }

    /// `kernel` with a helper unknown that is 1 or -1 for each jump that depends on `s` alone. At
    /// the end of a step the test itself is zero up to rounding, and could pick the wrong branch.
    fn with_remembered_choices(&mut self, kernel: Id, s: Id) -> Id {
        let mut helpers = HashMap::new();
        for id in self.graph().below(&[kernel], &|graph, id| graph.uses(id).branches) {
            let graph = self.graph();
            if let Node::If { test, tie: tie @ (Tie::Then | Tie::Otherwise), .. } = graph[id]
                && !graph.uses(test).time
                && graph.uses(test).levels == graph.uses(s).levels
            {
                let present = graph.replace(test, &[(s, Id::TIME)]);
                let side = graph.choose(present, tie, Id::ONE, Id::MINUS_ONE);
                let unknown = self.helper(side, 0, self.span);
                let (at, _) = self.graph().bound_and_lag(0);
                let in_kernel = self.graph().make(Node::Read { unknown, order: 0, at });
                self.remembered.insert(in_kernel);
                helpers.insert(id, unknown);
            }
        }
        self.graph().rewrite(&[kernel], &|graph, id| graph.uses(id).branches, &mut |graph, old, new| {
            let (Some(&unknown), Node::If { tie, then, otherwise, .. }) = (helpers.get(&old), graph[new])
            else {
                return new;
            };
            let side = graph.make(Node::Read { unknown, order: 0, at: s });
            graph.choose(side, tie, then, otherwise)
        })[0]
    }

    /// A new unknown whose derivative of this order is `value`.
    fn helper(&mut self, value: Id, order: usize, span: Span) -> usize {
        let system = &mut self.system;
        *self.helpers.entry((value, order)).or_insert_with(|| {
            let unknown = system.columns.len();
            let own = system.graph.present(unknown, order);
            system.columns.push(system.text.quote(span));
            system.equations.push(Stated { id: system.graph.sub(own, value), span });
            system.initial.extend((order == 1).then_some((unknown, Stated { id: Id::ZERO, span })));
            unknown
        })
    }

    fn functional(&mut self, piece: Piece) -> Result<Id> {
        let Range { level, from, to } = piece.range;
        let body = graded(self.graph(), piece).unwrap_or_else(|| piece.integrand(self.graph()));
        let (body, from, to) = (self.lower(body)?, self.lower(from)?, self.lower(to)?);
        let integral = self.graph().make(Node::Integral { level, body, from, to });
        let reads_past = self.graph().uses(integral).unknowns;
        Ok(if reads_past { self.output(Kind::Functional(integral), integral) } else { integral })
    }

    /// A condition with each integral over the unknowns as the change of a helper unknown.
    pub(super) fn without_integrals(&mut self, condition: Stated) -> Result<Stated> {
        let is_integral = |graph: &Graph, id| matches!(graph[id], Node::Integral { .. });
        let mut pairs = Vec::new();
        for id in self.graph().below(&[condition.id], &|graph, id| !is_integral(graph, id)) {
            let Node::Integral { level, body, from, to } = self.graph()[id] else { continue };
            if !self.graph().uses(id).unknowns {
                continue;
            }
            let (span, s) = (self.system.place(id, condition.span), self.graph().make(Node::Bound(level)));
            let slope = self.graph().replace(body, &[(s, Id::TIME)]);
            let unknown = self.helper(slope, 1, span);
            let (from, to) = (self.system.point(from, span)?, self.system.point(to, span)?);
            let [first, last] = [from, to].map(|at| self.graph().make(Node::Read { unknown, order: 0, at }));
            pairs.push((id, self.graph().sub(last, first)));
        }
        Ok(Stated { id: self.graph().replace(condition.id, &pairs), ..condition })
    }
}

/// The integrand after the change of variable `t - s = (t - from) v^q`, where `v` runs from 1 to 0
/// over the same range. It turns the weight `(t - s)^(p/q)` into a polynomial.
fn graded(graph: &mut Graph, piece: Piece) -> Option<Id> {
    let applies = piece.weight != Weight::ONE && piece.range.to == Id::TIME;
    let power = graph.rational(piece.weight.power).filter(|_| applies)?;
    let q = if piece.weight.log { MAX_GRADING } else { *power.denom() };
    let q = i32::try_from(q).ok().filter(|_| q <= MAX_GRADING)?;
    let (s, lag) = graph.bound_and_lag(piece.range.level);
    let (length, distance) = (graph.sub(Id::TIME, piece.range.from), graph.sub(Id::TIME, s));
    let v = graph.div(distance, length);
    let (shrink, count) = (graph.powi(v, q - 1), graph.int(q));
    let new_lag = graph.mul(distance, shrink);
    let point = graph.sub(Id::TIME, new_lag);
    let kernel = graph.replace(piece.kernel, &[(s, point), (lag, new_lag)]);
    let weighted = piece.weight.times(graph, new_lag, kernel);
    Some(graph.product(&[count, shrink, weighted]))
}
