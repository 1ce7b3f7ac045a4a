//! Lubich's convolution quadrature from backward differentiation, with starting weights.

use hereditas::memory::{ConvolutionMemory, ConvolutionRule};
use hereditas::numerics::{Newton, max_norm};
use hereditas::prelude::*;
use hereditas::{Result, Work};
use serde::{Deserialize, Serialize};

use super::powers::StartPowers;
use super::system::{Group, extreme_orders, rhs, solve_step};
use crate::window::Window;

/// Convolution quadrature of order 1 to 6 for a [`CaputoProblem`] of any orders, on uniform meshes
/// (Lubich, "Discretized fractional calculus").
///
/// Starting weights keep the order at every mesh point although the solution starts with fractional
/// powers: the sums of whole numbers, the orders and the problem's
/// [`forcing_powers`](CaputoProblem::forcing_powers). Their weights magnify rounding
/// errors, so a type takes only as many powers as it can afford, and the claimed order is then lower.
///
/// ```
/// use hereditas::numerics::mittag_leffler;
/// use hereditas_methods::prelude::*;
///
/// let problem = Caputo::new(0.0..1.0_f64, 0.5, [1.0]).rhs(|_, y, f| f[0] = -y[0]);
/// let solution = ConvolutionQuadrature::new(4).solve(&problem, 200)?;
/// assert!((solution.last()[0] - mittag_leffler(0.5, 1.0, -1.0)).abs() < 1e-9);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ConvolutionQuadrature {
    order: usize,
}

impl ConvolutionQuadrature {
    /// The method from the backward differentiation formula of this order.
    pub fn new(order: usize) -> Self {
        Self { order }
    }
}

/// Order 2, the highest that is A-stable.
impl Default for ConvolutionQuadrature {
    fn default() -> Self {
        Self::new(2)
    }
}

impl<T: Real, P: CaputoProblem<T>> Discretization<T, P> for ConvolutionQuadrature {
    fn claim(&self, problem: &P) -> Claim {
        let [least, _] = extreme_orders(problem, &|_| true);
        let start = Group::all(problem).and_then(|groups| StartPowers::new(problem, &groups, self.order));
        let order = start.map_or(self.order as f64, |start| start.order);
        // No polynomial follows a fractional power across the first step.
        let name = format!("convolution-quadrature:order={}", self.order);
        Claim::real(name, order).with_real_dense_order(least.min(order)).with_grading(1.0)
    }

    #[inline(never)]
    fn solve_with(&self, problem: &P, mesh: &Mesh<T>, control: &Control) -> Result<Solution<T>> {
        solve(self.order, problem, mesh, control)
    }
}

fn solve<T: Real>(
    order: usize,
    problem: &dyn CaputoProblem<T>,
    mesh: &Mesh<T>,
    control: &Control,
) -> Result<Solution<T>> {
    let (groups, n) = (Group::all(problem)?, problem.dimension());
    let rules =
        groups.iter().map(|group| ConvolutionRule::bdf(order, group.order)).collect::<Result<Vec<_>>>()?;
    let h = mesh.uniform_step().ok_or_else(|| {
        let message =
            "convolution quadrature needs equal steps; its starting weights take the place of grading";
        Error::new(ErrorKind::Unsupported, message)
    })?;
    let mut powers = StartPowers::new(problem, &groups, order)?.powers;
    powers.truncate(mesh.steps());
    let (mut parts, mut weights) = (Vec::new(), vec![T::zero(); n]);
    for (group, rule) in groups.iter().zip(rules) {
        let part = Part::new(group, rule.exact_on(powers.iter().copied())?, mesh.steps(), h)?;
        group.members.iter().for_each(|&i| weights[i] = part.scale * part.memory.own_weight());
        parts.push(part);
    }
    let (mut newton, mut window) = (Newton::new(n)?.keeping_jacobian(), Window::new(order.max(2))?);
    let (mut first, watch) = (Vec::new(), control.start());
    march(problem, mesh, control, &problem.initial_values(), |mut step| {
        if step.index == 0 {
            let times = &mesh.points()[1..=powers.len()];
            first = first_values(problem, &parts, times, step.x, step.work, &|| watch.poll())?;
            for (&t, y) in times.iter().zip(first.chunks_exact(n)) {
                remember(&mut parts, &rhs(problem, t, y, step.work)?, step.work)?;
            }
        }
        if step.index < powers.len() {
            return window.piece(step.past, &first[step.index * n..]);
        }
        let mut known: Vec<T> = (0..n).map(|i| problem.taylor_at(i, step.end)).collect();
        for Part { group, memory, scale, .. } in &parts {
            let mut sums = vec![T::zero(); group.members.len()];
            memory.sum(&mut sums, step.work)?;
            group.members.iter().zip(sums).for_each(|(&i, sum)| known[i] += *scale * sum);
        }
        let end = solve_step(problem, [&known, &weights], &mut newton, &mut step)?;
        remember(&mut parts, &rhs(problem, step.end, &end, step.work)?, step.work)?;
        window.piece(step.past, &end)
    })
}

/// The weights and the history of the unknowns of one order.
struct Part<'a, T> {
    group: &'a Group<T>,
    memory: ConvolutionMemory<T>,
    /// `h^a`.
    scale: T,
    /// For each of the first mesh points, the whole weights of all those points.
    block: Vec<T>,
}

impl<'a, T: Real> Part<'a, T> {
    fn new(group: &'a Group<T>, rule: ConvolutionRule<T>, steps: usize, h: T) -> Result<Self> {
        let count = rule.powers().len();
        let (mut block, weights) = (rule.starting_weights(count)?, rule.weights(count)?);
        for (n, row) in block.chunks_exact_mut(count).enumerate() {
            (0..=n).for_each(|j| row[j] += weights[n - j]);
        }
        let memory = ConvolutionMemory::new(&rule, steps, group.members.len())?;
        Ok(Self { group, memory, scale: h.powf(group.order), block })
    }
}

fn remember<T: Real>(parts: &mut [Part<'_, T>], f: &[T], work: &mut Work) -> Result<()> {
    parts.iter_mut().try_for_each(|part| part.memory.push(&part.group.of(f).collect::<Vec<_>>(), work))
}

/// The unknowns at the first `times`, which the starting weights couple.
fn first_values<T: Real>(
    problem: &dyn CaputoProblem<T>,
    parts: &[Part<'_, T>],
    times: &[T],
    start: &[T],
    work: &mut Work,
    poll: &dyn Fn() -> Result<()>,
) -> Result<Vec<T>> {
    let (n, count, mut calls) = (start.len(), times.len(), Work::default());
    let mut residual = |y: &[T], out: &mut [T]| {
        poll()?;
        let mut f = Vec::with_capacity(y.len());
        for (&t, y) in times.iter().zip(y.chunks_exact(n)) {
            f.extend(rhs(problem, t, y, &mut calls)?);
        }
        for Part { group, scale, block, .. } in parts {
            for (point, row) in block.chunks_exact(count).enumerate() {
                for &i in &group.members {
                    let integral: T = row.iter().enumerate().map(|(j, &w)| w * f[j * n + i]).sum();
                    out[point * n + i] =
                        y[point * n + i] - problem.taylor_at(i, times[point]) - *scale * integral;
                }
            }
        }
        Ok(())
    };
    let (mut values, mut newton) = (start.repeat(count), Newton::new(count * n)?);
    newton.set_scale(max_norm(start));
    newton.solve(&mut residual, &mut values, work).map_err(|error| match error.kind() {
        ErrorKind::NewtonFailed => {
            let message = format!(
                "the first {count} steps, which the starting weights couple, could not be solved; use a wider \
                 type, a lower order or smaller steps"
            );
            Error::new(ErrorKind::NewtonFailed, message)
        }
        _ => error,
    })?;
    *work += calls;
    Ok(values)
}
