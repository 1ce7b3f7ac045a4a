//! A long run with a slowly fading memory, whose time grows almost in proportion to its steps.
//!
//!     y' = sin t - y / 10 - integral from 0 to t of y(s) / (1 + t - s)^2 ds,   y(0) = 1
//!
//! `cargo run --release --example long_memory -- 100000 1000000` solves it up to t = 1000 with
//! each number of steps, by collocation at 5 Gauss nodes.

use std::time::Instant;

use hereditas_methods::prelude::*;

/// The value at the end, from the Laplace transform.
const TRUTH: f64 = 0.040_038_519_273_937_286;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut counts =
        std::env::args().skip(1).map(|count| count.parse()).collect::<Result<Vec<usize>, _>>()?;
    if counts.is_empty() {
        counts = vec![1_000, 10_000, 100_000];
    }
    let problem = Vide::new(0.0..1000.0, [1.0])
        .rhs(|t: f64, y, dy| dy[0] = t.sin() - y[0] / 10.0)
        .kernel(|t, s, y, k| k[0] = -y[0] / (1.0 + t - s).powi(2));
    let method = Collocation::new(Nodes::gauss(5));

    println!(
        "{:>9} {:>9} {:>15} {:>20} {:>9}",
        "steps", "seconds", "relative error", "kernel calls a step", "peak MB"
    );
    for steps in counts {
        let clock = Instant::now();
        let solution = method.solve(&problem, steps)?;
        let seconds = clock.elapsed().as_secs_f64();
        let error = (solution.at(1000.0)?[0] / TRUTH - 1.0).abs();
        let calls = solution.work().kernel_evaluations / steps as u64;
        let peak = peak_megabytes().map_or("unknown".to_owned(), |peak| format!("{peak:.1}"));
        println!("{steps:>9} {seconds:>9.3} {error:>15.1e} {calls:>20} {peak:>9}");
    }
    Ok(())
}

/// The most memory that this process has held so far, where the system tells.
fn peak_megabytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.split_whitespace().next()?.parse::<f64>().ok()? * 1024.0 / 1e6)
}
