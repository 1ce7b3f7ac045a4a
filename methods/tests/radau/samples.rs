//! The sample models, written in Rust.

use hereditas_methods::prelude::*;

use crate::support::{Y, assert_digits, keeps_promise, refused, scalar};

#[test]
fn abel() {
    let problem = scalar(10, |_, y: Dd, _, m| real!(y - 1 + m[0]))
        .term(Integral::new(Y, |_, _, y| y[0]).times(Singularity::Power(real!(-0.5))));
    let solution = solve(&problem, Digits(20)).unwrap();
    assert_digits(solution.at(real!(0.01)).unwrap()[0], real!(0.82767271142324744283407648), 20);
    assert_digits(solution.last()[0], real!(0.099127395038885183683598560), 20);
}

#[test]
fn first_kind() {
    let problem =
        scalar(3, |t: Dd, _, _, m| m[0] - t.sin()).term(Integral::new(Y, |t: Dd, s, y| (t - s).exp() * y[0]));
    keeps_promise(&problem, 12, |t| vec![t.cos() - t.sin()]);
}

#[test]
fn lane_emden() {
    let problem = Causal::new(real!(0..20), 2)
        .equations(|at, f: &mut [Dd]| {
            f[0] = at.dx[0] - at.x[1];
            f[1] = real!(at.dx[1] + 2 / at.t * at.x[1] + at.x[0].powi(3));
        })
        .initial_values(real!([1, 0]))
        .stop_when(|at| at.x[0]);
    let solution = solve(&problem, Digits(24)).unwrap();
    assert_eq!(solution.stopped_by(), Some(0));
    assert_digits(solution.interval().end, real!(6.896848619376960375454528), 24);
}

#[test]
fn long_memory() {
    let problem = scalar(1000, |t: f64, y, dy, m| dy + y / 10.0 + m[0] - t.sin())
        .term(Integral::new(Y, |t: f64, s, y| y[0] / (1.0 + (t - s)).powi(2)))
        .initial(0, 1.0);
    let solution = solve(&problem, Digits(12)).unwrap();
    assert!((solution.last()[0] - 0.040_038_519_273_937_286).abs() < 1e-12);
}

#[test]
fn mackey_glass() {
    let problem = scalar(300, |_, y: Dd, dy, m| real!(dy - 0.2 * m[0] / (1 + m[0].powi(10)) + 0.1 * y))
        .term(Delay::at(Y, |t: Dd| real!(t - 17)))
        .history(0, |_| real!(1.2));
    assert_digits(solve(&problem, Digits(20)).unwrap().last()[0], real!(1.152515099992761479367975), 20);
}

#[test]
fn neutral_constraint() {
    let problem = Causal::new(real!(0..2), 2)
        .term(Delay::at([Source::Derivative(0), Source::Value(0), Source::Value(1)], |t: Dd| real!(t / 2)))
        .equations(|at, f| {
            let (t, y, z) = (at.t, at.x[0], at.x[1]);
            let forcing = real!(2 * (2 * t + 1).cos() + (2 * t + 1).sin() - 1.6 * (t + 1).cos() - (-t).exp());
            f[0] = real!(at.dx[0] + y - 0.8 * at.m[0] - z - forcing);
            let forcing = real!((-t).exp() - (2 * t + 1).sin() * (t + 1).sin() - 0.3 * (-t / 2).exp());
            f[1] = real!(z - y * at.m[1] - 0.3 * at.m[2] - forcing);
        })
        .initial(0, Dd::one().sin());
    keeps_promise(&problem, 20, |t| vec![(t + t + Dd::one()).sin(), (-t).exp()]);
}

#[test]
fn neutral_steps() {
    let problem = scalar(4, |_, y: Dd, dy, m| dy - y - m[0])
        .term(Delay::at([Source::Derivative(0)], |t| t - Dd::one()))
        .history(0, |_| Dd::one())
        .history(Source::Derivative(0), |_| Dd::zero());
    let solution = solve(&problem, Digits(25)).unwrap();
    assert_digits(solution.last()[0], real!(150.3005958267577745530981828635), 25);
    assert_eq!(solution.jumps(), [1, 2, 3].map(Dd::int));
}

#[test]
fn nonlinear_memory() {
    let problem = scalar(4, |t: Dd, y, dy, m| {
        real!(dy + t + 1 / (1 + t).powi(2) - ((2 + 2 * t) / (2 + t)).ln() / y - m[0])
    })
    .term(Integral::new(Y, |t: Dd, _, y| real!(1 / (1 + (1 + t) * y[0]))))
    .initial(0, Dd::one());
    keeps_promise(&problem, 25, |t| vec![Dd::one() / (Dd::one() + t)]);
}

#[test]
fn robertson() {
    let problem = Causal::new(real!(0..1e5), 3)
        .equations(|at, f: &mut [Dd]| {
            let (a, b, c) = (at.x[0], at.x[1], at.x[2]);
            f[0] = real!(at.dx[0] + 0.04 * a - 1e4 * b * c);
            f[1] = real!(at.dx[1] - 0.04 * a + 1e4 * b * c + 3e7 * b * b);
            f[2] = real!(a + b + c - 1);
        })
        .initial_values(real!([1, 0]));
    let solution = solve(&problem, Digits(16)).unwrap();
    assert_digits(solution.last()[0], real!(0.017865921142099464965), 16);
    assert_digits(solution.last()[2], real!(0.98213400611038585067), 16);
}

#[test]
fn singular_boundary() {
    let problem = Causal::new(real!(0..1), 2)
        .equations(|at, f: &mut [Dd]| {
            f[0] = at.dx[0] - at.x[1];
            f[1] = real!(at.dx[1] + 2 * at.x[1] / at.t + at.x[0].powi(5));
        })
        .initial(1, Dd::zero())
        .condition([(Source::Value(0), Dd::one())], |y| y[0] - Dd::ratio(3, 4).sqrt())
        .guess(Source::Value(0), |_| real!(0.9));
    keeps_promise(&problem, 25, |t| {
        let y: Dd = real!(1 / (1 + t * t / 3).sqrt());
        vec![y, -t * y.powi(3) / Dd::int(3)]
    });
}

#[test]
fn state_dependent() {
    let problem = Causal::new(real!(2..5.5), 1)
        .term(Delay::state_dependent(Y, |at| at.x[0]))
        .equations(|at, f: &mut [Dd]| f[0] = at.dx[0] - at.m[0])
        .history(0, |_| real!(0.5))
        .initial(0, Dd::one());
    let corner = Dd::int(4) + Dd::int(4).ln();
    let solution = keeps_promise(&problem, 20, |t| match t {
        t if t < Dd::int(4) => vec![real!(t / 2)],
        t if t < corner => vec![real!(2 * (t / 2 - 2).exp())],
        t => vec![real!(4 - 2 * (1 + corner - t).ln())],
    });
    assert!(solution.times().iter().any(|&t| (t - corner).abs() < real!(1e-24)));
}

#[test]
fn stiff_memory() {
    let problem = scalar(4, |t: Dd, y, dy, m| {
        real!(dy + 250 * y - 1 - 500 * t + 250 * t * (-t * t).exp() + 500 * m[0])
    })
    .term(Integral::new(Y, |t: Dd, s, y| t * s * (-y[0] * y[0]).exp()))
    .initial(0, Dd::zero());
    keeps_promise(&problem, 20, |t| vec![t]);
}

#[test]
fn the_refused_ones() {
    let error =
        refused(&scalar(2, |_, y: f64, dy, _| dy - y * y).initial(0, 1.0), ErrorKind::BlowUp, Some(1.0));
    assert_digits(error.partial::<f64>().unwrap().at(0.9).unwrap()[0], 10.0, 8);

    let ahead = Delay::at(Y, |t| t + 1.0).labelled("y(t + 1)");
    let error = refused(
        &scalar(5, |_, _, dy: f64, m| dy + m[0]).term(ahead).initial(0, 1.0),
        ErrorKind::FutureArgument,
        Some(0.0),
    );
    assert!(error.to_string().contains("y(t + 1)"));

    let problem = Causal::new(0.0..1.0, 2)
        .equations(|at, f| f.copy_from_slice(&[at.dx[0] - at.x[1], 3.0 * at.x[0] - at.x[1]]))
        .initial_values([3.0, 1.0]);
    let error = refused(&problem, ErrorKind::Inconsistent, Some(0.0));
    assert_eq!((error.equation(), error.residual()), (Some(1), Some(8.0)));
}

#[cfg(feature = "rug")]
mod beyond_double_double {
    use super::*;

    type Wide = Mp<4>;

    #[test]
    fn everything() {
        let problem = Causal::new(real!(0..3), 3)
            .term(Delay::at(Y, |t: Wide| real!(t / 2)))
            .term(Delay::at(Y, |t: Wide| real!(t - 1)))
            .term(Integral::new([Source::Value(2)], |t: Wide, s, z| (t - s) * z[0]))
            .equations(|at, f| {
                let (t, z, cosine) = (at.t, at.x[2], at.t.cos());
                f[0] = at.dx[0] - at.x[1];
                f[1] = real!(at.dx[1] + 2 * at.x[1] / t + z - at.m[0] - at.m[2] - 4 - 2 * cosine + t * t / 4);
                f[2] = real!(z.powi(3) + z - at.m[1] - cosine.powi(3) - cosine + 1 + (t - 1).powi(2));
            })
            .history(0, |t| real!(1 + t * t))
            .initial_values(real!([1, 0]))
            .guess(Source::Value(2), |_| real!(0.5));
        keeps_promise(&problem, 30, |t| vec![Wide::one() + t * t, t + t, t.cos()]);
    }

    #[test]
    fn idae() {
        let problem = Causal::new(real!(0..1), 2)
            .term(Integral::new(Y, |_, _, x: &[Wide]| x[0]))
            .term(Integral::new([Source::Value(1)], |_, _, x| x[0]))
            .equations(|at, f| {
                f[0] = at.dx[0] + at.dx[1] + at.m[0] - at.t.cos();
                f[1] = real!(at.x[0] + 2 * at.x[1] + at.m[1] - 1 - 2 * at.t.sin());
            })
            .initial_values(real!([1, 0]));
        keeps_promise(&problem, 30, |t| vec![t.cos(), t.sin()]);
    }

    #[test]
    fn linear_memory() {
        let problem = scalar(2, |t: Wide, y, dy, m| real!(dy - 1 - 2 * t + y - t * (1 + 2 * t) * m[0]))
            .term(Integral::new(Y, |t: Wide, s, y| (s * (t - s)).exp() * y[0]))
            .initial(0, Wide::one());
        keeps_promise(&problem, 50, |t| vec![(t * t).exp()]);
    }

    #[test]
    fn lorenz() {
        let problem = Causal::new(real!(0..10), 3)
            .equations(|at, f: &mut [Wide]| {
                let (x, y, z) = (at.x[0], at.x[1], at.x[2]);
                f[0] = real!(at.dx[0] - 10 * (y - x));
                f[1] = real!(at.dx[1] - x * (28 - z) + y);
                f[2] = real!(at.dx[2] - x * y + 8 * z / 3);
            })
            .initial_values([Wide::one(); 3]);
        let truth = real!(-4.902687541134645731903939294270130499144851237416741606473122894398724728);
        assert_digits(solve(&problem, Digits(60)).unwrap().last()[0], truth, 60);
    }

    #[test]
    fn singular_start() {
        let problem = Causal::new(real!(0..1), 2)
            .equations(|at, f: &mut [Wide]| {
                f[0] = at.dx[0] - at.x[1];
                f[1] = real!(at.dx[1] + at.x[1] / at.t - at.x[0].powi(3) + 3 * at.x[0].powi(5));
            })
            .initial_values(real!([1, 0]));
        keeps_promise(&problem, 60, |t| {
            let y: Wide = real!(1 / (1 + t * t).sqrt());
            vec![y, -t * y.powi(3)]
        });
    }
}
