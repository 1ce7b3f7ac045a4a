//! Uniform, graded and given meshes.

use hereditas::prelude::*;

use crate::numbers;

#[test]
fn uniform_meshes_end_exactly_and_know_their_step() {
    let mut numbers = numbers(1);
    for steps in 1..200 {
        let mut next = || numbers.next().unwrap();
        let scale = 10_f64.powf(150.0 * next());
        let start = 100.0 * scale * next();
        let interval = start..start + scale;
        let mesh = Mesh::uniform(interval.clone(), steps).unwrap();
        assert_eq!((mesh.interval(), mesh.steps()), (interval.clone(), steps));
        assert!((mesh.uniform_step().unwrap() * steps as f64 / scale - 1.0).abs() < 1e-12);
        assert!(mesh.refined(3).unwrap().uniform_step().is_some() && mesh.check_within(&interval).is_ok());
    }
    assert_eq!(Mesh::<Dd>::uniform(real!(0)..real!(1), 3).unwrap().points()[1], Dd::ratio(1, 3));
}

#[test]
fn graded_meshes_crowd_at_the_start() {
    let mesh = Mesh::graded(1.0..9.0, 2, 3.0).unwrap();
    assert_eq!((mesh.points(), mesh.longest_step(), mesh.uniform_step()), (&[1.0, 2.0, 9.0][..], 7.0, None));
    assert_eq!(mesh.refined(2).unwrap().points(), [1.0, 1.5, 2.0, 5.5, 9.0]);
}

#[test]
fn breakpoints_are_inserted_or_replace_their_rounded_twin() {
    let mesh = Mesh::from_points([0.0, 0.1 + 0.2, 1.0]).unwrap();
    let breakpoints = [0.7, 0.3, 0.7, -1.0, 0.0, 1.0 - 1e-16, 2.0, f64::NAN];
    assert_eq!(mesh.including(&breakpoints).unwrap().points(), [0.0, 0.3, 0.7, 1.0]);
}

#[test]
fn bad_meshes_are_refused() {
    let unit = Mesh::uniform(0.0..1.0, 4).unwrap();
    let meshes = [
        Mesh::uniform(0.0..1.0, 0),
        Mesh::uniform(1.0..0.0, 4),
        Mesh::uniform(0.0..f64::NAN, 4),
        Mesh::uniform(-1e308..1e308, 4),
        Mesh::uniform(1.0..1.0 + 1e-15, 100),
        Mesh::graded(1.0..2.0, 100, 50.0),
        Mesh::from_points([0.0]),
        Mesh::from_points([0.0, 0.5, 0.5, 1.0]),
        Mesh::from_points([0.0, f64::NAN, 1.0]),
        unit.refined(0),
    ];
    for (index, mesh) in meshes.into_iter().enumerate() {
        assert_eq!(mesh.unwrap_err().kind(), ErrorKind::InvalidInterval, "{index}");
    }
    for exponent in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert_eq!(Mesh::graded(0.0..1.0, 4, exponent).unwrap_err().kind(), ErrorKind::InvalidInput);
    }
    for mesh in
        [Mesh::uniform(0.0..1.0, usize::MAX), Mesh::uniform(0.0..1.0, 1 << 40), unit.refined(usize::MAX)]
    {
        assert_eq!(mesh.unwrap_err().kind(), ErrorKind::TooLarge);
    }
    assert!(unit.check_within(&(0.0..2.0)).is_ok());
    assert!(unit.check_within(&(0.0..0.9)).is_err() && unit.check_within(&(-1.0..1.0)).is_err());
}
