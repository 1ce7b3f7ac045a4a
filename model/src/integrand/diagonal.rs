//! How an expression vanishes where `s` reaches `t`, so that `t^2 - s^2`, `1 - s/t` or
//! `sin(t - s)` under a root is seen to be a power of `t - s`.

use std::collections::HashMap;

use crate::algebra::{Binary, Function, Graph, Id, Node, Tie};

/// Products are taken apart to this depth.
const MAX_DEPTH: usize = 24;

/// The highest order to which a sum or a function is found to vanish.
const MAX_ORDER: i32 = 3;

pub(super) struct Diagonal {
    level: u8,
    s: Id,
    pub lag: Id,
    known: HashMap<Id, (Id, Id)>,
}

impl Diagonal {
    pub fn new(graph: &mut Graph, level: u8) -> Self {
        let (s, lag) = graph.bound_and_lag(level);
        Self { level, s, lag, known: HashMap::new() }
    }

    /// `(order, rest)` such that `id` is `(t - s)^order * rest`.
    pub fn factor(&mut self, graph: &mut Graph, id: Id) -> (Id, Id) {
        self.factor_within(graph, id, MAX_DEPTH)
    }

    fn factor_within(&mut self, graph: &mut Graph, id: Id, depth: usize) -> (Id, Id) {
        if depth == 0 || !graph.uses(id).level(self.level) || !graph.uses(id).time {
            return (Id::ZERO, id);
        }
        if let Some(&known) = self.known.get(&id) {
            return known;
        }
        let node = graph[id];
        let exponent =
            exponent(graph, node).or(matches!(node, Node::Call(Function::Neg, _)).then_some(Id::ONE));
        let factored = match (node, exponent) {
            (Node::Lag(_), _) => (Id::ONE, Id::ONE),
            (Node::Binary(operation @ (Binary::Mul | Binary::Div), a, b), _) => {
                let (a, b) =
                    (self.factor_within(graph, a, depth - 1), self.factor_within(graph, b, depth - 1));
                let order = if operation == Binary::Mul { graph.add(a.0, b.0) } else { graph.sub(a.0, b.0) };
                (order, graph.make(Node::Binary(operation, a.1, b.1)))
            }
            (Node::Call(_, base) | Node::Powi(base, _) | Node::Binary(_, base, _), Some(exponent)) => {
                let (order, rest) = self.factor_within(graph, base, depth - 1);
                (graph.mul(order, exponent), graph.make(node.map(|id| if id == base { rest } else { id })))
            }
            _ => self.vanishing(graph, id).unwrap_or((Id::ZERO, id)),
        };
        self.known.insert(id, factored);
        factored
    }

    /// The value where `s` is `t`.
    pub fn on(&self, graph: &mut Graph, id: Id) -> Id {
        let value = graph.replace(id, &[(self.s, Id::TIME), (self.lag, Id::ZERO)]);
        graph.simplify(value)
    }

    /// The same as [`factor`](Self::factor), for a smooth function that is zero where `s` is `t`.
    fn vanishing(&self, graph: &mut Graph, id: Id) -> Option<(Id, Id)> {
        if graph.uses(id).unknowns || self.on(graph, id) != Id::ZERO {
            return None;
        }
        let (change, lag) = (self.change(graph, id)?, graph.symbol());
        let s = graph.sub(Id::TIME, lag);
        let mut slope = graph.replace(id, &[(self.s, s), (self.lag, lag)]);
        for order in 1..=MAX_ORDER {
            let (derivative, count) = (graph.derivative(slope, lag)?, graph.int(order));
            slope = graph.div(derivative, count);
            let coefficient = graph.replace(slope, &[(lag, Id::ZERO)]);
            let coefficient = graph.simplify(coefficient);
            if coefficient != Id::ZERO {
                let power = graph.powi(self.lag, order);
                let (quotient, negated) = (graph.div(change, power), graph.neg(self.lag));
                return Some((count, graph.choose(negated, Tie::Either, coefficient, quotient)));
            }
        }
        None
    }

    /// `root` less its value where `s` is `t`, written so that nothing cancels when the two are
    /// close. A solver's first steps can be far shorter than the rounding of `exp(t) - exp(s)`.
    fn change(&self, graph: &mut Graph, root: Id) -> Option<Id> {
        let mut changes = HashMap::new();
        for id in graph.varying(root, self.level) {
            let of = |id| changes.get(&id).copied().unwrap_or(Id::ZERO);
            let change = match graph[id] {
                Node::Lag(_) => id,
                Node::Bound(_) => graph.neg(self.lag),
                node @ (Node::Call(Function::Neg, _) | Node::Binary(Binary::Add | Binary::Sub, ..)) => {
                    graph.make(node.map(of))
                }
                Node::Binary(Binary::Mul, a, b) => {
                    let a_on = self.on(graph, a);
                    let (left, right) = (graph.mul(of(a), b), graph.mul(a_on, of(b)));
                    graph.add(left, right)
                }
                Node::Binary(Binary::Div, a, b) => {
                    self.nonzero_on(graph, b)?;
                    let quotient = self.on(graph, id);
                    let through_b = graph.mul(quotient, of(b));
                    let top = graph.sub(of(a), through_b);
                    graph.div(top, b)
                }
                Node::Powi(a, n @ 2..=16) => {
                    let a_on = self.on(graph, a);
                    let sum = (1..n).fold(Id::ONE, |sum, k| {
                        let (left, right) = (graph.mul(sum, a), graph.powi(a_on, k));
                        graph.add(left, right)
                    });
                    graph.mul(of(a), sum)
                }
                node @ (Node::Powi(a, _) | Node::Binary(Binary::Pow, a, _)) => {
                    let (exponent, log) =
                        (exponent(graph, node)?, self.of_function(graph, Function::Ln, a, of(a))?);
                    let (growth, value) = (graph.mul(exponent, log), self.on(graph, id));
                    let relative = exp_less_one(graph, growth);
                    graph.mul(value, relative)
                }
                Node::Call(function, a) => self.of_function(graph, function, a, of(a))?,
                _ => return None,
            };
            changes.insert(id, change);
        }
        changes.get(&root).copied()
    }

    fn nonzero_on(&self, graph: &mut Graph, id: Id) -> Option<Id> {
        Some(self.on(graph, id)).filter(|&value| value != Id::ZERO)
    }

    /// The change of `function(a)`, from the `change` of `a`.
    fn of_function(&self, graph: &mut Graph, function: Function, a: Id, change: Id) -> Option<Id> {
        use Function::*;
        let a_on = if matches!(function, Ln | Sqrt) { self.nonzero_on(graph, a)? } else { self.on(graph, a) };
        let (middle, half) = (graph.mean(a, a_on), graph.mul(Id::HALF, change));
        let mut twice = |outer, inner| {
            let factors = [Id::TWO, graph.call(outer, middle), graph.call(inner, half)];
            graph.product(&factors)
        };
        Some(match function {
            Exp => twice(Exp, Sinh),
            Sin => twice(Cos, Sin),
            Sinh => twice(Cosh, Sinh),
            Cosh => twice(Sinh, Sinh),
            Cos => {
                let fall = twice(Sin, Sin);
                graph.neg(fall)
            }
            Sqrt => {
                let (root, root_on) = (graph.call(Sqrt, a), graph.call(Sqrt, a_on));
                let sum = graph.add(root, root_on);
                graph.div(change, sum)
            }
            Ln => {
                // ln(a/b) = 2 asinh((a - b) / (2 sqrt(a b)))
                let (root, root_on) = (graph.call(Sqrt, a), graph.call(Sqrt, a_on));
                let product = graph.mul(root, root_on);
                let ratio = graph.div(half, product);
                let half_log = graph.call(Asinh, ratio);
                graph.mul(Id::TWO, half_log)
            }
            Tan | Tanh | Asin | Atan | Asinh | Atanh if a_on == Id::ZERO => graph.call(function, change),
            _ => return None,
        })
    }
}

fn exp_less_one(graph: &mut Graph, a: Id) -> Id {
    let half = graph.mul(Id::HALF, a);
    let factors = [Id::TWO, graph.call(Function::Exp, half), graph.call(Function::Sinh, half)];
    graph.product(&factors)
}

/// The exponent, if the node raises its first operand to a constant power.
pub(super) fn exponent(graph: &mut Graph, node: Node) -> Option<Id> {
    match node {
        Node::Call(Function::Sqrt, _) => Some(Id::HALF),
        Node::Powi(_, n) => Some(graph.int(n)),
        Node::Binary(Binary::Pow, _, exponent) if graph.uses(exponent).constant() => Some(exponent),
        _ => None,
    }
}
