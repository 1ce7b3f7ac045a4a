//! The operations that expressions are made of.

use super::{Function, Id};
use crate::problem::causal::Source;

/// Both parts fit in 62 bits, so that one operation on two of them cannot overflow.
pub type Rational = num_rational::Ratio<i128>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    Pow,
}

/// What a choice does where its test is zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Tie {
    Then,
    Otherwise,
    /// The branches meet, as in `abs`, `min` and `max`.
    Either,
}

impl Tie {
    /// The same choice between branches that need not meet.
    #[must_use]
    pub fn parted(self) -> Self {
        if self == Self::Either { Self::Then } else { self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Number(Rational),
    /// A positive number that is too long for a [`Rational`], by its index in the graph's texts.
    Decimal(usize),
    Pi,
    /// A constant that is bound at run time. It is a leaf: `default` is no operand.
    Parameter {
        name: usize,
        default: Id,
    },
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
    /// `E_{a,b}(z)`, by `a`, `b` and `z`.
    MittagLeffler([Id; 3]),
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
    #[must_use]
    pub fn map(self, mut new: impl FnMut(Id) -> Id) -> Self {
        match self {
            Self::Read { unknown, order, at } => Self::Read { unknown, order, at: new(at) },
            Self::Call(function, a) => Self::Call(function, new(a)),
            Self::Binary(operation, a, b) => Self::Binary(operation, new(a), new(b)),
            Self::Powi(a, n) => Self::Powi(new(a), n),
            Self::MittagLeffler(operands) => Self::MittagLeffler(operands.map(new)),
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
        _ = self.map(|operand| {
            list[count] = operand;
            count += 1;
            operand
        });
        list.into_iter().take(count)
    }
}

/// The source of a reading in a system of first order.
pub fn source(unknown: usize, order: usize) -> Source {
    if order == 0 { Source::Value(unknown) } else { Source::Derivative(unknown) }
}
