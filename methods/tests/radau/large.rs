//! Systems that take the sparse, transformed Newton matrix.

use std::f64::consts::PI;

use hereditas_methods::prelude::*;

use crate::support::keeps_promise;

/// `u' = u_xx - z + the integral of u + forcing`, with `z = u^3`, solved by `u = cos t sin(pi x)`.
fn reaction(points: usize) -> (Causal<f64>, impl Fn(f64) -> Vec<f64>) {
    let scale = ((points + 1) as f64).powi(2);
    let shape = move |i: usize| (PI * (i + 1) as f64 / (points + 1) as f64).sin();
    let rate = 4.0 * scale * (PI / (2 * points + 2) as f64).sin().powi(2);
    let copy = Integral::on_slices(
        (0..2 * points).map(Source::Value).collect::<Vec<_>>(),
        2 * points,
        |samples, out| {
            out.chunks_exact_mut(samples.len())
                .enumerate()
                .for_each(|(j, row)| row.copy_from_slice(samples.x(j)));
        },
    );
    let system = Causal::new(0.0..1.0_f64, 2 * points).term(copy).banded(2).equations(move |at, f| {
        let (u, (sin, cos)) = (|i: usize| if i < points { at.x[2 * i] } else { 0.0 }, at.t.sin_cos());
        for i in 0..points {
            let forcing = (rate * cos - 2.0 * sin) * shape(i) + (cos * shape(i)).powi(3);
            let diffusion = scale * (u(i.wrapping_sub(1)) - 2.0 * u(i) + u(i + 1));
            f[2 * i] = at.dx[2 * i] - diffusion + at.x[2 * i + 1] - at.m[2 * i] - forcing;
            f[2 * i + 1] = at.x[2 * i + 1] - u(i).powi(3);
        }
    });
    let exact = move |t: f64| (0..points).map(|i| t.cos() * shape(i)).flat_map(|u| [u, u.powi(3)]).collect();
    ((0..points).fold(system, |system, i| system.initial(2 * i, shape(i))), exact)
}

#[test]
fn a_stiff_banded_system_with_memory_and_constraints() {
    let (problem, exact) = reaction(30);
    keeps_promise(&problem, 8, exact);
}

#[test]
fn the_calls_do_not_grow_with_the_size() {
    let calls = |points| solve(&reaction(points).0, Tolerance::new(1e-6, 1e-6)).unwrap().work().evaluations;
    assert!(calls(400) < 2 * calls(20));
}
