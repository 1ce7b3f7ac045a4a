//! A sort that is compiled once.

use std::cmp::Ordering;

/// A stable sort. The standard one brings more code than most methods for each comparison and each
/// scalar type, so this one hands it the indices alone.
pub(crate) fn sort_by<V>(values: &mut [V], compare: impl Fn(&V, &V) -> Ordering) {
    if values.len() > 1 {
        let swaps = swaps_that_sort(values.len(), &|i, j| compare(&values[i], &values[j]));
        swaps.into_iter().enumerate().for_each(|(place, other)| values.swap(place, other));
    }
}

/// For each place in turn, the place to swap it with.
fn swaps_that_sort(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut swaps: Vec<usize> = (0..count).collect();
    let (mut place_of, mut value_at) = (swaps.clone(), swaps.clone());
    swaps.sort_by(|&i, &j| compare(i, j));
    for (place, swap) in swaps.iter_mut().enumerate() {
        *swap = place_of[*swap];
        place_of[value_at[place]] = *swap;
        value_at[*swap] = value_at[place];
    }
    swaps
}

#[cfg(test)]
mod tests {
    #[test]
    fn agrees_with_the_standard_sort_also_on_ties() {
        for count in 0..60_usize {
            let mut values: Vec<_> = (0..count).map(|k| ((k * k * 31 + count) % 13, k)).collect();
            let mut expected = values.clone();
            expected.sort();
            super::sort_by(&mut values, |a, b| a.0.cmp(&b.0));
            assert_eq!(values, expected);
        }
    }
}
