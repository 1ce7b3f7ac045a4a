//! Which equation determines which unknown, as far as their pattern shows.

use std::collections::{HashMap, VecDeque};

/// A largest matching: for each equation, one of the unknowns in its row, and no unknown twice.
pub(super) fn matching(rows: &[Vec<usize>]) -> Vec<Option<usize>> {
    let (mut chosen, mut owners) = (vec![None; rows.len()], HashMap::new());
    for first in 0..rows.len() {
        // Breadth first, to a free unknown; each unknown on the way notes the equation that wants it.
        let (mut open, mut wanted_by, mut free) = (VecDeque::from([first]), HashMap::new(), None);
        while let Some(equation) = open.pop_front().filter(|_| free.is_none()) {
            for &unknown in &rows[equation] {
                if *wanted_by.entry(unknown).or_insert(equation) == equation {
                    match owners.get(&unknown) {
                        Some(&owner) if owner != equation => open.push_back(owner),
                        Some(_) => {}
                        None => free = free.or(Some(unknown)),
                    }
                }
            }
        }
        while let Some(unknown) = free {
            owners.insert(unknown, wanted_by[&unknown]);
            free = chosen[wanted_by[&unknown]].replace(unknown);
        }
    }
    chosen
}
