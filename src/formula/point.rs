//! Evaluating a tape at one point.

use std::cell::Cell;
use std::sync::Arc;

use super::compile::{Block, Operation, Program, Rare, Register};
use super::graph::{Binary, Tie};
use super::tape::Extent;
use super::{Parameters, Tape, quadrature, with_scratch};
use crate::error::Result;
use crate::numerics::mittag_leffler;
use crate::problem::causal::{Past, State};
use crate::problem::check_dimension;
use crate::scalar::Real;

/// The steps that one evaluation may spend on integrals of known functions.
const QUADRATURE_STEPS: usize = 5_000_000;

/// A [`Tape`] with its constants and parameters in the scalar type `T`, from [`Tape::bind`].
#[derive(Clone, Debug)]
pub struct Evaluator<T> {
    pub(super) block: Arc<Block>,
    pub(super) constants: Vec<T>,
    extent: Extent,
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
    parameters: Option<&'a Parameters<T>>,
}

impl<'a, T> Around<'a, T> {
    fn new(past: Option<&'a dyn Past<T>>, steps_left: &'a Cell<usize>) -> Self {
        Self { past, integral: None, steps_left, holds: true, parameters: None }
    }
}

impl Tape {
    /// The tape in the scalar type `T`, with each parameter at its default.
    pub fn bind<T: Real>(&self) -> Evaluator<T> {
        self.bind_with(&Parameters::new())
    }

    /// The tape in the scalar type `T`. Parameters that it does not have are passed over, so one
    /// set serves all tapes of a problem.
    pub fn bind_with<T: Real>(&self, parameters: &Parameters<T>) -> Evaluator<T> {
        let Program { setup, main, known } = self.program();
        let compute = || {
            with_scratch(setup.registers, |registers| {
                let steps_left = &Cell::new(QUADRATURE_STEPS);
                let around = Around { parameters: Some(parameters), ..Around::new(None, steps_left) };
                run(setup, &State::new(T::zero(), &[], &[], &[], &[]), &around, registers);
                setup.outputs.iter().map(|&from| registers[from as usize]).collect()
            })
        };
        let constants = match known.as_deref().filter(|_| parameters.iter().next().is_none()) {
            Some(known) => known.get_or(compute),
            None => compute(),
        };
        Evaluator { block: main.clone(), constants, extent: self.extent() }
    }
}

/// Closures for the builders of problems, on tapes that are known to read nothing else.
#[doc(hidden)]
impl Tape {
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
        self.bind().values()
    }
}

impl<T: Real> Evaluator<T> {
    /// Writes the value of each output at a state. A formula outside its domain gives NaN.
    ///
    /// # Errors
    /// If `out` has another length than the outputs, the state lacks an input, or the tape is a
    /// kernel or reads the past.
    pub fn evaluate(&self, at: &State<'_, T>, out: &mut [T]) -> Result<()> {
        self.check(at, false, out).map(|()| self.all(at, out))
    }

    /// The same for a tape that may read the past, as that of a functional does.
    ///
    /// # Errors
    /// As for [`evaluate`](Self::evaluate).
    pub fn evaluate_with_past(&self, at: &State<'_, T>, past: &dyn Past<T>, out: &mut [T]) -> Result<()> {
        self.check(at, true, out).map(|()| self.with_past(at, Some(past), out))
    }

    fn check(&self, at: &State<'_, T>, has_past: bool, out: &[T]) -> Result<()> {
        check_dimension("the outputs of a tape", out.len(), self.outputs())?;
        self.extent.check([at.x.len(), at.dx.len(), at.m.len(), at.on.len()], has_past)
    }
}

/// Evaluation without checks, for callers that made the tape.
#[doc(hidden)]
impl<T: Real> Evaluator<T> {
    /// Writes as many outputs as `out` holds.
    pub fn with_past(&self, at: &State<'_, T>, past: Option<&dyn Past<T>>, out: &mut [T]) {
        with_scratch(self.block.registers, |registers| {
            registers[..self.constants.len()].copy_from_slice(&self.constants);
            let steps_left = &Cell::new(QUADRATURE_STEPS);
            let around = Around::new(past, steps_left);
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

    pub fn values(&self) -> Vec<T> {
        let mut values = vec![T::zero(); self.outputs()];
        self.all_of_time(T::zero(), &mut values);
        values
    }

    pub fn outputs(&self) -> usize {
        self.block.outputs.len()
    }
}

#[inline]
fn run<T: Real>(block: &Block, at: &State<'_, T>, around: &Around<'_, T>, registers: &mut [T]) {
    execute(block, &block.steps, at, around, registers);
}

/// Takes some `steps` of a block that does not read the past.
pub(super) fn run_steps<T: Real>(
    block: &Block,
    steps: &[(Register, Operation)],
    at: &State<'_, T>,
    parameters: Option<&Parameters<T>>,
    integral: Option<(&T, &[T])>,
    registers: &mut [T],
) {
    let steps_left = &Cell::new(QUADRATURE_STEPS);
    execute(block, steps, at, &Around { parameters, integral, ..Around::new(None, steps_left) }, registers);
}

#[inline(never)]
fn execute<T: Real>(
    block: &Block,
    steps: &[(Register, Operation)],
    at: &State<'_, T>,
    around: &Around<'_, T>,
    registers: &mut [T],
) {
    for (target, operation) in steps {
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
            Operation::Call(function, a) => function.at(get(a)),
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
        Rare::MittagLeffler([a, b, z]) => mittag_leffler(get(a), get(b), get(z)),
        Rare::Parameter { name, default } => *around.parameters?.get(name).unwrap_or(&get(default)),
        Rare::Bound => *around.integral?.0,
        Rare::Lag => at.t - *around.integral?.0,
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
            let past = if *reads_unknowns { Some(around.past?) } else { None };
            quadrature::integrate([get(from), get(to)], (integrand, registers), past, &|s| {
                let cost = if *reads_unknowns { 0 } else { integrand.steps.len() + 8 };
                around.steps_left.set(around.steps_left.get().checked_sub(cost)?);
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
