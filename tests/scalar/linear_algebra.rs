use hereditas::nalgebra::{DMatrix, DVector, Schur};
use hereditas::prelude::*;

use crate::in_every_type;

#[test]
fn decompositions_reach_full_precision() {
    fn check<T: Real>() {
        const N: usize = 6;
        let close = |a: T, b: T| assert!((a - b).abs() < T::int(100) * T::epsilon(), "{a} against {b}");
        // A tridiagonal Toeplitz matrix has the eigenvalues 2 + 2 sqrt(below * above) cos(k pi / (N + 1)).
        let toeplitz = |below: T, above: T| {
            DMatrix::from_fn(N, N, |i, j| match j + 1 {
                k if k == i => below,
                k if k == i + 1 => T::int(2),
                k if k == i + 2 => above,
                _ => T::zero(),
            })
        };
        let (symmetric, skewed) = (toeplitz(T::one(), T::one()), toeplitz(T::ratio(4, 5), T::ratio(5, 4)));
        let x = DVector::from_fn(N, |i, _| T::ratio(1, i as i64 + 3));
        let b = &skewed * &x;
        close((skewed.clone().lu().solve(&b).unwrap() - &x).norm(), T::zero());
        close((skewed.clone().qr().solve(&b).unwrap() - &x).norm(), T::zero());
        let spectra = [
            symmetric.singular_values(),
            symmetric.symmetric_eigenvalues(),
            Schur::try_new(skewed, T::epsilon(), 10_000).unwrap().eigenvalues().unwrap(),
        ];
        for mut values in spectra {
            values.as_mut_slice().sort_by(|a, b| b.partial_cmp(a).unwrap());
            for (k, &value) in values.iter().enumerate() {
                close(value, real!(2 + 2 * (T::pi() * T::count(k + 1) / T::count(N + 1)).cos()));
            }
        }
    }
    in_every_type!(check);
}
