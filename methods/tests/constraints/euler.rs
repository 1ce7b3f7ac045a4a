//! The Euler methods for linear differential-algebraic equations.

use hereditas_methods::difference::{Transferability, transferability};
use hereditas_methods::hereditas::nalgebra::{Matrix3, Vector3};
use hereditas_methods::prelude::*;

use crate::problems::{by_rows, constant, frame, three, three_exact, three_initial};
use crate::{Wide, assert_close, distance, mesh_error};

fn with_frame(change: fn(f64, [Matrix3<f64>; 2]) -> [Matrix3<f64>; 2]) -> LinearDae<f64> {
    three_initial().frame(move |t, v, dv| {
        let [value, slope] = change(t, frame(t));
        by_rows(value, v);
        by_rows(slope, dv);
    })
}

/// Turns one column round from `t = 1/2` on.
fn flip(column: usize, t: f64, mut both: [Matrix3<f64>; 2]) -> [Matrix3<f64>; 2] {
    both.iter_mut().filter(|_| t >= 0.5).for_each(|matrix| matrix.column_mut(column).neg_mut());
    both
}

fn boundary(middle: Option<f64>) -> LinearDae<f64> {
    let mut points =
        vec![(0.0, [1., 0., 1., 0., 1., 0., 0., 0., 0.]), (1.0, [0., 1., 0., 1., 0., -1., 0., 0., 0.])];
    points.extend(middle.map(|t| (t, [0., 0., 2., 1., 1., 0., 0., 0., 0.])));
    let values: Vector3<f64> = points.iter().map(|(t, c)| Matrix3::from_row_slice(c) * three_exact(*t)).sum();
    three().multipoint(points, values.as_slice())
}

#[test]
fn errors_match_an_independent_computation() {
    let exact_frame =
        [4.1153965e-2, 1.9952827e-2, 9.7779465e-3, 4.8400070e-3, 2.4081794e-3, 1.2010770e-3, 5.9978663e-4];
    let (plain, rotated) = (DaeEuler::new(), DaeEulerRotated::new());
    let cases: [(&dyn Discretization<f64, LinearDae<f64>>, _, _); 6] = [
        (
            &plain,
            three_initial(),
            [
                5.1604907e-2,
                2.5434200e-2,
                1.2630900e-2,
                6.2952732e-3,
                3.1440698e-3,
                1.5710902e-3,
                7.8531588e-4,
            ],
        ),
        (&rotated, with_frame(|_, both| both), exact_frame),
        (&rotated, with_frame(|t, both| flip(2, t, both)), exact_frame),
        (
            &rotated,
            three_initial(),
            [
                3.5011594e-2,
                1.7364467e-2,
                8.6195514e-3,
                4.2942167e-3,
                2.1434290e-3,
                1.0707430e-3,
                5.3512996e-4,
            ],
        ),
        (
            &plain,
            boundary(None),
            [
                1.6068045e-1,
                8.4487768e-2,
                4.3418206e-2,
                2.2023145e-2,
                1.1092591e-2,
                5.5668891e-3,
                2.7886352e-3,
            ],
        ),
        (
            &plain,
            boundary(Some(0.5)),
            [
                6.7391897e-2,
                3.2295379e-2,
                1.5828376e-2,
                7.8378298e-3,
                3.9002377e-3,
                1.9454998e-3,
                9.7160138e-4,
            ],
        ),
    ];
    for (method, problem, errors) in cases {
        for (halvings, expected) in errors.into_iter().enumerate() {
            assert_close(
                mesh_error(&problem, &method.solve(&problem, 16 << halvings).unwrap()),
                expected,
                1e-7,
            );
        }
    }
}

#[test]
fn studies_confirm_order_one_with_a_condition_off_the_mesh() {
    let problem = boundary(Some(1.0 / 3.0));
    for study in
        [Convergence::new(&problem, DaeEuler::new()), Convergence::new(&problem, DaeEulerRotated::new())]
    {
        let study = study.steps([32, 64, 128]).run().unwrap();
        assert_eq!(study.verdict, Verdict::Confirmed, "{study}");
    }
}

#[test]
fn a_boundary_problem_is_right_for_every_number_of_steps() {
    // Some step lengths put a coefficient just below a power of two.
    let problem = LinearDae::new(0.0..1.0_f64, 2)
        .a(constant([1.0, 1.0, 0.0, 0.0]))
        .b(|t, b| b.copy_from_slice(&[t, 0.0, 1.0, 3.0]))
        .forcing(|t, q| {
            q.copy_from_slice(&[
                t.cos() - (1.0 + t).powi(-2) + t / (1.0 + t),
                1.0 / (1.0 + t) + 3.0 * t.sin(),
            ])
        })
        .condition([(1.0, 0, 0.0), (2.0, 0, 1.0)], 2.0)
        .exact(|t, x| x.copy_from_slice(&[1.0 / (1.0 + t), t.sin()]));
    for steps in 12..100 {
        for solution in
            [DaeEuler::new().solve(&problem, steps), DaeEulerRotated::new().solve(&problem, steps)]
        {
            assert!(mesh_error(&problem, &solution.unwrap()) < 0.3 / steps as f64, "{steps}");
        }
    }
}

#[test]
fn a_wrong_frame_is_refused() {
    for problem in [
        with_frame(|t, both| flip(0, t, both)),
        with_frame(|_, [v, dv]| [v, -dv]),
        with_frame(|_, [v, _]| [v, Matrix3::zeros()]),
        with_frame(|_, _| [Matrix3::identity(), Matrix3::zeros()]),
    ] {
        assert_eq!(DaeEulerRotated::new().solve(&problem, 64).unwrap_err().kind(), ErrorKind::InvalidInput);
    }
}

fn example_39<T: Real>(value: T) -> LinearDae<T> {
    let (zero, one) = (T::zero(), T::one());
    LinearDae::new(zero..one, 2)
        .a(move |_, a| a[0] = one)
        .b(move |_, b| (b[0], b[3]) = (-one, -one))
        .forcing(|t, q| q[1] = -t)
        .multipoint([(zero, [one; 4]), (one, [one; 4])], [T::int(2) + T::e(), value])
}

#[test]
fn example_39_is_solved_to_all_digits_of_the_discrete_solution() {
    let (one, problem) = (Wide::one(), example_39(Wide::int(2) + Wide::e()));
    let start = (one + Wide::e()) / (one + Wide::ratio(17, 16).powi(16));
    for solution in [DaeEuler::new().solve(&problem, 16), DaeEulerRotated::new().solve(&problem, 16)] {
        assert!(
            distance(solution.unwrap().mesh_value(0), &[start, Wide::zero()])
                < 64.0 * Wide::epsilon().to_f64()
        );
    }
}

#[test]
fn the_shooting_test_and_the_verdicts() {
    let (method, mesh) = (DaeEuler::new(), Mesh::uniform(0.0..1.0, 16).unwrap());
    let periodic = |q: f64| {
        let problem = LinearDae::new(0.0..1.0, 2).a(|_, a| a[0] = 1.0).b(|_, b| b[3] = 1.0);
        problem.forcing(move |_, out| out[0] = q).condition([(1.0, 0, 0.0), (-1.0, 0, 1.0)], 0.0)
    };
    for (problem, ranks, dimension) in [
        (boundary(None), [2, 2, 2], Some(0)),
        (example_39(2.0 + 1f64.exp()), [1, 1, 1], Some(0)),
        (example_39(0.0), [1, 1, 1], None),
        (three().condition([(1.0, 0, 1.0)], 1.0), [2, 1, 1], Some(1)),
        (boundary(None).initial(0, 1.0), [2, 3, 2], None),
        (periodic(0.0), [1, 1, 0], Some(1)),
        (periodic(1.0), [1, 1, 0], None),
    ] {
        let test = method.shooting_test(&problem, &mesh).unwrap();
        assert_eq!([test.free_constants, test.conditions, test.shooting_rank], ranks);
        assert_eq!(test.passes(), ranks == [ranks[0]; 3]);
        assert_eq!(method.solvability(&problem, &mesh, &Control::new()).unwrap().dimension(), dimension);
        let expected =
            dimension.map_or(Some(ErrorKind::NoSolution), |free| (free > 0).then_some(ErrorKind::NotUnique));
        assert_eq!(method.solve(&problem, 16).err().map(|error| error.kind()), expected);
    }
}

#[test]
fn growing_and_decaying_modes_cost_no_accuracy() {
    // x'' = rate² x through an algebraic unknown. Euler's modes are (1 ± rate / steps)^n.
    for (rate, steps) in [(50.0, 50), (50.0, 1000), (12.0, 1000), (2000.0, 20_000)] {
        let problem = LinearDae::new(0.0..1.0, 3)
            .a(|_, a| (a[0], a[4]) = (1.0, 1.0))
            .b(constant([0.0, -rate, 0.0, 0.0, 0.0, -rate, 1.0, 0.0, -1.0]))
            .forcing(move |_, q| q[1] = -rate)
            .condition([(1.0, 0, 0.0), (1.0, 0, 1.0)], 7.0)
            .condition([(1.0, 2, 0.0), (-1.0, 0, 1.0)], -1.0);
        let solution = DaeEuler::new().solve(&problem, steps as usize).unwrap();
        let (up, down) = (1.0 + rate / f64::from(steps), 1.0 - rate / f64::from(steps));
        let (start_of_up, end_of_down) = (up.powi(-steps), down.powi(steps));
        let scale = 1.0 - start_of_up * end_of_down;
        let (a, b) = ((2.0 - 3.0 * start_of_up) / scale, (3.0 - 2.0 * end_of_down) / scale);
        for n in 0..=steps {
            let (decaying, growing) = (a * down.powi(n), b * up.powi(n - steps));
            let x = 1.0 + decaying + growing;
            let error = distance(solution.mesh_value(n as usize), &[x, growing - decaying, x]);
            assert!(error < 1e-11, "{rate} {n}: {error:e}");
        }
    }
}

#[test]
fn a_step_may_be_too_long_for_a_transferable_problem() {
    let angle = |t: f64| std::f64::consts::TAU * t;
    let problem = LinearDae::new(0.0..1.0, 2)
        .a(move |t, a| a[..2].copy_from_slice(&[angle(t).cos(), angle(t).sin()]))
        .b(move |t, b| b[2..].copy_from_slice(&[-angle(t).sin(), angle(t).cos()]))
        .initial(0, 1.0);
    assert_eq!(transferability(&problem).unwrap(), Transferability::Transferable(1));
    assert_eq!(DaeEuler::new().solve(&problem, 4).unwrap_err().kind(), ErrorKind::SingularMatrix);
    assert_eq!(DaeEulerRotated::new().solve(&problem, 4).unwrap_err().kind(), ErrorKind::SingularMatrix);
    assert_close(DaeEuler::new().solve(&problem, 5).unwrap().last()[0], angle(0.2).cos().powi(-5), 1e-13);
}
