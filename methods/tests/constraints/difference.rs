//! Implicit difference equations, against one large linear system.

use std::sync::Arc;

use hereditas_methods::difference::{self, DifferenceIndex, Solvability};
use hereditas_methods::hereditas::nalgebra::{DMatrix, DVector};
use hereditas_methods::prelude::*;
use proptest::prelude::Rng as _;
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::{Wide, assert_close, distance};

type Matrix = DMatrix<f64>;

struct Random(TestRng);

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        self.0.next_u32() as usize % limit
    }

    fn matrix(&mut self, rows: usize, columns: usize) -> Matrix {
        Matrix::from_fn(rows, columns, |_, _| self.below(1 << 20) as f64 / f64::from(1 << 19) - 1.0)
    }

    fn orthogonal(&mut self, size: usize) -> Matrix {
        self.matrix(size, size).qr().q()
    }

    /// Equations of index 1 whose subspaces change at random, and their frames `V`.
    fn equations(&mut self, count: usize, m: usize, rank: usize) -> (Vec<[Matrix; 3]>, Vec<Matrix>) {
        let frames: Vec<_> = (0..count).map(|_| self.orthogonal(m)).collect();
        let equation = |n: usize| {
            let (u, mut core) = (self.orthogonal(m), self.matrix(m, m) / m as f64);
            core += Matrix::identity(m, m) * 1.3;
            // Now and then a step forgets a mode.
            if rank > 0 && self.below(8) == 0 {
                core.column_mut(0).fill(0.0);
            }
            let values =
                Matrix::from_fn(m, m, |i, j| if i == j && i < rank { 1.0 + i as f64 / 2.0 } else { 0.0 });
            let b = &u * core * frames[n.max(1) - 1].transpose();
            [u * values * frames[n].transpose(), b, self.matrix(m, 1)]
        };
        ((0..count).map(equation).collect(), frames)
    }
}

fn problem(steps: usize, equations: &[[Matrix; 3]]) -> Difference<f64> {
    let all = Arc::new(equations.to_vec());
    let part = |k: usize| {
        let all = all.clone();
        move |n: usize, out: &mut [f64]| out.copy_from_slice(all[n][k].transpose().as_slice())
    };
    let problem = Difference::new(steps, equations[0][0].nrows()).a(part(0)).b(part(1)).forcing(part(2));
    if equations.len() > steps { problem.augmented() } else { problem }
}

/// The large system. Of the equation that is added at the end, only the constraints count.
fn assemble(
    steps: usize,
    equations: &[[Matrix; 3]],
    points: &[(usize, Matrix)],
    values: &Matrix,
) -> (Matrix, DVector<f64>) {
    let (m, rows) = (equations[0][0].nrows(), equations.len() * equations[0][0].nrows());
    let (mut matrix, mut rhs) =
        (Matrix::zeros(rows + values.len(), (steps + 1) * m), DVector::zeros(rows + values.len()));
    for (n, [a, b, q]) in equations.iter().enumerate() {
        let mut keep = Matrix::identity(m, m);
        if n < steps {
            matrix.view_mut((n * m, n * m + m), (m, m)).copy_from(a);
        } else {
            let symmetric = (a * a.transpose()).symmetric_eigen();
            let null = symmetric.eigenvalues.map(|value| f64::from(u8::from(value < 1e-9)));
            keep = Matrix::from_diagonal(&null) * symmetric.eigenvectors.transpose();
        }
        matrix.view_mut((n * m, n * m), (m, m)).copy_from(&(-&keep * b));
        rhs.rows_mut(n * m, m).copy_from(&(keep * q));
    }
    for (n, d) in points {
        let mut block = matrix.view_mut((rows, n * m), (values.len(), m));
        block += d;
    }
    rhs.rows_mut(rows, values.len()).copy_from(values);
    (matrix, rhs)
}

/// The rank by complete pivoting. The pivots of these matrices are clearly zero or clearly not.
fn rank(matrix: &Matrix) -> usize {
    let upper = matrix.clone().full_piv_lu().u();
    (0..upper.nrows()).filter(|&i| upper[(i, i)].abs() > 1e-10).count()
}

fn flat(solution: &Solution<f64>) -> DVector<f64> {
    DVector::from_vec((0..=solution.steps()).flat_map(|n| solution.mesh_value(n).to_vec()).collect())
}

#[test]
fn solutions_and_verdicts_agree_with_one_large_system() {
    let mut random = Random(TestRng::from_seed(RngAlgorithm::ChaCha, &[7; 32]));
    let mut seen = [0; 3];
    for case in 0..4000 {
        let (m, steps, extra) = (1 + random.below(4), 1 + random.below(6), random.below(2));
        let r = random.below(m + 1);
        let (equations, _) = random.equations(steps + extra, m, r);
        let count = (if extra == 1 { r } else { m } + [0, 1, 1, 1, 2][random.below(5)]).saturating_sub(1);
        let at = |random: &mut Random| if case % 4 == 0 { 0 } else { random.below(steps + 1) };
        let mut points: Vec<_> =
            (0..1 + random.below(3)).map(|_| (at(&mut random), random.matrix(count, m))).collect();
        let mut values = random.matrix(count, 1);
        if count > 1 && case % 3 == 0 {
            // A condition that repeats another, with the same value or not.
            let mix = Matrix::from_fn(count, count, |i, j| if j == i.max(1) { 0.3 + i as f64 } else { 0.0 });
            points.iter_mut().for_each(|point| point.1 = &mix * &point.1);
            values = if case % 2 == 0 { mix * values } else { values };
        }
        let rows = points.iter().map(|(n, d)| (*n, d.transpose().as_slice().to_vec()));
        let verdict =
            difference::solve(&problem(steps, &equations).multipoint(rows, values.as_slice())).unwrap();

        let (matrix, rhs) = assemble(steps, &equations, &points, &values);
        let mut extended = matrix.clone().insert_column(0, 0.0);
        extended.set_column(0, &rhs);
        let expected = (rank(&extended) == rank(&matrix)).then(|| matrix.ncols() - rank(&matrix));
        assert_eq!(verdict.dimension(), expected, "case {case}");
        seen[expected.map_or(2, |dimension| dimension.min(1))] += 1;
        let (x, basis) = match &verdict {
            Solvability::Unique(x) => (flat(x), Vec::new()),
            Solvability::Many { particular, basis, .. } => {
                (flat(particular), basis.iter().map(flat).collect())
            }
            Solvability::None { .. } => continue,
            other => panic!("{other}"),
        };
        assert!((&matrix * &x - &rhs).amax() < 1e-12 * x.amax().max(1.0), "case {case}");
        if basis.is_empty() {
            let factors = matrix.qr();
            let large = factors.r().solve_upper_triangular(&(factors.q().transpose() * rhs)).unwrap();
            assert!((&x - large).amax() < 1e-9 * x.amax(), "case {case}");
        } else {
            let basis = Matrix::from_columns(&basis.iter().map(DVector::normalize).collect::<Vec<_>>());
            assert!((matrix * &basis).amax() < 1e-11 && rank(&basis) == basis.ncols(), "case {case}");
        }
    }
    assert!(seen.iter().all(|&count| count > 500), "{seen:?}");
}

#[test]
fn the_index_test_finds_the_step_that_was_broken() {
    let mut random = Random(TestRng::from_seed(RngAlgorithm::ChaCha, &[9; 32]));
    for _ in 0..100 {
        let (mut equations, frames) = random.equations(5, 4, 2);
        assert_eq!(difference::index(&problem(5, &equations)).unwrap(), DifferenceIndex::One(2));
        let n = random.below(5);
        let null = frames[n.max(1) - 1].column(3);
        equations[n][1] *= Matrix::identity(4, 4) - null * null.transpose();
        assert_eq!(difference::index(&problem(5, &equations)).unwrap(), DifferenceIndex::HigherAt(n));
        if n > 0 {
            let error = difference::solve(&problem(5, &equations)).unwrap_err();
            assert_eq!((error.kind(), error.time()), (ErrorKind::IndexTooHigh, Some(n as f64)));
            equations[n][0] = random.orthogonal(4);
            assert_eq!(
                difference::index(&problem(5, &equations)).unwrap(),
                DifferenceIndex::RankChangesAt(n)
            );
        }
    }
}

#[test]
fn the_first_equation_is_tested_on_its_own_null_space() {
    let with =
        |b: [f64; 4]| Difference::new(1, 2).a(|_, a| a[3] = 1.0).b(move |_, out| out.copy_from_slice(&b));
    assert_eq!(difference::index(&with([1.0, 0.0, 0.0, 1.0])).unwrap(), DifferenceIndex::One(1));
    assert_eq!(difference::index(&with([0.0, 1.0, 1.0, 0.0])).unwrap(), DifferenceIndex::HigherAt(0));
}

#[test]
fn counterexample_39_needs_the_added_equation() {
    let (steps, tau, e) = (16, 1.0 / 16.0, 1f64.exp());
    let problem = Difference::new(steps, 2)
        .a(|_, a| a[0] = 1.0)
        .b(move |_, b| b.copy_from_slice(&[1.0 + tau, 0.0, 0.0, tau]))
        .forcing(move |n, q| q[1] = -tau * tau * n as f64)
        .multipoint([(0, [1.0; 4]), (steps, [1.0; 4])], [2.0 + e; 2]);
    assert_eq!(difference::solve(&problem).unwrap().dimension(), Some(1));
    assert_eq!(difference::solve(&problem).unwrap().unique().unwrap_err().kind(), ErrorKind::NotUnique);
    let x = difference::solve(&problem.augmented()).unwrap().unique().unwrap();
    assert!(distance(x.mesh_value(0), &[(1.0 + e) / (1.0 + (1.0 + tau).powi(16)), 0.0]) < 1e-15);
}

#[test]
fn modes_that_grow_or_decay_by_hundreds_of_digits() {
    let scalar = |factor: fn(usize) -> f64| {
        Difference::new(800, 1).a(|_, a| a[0] = 1.0).b(move |n, b| b[0] = factor(n))
    };
    let factors: [fn(usize) -> f64; 3] = [|_| 2.0, |_| 0.5, |n| if n < 400 { 2.0 } else { 0.5 }];
    for (factor, at) in factors.into_iter().flat_map(|factor| [0, 400, 800].map(|at| (factor, at))) {
        let x = difference::solve(&scalar(factor).condition([(1.0, 0, at)], 3.0)).unwrap().unique().unwrap();
        let growth = |n: usize| (0..n).map(factor).product::<f64>();
        [0, 123, 800]
            .into_iter()
            .for_each(|n| assert_close(x.mesh_value(n)[0], 3.0 * growth(n) / growth(at), 1e-13));
    }
}

#[test]
fn many_solutions_get_a_clear_basis_when_modes_differ_in_size() {
    let problem = Difference::new(100, 3).a(|_, a| (a[0], a[4], a[8]) = (1.0, 1.0, 1.0));
    let problem = problem.b(|_, b| (b[0], b[4], b[8]) = (0.5, 1.0, 1.0)).multipoint([(100, [1.0; 3])], [1.0]);
    let Solvability::Many { particular, basis, .. } = difference::solve(&problem).unwrap() else {
        panic!("not many")
    };
    assert!(flat(&particular).amax() < 2.0);
    assert_eq!(
        rank(&Matrix::from_columns(&basis.iter().map(|x| flat(x).normalize()).collect::<Vec<_>>())),
        2
    );
}

#[test]
fn resonance_is_told_from_near_resonance() {
    let oscillator = |half_turns: f64, end: f64| {
        let (sin, cos) = (half_turns * std::f64::consts::PI / 1000.0).sin_cos();
        let problem = Difference::new(1000, 2).a(|_, a| a.copy_from_slice(&[1.0, 0.0, 0.0, 1.0]));
        let problem = problem.b(move |_, b| b.copy_from_slice(&[cos, sin, -sin, cos]));
        difference::solve(&problem.condition([(1.0, 0, 0)], 1.0).condition([(1.0, 0, 1000)], end)).unwrap()
    };
    assert_eq!(oscillator(1.0, -1.0).dimension(), Some(1));
    assert_eq!(oscillator(1.0, 0.0).unique().unwrap_err().kind(), ErrorKind::NoSolution);
    assert_eq!(oscillator(1.0 + 1e-8, 0.0).dimension(), Some(0));
}

#[test]
fn fibonacci_numbers_from_both_ends_in_multiprecision() {
    let int =
        |entries: [i64; 9]| move |_: usize, out: &mut [Wide]| out.copy_from_slice(&entries.map(Wide::int));
    let (one, last) = (Wide::one(), Wide::parse("354224848179261915075").unwrap());
    // The third unknown is the sum of the other two.
    let problem =
        Difference::new(100, 3).a(int([1, 0, 0, 0, 1, 0, 0, 0, 0])).b(int([0, 1, 0, 0, 0, 1, 1, 1, -1]));
    let problem = problem.augmented().condition([(one, 0, 0)], Wide::zero()).condition([(one, 0, 100)], last);
    let x = difference::solve(&problem).unwrap().unique().unwrap();
    assert!(distance(x.mesh_value(10), &[55, 89, 144].map(Wide::int)) < 1e5 * Wide::epsilon().to_f64());
}
