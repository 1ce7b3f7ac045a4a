//! Statements and expressions as they are written, and how they print.

use std::fmt;

use crate::error::Span;

#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub text: String,
    pub span: Span,
}

/// An operator that groups to the left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Less,
    AtMost,
    Greater,
    AtLeast,
    Plus,
    Minus,
    Times,
    Over,
}

/// How tightly a form holds together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Binding {
    Comparison,
    Sum,
    Product,
    Sign,
    Power,
    Atom,
}

impl Operator {
    pub(super) fn binding(self) -> Binding {
        match self {
            Self::Less | Self::AtMost | Self::Greater | Self::AtLeast => Binding::Comparison,
            Self::Plus | Self::Minus => Binding::Sum,
            Self::Times | Self::Over => Binding::Product,
        }
    }

    pub(super) fn text(self) -> &'static str {
        match self {
            Self::Less => " < ",
            Self::AtMost => " <= ",
            Self::Greater => " > ",
            Self::AtLeast => " >= ",
            Self::Plus => " + ",
            Self::Minus => " - ",
            Self::Times => "*",
            Self::Over => "/",
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub form: Form,
    pub span: Span,
}

/// Expressions are equal if they are written alike, wherever they stand.
impl PartialEq for Expr {
    fn eq(&self, other: &Self) -> bool {
        self.form == other.form
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Form {
    Number(String),
    /// `k`, `y'`, `y'(t - 1)` or `sin(t)`.
    Name {
        name: String,
        primes: usize,
        arguments: Option<Vec<Expr>>,
    },
    Negative(Box<Expr>),
    /// Operands joined by operators of one binding. A long sum is wide, not deep.
    Chain(Box<Expr>, Vec<(Operator, Expr)>),
    Power(Box<Expr>, Box<Expr>),
    /// `(t*y')'`.
    Derivative(Box<Expr>, usize),
}

#[derive(Clone, Debug)]
pub(crate) struct Definition {
    pub name: Name,
    pub parameters: Vec<Name>,
    pub body: Expr,
}

/// What a function that is given for an unknown is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Role {
    History,
    Guess,
    Exact,
}

impl Role {
    pub fn keyword(self) -> &'static str {
        match self {
            Self::History => "history",
            Self::Guess => "guess",
            Self::Exact => "exact",
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Statement {
    Unknowns(Vec<Name>),
    Interval { variable: Name, start: Expr, end: Expr },
    Let(Definition),
    Given { role: Role, primes: usize, definition: Definition },
    Stop(Expr, Expr),
    Equation(Expr, Expr),
}

impl Expr {
    fn binding(&self) -> Binding {
        match &self.form {
            Form::Chain(_, rest) => rest.first().map_or(Binding::Comparison, |link| link.0.binding()),
            Form::Negative(_) => Binding::Sign,
            Form::Power(..) => Binding::Power,
            Form::Number(_) | Form::Name { .. } | Form::Derivative(..) => Binding::Atom,
        }
    }

    /// Prints an operand, in brackets unless it holds together more tightly than `around`.
    fn write_within(&self, around: Binding, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.binding() > around { write!(f, "{self}") } else { write!(f, "({self})") }
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.form {
            Form::Number(text) => f.write_str(text),
            Form::Name { name, primes, arguments } => {
                write!(f, "{name}{}", "'".repeat(*primes))?;
                let Some(arguments) = arguments else { return Ok(()) };
                f.write_str("(")?;
                for (index, argument) in arguments.iter().enumerate() {
                    write!(f, "{}{argument}", if index == 0 { "" } else { ", " })?;
                }
                f.write_str(")")
            }
            Form::Negative(operand) => {
                f.write_str("-")?;
                operand.write_within(Binding::Sign, f)
            }
            Form::Chain(first, rest) => {
                first.write_within(self.binding(), f)?;
                rest.iter().try_for_each(|(operator, operand)| {
                    f.write_str(operator.text())?;
                    operand.write_within(self.binding(), f)
                })
            }
            Form::Power(base, exponent) => {
                base.write_within(Binding::Power, f)?;
                f.write_str("^")?;
                exponent.write_within(Binding::Sign, f)
            }
            Form::Derivative(operand, primes) => write!(f, "({operand}){}", "'".repeat(*primes)),
        }
    }
}
