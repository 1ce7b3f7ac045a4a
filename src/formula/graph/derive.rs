//! Symbolic derivatives. A choice is differentiated branch by branch.

use std::collections::HashMap;

use super::{Binary, Function, Graph, Id, Node};

impl Graph {
    /// The derivative by the time or a [`Node::Symbol`], through the unknowns too. There is none for an
    /// integral or for `gamma` of something that varies.
    pub fn derivative(&mut self, root: Id, symbol: Id) -> Option<Id> {
        let mut slopes = HashMap::new();
        for id in self.below(&[root], &|graph, id| graph.uses(id).time) {
            let slope = match self[id] {
                _ if !self.uses(id).time => Id::ZERO,
                _ if id == symbol => Id::ONE,
                Node::Read { unknown, order, at } => {
                    let next = self.make(Node::Read { unknown, order: order + 1, at });
                    self.mul(next, slopes[&at])
                }
                _ => self.chain_rule(id, &slopes)?,
            };
            slopes.insert(id, slope);
        }
        slopes.get(&root).copied()
    }

    /// The derivative of a known function of the time.
    pub fn time_derivative(&mut self, root: Id) -> Option<Id> {
        self.derivative(root, Id::TIME)
    }

    /// The nonzero derivatives by each value of an unknown and each memory output, unless they
    /// cannot be formed or take more than `budget` steps.
    pub fn gradient(&mut self, root: Id, budget: &mut usize) -> Option<Vec<(Id, Id)>> {
        let is_input = |graph: &Self, id| matches!(graph[id], Node::Read { .. } | Node::Memory { .. });
        let nodes = self.below(&[root], &|graph, id| graph.uses(id).unknowns && !is_input(graph, id));
        let mut gradient = Vec::new();
        for (index, &input) in nodes.iter().enumerate() {
            if !is_input(self, input) {
                continue;
            }
            *budget = budget.checked_sub(nodes.len() - index)?;
            let mut slopes = HashMap::from([(input, Id::ONE)]);
            for &id in &nodes[index + 1..] {
                if self[id].operands().any(|operand| slopes.contains_key(&operand)) {
                    let slope = self.chain_rule(id, &slopes)?;
                    slopes.insert(id, slope);
                }
            }
            gradient
                .extend(slopes.get(&root).filter(|&&slope| slope != Id::ZERO).map(|&slope| (input, slope)));
        }
        Some(gradient)
    }

    /// The derivatives of the roots, where `seed` gives those of the nodes that count as inputs.
    pub fn partials(&mut self, roots: &[Id], seed: &dyn Fn(&Self, Id) -> Option<Id>) -> Option<Vec<Id>> {
        let mut slopes = HashMap::new();
        for id in self.below(roots, &|graph, id| seed(graph, id).is_none()) {
            let slope = seed(self, id).or_else(|| self.chain_rule(id, &slopes))?;
            slopes.insert(id, slope);
        }
        roots.iter().map(|root| slopes.get(root).copied()).collect()
    }

    /// The derivative of a node from those of its operands, which are zero unless listed.
    fn chain_rule(&mut self, id: Id, slopes: &HashMap<Id, Id>) -> Option<Id> {
        let slope = |operand| slopes.get(&operand).copied().unwrap_or(Id::ZERO);
        if self[id].operands().all(|operand| slope(operand) == Id::ZERO) {
            return Some(Id::ZERO);
        }
        Some(match self[id] {
            Node::Call(function, a) => {
                let outer = self.function_derivative(function, a, id)?;
                self.mul(outer, slope(a))
            }
            Node::Binary(Binary::Add | Binary::Sub, ..) => self.make(self[id].map(slope)),
            Node::Binary(Binary::Mul, a, b) => {
                let (left, right) = (self.mul(slope(a), b), self.mul(a, slope(b)));
                self.add(left, right)
            }
            Node::Binary(Binary::Div, a, b) => {
                let through_b = self.mul(id, slope(b));
                let top = self.sub(slope(a), through_b);
                self.div(top, b)
            }
            Node::Binary(Binary::Pow, a, b) => {
                let (lower, log) = (self.sub(b, Id::ONE), self.call(Function::Ln, a));
                let power = self.pow(a, lower);
                let (left, right) = (self.product(&[b, power, slope(a)]), self.product(&[id, log, slope(b)]));
                self.add(left, right)
            }
            Node::Powi(a, n) => {
                let (factor, power) = (self.int(n), self.powi(a, n.checked_sub(1)?));
                self.product(&[factor, power, slope(a)])
            }
            Node::MittagLeffler([a, b, z]) if [a, b].map(slope) == [Id::ZERO; 2] => {
                // a E'_{a,b} = E_{a,a+b-1} + (1 - b) E_{a,a+b}, which unlike the usual form holds at 0 too.
                let (sum, factor) = (self.add(a, b), self.sub(Id::ONE, b));
                let lower = self.sub(sum, Id::ONE);
                let [first, second] =
                    [self.simplify(lower), sum].map(|b| self.make(Node::MittagLeffler([a, b, z])));
                let second = self.mul(factor, second);
                let (top, inner) = (self.add(first, second), self.div(slope(z), a));
                self.mul(top, inner)
            }
            Node::Held { switch, test, then, otherwise } => {
                self.make(Node::Held { switch, test, then: slope(then), otherwise: slope(otherwise) })
            }
            Node::If { test, tie, then, otherwise } => {
                self.choose(test, tie.parted(), slope(then), slope(otherwise))
            }
            _ => return None,
        })
    }

    /// The derivative of `function` at `a`, where it has the given `value`.
    pub(crate) fn function_derivative(&mut self, function: Function, a: Id, value: Id) -> Option<Id> {
        use Function::*;
        Some(match function {
            Neg => Id::MINUS_ONE,
            Sin => self.call(Cos, a),
            Cos => {
                let sine = self.call(Sin, a);
                self.neg(sine)
            }
            Tan | Tanh => {
                let cosine = self.call(if function == Tan { Cos } else { Cosh }, a);
                self.powi(cosine, -2)
            }
            Sinh => self.call(Cosh, a),
            Cosh => self.call(Sinh, a),
            Exp => value,
            Ln => self.div(Id::ONE, a),
            Sqrt => self.div(Id::HALF, value),
            Asin | Acos | Atan | Asinh | Acosh | Atanh => {
                let square = self.mul(a, a);
                let inner = match function {
                    Atan | Asinh => self.add(Id::ONE, square),
                    Acosh => self.sub(square, Id::ONE),
                    _ => self.sub(Id::ONE, square),
                };
                let bottom = if matches!(function, Atan | Atanh) { inner } else { self.call(Sqrt, inner) };
                self.div(if function == Acos { Id::MINUS_ONE } else { Id::ONE }, bottom)
            }
            Gamma => return None,
        })
    }
}
