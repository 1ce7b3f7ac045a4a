//! The matrix chain and the tractability index.

use hereditas_methods::hereditas::nalgebra::{DMatrix, Matrix2};
use hereditas_methods::idae::IdaeIndex;
use hereditas_methods::prelude::*;

use crate::problems::{constant, coupled, turning};

type Kernel = fn(f64) -> [f64; 4];

/// `B`, the kernel as a function of `t - s`, and the index from the Laplace transform, for
/// `A = diag(1, 0)`. The first five are the cases of Example 2.9.
const CASES: [([f64; 4], Kernel, usize); 8] = [
    ([1.0, 2.0, 3.0, 4.0], |_| [1.0; 4], 1),
    ([1.0, 2.0, 3.0, 0.0], |_| [1.0; 4], 2),
    ([1.0, 2.0, 3.0, 0.0], |_| [1.0, 1.0, 1.0, 6.0], 3),
    ([1.0, 0.0, 3.0, 0.0], |_| [1.0; 4], 2),
    ([1.0, 0.0, 3.0, 0.0], |_| [1.0, 1.0, 1.0, 0.0], 3),
    ([1.0, 0.0, 0.0, 0.0], |lag| [1.0, 0.0, 0.0, lag], 3),
    ([1.0, 0.0, 0.0, 0.0], |lag| [1.0, 0.0, 0.0, lag * lag], 4),
    ([1.0, 0.0, 0.0, 0.0], |lag| [lag.cos(), 0.0, 0.0, lag.sin() * lag.exp_m1()], 4),
];

fn semi_explicit(b: [f64; 4], kernel: Kernel) -> Idae<f64> {
    let problem = Idae::new(0.0..1.0, 2).a(constant([1.0, 0.0, 0.0, 0.0])).b(constant(b));
    problem.kernel(move |t, s, k| k.copy_from_slice(&kernel(t - s)))
}

fn index<T: Real>(problem: &Idae<T>) -> IdaeIndex<T> {
    IdaeAnalysis::new(problem).unwrap().index().unwrap()
}

#[test]
fn example_2_9_and_smoothing_kernels() {
    for (b, kernel, expected) in CASES {
        assert_eq!(index(&semi_explicit(b, kernel)), IdaeIndex::Tractable(expected), "{b:?}");
    }
}

#[test]
fn example_2_11() {
    let problem = coupled().projector(constant([1.0, 0.0, -1.0, 0.0]));
    let analysis = IdaeAnalysis::new(&problem).unwrap();
    assert_eq!(analysis.index().unwrap(), IdaeIndex::Tractable(1));
    assert_eq!(analysis.chain(0.3).unwrap()[1], DMatrix::from_row_slice(2, 2, &[1.0, 1.0, -1.0, 0.0]));
    assert_eq!(analysis.split(0.3, &[2.0, 5.0]).unwrap(), (vec![0.0, 7.0], vec![2.0, -2.0]));
    assert_eq!(
        (index(&coupled()), index(&turning::<Dd>())),
        (IdaeIndex::Tractable(1), IdaeIndex::Tractable(1))
    );
}

#[test]
fn a_chain_that_does_not_end_is_not_determined() {
    // The true indices are 3 and 4.
    let cases: [(_, Kernel); 3] = [
        ([0.0, 1.0, 1.0, 0.0], |lag| [0.0, 0.0, 0.0, 1.0 + lag]),
        ([0.0, 0.0, 1.0, 0.0], |lag| [0.0, 1.0, 0.0, lag + lag * lag]),
        ([1.0, 0.0, 0.0, 0.0], |lag| [0.0, 0.0, 0.0, lag.powf(-0.5)]),
    ];
    for (b, kernel) in cases {
        assert_eq!(index(&semi_explicit(b, kernel)), IdaeIndex::NotDetermined);
    }
}

#[test]
fn the_index_does_not_depend_on_units() {
    for (b, kernel, expected) in CASES {
        for (row, unit) in [(1e150, 1.0), (1e-150, 1.0), (1.0, 1e-100), (1e7, 1e9)] {
            let scaled = move |m: [f64; 4], by: f64| [m[0] * by, m[1] * by, m[2] * by * row, m[3] * by * row];
            let problem =
                Idae::new(0.0..unit, 2).a(constant([unit, 0.0, 0.0, 0.0])).b(constant(scaled(b, 1.0)));
            let problem =
                problem.kernel(move |t, s, k| k.copy_from_slice(&scaled(kernel((t - s) / unit), 1.0 / unit)));
            assert_eq!(index(&problem), IdaeIndex::Tractable(expected), "{b:?} {row:e} {unit:e}");
        }
    }
}

#[test]
fn the_index_survives_a_turning_change_of_unknowns() {
    let turn = |t: f64| Matrix2::new(t.cos(), -t.sin(), t.sin(), t.cos());
    let write = |m: Matrix2<f64>, out: &mut [f64]| out.copy_from_slice(m.transpose().as_slice());
    let a = Matrix2::new(1.0, 0.0, 0.0, 0.0);
    for (b, kernel, expected) in &CASES[..4] {
        let (b, kernel) = (Matrix2::from_row_slice(b), *kernel);
        let problem = Idae::new(0.0..1.0, 2)
            .a(move |t, out| write(turn(0.3) * a * turn(t), out))
            .b(move |t, out| write(turn(0.3) * (b + a * turn(std::f64::consts::FRAC_PI_2)) * turn(t), out))
            .kernel(move |t, s, out| {
                write(turn(0.3) * Matrix2::from_row_slice(&kernel(t - s)) * turn(s), out)
            });
        // Above 2, what the chain drops of the kernel depends on the unknowns.
        let found = index(&problem);
        assert!(
            found == IdaeIndex::Tractable(*expected) || *expected > 2 && found == IdaeIndex::NotDetermined,
            "{found}"
        );
    }
}

#[test]
fn time_varying_equations_without_a_kernel() {
    // Gear and Petzold's example has index 2 for every eta, although its pencil is singular for -1.
    for eta in [-1.0, 0.5] {
        let problem = Idae::new(0.0..1.0_f64, 2)
            .a(move |t, a| a[2..].copy_from_slice(&[1.0, eta * t]))
            .b(move |t, b| b.copy_from_slice(&[1.0, eta * t, 0.0, 1.0 + eta]));
        assert_eq!(index(&problem), IdaeIndex::Tractable(2));
    }
    // A chain of three derivatives, in the unknowns of a turning frame.
    let core =
        hereditas_methods::hereditas::nalgebra::Matrix3::new(0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0);
    let problem = Idae::new(0.0..1.0, 3)
        .a(move |t, a| crate::problems::by_rows(core * crate::problems::frame(t)[0], a))
        .b(move |t, b| {
            let [v, slope] = crate::problems::frame(t);
            crate::problems::by_rows(v + core * slope, b);
        });
    assert_eq!(index(&problem), IdaeIndex::Tractable(3));
    assert_eq!(index(&Idae::new(0.0..1.0, 1).a(|t, a| a[0] = f64::exp(-500.0 * t))), IdaeIndex::Tractable(0));
}

#[test]
fn a_change_of_rank_is_located() {
    let zeros: [fn(f64) -> f64; 6] = [
        |t| t - 0.3,
        |t| (t - 0.3) * (30.0 * t).exp(),
        |t| t * t - 0.6 * t + 0.09,
        |t| (t - 0.3).abs().sqrt(),
        |t| (0.3 - t).max(0.0),
        |t| (t * std::f64::consts::PI / 0.6).cos(),
    ];
    for zero in zeros {
        let base = Idae::new(0.0..0.8, 2).a(constant([1.0, 0.0, 0.0, 0.0]));
        for (expected, problem) in [
            (0, base.clone().a(move |t, a| a[0] = zero(t)).b(constant([1.0, 0.0, 0.0, 1.0]))),
            (1, base.clone().b(move |t, b| b[2..].copy_from_slice(&[1.0, zero(t)]))),
            (2, base.kernel(move |t, _, k| k[3] = zero(t))),
        ] {
            let found = index(&problem);
            let is_rough = expected == 2 && found == IdaeIndex::NotDetermined && zero(0.3 - 1e-8) > 1e-9;
            let is_located = matches!(found, IdaeIndex::RankChanges { matrix, t } if matrix == expected && (t - 0.3).abs() < 1e-4);
            assert!(is_located || is_rough, "A{expected}: {found}");
        }
    }
    let jumping = Idae::new(0.0..1.0, 1).a(|t, a| a[0] = if t < 0.3 { 2.0 - t } else { 50.0 });
    let dipping = Idae::new(0.0..1.0, 1).a(|t: f64, a| a[0] = (t - 0.3).powi(2) + 1e-9);
    assert_eq!([index(&jumping), index(&dipping)], [IdaeIndex::Tractable(0); 2]);
}

#[test]
fn smoothing_degrees() {
    let problem = Idae::new(0.0..2.0_f64, 2)
        .kernel(|t, s, k| k.copy_from_slice(&[t * s, 0.0, t * t - s * s, (t - s) - (t - s).sin()]));
    let analysis = IdaeAnalysis::new(&problem).unwrap();
    assert_eq!(analysis.smoothing_degrees().unwrap(), Some(DMatrix::from_row_slice(2, 2, &[1, 0, 2, 4])));
    assert_eq!(analysis.smoothing_degree().unwrap(), Some(4));
    for kernel in [f64::sqrt, |lag: f64| (lag - 1.5).max(0.0)] {
        let problem = Idae::new(0.0..2.0, 1).kernel(move |t, s, k| k[0] = kernel(t - s));
        assert_eq!(IdaeAnalysis::new(&problem).unwrap().smoothing_degree().unwrap(), None);
    }
}
