//! Rooted trees, each of which stands for one order condition.

use std::ops::Range;

use hereditas::prelude::*;

use super::tableau::Tableau;

/// A tree as a smaller one with one more branch at its root.
#[derive(Clone, Copy)]
pub(super) struct Tree {
    pub order: usize,
    /// The condition is that the elementary weight equals 1 over this.
    pub density: f64,
    pub symmetry: f64,
    /// The smaller tree, and the branch. No other branch has a higher number.
    parts: Option<(usize, usize)>,
    /// How many branches are like that one.
    repeats: usize,
}

/// The number of the leaf that stands for the time. It is a branch of its own only where `c` is not
/// the row sums of `a`, and never a root.
const TIME: usize = 0;
const LEAF: usize = 1;

/// All trees up to some order.
pub(super) struct Forest {
    pub trees: Vec<Tree>,
    /// Where the trees of each order start, from order 1, and where the last end.
    starts: Vec<usize>,
    has_time: bool,
}

impl Forest {
    pub fn new(has_time: bool) -> Self {
        let leaf = Tree { order: 1, density: 1.0, symmetry: 1.0, parts: None, repeats: 0 };
        Self { trees: vec![leaf; 2], starts: vec![LEAF, LEAF + 1], has_time }
    }

    /// The numbers of the trees of `order`, which are grown if need be.
    pub fn of_order(&mut self, order: usize) -> Range<usize> {
        while self.starts.len() <= order {
            self.grow();
        }
        self.starts[order - 1]..self.starts[order]
    }

    fn grow(&mut self) {
        let order = self.starts.len();
        for branch in if self.has_time { TIME } else { LEAF }..self.trees.len() {
            let added = self.trees[branch];
            for trunk in self.of_order(order - added.order) {
                let Tree { order: below, density, symmetry, parts, repeats } = self.trees[trunk];
                let last = parts.map(|(_, last)| last);
                if last <= Some(branch) {
                    let repeats = if last == Some(branch) { repeats + 1 } else { 1 };
                    self.trees.push(Tree {
                        order,
                        density: density / below as f64 * added.density * order as f64,
                        symmetry: symmetry * added.symmetry * repeats as f64,
                        parts: Some((trunk, branch)),
                        repeats,
                    });
                }
            }
        }
        self.starts.push(self.trees.len());
    }

    /// The order condition of a tree, as in `sum b_i c_i a_ij c_j = 1/8`.
    pub fn condition(&self, tree: usize) -> String {
        let mut text = "sum b_i".to_owned();
        self.write(tree, 'i', &mut ('j'..='z').chain('a'..='h'), &mut text);
        let density = self.trees[tree].density;
        if density == 1.0 { text + " = 1" } else { format!("{text} = 1/{density}") }
    }

    fn write(&self, tree: usize, index: char, unused: &mut dyn Iterator<Item = char>, text: &mut String) {
        let Tree { parts: Some((trunk, branch)), repeats, .. } = self.trees[tree] else { return };
        if branch == TIME || branch == LEAF && !self.has_time {
            *text += &if repeats == 1 { format!(" c_{index}") } else { format!(" c_{index}^{repeats}") };
            return;
        }
        self.write(trunk, index, unused, text);
        let inner = unused.next().unwrap_or('*');
        *text += &format!(" a_{index}{inner}");
        self.write(branch, inner, unused, text);
    }
}

/// For each tree, the vector whose product with `b` is its elementary weight.
pub(super) struct StageWeights<'a, T> {
    tableau: &'a Tableau<T>,
    vectors: Vec<Vec<T>>,
    /// `a` times each vector: the factor of that tree as a branch.
    branches: Vec<Vec<T>>,
}

impl<'a, T: Real> StageWeights<'a, T> {
    pub fn new(tableau: &'a Tableau<T>) -> Self {
        Self {
            tableau,
            vectors: vec![vec![T::one(); tableau.stages()]; 2],
            branches: vec![tableau.c.clone()],
        }
    }

    pub fn of(&mut self, forest: &Forest, tree: usize) -> &[T] {
        for (trunk, branch) in
            forest.trees[..=tree].iter().skip(self.vectors.len()).filter_map(|tree| tree.parts)
        {
            while self.branches.len() <= branch {
                self.branches.push(self.tableau.times(&self.vectors[self.branches.len()]));
            }
            self.vectors
                .push(self.vectors[trunk].iter().zip(&self.branches[branch]).map(|(&x, &y)| x * y).collect());
        }
        &self.vectors[tree]
    }
}
