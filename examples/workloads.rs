//! Time to accuracy on the workloads of the peer comparison in `benches/peers`.
//!
//! `cargo run --release --all-features --example workloads -- W1 W7` prints one JSON line for each
//! target. The tolerance is the loosest that meets the target at the end point, with the next two
//! meeting it too. A second line is for the model file under the promise, solved as by the command.
//! Each time is the best of many batches of solves, as the peers' are.

use std::hint::black_box;
use std::time::{Duration, Instant};

use hereditas_jobs::{Context, Goal, Registry, Solve};
use hereditas_methods::prelude::*;

type Outcome = Result<(), Box<dyn std::error::Error>>;

const Y: [Source; 1] = [Source::Value(0)];

fn linear_memory() -> Causal<f64> {
    let kernel = Integral::on_slices(Y, 1, |samples, out| {
        let t: f64 = samples.t();
        out.iter_mut().zip(samples.s()).for_each(|(k, s)| *k = s * (t - s));
        f64::exp_slice(out);
        out.iter_mut().zip(samples.x(0)).for_each(|(k, y)| *k *= t * (1.0 + 2.0 * t) * y);
    });
    Causal::new(0.0..2.0, 1)
        .term(kernel)
        .equations(|at, f| f[0] = at.dx[0] - 1.0 - 2.0 * at.t + at.x[0] - at.m[0])
        .initial(0, 1.0)
}

fn nonlinear_memory() -> Causal<f64> {
    let logarithm = |t: f64| ((2.0 + 2.0 * t) / (2.0 + t)).ln();
    Causal::new(0.0..4.0_f64, 1)
        .term(Integral::new(Y, |t: f64, _, y| 1.0 / (1.0 + (1.0 + t) * y[0])))
        .equations(move |at, f| {
            f[0] = at.dx[0] + at.t + (1.0 + at.t).powi(-2) - logarithm(at.t) / at.x[0] - at.m[0]
        })
        .jacobian(move |at, j| {
            j.dx(0, 0, 1.0);
            j.x(0, 0, logarithm(at.t) / at.x[0].powi(2));
            j.m(0, 0, -1.0);
        })
        .initial(0, 1.0)
}

fn long_memory() -> Causal<f64> {
    Causal::new(0.0..1000.0_f64, 1)
        .term(Integral::new(Y, |t: f64, s, y| y[0] / (1.0 + t - s).powi(2)))
        .equations(|at, f| f[0] = at.dx[0] + at.x[0] / 10.0 + at.m[0] - at.t.sin())
        .jacobian(|_, j| {
            j.dx(0, 0, 1.0);
            j.x(0, 0, 0.1);
            j.m(0, 0, 1.0);
        })
        .initial(0, 1.0)
}

fn abel() -> Causal<f64> {
    Causal::new(0.0..10.0, 1)
        .term(Integral::factored(Y, Weight::one(), |_, y| y[0]).times(Singularity::Power(-0.5)))
        .equations(|at, f| f[0] = at.x[0] - 1.0 + at.m[0])
        .algebraic(0)
}

fn singular_start<T: Real>() -> Causal<T> {
    Causal::new(T::zero()..T::one(), 2)
        .equations(|at, f| {
            let (y, square) = (at.x[0], at.x[0] * at.x[0]);
            f[0] = at.dx[0] - at.x[1];
            f[1] = real!(at.dx[1] + at.x[1] / at.t - y * square * (1 - 3 * square));
        })
        .jacobian(|at, j| {
            let square = at.x[0] * at.x[0];
            (0..2).for_each(|i| j.dx(i, i, T::one()));
            j.x(0, 1, -T::one());
            j.x(1, 0, real!(square * (15 * square - 3)));
            j.x(1, 1, T::one() / at.t);
        })
        .initial_values([T::one(), T::zero()])
}

fn robertson() -> Causal<f64> {
    Causal::new(0.0..1e5, 3)
        .equations(|at, f| {
            let slow = 0.04 * at.x[0] - 1e4 * at.x[1] * at.x[2];
            f[0] = at.dx[0] + slow;
            f[1] = at.dx[1] - slow + 3e7 * at.x[1] * at.x[1];
            f[2] = at.x[0] + at.x[1] + at.x[2] - 1.0;
        })
        .jacobian(|at, j| {
            for (unknown, slope) in [0.04, -1e4 * at.x[2], -1e4 * at.x[1]].into_iter().enumerate() {
                j.x(0, unknown, slope);
                j.x(1, unknown, if unknown == 1 { 6e7 * at.x[1] - slope } else { -slope });
                j.x(2, unknown, 1.0);
            }
            (0..2).for_each(|i| j.dx(i, i, 1.0));
        })
        .initial_values([1.0, 0.0])
}

fn mackey_glass() -> Causal<f64> {
    Causal::new(0.0..300.0_f64, 1)
        .term(Delay::at(Y, |t| t - 17.0))
        .equations(|at, f| f[0] = at.dx[0] - 0.2 * at.m[0] / (1.0 + at.m[0].powi(10)) + 0.1 * at.x[0])
        .jacobian(|at, j| {
            let power = at.m[0].powi(10);
            j.dx(0, 0, 1.0);
            j.x(0, 0, 0.1);
            j.m(0, 0, -0.2 * (1.0 - 9.0 * power) / (1.0 + power).powi(2));
        })
        .history(0, |_| 1.2)
}

fn neutral_steps() -> Causal<f64> {
    Causal::new(0.0..4.0, 1)
        .term(Delay::at([Source::Derivative(0)], |t| t - 1.0))
        .equations(|at, f| f[0] = at.dx[0] - at.x[0] - at.m[0])
        .jacobian(|_, j| {
            j.dx(0, 0, 1.0);
            j.x(0, 0, -1.0);
            j.m(0, 0, -1.0);
        })
        .history(0, |_| 1.0)
        .history(Source::Derivative(0), |_| 0.0)
}

#[cfg(feature = "rug")]
fn lorenz<T: Real>() -> Causal<T> {
    let [sigma, rho, beta]: [T; 3] = real!([10, 28, 8 / 3]);
    Causal::new(T::zero()..T::int(10), 3)
        .equations(move |at, f| {
            let (x, y, z) = (at.x[0], at.x[1], at.x[2]);
            f[0] = at.dx[0] - sigma * (y - x);
            f[1] = at.dx[1] - x * (rho - z) + y;
            f[2] = at.dx[2] - x * y + beta * z;
        })
        .jacobian(move |at, j| {
            let (x, y, z, one) = (at.x[0], at.x[1], at.x[2], T::one());
            (0..3).for_each(|i| j.dx(i, i, one));
            let entries = [
                (0, 0, sigma),
                (0, 1, -sigma),
                (1, 0, z - rho),
                (1, 1, one),
                (1, 2, x),
                (2, 0, -y),
                (2, 1, -x),
                (2, 2, beta),
            ];
            entries.into_iter().for_each(|(equation, unknown, slope)| j.x(equation, unknown, slope));
        })
        .initial_values([T::one(); 3])
}

/// Times `problem` to `digits` digits of the first unknowns, whose end values are `truth`.
fn race<T: Real>(name: &str, problem: &Causal<T>, truth: &[T], digits: i32) -> Outcome {
    race_with_floor(name, problem, truth, digits, T::one())
}

/// The absolute tolerance is `floor` times the relative one.
fn race_with_floor<T: Real>(name: &str, problem: &Causal<T>, truth: &[T], digits: i32, floor: T) -> Outcome {
    let target = 10f64.powi(-digits);
    let run = |quarters: i32| {
        let tolerance = T::from_estimate(10f64.powf(-f64::from(quarters) / 4.0));
        solve(problem, Tolerance::new(tolerance, tolerance * floor))
    };
    let error = |quarters: i32| {
        let relative = |(&value, &truth): (&T, &T)| (value / truth - T::one()).abs().to_f64();
        run(quarters).map_or(f64::INFINITY, |solution| {
            solution.last().iter().zip(truth).map(relative).fold(0.0, f64::max)
        })
    };
    let mut streak = 0;
    let third = (digits.max(8)..=4 * digits + 16).find(|&quarters| {
        streak = if error(quarters) <= target { streak + 1 } else { 0 };
        streak == 3
    });
    let quarters = third.ok_or_else(|| format!("no tolerance gives {name} to {target:e}"))? - 2;
    let best = best_time(&|| Ok(_ = black_box(run(black_box(quarters))?)))?;
    let line = serde_json::json!({
        "workload": name,
        "target": format!("1e-{digits}").parse::<f64>()?,
        "path": "tolerance",
        "error": error(quarters),
        "seconds": best.as_secs_f64(),
        "scalar": T::name(),
        "tolerance": format!("{:.1e}", 10f64.powf(-f64::from(quarters) / 4.0)),
        "work": run(quarters)?.work(),
    });
    println!("{line}");
    race_promise(name, truth, digits)
}

/// The least time of one call, over batches that are long enough for the peers' clock.
fn best_time(job: &dyn Fn() -> Outcome) -> Result<Duration, Box<dyn std::error::Error>> {
    let batch = |calls: u32| {
        let start = Instant::now();
        (0..calls).try_for_each(|_| job()).map(|()| start.elapsed() / calls)
    };
    let first = batch(1)?.as_secs_f64().max(1e-6);
    let calls = ((2e-3 / first) as u32).max(1);
    let batches = ((0.6 / (first * f64::from(calls))) as u32).clamp(1, 30);
    (0..batches).try_fold(Duration::MAX, |best, _| Ok(best.min(batch(calls)?)))
}

/// Times the workload's model file, once parsed, to `digits` digits.
fn race_promise<T: Real>(name: &str, truth: &[T], digits: i32) -> Outcome {
    let text = match name {
        "W1" => include_str!("models/linear_memory.eq"),
        "W2" => include_str!("models/nonlinear_memory.eq"),
        "W3" => include_str!("models/long_memory.eq"),
        "W4" => include_str!("models/abel.eq"),
        "W5" => include_str!("models/singular_start.eq"),
        "W6" => include_str!("models/robertson.eq"),
        "W7" => include_str!("models/mackey_glass.eq"),
        "W7n" => include_str!("models/neutral_steps.eq"),
        _ => include_str!("models/lorenz.eq"),
    };
    let (source, registry, mut job) =
        (hereditas_jobs::Source::parse(name, text, &[])?, Registry::new(), Solve::default());
    job.goal = Goal::Digits(digits.unsigned_abs());
    let run = || job.run_default(&source, &Context::new(&registry));
    let best = best_time(&|| Ok(_ = black_box(run()?)))?;
    let solution = run()?.into_solution()?;
    let relative = |(&value, &truth): (&T, &T)| (value / truth - T::one()).abs().to_f64();
    let line = serde_json::json!({
        "workload": name,
        "target": format!("1e-{digits}").parse::<f64>()?,
        "path": "promise",
        "error": solution.cast::<T>()?.last().iter().zip(truth).map(relative).fold(0.0, f64::max),
        "seconds": best.as_secs_f64(),
        "scalar": solution.precision().to_string(),
        "work": solution.work(),
    });
    println!("{line}");
    Ok(())
}

fn race_singular<T: Real>(digits: i32) -> Outcome {
    race("W5", &singular_start(), &[T::ratio(1, 2).sqrt()], digits)
}

#[cfg(feature = "rug")]
fn race_lorenz<T: Real>(digits: i32) -> Outcome {
    let truth: [T; 3] = real!([
        -4.902687541134645731903939294270130499144851237416741606473122894398724728,
        -3.743872921802919616315412276250029955342021075999194969059892398538252358,
        24.69085810279055545321681918905101050256053884282553700001685853267176873,
    ]);
    race("W8", &lorenz(), &truth, digits)
}

fn workload(name: &str) -> Outcome {
    let e = std::f64::consts::E;
    match name {
        "W1" => race(name, &linear_memory(), &[e.powi(4)], 10),
        "W2" => race(name, &nonlinear_memory(), &[0.2], 10),
        "W3" => race(name, &long_memory(), &[0.040_038_519_273_937_286], 8),
        "W4" => race(name, &abel(), &[0.099_127_395_038_885_18], 10),
        "W5" => race_singular::<f64>(12),
        "W5mp" => {
            race_singular::<Dd>(20)?;
            race_singular::<Dd>(30)?;
            #[cfg(feature = "rug")]
            race_singular::<Mp<4>>(60)?;
            Ok(())
        }
        // One unknown is tiny. The peers get the same ratio of tolerances.
        "W6" => race_with_floor(
            name,
            &robertson(),
            &[0.017_865_921_142_099_465, 7.274_751_468_436_319e-8, 0.982_134_006_110_385_9],
            8,
            1e-4,
        ),
        "W7" => {
            race(name, &mackey_glass(), &[1.152_515_099_992_761_5], 8)?;
            race("W7n", &neutral_steps(), &[e.powi(4) + 3.0 * e.powi(3) + 4.0 * e * e + 13.0 * e / 6.0], 8)
        }
        #[cfg(feature = "rug")]
        "W8" => race_lorenz::<Mp<2>>(30).and_then(|()| race_lorenz::<Mp<4>>(60)),
        _ => {
            Err(format!("there is no workload {name}; give W1 to W7, W5mp or, with the feature rug, W8")
                .into())
        }
    }
}

fn main() -> Outcome {
    std::env::args().skip(1).try_for_each(|name| workload(&name))
}
