//! What a model file costs beside the same problem in Rust, and how a long run grows.
//!
//! `cargo run --release -p hereditas-model --example model_speed -- 100000 1000000` solves a
//! problem with a slowly fading memory both ways. Then it solves one whose kernel is nonlinear and
//! no convolution with each number of steps, by collocation at 5 Gauss nodes.

use std::time::Instant;

use hereditas_methods::prelude::*;
use hereditas_model::Model;

const FADING: &str = "
    var y
    t = 0 .. 1000
    y' = sin(t) - y/10 - integral(y(s)/(1 + t - s)^2, s)
    y(0) = 1";

const NONLINEAR: &str = "
    var y
    t = 0 .. 1000
    y' = sin(t) - y/10 - integral(y(s)/(1 + t - s + y(s)^2*s/(1 + t))^2, s)
    y(0) = 1";

/// The least time of some runs, and the value at the end.
fn timed(runs: usize, run: &dyn Fn() -> Result<Solution<f64>, Error>) -> Result<(f64, f64), Error> {
    let (mut best, mut last) = (f64::INFINITY, f64::NAN);
    for _ in 0..runs {
        let clock = Instant::now();
        last = run()?.last()[0];
        best = best.min(clock.elapsed().as_secs_f64());
    }
    Ok((best, last))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let counts: Vec<usize> = std::env::args().skip(1).map(|count| count.parse()).collect::<Result<_, _>>()?;
    let tolerance = Tolerance::new(1e-9, 1e-9);
    let in_rust = Vide::new(0.0..1000.0, [1.0])
        .rhs(|t: f64, y, dy| dy[0] = t.sin() - y[0] / 10.0)
        .rhs_jacobian(|_, _, by_y| by_y[0] = -0.1)
        .kernel(|t, s, y, k| k[0] = -y[0] / (1.0 + t - s).powi(2));
    let rust = timed(9, &|| solve(&in_rust, tolerance))?;
    let file = timed(9, &|| solve(&Model::parse(FADING)?.build()?, tolerance))?;
    println!("in Rust       {:.4} s   y(1000) = {:.10}", rust.0, rust.1);
    println!("from a model  {:.4} s   y(1000) = {:.10}   ratio {:.2}", file.0, file.1, file.0 / rust.0);

    let (problem, method) = (Model::parse(NONLINEAR)?.to_vide()?, Collocation::new(Nodes::gauss(5)));
    for steps in if counts.is_empty() { vec![1_000, 10_000] } else { counts } {
        let (seconds, last) = timed(1, &|| method.solve(&problem, steps))?;
        println!("{steps:>9} steps  {seconds:>8.3} s   y(1000) = {last:.12}");
    }
    Ok(())
}
