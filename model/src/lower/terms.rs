//! Replacing all that is not a function of the present state by memory outputs and switches.

use std::collections::{HashMap, HashSet};

use hereditas::problem::causal::definition::{Kind, Switch, Terms};

use crate::algebra::{Graph, Id, Node, Tie};
use crate::error::{Result, Span};
use crate::resolve::Stated;
use crate::system::System;

pub(super) struct Lowering {
    /// Helper unknowns are added to its columns and equations.
    pub system: System,
    pub terms: Terms,
    /// Where each term is first written.
    pub term_spans: Vec<Span>,
    pub switches: Vec<Switch>,
    pub helpers: HashMap<(Id, usize), usize>,
    /// The readings in kernels of helper unknowns that stand for switches.
    pub remembered: HashSet<Id>,
    /// The text that is being lowered.
    pub span: Span,
    lowered: HashMap<Id, Id>,
    switch_of: HashMap<(Id, bool), usize>,
    /// The nodes that are in a branch of some choice.
    in_branches: HashSet<Id>,
}

impl Lowering {
    pub fn new(system: System) -> Self {
        let graph = &system.graph;
        let choices = graph.below(&system.residuals(), &|graph, id| graph.uses(id).branches);
        let branches = choices.into_iter().flat_map(|id| match graph[id] {
            Node::If { tie: Tie::Then | Tie::Otherwise, then, otherwise, .. } => vec![then, otherwise],
            _ => Vec::new(),
        });
        let in_branches = graph.below(&branches.collect::<Vec<_>>(), &|_, _| true).into_iter().collect();
        Self {
            system,
            terms: Terms::default(),
            term_spans: Vec::new(),
            switches: Vec::new(),
            helpers: HashMap::new(),
            remembered: HashSet::new(),
            span: Span { start: 0, end: 0 },
            lowered: HashMap::new(),
            switch_of: HashMap::new(),
            in_branches,
        }
    }

    pub fn graph(&mut self) -> &mut Graph {
        &mut self.system.graph
    }

    pub fn statement(&mut self, stated: Stated) -> Result<Id> {
        self.span = stated.span;
        self.lower(stated.id).map_err(|error| error.or_at(stated.span))
    }

    /// `root` in terms of the present state. What depends on a variable of integration stays.
    pub fn lower(&mut self, root: Id) -> Result<Id> {
        let enter = |graph: &Graph, id| {
            let is_term =
                graph.uses(id).levels == 0 && matches!(graph[id], Node::Read { .. } | Node::Integral { .. });
            !is_term && !graph.uses(id).constant() && !self.lowered.contains_key(&id)
        };
        for id in self.system.graph.below(&[root], &enter) {
            if self.lowered.contains_key(&id) {
                continue;
            }
            let (node, uses, around) = (self.system.graph[id], self.system.graph.uses(id), self.span);
            self.span = self.system.place(id, around);
            let new = match node {
                _ if uses.constant() => id,
                Node::Read { unknown, order, at } if uses.levels == 0 => self.read(unknown, order, at)?,
                Node::Integral { .. } if uses.levels == 0 => {
                    self.integral(id).map_err(|error| error.or_at(self.span))?
                }
                Node::If { test, tie, then, otherwise } if self.is_switch(test) => self.choice(
                    test,
                    tie,
                    self.lowered[&then],
                    self.lowered[&otherwise],
                    self.in_branches.contains(&id),
                ),
                _ => self.system.graph.make(node.map(|operand| self.lowered[&operand])),
            };
            self.span = around;
            self.lowered.insert(id, new);
        }
        self.system.graph.check()?;
        Ok(self.lowered[&root])
    }

    fn is_switch(&self, test: Id) -> bool {
        let uses = self.system.graph.uses(test);
        uses.levels == 0 && !uses.constant()
    }

    fn choice(&mut self, test: Id, tie: Tie, then: Id, otherwise: Id, in_branch: bool) -> Id {
        let test = self.lowered[&test];
        let is_guarded = in_branch && self.graph().may_be_undefined(test);
        let (switch, same_way) = self.switch(test, tie, is_guarded);
        let (then, otherwise) = if same_way { (then, otherwise) } else { (otherwise, then) };
        let test = self.switches[switch].test;
        self.graph().make(Node::Held { switch, test, then, otherwise })
    }

    /// The switch for a lowered test, and whether it is on where the test is positive.
    fn switch(&mut self, test: Id, tie: Tie, is_guarded: bool) -> (usize, bool) {
        let (key, opposite) = (self.graph().simplify(test), self.graph().difference(Id::ZERO, test));
        // Where the test is linear in the time, a tie lasts no time.
        let is_brief = self.graph().affine(key, Id::TIME).is_some() && {
            let uses = self.graph().uses(key);
            uses.only_time() && uses.time && !uses.branches
        };
        let on_at_zero = tie != Tie::Otherwise;
        let mut alike = vec![(key, on_at_zero, true), (opposite, !on_at_zero, false)];
        if tie == Tie::Either || is_brief {
            alike.extend([(key, !on_at_zero, true), (opposite, on_at_zero, false)]);
        }
        let known = |&(key, on_at_zero, same_way)| Some((*self.switch_of.get(&(key, on_at_zero))?, same_way));
        alike.iter().find_map(known).unwrap_or_else(|| {
            self.switch_of.insert((key, on_at_zero), self.switches.len());
            self.switches.push(Switch { test, on_at_zero, is_guarded });
            (self.switches.len() - 1, true)
        })
    }

    /// Has the solver step on the sign changes of `test`, although the equations do not read them.
    pub fn watch(&mut self, test: Id) -> Result<()> {
        if self.graph().uses(test).time {
            let test = self.lower(test)?;
            self.switch(test, Tie::Either, true);
        }
        Ok(())
    }

    /// Watches the kinks of a function that is evaluated as it stands.
    pub fn watch_kinks(&mut self, function: Id) -> Result<()> {
        self.graph().tests(&[function]).into_iter().try_for_each(|test| self.watch(test))
    }

    fn read(&mut self, unknown: usize, order: usize, at: Id) -> Result<Id> {
        let (at, present) = (self.graph().simplify(at), self.graph().present(unknown, order));
        if at == Id::TIME {
            return Ok(present);
        }
        self.check_not_future(at)?;
        let uses = self.graph().uses(at);
        let argument = if uses.only_time() && !uses.jumps {
            self.watch_kinks(at).map(|()| at)?
        } else {
            self.lower(at)?
        };
        Ok(self.output(Kind::Delay(argument), present))
    }

    pub fn check_not_future(&mut self, time: Id) -> Result<()> {
        if !self.system.interval.is_future(&mut self.system.graph, time) {
            return Ok(());
        }
        let message = format!("`{}` reads the future", self.system.text.quote(self.span));
        Err(self
            .span
            .error(message)
            .with_help("an equation may read the unknowns only at present and earlier times"))
    }

    /// The memory output for `what` in the term of this kind.
    pub fn output(&mut self, kind: Kind, what: Id) -> Id {
        let output = self.terms.output(&mut self.system.graph, kind, what);
        self.term_spans.resize(self.terms.count(), self.span);
        output
    }
}
