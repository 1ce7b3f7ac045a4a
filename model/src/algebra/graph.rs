//! The store of nodes, and the walks over it. None recurses, so depth is no danger.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::ops::Index;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use hereditas::problem::causal::Source;

use super::{Function, Node, Rational, Tie, source};
use crate::error::{ModelError, Result};
use crate::limits::{MAX_OPERATIONS, MAX_WORK};

/// A node of a [`Graph`]. Operands come before the nodes that use them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Id(u32);

impl Id {
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(1);
    pub const MINUS_ONE: Self = Self(2);
    pub const TWO: Self = Self(3);
    pub const HALF: Self = Self(4);
    pub const TIME: Self = Self(5);
    pub const E: Self = Self(6);
}

/// What an expression contains.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Uses {
    pub time: bool,
    pub unknowns: bool,
    pub branches: bool,
    /// A choice by the time between branches that need not meet.
    pub jumps: bool,
    pub integrals: bool,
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
            levels: self.levels | other.levels,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Graph {
    nodes: Vec<(Node, Uses)>,
    ids: HashMap<Node, Id>,
    decimals: Vec<String>,
    decimal_ids: HashMap<String, Id>,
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

impl Graph {
    pub fn new() -> Self {
        let (ids, decimal_ids) = (HashMap::new(), HashMap::new());
        let mut graph =
            Self { nodes: Vec::new(), ids, decimals: Vec::new(), decimal_ids, work: Meter::default() };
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

    pub(super) fn intern_decimal(&mut self, text: &str) -> Id {
        if let Some(&id) = self.decimal_ids.get(text) {
            return id;
        }
        self.decimals.push(text.to_owned());
        let id = self.intern(Node::Decimal(self.decimals.len() - 1));
        self.decimal_ids.insert(text.to_owned(), id);
        id
    }

    /// A stand-in that differs from all others.
    pub fn symbol(&mut self) -> Id {
        self.intern(Node::Symbol(self.nodes.len()))
    }

    pub fn decimal(&self, index: usize) -> &str {
        &self.decimals[index]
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
    pub fn check(&self) -> Result<()> {
        if self.is_exhausted() {
            let message = format!("the model is too large: it expands to over {MAX_OPERATIONS} operations");
            return Err(
                ModelError::new(message).with_help("look for functions that call each other many times")
            );
        }
        Ok(())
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
