//! Stability on each test equation, for methods that tell nothing of their state.

use std::f64::consts::FRAC_PI_2;

use hereditas::Result;
use hereditas::nalgebra::Complex;
use hereditas::stability::{Equation, Plane, RootCondition, StabilityReport};
use hereditas_methods::prelude::*;

use crate::toys::assert_close;

const POINTS: [Complex<f64>; 6] = [
    Complex::new(-0.01, 0.0),
    Complex::new(-0.3, 0.2),
    Complex::new(0.0, 0.5),
    Complex::new(-1.5, 0.0),
    Complex::new(0.5, 2.0),
    Complex::new(-9.0, -4.0),
];

/// The larger modulus of the roots of `x² = p x + q`.
fn larger_root(p: Complex<f64>, q: Complex<f64>) -> f64 {
    let root = (p * p + 4.0 * q).sqrt();
    (p + root).modulus().max((p - root).modulus()) / 2.0
}

/// `y[n+1] = a · (y[n], y[n-1]) + h b · (f[n], f[n-1])` after a step of Euler's. It takes no integral.
struct TwoStep {
    a: [f64; 2],
    b: [f64; 2],
}

impl Discretization<f64, Vide<f64>> for TwoStep {
    fn claim(&self, _: &Vide<f64>) -> Claim {
        Claim::new("two-step", 2)
    }

    fn solve_with(&self, problem: &Vide<f64>, mesh: &Mesh<f64>, control: &Control) -> Result<Solution<f64>> {
        if problem.has_memory() {
            return Err(Error::new(ErrorKind::Unsupported, "two-step takes no integral"));
        }
        let mut old: Option<[Vec<f64>; 2]> = None;
        march(problem, mesh, control, &problem.initial_values(), |step| {
            let mut f = vec![0.0; step.x.len()];
            problem.rhs_at(step.t, step.x, &mut f);
            let next = |i: usize| match &old {
                None => step.x[i] + step.h * f[i],
                Some([y, g]) => {
                    f64::dot(&self.a, &[step.x[i], y[i]]) + step.h * f64::dot(&self.b, &[f[i], g[i]])
                }
            };
            let end: Vec<f64> = (0..f.len()).map(next).collect();
            old = Some([step.x.to_vec(), f]);
            Ok(Piece::linear(step.x, &end))
        })
    }
}

#[test]
fn a_multistep_method_without_integrals_has_its_roots_and_its_region() {
    use RootCondition::{Defective, Holds, Violated};
    let cases = [
        ([1.0, 0.0], [1.5, -0.5], Holds, -1.0),
        ([1.0, 0.0], [1.0, 0.0], Holds, -2.0),
        ([0.0, 1.0], [2.0, 0.0], Holds, 0.0),
        ([-4.0, 5.0], [4.0, 2.0], Violated, 0.0),
        ([-0.01, 1.01], [2.01, 0.0], Violated, 0.0),
        ([2.0, -1.0], [1.0, 0.0], Defective, -4.0),
    ];
    for (a, b, condition, limit) in cases {
        let stability = Stability::for_equation::<Vide<f64>>(TwoStep { a, b }, Equation::Ode).unwrap();
        for z in POINTS {
            let expected = larger_root(a[0] + z * b[0], a[1] + z * b[1]);
            assert_close(stability.spectral_radius(z, 0.0).unwrap(), expected, 1e-7);
        }
        let report = stability.points(3).run().unwrap();
        assert_eq!(report.zero_stability.condition, condition, "{report}");
        assert_close(report.real_limit.unwrap(), limit, 1e-5);
        assert_eq!(StabilityReport::from_json(&report.render(Format::Json)).unwrap(), report);
    }
}

#[test]
fn a_multistep_method_for_volterra_equations_needs_no_recurrence() {
    struct Opaque(Hermite);

    impl Discretization<f64, Vide<f64>> for Opaque {
        fn claim(&self, problem: &Vide<f64>) -> Claim {
            self.0.claim(problem)
        }

        fn solve_with(
            &self,
            problem: &Vide<f64>,
            mesh: &Mesh<f64>,
            control: &Control,
        ) -> Result<Solution<f64>> {
            self.0.solve_with(problem, mesh, control)
        }
    }

    let method = || Hermite::new(3, Nodes::parse("2/3+1").unwrap());
    let told = Stability::<f64>::new(method()).unwrap();
    let observed = Stability::for_equation::<Vide<f64>>(Opaque(method()), Equation::Volterra).unwrap();
    for (z, w) in [(-1.0, -1.0), (-3.9, -0.1), (-7.8, -0.1), (-0.1, -9.0)] {
        assert_close(observed.spectral_radius(z, w).unwrap(), told.spectral_radius(z, w).unwrap(), 1e-5);
    }
}

#[test]
fn the_integral_equation_gives_the_stability_function() {
    let radau = Stability::for_equation::<Causal<f64>>(Radau::new().stages(2), Equation::Integral).unwrap();
    for z in POINTS {
        let expected = ((1.0 + z / 3.0) / (1.0 - z * 2.0 / 3.0 + z * z / 6.0)).modulus();
        assert_close(radau.spectral_radius(z, 0.0).unwrap(), expected, 1e-7);
    }
    let report = radau.points(3).run().unwrap();
    assert!(report.real_limit.is_none() && report.to_string().contains("y = 1 + λ ∫ y"), "{report}");
}

#[test]
fn the_delay_equation_gives_the_characteristic_roots() {
    // With h = 1/2, implicit Euler has (1 - a/2) x² = x + b/2.
    let euler = Stability::for_equation::<Neutral<f64>>(NeutralOneStep::new(1), Equation::Delay { steps: 2 })
        .unwrap();
    for (a, b) in [(-1.0, 0.5), (0.0, -1.9), (0.0, -2.1), (-6.0, 7.0), (-6.0, -5.0), (1.0, -1.2)] {
        let [p, q] = [1.0, b / 2.0].map(|term| Complex::from(term / (1.0 - a / 2.0)));
        assert_close(euler.spectral_radius(a, b).unwrap(), larger_root(p, q), 1e-7);
    }
    // The equation itself is stable at a = 0 for b down to -π/2.
    let radau =
        Stability::for_equation::<Causal<f64>>(Radau::new().stages(3), Equation::Delay { steps: 4 }).unwrap();
    let radius = |b: f64| radau.spectral_radius(0.0, b).unwrap();
    assert!(radius(0.001 - FRAC_PI_2) < 1.0 && radius(-0.001 - FRAC_PI_2) > 1.0);
}

/// The Grünwald-Letnikov method for a linear equation, explicit or implicit.
struct Grunwald {
    is_explicit: bool,
}

impl Discretization<f64, Caputo<f64>> for Grunwald {
    fn claim(&self, _: &Caputo<f64>) -> Claim {
        Claim::new("grunwald", 1)
    }

    fn solve_with(
        &self,
        problem: &Caputo<f64>,
        mesh: &Mesh<f64>,
        control: &Control,
    ) -> Result<Solution<f64>> {
        let (a, start) = (problem.order(0), problem.initial_values());
        let n = start.len();
        let complex = |y: &[f64]| Complex::new(y[0], y.get(1).copied().unwrap_or(0.0));
        let f = |t, y: Complex<f64>| {
            let mut f = vec![0.0; n];
            problem.rhs_at(t, &[y.re, y.im][..n], &mut f);
            complex(&f)
        };
        let (mut weights, first) = (vec![1.0], complex(&start));
        march(problem, mesh, control, &start, |step| {
            let k = step.index + 1;
            weights.push(weights[k - 1] * (1.0 - (a + 1.0) / k as f64));
            let past: Complex<f64> =
                (0..k).map(|j| (complex(step.past.mesh_value(j)) - first) * weights[k - j]).sum();
            let forcing = f(step.end, Complex::default());
            let y = match self.is_explicit {
                true => first - past + f(step.t, complex(step.x)),
                false => (first - past + forcing) / (1.0 - f(step.end, 1.0.into()) + forcing),
            };
            Ok(Piece::linear(step.x, &[y.re, y.im][..n]))
        })
    }
}

#[test]
fn the_fractional_equation_gives_the_regions_of_grunwald_and_letnikov() {
    for order in [0.3, 0.5, 0.8, 1.0, 1.5] {
        let analysis = |is_explicit| {
            Stability::for_equation::<Caputo<f64>>(Grunwald { is_explicit }, Equation::Fractional { order })
                .unwrap()
        };
        let explicit = analysis(true).points(2).run().unwrap();
        assert_close(explicit.real_limit.unwrap(), -order.exp2(), 1e-3);
        // The implicit method is unstable at z = (1 - x)^a for each x in the unit disc.
        let window = analysis(false).plane(Plane::ComplexZ { w: [0.0; 2] }, -0.95..2.9, -1.5..1.6);
        let implicit = window.points(20).run().unwrap();
        assert!(implicit.real_limit.is_none() && implicit.zero_stability.holds(), "{implicit}");
        for (i, j) in (0..400).map(|point| (point / 20, point % 20)) {
            let z = Complex::new(implicit.xs[i], implicit.ys[j]);
            let x = (1.0 - z.powf(1.0 / order)).modulus();
            let is_unstable = z.argument().abs() < order * FRAC_PI_2 && x < 1.0;
            assert_eq!(
                implicit.is_stable(i, j),
                !is_unstable,
                "a = {order}, z = {z}: {:?}",
                implicit.radius(i, j)
            );
        }
    }
}

#[test]
fn an_equation_that_does_not_fit_is_refused() {
    let refusal = |equation| {
        let method = TwoStep { a: [1.0, 0.0], b: [1.0, 0.0] };
        let stability = Stability::for_equation::<Vide<f64>>(method, equation);
        stability.and_then(|stability| stability.spectral_radius(-1.0, -1.0)).unwrap_err().kind()
    };
    for equation in [Equation::Volterra, Equation::Integral, Equation::Delay { steps: 2 }] {
        assert_eq!(refusal(equation), ErrorKind::Unsupported);
    }
    for equation in [Equation::Ode, Equation::Delay { steps: 0 }, Equation::Fractional { order: f64::NAN }] {
        assert_eq!(refusal(equation), ErrorKind::InvalidInput);
    }
}
