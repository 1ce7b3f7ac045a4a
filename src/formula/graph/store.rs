//! The store of nodes, and the walks over it. None recurses, so depth is no danger.

use std::cmp::Ordering;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::fmt;
use std::ops::Index;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::{Function, Node, Rational, Tie, source};
use crate::error::{Error, ErrorKind};
use crate::problem::causal::Source;

/// The distinct operations in a graph. With the next limit, it turns a runaway into a quick refusal.
const MAX_OPERATIONS: usize = 1_000_000;

/// The visits to those operations.
const MAX_WORK: usize = 30_000_000;

/// A graph has passed its limits.
#[derive(Clone, Copy, Debug)]
pub struct TooLarge;

impl fmt::Display for TooLarge {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "too large: it expands to over {MAX_OPERATIONS} operations")
    }
}

impl From<TooLarge> for Error {
    fn from(cause: TooLarge) -> Self {
        Self::new(ErrorKind::TooLarge, format!("a formula is {cause}"))
    }
}

/// A node of a [`Graph`]. Operands come before the nodes that use them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(u32);

impl Id {
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(1);
    pub const MINUS_ONE: Self = Self(2);
    pub const TWO: Self = Self(3);
    pub const HALF: Self = Self(4);
    pub const TIME: Self = Self(5);
    pub const E: Self = Self(6);

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// What an expression contains.
#[derive(Clone, Copy, Debug, Default)]
pub struct Uses {
    pub time: bool,
    pub unknowns: bool,
    pub branches: bool,
    /// A choice by the time between branches that need not meet.
    pub jumps: bool,
    pub integrals: bool,
    pub parameters: bool,
    /// One bit for each free variable of integration.
    pub levels: u8,
}

impl Uses {
    pub fn level(self, level: u8) -> bool {
        self.levels >> level & 1 == 1
    }

    /// Whether it is a known function of the time.
    pub fn only_time(self) -> bool {
        !self.unknowns && self.levels == 0
    }

    pub fn constant(self) -> bool {
        self.only_time() && !self.time
    }

    fn with(self, other: Self) -> Self {
        Self {
            time: self.time | other.time,
            unknowns: self.unknowns | other.unknowns,
            branches: self.branches | other.branches,
            jumps: self.jumps | other.jumps,
            integrals: self.integrals | other.integrals,
            parameters: self.parameters | other.parameters,
            levels: self.levels | other.levels,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Graph {
    nodes: Vec<(Node, Uses)>,
    ids: HashMap<Node, Id>,
    /// Long numbers, and the names of parameters.
    texts: Vec<String>,
    text_indices: HashMap<String, usize>,
    /// What was taken for granted of parameters: that the first constant has this sign. The second
    /// is the size beside which it counts as zero.
    pub(super) assumptions: BTreeSet<(Id, Id, Ordering)>,
    work: Meter,
}

/// Counts the visits to nodes.
#[derive(Debug, Default)]
struct Meter(AtomicUsize);

/// A copy starts a new count.
impl Clone for Meter {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Index<Id> for Graph {
    type Output = Node;

    fn index(&self, id: Id) -> &Node {
        &self.nodes[id.0 as usize].0
    }
}

impl Default for Graph {
    fn default() -> Self {
        Self::new()
    }
}

impl Graph {
    pub fn new() -> Self {
        let (ids, text_indices) = (HashMap::new(), HashMap::new());
        let mut graph = Self {
            nodes: Vec::new(),
            ids,
            texts: Vec::new(),
            text_indices,
            assumptions: BTreeSet::new(),
            work: Meter::default(),
        };
        for (numerator, denominator) in [(0, 1), (1, 1), (-1, 1), (2, 1), (1, 2)] {
            graph.intern(Node::Number(Rational::new(numerator, denominator)));
        }
        graph.intern(Node::Time);
        graph.intern(Node::Call(Function::Exp, Id::ONE));
        graph
    }

    /// The node as it stands. Past the limits every new node is zero: see [`check`](Self::check).
    pub(super) fn intern(&mut self, node: Node) -> Id {
        self.charge(1);
        if let Some(&id) = self.ids.get(&node) {
            return id;
        }
        if self.is_exhausted() {
            return Id::ZERO;
        }
        let mut uses = node.operands().fold(Uses::default(), |uses, operand| uses.with(self.uses(operand)));
        match node {
            Node::Time | Node::Symbol(_) => uses.time = true,
            Node::Parameter { .. } => uses.parameters = true,
            Node::Bound(level) => uses.levels = 1 << level,
            Node::Lag(level) => (uses.time, uses.levels) = (true, 1 << level),
            Node::Read { .. } | Node::Memory { .. } | Node::Held { .. } => uses.unknowns = true,
            Node::If { test, tie, .. } => {
                uses.branches = true;
                uses.jumps |= tie != Tie::Either && self.uses(test).time && self.uses(test).levels == 0;
            }
            Node::Integral { level, .. } => {
                (uses.integrals, uses.levels) = (true, uses.levels & !(1 << level))
            }
            _ => {}
        }
        let id = Id(self.nodes.len() as u32);
        self.nodes.push((node, uses));
        self.ids.insert(node, id);
        id
    }

    pub(super) fn intern_text(&mut self, text: &str) -> usize {
        *self.text_indices.entry(text.to_owned()).or_insert_with(|| {
            self.texts.push(text.to_owned());
            self.texts.len() - 1
        })
    }

    /// The roots alone in a graph of their own, with each node passed through `change`. The order
    /// of the nodes is kept, and with it the order of every sum and product.
    pub(crate) fn extract(&self, roots: &[Id], change: &dyn Fn(Node) -> Node) -> (Self, Vec<Id>) {
        let (mut part, mut seen, mut open) = (Self::new(), BTreeSet::new(), roots.to_vec());
        if self.is_exhausted() {
            return (part, vec![Id::ZERO; roots.len()]);
        }
        while let Some(id) = open.pop() {
            if seen.insert(id) {
                match change(self[id]) {
                    Node::Parameter { default, .. } => open.push(default),
                    node => open.extend(node.operands()),
                }
            }
        }
        let (old, mut new) = (Vec::from_iter(seen), Vec::new());
        let place = |id| old.partition_point(|&other| other < id);
        for &id in &old {
            let node = match change(self[id]) {
                Node::Decimal(text) => Node::Decimal(part.intern_text(self.text(text))),
                Node::Parameter { name, default } => {
                    Node::Parameter { name: part.intern_text(self.text(name)), default: new[place(default)] }
                }
                node => node.map(|operand| new[place(operand)]),
            };
            new.push(part.intern(node));
        }
        (part, roots.iter().map(|&root| new[place(root)]).collect())
    }

    /// The graph without the indices that making nodes needs. Work on an [`extract`](Self::extract).
    pub(crate) fn frozen(mut self) -> Self {
        self.nodes.shrink_to_fit();
        Self { ids: HashMap::new(), text_indices: HashMap::new(), work: Meter::default(), ..self }
    }

    /// A stand-in that differs from all others.
    pub fn symbol(&mut self) -> Id {
        self.intern(Node::Symbol(self.nodes.len()))
    }

    pub fn text(&self, index: usize) -> &str {
        &self.texts[index]
    }

    /// All nodes, operands first.
    pub(crate) fn nodes(&self) -> impl Iterator<Item = (Id, Node)> {
        (0..).map(Id).zip(self.nodes.iter().map(|entry| entry.0))
    }

    pub fn uses(&self, id: Id) -> Uses {
        self.nodes[id.0 as usize].1
    }

    pub fn rational(&self, id: Id) -> Option<Rational> {
        if let Node::Number(value) = self[id] { Some(value) } else { None }
    }

    pub fn charge(&self, work: usize) {
        self.work.0.store(self.work.0.load(Relaxed).saturating_add(work), Relaxed);
    }

    pub fn is_exhausted(&self) -> bool {
        self.nodes.len() >= MAX_OPERATIONS || self.work.0.load(Relaxed) >= MAX_WORK
    }

    /// Fails once the limits are passed. Nothing built since then may be used.
    pub fn check(&self) -> Result<(), TooLarge> {
        if self.is_exhausted() { Err(TooLarge) } else { Ok(()) }
    }

    /// The roots and all nodes below them, operands first. The walk ends where `enter` is false,
    /// but lists those nodes too. Past the limits it lists nothing.
    pub fn below(&self, roots: &[Id], enter: &dyn Fn(&Self, Id) -> bool) -> Vec<Id> {
        if self.is_exhausted() {
            return Vec::new();
        }
        let mut seen = HashSet::new();
        let mut open = roots.to_vec();
        while let Some(id) = open.pop() {
            if seen.insert(id) && enter(self, id) {
                open.extend(self[id].operands());
            }
        }
        self.charge(seen.len());
        let mut found: Vec<Id> = seen.into_iter().collect();
        found.sort_unstable();
        found
    }

    /// The nodes of `root` that depend on the variable of integration of `level`.
    pub fn varying(&self, root: Id, level: u8) -> Vec<Id> {
        let mut found = self.below(&[root], &|graph, id| graph.uses(id).level(level));
        found.retain(|&id| self.uses(id).level(level));
        found
    }

    /// Every reading of an unknown in the roots: the node, the unknown, the order and the time.
    pub fn reads(&self, roots: &[Id]) -> Vec<(Id, usize, usize, Id)> {
        let read = |id| match self[id] {
            Node::Read { unknown, order, at } => Some((id, unknown, order, at)),
            _ => None,
        };
        self.below(roots, &|graph, id| graph.uses(id).unknowns).into_iter().filter_map(read).collect()
    }

    /// What the roots read in a system of first order, sorted.
    pub fn sources(&self, roots: &[Id]) -> Vec<Source> {
        let sources: BTreeSet<Source> = self.reads(roots).iter().map(|read| source(read.1, read.2)).collect();
        sources.into_iter().collect()
    }

    /// Rebuilds the roots from the leaves up. `change` gets each node of the walk and its rebuilt
    /// form, and gives the node to use.
    pub fn rewrite(
        &mut self,
        roots: &[Id],
        enter: &dyn Fn(&Self, Id) -> bool,
        change: &mut dyn FnMut(&mut Self, Id, Id) -> Id,
    ) -> Vec<Id> {
        let mut new = HashMap::new();
        for id in self.below(roots, enter) {
            let rebuilt = if enter(self, id) { self.make(self[id].map(|operand| new[&operand])) } else { id };
            new.insert(id, change(self, id, rebuilt));
        }
        roots.iter().map(|root| new.get(root).copied().unwrap_or(Id::ZERO)).collect()
    }

    /// `root` with the first of each pair replaced by the second, all at once.
    pub fn replace(&mut self, root: Id, pairs: &[(Id, Id)]) -> Id {
        let pairs: HashMap<Id, Id> = pairs.iter().copied().collect();
        // An integral over a variable of the same level is closed, and stays as it is.
        let levels = pairs.keys().fold(u8::MAX, |levels, &old| levels & self.uses(old).levels);
        let enter = |graph: &Self, id| !pairs.contains_key(&id) && graph.uses(id).levels & levels == levels;
        self.rewrite(&[root], &enter, &mut |_, old, new| pairs.get(&old).copied().unwrap_or(new))[0]
    }
}
