//! An order of elimination that keeps the factors sparse: entries are brought onto the diagonal
//! (Duff, "On algorithms for obtaining a maximum transversal"), which is then ordered by approximate
//! minimum degree.

use super::{NONE, singular, too_large};
use crate::error::Result;

/// The row and the column of each pivot.
#[derive(Clone, Debug)]
pub(super) struct Ordering {
    pub rows: Vec<usize>,
    pub columns: Vec<usize>,
}

impl Ordering {
    /// For the pattern that has `rows[starts[j]..starts[j + 1]]` in column `j`, with its largest entry
    /// in the row `strongest[j]`.
    pub fn of(starts: &[usize], rows: &[usize], strongest: &[usize]) -> Result<Self> {
        let size = starts.len() - 1;
        let partners = transversal(starts, rows, strongest)?;
        let mut row_of = vec![0; size];
        partners.iter().enumerate().for_each(|(row, &column)| row_of[column] = row);
        let (mut moved_starts, mut moved) = (vec![0], Vec::with_capacity(rows.len()));
        let mut column = Vec::new();
        for range in starts.windows(2) {
            column.extend(rows[range[0]..range[1]].iter().map(|&row| partners[row]));
            column.sort_unstable();
            column.dedup();
            moved.append(&mut column);
            moved_starts.push(moved.len());
        }
        let (columns, ..) =
            amd::order(size, &moved_starts, &moved, &amd::Control::default()).map_err(|_| too_large())?;
        Ok(Self { rows: columns.iter().map(|&column| row_of[column]).collect(), columns })
    }
}

/// For each row, a column of its own in which it has an entry.
///
/// A full diagonal is kept. Otherwise large entries are preferred: they restore the diagonal of a system
/// whose equations are shuffled, and will not be passed over as pivots.
fn transversal(starts: &[usize], rows: &[usize], strongest: &[usize]) -> Result<Vec<usize>> {
    let size = starts.len() - 1;
    let pattern = |column: usize| &rows[starts[column]..starts[column + 1]];
    if (0..size).all(|column| pattern(column).contains(&column)) {
        return Ok((0..size).collect());
    }
    let (mut partners, mut unmatched) = (vec![NONE; size], Vec::new());
    for (column, &row) in strongest.iter().enumerate() {
        match partners.get_mut(row) {
            Some(partner @ &mut NONE) => *partner = column,
            _ => unmatched.push(column),
        }
    }
    let mut reached = vec![NONE; size];
    for first in unmatched {
        // Columns, each with the row that it would give up to the one before, and its next entry to try.
        let mut path = vec![(first, NONE, 0)];
        let mut free = loop {
            let (column, _, next) = path.last_mut().ok_or_else(|| singular(first))?;
            let entries = pattern(*column);
            if *next == 0
                && let Some(&row) = entries.iter().find(|&&row| partners[row] == NONE)
            {
                break row;
            }
            *next += 1;
            match entries.get(*next - 1) {
                Some(&row) if std::mem::replace(&mut reached[row], first) != first => {
                    path.push((partners[row], row, 0));
                }
                Some(_) => {}
                None => _ = path.pop(),
            }
        };
        for &(column, given_up, _) in path.iter().rev() {
            partners[free] = column;
            free = given_up;
        }
    }
    Ok(partners)
}
