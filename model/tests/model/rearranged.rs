//! However an integral is cut, substituted and multiplied out, it keeps its value.

use hereditas::prelude::*;
use hereditas::problem::causal::{State, Term};
use proptest::prelude::*;
use proptest::sample::select;

use crate::model;

/// A formula, and the same in Rust.
type Pair<F> = (&'static str, F);

/// Of `t` and `s`.
type Factor = Pair<fn(f64, f64) -> f64>;

fn y(t: f64) -> f64 {
    2.0 + (2.0 * t).sin()
}

const BOUNDED: [Factor; 18] = [
    ("3", |_, _| 3.0),
    ("(-t)", |t, _| -t),
    ("s", |_, s| s),
    ("(t - s)", |t, s| t - s),
    ("exp(2*s - 2*t)", |t, s| (2.0 * (s - t)).exp()),
    ("y(t)", |t, _| y(t)),
    ("y(s)", |_, s| y(s)),
    ("y(t - s)", |t, s| y(t - s)),
    ("y(s/2 - 1)", |_, s| y(s / 2.0 - 1.0)),
    ("y(t - 2)", |t, _| y(t - 2.0)),
    ("(1/y(t))", |t, _| 1.0 / y(t)),
    ("cos(y(s) - t*y(t))", |t, s| (y(s) - t * y(t)).cos()),
    ("abs(2*s - 1)", |_, s| (2.0 * s - 1.0).abs()),
    ("max(0, 0.7 - t + s)", |t, s| (0.7 - t + s).max(0.0)),
    ("if(s < t/3, 1, 2)", |t, s| if s < t / 3.0 { 1.0 } else { 2.0 }),
    ("if(t - s >= 0.4, y(s), s)", |t, s| if t - s >= 0.4 { y(s) } else { s }),
    ("if(t < 1, s, y(s))", |t, s| if t < 1.0 { s } else { y(s) }),
    ("min(y(t), 2.5)", |t, _| y(t).min(2.5)),
];

const SINGULAR: [Factor; 7] = [
    ("1", |_, _| 1.0),
    ("abs(t - s)^(-1/4)", |t, s| (t - s).abs().powf(-0.25)),
    ("abs(s)^(-1/5)", |_, s| s.abs().powf(-0.2)),
    ("log(abs(s - t)/2)", |t, s| ((s - t).abs() / 2.0).ln()),
    ("sqrt(y(t)*abs(t - s))", |t, s| (y(t) * (t - s).abs()).sqrt()),
    ("(abs(t - s)*y(s))^(-1/pi)", |t, s| ((t - s).abs() * y(s)).powf(-std::f64::consts::FRAC_1_PI)),
    ("log(abs(t - s))^2/9", |t, s| (t - s).abs().ln().powi(2) / 9.0),
];

type Limits = Pair<fn(f64) -> (f64, f64)>;

const LIMITS: [Limits; 7] = [
    ("", |t| (0.0, t)),
    (", t, 0", |t| (t, 0.0)),
    (", t/2, t", |t| (t / 2.0, t)),
    (", 0, t/2", |t| (0.0, t / 2.0)),
    (", max(0, t - 1), t", |t| ((t - 1.0).max(0.0), t)),
    (", 0, min(t, 1)", |t| (0.0, t.min(1.0))),
    (", t/y, t", |t| (t / y(t), t)),
];

type Shape = Pair<fn([f64; 4]) -> f64>;

const SHAPES: [Shape; 5] = [
    ("W*A*B*C", |[w, a, b, c]| w * a * b * c),
    ("W*(A - B)*C", |[w, a, b, c]| w * (a - b) * c),
    ("A*W - B*C", |[w, a, b, c]| a * w - b * c),
    ("(A - B)^2*(C + W)", |[w, a, b, c]| (a - b).powi(2) * (c + w)),
    ("-(A*W + B)/(4 + C)", |[w, a, b, c]| -(a * w + b) / (4.0 + c)),
];

/// `y`, with a midpoint rule whose points crowd at both ends.
struct Known;

impl Past<f64> for Known {
    fn value(&self, _: usize, t: f64) -> f64 {
        y(t)
    }

    fn derivative(&self, _: usize, t: f64) -> f64 {
        2.0 * (2.0 * t).cos()
    }

    fn integral(&self, from: f64, to: f64, integrand: &dyn Fn(f64) -> f64) -> f64 {
        const POINTS: f64 = 8000.0;
        let term = |k: i32| {
            let u = (f64::from(k) + 0.5) / POINTS;
            integrand(from + (to - from) * u * u * (3.0 - 2.0 * u)) * 6.0 * u * (1.0 - u)
        };
        if from == to { 0.0 } else { (0..POINTS as i32).map(term).sum::<f64>() * (to - from) / POINTS }
    }
}

fn outputs(term: &Term<f64>, at: &State<'_, f64>) -> Vec<f64> {
    let (t, mut out) = (at.t, vec![0.0; term.outputs()]);
    match term {
        Term::Delay(delay) => out[0] = y(delay.argument(at)),
        Term::Functional(functional) => functional.evaluate(at, &Known, &mut out),
        Term::Integral(integral) => {
            let (from, to) = integral.limits(t).unwrap_or((0.0, t));
            for (index, out) in out.iter_mut().enumerate() {
                *out = Known.integral(from, to, &|s| {
                    let mut values = vec![0.0; term.outputs()];
                    integral.kernel(&Samples::new(t, &[s], &[y(s)], 1), &mut values);
                    values[index]
                        * match integral.singularity() {
                            Some(Singularity::Power(power)) => (t - s).powf(power),
                            Some(Singularity::PowerLog(power)) => (t - s).powf(power) * (t - s).ln(),
                            _ => 1.0,
                        }
                });
            }
        }
        _ => unreachable!(),
    }
    out
}

proptest! {
    #![proptest_config(crate::config(200))]

    #[test]
    fn an_integral_keeps_its_value(
        shape in select(&SHAPES[..]),
        limits in select(&LIMITS[..]),
        weight in select(&SINGULAR[..]),
        [a, b, c] in prop::array::uniform3(select(&BOUNDED[..])),
        t in select(&[0.3, 0.8, 1.7][..]),
    ) {
        let integrand = shape.0.replace('W', weight.0).replace('A', a.0).replace('B', b.0).replace('C', c.0);
        let text = format!("var y; t = 0 .. 2; integral({integrand}, s{}) = y'", limits.0);
        let problem = model(&text).build::<f64>().unwrap();
        // Helper unknowns take a solver, and have tests of their own.
        if problem.dimension() > 1 {
            return Ok(());
        }
        let (x, mut m, mut on) = ([y(t)], Vec::new(), Vec::new());
        for switch in problem.switches() {
            on.push(switch.value(&State::new(t, &x, &[0.0], &[], &on)) > 0.0);
        }
        for term in problem.terms() {
            m.extend(outputs(term, &State::new(t, &x, &[0.0], &m, &on)));
        }
        let mut found = [0.0];
        problem.residual_at(&State::new(t, &x, &[0.0], &m, &on), &mut found);
        let (from, to) = limits.1(t);
        let direct = |s| shape.1([weight, a, b, c].map(|factor| factor.1(t, s)));
        let (wanted, size) = (Known.integral(from, to, &direct), Known.integral(from, to, &|s| direct(s).abs()));
        prop_assert!((found[0] - wanted).abs() <= 3e-3 * size.abs() + 1e-5, "{text}: {found:?}, not {wanted}");
    }
}
