//! The equations at the nodes of a panel, and Newton's method for its polynomials.

use super::Frame;
use super::grid::moments;
use super::integrals::{Quadrature, Rule};
use super::search::Decay;
use crate::Result;
use crate::adaptive::safeguards::orientation;
use crate::adaptive::{Scales, StageEquations};
use crate::numerics::magnitude::{larger, largest, log_ratio, ulps};
use crate::numerics::{Lu, all_finite, chebyshev};
use crate::prelude::*;
use crate::problem::causal::{State, Term};

/// Newton's method may take so many iterations, and one more for so many bits of the type.
const ITERATIONS: u32 = 14;
const BITS_PER_ITERATION: u32 = 16;
/// It is given up after so many iterations that do not halve the correction.
const MAX_SETBACKS: u32 = 3;
/// The matrix is kept while it gains these bits an iteration.
const FAST_CONTRACTION: f64 = 12.0;
/// The iteration ends these bits below the error of the polynomials, or below the tolerance.
const ITERATION_MARGIN: f64 = 4.0;
/// The last part of a series whose sum stands for its error.
const TAIL_SHARE: usize = 10;
/// An unknown counts as no smaller than this many halvings of its size on the panel. It may not fall further.
const DYNAMIC_RANGE: i32 = 10;
/// The response to a perturbation is resolved if its last coefficients are this small beside the largest.
const RESOLVED_RESPONSE: f64 = 1.0 / 64.0;

/// How an equation at a node depends on a source, at that node or at the points of a quadrature.
struct Dependence<T> {
    equation: usize,
    source: Source,
    quadrature: Option<usize>,
    weights: Vec<T>,
}

pub(super) struct Collocation<'a, T: Real> {
    pub frame: Frame<T>,
    /// For each unknown its series in the variable, of one term more than there are nodes.
    pub series: Vec<Vec<T>>,
    pub quadratures: Vec<Quadrature<'a, T>>,
    /// At each node: the unknowns, their derivatives and the memory terms.
    pub states: Vec<[Vec<T>; 3]>,
    /// The sum of the magnitudes of each equation's terms at the last node.
    pub magnitudes: Vec<T>,
    /// For each unknown, a positive size and the error that it may have.
    pub typical: Vec<T>,
    pub allowed: Vec<T>,
    /// Whether an unknown falls so far that its end has lost its digits.
    has_fallen: bool,
    /// For each row of the matrix: its residual, its scale, and the error of its integrals.
    residuals: Vec<T>,
    scales: Vec<T>,
    errors: Vec<T>,
    by_memory: Vec<Vec<(usize, usize, T)>>,
    lu: Lu<f64>,
    perturbation: Vec<f64>,
    orientations: Vec<Option<bool>>,
}

impl<'a, T: Real> Collocation<'a, T> {
    pub fn new(
        frame: Frame<T>,
        rules: &'a [Rule<T>],
        mut series: Vec<Vec<T>>,
        equations: &mut StageEquations<T>,
    ) -> Result<Self> {
        let (size, n) = (frame.grid.len(), series.len());
        series.iter_mut().for_each(|series| series.resize(size + 1, T::zero()));
        equations.begin_trial(frame.length);
        let zeros = |count: usize| vec![T::zero(); count];
        let mut states = vec![[zeros(n), zeros(n), zeros(equations.terms.outputs())]; size];
        for (&offset, [.., m]) in frame.offsets.iter().zip(&mut states) {
            let StageEquations { system, timeline, terms, states, work, .. } = &mut *equations;
            let at = State::new(frame.time(offset), &[], &[], &[], &states.on);
            for (index, term) in system.terms().iter().enumerate() {
                let Term::Delay(delay) = term else { continue };
                if delay.argument(&at) > frame.start {
                    return Err(Error::new(ErrorKind::FutureArgument, "a delay reads the panel itself"));
                }
                m[terms.ranges[index].clone()].copy_from_slice(terms.read(timeline, index, &at, None, work)?);
            }
        }
        Ok(Self {
            quadratures: rules
                .iter()
                .map(|rule| Quadrature::new(rule, &frame, equations))
                .collect::<Result<_>>()?,
            magnitudes: zeros(n),
            typical: zeros(n),
            allowed: zeros(n),
            has_fallen: false,
            residuals: zeros(n * size),
            scales: zeros(n * size),
            errors: zeros(n * size),
            by_memory: vec![Vec::new(); size],
            lu: Lu::new(n * size)?,
            perturbation: vec![0.0; n * size],
            orientations: Vec::new(),
            frame,
            series,
            states,
        })
    }

    /// Solves the equations, and says how far the nodes are from resolving the solution.
    pub fn solve(&mut self, equations: &mut StageEquations<T>, scales: &Scales<T>) -> Result<Decay> {
        let (mut last, mut setbacks, mut is_stale) = (f64::INFINITY, 0, true);
        let is_guessed = self.series.iter().any(|series| !series[1].is_zero());
        self.measure(equations, scales);
        for iteration in 0..ITERATIONS + T::BITS / BITS_PER_ITERATION {
            self.evaluate(equations, is_stale)?;
            let changes = self.correct(equations)?;
            self.measure(equations, scales);
            let (change, decay) = (self.excess(&changes), self.decay());
            if change <= decay.missing.max(0.0) - ITERATION_MARGIN || (change <= 0.0 && change > last - 1.0) {
                return Ok(decay);
            }
            setbacks += u32::from(change > last - 1.0);
            if setbacks == MAX_SETBACKS {
                break;
            }
            is_stale = if iteration == 0 { !is_guessed } else { change > last - FAST_CONTRACTION };
            last = change;
        }
        Err(Error::new(ErrorKind::NewtonFailed, "the iteration on a panel does not converge"))
    }

    /// The logarithm of the largest of the unknowns' `errors`, in units of what is allowed.
    fn excess(&self, errors: &[T]) -> f64 {
        errors
            .iter()
            .zip(&self.allowed)
            .map(|(&error, &allowed)| log_ratio(error, allowed))
            .fold(f64::MIN, f64::max)
    }

    fn decay(&self) -> Decay {
        let size = self.frame.grid.len();
        let tail =
            |series: &Vec<T>| series[size - (size / TAIL_SHARE).max(2)..].iter().map(|c| c.abs()).sum();
        let of_series = self.excess(&self.series.iter().map(tail).collect::<Vec<T>>());
        let asked = self.excess(&self.typical);
        let of_integrals =
            self.errors.iter().zip(&self.scales).map(|(&error, &scale)| log_ratio(error, scale));
        let missing = of_series.max(of_integrals.fold(f64::MIN, f64::max) + asked);
        Decay { reached: asked - missing, missing }
    }

    /// Takes the states at the nodes from the series, and the sizes and tolerances from those.
    fn measure(&mut self, equations: &StageEquations<T>, scales: &Scales<T>) {
        let Frame { grid, offsets, length, .. } = &self.frame;
        let half = offsets.partition_point(|&offset| offset + offset < *length).min(grid.len() - 1);
        let (mut sizes, mut counted, mut ends) = (Vec::new(), Vec::new(), Vec::new());
        for (j, series) in self.series.iter().enumerate() {
            let values = grid.values(series);
            self.states.iter_mut().zip(&values).for_each(|(state, &value)| state[0][j] = value);
            if equations.continuous[j] {
                let mut slopes = series.clone();
                chebyshev::differentiate(series, &mut slopes);
                for (i, slope) in grid.values(&slopes).into_iter().enumerate() {
                    self.states[i][1][j] = slope * self.frame.per_time(grid.nodes[i], offsets[i]);
                }
            }
            // The panel is no more accurate where an unknown is small, so the smaller half counts.
            let [early, late] = [&values[..half], &values[half..]].map(largest);
            let size = larger(early, late);
            sizes.push(size);
            counted.push(larger(early.min(late), size.times_power_of_two(-DYNAMIC_RANGE)));
            ends.push(late);
        }
        let (mut scales, zeros) = (scales.clone(), vec![T::zero(); sizes.len()]);
        scales.strictness = T::one();
        scales.measure(&counted, &zeros);
        self.allowed = (0..sizes.len()).map(|j| scales.allowed(j) + ulps::<T>(2) * sizes[j]).collect();
        scales.measure(&sizes, &zeros);
        self.typical = scales.typical().to_vec();
        self.has_fallen = (0..sizes.len()).any(|j| ends[j] < sizes[j].times_power_of_two(-DYNAMIC_RANGE));
    }

    /// Puts a node's state into the first stage of the equations.
    pub fn place(&self, equations: &mut StageEquations<T>, node: usize) {
        let (states, [x, dx, m]) = (&mut equations.states, &self.states[node]);
        states.times.clear();
        states.times.push(self.frame.time(self.frame.offsets[node]));
        states.x[..x.len()].copy_from_slice(x);
        states.dx[..dx.len()].copy_from_slice(dx);
        states.m[..m.len()].copy_from_slice(m);
    }

    fn evaluate(&mut self, equations: &mut StageEquations<T>, linearize: bool) -> Result<()> {
        let (n, mut errors) = (self.series.len(), vec![T::zero(); equations.terms.outputs()]);
        for node in 0..self.frame.grid.len() {
            equations.timeline.poll()?;
            for quadrature in &mut self.quadratures {
                let range = equations.terms.ranges[quadrature.rule.term].clone();
                let out = [&mut self.states[node][2][range.clone()], &mut errors[range]];
                let typical = linearize.then_some(&self.typical[..]);
                quadrature.evaluate((&self.frame, &self.series, node), typical, out, &mut equations.work)?;
            }
            self.place(equations, node);
            equations.evaluate_residuals_at(0..1)?;
            self.residuals[node * n..][..n].copy_from_slice(&equations.residual[..n]);
            if linearize {
                equations.differentiate(0, &self.typical)?;
                self.linearize(equations, node);
            }
            let rows = &mut self.errors[node * n..][..n];
            rows.fill(T::zero());
            self.by_memory[node]
                .iter()
                .for_each(|&(row, output, slope)| rows[row] += slope.abs() * errors[output]);
        }
        if linearize {
            equations.work.jacobians += 1;
            equations.work.factorizations += 1;
            self.lu.factor()?;
        }
        Ok(())
    }

    /// The derivatives of the equations at a node, by sources in units of their typical sizes.
    fn dependences(&self, equations: &StageEquations<T>, node: usize) -> Vec<Dependence<T>> {
        let (frame, size) = (&self.frame, self.frame.grid.len());
        let [by_x, by_dx, by_m] = equations.partials[0].entries();
        let own = |equation, source: Source, slope: T| Dependence {
            equation,
            source,
            quadrature: None,
            weights: vec![slope * self.typical[source.unknown()]],
        };
        let mut list: Vec<_> =
            by_x.iter().map(|&(row, j, slope)| own(row, Source::Value(j), slope)).collect();
        for &(row, j, slope) in by_dx.iter().filter(|entry| equations.continuous[entry.1]) {
            let per_time = frame.per_time(frame.grid.nodes[node], frame.offsets[node]);
            list.push(own(row, Source::Derivative(j), slope * per_time));
        }
        for (index, quadrature) in
            self.quadratures.iter().enumerate().filter(|entry| !entry.1.weights.is_empty())
        {
            let range = &equations.terms.ranges[quadrature.rule.term];
            for &(equation, output, slope) in by_m.iter().filter(|entry| range.contains(&entry.1)) {
                for (j, &source) in quadrature.rule.integral.sources().iter().enumerate() {
                    let slopes =
                        &quadrature.samples[((j + 1) * range.len() + output - range.start) * size..][..size];
                    if slopes.iter().all(T::is_zero) {
                        continue;
                    }
                    let factor = slope * self.typical[source.unknown()];
                    let mut weights: Vec<T> =
                        (0..size).map(|m| factor * slopes[m] * quadrature.weights[node][m]).collect();
                    if matches!(source, Source::Derivative(_)) {
                        let (points, reach) = (quadrature.points(frame, node), quadrature.reach(frame, node));
                        (0..size)
                            .for_each(|m| weights[m] *= frame.per_time(points[m], reach * frame.powers[m]));
                    }
                    list.push(Dependence { equation, source, quadrature: Some(index), weights });
                }
            }
        }
        list
    }

    /// Writes the rows of a node. They only steer the iteration, so `f64` serves once they are scaled.
    fn linearize(&mut self, equations: &StageEquations<T>, node: usize) {
        let (n, size) = (self.series.len(), self.frame.grid.len());
        let dependences = self.dependences(equations, node);
        let scales = &mut self.scales[node * n..][..n];
        scales.fill(T::zero());
        dependences
            .iter()
            .for_each(|entry| scales[entry.equation] += entry.weights.iter().map(|w| w.abs()).sum());
        self.magnitudes.copy_from_slice(scales);
        self.by_memory[node] = equations.partials[0].entries()[2].to_vec();
        let rows = &mut self.lu.matrix_mut()[node * n * n * size..][..n * n * size];
        let perturbation = &mut self.perturbation[node * n..][..n];
        rows.fill(0.0);
        perturbation.fill(0.0);
        let nodes = &self.frame.rough_nodes;
        for Dependence { equation, source, quadrature, weights } in dependences {
            let (j, inverse) = (source.unknown(), T::one() / scales[equation]);
            let weights: Vec<f64> = weights.iter().map(|&weight| (weight * inverse).to_f64()).collect();
            let mut sums = vec![0.0; size + 1];
            match quadrature.map(|index| self.quadratures[index].rule.is_shared) {
                None => {
                    chebyshev::basis(nodes[node], &mut sums);
                    sums.iter_mut().for_each(|sum| *sum *= weights[0]);
                }
                Some(is_shared) => {
                    let scale = if is_shared { 2.0 } else { 2.0 * nodes[node] };
                    sums = moments(
                        &nodes.iter().map(|w| scale * w - 1.0).collect::<Vec<_>>(),
                        &weights,
                        size + 1,
                    );
                }
            }
            if equations.continuous[j] || quadrature.is_some() {
                // Unequal shifts, so that no mode is left out by symmetry.
                let is_value = matches!(source, Source::Value(_));
                perturbation[equation] += if is_value { sums[0] * (j as f64 + 2.0).sqrt() } else { 0.0 };
            }
            add_columns(
                sums,
                source,
                equations.continuous[j],
                &mut rows[(equation * n + j) * size..][..size],
            );
        }
        if node == 0 {
            self.orientations.clear();
        }
        if equations.is_local {
            self.orientations.push(orientation(equations, 0, &self.typical));
        }
    }

    /// Takes a Newton step, and returns its size for each unknown.
    fn correct(&mut self, equations: &mut StageEquations<T>) -> Result<Vec<T>> {
        equations.work.iterations += 1;
        let scaled: Vec<T> = self.residuals.iter().zip(&self.scales).map(|(&r, &scale)| r / scale).collect();
        let norm = Some(largest(&scaled)).filter(|norm| !norm.is_zero()).unwrap_or_else(T::one);
        let mut step: Vec<f64> = scaled.iter().map(|&residual| (residual / norm).to_f64()).collect();
        self.lu.solve(&mut step);
        if !all_finite(&step) {
            return Err(Error::new(ErrorKind::SingularMatrix, "the matrix of a panel is singular"));
        }
        let (size, mut changes) = (self.frame.grid.len(), Vec::new());
        for (j, (series, step)) in self.series.iter_mut().zip(step.chunks_exact(size)).enumerate() {
            let (start, first) = (chebyshev::left_value(series), usize::from(equations.continuous[j]));
            let (scale, terms) = (norm * self.typical[j], step.iter().map(|&c| T::from_estimate(c)));
            T::axpy(-scale, &terms.collect::<Vec<T>>(), &mut series[first..first + size]);
            if first == 1 {
                let drift = chebyshev::left_value(series) - start;
                series[0] -= drift;
            }
            changes.push(scale * T::from_estimate(f64::dot(step, step).sqrt()));
        }
        Ok(changes)
    }

    /// Whether the panel is short enough for what the error of a smooth solution does not show: that no
    /// unknown has lost its digits, no branch is crossed, and no mode is damped unresolved or grows far.
    pub fn is_faithful(&self, continuous: &[bool]) -> bool {
        let (size, mut response) = (self.frame.grid.len(), self.perturbation.clone());
        self.lu.solve(&mut response);
        let tail = response.chunks_exact(size).map(|series| largest(&series[size - 2..])).fold(0.0, f64::max);
        let half = 0.5_f64.powf(1.0 / self.frame.root.to_f64());
        let at_half = response.chunks_exact(size).zip(continuous).map(|(free, &is_continuous)| {
            let series = [&[0.0][..usize::from(is_continuous)], free].concat();
            (chebyshev::value(&series, half) - f64::from(is_continuous) * chebyshev::left_value(&series))
                .abs()
        });
        let signs = || self.orientations.iter().flatten();
        !self.has_fallen
            && tail <= RESOLVED_RESPONSE * largest(&response).max(1.0)
            && largest(&response) <= at_half.fold(1.0, f64::max).times_power_of_two(DYNAMIC_RANGE)
            && signs().zip(signs().skip(1)).all(|(before, after)| before == after)
    }
}

/// Adds to a `row` the derivatives by an unknown's free coefficients, from the `sums` of weights times
/// each Chebyshev polynomial. A continuous unknown keeps its value at the start.
fn add_columns(mut sums: Vec<f64>, source: Source, is_continuous: bool, row: &mut [f64]) {
    if matches!(source, Source::Derivative(_)) {
        // The derivative of a polynomial is a sum of every other one below it.
        let mut below = [0.0; 2];
        for (k, sum) in sums.iter_mut().enumerate() {
            below[k % 2] += if k == 0 { *sum / 2.0 } else { *sum };
            *sum = 4.0 * k as f64 * below[(k + 1) % 2];
        }
    }
    for (k, entry) in row.iter_mut().enumerate() {
        *entry += match is_continuous {
            true if k % 2 == 0 => sums[k + 1] + sums[0],
            true => sums[k + 1] - sums[0],
            false => sums[k],
        };
    }
}
