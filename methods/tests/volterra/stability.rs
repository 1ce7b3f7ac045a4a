//! Stability matrices, radii and regions, against independent values and closed forms.

use hereditas::Result;
use hereditas::nalgebra::Complex;
use hereditas::stability::{Plane, RootCondition, StabilityReport};
use hereditas_methods::prelude::*;

use crate::problems::nodes;

fn hermite<T: Real>(r: usize, text: &str) -> Stability<'static, T> {
    Stability::new(Hermite::new(r, nodes(text))).unwrap()
}

/// A method that does not tell its recurrence, as one written elsewhere may not.
struct Opaque<D>(D);

impl<D: Discretization<f64, Vide<f64>>> Discretization<f64, Vide<f64>> for Opaque<D> {
    fn claim(&self, problem: &Vide<f64>) -> Claim {
        self.0.claim(problem)
    }

    fn solve_with(&self, problem: &Vide<f64>, mesh: &Mesh<f64>, control: &Control) -> Result<Solution<f64>> {
        self.0.solve_with(problem, mesh, control)
    }
}

#[test]
fn sixteen_spectral_radii_match_exact_arithmetic() {
    let check = |stability: Stability<'_, f64>, cases: &[[f64; 3]]| {
        for &[z, w, expected] in cases {
            let found = stability.spectral_radius(z, w).unwrap();
            assert!((found / expected - 1.0).abs() < 1e-10, "{stability:?} at ({z}, {w}): {found}");
        }
    };
    check(
        hermite(2, "4/5+1"),
        &[
            [-1.0, -1.0, 0.606389877356],
            [-100.0, -10.0, 0.976640626354],
            [-200.0, -10.0, 1.03719236869],
            [-1e6, -1.0, 1.10090970225],
        ],
    );
    check(hermite(2, "2/3+1"), &[[-10.0, -5.0, 0.77600926618], [-20.0, -5.0, 1.26709513744]]);
    check(
        hermite(3, "2/3+1"),
        &[[-1.0, -1.0, 0.606529696019], [-3.90625, -0.1, 0.974559204767], [-7.8125, -0.1, 1.53334397589]],
    );
    check(
        hermite(3, "19/20+1"),
        &[
            [-1.0, -1.0, 0.761012421403],
            [-7.8125, -0.1, 0.987260798889],
            [-1000.0, -500.0, 0.899614670679],
            [-1000.0, -1000.0, 1.04800161955],
            [-2.0, -20.0, 1.24332341116],
        ],
    );
    check(
        Stability::new(Multistep::default()).unwrap(),
        &[[-1.0, -1.0, 0.608701731036], [-100.0, -100.0, 0.363736879084]],
    );
}

#[test]
fn zero_stability_begins_at_half_of_root_3_minus_1() {
    let (mut below, mut above) = (Dd::ratio(1, 4), Dd::ratio(1, 2));
    for _ in 0..50 {
        let middle = (below + above) / Dd::int(2);
        let holds = hermite::<Dd>(3, &format!("{middle:.31}+1")).zero_stability().unwrap().holds();
        *(if holds { &mut above } else { &mut below }) = middle;
    }
    assert!((above - real!(Dd: (3.sqrt() - 1) / 2)).abs() < real!(1e-13));
    // The root that crosses the circle there meets the root 1, which makes both sensitive.
    for distance in [1e-2, 1e-3, 1e-4, 1e-5, 1e-6] {
        let holds = |c: f64| hermite::<f64>(3, &format!("{c}+1")).zero_stability().unwrap().holds();
        assert!(holds(above.to_f64() + distance) && !holds(above.to_f64() - distance), "{distance}");
    }
}

#[test]
fn the_root_condition_couples_values_and_derivatives() {
    use RootCondition::{Defective, Holds, Violated};
    let cases = [
        (3, "0.345+1", 1.11179054, Violated),
        (3, "0.36+1", 1.03146569, Violated),
        (3, "0.37+1", 1.0, Holds),
        (3, "19/20+1", 1.0, Holds),
        (1, "1/10+1/2", 9.0, Violated),
        // Both have the root 1 twice, and only the second has two eigenvectors for it.
        (2, "3/5+4/5", 1.0, Defective),
        (1, "gauss2", 1.0, Holds),
    ];
    for (r, text, radius, condition) in cases {
        for found in [hermite::<f64>(r, text).zero_stability(), hermite::<Dd>(r, text).zero_stability()] {
            let found = found.unwrap();
            assert!(
                found.condition == condition && (found.radius - radius).abs() < 1e-7,
                "{text}: {found:?}"
            );
        }
    }
    let bdf =
        |r| Stability::<f64>::new(Multistep::new(r, nodes("1"))).unwrap().zero_stability().unwrap().holds();
    assert!(bdf(6) && !bdf(7));
}

#[test]
fn complex_arguments_match_the_closed_form() {
    // The midpoint rule maps each root x of x^2 = z x + w to (2 + x) / (2 - x).
    let (a, b) = (Complex::new(-1.0_f64, 3.0), Complex::new(-0.5, -0.25));
    let growth = |x: Complex<f64>| ((2.0 + x) / (2.0 - x)).modulus();
    let midpoint = Collocation::new(nodes("1/2")).quadrature(Quadrature::Radau(1));
    let exact = Stability::<f64>::new(Collocation::new(nodes("1/2"))).unwrap();
    assert!((exact.spectral_radius(a, 0.0).unwrap() - growth(a)).abs() < 1e-14);
    // Implicit Euler maps it to 1 / (1 - x), if the integral is taken at the end of the step.
    let euler = Stability::<f64>::new(Collocation::new(nodes("1")).quadrature(Quadrature::Radau(1))).unwrap();
    let singular = Stability::on::<Singular<f64>>(ImplicitEuler::new()).unwrap();
    for stability in [euler, singular] {
        assert!(
            (stability.spectral_radius(a + b, -a * b).unwrap() - 1.0 / (1.0 - b).modulus()).abs() < 1e-14
        );
    }
    let discretized = Stability::<f64>::new(midpoint).unwrap();
    assert!(
        (discretized.spectral_radius(-1.0, -1.0).unwrap() - exact.spectral_radius(-1.0, -1.0).unwrap()).abs()
            > 0.01
    );
}

#[test]
fn the_radius_is_the_growth_of_a_real_solve() {
    let method = Hermite::new(3, nodes("2/3+1")).quadrature(Quadrature::Lobatto(2));
    let problem = Vide::new(0.0..200.0_f64, [1.0])
        .rhs(|_, y, dy| dy[0] = -9.0 * y[0])
        .kernel(|_, _, y, k| k[0] = -2.0 * y[0]);
    let solution = method.solve(&problem, 200).unwrap();
    let growth = (solution.last()[0] / solution.mesh_value(199)[0]).abs();
    let radius = Stability::<f64>::new(&method).unwrap().spectral_radius(-9.0, -2.0).unwrap();
    assert!(radius > 1.0 && (growth / radius - 1.0).abs() < 1e-9, "{growth} for {radius}");
}

#[test]
fn a_one_step_method_needs_no_recurrence() {
    for method in [Collocation::default(), Collocation::new(nodes("gauss2")).quadrature(Quadrature::Radau(1))]
    {
        let (told, observed) =
            (Stability::<f64>::new(&method).unwrap(), Stability::new(Opaque(&method)).unwrap());
        for (z, w) in [([-1.0, 0.0], [-2.0, 0.0]), ([-3.0, 2.0], [-1.0, 5.0]), ([-1.0, 1.0], [0.0, 0.0])] {
            let [z, w] = [z, w].map(|[re, im]| Complex::new(re, im));
            assert!((told.matrix(z, w).unwrap() - observed.matrix(z, w).unwrap()).norm() < 1e-13);
        }
    }
}

#[test]
fn methods_of_other_classes_have_the_matrix_of_their_twin() {
    let twin = |text| Stability::<f64>::new(Collocation::new(nodes(text))).unwrap();
    let pairs = [
        (Stability::on::<Causal<f64>>(Radau::new().stages(3)), twin("radau3")),
        (Stability::on::<Idae<f64>>(IdaeContinuous::new(nodes("gauss2"))), twin("gauss2")),
        (Stability::on::<Idae<f64>>(IdaeMixed::new(nodes("radau2"))), twin("radau2")),
    ];
    for (stability, twin) in pairs {
        let stability = stability.unwrap().points(5);
        for (z, w) in [([-1.0, 0.0], [-2.0, 0.0]), ([-3.0, 2.0], [-1.0, 5.0]), ([-1e4, 0.0], [0.0, 0.0])] {
            let [z, w] = [z, w].map(|[re, im]| Complex::new(re, im));
            let difference = stability.matrix(z, w).unwrap() - twin.matrix(z, w).unwrap();
            assert!(difference.norm() < 1e-10, "{stability:?} at {z}, {w}: {difference}");
        }
        assert_eq!(stability.run().unwrap().real_limit, None, "{stability:?}");
    }
}

#[test]
fn explicit_methods_of_other_classes_end_at_minus_2() {
    let methods = [
        Stability::on::<LinearDae<f64>>(DaeEuler::new()),
        Stability::on::<LinearDae<f64>>(DaeEulerRotated::new()),
    ];
    for stability in methods {
        let report = stability.unwrap().points(5).run().unwrap();
        assert!(report.zero_stability.holds() && (report.real_limit.unwrap() + 2.0).abs() < 1e-9, "{report}");
    }
}

#[test]
fn the_neutral_method_of_order_1_is_implicit_euler() {
    let stability = Stability::on::<Neutral<f64>>(NeutralOneStep::new(1)).unwrap();
    assert!((stability.spectral_radius(-3.0, 0.0).unwrap() - 0.25).abs() < 1e-14);
    assert_eq!(stability.points(3).run().unwrap().real_limit, None);
}

#[test]
fn a_multistep_method_without_a_recurrence_is_refused() {
    assert_eq!(Stability::on::<Singular<f64>>(Idec::default()).unwrap_err().kind(), ErrorKind::Unsupported);
    assert_eq!(Stability::new(Opaque(Hermite::default())).unwrap_err().kind(), ErrorKind::Unsupported);
    assert_eq!(Stability::new(Opaque(Multistep::default())).unwrap_err().kind(), ErrorKind::Unsupported);
}

#[test]
fn regions_end_where_they_should() {
    let limit = |r, text| hermite::<f64>(r, text).points(2).run().unwrap().real_limit;
    for (r, text, expected) in [(2, "4/5+1", -150.0), (2, "2/3+1", -15.0), (3, "2/3+1", -5.32)] {
        assert!((limit(r, text).unwrap() / expected - 1.0).abs() < 1e-3, "{text}: {:?}", limit(r, text));
    }
    assert_eq!([limit(3, "19/20+1"), limit(3, "0.345+1")], [None, Some(0.0)]);
    let far = hermite::<f64>(3, "19/20+1").z(-1e6..0.0).w(-1e6..0.0).points(5).run().unwrap();
    assert!((far.stable_intervals(0)[0][0] / -1e6 - 0.750).abs() < 1e-3, "{far}");
}

#[test]
fn the_default_window_holds_the_region() {
    let corner =
        |r, text| hermite::<f64>(r, text).points(9).run().map(|report| [report.xs[0], report.ys[0]]).unwrap();
    assert_eq!(
        [corner(2, "4/5+1"), corner(3, "2/3+1"), corner(3, "0.3+1")],
        [[-200.0, -80.0], [-8.0, -40.0], [-100.0; 2]]
    );
}

#[test]
fn explicit_euler_is_stable_in_a_disc() {
    let euler = Stability::<f64>::new(Collocation::new(nodes("0"))).unwrap();
    let report = euler.plane(Plane::ComplexZ { w: [0.0; 2] }, -2.5..0.5, -1.5..1.5).points(14).run().unwrap();
    assert!(
        report.boundary.len() > 20
            && report.boundary.iter().all(|[x, y]| ((x + 1.0).hypot(*y) - 1.0).abs() < 1e-4)
    );
    assert_eq!(StabilityReport::from_json(&report.render(Format::Json)).unwrap(), report);
    assert_eq!(report.render(Format::Csv).lines().count(), 1 + 14 * 14);
    assert!(report.to_string().contains("stable for z from -2 to 0"), "{report}");
}

#[test]
fn poles_have_no_radius_and_bad_windows_are_refused() {
    let euler = Stability::<f64>::new(Collocation::new(nodes("1"))).unwrap().points(3);
    let report = euler.clone().z(0.0..2.0).w(0.0..1.0).run().unwrap();
    assert!(
        !report.is_stable(1, 0) && report.is_stable(2, 0) && report.radius(1, 0).is_none_or(|r| r > 1e15)
    );
    let kind = |stability: Stability<'_, f64>| stability.run().unwrap_err().kind();
    assert_eq!(kind(euler.clone().z(0.0..0.0)), ErrorKind::InvalidInterval);
    assert_eq!(kind(euler.clone().w(f64::NAN..0.0)), ErrorKind::InvalidInterval);
    assert_eq!(kind(euler.clone().points(usize::MAX)), ErrorKind::InvalidInput);
    assert_eq!(euler.matrix(f64::INFINITY, 0.0).unwrap_err().kind(), ErrorKind::InvalidInput);
    let control = Control::new();
    control.cancel();
    assert_eq!(kind(euler.control(control)), ErrorKind::Cancelled);
}
