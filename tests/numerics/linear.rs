//! The LU factorization and eigenvalues.

use std::f64::consts::{PI, TAU};

use hereditas::nalgebra::{Complex, DMatrix};
use hereditas::numerics::{Lu, eigenvalues, filled, max_norm};
use hereditas::prelude::*;

use crate::numbers;

#[test]
fn lu_solves_to_full_precision_and_knows_the_sign_of_the_determinant() {
    for n in 1..=12 {
        let entries: Vec<f64> = numbers(n as u64).take(n * n).collect();
        let (matrix, truth) =
            (entries.iter().map(|x| x.cast()).collect::<Vec<Dd>>(), vec![Dd::ratio(1, 3); n]);
        let (mut lu, mut x) = (Lu::new(n).unwrap(), truth.clone());
        lu.matrix_mut().copy_from_slice(&matrix);
        lu.factor().unwrap();
        Dd::matvec(&matrix, &truth, &mut x);
        lu.solve(&mut x);
        Dd::axpy(-Dd::one(), &truth, &mut x);
        assert!(max_norm(&x) < real!(1e-28));
        assert_eq!(lu.determinant_is_positive(), DMatrix::from_row_slice(n, n, &entries).determinant() > 0.0);
    }
}

#[test]
fn singular_and_huge_matrices_are_refused() {
    for entries in [[1.0, 2.0, 2.0, 4.0], [f64::NAN, 0.0, 0.0, 1.0], [1.0, 0.0, f64::NAN, 1.0], [0.0; 4]] {
        let mut lu = Lu::new(2).unwrap();
        lu.matrix_mut().copy_from_slice(&entries);
        assert_eq!(lu.factor().unwrap_err().kind(), ErrorKind::SingularMatrix);
    }
    assert_eq!(Lu::<f64>::new(1 << 20).unwrap_err().kind(), ErrorKind::TooLarge);
    assert_eq!(filled(0_u8, &[usize::MAX, 2]).unwrap_err().kind(), ErrorKind::TooLarge);
    assert!(max_norm(&[1.0, f64::NAN, 2.0]).is_nan());
}

fn assert_spectrum(n: usize, entry: impl Fn(usize, usize) -> bool, value: impl Fn(f64) -> Complex<f64>) {
    for scale in [1.0, 1e150, 1e-150] {
        let matrix: Vec<f64> = (0..n * n).map(|k| if entry(k / n, k % n) { scale } else { 0.0 }).collect();
        let found = eigenvalues(&matrix).unwrap();
        assert_eq!(found.len(), n);
        for expected in (1..=n).map(|k| value(k as f64)) {
            assert!(found.iter().any(|x| (x / scale - expected).modulus() < 1e-13), "{n}: {found:?}");
        }
    }
}

#[test]
fn matrices_that_stall_the_plain_qr_iteration_have_their_eigenvalues() {
    for n in 1..=12 {
        let size = n as f64;
        assert_spectrum(n, |i, j| i.abs_diff(j) == 1, |k| (2.0 * (PI * k / (size + 1.0)).cos()).into());
        assert_spectrum(n, |i, j| (i + 1) % n == j, |k| Complex::new(0.0, TAU * k / size).exp());
        assert_spectrum(n, |i, j| i + 1 == j, |_| 0.0.into());
    }
}

#[test]
fn eigenvalues_give_the_trace_of_the_square_to_full_precision() {
    for n in 2..=9 {
        let matrix: Vec<Dd> = numbers(7 * n as u64).take(n * n).map(Real::cast).collect();
        let trace: Dd = (0..n * n).map(|k| matrix[k] * matrix[k % n * n + k / n]).sum();
        let squares: Dd = eigenvalues(&matrix).unwrap().iter().map(|x| (x * x).re).sum();
        assert!((trace - squares).abs() < real!(1e-28));
    }
    assert_eq!(eigenvalues(&[f64::NAN]).unwrap_err().kind(), ErrorKind::NonFinite);
    assert_eq!(eigenvalues(&[1.0; 3]).unwrap_err().kind(), ErrorKind::DimensionMismatch);
}
