//! How well a finished solution meets its equations.

use std::f64::consts::LOG10_2;

use super::Request;
use crate::Result;
use crate::discretization::Watch;
use crate::equations::StageEquations;
use crate::numerics::magnitude::{larger, largest, log_ratio, scaled, ulps};
use crate::numerics::{RadauBasis, Rule, chebyshev};
use crate::prelude::*;
use crate::survey::{Memory, Step, Survey};

/// The equations are sampled at least this often, so that short events are seen.
const SAMPLES: usize = 2000;
/// The sizes of their terms are taken at about so many times.
const JACOBIANS: usize = 64;
/// Integrals gain these digits on a defect that is negligible.
const QUADRATURE_MARGIN: f64 = 2.0;

/// The most digits that rounding lets a defect show.
pub(super) fn resolution<T: Real>() -> f64 {
    f64::from(T::BITS) * LOG10_2 - 3.0
}

/// Refuses the solution of a `method` that converges to something else, and so agrees with itself.
/// It comes from a run that is far more accurate than the promise of so many `digits`.
pub(crate) fn check_consistency<T: Real>(
    system: &Causal<T>,
    solution: &Solution<T>,
    method: &Claim,
    digits: u32,
    watch: &Watch,
) -> Result<()> {
    let needed = f64::from(digits + 1).min(resolution::<T>());
    // The driver has looked between the stages already.
    let found = defect(system, solution, needed, None, watch)?;
    if found >= needed {
        return Ok(());
    }
    let message = format!(
        "the solution of {} misses the equations by {:.1e}; check the method's coefficients",
        method.name(),
        10_f64.powf(-found)
    );
    Err(Error::new(ErrorKind::AccuracyNotReached, message))
}

/// The digits to which `solution` meets the worst equation of `system`, of which more than
/// `negligible` are of no interest.
///
/// The residual is integrated from the start, because only so does it fall like the error of a
/// consistent method. It is set against what the terms of the equation could add up to. With a
/// `survey`, the panels are cut at what is narrow in the formulas.
pub(super) fn defect<T: Real>(
    system: &Causal<T>,
    solution: &Solution<T>,
    negligible: f64,
    survey: Option<&Survey>,
    watch: &Watch,
) -> Result<f64> {
    system.validate()?;
    let (n, steps, times) = (system.dimension(), solution.steps(), solution.times());
    crate::problem::check_dimension("the solution", solution.dimension(), n)?;
    let degree = (0..steps).map(|step| solution.segment(step).series(0).len()).max().unwrap_or(1);
    let relative = larger(scaled(T::one(), -(negligible + QUADRATURE_MARGIN) / LOG10_2), ulps(1));
    let request = Request { relative, absolute: T::zero(), check: None };
    let mut equations = StageEquations::new(system.clone(), degree, &request, watch.clone())?;
    equations.timeline.bound_histories(system, degree);
    let peaks: Vec<T> = (0..n)
        .map(|j| (0..=steps).fold(T::zero(), |peak, i| larger(peak, solution.mesh_value(i)[j].abs())))
        .collect();
    let overall = Some(largest(&peaks)).filter(|size| !size.is_zero()).unwrap_or_else(T::one);
    let typical: Vec<T> = peaks.iter().map(|&peak| if peak.is_zero() { overall } else { peak }).collect();
    let (rule, length) = (Rule::<T>::gauss(degree)?, equations.timeline.length());
    let parts = SAMPLES.div_ceil(steps.max(1) * degree);
    let errors: Vec<T> = typical.iter().map(|&size| size * relative).collect();
    let [mut sums, mut worst, mut sizes] = [(); 3].map(|()| vec![T::zero(); n]);
    let (mut signs, mut weighed_until) = (vec![None; system.stop_count()], times[0]);
    for step in 0..steps {
        watch.poll()?;
        let (segment, h) = (solution.segment(step), times[step + 1] - times[step]);
        let series: Vec<T> = (0..n).flat_map(|j| segment.series(j)).copied().collect();
        equations.begin_trial(h);
        equations.timeline.trial.set_series(&series, n);
        // The polynomials need not meet, and the mesh values say how far the step has really gone.
        let gap = |j: usize| match solution.jumps().contains(&times[step + 1]) {
            true => T::zero(),
            false => {
                let rise =
                    chebyshev::value(segment.series(j), T::one()) - chebyshev::left_value(segment.series(j));
                solution.mesh_value(step + 1)[j] - solution.mesh_value(step)[j] - rise
            }
        };
        let gaps: Vec<T> = (0..n).map(gap).collect();
        let mut ends: Vec<T> = (0..=parts).map(|part| T::count(part) / T::count(parts)).collect();
        if let Some(survey) = survey {
            ends.extend(cuts(&mut equations, survey, [&errors, &typical])?);
            crate::numerics::sort_by(&mut ends, |a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
        }
        let panels =
            ends.windows(2).map(|ends| (ends[0], ends[1] - ends[0])).filter(|panel| panel.1 > ulps(4));
        for ((from, width), (&node, &weight)) in
            panels.flat_map(|panel| rule.nodes().iter().zip(rule.weights()).map(move |point| (panel, point)))
        {
            let at = from + width * node;
            for (j, &gap) in gaps.iter().enumerate() {
                equations.states.x[j] = chebyshev::value(segment.series(j), at);
                equations.states.dx[j] = (chebyshev::slope(segment.series(j), at) + gap) / h;
            }
            let t = times[step] + at * h;
            evaluate(&mut equations, t)?;
            check_stops(&equations, solution, &mut signs)?;
            T::axpy(weight * h * width, &equations.residual[..n], &mut sums);
            if t >= weighed_until {
                weighed_until += length / T::count(JACOBIANS);
                add_sizes(&mut equations, &peaks, &typical, &mut sizes)?;
            }
        }
        worst.iter_mut().zip(&sums).for_each(|(worst, sum)| *worst = larger(*worst, sum.abs()));
        equations.timeline.solution.push(times[step + 1], Piece::from_series(series))?;
        equations.terms.archive(&equations.timeline, 0)?;
    }
    let ratios =
        worst.iter().zip(&sizes).map(|(&worst, &size)| log_ratio(worst, size * length / T::count(JACOBIANS)));
    Ok(-ratios.fold(f64::NEG_INFINITY, f64::max) * LOG10_2)
}

/// The fractions of the trial at which a switch or a stop changes, or that bound what it misses.
fn cuts<T: Real>(
    equations: &mut StageEquations<T>,
    survey: &Survey,
    [errors, typical]: [&[T]; 2],
) -> Result<Vec<T>> {
    let (basis, start, length) = (
        RadauBasis::shared(equations.partials.len())?,
        equations.timeline.trial.start,
        equations.timeline.trial.length,
    );
    if equations.has_memory() {
        equations.place_all(basis.nodes(), start, length, [start, start + length]);
        equations.sample(basis.nodes());
        for stage in 0..basis.nodes().len() {
            equations.evaluate_terms_at(stage..stage + 1)?;
            equations.terms.reads.iter_mut().flatten().for_each(|read| read.cell = None);
        }
    }
    let StageEquations { system, timeline, terms, states, work, .. } = equations;
    let memory = Memory::new(timeline, (terms, work), (states, &basis), typical);
    let step =
        Step::new((survey, system), [start, length], &timeline.trial.series, &[], errors, &timeline.watch)
            .with_memory(memory);
    let mut cuts = step.switch_fractions()?;
    step.missed(1.0, &mut |span| {
        cuts.extend([0.0, 1.0].map(|end| span.fraction::<T>(end)));
        true
    })?;
    Ok(cuts)
}

/// The residuals at `t` and the state of the first stage, with switches and delays as they are there.
fn evaluate<T: Real>(equations: &mut StageEquations<T>, t: T) -> Result<()> {
    equations.place(0, t);
    for _ in 0..=equations.states.on.len() {
        equations.terms.reads.iter_mut().flatten().for_each(|read| read.cell = None);
        equations.evaluate_terms_at(0..1)?;
        if !equations.set_switches() {
            break;
        }
    }
    equations.evaluate_residuals_at(0..1)
}

/// Adds the magnitudes of the terms of each equation, with every unknown at its peak.
fn add_sizes<T: Real>(
    equations: &mut StageEquations<T>,
    peaks: &[T],
    typical: &[T],
    sizes: &mut [T],
) -> Result<()> {
    equations.differentiate(0, typical)?;
    let ([by_x, by_dx, by_m], at) = (equations.partials[0].entries(), equations.states.at(0));
    let length = equations.timeline.length();
    by_x.iter().for_each(|&(row, j, slope)| sizes[row] += slope.abs() * peaks[j]);
    by_dx
        .iter()
        .for_each(|&(row, j, slope)| sizes[row] += slope.abs() * (at.dx[j].abs() + peaks[j] / length));
    by_m.iter().for_each(|&(row, k, slope)| {
        sizes[row] += slope.abs() * larger(at.m[k].abs(), equations.terms.magnitudes[k])
    });
    Ok(())
}

/// Refuses a solution that has gone on past a stopping event.
fn check_stops<T: Real>(
    equations: &StageEquations<T>,
    solution: &Solution<T>,
    signs: &mut [Option<bool>],
) -> Result<()> {
    let at = equations.states.at(0);
    let is_last_step = at.t > solution.times()[solution.steps() - 1];
    for (value, sign) in equations.system.stops_at(&at).zip(signs).filter(|entry| !entry.0.is_zero()) {
        let is_positive = value > T::zero();
        if *sign.get_or_insert(is_positive) != is_positive
            && !(is_last_step && solution.stopped_by().is_some())
        {
            let message = "the method goes on past a stopping event; use one that locates events";
            return Err(Error::new(ErrorKind::Unsupported, message).with_time(at.t));
        }
    }
    Ok(())
}
