//! The rank-revealing elimination, and the partial LU factorization.

use hereditas::numerics::{Echelon, Lu, SparseRow};
use hereditas::prelude::*;

use crate::numbers;

fn echelon<T: Real>(rows: &[Vec<T>], unknowns: usize) -> Echelon<T> {
    let rows = rows.iter().enumerate().map(|(i, row)| SparseRow::dense(i, row)).collect();
    Echelon::new(rows, unknowns, T::epsilon().powf(T::ratio(3, 4)))
}

#[test]
fn the_rank_of_a_product_is_found_in_any_units() {
    for rank in 0..=6 {
        let factors: Vec<Dd> = numbers(rank as u64 + 1).take(14 * 6).map(Real::cast).collect();
        let entry = |i: usize, j: usize| {
            let unit = Dd::int(10).powi(20 * (i as i32 % 3) - 15 * (j as i32 % 4));
            unit * Dd::dot(&factors[6 * i..][..rank], &factors[6 * (7 + j)..][..rank])
        };
        let rows: Vec<Vec<Dd>> = (0..7).map(|i| (0..7).map(|j| entry(i, j)).collect()).collect();
        let (mut in_order, mut by_size) = (echelon(&rows, 7), echelon(&rows, 7));
        in_order.eliminate(&|_| Some(Dd::one()));
        assert_eq!((in_order.rank(), by_size.eliminate_largest(0..7, 7)), (rank, rank));
        assert!(in_order.leftover().iter().map(|row| row.origin).eq(rank..7));
    }
}

#[test]
fn only_the_unknowns_on_offer_are_solved_for() {
    // x + 2y + z = 8 and x - y = -1, with y given.
    let mut rows = vec![SparseRow::dense(0, &[1.0, 2.0, 1.0]), SparseRow::dense(1, &[1.0, -1.0])];
    (rows[0].right, rows[1].right) = (8.0, -1.0);
    let (mut echelon, mut x) = (Echelon::new(rows, 3, 1e-12), [9.0, 2.0, 9.0]);
    echelon.eliminate(&|column| (column != 1).then_some(1.0));
    echelon.solve(&mut x);
    assert_eq!((x, echelon.has_pivot(1)), ([1.0, 2.0, 3.0], false));
    let reduced: Vec<_> = echelon.reduced().iter().map(|(k, row)| (*k, row.get(1), row.right)).collect();
    assert_eq!(reduced, [(0, -1.0, -1.0), (2, 3.0, 9.0)]);
}

#[test]
fn complete_pivoting_leaves_the_weakest_row_and_carries_further_columns() {
    let mut echelon = echelon(&[vec![1.0, 0.0, 5.0], vec![4.0, 0.0, 8.0], vec![0.0, 9.0, 0.0]], 2);
    assert_eq!(echelon.eliminate_largest(0..2, 2), 1);
    let left: Vec<_> = echelon.leftover().iter().map(|row| (row.origin, row.get(2))).collect();
    assert_eq!(left, [(0, 3.0), (2, 0.0)]);
}

#[test]
fn a_partial_factorization_leaves_equations_for_the_other_unknowns() {
    let (matrix, truth): (Vec<f64>, _) =
        (numbers(5).take(5 * 7).collect(), [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);
    let (mut lu, mut x) = (Lu::partial(5, 7, 3).unwrap(), [0.0; 5]);
    f64::matvec(&matrix, &truth, &mut x);
    lu.matrix_mut().copy_from_slice(&matrix);
    lu.factor().unwrap();
    lu.forward(&mut x);
    assert!((3..5).all(|row| (f64::dot(&lu.row(row)[3..], &truth[3..]) - x[row]).abs() < 1e-12));
    lu.back(&mut x, &truth[3..]);
    assert!((0..3).all(|k| (x[k] - truth[k]).abs() < 1e-12));
}
