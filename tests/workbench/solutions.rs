//! Reading, casting and trimming solutions.

use hereditas::numerics::Interpolation;
use hereditas::prelude::*;

use crate::toys::assert_close;

/// `(t^2, 1 - t)` on the given mesh, with a derivative of its own.
fn parabola<T: Real>(times: &[T]) -> Solution<T> {
    let state = |t: T| [t * t, T::one() - t];
    let nodes = Interpolation::new(&real!([0, 0.5, 1])).unwrap();
    let mut solution = Solution::starting_at(times[0], &state(times[0])).unwrap();
    for pair in times.windows(2) {
        let (a, b) = (pair[0], pair[1]);
        let piece = Piece::interpolating(&nodes, [a, real!((a + b) / 2), b].map(state).as_flattened());
        let slope = Piece::linear(&[a + a, -T::one()], &[b + b, -T::one()]);
        solution.push(b, piece.with_derivative(slope)).unwrap();
    }
    solution
}

#[test]
fn values_and_derivatives_are_known_anywhere_inside() {
    let solution = parabola(&[0.0, 0.5, 2.0]);
    for t in [0.0, 0.25, 0.5, 1.25, 2.0] {
        assert_eq!(solution.at(t).unwrap(), [t * t, 1.0 - t]);
        assert_eq!(solution.derivative(t).unwrap(), [2.0 * t, -1.0]);
    }
    for t in [-0.001, 2.001, f64::NAN, f64::INFINITY] {
        assert_eq!(solution.at(t).unwrap_err().kind(), ErrorKind::OutOfRange);
    }
}

#[test]
fn a_jump_has_two_sides() {
    let mut solution = Solution::starting_at(0.0, &[0.0]).unwrap();
    solution.push(1.0, Piece::linear(&[0.0], &[1.0])).unwrap();
    solution.jump_to(&[5.0]).unwrap();
    solution.push(2.0, Piece::linear(&[5.0], &[3.0])).unwrap();
    assert_eq!(solution.jumps(), [1.0]);
    assert_eq!([Side::Left, Side::Right].map(|side| solution.limit(1.0, side).unwrap()[0]), [1.0, 5.0]);
    assert_eq!(
        [Side::Left, Side::Right].map(|side| solution.derivative_limit(1.0, side).unwrap()[0]),
        [1.0, -2.0]
    );
    assert_eq!((solution.at(1.0).unwrap()[0], solution.derivative(1.0).unwrap()[0]), (5.0, -2.0));
}

#[test]
fn a_bad_step_is_refused_and_changes_nothing() {
    let start = Solution::starting_at(0.0, &[1.0, 2.0]).unwrap();
    let steps = [
        (1.0, vec![1.0; 3], ErrorKind::DimensionMismatch),
        (1.0, vec![], ErrorKind::DimensionMismatch),
        (0.0, vec![1.0; 2], ErrorKind::InvalidInterval),
        (f64::NAN, vec![1.0; 2], ErrorKind::InvalidInterval),
        (1.0, vec![1.0, f64::NAN], ErrorKind::NonFinite),
        (1.0, vec![f64::MAX; 4], ErrorKind::NonFinite),
    ];
    for (time, series, kind) in steps {
        let mut solution = start.clone();
        assert_eq!(solution.push(time, Piece::from_series(series)).unwrap_err().kind(), kind);
        assert_eq!(solution, start);
    }
}

#[test]
fn selected_unknowns_keep_their_values_derivatives_and_estimates() {
    let mut solution = parabola(&[0.0, 0.5, 2.0]);
    solution.set_error_estimate(Some(vec![1e-3, 1e-6]));
    let selected = solution.select(&[1, 0, 1]).unwrap();
    for t in [0.0, 0.3, 0.5, 1.7, 2.0] {
        let (x, dx) = (solution.at(t).unwrap(), solution.derivative(t).unwrap());
        assert_eq!(selected.at(t).unwrap(), [x[1], x[0], x[1]]);
        assert_eq!(selected.derivative(t).unwrap(), [dx[1], dx[0], dx[1]]);
    }
    assert_eq!(selected.error_estimate().unwrap(), [1e-6, 1e-3, 1e-6]);
    assert_eq!(selected.select(&[1, 2]).unwrap(), solution);
    for unknowns in [&[][..], &[0, 2]] {
        assert_eq!(solution.select(unknowns).unwrap_err().kind(), ErrorKind::DimensionMismatch);
    }
}

#[test]
fn widening_is_exact() {
    let solution = parabola(&[0.1, 0.3, 0.7]);
    assert_eq!(solution.cast::<Dd>().unwrap().cast::<f64>().unwrap(), solution);
}

#[test]
fn narrowing_drops_steps_that_vanish_and_widens_the_estimate() {
    let tiny = Dd::parse("1e-25").unwrap();
    let mut solution = parabola::<Dd>(&real!([1, 1 + tiny, 2, 2 + tiny, 2 + 2 * tiny, 3, 3 + tiny]));
    solution.set_error_estimate(Some(vec![tiny; 2]));
    let narrow = solution.cast::<f64>().unwrap();
    assert_eq!(narrow.times(), [1.0, 2.0, 3.0]);
    for t in [1.0, 1.5, 2.0, 2.5, 3.0] {
        assert_eq!(narrow.at(t).unwrap()[0], t * t);
        assert_eq!(narrow.derivative(t).unwrap()[0], 2.0 * t);
    }
    assert_close(narrow.error_estimate().unwrap()[0], 9.0 * f64::EPSILON, 0.01);
    assert_eq!(Solution::from_json(&narrow.to_json()).unwrap(), narrow);
}

#[test]
fn narrowing_refuses_what_the_type_cannot_hold() {
    for times in [[0.0, 1e30], [1.0, 1.0 + 1e-12]] {
        assert_eq!(parabola(&times).cast::<f32>().unwrap_err().kind(), ErrorKind::InsufficientPrecision);
    }
}

#[test]
fn a_hidden_type_is_kept_and_can_be_cast() {
    let solution = parabola::<Dd>(&[Dd::zero(), Dd::ratio(1, 3)]);
    let any = AnySolution::new(solution.clone()).unwrap();
    assert_eq!((any.precision(), any.dimension(), any.steps(), any.work().steps), (Precision::Dd, 2, 1, 1));
    assert_eq!((any.downcast_ref(), any.downcast_ref::<f64>()), (Some(&solution), None));
    assert_eq!(any.cast::<f64>().unwrap().last(), [1.0 / 9.0, 2.0 / 3.0]);
    assert_eq!(serde_json::from_value::<AnySolution>(serde_json::to_value(&solution).unwrap()).unwrap(), any);
}

#[test]
fn forgetting_bounds_the_memory_and_keeps_the_recent_past() {
    let (mut solution, mut dropped, mut moved) = (Solution::starting_at(0.0, &[0.0]).unwrap(), 0, 0);
    for t in (1..=10_000).map(f64::from) {
        // The pieces differ in length, and each ends in a jump.
        let mut series = vec![0.0; 1 + t as usize % 3];
        series[0] = t;
        solution.push(t, Piece::from_series(series).with_derivative(Piece::from_series(vec![-t]))).unwrap();
        solution.jump_to(&[t + 1.0]).unwrap();
        let (oldest, count) = (t - 50.0, solution.forget_before(t - 50.0));
        dropped += count;
        moved += if count > 0 { solution.steps() } else { 0 };
        assert!(solution.steps() <= 104 && solution.jumps().len() <= 104);
        if oldest > 0.0 {
            assert_eq!(
                [Side::Left, Side::Right].map(|side| solution.limit(oldest, side).unwrap()[0]),
                [oldest, oldest + 1.0]
            );
            assert_eq!(solution.derivative(oldest).unwrap(), [-oldest]);
        }
    }
    assert_eq!((dropped + solution.steps(), solution.work().steps), (10_000, 10_000));
    assert!(moved <= 10_000, "{moved} steps were moved");
    assert_eq!(Solution::from_json(&solution.to_json()).unwrap(), solution);
    assert_eq!(solution.forget_before(f64::NAN), 0);
    solution.forget_before(f64::INFINITY);
    assert_eq!(solution.times(), [9_999.0, 10_000.0]);
}
