//! A large system: the heat equation with memory, on as many grid points as you like.
//!
//!     u_t = u_xx + integral from 0 to t of exp(s - t) u(x, s) ds,   u = 0 at x = 0 and 1
//!
//! `cargo run --release --example heat_with_memory -- 1000 10000` shows a cost in proportion to the points.

use std::f64::consts::PI;
use std::time::Instant;

use hereditas_methods::prelude::*;

fn heat(points: usize) -> Causal<f64> {
    let scale = ((points + 1) as f64).powi(2);
    let memory =
        Integral::on_slices((0..points).map(Source::Value).collect::<Vec<_>>(), points, |samples, out| {
            let mut fading: Vec<f64> = samples.s().iter().map(|s| s - samples.t()).collect();
            f64::exp_slice(&mut fading);
            for (i, out) in out.chunks_exact_mut(samples.len()).enumerate() {
                out.iter_mut().zip(samples.x(i)).zip(&fading).for_each(|((k, u), fading)| *k = fading * u);
            }
        });
    Causal::new(0.0..1.0, points)
        .term(memory)
        .equations(move |at, f| {
            let u = |i: usize| at.x.get(i).copied().unwrap_or(0.0);
            for (i, f) in f.iter_mut().enumerate() {
                *f = at.dx[i] - scale * (u(i.wrapping_sub(1)) - 2.0 * u(i) + u(i + 1)) - at.m[i];
            }
        })
        .banded(1)
        .initial_values((1..=points).map(|i| (PI * i as f64 / (points + 1) as f64).sin()))
}

/// The factor on the first sine mode at time 1, which solves `a'' + (1 + k) a' + (k - 1) a = 0`.
fn amplitude(points: usize) -> f64 {
    let k = (2.0 * (points + 1) as f64 * (PI / (2 * points + 2) as f64).sin()).powi(2);
    let spread = ((1.0 - k).powi(2) + 4.0).sqrt();
    let (slow, fast) = ((spread - 1.0 - k) / 2.0, (-spread - 1.0 - k) / 2.0);
    ((slow + 1.0) * slow.exp() - (fast + 1.0) * fast.exp()) / spread
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut sizes = std::env::args().skip(1).map(|size| size.parse()).collect::<Result<Vec<usize>, _>>()?;
    if sizes.is_empty() {
        sizes = vec![1_000, 10_000];
    }
    println!(
        "{:>7} {:>8} {:>6} {:>15} {:>15}",
        "points", "seconds", "steps", "factorizations", "relative error"
    );
    for points in sizes {
        let (problem, clock) = (heat(points), Instant::now());
        let solution = solve(&problem, Tolerance::new(1e-6, 1e-9))?;
        let seconds = clock.elapsed().as_secs_f64();
        let error =
            solution.last()[points / 2] / solution.mesh_value(0)[points / 2] / amplitude(points) - 1.0;
        let work = solution.work();
        println!(
            "{points:>7} {seconds:>8.3} {:>6} {:>15} {:>15.1e}",
            work.steps,
            work.factorizations,
            error.abs()
        );
    }
    Ok(())
}
