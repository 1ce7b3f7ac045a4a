//! Pouzet's form for Volterra equations: the method's own weights integrate the kernel, over the
//! step and over the past (Brunner and van der Houwen, "The numerical solution of Volterra equations").

use hereditas::memory::Memory;
use hereditas::numerics::{Interpolation, Rule, chebyshev, max_norm};
use hereditas::prelude::*;
use hereditas::{Result, Work};

use super::RungeKutta;
use super::scheme::{Field, Scheme};

type PointKernel<'a, T> = &'a dyn Fn(T, T, &[T], &mut [T]);

/// The integral over the part of a step, from the values at its stages.
struct Local<'a, T> {
    kernel: PointKernel<'a, T>,
    times: Vec<T>,
    h: T,
    calls: u64,
}

impl<T: Real> Local<'_, T> {
    /// Adds `h Σ weights_j K(t, t_j, Y_j)`.
    fn add(&mut self, t: T, weights: &[T], values: &[T], out: &mut [T]) {
        let mut k = out.to_vec();
        for ((&weight, &s), y) in weights.iter().zip(&self.times).zip(values.chunks_exact(out.len())) {
            if !weight.is_zero() {
                k.fill(T::zero());
                (self.kernel)(t, s, y, &mut k);
                T::axpy(self.h * weight, &k, out);
                self.calls += 1;
            }
        }
    }

    /// Hands the finished step to `memory`, which is fast only for points in order.
    fn finish(self, b: &[T], values: &[T], memory: &mut Memory<'_, T>, work: &mut Work) -> Result<()> {
        work.kernel_evaluations += self.calls;
        let (n, mut stages) = (values.len() / b.len(), (0..b.len()).collect::<Vec<_>>());
        stages.retain(|&j| !b[j].is_zero());
        sort_by_keys(
            &mut stages,
            &self.times.iter().map(|&t| ((t - self.times[0]) / self.h).to_f64()).collect::<Vec<_>>(),
        );
        stages.into_iter().try_for_each(|j| memory.push(self.times[j], self.h * b[j], &values[j * n..][..n]))
    }
}

/// Apart from the generic code, so that the sort is compiled once.
fn sort_by_keys(indices: &mut [usize], keys: &[f64]) {
    indices.sort_by(|&i, &j| keys[i].total_cmp(&keys[j]));
}

/// `g` plus the integral at the stages of one step.
struct WithMemory<'a, T> {
    problem: &'a Vide<T>,
    a: &'a [Vec<T>],
    local: Local<'a, T>,
    /// For each stage, the integral over the finished steps.
    lags: Vec<T>,
    calls: u64,
}

impl<T: Real> Field<T> for WithMemory<'_, T> {
    fn slope(&mut self, stage: usize, values: &[T]) -> Result<Vec<T>> {
        let (n, t) = (self.problem.dimension(), self.local.times[stage]);
        let mut slope = vec![T::zero(); n];
        self.problem.rhs_at(t, &values[stage * n..][..n], &mut slope);
        self.calls += 1;
        if self.problem.has_memory() {
            T::axpy(T::one(), &self.lags[stage * n..][..n], &mut slope);
            self.local.add(t, &self.a[stage], values, &mut slope);
        }
        Ok(slope)
    }
}

impl<T: Real> Discretization<T, Vide<T>> for RungeKutta {
    fn claim(&self, _: &Vide<T>) -> Claim {
        self.plain_claim()
    }

    #[inline(never)]
    fn solve_with(&self, problem: &Vide<T>, mesh: &Mesh<T>, control: &Control) -> Result<Solution<T>> {
        let n = problem.dimension();
        let mut scheme = self.scheme::<T>(n)?;
        let on_slices = |samples: &Samples<'_, T>, out: &mut [T]| problem.kernel_at_samples(samples, out);
        let kernel = |t, s, y: &[T], out: &mut [T]| problem.kernel_at(t, s, y, out);
        let (mut memory, a) = (Memory::new(mesh.interval(), n, n, &on_slices), scheme.tableau.a.clone());
        march(problem, mesh, control, &problem.initial_values(), |step| {
            let local = Local { kernel: &kernel, times: scheme.times(step.t..step.end), h: step.h, calls: 0 };
            let mut lags = vec![T::zero(); n * a.len()];
            local
                .times
                .iter()
                .zip(lags.chunks_exact_mut(n))
                .try_for_each(|(&t, lag)| memory.sum(t, lag, step.work))?;
            let mut field = WithMemory { problem, a: &a, local, lags, calls: 0 };
            let stages = scheme.stages(step.x, step.h, &mut field, step.work)?;
            step.work.evaluations += field.calls;
            if problem.has_memory() {
                field.local.finish(&scheme.tableau.b, &stages.values, &mut memory, step.work)?;
            }
            Ok(scheme.piece(step.x, step.h, &stages.slopes))
        })
    }
}

impl<T: Real> Discretization<T, Vie<T>> for RungeKutta {
    fn claim(&self, _: &Vie<T>) -> Claim {
        self.plain_claim()
    }

    #[inline(never)]
    fn solve_with(&self, problem: &Vie<T>, mesh: &Mesh<T>, control: &Control) -> Result<Solution<T>> {
        problem.validate()?;
        if problem.kind() != VieKind::Second || problem.singular_power().is_some() {
            let message = "a Runge-Kutta method takes an integral equation only of the second kind and with a \
                           bounded kernel; use integral-collocation";
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        second_kind(self.scheme(problem.dimension())?, problem, mesh, control)
    }
}

/// `Y_i = g(t_i) + (the past at t_i) + h Σ a_ij K(t_i, t_j, Y_j)`, and the like with `b(θ)` for the result.
fn second_kind<T: Real>(
    mut scheme: Scheme<T>,
    problem: &Vie<T>,
    mesh: &Mesh<T>,
    control: &Control,
) -> Result<Solution<T>> {
    let n = problem.dimension();
    let on_slices = |samples: &Samples<'_, T>, out: &mut [T]| problem.kernel_at_samples(samples, out);
    let kernel = |t, s, y: &[T], out: &mut [T]| problem.kernel_at(t, s, y, out);
    let mut memory = Memory::new(mesh.interval(), n, n, &on_slices);
    let known = |memory: &mut Memory<'_, T>, t: T, work: &mut Work| {
        let [mut g, mut past] = [(); 2].map(|()| vec![T::zero(); n]);
        problem.forcing_at(t, &mut g);
        work.evaluations += 1;
        memory
            .sum(t, &mut past, work)
            .map(|()| g.iter().zip(past).map(|(&g, past)| g + past).collect::<Vec<T>>())
    };
    let points = Interpolation::new(Rule::lobatto(scheme.dense[0].len())?.nodes())?;
    let weights_at = |&theta: &T| match theta.is_one() {
        true => scheme.tableau.b.clone(),
        false => scheme.dense.iter().map(|series| chebyshev::value(series, theta)).collect(),
    };
    let outputs: Vec<(T, Vec<T>)> =
        points.nodes()[1..].iter().map(|theta| (*theta, weights_at(theta))).collect();
    let start = known(&mut memory, mesh.points()[0], &mut Work::default())?;
    march(problem, mesh, control, &start, |step| {
        let mut local = Local { kernel: &kernel, times: scheme.times(step.t..step.end), h: step.h, calls: 0 };
        let (a, mut values) = (&scheme.tableau.a, step.x.repeat(scheme.tableau.stages()));
        for block in &mut scheme.blocks {
            let (stages, mut lags) = (block.stages.clone(), Vec::new());
            stages.clone().try_for_each(|i| {
                known(&mut memory, local.times[i], step.work).map(|lag| lags.extend(lag))
            })?;
            let (range, mut solved) = (stages.start * n..stages.end * n, step.x.repeat(stages.len()));
            let mut residual = |trial: &[T], out: &mut [T]| {
                values[range.clone()].copy_from_slice(trial);
                out.copy_from_slice(&lags);
                stages
                    .clone()
                    .zip(out.chunks_exact_mut(n))
                    .for_each(|(i, out)| local.add(local.times[i], &a[i], &values, out));
                out.iter_mut().zip(trial).for_each(|(out, &y)| *out = y - *out);
                Ok(())
            };
            block.solve(&mut residual, &mut solved, max_norm(&lags), step.work)?;
            values[range].copy_from_slice(&solved);
        }
        let mut results = step.x.to_vec();
        for (theta, weights) in &outputs {
            let t = if theta.is_one() { step.end } else { step.t + *theta * step.h };
            let mut result = known(&mut memory, t, step.work)?;
            local.add(t, weights, &values, &mut result);
            results.extend(result);
        }
        local.finish(&scheme.tableau.b, &values, &mut memory, step.work)?;
        Ok(Piece::interpolating(&points, &results).ending_at(&results[results.len() - n..]))
    })
}
