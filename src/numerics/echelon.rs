//! Gaussian elimination on sparse rows that reveals their rank, whatever their units.

use std::ops::Range;

use super::Few;
use crate::scalar::Real;

/// An entry, with the sum of the magnitudes that it was formed from.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry<T> {
    pub column: usize,
    pub value: T,
    magnitude: T,
}

/// One linear equation of an [`Echelon`]. Its entries must be finite.
#[derive(Clone, Debug)]
pub struct SparseRow<T> {
    /// The number of the equation that the row started as.
    pub origin: usize,
    /// The right-hand side.
    pub right: T,
    /// The magnitude of the terms of `right`, to which its rounding error is proportional.
    pub scale: T,
    pub(crate) entries: Few<Entry<T>>,
}

impl<T: Real> SparseRow<T> {
    /// The equation `0 = 0`.
    pub fn new(origin: usize) -> Self {
        Self { origin, right: T::zero(), scale: T::zero(), entries: Few::new() }
    }

    /// A row with one of `values` in each column, and zero on the right.
    pub fn dense(origin: usize, values: &[T]) -> Self {
        let mut row = Self::new(origin);
        values.iter().enumerate().for_each(|(column, &value)| row.add(column, value));
        row
    }

    /// Adds `value` to the entry in `column`.
    pub fn add(&mut self, column: usize, value: T) {
        self.add_entry(Entry { column, value, magnitude: value.abs() });
    }

    /// The columns and values of the entries, from left to right.
    pub fn entries(&self) -> impl Iterator<Item = (usize, T)> {
        self.entries.iter().map(|entry| (entry.column, entry.value))
    }

    /// The entry in `column`.
    pub fn get(&self, column: usize) -> T {
        self.find(column).map_or(T::zero(), |index| self.entries[index].value)
    }

    fn find(&self, column: usize) -> Result<usize, usize> {
        self.entries.binary_search_by_key(&column, |entry| entry.column)
    }

    fn add_entry(&mut self, entry: Entry<T>) {
        match self.find(entry.column) {
            Ok(index) => {
                self.entries[index].value += entry.value;
                self.entries[index].magnitude += entry.magnitude;
            }
            Err(index) if !entry.value.is_zero() => self.entries.insert(index, entry),
            Err(_) => {}
        }
    }

    /// Adds `a * b` in `column`, with the larger relative error of the two.
    pub(crate) fn add_product(&mut self, column: usize, a: Entry<T>, b: Entry<T>) {
        let magnitude = (a.magnitude * b.value.abs()).max(a.value.abs() * b.magnitude);
        self.add_entry(Entry { column, value: a.value * b.value, magnitude });
    }

    /// The entries in `columns`, moved to the front.
    pub(crate) fn block(&self, columns: Range<usize>) -> Self {
        let inside = self.entries.iter().filter(|entry| columns.contains(&entry.column));
        let entries = inside.map(|&entry| Entry { column: entry.column - columns.start, ..entry }).collect();
        Self { entries, ..Self::new(self.origin) }
    }

    pub(crate) fn drop_cancelled(&mut self, threshold: T) {
        self.entries.retain(|entry| entry.value.abs() > threshold * entry.magnitude);
    }
}

/// Rows on their way to echelon form. An entry counts as zero if it has cancelled, not if it is
/// small, so the rank depends on the units of neither equations nor unknowns.
///
/// ```
/// use hereditas::numerics::{Echelon, SparseRow};
///
/// let matrix = [[0.1, 0.7, 0.0], [0.3, 2.1, 0.0], [0.0, 1.0, 1e-99]];
/// let rows = (0..3).map(|i| SparseRow::dense(i, &matrix[i])).collect();
/// let mut echelon = Echelon::new(rows, 3, 1e-14);
/// echelon.eliminate(&|_| Some(1.0));
/// assert_eq!((echelon.rank(), echelon.leftover()[0].origin), (2, 1));
/// ```
#[derive(Clone, Debug)]
pub struct Echelon<T> {
    /// Each row with its pivot, in the order of elimination.
    pub(crate) pivots: Vec<(Entry<T>, SparseRow<T>)>,
    leftover: Vec<SparseRow<T>>,
    /// For each column, the place of its pivot.
    places: Few<Option<usize>>,
    threshold: T,
    propagates_errors: bool,
}

impl<T: Real> Echelon<T> {
    /// Starts on `rows` in so many `unknowns`. Further columns are carried along and get no pivots.
    /// An entry is zero once it cancels to the fraction `threshold` of its terms.
    pub fn new(rows: Vec<SparseRow<T>>, unknowns: usize, threshold: T) -> Self {
        let (pivots, places) = (Vec::with_capacity(rows.len()), Few::from_elem(None, unknowns));
        Self { pivots, leftover: rows, places, threshold, propagates_errors: false }
    }

    /// Lets products inherit the cancellation in their factors. The threshold may then be a few
    /// roundings, but the bounds can grow with each pivot, which suits only small matrices.
    pub(crate) fn propagating_errors(self) -> Self {
        Self { propagates_errors: true, ..self }
    }

    /// The number of pivots so far.
    pub fn rank(&self) -> usize {
        self.pivots.len()
    }

    /// The rows without a pivot so far, in their first order, with the pivots' columns eliminated.
    pub fn leftover(&self) -> &[SparseRow<T>] {
        &self.leftover
    }

    /// Whether the unknown in `column` has a pivot.
    pub fn has_pivot(&self, column: usize) -> bool {
        self.place(column).is_some()
    }

    fn place(&self, column: usize) -> Option<usize> {
        *self.places.get(column)?
    }

    /// Gives each leftover row in turn a pivot, among the unknowns that have a `size`: its largest
    /// entry times that size. So of dependent rows, the last is left over.
    pub fn eliminate(&mut self, size: &dyn Fn(usize) -> Option<T>) {
        for mut row in std::mem::take(&mut self.leftover) {
            self.reduce(&mut row);
            match self.candidate(&row, size) {
                Some((_, pivot)) => self.push(pivot, row),
                None => self.leftover.push(row),
            }
        }
    }

    /// Takes up to `most` pivots from the rows whose origins are in `among`, each the largest entry
    /// that is left, and counts them. This complete pivoting picks the rows that are most independent.
    pub fn eliminate_largest(&mut self, among: Range<usize>, most: usize) -> usize {
        let before = self.rank();
        loop {
            let mut rows = std::mem::take(&mut self.leftover);
            rows.iter_mut().for_each(|row| self.reduce(row));
            self.leftover = rows;
            let rows = self.leftover.iter().enumerate().filter(|(_, row)| among.contains(&row.origin));
            let best = rows
                .filter_map(|(index, row)| Some((self.candidate(row, &|_| Some(T::one()))?, index)))
                .reduce(|best, next| if next.0.0 > best.0.0 { next } else { best });
            let Some(((_, pivot), index)) = best.filter(|_| self.rank() - before < most) else {
                return self.rank() - before;
            };
            let row = self.leftover.remove(index);
            self.push(pivot, row);
        }
    }

    fn candidate(&self, row: &SparseRow<T>, size: &dyn Fn(usize) -> Option<T>) -> Option<(T, Entry<T>)> {
        let unknowns = row.entries.iter().filter(|entry| entry.column < self.places.len());
        let weighted = unknowns.filter_map(|entry| Some((size(entry.column)? * entry.value.abs(), *entry)));
        weighted.reduce(|best, next| if next.0 > best.0 { next } else { best })
    }

    fn push(&mut self, pivot: Entry<T>, row: SparseRow<T>) {
        self.places[pivot.column] = Some(self.pivots.len());
        self.pivots.push((pivot, row));
    }

    /// Eliminates the unknowns that have pivots from `row`.
    pub fn reduce(&self, row: &mut SparseRow<T>) {
        loop {
            row.drop_cancelled(self.threshold);
            let entries = row.entries.iter().enumerate();
            let known = entries.filter_map(|(index, entry)| Some((self.place(entry.column)?, index)));
            let Some((place, index)) = known.min() else { return };
            let (pivot, other) = &self.pivots[place];
            let factor = row.entries.remove(index).over(-pivot.value);
            for &entry in other.entries.iter().filter(|entry| entry.column != pivot.column) {
                match self.propagates_errors {
                    true => row.add_product(entry.column, factor, entry),
                    false => row.add(entry.column, factor.value * entry.value),
                }
            }
            row.right += factor.value * other.right;
            row.scale += factor.value.abs() * other.scale;
        }
    }

    /// The reduced echelon form: the column of each pivot, and its row with 1 there and 0 in the
    /// columns of the other pivots.
    pub fn reduced(&self) -> Vec<(usize, SparseRow<T>)> {
        let mut rows = Vec::with_capacity(self.rank());
        for (pivot, mut row) in self.pivots.iter().cloned() {
            row.entries.retain(|entry| entry.column != pivot.column);
            self.reduce(&mut row);
            row.add_entry(pivot);
            row.entries.iter_mut().for_each(|entry| *entry = entry.over(pivot.value));
            (row.right, row.scale) = (row.right / pivot.value, row.scale / pivot.value.abs());
            rows.push((pivot.column, row));
        }
        rows
    }

    /// Solves the rows with pivots for `x`, which holds the values of the unknowns without.
    ///
    /// # Panics
    /// If `x` is too short for the columns of those rows.
    pub fn solve(&self, x: &mut [T]) {
        for (pivot, row) in self.pivots.iter().rev() {
            x[pivot.column] = T::zero();
            let known: T = row.entries.iter().map(|entry| entry.value * x[entry.column]).sum();
            x[pivot.column] = (row.right - known) / pivot.value;
        }
    }
}

impl<T: Real> Entry<T> {
    fn over(self, divisor: T) -> Self {
        Self { value: self.value / divisor, magnitude: self.magnitude / divisor.abs(), ..self }
    }
}
