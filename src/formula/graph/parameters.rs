//! Constants that are bound at run time, and what was assumed of them.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use super::{Graph, Id, Node};

impl Graph {
    /// A constant that is bound at run time. `default` is a constant without parameters.
    pub fn parameter(&mut self, name: &str, default: Id) -> Id {
        let name = self.intern_text(name);
        self.intern(Node::Parameter { name, default })
    }

    /// Records a decision that was taken from the sign of `gap`, a difference of numbers of `size`.
    pub fn assume_sign(&mut self, gap: Id, size: Id, sign: Ordering) {
        if self.uses(gap).parameters {
            self.assumptions.insert((gap, size, sign));
        }
    }

    /// Records a decision that may fail when any parameter in `root` leaves its default.
    pub fn assume_defaults(&mut self, root: Id) {
        if !self.uses(root).parameters {
            return;
        }
        for id in self.below(&[root], &|graph, id| graph.uses(id).parameters) {
            if let Node::Parameter { default, .. } = self[id] {
                let gap = self.sub(id, default);
                self.assume_sign(gap, default, Ordering::Equal);
            }
        }
    }

    pub(crate) fn assumptions(&self) -> impl Iterator<Item = (Id, Id, Ordering)> {
        self.assumptions.iter().copied()
    }

    /// The names of the parameters, sorted.
    pub(crate) fn parameter_names(&self) -> Vec<&str> {
        let name = |(_, node)| if let Node::Parameter { name, .. } = node { Some(name) } else { None };
        let names: BTreeSet<&str> = self.nodes().filter_map(name).map(|name| self.text(name)).collect();
        names.into_iter().collect()
    }
}
