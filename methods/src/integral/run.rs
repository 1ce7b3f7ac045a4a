//! The steps of collocation for an integral equation.

use std::ops::Range;

use hereditas::memory::{Kernel, Memory, ProductMemory, ProductRule};
use hereditas::numerics::{Interpolation, Newton, Rule, max_norm};
use hereditas::prelude::*;
use hereditas::{Result, Work};

pub(super) fn solve<T: Real>(
    nodes: &Nodes,
    iterated: bool,
    problem: &dyn VieProblem<T>,
    mesh: &Mesh<T>,
    control: &Control,
) -> Result<Solution<T>> {
    problem.validate()?;
    mesh.check_within(&problem.interval())?;
    let kernel = |samples: &Samples<'_, T>, out: &mut [T]| problem.kernel_at_samples(samples, out);
    let mut stepper = Stepper::new(problem, &nodes.values()?, iterated, mesh, &kernel)?;
    let (points, mut ahead) = (mesh.points(), None);
    let mut start = forcing(problem, points[0]);
    if problem.kind() == VieKind::First {
        check_start(problem, &start, points)?;
        // Only the first step tells the value at the start.
        let mut work = Work::default();
        let piece = stepper.step(points[0]..points[1], &[], &mut work).map_err(|e| e.with_time(points[0]))?;
        start = combine(&stepper.basis.value_weights(T::zero()), &stepper.stages);
        ahead = Some((piece, work));
    }
    march(problem, mesh, control, &start, |step| match ahead.take() {
        Some((piece, work)) => {
            *step.work += work;
            Ok(piece)
        }
        None => stepper.step(step.t..step.end, step.x, step.work),
    })
}

fn forcing<T: Real>(problem: &dyn VieProblem<T>, t: T) -> Vec<T> {
    let mut g = vec![T::zero(); problem.dimension()];
    problem.forcing_at(t, &mut g);
    g
}

/// The integral vanishes at the start, so `g` must, up to the rounding of its terms.
fn check_start<T: Real>(problem: &dyn VieProblem<T>, at_start: &[T], points: &[T]) -> Result<()> {
    const SAMPLES: usize = 8;
    let later: Vec<Vec<T>> =
        points.iter().rev().step_by(points.len().div_ceil(SAMPLES)).map(|&t| forcing(problem, t)).collect();
    for (i, &value) in at_start.iter().enumerate() {
        let size = later.iter().map(|g| g[i].abs()).fold(T::zero(), T::max);
        if value.abs() > T::epsilon().sqrt() * size {
            let message =
                "an equation of the first kind has a bounded solution only if its forcing starts at 0";
            let error = Error::new(ErrorKind::Inconsistent, message);
            return Err(error.with_time(points[0]).with_equation(i).with_residual(value));
        }
    }
    Ok(())
}

/// The sum of `weights[j]` times vector `j` of `vectors`.
fn combine<T: Real>(weights: &[T], vectors: &[T]) -> Vec<T> {
    let n = vectors.len() / weights.len();
    let mut sum = vec![T::zero(); n];
    weights.iter().zip(vectors.chunks_exact(n.max(1))).for_each(|(&w, vector)| T::axpy(w, vector, &mut sum));
    sum
}

enum History<'a, T> {
    Smooth(Box<Memory<'a, T>>),
    Singular(Box<ProductMemory<'a, T>>),
}

/// The quadrature from the start of a step to a fraction of it, for a step of length 1.
struct Reach<T> {
    fraction: T,
    points: Vec<T>,
    weights: Vec<T>,
    /// For each point, the weights that give the polynomial's value there.
    values: Vec<Vec<T>>,
}

impl<T: Real> Reach<T> {
    fn time(&self, step: &Range<T>) -> T {
        if self.fraction.is_one() { step.end } else { step.start + self.fraction * (step.end - step.start) }
    }

    /// Adds the integral of the kernel on the polynomial through `stages`, times `scale`.
    fn add(&self, problem: &dyn VieProblem<T>, step: &Range<T>, scale: T, stages: &[T], out: &mut [T]) {
        let (n, count, h) = (out.len(), self.points.len(), step.end - step.start);
        let s: Vec<T> = self.points.iter().map(|&point| step.start + point * h).collect();
        let values: Vec<Vec<T>> = self.values.iter().map(|weights| combine(weights, stages)).collect();
        let rows: Vec<T> = (0..n).flat_map(|i| values.iter().map(move |y| y[i])).collect();
        let mut results = vec![T::zero(); n * count];
        problem.kernel_at_samples(&Samples::new(self.time(step), &s, &rows, count), &mut results);
        for (out, row) in out.iter_mut().zip(results.chunks_exact(count)) {
            *out += scale * T::dot(row, &self.weights);
        }
    }
}

struct Stepper<'a, T> {
    problem: &'a dyn VieProblem<T>,
    basis: Interpolation<T>,
    to_nodes: Vec<Reach<T>>,
    to_end: Reach<T>,
    /// The points at which the iterated solution is interpolated, and the ways to all but the first.
    iterate: Option<(Interpolation<T>, Vec<Reach<T>>)>,
    /// An integral over a step grows with this power of its length.
    growth: T,
    history: History<'a, T>,
    newton: Newton<T>,
    /// The unknowns at the nodes of the last step.
    stages: Vec<T>,
}

impl<'a, T: Real> Stepper<'a, T> {
    fn new(
        problem: &'a dyn VieProblem<T>,
        nodes: &[T],
        iterated: bool,
        mesh: &Mesh<T>,
        kernel: Kernel<'a, T>,
    ) -> Result<Self> {
        let (n, m, power) = (problem.dimension(), nodes.len(), problem.singular_power());
        if n == 0 {
            return Err(Error::new(ErrorKind::DimensionMismatch, "a problem needs at least one unknown"));
        }
        // Product integration has only the order of its interpolation, so it takes one more point.
        let (gauss, basis) = (Rule::gauss(m + usize::from(power.is_some()))?, Interpolation::new(nodes)?);
        let (mut weights, growth) = (gauss.weights().to_vec(), T::one() + power.unwrap_or_default());
        let history = match power {
            None => History::Smooth(Box::new(Memory::new(mesh.interval(), n, n, kernel))),
            Some(power) => {
                let rule = ProductRule::new(power, gauss.nodes())?;
                rule.weights(T::one(), T::zero()..T::one(), &mut weights);
                History::Singular(Box::new(ProductMemory::with_kernel(mesh.interval(), rule, n, n, kernel)?))
            }
        };
        let reach = |&fraction: &T| {
            let points: Vec<T> = gauss.nodes().iter().map(|&node| fraction * node).collect();
            let values = points.iter().map(|&point| basis.value_weights(point)).collect();
            let weights = weights.iter().map(|&weight| weight * fraction.powf(growth)).collect();
            Reach { fraction, points, weights, values }
        };
        let (is_second, mut newton, mut iterate) =
            (problem.kind() == VieKind::Second, Newton::new(n * m)?, None);
        if is_second {
            newton = newton.keeping_jacobian();
        }
        if is_second && iterated {
            let points = Rule::lobatto(m + 1)?;
            iterate =
                Some((Interpolation::new(points.nodes())?, points.nodes()[1..].iter().map(reach).collect()));
        }
        let guess = problem.start_guess().unwrap_or_else(|| match is_second {
            true => forcing(problem, mesh.points()[0]),
            false => vec![T::zero(); n],
        });
        let (to_nodes, to_end) = (nodes.iter().map(reach).collect(), reach(&T::one()));
        Ok(Self {
            problem,
            basis,
            to_nodes,
            to_end,
            iterate,
            growth,
            history,
            newton,
            stages: guess.repeat(m),
        })
    }

    /// The terms of the equation at `t` that the step does not change: the integral over the
    /// finished steps, plus `g` for the second kind and less `g` for the first.
    fn known(
        problem: &dyn VieProblem<T>,
        history: &mut History<'_, T>,
        t: T,
        work: &mut Work,
    ) -> Result<Vec<T>> {
        let mut sum = vec![T::zero(); problem.dimension()];
        match history {
            History::Smooth(memory) => memory.sum(t, &mut sum, work)?,
            History::Singular(memory) => memory.sum(t, &mut sum, work)?,
        }
        work.evaluations += 1;
        let sign = if problem.kind() == VieKind::Second { T::one() } else { -T::one() };
        T::axpy(sign, &forcing(problem, t), &mut sum);
        Ok(sum)
    }

    /// `start` is the value at the start of the step, which only an iterated solution needs.
    fn step(&mut self, step: Range<T>, start: &[T], work: &mut Work) -> Result<Piece<T>> {
        let (problem, n, h) = (self.problem, self.problem.dimension(), step.end - step.start);
        let (scale, is_second, mut calls) = (h.powf(self.growth), problem.kind() == VieKind::Second, 0);
        let mut known = Vec::new();
        for reach in &self.to_nodes {
            known.extend(Self::known(problem, &mut self.history, reach.time(&step), work)?);
        }
        let mut residual = |stages: &[T], out: &mut [T]| {
            out.copy_from_slice(&known);
            for (reach, out) in self.to_nodes.iter().zip(out.chunks_exact_mut(n)) {
                reach.add(problem, &step, scale, stages, out);
                calls += reach.points.len() as u64;
            }
            out.iter_mut()
                .zip(stages)
                .for_each(|(out, &y)| *out = if is_second { y - *out } else { *out / scale });
            Ok(())
        };
        let before = max_norm(&self.stages);
        self.newton.set_scale(if is_second { before.max(max_norm(&known)) } else { before });
        self.newton.solve(&mut residual, &mut self.stages, work)?;
        work.kernel_evaluations += calls;
        let piece = match &self.iterate {
            None => Piece::interpolating(&self.basis, &self.stages),
            Some((points, reaches)) => {
                let mut values = start.to_vec();
                for reach in reaches {
                    let mut value = Self::known(problem, &mut self.history, reach.time(&step), work)?;
                    reach.add(problem, &step, scale, &self.stages, &mut value);
                    work.kernel_evaluations += reach.points.len() as u64;
                    values.extend(value);
                }
                Piece::interpolating(points, &values).ending_at(&values[values.len() - n..])
            }
        };
        self.remember(&step).map(|()| piece)
    }

    fn remember(&mut self, step: &Range<T>) -> Result<()> {
        let (Reach { points, weights, values, .. }, h) = (&self.to_end, step.end - step.start);
        let values = values.iter().map(|weights| combine(weights, &self.stages));
        match &mut self.history {
            History::Singular(memory) => memory.push(step.end, &values.flatten().collect::<Vec<_>>()),
            History::Smooth(memory) => values
                .enumerate()
                .try_for_each(|(l, y)| memory.push(step.start + h * points[l], h * weights[l], &y)),
        }
    }
}
