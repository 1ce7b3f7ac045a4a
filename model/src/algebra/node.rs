//! The operations that expressions are made of.

use hereditas::problem::causal::Source;

use super::Id;

/// Both parts fit in 62 bits, so that one operation on two of them cannot overflow.
pub(crate) type Rational = num_rational::Ratio<i128>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    Pow,
}

/// What a choice does where its test is zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Tie {
    Then,
    Otherwise,
    /// The branches meet, as in `abs`, `min` and `max`.
    Either,
}

impl Tie {
    /// The same choice between branches that need not meet.
    pub fn parted(self) -> Self {
        if self == Self::Either { Self::Then } else { self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Function {
    Neg,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Exp,
    Ln,
    Sqrt,
    Gamma,
}

impl Function {
    pub const NAMED: [(&str, Self); 17] = [
        ("sin", Self::Sin),
        ("cos", Self::Cos),
        ("tan", Self::Tan),
        ("asin", Self::Asin),
        ("acos", Self::Acos),
        ("atan", Self::Atan),
        ("sinh", Self::Sinh),
        ("cosh", Self::Cosh),
        ("tanh", Self::Tanh),
        ("asinh", Self::Asinh),
        ("acosh", Self::Acosh),
        ("atanh", Self::Atanh),
        ("exp", Self::Exp),
        ("log", Self::Ln),
        ("ln", Self::Ln),
        ("sqrt", Self::Sqrt),
        ("gamma", Self::Gamma),
    ];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    Number(Rational),
    /// A positive number that is too long for a [`Rational`], by its index in the graph's list.
    Decimal(usize),
    Pi,
    /// The independent variable.
    Time,
    /// A stand-in to differentiate by.
    Symbol(usize),
    /// The variable of integration of the integral with this level.
    Bound(u8),
    /// The time minus that variable, which a solver knows without cancellation.
    Lag(u8),
    /// A derivative of an unknown at some time.
    Read {
        unknown: usize,
        order: usize,
        at: Id,
    },
    /// An output of a memory term.
    Memory {
        term: usize,
        output: usize,
    },
    Call(Function, Id),
    Binary(Binary, Id, Id),
    /// A whole power, valid for a negative base too.
    Powi(Id, i32),
    /// `then` where `test` is positive.
    If {
        test: Id,
        tie: Tie,
        then: Id,
        otherwise: Id,
    },
    /// A choice by a switch that the solver holds fixed over a step. `test` is its function.
    Held {
        switch: usize,
        test: Id,
        then: Id,
        otherwise: Id,
    },
    /// Its level exceeds that of every variable of integration that is free in it.
    Integral {
        level: u8,
        body: Id,
        from: Id,
        to: Id,
    },
}

impl Node {
    /// The same operation on other operands.
    pub fn map(self, mut new: impl FnMut(Id) -> Id) -> Self {
        match self {
            Self::Read { unknown, order, at } => Self::Read { unknown, order, at: new(at) },
            Self::Call(function, a) => Self::Call(function, new(a)),
            Self::Binary(operation, a, b) => Self::Binary(operation, new(a), new(b)),
            Self::Powi(a, n) => Self::Powi(new(a), n),
            Self::If { test, tie, then, otherwise } => {
                Self::If { test: new(test), tie, then: new(then), otherwise: new(otherwise) }
            }
            Self::Held { switch, test, then, otherwise } => {
                Self::Held { switch, test: new(test), then: new(then), otherwise: new(otherwise) }
            }
            Self::Integral { level, body, from, to } => {
                Self::Integral { level, body: new(body), from: new(from), to: new(to) }
            }
            leaf => leaf,
        }
    }

    pub fn operands(self) -> impl Iterator<Item = Id> {
        let (mut list, mut count) = ([Id::ZERO; 3], 0);
        self.map(|operand| {
            list[count] = operand;
            count += 1;
            operand
        });
        list.into_iter().take(count)
    }
}

/// The source of a reading in a system of first order.
pub(crate) fn source(unknown: usize, order: usize) -> Source {
    if order == 0 { Source::Value(unknown) } else { Source::Derivative(unknown) }
}
