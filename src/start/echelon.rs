//! Gaussian elimination on sparse rows that reveals their rank, whatever their units.

use crate::scalar::Real;
use smallvec::smallvec;

use super::Few;

/// An entry, with the sum of the magnitudes that it was formed from.
#[derive(Clone, Copy)]
pub(super) struct Entry<T> {
    pub column: usize,
    pub value: T,
    magnitude: T,
}

#[derive(Clone)]
pub(super) struct Row<T> {
    /// The equation that the row started as.
    pub origin: usize,
    pub entries: Few<Entry<T>>,
    pub right: T,
    /// The magnitude of the terms of `right`.
    pub scale: T,
}

impl<T: Real> Row<T> {
    pub fn new(origin: usize) -> Self {
        Self { origin, entries: Few::new(), right: T::zero(), scale: T::zero() }
    }

    pub fn add(&mut self, column: usize, value: T) {
        self.add_entry(Entry { column, value, magnitude: value.abs() });
    }

    pub fn add_entry(&mut self, entry: Entry<T>) {
        match self.entries.binary_search_by_key(&entry.column, |entry| entry.column) {
            Ok(index) => {
                self.entries[index].value += entry.value;
                self.entries[index].magnitude += entry.magnitude;
            }
            Err(index) if !entry.value.is_zero() => self.entries.insert(index, entry),
            Err(_) => {}
        }
    }

    /// The entries in `columns`, moved to the front.
    pub fn block(&self, columns: std::ops::Range<usize>) -> Self {
        let inside = self.entries.iter().filter(|entry| columns.contains(&entry.column));
        let entries = inside.map(|&entry| Entry { column: entry.column - columns.start, ..entry }).collect();
        Self { entries, ..Self::new(self.origin) }
    }
}

pub(super) struct Echelon<T> {
    /// Each row with its pivot, in the order of elimination.
    pub pivots: Vec<(Entry<T>, Row<T>)>,
    /// The rows without a pivot so far.
    pub leftover: Vec<Row<T>>,
    /// For each column, the place of its pivot.
    places: Few<Option<usize>>,
    /// An entry that cancels to this fraction of its parts is zero.
    threshold: T,
}

impl<T: Real> Echelon<T> {
    pub fn new(rows: Vec<Row<T>>, columns: usize, threshold: T) -> Self {
        Self {
            pivots: Vec::with_capacity(rows.len()),
            leftover: rows,
            places: smallvec![None; columns],
            threshold,
        }
    }

    pub fn has_pivot(&self, column: usize) -> bool {
        self.places[column].is_some()
    }

    /// Finds pivots among the columns to which `size` gives one.
    pub fn eliminate(&mut self, size: &dyn Fn(usize) -> Option<T>) {
        for mut row in std::mem::take(&mut self.leftover) {
            self.reduce(&mut row);
            let candidates = row
                .entries
                .iter()
                .filter_map(|entry| Some((size(entry.column)? * entry.value.abs(), *entry)));
            match candidates.reduce(|best, next| if next.0 > best.0 { next } else { best }) {
                Some((_, pivot)) => {
                    self.places[pivot.column] = Some(self.pivots.len());
                    self.pivots.push((pivot, row));
                }
                None => self.leftover.push(row),
            }
        }
    }

    fn reduce(&self, row: &mut Row<T>) {
        loop {
            row.entries.retain(|entry| entry.value.abs() > self.threshold * entry.magnitude);
            let known = row
                .entries
                .iter()
                .enumerate()
                .filter_map(|(index, entry)| Some((self.places[entry.column]?, index)));
            let Some((place, index)) = known.min() else { return };
            let (pivot, other) = &self.pivots[place];
            let factor = row.entries.remove(index).value / pivot.value;
            for entry in other.entries.iter().filter(|entry| entry.column != pivot.column) {
                let value = -factor * entry.value;
                row.add_entry(Entry { column: entry.column, value, magnitude: value.abs() });
            }
            row.right -= factor * other.right;
            row.scale += factor.abs() * other.scale;
        }
    }

    /// The solution of the rows with pivots, zero in the columns without.
    pub fn solve(&self) -> Few<T> {
        let mut solution = smallvec![T::zero(); self.places.len()];
        for (pivot, row) in self.pivots.iter().rev() {
            let known: T = row.entries.iter().map(|entry| entry.value * solution[entry.column]).sum();
            solution[pivot.column] = (row.right - known) / pivot.value;
        }
        solution
    }
}
