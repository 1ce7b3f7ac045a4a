//! Making nodes. Numbers are folded exactly, and nothing else is reordered, so that a formula
//! rounds as its author arranged it.

use super::{Binary, Function, Graph, Id, Node, Rational, Tie};

pub(super) fn fits(value: Rational) -> bool {
    value.numer().abs() < 1 << 62 && *value.denom() < 1 << 62
}

/// The value of a number without a sign, such as `1.5e-3`, if it is short enough.
fn short_decimal(text: &str) -> Option<Rational> {
    let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let fraction = fraction.trim_end_matches('0');
    let digits: i128 = format!("{whole}{fraction}").parse().ok()?;
    if digits == 0 {
        return Some(0.into());
    }
    let exponent = exponent.parse::<i32>().ok()? - i32::try_from(fraction.len()).ok()?;
    let scale = 10_i128.checked_pow(exponent.unsigned_abs())?;
    let value = if exponent < 0 { Rational::new(digits, scale) } else { digits.checked_mul(scale)?.into() };
    fits(value).then_some(value)
}

pub(super) fn rational_power(base: Rational, exponent: i32) -> Option<Rational> {
    let power = |part: &i128| part.checked_pow(exponent.unsigned_abs()).filter(|&power| fits(power.into()));
    let (top, bottom) = (power(base.numer())?, power(base.denom())?);
    let (top, bottom) = if exponent < 0 { (bottom, top) } else { (top, bottom) };
    (bottom != 0).then(|| Rational::new(top, bottom))
}

impl Graph {
    /// The node, or a simpler one that is equal to it.
    pub fn make(&mut self, node: Node) -> Id {
        let simpler = match node {
            Node::Call(function, a) => self.simpler_call(function, a),
            Node::Binary(operation, a, b) => self.simpler_binary(operation, a, b),
            Node::Powi(_, 0) => Some(Id::ONE),
            Node::Powi(a, 1) => Some(a),
            Node::Powi(a, n) => self.rational(a).and_then(|a| rational_power(a, n)).map(|a| self.number(a)),
            Node::If { then, otherwise, .. } | Node::Held { then, otherwise, .. } if then == otherwise => {
                Some(then)
            }
            Node::If { test, tie, then, otherwise } => self.rational(test).map(|test| {
                if *test.numer() > 0 || *test.numer() == 0 && tie != Tie::Otherwise {
                    then
                } else {
                    otherwise
                }
            }),
            Node::Integral { body, from, to, .. } if body == Id::ZERO || from == to => Some(Id::ZERO),
            _ => None,
        };
        simpler.unwrap_or_else(|| match node {
            Node::Binary(operation @ (Binary::Add | Binary::Mul), a, b) => {
                self.intern(Node::Binary(operation, a.min(b), a.max(b)))
            }
            _ => self.intern(node),
        })
    }

    fn simpler_call(&mut self, function: Function, a: Id) -> Option<Id> {
        use Function::*;
        match (function, self[a]) {
            (Neg, Node::Number(value)) => Some(self.number(-value)),
            (Neg, Node::Call(Neg, inner)) => Some(inner),
            (Sin | Tan | Asin | Atan | Sinh | Tanh | Asinh | Atanh | Sqrt, _) if a == Id::ZERO => Some(a),
            (Cos | Cosh | Exp, _) if a == Id::ZERO => Some(Id::ONE),
            (Ln, _) if a == Id::ONE => Some(Id::ZERO),
            (Sqrt | Gamma, _) if a == Id::ONE => Some(a),
            _ => None,
        }
    }

    fn simpler_binary(&mut self, operation: Binary, a: Id, b: Id) -> Option<Id> {
        use Binary::*;
        if let (Some(x), Some(y)) = (self.rational(a), self.rational(b)) {
            let value = match operation {
                Add => Some(x + y),
                Sub => Some(x - y),
                Mul => Some(x * y),
                Div if b == Id::ZERO => return None,
                Div => Some(x / y),
                Pow => None,
            };
            if let Some(value) = value.filter(|&value| fits(value)) {
                return Some(self.number(value));
            }
        }
        Some(match (operation, a, b) {
            (Add, Id::ZERO, x) | (Add | Sub, x, Id::ZERO) | (Mul, Id::ONE, x) | (Mul | Div, x, Id::ONE) => x,
            (Mul | Div, Id::ZERO, _) | (Mul, _, Id::ZERO) => Id::ZERO,
            (Sub, ..) if a == b => Id::ZERO,
            (Sub, Id::ZERO, x) | (Mul, Id::MINUS_ONE, x) | (Mul | Div, x, Id::MINUS_ONE) => self.neg(x),
            (Add | Sub, ..) => match (self[a], self[b]) {
                (_, Node::Call(Function::Neg, b)) if operation == Add => self.sub(a, b),
                (_, Node::Call(Function::Neg, b)) => self.add(a, b),
                (Node::Call(Function::Neg, a), _) if operation == Add => self.sub(b, a),
                _ => return None,
            },
            (Pow, Id::E, x) => self.call(Function::Exp, x),
            (Pow, Id::ONE, _) => Id::ONE,
            (Pow, ..) => {
                let exponent = self.rational(b)?;
                let whole = i32::try_from(*exponent.numer()).ok().filter(|&whole| whole != i32::MIN)?;
                let base = match exponent.denom() {
                    1 => a,
                    2 if whole.abs() <= 5 => self.call(Function::Sqrt, a),
                    _ => return None,
                };
                self.powi(base, whole)
            }
            _ => return None,
        })
    }

    pub(super) fn number(&mut self, value: Rational) -> Id {
        self.intern(Node::Number(value))
    }

    pub fn int(&mut self, value: i32) -> Id {
        self.number(i128::from(value).into())
    }

    /// A number without a sign, such as `1.5e-3`.
    pub fn literal(&mut self, text: &str) -> Id {
        match short_decimal(text) {
            Some(value) => self.number(value),
            None => {
                let text = self.intern_text(text);
                self.intern(Node::Decimal(text))
            }
        }
    }

    pub fn call(&mut self, function: Function, a: Id) -> Id {
        self.make(Node::Call(function, a))
    }

    pub fn neg(&mut self, a: Id) -> Id {
        self.call(Function::Neg, a)
    }

    pub fn add(&mut self, a: Id, b: Id) -> Id {
        self.make(Node::Binary(Binary::Add, a, b))
    }

    pub fn sub(&mut self, a: Id, b: Id) -> Id {
        self.make(Node::Binary(Binary::Sub, a, b))
    }

    pub fn mul(&mut self, a: Id, b: Id) -> Id {
        self.make(Node::Binary(Binary::Mul, a, b))
    }

    pub fn div(&mut self, a: Id, b: Id) -> Id {
        self.make(Node::Binary(Binary::Div, a, b))
    }

    pub fn pow(&mut self, a: Id, b: Id) -> Id {
        self.make(Node::Binary(Binary::Pow, a, b))
    }

    pub fn powi(&mut self, a: Id, n: i32) -> Id {
        self.make(Node::Powi(a, n))
    }

    pub fn product(&mut self, factors: &[Id]) -> Id {
        factors.iter().fold(Id::ONE, |product, &factor| self.mul(product, factor))
    }

    pub fn mean(&mut self, a: Id, b: Id) -> Id {
        let sum = self.add(a, b);
        self.mul(Id::HALF, sum)
    }

    /// An unknown or its derivative at the present time.
    pub fn present(&mut self, unknown: usize, order: usize) -> Id {
        self.make(Node::Read { unknown, order, at: Id::TIME })
    }

    /// The variable of integration of `level`, and the time minus it.
    pub fn bound_and_lag(&mut self, level: u8) -> (Id, Id) {
        (self.make(Node::Bound(level)), self.make(Node::Lag(level)))
    }

    /// The roots with their whole powers written as products, by repeated squaring.
    pub fn without_whole_powers(&mut self, roots: &[Id]) -> Vec<Id> {
        self.rewrite(roots, &|_, _| true, &mut |graph, _, id| {
            let Node::Powi(base, n) = graph[id] else { return id };
            let size = n.unsigned_abs();
            let mut power = base;
            for bit in (0..size.ilog2()).rev() {
                power = graph.mul(power, power);
                if size >> bit & 1 == 1 {
                    power = graph.mul(power, base);
                }
            }
            if n < 0 { graph.div(Id::ONE, power) } else { power }
        })
    }
}
