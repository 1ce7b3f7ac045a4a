//! Evaluating a tape an array at a time. What does not depend on `s` is computed once a call.

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, OnceLock};

use super::compile::Places;
use super::factors::{self, FactorFormulas};
use super::graph::{Binary, Function, Graph, Id, Node, Tie, source};
use super::point::{binary, choose};
use super::{Evaluator, Input, Parameters, Tape, with_scratch};
use crate::error::{Error, ErrorKind, Result};
use crate::numerics::mittag_leffler;
use crate::problem::Samples;
use crate::problem::causal::Source;
use crate::scalar::Real;

/// The points in a row, which is short enough for a few rows to stay in the nearest cache.
const WIDTH: usize = 256;

#[derive(Clone, Copy, Debug)]
enum Operand {
    /// An output of the program of what does not vary.
    Fixed(usize),
    Row(usize),
    Points,
    Lags,
    Input(usize),
}

#[derive(Clone, Copy, Debug)]
enum Operation {
    Copy(Operand),
    Call(Function, Operand),
    Binary(Binary, Operand, Operand),
    If(Tie, [Operand; 3]),
    MittagLeffler([Operand; 3]),
}

#[derive(Clone, Copy, Debug)]
enum Target {
    Row(usize),
    Output(usize),
}

#[derive(Debug)]
struct Steps {
    list: Vec<(Target, Operation)>,
    rows: usize,
    uses_lags: bool,
}

/// A tape that is evaluated on many [`Samples`] at once, as the kernel of an integral is. The
/// unknowns in it stand for their values at the point of integration.
///
/// ```
/// use hereditas::formula::{Builder, Kernel};
/// use hereditas::prelude::*;
///
/// let b = Builder::new();
/// let kernel = Kernel::new(&b.tape([b.value(3) / (1 + b.lag())])?, [Source::Value(3)])?;
/// let (points, values, mut out) = ([0.0, 2.0], [8.0, 5.0], [0.0; 2]);
/// kernel.bind().evaluate(&Samples::new(3.0, &points, &values, 2), &mut out);
/// assert_eq!(out, [2.0, 2.5]);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Kernel {
    tape: Tape,
    sources: Vec<Source>,
    fixed: Tape,
    steps: Arc<Steps>,
    factors: Arc<OnceLock<Option<FactorFormulas>>>,
}

/// A [`Kernel`] in the scalar type `T`.
#[derive(Clone, Debug)]
pub struct KernelEvaluator<T> {
    fixed: Evaluator<T>,
    steps: Arc<Steps>,
}

impl Kernel {
    /// The kernel for samples whose rows are the `sources`.
    ///
    /// # Errors
    /// If the tape reads anything but the time, the point of integration and the sources.
    pub fn new(tape: &Tape, sources: impl Into<Vec<Source>>) -> Result<Self> {
        let (sources, (mut graph, roots)) = (sources.into(), tape.thaw());
        let rows: HashMap<Source, usize> = sources.iter().copied().zip(0..).collect();
        let varies = |graph: &Graph, id| graph.uses(id).level(0) || graph.uses(id).unknowns;
        let refuse = || {
            let message = "a kernel may read only the time, the point of integration and its sources there";
            Error::new(ErrorKind::Unsupported, message)
        };
        let (mut operands, mut fixed, mut computed) = (HashMap::new(), Vec::new(), Vec::new());
        for id in graph.below(&roots, &|graph, id| varies(graph, id) && Input::of(graph[id]).is_none()) {
            let operand = match graph[id] {
                _ if !varies(&graph, id) => {
                    fixed.push(id);
                    Operand::Fixed(fixed.len() - 1)
                }
                Node::Bound(_) => Operand::Points,
                Node::Lag(_) => Operand::Lags,
                Node::Read { unknown, order, at: Id::TIME } => {
                    Operand::Input(*rows.get(&source(unknown, order)).ok_or_else(refuse)?)
                }
                Node::Call(..) | Node::Binary(..) | Node::If { .. } | Node::MittagLeffler(_) => {
                    computed.push(id);
                    continue;
                }
                _ => return Err(refuse()),
            };
            operands.insert(id, operand);
        }
        let uses_lags = operands.values().any(|operand| matches!(operand, Operand::Lags));
        let (list, rows) = schedule(&graph, &roots, &computed, operands);
        let (fixed, steps) = (graph.tape(&fixed), Arc::new(Steps { list, rows, uses_lags }));
        graph.check()?;
        Ok(Self { tape: tape.clone(), sources, fixed, steps, factors: Arc::default() })
    }

    /// The formulas.
    pub fn tape(&self) -> &Tape {
        &self.tape
    }

    /// What the rows of the samples hold.
    pub fn sources(&self) -> &[Source] {
        &self.sources
    }

    /// Its form as a sum of known weights times functions of `s`, if it has one.
    pub(crate) fn factors(&self) -> Option<&FactorFormulas> {
        self.factors.get_or_init(|| factors::find(self)).as_ref()
    }

    /// The kernel in the scalar type `T`, with each parameter at its default.
    pub fn bind<T: Real>(&self) -> KernelEvaluator<T> {
        self.bind_with(&Parameters::new())
    }

    /// The kernel in the scalar type `T`, as by [`Tape::bind_with`].
    pub fn bind_with<T: Real>(&self, parameters: &Parameters<T>) -> KernelEvaluator<T> {
        KernelEvaluator { fixed: self.fixed.bind_with(parameters), steps: self.steps.clone() }
    }
}

/// The steps, and the number of rows they use.
fn schedule(
    graph: &Graph,
    roots: &[Id],
    computed: &[Id],
    mut operands: HashMap<Id, Operand>,
) -> (Vec<(Target, Operation)>, usize) {
    let inputs = || computed.iter().flat_map(|&id| graph[id].operands());
    let mut places = Places::new(inputs());
    let read_later: HashSet<Id> = inputs().collect();
    let mut outputs: HashMap<Id, Vec<usize>> = HashMap::new();
    roots.iter().enumerate().for_each(|(index, &root)| outputs.entry(root).or_default().push(index));
    let mut list = Vec::new();
    for (index, root) in roots.iter().enumerate() {
        list.extend(operands.get(root).map(|&operand| (Target::Output(index), Operation::Copy(operand))));
    }
    for &id in computed {
        let operation = match graph[id] {
            Node::Call(function, a) => Operation::Call(function, operands[&a]),
            Node::Binary(operation, a, b) => Operation::Binary(operation, operands[&a], operands[&b]),
            Node::If { test, tie, then, otherwise } => {
                Operation::If(tie, [test, then, otherwise].map(|id| operands[&id]))
            }
            Node::MittagLeffler(arguments) => Operation::MittagLeffler(arguments.map(|id| operands[&id])),
            node => unreachable!("{node:?} is not left in a kernel"),
        };
        match outputs.get(&id).map_or(&[][..], Vec::as_slice) {
            &[output] if !read_later.contains(&id) => list.push((Target::Output(output), operation)),
            outputs => {
                // The row is taken before the operands give theirs up, so the two never overlap.
                let row = places.assign(id) as usize;
                operands.insert(id, Operand::Row(row));
                list.push((Target::Row(row), operation));
                list.extend(
                    outputs.iter().map(|&index| (Target::Output(index), Operation::Copy(Operand::Row(row)))),
                );
            }
        }
        graph[id].operands().for_each(|operand| places.release(operand));
    }
    (list, places.count as usize)
}

#[derive(Clone, Copy)]
enum Values<'a, T> {
    One(&'a T),
    Many(&'a [T]),
}

impl<T: Real> Values<'_, T> {
    fn at(self, index: usize) -> T {
        match self {
            Self::One(value) => *value,
            Self::Many(values) => values[index],
        }
    }

    fn copy_to(self, out: &mut [T]) {
        match self {
            Self::One(value) => out.fill(*value),
            Self::Many(values) => out.copy_from_slice(values),
        }
    }
}

impl<T: Real> KernelEvaluator<T> {
    /// Writes output `i` at point `k` to `out[i * samples.len() + k]`.
    ///
    /// # Panics
    /// If `out` is too short, or the samples lack a row.
    pub fn evaluate(&self, samples: &Samples<'_, T>, out: &mut [T]) {
        let (count, Steps { list, rows, uses_lags }) = (samples.len(), &*self.steps);
        let (width, lag_count) = (count.min(WIDTH), if *uses_lags { count } else { 0 });
        with_scratch(self.fixed.outputs() + lag_count + rows * width, |scratch| {
            let (fixed, rest) = scratch.split_at_mut(self.fixed.outputs());
            let (lags, rows) = rest.split_at_mut(lag_count);
            self.fixed.all_of_time(samples.t(), fixed);
            samples.lags(lags);
            for first in (0..count).step_by(WIDTH) {
                let length = width.min(count - first);
                for (target, operation) in list {
                    let (before, result, after) = match *target {
                        Target::Output(index) => {
                            (&*rows, &mut out[index * count + first..][..length], &[][..])
                        }
                        Target::Row(row) => {
                            let (before, rest) = rows.split_at_mut(row * width);
                            let (result, after) = rest.split_at_mut(width);
                            (&*before, &mut result[..length], &*after)
                        }
                    };
                    let get = |operand| {
                        let values = match operand {
                            Operand::Fixed(index) => return Values::One(&fixed[index]),
                            Operand::Row(row) if row * width < before.len() => &before[row * width..],
                            Operand::Row(row) => &after[(row - 1) * width - before.len()..],
                            Operand::Points => &samples.s()[first..],
                            Operand::Lags => &lags[first..],
                            Operand::Input(index) => &samples.x(index)[first..],
                        };
                        Values::Many(&values[..length])
                    };
                    match *operation {
                        Operation::Copy(a) => get(a).copy_to(result),
                        Operation::Call(function, a) => call_on_row(function, get(a), result),
                        Operation::Binary(operation, a, b) => {
                            let (a, b) = (get(a), get(b));
                            T::vectorized(
                                #[inline(always)]
                                || binary_on_rows(operation, a, b, result),
                            );
                        }
                        Operation::If(tie, operands) => choose_on_rows(tie, operands.map(get), result),
                        Operation::MittagLeffler(operands) => {
                            let [a, b, z] = operands.map(get);
                            (0..length).for_each(|k| result[k] = mittag_leffler(a.at(k), b.at(k), z.at(k)));
                        }
                    }
                }
            }
        });
    }
}

fn call_on_row<T: Real>(function: Function, a: Values<'_, T>, out: &mut [T]) {
    a.copy_to(out);
    match function {
        Function::Neg => out.iter_mut().for_each(|x| *x = -*x),
        Function::Sqrt => T::vectorized(
            #[inline(always)]
            || out.iter_mut().for_each(|x| *x = x.sqrt()),
        ),
        Function::Exp => T::exp_slice(out),
        Function::Ln => T::ln_slice(out),
        Function::Sin => T::sin_slice(out),
        Function::Cos => T::cos_slice(out),
        _ => out.iter_mut().for_each(|x| *x = function.at(*x)),
    }
}

#[inline(always)]
fn binary_on_rows<T: Real>(operation: Binary, a: Values<'_, T>, b: Values<'_, T>, out: &mut [T]) {
    match (operation, a, b) {
        (Binary::Add, ..) => combine(a, b, out, |a, b| a + b),
        (Binary::Sub, ..) => combine(a, b, out, |a, b| a - b),
        (Binary::Mul, ..) => combine(a, b, out, |a, b| a * b),
        (Binary::Div, ..) => combine(a, b, out, |a, b| a / b),
        (Binary::Pow, _, Values::One(exponent)) => {
            a.copy_to(out);
            T::pow_slice(out, *exponent);
        }
        _ => out.iter_mut().enumerate().for_each(|(k, out)| *out = binary(operation, a.at(k), b.at(k))),
    }
}

/// One loop for each shape of the operands, so that each can be vectorised.
#[inline(always)]
fn combine<T: Real>(a: Values<'_, T>, b: Values<'_, T>, out: &mut [T], operation: impl Fn(T, T) -> T) {
    match (a, b) {
        (Values::Many(a), Values::Many(b)) => {
            out.iter_mut().zip(a).zip(b).for_each(|((out, &a), &b)| *out = operation(a, b));
        }
        (Values::Many(a), Values::One(&b)) => {
            out.iter_mut().zip(a).for_each(|(out, &a)| *out = operation(a, b))
        }
        (Values::One(&a), Values::Many(b)) => {
            out.iter_mut().zip(b).for_each(|(out, &b)| *out = operation(a, b))
        }
        (Values::One(&a), Values::One(&b)) => out.fill(operation(a, b)),
    }
}

fn choose_on_rows<T: Real>(tie: Tie, [test, then, otherwise]: [Values<'_, T>; 3], out: &mut [T]) {
    out.iter_mut()
        .enumerate()
        .for_each(|(k, out)| *out = choose(test.at(k), tie, then.at(k), otherwise.at(k)));
}
