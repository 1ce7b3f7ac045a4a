//! The times at which the solution is not smooth.

use std::ops::Range;

use crate::scalar::Real;

use crate::numerics::magnitude::infinity;

/// Beyond this many breakpoints, only the rough ones are followed: several delays breed them
/// without bound, and error control copes with the smooth ones.
const CROWD: usize = 500;
const ORDER_IN_A_CROWD: u32 = 6;

/// Sorted times, each with the order of the lowest derivative that may jump there.
///
/// They cut the axis into cells: cell `k` ends at breakpoint `k`.
#[derive(Clone)]
pub(crate) struct Breakpoints<T> {
    points: Vec<(T, u32)>,
    forgotten: usize,
    highest_order: u32,
}

impl<T: Real> Breakpoints<T> {
    /// Jumps at the given times. Breakpoints above `highest_order` will not be kept.
    pub fn new(times: impl Iterator<Item = T>, highest_order: u32) -> Self {
        let mut points: Vec<_> = times.map(|time| (time, 0)).collect();
        crate::numerics::sort_by(&mut points, |a, b| {
            a.0.partial_cmp(&b.0).unwrap_or(std::cmp::Ordering::Equal)
        });
        points.dedup();
        Self { points, forgotten: 0, highest_order }
    }

    /// Records a breakpoint at the present time.
    pub fn mark(&mut self, time: T, order: u32) {
        let crowded = self.points.len() > CROWD && order > ORDER_IN_A_CROWD;
        match self.points.last_mut() {
            Some(last) if last.0 == time => last.1 = last.1.min(order),
            _ if order <= self.highest_order && !crowded => self.points.push((time, order)),
            _ => {}
        }
    }

    /// Removes the breakpoint at the present time, and returns the last cell.
    pub fn unmark(&mut self, time: T) -> usize {
        self.points.pop_if(|last| last.0 == time);
        self.forgotten + self.points.len()
    }

    /// The cell that holds `time`; at a breakpoint, the later one.
    pub fn cell_of(&self, time: T) -> usize {
        self.forgotten + self.points.partition_point(|point| point.0 <= time)
    }

    /// The ends of a cell, infinite for the first and the last.
    #[inline]
    pub fn bounds(&self, cell: usize) -> Range<T> {
        let index = cell.saturating_sub(self.forgotten);
        let start = index.checked_sub(1).map_or_else(|| -infinity::<T>(), |index| self.points[index].0);
        start..self.points.get(index).map_or_else(infinity, |point| point.0)
    }

    /// The lowest order among the breakpoints between two cells.
    pub fn order_between(&self, a: usize, b: usize) -> u32 {
        let [from, to] = [a.min(b), a.max(b)].map(|cell| cell.saturating_sub(self.forgotten));
        self.points[from..to].iter().map(|point| point.1).min().unwrap_or(0)
    }

    /// The breakpoints strictly between two times.
    pub fn between(&self, from: T, to: T) -> impl Iterator<Item = T> {
        let first = self.points.partition_point(|point| point.0 <= from);
        self.points[first..].iter().map(|point| point.0).take_while(move |&time| time < to)
    }

    /// Drops the breakpoints before `time` but the last, which still bounds a cell.
    pub fn forget_before(&mut self, time: T) {
        let count = self.points.partition_point(|point| point.0 < time).saturating_sub(1);
        self.points.drain(..count);
        self.forgotten += count;
    }
}
