//! The immutable list of formulas, what it reads, and its derivatives.

use std::fmt;
use std::sync::Arc;

use super::compile::Program;
use super::graph::{Graph, Id, Node};
use crate::error::{Error, ErrorKind, Result};
use crate::problem::causal::Source;

/// Something that a [`Tape`] is a function of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Input {
    /// The time `t`.
    Time,
    /// An unknown.
    Value(usize),
    /// The derivative of an unknown.
    Derivative(usize),
    /// An output of the memory terms, counted through all terms.
    Memory(usize),
    /// In a kernel, the point of integration `s`.
    Point,
    /// In a kernel, `t - s`, which a solver knows without cancellation.
    Lag,
}

impl From<Source> for Input {
    fn from(source: Source) -> Self {
        match source {
            Source::Value(unknown) => Self::Value(unknown),
            Source::Derivative(unknown) => Self::Derivative(unknown),
        }
    }
}

impl Input {
    /// The input that a node of a tape stands for.
    pub(crate) fn of(node: Node) -> Option<Self> {
        Some(match node {
            Node::Time => Self::Time,
            Node::Read { unknown, order: 0, at: Id::TIME } => Self::Value(unknown),
            Node::Read { unknown, at: Id::TIME, .. } => Self::Derivative(unknown),
            Node::Memory { output, .. } => Self::Memory(output),
            Node::Bound(0) => Self::Point,
            Node::Lag(0) => Self::Lag,
            _ => return None,
        })
    }
}

/// How much of a state a tape reads.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Extent {
    /// The least numbers of unknowns, derivatives, memory outputs and switches.
    lengths: [usize; 4],
    reads_past: bool,
    is_kernel: bool,
}

impl Extent {
    fn new(graph: &Graph, outputs: &[Id]) -> Self {
        let mut extent =
            Self { is_kernel: outputs.iter().any(|&id| graph.uses(id).level(0)), ..Self::default() };
        for (_, node) in graph.nodes() {
            let (list, index) = match node {
                Node::Read { unknown, order, at: Id::TIME } => (order.min(1), unknown),
                Node::Memory { output, .. } => (2, output),
                Node::Held { switch, .. } => (3, switch),
                _ => {
                    extent.reads_past |= matches!(node, Node::Read { .. });
                    continue;
                }
            };
            extent.lengths[list] = extent.lengths[list].max(index.saturating_add(1));
        }
        extent
    }

    /// Fails unless a state with lists of these lengths serves.
    pub fn check(&self, lengths: [usize; 4], has_past: bool) -> Result<()> {
        let invalid = |message| Err(Error::new(ErrorKind::InvalidInput, message));
        if self.is_kernel {
            return invalid("only a kernel can read the point of integration");
        }
        if self.reads_past && !has_past {
            return invalid("the formula reads the past; call `evaluate_with_past`");
        }
        let names = ["unknown", "the derivative of unknown", "memory output", "switch"];
        match (0..names.len()).find(|&list| lengths[list] < self.lengths[list]) {
            Some(list) => {
                let (name, index, count) = (names[list], self.lengths[list] - 1, lengths[list]);
                let message = format!("a formula reads {name} {index}, but has only {count} to read");
                Err(Error::new(ErrorKind::DimensionMismatch, message))
            }
            None => Ok(()),
        }
    }
}

/// Formulas that are evaluated together, each shared part once. A clone shares the original's data.
///
/// See the [module](super) for what can be done with one.
#[derive(Clone)]
pub struct Tape(Arc<Parts>);

struct Parts {
    /// Holds only what the outputs need. Whole powers are products, and memory is one term.
    graph: Graph,
    outputs: Vec<Id>,
    program: Program,
    extent: Extent,
}

impl fmt::Debug for Tape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("Tape").field("outputs", &self.outputs()).field("operations", &self.operations()))
            .finish_non_exhaustive()
    }
}

#[doc(hidden)]
impl Graph {
    pub fn tape(&mut self, roots: &[Id]) -> Tape {
        self.tape_with_memory(roots, &[0])
    }

    /// `offsets` says where the outputs of each memory term start.
    pub(crate) fn tape_with_memory(&mut self, roots: &[Id], offsets: &[usize]) -> Tape {
        let roots = self.without_whole_powers(roots);
        let program = Program::new(self, &roots, offsets);
        let (graph, outputs) = self.extract(&roots, &|node| match node {
            Node::Memory { term, output } => Node::Memory { term: 0, output: offsets[term] + output },
            node => node,
        });
        let extent = Extent::new(&graph, &outputs);
        Tape(Arc::new(Parts { graph: graph.frozen(), outputs, program, extent }))
    }

    /// The tape of roots that read the unknowns only at the variable of integration of level 0.
    pub fn kernel(&mut self, roots: &[Id]) -> Tape {
        let roots = self.without_whole_powers(roots);
        let (mut graph, roots) = self.extract(&roots, &|node| match node {
            Node::Read { unknown, order, .. } => Node::Read { unknown, order, at: Id::TIME },
            node => node,
        });
        graph.tape(&roots)
    }
}

impl Tape {
    /// The number of formulas.
    pub fn outputs(&self) -> usize {
        self.0.outputs.len()
    }

    /// The number of operations in one evaluation, as a measure of its cost.
    pub fn operations(&self) -> usize {
        self.0.program.main.steps.len()
    }

    /// The names of the parameters, sorted.
    pub fn parameters(&self) -> Vec<&str> {
        self.graph().parameter_names()
    }

    /// For each output, the inputs that occur in it while the switches are held, sorted.
    ///
    /// This goes by the formula as it is written: the input of `(x + 1) - x` occurs, and cancels.
    /// What a functional reads of the past is not listed.
    pub fn inputs(&self) -> Vec<Vec<Input>> {
        let graph = self.graph();
        let mut seen_by = vec![usize::MAX; graph.nodes().count()];
        let inputs_of = |(output, &root): (usize, &Id)| {
            let (mut inputs, mut open) = (Vec::new(), vec![root]);
            while let Some(id) = open.pop() {
                if std::mem::replace(&mut seen_by[id.index()], output) == output {
                    continue;
                }
                match (graph[id], Input::of(graph[id])) {
                    (_, Some(Input::Point | Input::Lag)) if !graph.uses(root).level(0) => {}
                    (_, Some(input)) => inputs.push(input),
                    (Node::Held { then, otherwise, .. }, _) => open.extend([then, otherwise]),
                    (node, _) => open.extend(node.operands()),
                }
            }
            inputs.sort_unstable();
            inputs
        };
        self.0.outputs.iter().enumerate().map(inputs_of).collect()
    }

    /// The partial derivative of each output by an input. A choice is differentiated branch by
    /// branch. [`Input::Lag`] moves with the time and the point, and has no derivative of its own.
    ///
    /// # Errors
    /// [`Unsupported`](ErrorKind::Unsupported) where the input occurs under `gamma`, in an integral
    /// or in the time at which a functional reads the past.
    pub fn derivative(&self, by: Input) -> Result<Self> {
        if by == Input::Lag {
            let message = "`t - s` is no input of its own; differentiate by the time or the point";
            return Err(Error::new(ErrorKind::InvalidInput, message));
        }
        self.partials(&|graph, id| {
            let is_closed = graph.uses(id).levels == 0;
            Some(match (Input::of(graph[id]), by) {
                // The variable of an integral inside the tape is not the kernel's point.
                (_, Input::Point) if is_closed => Id::ZERO,
                (Some(Input::Lag), Input::Time) => Id::ONE,
                (Some(Input::Lag), Input::Point) => Id::MINUS_ONE,
                (Some(input), _) if input == by => Id::ONE,
                (input, _) => input.map(|_| Id::ZERO)?,
            })
        })
    }

    /// The partial derivative of each output by a parameter, which is zero if the tape does not
    /// have it.
    ///
    /// # Errors
    /// As for [`derivative`](Self::derivative).
    pub fn derivative_by_parameter(&self, parameter: &str) -> Result<Self> {
        self.partials(&|graph, id| match graph[id] {
            Node::Parameter { name, .. } if graph.text(name) == parameter => Some(Id::ONE),
            _ => (!graph.uses(id).parameters).then_some(Id::ZERO),
        })
    }

    fn partials(&self, seed: &dyn Fn(&Graph, Id) -> Option<Id>) -> Result<Self> {
        let (mut graph, roots) = self.thaw();
        let tape = graph.partials(&roots, seed).map(|slopes| graph.tape(&slopes));
        graph.check()?;
        tape.ok_or_else(|| {
            let message = "an integral, a reading of the past or `gamma` cannot be differentiated";
            Error::new(ErrorKind::Unsupported, message)
        })
    }

    pub(crate) fn has_node(&self, is_wanted: &dyn Fn(&Graph, Node) -> bool) -> bool {
        self.graph().nodes().any(|(_, node)| is_wanted(self.graph(), node))
    }

    /// The formulas in a graph that can be worked on.
    pub(crate) fn thaw(&self) -> (Graph, Vec<Id>) {
        self.0.graph.extract(&self.0.outputs, &|node| node)
    }

    pub(super) fn graph(&self) -> &Graph {
        &self.0.graph
    }

    pub(super) fn roots(&self) -> &[Id] {
        &self.0.outputs
    }

    pub(super) fn program(&self) -> &Program {
        &self.0.program
    }

    pub(crate) fn extent(&self) -> Extent {
        self.0.extent
    }
}
