//! The [`Variation`] of each output of a tape.

use std::sync::Arc;

use super::{Variation, Wide};
use crate::formula::compile::{Block, Operation, Rare, Register};
use crate::formula::graph::{Binary, Function, Tie, source};
use crate::formula::{Evaluator, Input, Interval};
use crate::problem::causal::Source;
use crate::scalar::Real;

/// A polynomial of resolved functions is resolved too, up to this degree.
const PLAIN_DEGREE: u32 = 6;

/// The range of an integral is halved at most so often, down to parts that hide this little.
const HALVINGS: u32 = 7;
const NEGLIGIBLE: f64 = 1e-40;

/// What a source does at times that vary so. The flag says that samples follow its mesh.
type Reader<'a> = &'a dyn Fn(Source, Variation, bool) -> Variation;

/// What the bounds are for.
#[derive(Clone, Copy)]
pub(crate) struct Setting<'a> {
    /// The number of samples on the length that changes are measured over.
    pub samples: f64,
    /// Whether the stretch touches a place where formulas may be singular.
    pub has_singular_ends: bool,
    /// If it is not zero, each operation hides this much of its value. At a point whose inputs hide
    /// their errors, the outputs then hide theirs.
    pub rounding: Wide,
    /// The positions of the switches that are held. Later ones go by their tests.
    pub on: &'a [bool],
    pub past: Option<Reader<'a>>,
}

impl Setting<'_> {
    pub fn new(samples: usize) -> Self {
        Self { samples: samples as f64, has_singular_ends: true, rounding: Wide::ZERO, on: &[], past: None }
    }
}

/// A tape with its constants, for bounds.
#[derive(Clone, Debug)]
pub(crate) struct Bounds {
    block: Arc<Block>,
    constants: Vec<Variation>,
    degree: u32,
}

/// The variable of integration, and the registers around an integrand.
type Outer<'a> = Option<(Variation, &'a [Variation])>;

impl Bounds {
    pub fn new<T: Real>(formula: &Evaluator<T>) -> Self {
        let constants = formula.constants.iter().map(|&value| Variation::constant(value)).collect();
        Self { degree: degree(&formula.block), block: formula.block.clone(), constants }
    }

    /// Whether the outputs can hide nothing unless an input does.
    pub fn is_plain(&self) -> bool {
        self.degree <= PLAIN_DEGREE
    }

    /// Whether the outputs are linear in the time and the unknowns, and so polynomials on a step.
    pub fn is_affine(&self) -> bool {
        self.degree <= 1 && !self.reads_memory()
    }

    pub fn reads_memory(&self) -> bool {
        self.block.steps.iter().any(|step| matches!(step.1, Operation::Memory(_)))
    }

    pub fn outputs(&self) -> usize {
        self.block.outputs.len()
    }

    pub fn evaluate(
        &self,
        input: &mut dyn FnMut(Input) -> Variation,
        setting: &Setting<'_>,
    ) -> Vec<Variation> {
        run(&self.block, &self.constants, None, input, setting)
    }

    /// The one output.
    pub fn one(&self, input: &mut dyn FnMut(Input) -> Variation, setting: &Setting<'_>) -> Variation {
        self.evaluate(input, setting)[0]
    }

    /// An integrand inside a tape, whose `outer` registers are at a point.
    pub(in crate::formula) fn integrand(
        block: &Block,
        s: Variation,
        outer: &[Variation],
        setting: &Setting<'_>,
    ) -> Variation {
        run(block, &[], Some((s, outer)), &mut |_| Variation::UNKNOWN, setting)[0]
    }
}

fn run(
    block: &Block,
    constants: &[Variation],
    outer: Outer<'_>,
    input: &mut dyn FnMut(Input) -> Variation,
    setting: &Setting<'_>,
) -> Vec<Variation> {
    let mut registers = Vec::with_capacity(block.registers + block.outputs.len());
    registers.extend(constants.iter().map(|constant| constant.rounded(setting)));
    registers.resize(block.registers, Variation::UNKNOWN);
    for (target, operation) in &block.steps {
        let get = |register: Register| registers[register as usize];
        let binary = |operation, a, b| get(a).binary(operation, get(b), setting).rounded(setting);
        registers[*target as usize] = match *operation {
            Operation::Time => input(Input::Time),
            Operation::Value(unknown) => input(Input::Value(unknown as usize)),
            Operation::Derivative(unknown) => input(Input::Derivative(unknown as usize)),
            Operation::Memory(output) => input(Input::Memory(output as usize)),
            Operation::Add(a, b) => binary(Binary::Add, a, b),
            Operation::Sub(a, b) => binary(Binary::Sub, a, b),
            Operation::Mul(a, b) if a == b => get(a).square(setting).rounded(setting),
            Operation::Mul(a, b) => binary(Binary::Mul, a, b),
            Operation::Div(a, b) => binary(Binary::Div, a, b),
            Operation::Binary(operation, a, b) => binary(operation, a, b),
            Operation::Neg(a) => get(a).call(Function::Neg, setting),
            Operation::Call(function, a) => get(a).call(function, setting).rounded(setting),
            Operation::Held { switch, then, otherwise, .. } if (switch as usize) < setting.on.len() => {
                get(if setting.on[switch as usize] { then } else { otherwise })
            }
            Operation::Held { test, then, otherwise, .. } => {
                get(test).choose(Tie::Then, get(then), get(otherwise))
            }
            Operation::If { test, tie, then, otherwise } => get(test).choose(tie, get(then), get(otherwise)),
            Operation::Rare(index) => rare(&block.rare[index as usize], &registers, outer, input, setting),
        };
    }
    block.outputs.iter().for_each(|&from| registers.push(registers[from as usize]));
    registers.drain(..block.registers);
    registers
}

fn rare(
    operation: &Rare,
    registers: &[Variation],
    outer: Outer<'_>,
    input: &mut dyn FnMut(Input) -> Variation,
    setting: &Setting<'_>,
) -> Variation {
    let get = |register: &Register| registers[*register as usize];
    match (operation, outer) {
        (Rare::Bound, Some((s, _))) => s,
        (Rare::Bound, None) => input(Input::Point),
        (Rare::Lag, _) => input(Input::Lag),
        (Rare::Outer(register), Some((_, around))) => around[*register as usize],
        (Rare::MittagLeffler([a, b, z]), _) => {
            get(z).mittag_leffler(get(a), get(b), setting).rounded(setting)
        }
        (Rare::Read { unknown, order, at }, _) => {
            let at = get(at);
            let is_on_mesh = outer.is_some_and(|(s, _)| s.range == at.range && s.change == at.change);
            setting.past.map_or(Variation::UNKNOWN, |read| read(source(*unknown, *order), at, is_on_mesh))
        }
        (Rare::Integral { from, to, integrand, .. }, _) => {
            let (from, to) = (get(from), get(to));
            let mut over = |s: Interval| {
                run(integrand, &[], Some((Variation::new(s, Wide::ZERO), registers)), input, setting)[0]
            };
            let mean = by_halves(&mut over, from.range.hull(to.range), None, HALVINGS);
            let length = to.binary(Binary::Sub, from, setting);
            let (height, width) = (mean.range.most(), length.range.most());
            Variation {
                range: mean.range.binary(Binary::Mul, length.range).hull(Interval::point(0.0)),
                change: mean.change * width + length.change * height,
                hidden: mean.hidden * width + length.hidden * height,
                has_inner_zero: false,
            }
        }
        // Constants are in registers already.
        _ => Variation::UNKNOWN,
    }
}

/// An integrand over a `range` of its variable. On the whole, its steepest and its highest parts would
/// be taken to meet. Halves that hide nothing beside `most` are left as they are.
fn by_halves(
    over: &mut dyn FnMut(Interval) -> Variation,
    range: Interval,
    most: Option<Wide>,
    halvings: u32,
) -> Variation {
    let whole = over(range);
    let most = most.unwrap_or(whole.hidden);
    if halvings == 0 || whole.hidden <= most * NEGLIGIBLE || !range.width().is_finite() {
        return whole;
    }
    let middle = range.low + range.width() * 0.5;
    let [first, last] = [Interval::between(range.low, middle), Interval::between(middle, range.high)]
        .map(|half| by_halves(over, half, Some(most), halvings - 1));
    first.hull(last)
}

/// The highest degree of the outputs as polynomials in the inputs, while the switches are held.
fn degree(block: &Block) -> u32 {
    let mut degrees = vec![0_u32; block.registers];
    for (target, operation) in &block.steps {
        let get = |register: Register| degrees[register as usize];
        degrees[*target as usize] = match *operation {
            Operation::Time | Operation::Value(_) | Operation::Derivative(_) | Operation::Memory(_) => 1,
            Operation::Rare(index) if matches!(block.rare[index as usize], Rare::Bound | Rare::Lag) => 1,
            Operation::Add(a, b) | Operation::Sub(a, b) => get(a).max(get(b)),
            Operation::Held { then, otherwise, .. } => get(then).max(get(otherwise)),
            Operation::Mul(a, b) => get(a).saturating_add(get(b)),
            Operation::Neg(a) => get(a),
            Operation::Div(a, b) if get(b) == 0 => get(a),
            _ => u32::MAX,
        };
    }
    block.outputs.iter().map(|&output| degrees[output as usize]).max().unwrap_or(0)
}
