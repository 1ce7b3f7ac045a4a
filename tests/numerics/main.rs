//! Quadrature, interpolation, linear and nonlinear solvers, meshes and formulas.

mod damped;
mod elimination;
mod formula;
mod linear;
mod mesh;
mod mittag_leffler;
mod newton;
mod polynomials;
mod sparse;

/// Seeded numbers in `[-1, 1)`, the same on every machine.
fn numbers(mut state: u64) -> impl Iterator<Item = f64> {
    std::iter::repeat_with(move || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 11) as f64 / (1_u64 << 52) as f64 - 1.0
    })
}
