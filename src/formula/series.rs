//! Evaluating a tape on truncated power series, one order at a time.
//!
//! A function `u = f(a)` has no recurrence of its own. With `g = f'(a)` from the rules of
//! differentiation, `u' = g a'` gives coefficient `k` of `u` from those of `g` below `k`.

use std::collections::BTreeMap;

use super::graph::{Binary, Function, Graph, Id, Node, Tie};
use super::{Input, Parameters, Tape};
use crate::error::{Error, ErrorKind, Result};
use crate::scalar::Real;

/// How a series follows from others, which are given by their rows.
#[derive(Clone, Copy, Debug)]
enum Step {
    Constant(usize),
    Input(Input),
    Neg(usize),
    Add(usize, usize),
    Sub(usize, usize),
    Mul(usize, usize),
    Div(usize, usize),
    /// The second row is that of a constant, here and in the next.
    Times(usize, usize),
    Over(usize, usize),
    Call {
        function: Function,
        argument: usize,
        slope: usize,
    },
    Power {
        base: usize,
        exponent: usize,
        slope: usize,
    },
    If {
        test: usize,
        tie: Tie,
        then: usize,
        otherwise: usize,
    },
    Held {
        switch: usize,
        then: usize,
        otherwise: usize,
    },
}

/// The steps of a tape, the tape of their constants, and the rows of the outputs.
fn recurrences(tape: &Tape) -> Result<(Vec<Step>, Tape, Vec<usize>)> {
    let (mut graph, roots) = tape.thaw();
    let roots = graph.rewrite(&roots, &|_, _| true, &mut |graph, _, id| match graph[id] {
        Node::Binary(Binary::Pow, a, b) if !graph.uses(b).constant() => {
            let log = graph.call(Function::Ln, a);
            let exponent = graph.mul(b, log);
            graph.call(Function::Exp, exponent)
        }
        _ => id,
    });
    // Each node that is needed, with its derivative by its first operand if it is a function.
    let (mut slopes, mut open) = (BTreeMap::new(), roots.clone());
    while let Some(id) = open.pop() {
        if slopes.contains_key(&id) {
            continue;
        }
        let mut slope = Id::ZERO;
        match graph[id] {
            node if graph.uses(id).constant() || Input::of(node).is_some() => {}
            Node::Held { then, otherwise, .. } => open.extend([then, otherwise]),
            node => {
                slope = outer_slope(&mut graph, id)?;
                open.extend(node.operands().chain([slope]));
            }
        }
        slopes.insert(id, slope);
    }
    let (ids, mut constants): (Vec<Id>, _) = (slopes.keys().copied().collect(), Vec::new());
    let row = |id| ids.partition_point(|&other| other < id);
    let is_constant = |id| graph.uses(id).constant();
    let step = |(&id, &slope): (&Id, &Id)| {
        Ok(match graph[id] {
            _ if is_constant(id) => {
                constants.push(id);
                Step::Constant(constants.len() - 1)
            }
            Node::Call(Function::Neg, a) => Step::Neg(row(a)),
            Node::Call(function, a) => Step::Call { function, argument: row(a), slope: row(slope) },
            Node::Binary(operation, a, b) => match operation {
                Binary::Add => Step::Add(row(a), row(b)),
                Binary::Sub => Step::Sub(row(a), row(b)),
                Binary::Mul if is_constant(a) => Step::Times(row(b), row(a)),
                Binary::Mul if is_constant(b) => Step::Times(row(a), row(b)),
                Binary::Mul => Step::Mul(row(a), row(b)),
                Binary::Div if is_constant(b) => Step::Over(row(a), row(b)),
                Binary::Div => Step::Div(row(a), row(b)),
                Binary::Pow => Step::Power { base: row(a), exponent: row(b), slope: row(slope) },
            },
            Node::If { test, tie, then, otherwise } => {
                Step::If { test: row(test), tie, then: row(then), otherwise: row(otherwise) }
            }
            Node::Held { switch, then, otherwise, .. } => {
                Step::Held { switch, then: row(then), otherwise: row(otherwise) }
            }
            node => Step::Input(Input::of(node).ok_or_else(|| no_series("a special function"))?),
        })
    };
    let steps = slopes.iter().map(step).collect::<Result<_>>()?;
    let constants = graph.tape(&constants);
    graph.check()?;
    Ok((steps, constants, roots.into_iter().map(row).collect()))
}

/// The derivative of a function by its argument. Other operations need none, and get zero.
fn outer_slope(graph: &mut Graph, id: Id) -> Result<Id> {
    Ok(match graph[id] {
        // In terms of the value, since the series of `cosh` overflows where `tanh` is flat.
        Node::Call(function @ (Function::Tan | Function::Tanh), _) => {
            let square = graph.mul(id, id);
            if function == Function::Tan { graph.add(Id::ONE, square) } else { graph.sub(Id::ONE, square) }
        }
        Node::Call(function, a) => graph.function_derivative(function, a, id).ok_or_else(|| {
            let name = Function::NAMED.iter().find(|entry| entry.1 == function).map_or("", |entry| entry.0);
            no_series(&format!("`{name}`"))
        })?,
        // In terms of the value, since each lower power would need a lower one still.
        Node::Binary(Binary::Pow, a, b) => {
            let multiple = graph.mul(b, id);
            graph.div(multiple, a)
        }
        Node::MittagLeffler(_) => return Err(no_series("`mittag_leffler`")),
        Node::Integral { .. } => return Err(no_series("an integral")),
        Node::Read { .. } => return Err(no_series("a reading of the past")),
        _ => Id::ZERO,
    })
}

fn no_series(what: &str) -> Error {
    Error::new(ErrorKind::Unsupported, format!("{what} cannot be expanded in a series unless it is constant"))
}

/// The Taylor coefficients of a tape's outputs, from those of its inputs.
///
/// Coefficient `k` needs the inputs only up to order `k`, so an input may depend on lower
/// coefficients of the outputs, as the solution of a differential equation does. Where a formula is
/// not analytic, as `sqrt` at zero, coefficients are not finite.
///
/// ```
/// use hereditas::formula::{Builder, Parameters};
///
/// // y' = y², y(0) = 1 is solved by 1 + t + t² + …
/// let b = Builder::new();
/// let mut series = b.tape([b.value(0).powi(2)])?.series(&Parameters::new())?;
/// let mut y = vec![1.0];
/// for k in 0..4 {
///     let slope = series.advance(&|_| y[k])[0];
///     y.push(slope / (k + 1) as f64);
/// }
/// assert_eq!(y, [1.0; 5]);
/// # Ok::<(), hereditas::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Series<T> {
    steps: Vec<Step>,
    constants: Vec<T>,
    outputs: Vec<usize>,
    on: Vec<bool>,
    /// For each step, its coefficients so far, and for a choice the row that it has settled on.
    rows: Vec<Vec<T>>,
    chosen: Vec<Option<usize>>,
    order: usize,
    work: Vec<T>,
}

impl Tape {
    /// An expansion in `T` that has no coefficients yet, with every switch off.
    ///
    /// # Errors
    /// [`Unsupported`](ErrorKind::Unsupported) for an integral or `gamma` that is not constant, and
    /// for a functional.
    pub fn series<T: Real>(&self, parameters: &Parameters<T>) -> Result<Series<T>> {
        let (steps, constants, outputs) = recurrences(self)?;
        Ok(Series {
            constants: constants.bind_with(parameters).values(),
            outputs,
            on: Vec::new(),
            rows: vec![Vec::new(); steps.len()],
            chosen: vec![None; steps.len()],
            steps,
            order: 0,
            work: Vec::new(),
        })
    }
}

impl<T: Real> Series<T> {
    /// Starts another expansion, with the switches as in `on`; those beyond its end are off. Any
    /// other choice goes by its test, and `abs`, `min` and `max` at a tie by the side that follows.
    pub fn restart(&mut self, on: &[bool]) {
        on.clone_into(&mut self.on);
        self.chosen.fill(None);
        self.restart_on_same_branches();
    }

    /// Starts another expansion in which every choice stays as it was made. To expand at a jump,
    /// where rounding would pick the side, first take order 0 at a point on the side that is meant.
    pub fn restart_on_same_branches(&mut self) {
        self.rows.iter_mut().for_each(Vec::clear);
        self.order = 0;
    }

    /// The next coefficient of each output, from the same coefficient of each input.
    pub fn advance(&mut self, input: &dyn Fn(Input) -> T) -> &[T] {
        for row in 0..self.steps.len() {
            let coefficient = self.coefficient(row, input);
            self.rows[row].push(coefficient);
        }
        self.work.clear();
        self.work.extend(self.outputs.iter().map(|&row| self.rows[row][self.order]));
        self.order += 1;
        &self.work
    }

    fn coefficient(&mut self, row: usize, input: &dyn Fn(Input) -> T) -> T {
        let (k, rows, work) = (self.order, &self.rows, &mut self.work);
        // The sum of `a[j] * b[k - j]` over the first `count` values of `j`.
        let mut convolve = |a: usize, b: usize, count: usize, of_derivative: bool| {
            work.clear();
            work.extend(rows[b][..=k].iter().rev().take(count));
            if of_derivative {
                work.iter_mut().enumerate().for_each(|(j, term)| *term *= T::count(k - j));
            }
            T::dot(&rows[a][..count], work)
        };
        match self.steps[row] {
            Step::Constant(index) if k == 0 => self.constants[index],
            Step::Constant(_) => T::zero(),
            Step::Input(wanted) => input(wanted),
            Step::Neg(a) => -rows[a][k],
            Step::Add(a, b) => rows[a][k] + rows[b][k],
            Step::Sub(a, b) => rows[a][k] - rows[b][k],
            Step::Times(a, b) => rows[a][k] * rows[b][0],
            Step::Over(a, b) => rows[a][k] / rows[b][0],
            Step::Mul(a, b) => convolve(a, b, k + 1, false),
            Step::Div(a, b) => (rows[a][k] - convolve(row, b, k, false)) / rows[b][0],
            Step::Call { function, argument, .. } if k == 0 => function.at(rows[argument][0]),
            Step::Power { base, exponent, .. } if k == 0 => rows[base][0].powf(rows[exponent][0]),
            Step::Call { argument: a, slope, .. } | Step::Power { base: a, slope, .. } => {
                convolve(slope, a, k, true) / T::count(k)
            }
            Step::Held { switch, then, otherwise } => {
                rows[if self.on.get(switch) == Some(&true) { then } else { otherwise }][k]
            }
            Step::If { test, tie, then, otherwise } => {
                let (chosen, test) = (&mut self.chosen[row], rows[test][k]);
                if chosen.is_none() {
                    let Some(sign) = test.partial_cmp(&T::zero()) else { return test };
                    *chosen = match tie {
                        _ if sign.is_ne() => Some(if sign.is_gt() { then } else { otherwise }),
                        Tie::Then => Some(then),
                        Tie::Otherwise => Some(otherwise),
                        // The branches agree up to this order.
                        Tie::Either => None,
                    };
                }
                rows[chosen.unwrap_or(then)][k]
            }
        }
    }
}
