//! The dense linear algebra against nalgebra's, in microseconds: the best of many short runs.
//!
//! Each factorization is followed by three solves, as in a step's Newton iteration.

use std::hint::black_box;
use std::time::{Duration, Instant};

use hereditas::nalgebra::{DMatrix, DVector};
use hereditas::numerics::{Lu, eigenvalues};
use hereditas::prelude::*;

use dense::Factors;

// The elimination of a Radau step is private, so it is compiled here with the little that it needs.
#[allow(unused)]
#[path = "../methods/src/radau/newton/jordan.rs"]
mod jordan;

#[allow(unused)]
mod dense {
    use hereditas::{Error, ErrorKind, Result};

    pub trait Factors: Sized {
        type Entry;
        fn new(size: usize) -> Result<Self>;
        fn columns(&mut self) -> (&mut [f64], usize);
        fn fill_products(&mut self, slow: &[f64], fast: &[f64]);
        fn factor(&mut self) -> Result<()>;
        fn solve(&mut self, x: &mut [f64]);
    }

    pub fn singular() -> Error {
        Error::new(ErrorKind::SingularMatrix, "a matrix is singular")
    }
}

const SOLVES: usize = 3;

fn time(job: &mut dyn FnMut()) -> f64 {
    let mut batch = |count: usize| {
        let clock = Instant::now();
        (0..count).for_each(|_| job());
        clock.elapsed().as_secs_f64() * 1e6 / count as f64
    };
    // Batches are short, so that some run undisturbed on a busy machine.
    let (count, clock, mut best) = ((40.0 / batch(3)) as usize + 1, Instant::now(), f64::MAX);
    while clock.elapsed() < Duration::from_millis(150) {
        best = best.min(batch(count));
    }
    best
}

fn numbers<T: Real>(count: usize) -> Vec<T> {
    (1..=count).map(|k| T::count(k * k + 3).sin()).collect()
}

fn factorizations<T: Real>(n: usize) {
    let (entries, right) = (numbers::<T>(n * n), numbers::<T>(n));
    let (mut lu, mut x) = (Lu::new(n).unwrap(), DVector::from_vec(right.clone()));
    let mut solves = |solve: &dyn Fn(&mut DVector<T>)| {
        for _ in 0..SOLVES {
            x.as_mut_slice().copy_from_slice(&right);
            solve(black_box(&mut x));
        }
    };
    let ours = time(&mut || {
        lu.matrix_mut().copy_from_slice(black_box(&entries));
        lu.factor().unwrap();
        solves(&|x| lu.solve(x.as_mut_slice()));
    });
    let matrix = DMatrix::from_row_slice(n, n, &entries);
    let theirs = time(&mut || {
        let lu = black_box(&matrix).clone().lu();
        solves(&|x| assert!(lu.solve_mut(x)));
    });
    println!("{} {n}: Lu {ours:.2}, nalgebra {theirs:.2}", T::name());
}

fn gauss_jordan(n: usize) {
    let (entries, right, mut x) = (numbers(n * n), numbers(n), vec![0.0; n]);
    let mut jordan = jordan::Jordan::new(n).unwrap();
    let time = time(&mut || {
        let (matrix, height) = jordan.columns();
        for (column, source) in matrix.chunks_exact_mut(height).zip(black_box(&entries).chunks_exact(n)) {
            column[..n].copy_from_slice(source);
        }
        jordan.factor().unwrap();
        for _ in 0..SOLVES {
            x.copy_from_slice(&right);
            jordan.solve(black_box(&mut x));
        }
    });
    println!("f64 {n}: Gauss-Jordan {time:.2}");
}

fn main() {
    for n in [2, 4, 8, 24, 96] {
        factorizations::<f64>(n);
        gauss_jordan(n);
        factorizations::<Dd>(n);
        #[cfg(feature = "rug")]
        factorizations::<Mp<4>>(n);
        let entries = numbers::<f64>(n * n);
        let matrix = DMatrix::from_row_slice(n, n, &entries);
        let ours = time(&mut || drop(black_box(eigenvalues(black_box(&entries)))));
        let theirs = time(&mut || drop(black_box(black_box(&matrix).complex_eigenvalues())));
        println!("f64 {n}: eigenvalues {ours:.2}, nalgebra {theirs:.2}");
    }
}
