//! Recognising expressions that are linear in some of their parts, however they are arranged.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::{Binary, Function, Graph, Id, Node};

/// `offset` plus the sum of each slope times its variable.
#[derive(Clone, Debug)]
pub struct Linear {
    pub slopes: BTreeMap<Id, Id>,
    pub offset: Id,
}

impl Linear {
    pub fn slope(&self, variable: Id) -> Id {
        self.slopes.get(&variable).copied().unwrap_or(Id::ZERO)
    }
}

impl Graph {
    /// `root` as a linear function of the nodes for which `is_variable` holds.
    pub fn linear(&mut self, root: Id, is_variable: &dyn Fn(&Self, Id) -> bool) -> Option<Linear> {
        let mut forms: HashMap<Id, Linear> = HashMap::new();
        for id in self.below(&[root], &|graph, id| !is_variable(graph, id)) {
            let form = if is_variable(self, id) {
                Linear { slopes: BTreeMap::from([(id, Id::ONE)]), offset: Id::ZERO }
            } else if self[id].operands().all(|operand| forms[&operand].slopes.is_empty()) {
                Linear { slopes: BTreeMap::new(), offset: id }
            } else {
                self.linear_node(self[id], &forms).filter(|_| !self.is_exhausted())?
            };
            self.charge(form.slopes.len());
            forms.insert(id, form);
        }
        forms.remove(&root)
    }

    /// The terms of `root` that are linear in the `wanted` nodes. All others are in the offset.
    pub fn linear_part(&mut self, root: Id, wanted: &dyn Fn(&Self, Id) -> bool) -> Option<Linear> {
        let (mut varying, mut whole) = (HashSet::new(), HashSet::new());
        for id in self.below(&[root], &|graph, id| graph.uses(id).unknowns) {
            let varies = |id| varying.contains(&id);
            let is_linear = match self[id] {
                Node::Call(Function::Neg, _) | Node::Binary(Binary::Add | Binary::Sub, ..) => true,
                Node::Binary(Binary::Mul, a, b) => !(varies(a) && varies(b)),
                Node::Binary(Binary::Div, _, b) | Node::If { test: b, .. } => !varies(b),
                _ => false,
            };
            if wanted(self, id) || self[id].operands().any(varies) {
                varying.insert(id);
                whole.extend((!is_linear).then_some(id));
            }
        }
        let mut form = self.linear(root, &|_, id| whole.contains(&id))?;
        for (id, slope) in std::mem::take(&mut form.slopes) {
            if wanted(self, id) {
                form.slopes.insert(id, slope);
            } else {
                let term = self.mul(slope, id);
                form.offset = self.add(form.offset, term);
            }
        }
        Some(form)
    }

    /// The slope and the offset of `root` as a function of one node.
    pub fn affine(&mut self, root: Id, variable: Id) -> Option<(Id, Id)> {
        let form = self.linear(root, &|_, id| id == variable)?;
        Some((self.simplify(form.slope(variable)), form.offset))
    }

    fn linear_node(&mut self, node: Node, forms: &HashMap<Id, Linear>) -> Option<Linear> {
        let free = |id: Id| forms[&id].slopes.is_empty();
        // The operands in which the node is linear; it carries the others along.
        let (first, second) = match node {
            Node::Call(Function::Neg, a) => (a, a),
            Node::Binary(Binary::Add | Binary::Sub, a, b) => (a, b),
            Node::Binary(Binary::Mul | Binary::Div, a, b) if free(b) => (a, a),
            Node::Binary(Binary::Mul, a, b) if free(a) => (b, b),
            Node::If { test, then, otherwise, .. } if free(test) => (then, otherwise),
            _ => return None,
        };
        let mut combine = |part: &dyn Fn(&Linear) -> Id| {
            self.make(match node {
                Node::If { test, tie, then, otherwise } => {
                    let (then, otherwise) = (part(&forms[&then]), part(&forms[&otherwise]));
                    Node::If { test, tie: tie.parted(), then, otherwise }
                }
                _ => node.map(|id| if id == first || id == second { part(&forms[&id]) } else { id }),
            })
        };
        let variables = forms[&first].slopes.keys().chain(forms[&second].slopes.keys());
        let slopes = variables.map(|&variable| (variable, combine(&|form| form.slope(variable)))).collect();
        Some(Linear { slopes, offset: combine(&|form| form.offset) })
    }
}
