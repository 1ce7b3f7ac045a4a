//! A span of times, with the part of the sum that is interpolated on it.

use std::ops::Range;

use super::grid::Grid;
use crate::error::Result;
use crate::numerics::filled;
use crate::scalar::Real;

/// The window that first interpolated a sentinel.
#[derive(Clone, Copy)]
pub(super) struct Origin<T> {
    pub start: T,
    pub width: T,
}

/// Holds all that it inherits, so it outlives the window that it was made from.
pub(super) struct Window<T> {
    pub is_valid: bool,
    pub start: T,
    pub width: T,
    /// The cells before this one are interpolated, but for the `rough` ones.
    pub front: usize,
    pub rough: Vec<Range<usize>>,
    /// Cells that are also evaluated at every time asked for, to see what falls between the nodes.
    pub sentinels: Vec<usize>,
    pub origins: Vec<Origin<T>>,
    /// Rows of values at the nodes: each output of the sum, then of the sentinels alone.
    pub values: Vec<T>,
    pub bounds: Vec<Bounds<T>>,
}

/// What is known about one output all over a window.
#[derive(Clone, Copy, Default)]
pub(super) struct Bounds<T> {
    /// The sum of the sizes of the interpolated parts.
    pub size: T,
    /// The error of parts that were accepted only because the whole sum was so much larger.
    pub neglected: T,
    /// By how much the sentinels may differ from their interpolant.
    pub slack: T,
}

impl<T: Real> Window<T> {
    pub fn unused() -> Self {
        Self {
            is_valid: false,
            start: T::zero(),
            width: T::zero(),
            front: 0,
            rough: Vec::new(),
            sentinels: Vec::new(),
            origins: Vec::new(),
            values: Vec::new(),
            bounds: Vec::new(),
        }
    }

    pub fn end(&self) -> T {
        self.start + self.width
    }

    /// Whether this window can give the sum at `t`.
    pub fn serves(&self, t: T) -> bool {
        self.is_valid && self.start <= t && t <= self.end()
    }

    /// Moves to the earlier or the later half of `parent`; it is not valid until it is filled.
    pub fn become_half_of(&mut self, parent: &Self, is_later: bool) {
        self.is_valid = false;
        self.width = parent.width.times_power_of_two(-1);
        self.start = if is_later { parent.start + self.width } else { parent.start };
        self.rough.clear();
        self.sentinels.clone_from(&parent.sentinels);
        self.origins.clone_from(&parent.origins);
    }

    /// Takes over what `parent` has interpolated.
    pub fn inherit(&mut self, parent: &Self, is_later: bool, grid: &Grid<T>, outputs: usize) -> Result<()> {
        let nodes = grid.nodes.len();
        if self.values.is_empty() {
            self.bounds = filled(Bounds::default(), &[outputs])?;
            self.values = filled(T::zero(), &[2, outputs, nodes])?;
        }
        if parent.sentinels.is_empty() {
            self.bounds.fill(Bounds::default());
            self.values.fill(T::zero());
            return Ok(());
        }
        self.bounds.copy_from_slice(&parent.bounds);
        for (row, known) in self.values.chunks_exact_mut(nodes).zip(parent.values.chunks_exact(nodes)) {
            T::matvec(&grid.halves[usize::from(is_later)], known, row);
        }
        Ok(())
    }

    /// Leaves `cells` to smaller windows, or to the direct sum.
    pub fn defer(&mut self, cells: Range<usize>) {
        match self.rough.last_mut() {
            Some(last) if last.end == cells.start => last.end = cells.end,
            _ => self.rough.push(cells),
        }
    }
}
