//! Product integration and convolution quadrature against closed forms and direct sums.

use hereditas::Work;
use hereditas::memory::{Convolution, ConvolutionMemory, ConvolutionRule, ProductMemory, ProductRule};
use hereditas::numerics::Rule;
use hereditas::prelude::*;

/// The integral of `(t - s)^p s^k` from 0 to `t`.
fn beta_integral<T: Real>(p: T, k: usize, t: T) -> T {
    let k = T::count(k);
    real!(t.powf(p + k + 1) * (p + 1).gamma() * (k + 1).gamma() / (p + k + 2).gamma())
}

#[test]
fn product_integration_is_exact_for_polynomials_on_a_graded_mesh() {
    let mesh = Mesh::<Dd>::graded(real!(0..2), 300, real!(6)).unwrap();
    for (power, m) in [(-0.875, 1), (-0.5, 2), (-0.25, 4), (0.5, 3), (2.0, 2)] {
        let (power, nodes) = (Dd::from_estimate(power), Rule::<Dd>::gauss(m).unwrap().nodes().to_vec());
        let mut memory =
            ProductMemory::new(mesh.interval(), ProductRule::new(power, &nodes).unwrap(), 2).unwrap();
        for step in mesh.points().windows(2) {
            let at = |&c: &Dd| [Dd::one(), (step[0] + c * (step[1] - step[0])).powi(m as i32 - 1)];
            memory.push(step[1], &nodes.iter().flat_map(at).collect::<Vec<_>>()).unwrap();
            // The second time lies inside the step.
            for t in [step[1], real!((step[0] + 2 * step[1]) / 3)] {
                let mut sums = [Dd::zero(); 2];
                memory.sum(t, &mut sums, &mut Work::default()).unwrap();
                for (sum, k) in sums.into_iter().zip([0, m - 1]) {
                    let error = (sum / beta_integral(power, k, t) - Dd::one()).abs().to_f64();
                    assert!(error < 1e-27, "power {power}, degree {k} at {t}: {error:e}");
                }
            }
        }
    }
}

#[test]
fn a_kernel_is_integrated_on_the_far_field() {
    let kernel = |samples: &Samples<'_, f64>, out: &mut [f64]| {
        samples.each_point(2, out, |t, s, x, k| k[0] = t * s * x[0] + x[1])
    };
    let (steps, rule) = (8000, ProductRule::new(-0.5, &[0.0, 1.0]).unwrap());
    let (mut memory, mut work) =
        (ProductMemory::with_kernel(0.0..1.0, rule, 2, 1, &kernel).unwrap(), Work::default());
    for &t in &Mesh::uniform(0.0..1.0, steps).unwrap().points()[1..] {
        let mut sum = [0.0];
        memory.push(t, &[3.0, 5.0, 3.0, 5.0]).unwrap();
        memory.sum(t, &mut sum, &mut work).unwrap();
        let exact = 3.0 * t * beta_integral(-0.5, 1, t) + 5.0 * beta_integral(-0.5, 0, t);
        assert!((sum[0] / exact - 1.0).abs() < 1e-13, "{t}");
    }
    assert!(work.kernel_evaluations < (steps * steps / 4) as u64, "{work:?}");
}

#[test]
fn the_fast_convolution_is_the_direct_one() {
    let number = |k: usize| Dd::count(k * k % 101) / Dd::int(7) - Dd::int(7);
    for length in [1, 63, 64, 65, 700] {
        let weights: Vec<Dd> = (0..length).map(|k| number(3 * k + 1)).collect();
        let (mut history, mut work) = (Convolution::new(weights.clone(), 2).unwrap(), Work::default());
        for n in 0..length {
            let mut sums = [Dd::zero(); 2];
            history.sum(&mut sums, &mut work).unwrap();
            for (i, sum) in sums.into_iter().enumerate() {
                let direct: Dd = (0..n).map(|j| weights[n - j] * number(j + i)).sum();
                assert!((sum - direct).abs().to_f64() < 1e-26, "{n} of {length}");
            }
            history.push(&[number(n), number(n + 1)], &mut work).unwrap();
        }
        assert_eq!(history.push(&[Dd::zero(); 2], &mut work).unwrap_err().kind(), ErrorKind::OutOfRange);
    }
}

#[test]
fn convolution_weights_are_the_coefficients_of_their_generating_function() {
    let (a, z): (Dd, Dd) = real!((0.3, 0.5));
    let backward = |p: i32| (1..=p).map(|k| (Dd::one() - z).powi(k) / Dd::int(k.into())).sum::<Dd>();
    let trapezoid = ConvolutionRule::multistep(&real!([-2, 2]), &real!([1, 1]), a).unwrap();
    let rules = (1..=6).map(|p| (ConvolutionRule::bdf(p as usize, a).unwrap(), backward(p)));
    for (rule, delta) in rules.chain([(trapezoid, real!(2 * (1 - z) / (1 + z)))]) {
        let sum =
            rule.weights(120).unwrap().into_iter().rev().fold(Dd::zero(), |sum, weight| sum * z + weight);
        assert!((sum - delta.powf(-a)).abs().to_f64() < 1e-29, "{rule:?}");
    }
}

#[test]
fn starting_weights_make_the_rule_exact_and_the_memory_applies_them() {
    let (steps, powers) = (200, [0.0, 0.5, 1.0, 1.5, 2.0]);
    for a in [0.5, -0.5, 1.25_f64] {
        let rule = ConvolutionRule::bdf(3, a).unwrap().exact_on(powers).unwrap();
        let (weights, starting) = (rule.weights(steps).unwrap(), rule.starting_weights(steps).unwrap());
        let apply = |f: &dyn Fn(f64) -> f64, n: usize| {
            let first: f64 = (0..5).map(|j| starting[5 * (n - 1) + j] * f((j + 1) as f64)).sum();
            first + (1..=n).map(|j| weights[n - j] * f(j as f64)).sum::<f64>()
        };
        for (p, n) in powers.into_iter().zip([1, 2, 7, 100, steps]) {
            let exact = Real::gamma(p + 1.0) / Real::gamma(p + 1.0 + a) * (n as f64).powf(p + a);
            assert!((apply(&|t| t.powf(p), n) / exact - 1.0).abs() < 1e-12, "{a}, {p}");
        }
        let (mut memory, mut work, mut sum) =
            (ConvolutionMemory::new(&rule, steps, 1).unwrap(), Work::default(), [0.0]);
        assert_eq!(memory.sum(&mut sum, &mut work).unwrap_err().kind(), ErrorKind::InvalidInput);
        let f = |t: f64| (t / 30.0).cbrt().exp();
        (1..steps).for_each(|j| memory.push(&[f(j as f64)], &mut work).unwrap());
        memory.sum(&mut sum, &mut work).unwrap();
        assert!(
            ((sum[0] + memory.own_weight() * f(steps as f64)) / apply(&f, steps) - 1.0).abs() < 1e-11,
            "{a}"
        );
    }
}

#[test]
fn bad_rules_are_refused() {
    let invalid = [
        ProductRule::new(-1.0, &[0.5]).map(drop),
        ProductRule::new(f64::NAN, &[0.5]).map(drop),
        ConvolutionRule::bdf(7, 0.5).map(drop),
        ConvolutionRule::multistep(&[-1.0, 1.0], &[1.0, 0.0], 0.5).map(drop),
        ConvolutionRule::bdf(2, 0.5).unwrap().exact_on([0.0, 1.0, 1.0]).map(drop),
    ];
    assert!(invalid.into_iter().all(|outcome| outcome.unwrap_err().kind() == ErrorKind::InvalidInput));
    for nodes in [&[][..], &[0.5, 0.5], &[f64::NAN]] {
        assert_eq!(ProductRule::new(-0.5, nodes).unwrap_err().kind(), ErrorKind::InvalidNodes);
    }
    assert_eq!(
        ConvolutionRule::bdf(2, 0.5).unwrap().weights(usize::MAX).unwrap_err().kind(),
        ErrorKind::TooLarge
    );
}
