use hereditas::nalgebra::Complex;
use hereditas::numerics::SparseLu;
use hereditas::prelude::*;

use crate::numbers;

type Entries = Vec<(usize, usize, Complex<f64>)>;

/// The largest residual of a solve, relative to the norms of the matrix and the solution.
fn backward_error(lu: &SparseLu<Complex<f64>>, size: usize, entries: &Entries) -> f64 {
    let mut rest: Vec<_> = numbers(5).take(size).map(|re| Complex::new(re, 1.0)).collect();
    let mut x = rest.clone();
    lu.solve(&rest, &mut x);
    entries.iter().for_each(|&(row, column, value)| rest[row] -= value * x[column]);
    assert!(x.iter().all(|x| x.is_finite()));
    let largest = |values: &[Complex<f64>]| values.iter().map(|x| x.l1_norm()).fold(0.0, f64::max);
    let mut row_sums = vec![0.0; size];
    entries.iter().for_each(|&(row, _, value)| row_sums[row] += value.l1_norm());
    largest(&rest) / largest(&x) / row_sums.into_iter().fold(0.0, f64::max)
}

fn shuffled(size: usize, seed: u64) -> Vec<usize> {
    let mut keyed: Vec<_> = numbers(seed).zip(0..size).collect();
    keyed.sort_by(|a, b| a.0.total_cmp(&b.0));
    keyed.into_iter().map(|pair| pair.1).collect()
}

#[test]
fn unsymmetric_patterns_with_repeated_entries_are_solved() {
    let draw = |size: usize, seed: u64| -> Entries {
        let mut random = numbers(seed);
        let mut next = || random.next().unwrap();
        let mut places: Vec<_> = shuffled(size, seed).into_iter().zip(0..).collect();
        let mut index = || (next().abs() * 0.999 * size as f64) as usize;
        places.extend((0..size * (seed as usize % 5)).map(|_| (index(), index())));
        places.into_iter().map(|(row, column)| (row, column, Complex::new(next(), next()))).collect()
    };
    for seed in 0..400 {
        let size = 1 + seed as usize % 67;
        let (first, second) = (draw(size, seed), draw(size, seed + 1001));
        let lu = SparseLu::new(size, &first).unwrap();
        assert!(backward_error(&lu, size, &first) < 1e-12, "seed {seed}");
        assert!(backward_error(&lu.similar(&second).unwrap(), size, &second) < 1e-12, "seed {seed}");
    }
}

#[test]
fn the_factors_stay_sparse_in_any_order_of_equations_and_unknowns() {
    let (side, size) = (60, 3600);
    let neighbours = |k: usize| [k.checked_sub(side), (!k.is_multiple_of(side)).then(|| k - 1)];
    let grid = (0..size).flat_map(|k| neighbours(k).into_iter().flatten().map(move |j| (k, j)));
    let arrow = (1..size).map(|k| (0, k));
    // A band takes 120 entries a row for the grid, and the arrow fills up in its own order.
    for (pairs, most) in [(grid.collect::<Vec<_>>(), 50), (arrow.collect(), 4)] {
        let (same, mixed) = ((0..size).collect::<Vec<_>>(), shuffled(size, 1));
        for (rows, columns) in [(&same, &same), (&mixed, &mixed), (&mixed, &shuffled(size, 2))] {
            let couplings = pairs.iter().flat_map(|&(i, j)| [(i, j, -1.0), (j, i, -1.0)]);
            let entries: Entries = (couplings.chain((0..size).map(|k| (k, k, 4.0))))
                .map(|(i, j, value)| (rows[i], columns[j], Complex::new(value, 0.1 * f64::from(i == j))))
                .collect();
            let lu = SparseLu::new(size, &entries).unwrap();
            assert!(lu.entries() <= most * size, "{} a row", lu.entries() / size);
            assert!(backward_error(&lu, size, &entries) < 1e-12);
        }
    }
}

#[test]
fn tiny_and_huge_pivots_keep_their_digits() {
    for scale in [1e-250, 1e250] {
        let entries = vec![(0, 0, Complex::new(3.0 * scale, -4.0 * scale))];
        assert!(backward_error(&SparseLu::new(1, &entries).unwrap(), 1, &entries) < 1e-15);
    }
}

#[test]
fn a_matrix_without_factors_is_refused_by_its_cause() {
    let refusal = |size, entries: &[(usize, usize, f64)]| SparseLu::new(size, entries).unwrap_err();
    let empty_column = refusal(2, &[(0, 0, 1.0), (1, 0, 1.0)]);
    assert_eq!((empty_column.kind(), empty_column.unknown()), (ErrorKind::SingularMatrix, Some(1)));
    for (entries, kind) in [
        (&[(0, 0, 1.0), (0, 1, 2.0), (1, 0, 2.0), (1, 1, 4.0)][..], ErrorKind::SingularMatrix),
        (&[(0, 0, 1.0), (1, 1, 1.0), (1, 1, -1.0)], ErrorKind::SingularMatrix),
        (&[(0, 0, 1.0), (1, 1, 1e-320)], ErrorKind::SingularMatrix),
        (&[(0, 0, 1.0), (1, 1, f64::NAN)], ErrorKind::NonFinite),
        (&[(0, 2, 1.0)], ErrorKind::DimensionMismatch),
    ] {
        assert_eq!(refusal(2, entries).kind(), kind, "{entries:?}");
    }
    assert_eq!(refusal(usize::MAX, &[]).kind(), ErrorKind::TooLarge);
    assert_eq!(SparseLu::<f64>::new(0, &[]).unwrap().entries(), 0);
}
