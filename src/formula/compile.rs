//! From expressions to steps on registers. Each distinct subexpression is computed once, and
//! constants once for each scalar type.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use super::constants::Constants;
use super::graph::{Binary, Function, Graph, Id, Node, Tie};

pub(super) type Register = u32;

#[derive(Clone, Copy, Debug)]
pub(super) enum Operation {
    Time,
    Value(u32),
    Derivative(u32),
    Memory(u32),
    Add(Register, Register),
    Sub(Register, Register),
    Mul(Register, Register),
    Div(Register, Register),
    Neg(Register),
    Call(Function, Register),
    Binary(Binary, Register, Register),
    If {
        test: Register,
        tie: Tie,
        then: Register,
        otherwise: Register,
    },
    Held {
        switch: u32,
        test: Register,
        then: Register,
        otherwise: Register,
    },
    /// An entry of [`Block::rare`].
    Rare(u32),
}

/// Operations that are large, or do not occur in inner loops.
#[derive(Debug)]
pub(super) enum Rare {
    Ratio(i64, i64),
    Decimal(String),
    Pi,
    MittagLeffler([Register; 3]),
    Parameter {
        name: String,
        default: Register,
    },
    /// The variable of integration.
    Bound,
    /// In a kernel, its distance from the time.
    Lag,
    /// A register of the block around an integrand.
    Outer(Register),
    Read {
        unknown: usize,
        order: usize,
        at: Register,
    },
    Integral {
        from: Register,
        to: Register,
        integrand: Block,
        reads_unknowns: bool,
    },
    /// Stands for anything in a graph that has passed its limits.
    Undefined,
}

#[derive(Debug, Default)]
pub(super) struct Block {
    pub steps: Vec<(Register, Operation)>,
    pub rare: Vec<Rare>,
    pub registers: usize,
    pub outputs: Vec<Register>,
    pub has_switches: bool,
}

/// Expressions that are evaluated together at one point.
#[derive(Clone, Debug)]
pub(super) struct Program {
    /// Computes the first registers of `main`.
    pub(super) setup: Arc<Block>,
    pub(super) main: Arc<Block>,
    /// Those registers, if integrals make them worth keeping.
    pub(super) known: Option<Arc<Constants>>,
}

impl Program {
    /// The roots have no whole powers. `offsets` says where the outputs of each memory term start.
    pub fn new(graph: &Graph, roots: &[Id], offsets: &[usize]) -> Self {
        let compiler = Compiler { graph, offsets };
        let is_constant = |id| graph.uses(id).constant();
        let mut constants = compiler.needed(roots, &is_constant);
        constants.retain(|&id| is_constant(id));
        let setup = compiler.block(&constants, &[], &HashMap::new());
        let known = constants.iter().any(|&id| graph.uses(id).integrals).then(Arc::default);
        Self {
            known,
            setup: Arc::new(setup),
            main: Arc::new(compiler.block(roots, &constants, &HashMap::new())),
        }
    }
}

/// Hands out places for values, and takes each back after the last use of its value.
pub(super) struct Places {
    pub of: HashMap<Id, Register>,
    pub count: Register,
    uses: HashMap<Id, usize>,
    free: Vec<Register>,
}

impl Places {
    /// `uses` lists each value once for each time it will be [released](Self::release) or kept.
    pub fn new(uses: impl Iterator<Item = Id>) -> Self {
        let mut counts = HashMap::new();
        uses.for_each(|id| *counts.entry(id).or_default() += 1);
        Self { of: HashMap::new(), count: 0, uses: counts, free: Vec::new() }
    }

    pub fn assign(&mut self, id: Id) -> Register {
        let place = self.free.pop().unwrap_or(self.count);
        self.count = self.count.max(place + 1);
        self.of.insert(id, place);
        place
    }

    pub fn release(&mut self, id: Id) {
        if let Some(uses) = self.uses.get_mut(&id) {
            *uses -= 1;
            self.free.extend(self.of.get(&id).filter(|_| *uses == 0));
        }
    }
}

struct Compiler<'a> {
    graph: &'a Graph,
    offsets: &'a [usize],
}

impl Compiler<'_> {
    /// What must be in registers before `id` is computed. For an integral, these are the limits
    /// and the parts of the integrand that do not vary.
    fn inputs(&self, id: Id) -> Vec<Id> {
        match self.graph[id] {
            Node::Read { at: Id::TIME, .. } => Vec::new(),
            Node::Parameter { default, .. } => vec![default],
            Node::Integral { level, body, from, to } => {
                let is_fixed = |id| !self.graph.uses(id).level(level);
                let fixed = self.needed(&[body], &is_fixed).into_iter().filter(|&id| is_fixed(id));
                [from, to].into_iter().chain(fixed).collect()
            }
            node => node.operands().collect(),
        }
    }

    /// The roots and what they need, in order, down to the nodes that are `given`.
    fn needed(&self, roots: &[Id], given: &dyn Fn(Id) -> bool) -> Vec<Id> {
        let (mut seen, mut open) = (BTreeSet::new(), roots.to_vec());
        while let Some(id) = open.pop() {
            self.graph.charge(1);
            if seen.insert(id) && !given(id) && !self.graph.is_exhausted() {
                open.extend(self.inputs(id));
            }
        }
        seen.into_iter().collect()
    }

    /// The first registers hold `constants`, which are sorted. `outer` has the registers of the
    /// block around.
    fn block(&self, roots: &[Id], constants: &[Id], outer: &HashMap<Id, Register>) -> Block {
        let is_constant = |id| constants.binary_search(&id).is_ok();
        let mut nodes = self.needed(roots, &|id| is_constant(id) || outer.contains_key(&id));
        nodes.retain(|&id| !is_constant(id));
        let inputs: Vec<Vec<Id>> = nodes
            .iter()
            .map(|&id| if outer.contains_key(&id) { Vec::new() } else { self.inputs(id) })
            .collect();
        if self.graph.is_exhausted() {
            let (steps, registers) = (vec![(0, Operation::Rare(0))], constants.len() + 1);
            return Block {
                steps,
                rare: vec![Rare::Undefined],
                registers,
                outputs: vec![0; roots.len()],
                has_switches: false,
            };
        }
        let mut places = Places::new(inputs.iter().flatten().chain(roots).chain(constants).copied());
        constants.iter().for_each(|&id| _ = places.assign(id));
        let mut block = Block::default();
        for (&id, inputs) in nodes.iter().zip(&inputs) {
            let operation = match outer.get(&id) {
                Some(&register) => Err(Rare::Outer(register)),
                None => self.operation(id, inputs, &places.of),
            };
            let operation = operation.unwrap_or_else(|rare| {
                block.rare.push(rare);
                Operation::Rare(block.rare.len() as u32 - 1)
            });
            inputs.iter().for_each(|&input| places.release(input));
            block.steps.push((places.assign(id), operation));
        }
        block.outputs = roots.iter().map(|root| places.of[root]).collect();
        block.has_switches = block.steps.iter().any(|step| matches!(step.1, Operation::Held { .. }));
        block.registers = places.count as usize;
        block
    }

    fn operation(&self, id: Id, inputs: &[Id], at: &HashMap<Id, Register>) -> Result<Operation, Rare> {
        Ok(match self.graph[id] {
            Node::Time => Operation::Time,
            Node::Read { unknown, order: 0, at: Id::TIME } => Operation::Value(unknown as u32),
            Node::Read { unknown, at: Id::TIME, .. } => Operation::Derivative(unknown as u32),
            Node::Memory { term, output } => Operation::Memory((self.offsets[term] + output) as u32),
            Node::Binary(Binary::Add, a, b) => Operation::Add(at[&a], at[&b]),
            Node::Binary(Binary::Sub, a, b) => Operation::Sub(at[&a], at[&b]),
            Node::Binary(Binary::Mul, a, b) => Operation::Mul(at[&a], at[&b]),
            Node::Binary(Binary::Div, a, b) => Operation::Div(at[&a], at[&b]),
            Node::Binary(operation, a, b) => Operation::Binary(operation, at[&a], at[&b]),
            Node::Call(Function::Neg, a) => Operation::Neg(at[&a]),
            Node::Call(function, a) => Operation::Call(function, at[&a]),
            Node::If { test, tie, then, otherwise } => {
                Operation::If { test: at[&test], tie, then: at[&then], otherwise: at[&otherwise] }
            }
            Node::Held { switch, test, then, otherwise } => Operation::Held {
                switch: switch as u32,
                test: at[&test],
                then: at[&then],
                otherwise: at[&otherwise],
            },
            Node::Number(value) => return Err(Rare::Ratio(*value.numer() as i64, *value.denom() as i64)),
            Node::Decimal(index) => return Err(Rare::Decimal(self.graph.text(index).to_owned())),
            Node::Pi => return Err(Rare::Pi),
            Node::MittagLeffler(operands) => return Err(Rare::MittagLeffler(operands.map(|id| at[&id]))),
            Node::Parameter { name, default } => {
                return Err(Rare::Parameter {
                    name: self.graph.text(name).to_owned(),
                    default: at[&default],
                });
            }
            Node::Bound(_) => return Err(Rare::Bound),
            Node::Read { unknown, order, at: time } => {
                return Err(Rare::Read { unknown, order, at: at[&time] });
            }
            Node::Integral { body, from, to, .. } => {
                let outer = inputs[2..].iter().map(|input| (*input, at[input])).collect();
                let (integrand, reads_unknowns) =
                    (self.block(&[body], &[], &outer), self.graph.uses(id).unknowns);
                return Err(Rare::Integral { from: at[&from], to: at[&to], integrand, reads_unknowns });
            }
            Node::Lag(_) => return Err(Rare::Lag),
            Node::Symbol(_) | Node::Powi(..) => return Err(Rare::Undefined),
        })
    }
}
