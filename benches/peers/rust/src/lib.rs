//! Two workloads for the crate `differential-equations`, which peers.py calls. A failure gives NaN.

use differential_equations::prelude::*;

const MAX_STEPS: usize = 1_000_000;

struct Robertson;

impl DAE<f64, [f64; 3]> for Robertson {
    fn diff(&self, _: f64, &[a, b, c]: &[f64; 3], f: &mut [f64; 3]) {
        *f = [-0.04 * a + 1e4 * b * c, 0.04 * a - 1e4 * b * c - 3e7 * b * b, a + b + c - 1.0];
    }

    fn mass(&self, mass: &mut Matrix<f64>) {
        (mass[(0, 0)], mass[(1, 1)], mass[(2, 2)]) = (1.0, 1.0, 0.0);
    }

    fn jacobian(&self, _: f64, &[_, b, c]: &[f64; 3], jacobian: &mut Matrix<f64>) {
        let rows = [[-0.04, 1e4 * c, 1e4 * b], [0.04, -1e4 * c - 6e7 * b, -1e4 * b], [1.0; 3]];
        (0..9).for_each(|k| jacobian[(k / 3, k % 3)] = rows[k / 3][k % 3]);
    }
}

#[no_mangle]
pub extern "C" fn robertson(tolerance: f64, out: &mut [f64; 3]) {
    // With its default tolerance for Newton's method it needs a far tighter `rtol`.
    let method = ImplicitRungeKutta::radau5().newton_tol(1e-4).max_newton_iter(15);
    let method = method.rtol(tolerance).atol(1e-4 * tolerance).max_steps(MAX_STEPS);
    let solution = IVP::dae(&Robertson, 0.0, 1e5, [1.0, 0.0, 0.0]).method(method).solve();
    *out = solution.ok().and_then(|solution| solution.y.last().copied()).unwrap_or([f64::NAN; 3]);
}

struct MackeyGlass;

impl DDE<1, f64, [f64; 1]> for MackeyGlass {
    fn diff(&self, _: f64, y: &[f64; 1], &[[earlier]]: &[[f64; 1]; 1], f: &mut [f64; 1]) {
        f[0] = 0.2 * earlier / (1.0 + earlier.powi(10)) - 0.1 * y[0];
    }

    fn lags(&self, _: f64, _: &[f64; 1], lags: &mut [f64; 1]) {
        lags[0] = 17.0;
    }
}

#[no_mangle]
pub extern "C" fn mackey_glass(tolerance: f64, out: &mut [f64; 3]) {
    let method =
        ExplicitRungeKutta::dopri5().max_delay(17.0).rtol(tolerance).atol(tolerance).max_steps(MAX_STEPS);
    let solution = IVP::dde(&MackeyGlass, 0.0, 300.0, [1.2], |_| [1.2]).method(method).solve();
    out[0] = solution.ok().and_then(|solution| solution.y.last().copied()).map_or(f64::NAN, |y| y[0]);
}
