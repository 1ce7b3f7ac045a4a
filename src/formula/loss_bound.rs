//! Evaluating a tape together with a bound on what it loses to absorption and to the range.

use std::f64::consts::LOG10_2;
use std::sync::Arc;

use super::compile::{Block, Operation, Rare, Register};
use super::graph::Binary;
use super::loss::{Estimate, NOTHING, Rough, of_binary, of_call, of_decimal};
use super::point::run_steps;
use super::{Parameters, Tape};
use crate::error::{Error, ErrorKind, Result};
use crate::numerics::magnitude::least_exponent;
use crate::problem::causal::State;
use crate::scalar::Real;

/// A constant that is this many bits short of its type is as good as one that is rounded once.
const PLAIN_BITS: f64 = 6.0;

/// A [`Tape`] in the scalar type `T` that says how much each output has lost, as a logarithm.
pub(crate) struct LossBound<T> {
    block: Arc<Block>,
    registers: Registers<T>,
    /// Whether the ordinary rounding of each operation counts as lost too.
    pub counts_rounding: bool,
    /// Whether that of its operands does besides.
    pub counts_all: bool,
}

/// What a block reads besides the state.
#[derive(Clone, Copy)]
struct Inputs<'a, T> {
    parameters: Option<&'a Parameters<T>>,
    /// The variable of integration, and the registers of the block around an integrand.
    point: Option<&'a T>,
    outer: Option<&'a Registers<T>>,
    memory_losses: &'a [f64],
    counts_rounding: bool,
    counts_all: bool,
}

struct Registers<T> {
    values: Vec<T>,
    /// The loss of each finite value, and the true size of any other.
    logs: Vec<f64>,
}

impl<T: Real> LossBound<T> {
    pub fn new(tape: &Tape, parameters: &Parameters<T>, counts_all: bool) -> Self {
        let (constants, block) = (constants(tape, parameters, counts_all), tape.program().main.clone());
        let mut registers = Registers::new(&block);
        for (to, &from) in tape.program().setup.outputs.iter().enumerate() {
            (registers.values[to], registers.logs[to]) =
                (constants.values[from as usize], constants.logs[from as usize]);
        }
        Self { block, registers, counts_rounding: false, counts_all }
    }

    /// The loss of each output at a state, and in a kernel at the `point` of integration.
    pub fn at(
        &mut self,
        at: &State<'_, T>,
        point: Option<&T>,
        memory_losses: &[f64],
    ) -> impl Iterator<Item = f64> + Clone {
        let inputs = Inputs {
            parameters: None,
            point,
            outer: None,
            memory_losses,
            counts_rounding: self.counts_rounding,
            counts_all: self.counts_all,
        };
        self.registers.run(&self.block, at, inputs);
        self.block.outputs.iter().map(|&output| self.registers.loss(output))
    }

    /// The loss of each output of a function of the time.
    pub fn of_time(&mut self, t: T) -> Vec<f64> {
        self.at(&State::new(t, &[], &[], &[], &[]), None, &[]).collect()
    }
}

fn constants<T: Real>(tape: &Tape, parameters: &Parameters<T>, counts_all: bool) -> Registers<T> {
    let (setup, parameters) = (&tape.program().setup, Some(parameters));
    let mut registers = Registers::new(setup);
    let inputs = Inputs {
        parameters,
        point: None,
        outer: None,
        memory_losses: &[],
        counts_rounding: false,
        counts_all,
    };
    registers.run(setup, &State::new(T::zero(), &[], &[], &[], &[]), inputs);
    registers
}

#[doc(hidden)]
impl Tape {
    /// Fails if one of these constants overflows in `T`, or has no digit left there.
    pub fn check_constants<T: Real>(&self, parameters: &Parameters<T>) -> Result<()> {
        let registers = constants(self, parameters, false);
        self.program().setup.outputs.iter().try_for_each(|&output| {
            let Rough { size, loss, .. } = registers.rough(output);
            match registers.values[output as usize].is_finite() {
                true if loss > size => Err(unrepresentable(loss, least_exponent::<T>(), &T::name())),
                false if size.is_finite() => Err(unrepresentable(size, i32::MAX, &T::name())),
                _ => Ok(()),
            }
        })
    }
}

impl Tape {
    /// Whether no constant has lost more than a few bits to cancellation.
    pub(crate) fn has_plain_constants<T: Real>(&self, parameters: &Parameters<T>) -> bool {
        let registers = constants(self, parameters, true);
        self.program().setup.outputs.iter().all(|&output| {
            let Rough { size, loss, .. } = registers.rough(output);
            loss <= size + PLAIN_BITS - f64::from(T::BITS)
        })
    }
}

#[cold]
fn unrepresentable(size: f64, least: i32, scalar: &str) -> Error {
    let fate = if size < f64::from(least) { "is outside the range of" } else { "is lost to rounding in" };
    let message = format!(
        "a constant of the order of 1e{:.0} {fate} {scalar}; use a wider type, or rescale the model",
        (size * LOG10_2).floor()
    );
    Error::new(ErrorKind::InsufficientPrecision, message)
}

impl<T: Real> Registers<T> {
    fn new(block: &Block) -> Self {
        Self { values: vec![T::zero(); block.registers], logs: vec![NOTHING; block.registers] }
    }

    fn loss(&self, register: Register) -> f64 {
        if self.values[register as usize].is_finite() { self.logs[register as usize] } else { NOTHING }
    }

    fn rough(&self, register: Register) -> Rough {
        rough(self.values[register as usize], self.logs[register as usize])
    }

    #[inline(never)]
    fn run(&mut self, block: &Block, at: &State<'_, T>, inputs: Inputs<'_, T>) {
        let (bits, least) = (f64::from(T::BITS), least_exponent::<T>());
        let regular = T::one().times_power_of_two(least + T::BITS as i32);
        for step in &block.steps {
            // The result may take the place of an operand.
            let (target, operation) = (step.0 as usize, step.1);
            let replaced = self.values[target];
            let around =
                inputs.point.map(|point| (point, inputs.outer.map_or(&[][..], |outer| &outer.values)));
            run_steps(block, std::slice::from_ref(step), at, inputs.parameters, around, &mut self.values);
            let result = std::mem::replace(&mut self.values[target], replaced);
            let is_regular = result.is_finite() && result.abs() >= regular;
            let (value, log) = (|a: Register| self.values[a as usize], |a: Register| self.logs[a as usize]);
            let binary = |operation: Binary, a: Register, b: Register| {
                let is_sum = matches!(operation, Binary::Add | Binary::Sub);
                let is_absorbed = is_sum
                    && (result == value(a)
                        || result == if operation == Binary::Sub { -value(b) } else { value(b) });
                let is_plain = is_regular && !is_absorbed && operation != Binary::Pow;
                if is_plain && log(a) == NOTHING && log(b) == NOTHING {
                    return NOTHING;
                }
                let estimate = of_binary(operation, self.rough(a), self.rough(b), is_absorbed, bits);
                settle(estimate, result, is_regular || is_sum, least)
            };
            let choice = |test: Register, then: Register, otherwise: Register| {
                let chosen = log(if result == value(then) { then } else { otherwise });
                let is_open = result.is_finite() && self.loss(test) > value(test).log2_magnitude();
                let gap = || (value(then) - value(otherwise)).log2_magnitude();
                if is_open { gap().max(self.loss(then)).max(self.loss(otherwise)) } else { chosen }
            };
            self.logs[target] = match operation {
                Operation::Time | Operation::Value(_) | Operation::Derivative(_) => NOTHING,
                Operation::Memory(output) => {
                    inputs.memory_losses.get(output as usize).copied().unwrap_or(NOTHING)
                }
                Operation::Add(a, b) => binary(Binary::Add, a, b),
                Operation::Sub(a, b) => binary(Binary::Sub, a, b),
                Operation::Mul(a, b) => binary(Binary::Mul, a, b),
                Operation::Div(a, b) => binary(Binary::Div, a, b),
                Operation::Binary(operation, a, b) => binary(operation, a, b),
                Operation::Neg(a) => log(a),
                Operation::Call(function, a) => {
                    let estimate = of_call(function, self.rough(a), result.log2_magnitude(), bits);
                    settle(estimate, result, is_regular, least)
                }
                Operation::If { test, then, otherwise, .. }
                | Operation::Held { test, then, otherwise, .. } => choice(test, then, otherwise),
                Operation::Rare(index) => match &block.rare[index as usize] {
                    Rare::Decimal(text) => settle(of_decimal(text, bits), result, is_regular, least),
                    Rare::Parameter { default, .. } if result == value(*default) => log(*default),
                    Rare::Outer(from) => inputs.outer.map_or(NOTHING, |outer| outer.logs[*from as usize]),
                    Rare::Integral { from, to, integrand, reads_unknowns: false } if result.is_finite() => {
                        let (length, mut inner) = (value(*to) - value(*from), Self::new(integrand));
                        let point = value(*from) + length * T::ratio(5, 13);
                        inner.run(integrand, at, Inputs { point: Some(&point), outer: Some(self), ..inputs });
                        inner.loss(integrand.outputs[0]) + length.log2_magnitude()
                    }
                    _ => NOTHING,
                },
            };
            let is_rounded = matches!(
                operation,
                Operation::Add(..)
                    | Operation::Sub(..)
                    | Operation::Mul(..)
                    | Operation::Div(..)
                    | Operation::Call(..)
                    | Operation::Binary(..)
            );
            if (inputs.counts_rounding || inputs.counts_all) && is_rounded && result.is_finite() {
                let size = match operation {
                    Operation::Add(a, b) | Operation::Sub(a, b) if inputs.counts_all => {
                        self.values[a as usize].abs().max(self.values[b as usize].abs())
                    }
                    _ => result,
                };
                self.logs[target] = self.logs[target].max(size.log2_magnitude() - bits);
            }
            self.values[target] = result;
        }
    }
}

fn rough<T: Real>(value: T, log: f64) -> Rough {
    match value.is_finite() {
        true => Rough { value: value.to_f64(), size: value.log2_magnitude(), loss: log },
        false => Rough {
            value: value.to_f64(),
            size: if log > NOTHING { log } else { f64::INFINITY },
            loss: NOTHING,
        },
    }
}

/// What a register notes for `result`. Unless that `is_whole`, it has lost what lies below `2^least`.
fn settle<T: Real>(Estimate { size, loss }: Estimate, result: T, is_whole: bool, least: i32) -> f64 {
    let log = match result.is_finite() {
        false if result.abs() > T::zero() => size,
        false => NOTHING,
        true if is_whole => loss,
        true if result.is_zero() => loss.max(size),
        true => loss.max(f64::from(least)),
    };
    log.max(NOTHING)
}
