//! Running a kernel an array at a time. What does not depend on `s` is computed once a call.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use hereditas::problem::Samples;
use hereditas::problem::causal::Source;
use hereditas::scalar::Real;

use super::compile::Places;
use super::point::{binary, call, choose};
use super::{Formula, Program, with_scratch};
use crate::algebra::{Binary, Function, Graph, Id, Node, Tie, source};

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

/// Functions of the time, of the variable of integration of level 0 and of the unknowns there.
#[derive(Clone, Debug)]
pub(crate) struct KernelProgram {
    fixed: Program,
    steps: Arc<Steps>,
}

/// A [`KernelProgram`] in the scalar type `T`.
#[derive(Clone, Debug)]
pub(crate) struct Kernel<T> {
    fixed: Formula<T>,
    steps: Arc<Steps>,
}

impl KernelProgram {
    /// `sources` are the inputs in order. They are sorted, and hold all that the roots read.
    pub fn new(graph: &mut Graph, roots: &[Id], sources: &[Source]) -> Self {
        let roots = graph.without_whole_powers(roots);
        let (mut operands, mut fixed, mut computed) = (HashMap::new(), Vec::new(), Vec::new());
        for id in graph.below(&roots, &|graph, id| graph.uses(id).level(0)) {
            let operand = match graph[id] {
                _ if !graph.uses(id).level(0) => {
                    fixed.push(id);
                    Operand::Fixed(fixed.len() - 1)
                }
                Node::Bound(_) => Operand::Points,
                Node::Lag(_) => Operand::Lags,
                Node::Read { unknown, order, .. } => {
                    Operand::Input(sources.partition_point(|&other| other < source(unknown, order)))
                }
                _ => {
                    computed.push(id);
                    continue;
                }
            };
            operands.insert(id, operand);
        }
        let uses_lags = operands.values().any(|operand| matches!(operand, Operand::Lags));
        let (list, rows) = schedule(graph, &roots, &computed, operands);
        Self { fixed: Program::new(graph, &fixed), steps: Arc::new(Steps { list, rows, uses_lags }) }
    }

    pub fn bind<T: Real>(&self) -> Kernel<T> {
        Kernel { fixed: self.fixed.bind(), steps: self.steps.clone() }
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

impl<T: Real> Kernel<T> {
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
        _ => out.iter_mut().for_each(|x| *x = call(function, *x)),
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
