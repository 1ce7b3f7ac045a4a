//! Writing formulas in Rust.

use std::cell::{RefCell, RefMut};
use std::collections::HashMap;
use std::fmt;
use std::ops::{Add, Div, Mul, Neg, Sub};

use super::Tape;
use super::graph::{Function, Graph, Id, Node, Tie};
use crate::error::{Error, ErrorKind, Result};

/// Makes [`Expression`]s, and [`Tape`]s of them.
///
/// Expressions are built by operators, which cannot fail. So a fault, such as a number that cannot
/// be read, is kept until [`tape`](Self::tape) reports it.
///
/// ```
/// use hereditas::formula::{Builder, Input};
///
/// let b = Builder::new();
/// let (t, y) = (b.time(), b.value(0));
/// let tape = b.tape([y * (1 - y) + b.number("0.3") * t.sin(), y.abs()])?;
/// assert_eq!(tape.inputs()[1], [Input::Value(0)]);
/// # Ok::<(), hereditas::Error>(())
/// ```
#[derive(Debug, Default)]
pub struct Builder {
    graph: RefCell<Graph>,
    parameters: RefCell<HashMap<String, Id>>,
    fault: RefCell<Option<Error>>,
}

/// A formula in a [`Builder`]. Arithmetic takes other expressions and whole numbers.
#[derive(Clone, Copy)]
pub struct Expression<'a> {
    builder: &'a Builder,
    id: Id,
}

impl fmt::Debug for Expression<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Expression").finish_non_exhaustive()
    }
}

impl Builder {
    /// A builder with nothing in it.
    pub fn new() -> Self {
        Self::default()
    }

    /// A whole number. Arithmetic on numbers is exact, so `b.int(8) / 3` is eight thirds.
    pub fn int(&self, value: i32) -> Expression<'_> {
        self.make(|graph| graph.int(value))
    }

    /// A decimal number such as `-1.5e-3`, with all its digits.
    pub fn number(&self, text: &str) -> Expression<'_> {
        let lower = text.to_ascii_lowercase();
        let size = lower.strip_prefix(['-', '+']).unwrap_or(&lower);
        let is_number = size.starts_with(|first: char| first.is_ascii_digit() || first == '.')
            && size.parse::<f64>().is_ok()
            && size.split_once('e').is_none_or(|(_, exponent)| exponent.parse::<i16>().is_ok());
        if !is_number {
            return self.refuse(ErrorKind::Parse, format!("`{text}` is not a decimal number"));
        }
        let size = self.make(|graph| graph.literal(size));
        if text.starts_with('-') { -size } else { size }
    }

    /// The number π.
    pub fn pi(&self) -> Expression<'_> {
        self.make(|graph| graph.make(Node::Pi))
    }

    /// A constant that can be given another value when a tape is bound. Its `default` is a constant
    /// without parameters.
    pub fn parameter(&self, name: &str, default: Expression<'_>) -> Expression<'_> {
        let default = self.id(default);
        let uses = self.graph().uses(default);
        if !uses.constant() || uses.parameters {
            let message = format!("the default of `{name}` must be a constant without parameters");
            return self.refuse(ErrorKind::InvalidInput, message);
        }
        if *self.parameters.borrow_mut().entry(name.to_owned()).or_insert(default) != default {
            return self.refuse(ErrorKind::InvalidInput, format!("the parameter `{name}` has two defaults"));
        }
        self.make(|graph| graph.parameter(name, default))
    }

    /// The time.
    pub fn time(&self) -> Expression<'_> {
        self.make(|_| Id::TIME)
    }

    /// An unknown: at the present, or in a kernel at the point of integration.
    pub fn value(&self, unknown: usize) -> Expression<'_> {
        self.make(|graph| graph.present(unknown, 0))
    }

    /// The derivative of an unknown, likewise.
    pub fn derivative(&self, unknown: usize) -> Expression<'_> {
        self.make(|graph| graph.present(unknown, 1))
    }

    /// In a kernel, the point of integration `s`.
    pub fn point(&self) -> Expression<'_> {
        self.make(|graph| graph.bound_and_lag(0).0)
    }

    /// In a kernel, `t - s` without cancellation.
    pub fn lag(&self) -> Expression<'_> {
        self.make(|graph| graph.bound_and_lag(0).1)
    }

    /// `then` where `test` is positive or zero, and `otherwise` where it is negative.
    pub fn choose(
        &self,
        test: Expression<'_>,
        then: Expression<'_>,
        otherwise: Expression<'_>,
    ) -> Expression<'_> {
        let [test, then, otherwise] = [self.id(test), self.id(then), self.id(otherwise)];
        self.make(|graph| graph.choose(test, Tie::Then, then, otherwise))
    }

    /// The tape with these outputs.
    ///
    /// # Errors
    /// The first fault in any expression of this builder.
    pub fn tape<'a>(&'a self, outputs: impl IntoIterator<Item = Expression<'a>>) -> Result<Tape> {
        let roots: Vec<Id> = outputs.into_iter().map(|output| self.id(output)).collect();
        self.tape_of(&roots)
    }

    pub(crate) fn tape_of(&self, roots: &[Id]) -> Result<Tape> {
        let mut graph = self.graph();
        if graph.below(roots, &|_, _| true).iter().any(|&id| matches!(graph[id], Node::Memory { .. })) {
            let message = "a memory term can be used only in the equations, delays and stops of its problem";
            return Err(Error::new(ErrorKind::InvalidInput, message));
        }
        let tape = graph.tape(roots);
        graph.check()?;
        self.fault.borrow().clone().map_or(Ok(tape), Err)
    }

    pub(crate) fn graph(&self) -> RefMut<'_, Graph> {
        self.graph.borrow_mut()
    }

    pub(crate) fn make(&self, node: impl FnOnce(&mut Graph) -> Id) -> Expression<'_> {
        Expression { builder: self, id: node(&mut self.graph()) }
    }

    pub(crate) fn id(&self, expression: Expression<'_>) -> Id {
        if std::ptr::eq(self, expression.builder) {
            return expression.id;
        }
        self.refuse(ErrorKind::InvalidInput, "an expression comes from another builder".to_owned()).id
    }

    fn refuse(&self, kind: ErrorKind, message: String) -> Expression<'_> {
        self.fault.borrow_mut().get_or_insert(Error::new(kind, message));
        Expression { builder: self, id: Id::ZERO }
    }
}

macro_rules! functions {
    ($($name:ident $function:ident $meaning:literal,)*) => {$(
        #[doc = concat!("The ", $meaning, ".")]
        #[must_use]
        pub fn $name(self) -> Self {
            self.builder.make(|graph| graph.call(Function::$function, self.id))
        }
    )*};
}

impl Expression<'_> {
    functions! {
        sin Sin "sine",
        cos Cos "cosine",
        tan Tan "tangent",
        asin Asin "inverse sine",
        acos Acos "inverse cosine",
        atan Atan "inverse tangent",
        sinh Sinh "hyperbolic sine",
        cosh Cosh "hyperbolic cosine",
        tanh Tanh "hyperbolic tangent",
        asinh Asinh "inverse hyperbolic sine",
        acosh Acosh "inverse hyperbolic cosine",
        atanh Atanh "inverse hyperbolic tangent",
        exp Exp "exponential",
        ln Ln "natural logarithm",
        sqrt Sqrt "square root",
        gamma Gamma "gamma function",
    }

    /// The absolute value.
    #[must_use]
    pub fn abs(self) -> Self {
        self.builder.make(|graph| graph.abs(self.id))
    }

    /// A whole power.
    #[must_use]
    pub fn powi(self, exponent: i32) -> Self {
        self.pow(self.builder.int(exponent))
    }

    /// Any power.
    #[must_use]
    pub fn pow(self, exponent: Self) -> Self {
        self.with(exponent, Graph::pow)
    }

    /// The smaller of the two.
    #[must_use]
    pub fn min(self, other: Self) -> Self {
        self.with(other, Graph::min)
    }

    /// The larger of the two.
    #[must_use]
    pub fn max(self, other: Self) -> Self {
        self.with(other, Graph::max)
    }

    fn with(self, other: Self, operation: fn(&mut Graph, Id, Id) -> Id) -> Self {
        let other = self.builder.id(other);
        self.builder.make(|graph| operation(graph, self.id, other))
    }
}

impl Neg for Expression<'_> {
    type Output = Self;

    fn neg(self) -> Self {
        self.builder.make(|graph| graph.neg(self.id))
    }
}

macro_rules! operators {
    ($($operator:ident $name:ident),*) => {$(
        impl $operator for Expression<'_> {
            type Output = Self;

            fn $name(self, other: Self) -> Self {
                self.with(other, Graph::$name)
            }
        }

        impl $operator<i32> for Expression<'_> {
            type Output = Self;

            fn $name(self, other: i32) -> Self {
                self.$name(self.builder.int(other))
            }
        }

        impl<'a> $operator<Expression<'a>> for i32 {
            type Output = Expression<'a>;

            fn $name(self, other: Expression<'a>) -> Expression<'a> {
                other.builder.int(self).$name(other)
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div);
