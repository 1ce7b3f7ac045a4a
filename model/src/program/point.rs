//! Running a program at one point.

use std::cell::Cell;
use std::sync::Arc;

use hereditas::problem::causal::{Past, State};
use hereditas::scalar::Real;

use super::compile::{Block, Operation, Program, Rare, Register};
use super::{quadrature, with_scratch};
use crate::algebra::{Binary, Function, Tie};

/// The steps that one evaluation may spend on integrals of known functions.
const QUADRATURE_STEPS: usize = 5_000_000;

/// A [`Program`] with its constants in the scalar type `T`.
#[derive(Clone, Debug)]
pub(crate) struct Formula<T> {
    block: Arc<Block>,
    constants: Vec<T>,
}

/// What an evaluation needs besides the state.
#[derive(Clone, Copy)]
struct Around<'a, T> {
    past: Option<&'a dyn Past<T>>,
    /// The variable of integration, and the registers of the block around the integrand.
    integral: Option<(&'a T, &'a [T])>,
    steps_left: &'a Cell<usize>,
    /// Whether switches follow the solver, rather than their tests.
    holds: bool,
}

impl Program {
    pub fn bind<T: Real>(&self) -> Formula<T> {
        let mut constants = vec![T::zero(); self.setup.outputs.len()];
        Formula { block: self.setup.clone(), constants: Vec::new() }.all_of_time(T::zero(), &mut constants);
        Formula { block: self.main.clone(), constants }
    }

    /// The first expression as a function of the time.
    pub fn of_time<T: Real>(&self) -> impl Fn(T) -> T + Send + Sync + use<T> {
        let formula = self.bind();
        move |t| formula.of_time(t)
    }

    /// All the expressions as a function of the time.
    pub fn all_of_time<T: Real>(&self) -> impl Fn(T, &mut [T]) + Send + Sync + use<T> {
        let formula = self.bind();
        move |t, out| formula.all_of_time(t, out)
    }

    /// All the expressions as a function of the time and the values of the unknowns.
    pub fn of_values<T: Real>(&self) -> impl Fn(T, &[T], &mut [T]) + Send + Sync + use<T> {
        let formula = self.bind();
        move |t, x, out| formula.all(&State::new(t, x, &[], &[], &[]), out)
    }

    /// The values of expressions that are constant.
    pub fn values<T: Real>(&self) -> Vec<T> {
        let mut values = vec![T::zero(); self.outputs()];
        self.bind().all_of_time(T::zero(), &mut values);
        values
    }
}

impl<T: Real> Formula<T> {
    /// Writes as many outputs as `out` holds.
    pub fn with_past(&self, at: &State<'_, T>, past: Option<&dyn Past<T>>, out: &mut [T]) {
        with_scratch(self.block.registers, |registers| {
            registers[..self.constants.len()].copy_from_slice(&self.constants);
            let around =
                Around { past, integral: None, steps_left: &Cell::new(QUADRATURE_STEPS), holds: true };
            run(&self.block, at, &around, registers);
            out.iter_mut().zip(&self.block.outputs).for_each(|(out, &from)| *out = registers[from as usize]);
            // A step on trial can carry a held branch out of its domain, as in `sqrt(abs(y))`.
            if self.block.has_switches && out.iter().copied().any(is_nan) {
                run(&self.block, at, &Around { holds: false, ..around }, registers);
                let undefined = out.iter_mut().zip(&self.block.outputs).filter(|entry| is_nan(*entry.0));
                undefined.for_each(|(out, &from)| *out = registers[from as usize]);
            }
        });
    }

    pub fn all(&self, at: &State<'_, T>, out: &mut [T]) {
        self.with_past(at, None, out);
    }

    pub fn one(&self, at: &State<'_, T>) -> T {
        let mut value = [T::zero()];
        self.all(at, &mut value);
        value[0]
    }

    pub fn all_of_time(&self, t: T, out: &mut [T]) {
        self.all(&State::new(t, &[], &[], &[], &[]), out);
    }

    pub fn of_time(&self, t: T) -> T {
        self.one(&State::new(t, &[], &[], &[], &[]))
    }

    pub fn outputs(&self) -> usize {
        self.block.outputs.len()
    }
}

#[inline(never)]
fn run<T: Real>(block: &Block, at: &State<'_, T>, around: &Around<'_, T>, registers: &mut [T]) {
    for (target, operation) in &block.steps {
        let get = |register: Register| registers[register as usize];
        registers[*target as usize] = match *operation {
            Operation::Time => at.t,
            Operation::Value(unknown) => at.x[unknown as usize],
            Operation::Derivative(unknown) => at.dx[unknown as usize],
            Operation::Memory(output) => at.m[output as usize],
            Operation::Add(a, b) => get(a) + get(b),
            Operation::Sub(a, b) => get(a) - get(b),
            Operation::Mul(a, b) => get(a) * get(b),
            Operation::Div(a, b) => get(a) / get(b),
            Operation::Neg(a) => -get(a),
            Operation::Call(function, a) => call(function, get(a)),
            Operation::Binary(operation, a, b) => binary(operation, get(a), get(b)),
            Operation::If { test, tie, then, otherwise } => choose(get(test), tie, get(then), get(otherwise)),
            Operation::Held { switch, test, then, otherwise } if around.holds && !is_nan(get(test)) => {
                get(if at.on[switch as usize] { then } else { otherwise })
            }
            Operation::Held { test, then, otherwise, .. } => {
                choose(get(test), Tie::Either, get(then), get(otherwise))
            }
            Operation::Rare(index) => {
                rare(&block.rare[index as usize], at, around, registers).unwrap_or_else(nan)
            }
        };
    }
}

#[inline(never)]
fn rare<T: Real>(operation: &Rare, at: &State<'_, T>, around: &Around<'_, T>, registers: &[T]) -> Option<T> {
    let get = |register: &Register| registers[*register as usize];
    Some(match operation {
        Rare::Ratio(numerator, denominator) => T::ratio(*numerator, *denominator),
        Rare::Decimal(text) => T::parse(text).ok()?,
        Rare::Pi => T::pi(),
        Rare::Bound => *around.integral?.0,
        Rare::Outer(register) => around.integral?.1[*register as usize],
        Rare::Read { unknown, order: 0, at } => around.past?.value(*unknown, get(at)),
        Rare::Read { unknown, at, .. } => around.past?.derivative(*unknown, get(at)),
        Rare::Integral { from, to, integrand, reads_unknowns } => {
            let value = |s: T| {
                with_scratch(integrand.registers, |inner| {
                    run(integrand, at, &Around { integral: Some((&s, registers)), ..*around }, inner);
                    inner[integrand.outputs[0] as usize]
                })
            };
            if *reads_unknowns {
                return Some(around.past?.integral(get(from), get(to), &value));
            }
            quadrature::integrate(get(from), get(to), &|s| {
                around.steps_left.set(around.steps_left.get().checked_sub(integrand.steps.len() + 8)?);
                Some(value(s))
            })?
        }
        Rare::Undefined => return None,
    })
}

#[inline]
fn is_nan<T: Real>(value: T) -> bool {
    value.partial_cmp(&value).is_none()
}

fn nan<T: Real>() -> T {
    T::from_estimate(f64::NAN)
}

#[inline]
pub(super) fn choose<T: Real>(test: T, tie: Tie, then: T, otherwise: T) -> T {
    match test.partial_cmp(&T::zero()) {
        Some(sign) if sign.is_gt() || sign.is_eq() && tie != Tie::Otherwise => then,
        Some(_) => otherwise,
        None => test,
    }
}

#[inline(never)]
pub(super) fn binary<T: Real>(operation: Binary, a: T, b: T) -> T {
    match operation {
        Binary::Add => a + b,
        Binary::Sub => a - b,
        Binary::Mul => a * b,
        Binary::Div => a / b,
        Binary::Pow => a.powf(b),
    }
}

#[inline(never)]
pub(super) fn call<T: Real>(function: Function, a: T) -> T {
    match function {
        Function::Neg => -a,
        Function::Sin => a.sin(),
        Function::Cos => a.cos(),
        Function::Tan => a.tan(),
        Function::Asin => a.asin(),
        Function::Acos => a.acos(),
        Function::Atan => a.atan(),
        Function::Sinh => a.sinh(),
        Function::Cosh => a.cosh(),
        Function::Tanh => a.tanh(),
        Function::Asinh => a.asinh(),
        Function::Acosh => a.acosh(),
        Function::Atanh => a.atanh(),
        Function::Exp => a.exp(),
        Function::Ln => a.ln(),
        Function::Sqrt => a.sqrt(),
        Function::Gamma => a.gamma(),
    }
}
