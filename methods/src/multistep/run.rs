//! The steps of a linear multistep method.

use std::collections::VecDeque;

use hereditas::Result;
use hereditas::numerics::Newton;
use hereditas::prelude::*;

use crate::implicit::ImplicitStep;
use crate::runge_kutta::{MAX_GENERATED_STAGES, RungeKutta, ode_step};
use crate::window::Window;

pub(super) fn solve<T: Real>(
    [alpha, beta]: [Vec<T>; 2],
    order: u32,
    problem: &dyn OdeProblem<T>,
    mesh: &Mesh<T>,
    control: &Control,
) -> Result<Solution<T>> {
    let h = mesh.uniform_step().ok_or_else(|| {
        Error::new(ErrorKind::Unsupported, "a linear multistep method needs equal steps; use runge-kutta")
    })?;
    let (n, k) = (problem.dimension(), alpha.len() - 1);
    // With s stages the starting values have the order 2s, and their polynomials s + 1.
    let stages = (order as usize).clamp(2, MAX_GENERATED_STAGES);
    let mut starter =
        (k > 1).then(|| RungeKutta::collocation(Nodes::radau(stages))?.scheme(n)).transpose()?;
    let mut newton =
        (!beta[k].is_zero()).then(|| Newton::new(n).map(Newton::keeping_jacobian)).transpose()?;
    let (mut window, weights) = (Window::new(k + 1)?, vec![h * beta[k] / alpha[k]; n]);
    let (mut slopes, reads_slopes) = (VecDeque::new(), !beta[..k].iter().all(T::is_zero));
    // Differences of values round less than values, and this is zero for a consistent method.
    let drift = Some(alpha.iter().copied().sum::<T>()).filter(|sum| {
        sum.abs() > T::epsilon() * alpha.iter().map(|alpha| alpha.abs()).sum::<T>().times_power_of_two(2)
    });
    march(problem, mesh, control, &problem.initial_values(), |step| {
        if reads_slopes {
            let mut slope = vec![T::zero(); n];
            problem.rhs_at(step.t, step.x, &mut slope);
            step.work.evaluations += 1;
            slopes.push_back(slope);
        }
        if let Some(starter) = starter.as_mut().filter(|_| step.index + 1 < k) {
            return ode_step(starter, problem, step);
        }
        let mut known: Vec<T> = step.x.iter().map(|&x| -drift.unwrap_or_default() * x).collect();
        slopes.iter().zip(&beta).for_each(|(slope, &beta)| T::axpy(h * beta, slope, &mut known));
        slopes.pop_front();
        for (j, &alpha) in alpha[..k - 1].iter().enumerate() {
            let earlier = step.past.mesh_value(step.index + 1 + j - k);
            (0..n).for_each(|i| known[i] -= alpha * (earlier[i] - step.x[i]));
        }
        (0..n).for_each(|i| known[i] = step.x[i] + known[i] / alpha[k]);
        let Some(newton) = &mut newton else { return window.piece(step.past, &known) };
        let equations = ImplicitStep {
            rhs: &|y, out| problem.rhs_at(step.end, y, out),
            jacobian: &|y, out| problem.rhs_jacobian_at(step.end, y, out),
            known: &known,
            weights: &weights,
        };
        window.piece(step.past, &equations.solve(newton, step.x, step.work)?)
    })
}
