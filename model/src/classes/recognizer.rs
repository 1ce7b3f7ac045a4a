//! The steps that recognising the classes have in common.

use hereditas::formula::Tape;
use hereditas::problem::causal::Source;
use hereditas::{Error, ErrorKind, Result};

use super::eliminate::eliminate;
use crate::algebra::{Graph, Id, Linear, Node};
use crate::error::Span;
use crate::integrand::{Piece, Range, Weight, pieces};
use crate::system::System;

/// The most unknowns for which a dense matrix of formulas is formed.
pub(super) const MAX_DENSE: usize = 300;

/// The sum of `coefficient * unknown(time)` over the terms is the value.
pub(super) struct LinearCondition {
    pub terms: Vec<(Id, usize, Id)>,
    pub value: Id,
}

/// `∫ (t - s)^power kernel ds` from the start to the present, whose kernel has level 0.
pub(super) struct WeightedIntegral {
    /// What takes its place in the equations.
    pub stand_in: Id,
    pub power: Id,
    pub kernel: Id,
    pub span: Span,
}

pub(super) struct Recognizer {
    pub system: System,
    /// The class, with its article.
    class: &'static str,
}

pub(super) fn is_integral(graph: &Graph, id: Id) -> bool {
    matches!(graph[id], Node::Integral { .. }) && graph.uses(id).unknowns
}

impl Recognizer {
    pub fn new(system: &System, class: &'static str) -> Result<Self> {
        let recognizer = Self { system: system.clone(), class };
        if let Some(span) = system.jump {
            return Err(recognizer.refuse_at(span, "holds the derivative of a jump"));
        }
        match system.stops.first() {
            Some(stop) => Err(recognizer.refuse_at(stop.span, "is a stopping event")),
            None => Ok(recognizer),
        }
    }

    pub fn graph(&mut self) -> &mut Graph {
        &mut self.system.graph
    }

    pub fn refuse(&self, reason: &str) -> Error {
        let reason = if self.system.graph.is_exhausted() { "it is too large to rearrange" } else { reason };
        Error::new(ErrorKind::Unsupported, format!("the model is not {}: {reason}", self.class))
    }

    pub fn refuse_at(&self, span: Span, what: &str) -> Error {
        let text = &self.system.text;
        self.refuse(&format!("`{}` on line {} {what}", text.quote(span), text.line(span)))
    }

    pub fn check_dense(&self) -> Result<()> {
        if self.system.columns.len() > MAX_DENSE {
            return Err(self.refuse(&format!("it has more than {MAX_DENSE} unknowns")));
        }
        Ok(())
    }

    /// `plan`, unless the work on it passed the limits.
    pub fn finish<P>(self, plan: P) -> Result<P> {
        if self.system.graph.is_exhausted() { Err(self.refuse("")) } else { Ok(plan) }
    }

    /// The readings and the integrals over unknowns in an equation that are inside no other.
    pub fn past_terms(&self, root: Id) -> Vec<Id> {
        let is_term = |graph: &Graph, id| is_integral(graph, id) || matches!(graph[id], Node::Read { .. });
        let graph = &self.system.graph;
        let mut found = graph.below(&[root], &|graph, id| graph.uses(id).unknowns && !is_term(graph, id));
        found.retain(|&id| is_term(graph, id) && !matches!(graph[id], Node::Read { at: Id::TIME, .. }));
        found
    }

    /// The pieces of an integral, none of which may be weakly singular.
    pub fn smooth_pieces(&mut self, id: Id, span: Span) -> Result<Vec<Piece>> {
        let Node::Integral { level, body, from, to } = self.graph()[id] else {
            return Err(self.refuse_at(span, "reads another time"));
        };
        let interval = self.system.interval;
        match pieces(self.graph(), interval, Range { level, from, to }, body) {
            Ok(pieces) if pieces.iter().all(|piece| piece.weight == Weight::ONE) => Ok(pieces),
            _ => Err(self.refuse_at(span, "is weakly singular")),
        }
    }

    /// The residuals, which may read the past only in integrals of `K(t, s, x(s))` from the start,
    /// and in those only if `memory` is allowed. Each integral then has level 0.
    pub fn volterra_residuals(&mut self, memory: bool) -> Result<Vec<Id>> {
        let mut residuals = Vec::new();
        for equation in self.system.equations.clone() {
            let mut pairs = Vec::new();
            for id in self.past_terms(equation.id) {
                let span = self.system.place(id, equation.span);
                if !memory && is_integral(self.graph(), id) {
                    return Err(self.refuse_at(span, "is an integral"));
                }
                pairs.push((id, self.volterra_integral(id, span)?));
            }
            residuals.push(if pairs.is_empty() {
                equation.id
            } else {
                self.graph().replace(equation.id, &pairs)
            });
        }
        Ok(residuals)
    }

    pub fn volterra_integral(&mut self, id: Id, span: Span) -> Result<Id> {
        let (start, mut total) = (self.system.interval.start, Id::ZERO);
        for piece in self.smooth_pieces(id, span)? {
            if (piece.range.from, piece.range.to) != (start, Id::TIME) {
                return Err(self.refuse_at(span, "does not run from the start to the present in one piece"));
            }
            let term = self.volterra_piece(piece).ok_or_else(|| {
                self.refuse_at(
                    span,
                    "reads more than the values of the unknowns at the variable of integration",
                )
            })?;
            total = self.graph().add(total, term);
        }
        Ok(total)
    }

    fn volterra_piece(&mut self, piece: Piece) -> Option<Id> {
        let graph = self.graph();
        let kernel = piece.plain_kernel(graph).filter(|_| graph.uses(piece.factor).only_time())?;
        let kernel = if graph.uses(kernel).unknowns { kernel } else { without_lags(graph, kernel) };
        let integral =
            graph.make(Node::Integral { level: 0, body: kernel, from: piece.range.from, to: Id::TIME });
        graph.reads(&[kernel]).iter().all(|read| read.2 == 0).then(|| graph.mul(piece.factor, integral))
    }

    /// The residuals with a stand-in for each integral, and those integrals. Nothing else may read the past.
    pub fn with_integrals_set_apart(&mut self) -> Result<(Vec<Id>, Vec<WeightedIntegral>)> {
        let (interval, mut integrals, mut pairs) = (self.system.interval, Vec::new(), Vec::<(Id, Id)>::new());
        for equation in self.system.equations.clone() {
            pairs.extend(self.bounded_integrals(equation.id));
            for id in self.past_terms(equation.id) {
                let (span, mut total) = (self.system.place(id, equation.span), Id::ZERO);
                let Node::Integral { level, body, from, to } = self.graph()[id] else {
                    return Err(self.refuse_at(span, "reads another time"));
                };
                if pairs.iter().any(|pair| pair.0 == id) {
                    continue;
                }
                let found = pieces(self.graph(), interval, Range { level, from, to }, body);
                for piece in found.map_err(|_| self.refuse_at(span, "diverges"))? {
                    if (piece.range.from, piece.range.to) != (interval.start, Id::TIME) {
                        return Err(
                            self.refuse_at(span, "does not run from the start to the present in one piece")
                        );
                    }
                    let graph = self.graph();
                    let is_plain = graph.uses(piece.factor).only_time() && !piece.weight.log;
                    let Some(kernel) = piece.plain_kernel(graph).filter(|_| is_plain) else {
                        return Err(self.refuse_at(
                            span,
                            "is not a power of `t - s` times a kernel of the unknowns at `s`",
                        ));
                    };
                    let stand_in = graph.make(Node::Memory { term: integrals.len(), output: 0 });
                    let term = graph.mul(piece.factor, stand_in);
                    total = graph.add(total, term);
                    integrals.push(WeightedIntegral { stand_in, power: piece.weight.power, kernel, span });
                }
                pairs.push((id, total));
            }
        }
        let residuals = self.system.residuals().into_iter().map(|root| self.graph().replace(root, &pairs));
        Ok((residuals.collect(), integrals))
    }

    /// Each weakly singular integral of known functions in `root`, with an equal one that a formula can evaluate.
    fn bounded_integrals(&mut self, root: Id) -> Vec<(Id, Id)> {
        let (interval, graph) = (self.system.interval, self.graph());
        let found = graph.below(&[root], &|graph, id| !matches!(graph[id], Node::Integral { .. }));
        let bounded = |id: Id| {
            let Node::Integral { level, body, from, to } = graph[id] else { return None };
            let found = graph
                .uses(id)
                .only_time()
                .then(|| pieces(graph, interval, Range { level, from, to }, body))?
                .ok()?;
            let terms: Vec<Id> = found.into_iter().map(|piece| without_singularity(graph, piece)).collect();
            Some((id, terms.into_iter().fold(Id::ZERO, |sum, term| graph.add(sum, term))))
        };
        found.into_iter().filter_map(bounded).collect()
    }

    /// Solves the residuals for the derivatives of the first `count` columns. The rest of the
    /// result are the residuals that are left.
    pub fn solve_for_slopes(&mut self, residuals: &[Id], count: usize) -> Result<(Vec<Id>, Vec<Id>)> {
        let is_slope = |graph: &Graph, id| matches!(graph[id], Node::Read { order: 1, at: Id::TIME, .. });
        let rows: Option<Vec<Linear>> =
            residuals.iter().map(|&id| self.graph().linear_part(id, &is_slope)).collect();
        let slopes: Vec<Id> = (0..count).map(|column| self.graph().present(column, 1)).collect();
        let (rows, interval) = (rows.ok_or_else(|| self.refuse(""))?, self.system.interval);
        eliminate(self.graph(), interval, rows, &slopes).map_err(|column| {
            self.refuse(&format!("the equations cannot be solved for `{}'`", self.system.columns[column]))
        })
    }

    /// The derivative of every column, as a function of the values.
    pub fn explicit_slopes(&mut self, memory: bool) -> Result<Vec<Id>> {
        let residuals = self.volterra_residuals(memory)?;
        self.slopes_of(&residuals)
    }

    /// The `residuals` solved for the derivative of every column.
    pub fn slopes_of(&mut self, residuals: &[Id]) -> Result<Vec<Id>> {
        if let Some(column) = self.system.differentiated().iter().position(|occurs| !occurs) {
            return Err(self.refuse(&format!("`{}` is algebraic", self.system.columns[column])));
        }
        let (slopes, _) = self.solve_for_slopes(residuals, residuals.len())?;
        match self.system.graph.reads(&slopes).iter().find(|read| read.2 > 0) {
            Some(read) => Err(self.refuse(&format!("it is nonlinear in `{}'`", self.system.columns[read.1]))),
            None => Ok(slopes),
        }
    }

    /// Fails unless each condition gives one value at the start.
    pub fn check_plain_conditions(&self) -> Result<()> {
        match self.system.conditions.first() {
            Some(condition) => Err(self.refuse_at(condition.span, "is not a plain initial value")),
            None => Ok(()),
        }
    }

    /// For each column, its value at the start from a condition or else from its history.
    pub fn start_values(&mut self) -> Vec<Option<Id>> {
        let differentiated = self.system.differentiated();
        let System { graph, interval, initial, conditions, histories, .. } = &mut self.system;
        let mut values: Vec<_> =
            (0..differentiated.len()).map(|column| initial.get(&column).map(|value| value.id)).collect();
        for &(source, history) in histories.iter().filter(|_| conditions.is_empty()) {
            if let Source::Value(column) = source
                && differentiated[column]
            {
                values[column].get_or_insert_with(|| graph.replace(history, &[(Id::TIME, interval.start)]));
            }
        }
        values
    }

    /// The value of every column at the start, which must be all that the conditions say.
    pub fn initial_values(&mut self) -> Result<Vec<Id>> {
        self.check_plain_conditions()?;
        let missing = |column| {
            Error::new(ErrorKind::MissingCondition, "an initial value is missing").with_unknown(column)
        };
        self.start_values()
            .into_iter()
            .enumerate()
            .map(|(column, value)| value.ok_or_else(|| missing(column)))
            .collect()
    }

    /// All conditions, which must be linear in values of the columns.
    pub fn linear_conditions(&mut self) -> Result<Vec<LinearCondition>> {
        let start = self.system.interval.start;
        let plain = |(column, value): (usize, Option<Id>)| {
            Some(LinearCondition { terms: vec![(Id::ONE, column, start)], value: value? })
        };
        let mut conditions: Vec<_> = self.start_values().into_iter().enumerate().filter_map(plain).collect();
        for condition in self.system.conditions.clone() {
            let linear = linear_condition(self.graph(), condition.id);
            conditions.push(
                linear.ok_or_else(|| {
                    self.refuse_at(condition.span, "is not linear in values of the unknowns")
                })?,
            );
        }
        Ok(conditions)
    }

    /// The derivatives of the roots by the present values, by rows, if they can be formed.
    pub fn dense_jacobian(&mut self, roots: &[Id]) -> Option<Tape> {
        let (n, graph, mut budget) = (roots.len(), self.graph(), 200_000);
        let mut entries = vec![Id::ZERO; Some(n * n).filter(|_| n <= MAX_DENSE)?];
        for (row, &root) in entries.chunks_exact_mut(n).zip(roots) {
            for (input, slope) in graph.gradient(root, &mut budget)? {
                if let Node::Read { unknown, order: 0, .. } = graph[input] {
                    row[unknown] = slope;
                }
            }
        }
        Some(graph.tape(&entries))
    }
}

/// The piece as one integral. With `t - s = (t - from) v^(1 / (1 + power))` its weight becomes constant.
fn without_singularity(graph: &mut Graph, piece: Piece) -> Id {
    let (Range { level, from, to }, (s, lag)) = (piece.range, graph.bound_and_lag(piece.range.level));
    if piece.weight == Weight::ONE || to != Id::TIME {
        let body = piece.integrand(graph);
        let integral = graph.make(Node::Integral { level, body, from, to });
        return graph.mul(piece.factor, integral);
    }
    let (length, raised) = (graph.sub(to, from), graph.add(piece.weight.power, Id::ONE));
    let root = graph.div(Id::ONE, raised);
    let (share, scale) = (graph.pow(s, root), graph.pow(length, raised));
    let (distance, rest) = (graph.mul(length, share), graph.sub(Id::ONE, share));
    let elapsed = graph.mul(length, rest);
    let point = graph.add(from, elapsed);
    let kernel = graph.replace(piece.kernel, &[(s, point), (lag, distance)]);
    let body = Weight { power: Id::ZERO, ..piece.weight }.times(graph, distance, kernel);
    let integral = graph.make(Node::Integral { level, body, from: Id::ZERO, to: Id::ONE });
    graph.product(&[piece.factor, scale, root, integral])
}

fn linear_condition(graph: &mut Graph, condition: Id) -> Option<LinearCondition> {
    let form = graph.linear(condition, &|graph, id| matches!(graph[id], Node::Read { .. }))?;
    let term = |(&read, &slope): (&Id, &Id)| match graph[read] {
        Node::Read { unknown, order: 0, at } => Some((slope, unknown, at)),
        _ => None,
    };
    let terms = form.slopes.iter().map(term).collect::<Option<_>>()?;
    Some(LinearCondition { terms, value: graph.neg(form.offset) })
}

pub(super) fn without_lags(graph: &mut Graph, kernel: Id) -> Id {
    let (s, lag) = graph.bound_and_lag(0);
    let difference = graph.sub(Id::TIME, s);
    graph.replace(kernel, &[(lag, difference)])
}

/// A kernel as a function of a state whose values are those at `s`, and whose one derivative is `s`.
pub(super) fn at_one_point(graph: &mut Graph, kernel: Id) -> Id {
    let (kernel, (s, _)) = (without_lags(graph, kernel), graph.bound_and_lag(0));
    let mut pairs = vec![(s, graph.present(0, 1))];
    for (read, unknown, ..) in graph.reads(&[kernel]) {
        pairs.push((read, graph.present(unknown, 0)));
    }
    graph.replace(kernel, &pairs)
}
