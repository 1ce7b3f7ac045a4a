//! Boundary problems with delays or integrals, by single shooting.
//!
//! Memory couples all steps, so Newton's method works on the free starting values alone, and each
//! residual is one run of the solver for initial values.

use hereditas::adaptive::Stepper;
use hereditas::discretization::Request;
use hereditas::numerics::damped::{Correction, Iteration, Next, Outcome, System};
use hereditas::numerics::{Lu, all_finite, max_norm};
use hereditas::prelude::*;
use hereditas::{Result, Work};

use super::conditions::{Requirement, place};
use super::estimate::differences;
use super::newton::resonant;
use super::search::is_final;

/// Runs have at least so many bits: their differences keep half, and must show resonance.
const LEAST_BITS: i32 = 36;
/// Each trial is a whole run, so the iteration gives up early.
const MAX_ITERATIONS: u32 = 50;
const MAX_HALVINGS: i32 = 9;
/// A Jacobian costs a run for each free value, and is kept below this contraction.
const FAST_CONTRACTION: f64 = 1.0 / 1024.0;
/// A difference is taken again if it moves the solution so many times more than intended.
const MAX_GROWTH: i64 = 16;
/// A shift keeps at least so many roundings of the starting value.
const LEAST_SHIFT: i64 = 1024;
/// The errors of a column of the Jacobian must change a step by less than that column over this.
const RESONANCE_MARGIN: i64 = 32;

/// Starts a run of the solver for initial values.
type StartFn<'a, T> = &'a dyn Fn(Causal<T>, Request<T>) -> Result<Stepper<T>>;

struct Shooting<'a, T: Real> {
    /// The system without the conditions that read later times.
    system: Causal<T>,
    targets: Vec<Requirement<'a, T>>,
    /// The unknowns whose starting values are sought.
    free: Vec<usize>,
    start: StartFn<'a, T>,
    request: Request<T>,
    work: Work,
}

struct Shot<T> {
    start: Vec<T>,
    solution: Solution<T>,
    residuals: Vec<T>,
}

/// How the residuals and the solution change with the starting values.
struct Sensitivities<T> {
    lu: Lu<T>,
    /// For each starting value, the largest change of each unknown.
    responses: Vec<Vec<T>>,
    is_degenerate: bool,
}

/// Solves to `request`, from the start of the `earlier` solution if there is one.
pub(crate) fn shoot<T: Real>(
    system: &Causal<T>,
    start: StartFn<'_, T>,
    mut request: Request<T>,
    earlier: Option<&Solution<T>>,
) -> Result<Solution<T>> {
    super::check(system)?;
    request.relative = request.working().min(T::one().times_power_of_two(-LEAST_BITS)).max(T::epsilon());
    request.absolute = T::zero();
    let t = system.interval().start;
    let mut targets = Requirement::stated(system);
    targets.retain(|target| target.reads.iter().any(|read| read.1 > t));
    let first = |unknown: usize| {
        let given =
            || system.guess_at(Source::Value(unknown), t).or(system.history_at(Source::Value(unknown), t));
        earlier.map(|earlier| earlier.mesh_value(0)[unknown]).or_else(given).filter(T::is_finite)
    };
    let mut shooting = Shooting {
        system: system.initial_part(),
        targets,
        free: Vec::new(),
        start,
        request,
        work: Work::default(),
    };
    let mut failure = None;
    for fallback in [T::zero(), T::one(), -T::one()] {
        let start = |unknown: usize| first(unknown).unwrap_or(fallback);
        match shooting.choose_free(&start).and_then(|()| shooting.solve(&start)) {
            Err(error) if !is_final(&error) => failure = failure.or(Some(error)),
            outcome => return outcome,
        }
        if shooting.free.iter().all(|&unknown| first(unknown).is_some()) {
            break;
        }
    }
    Err(failure.unwrap_or_else(not_found))
}

fn not_found() -> Error {
    let message = "no solution of the boundary problem was found by shooting from its start; there may be none, \
                   or give a guess for the values at the start";
    Error::new(ErrorKind::NoSolution, message)
}

impl<T: Real> Shooting<'_, T> {
    fn begin(&self, start: &[T]) -> Result<Stepper<T>> {
        let given = self.free.iter().zip(start);
        let system =
            given.fold(self.system.clone(), |system, (&unknown, &value)| system.initial(unknown, value));
        (self.start)(system, self.request.clone())
    }

    /// Frees the starting values that nothing gives. If the conditions ask for more, it frees those
    /// that a history gives, the highest derivatives first.
    fn choose_free(&mut self, start: &dyn Fn(usize) -> T) -> Result<()> {
        let begin =
            |this: &Self| this.begin(&this.free.iter().map(|&unknown| start(unknown)).collect::<Vec<_>>());
        self.free.clear();
        let algebraic = loop {
            match begin(self) {
                Ok(run) => break run.diagnosis().algebraic,
                Err(error) => match error.unknown().filter(|_| error.kind() == ErrorKind::MissingCondition) {
                    Some(unknown)
                        if self.free.len() < self.targets.len() && !self.free.contains(&unknown) =>
                    {
                        self.free.push(unknown);
                    }
                    _ => return Err(error),
                },
            }
        };
        for unknown in (0..self.system.dimension()).rev().filter(|unknown| !algebraic.contains(unknown)) {
            let is_given = self.system.given_values().iter().any(|given| given.0 == unknown);
            if self.free.len() < self.targets.len() && !is_given && !self.free.contains(&unknown) {
                self.free.push(unknown);
                if begin(self).is_err() {
                    self.free.pop();
                }
            }
        }
        if self.free.len() == self.targets.len() {
            return Ok(());
        }
        let message = format!(
            "there are too many conditions: {} read later times, but {} values at the start are free; \
             remove one, or make a constant unknown",
            self.targets.len(),
            self.free.len()
        );
        Err(Error::new(ErrorKind::Inconsistent, message))
    }

    fn integrate(&mut self, start: Vec<T>) -> Result<Shot<T>> {
        let solution = self.begin(&start)?.finish()?;
        self.work += *solution.work();
        let residual = |target: &Requirement<T>| Ok((target.residual)(&read(&solution, target)?));
        let residuals = self.targets.iter().map(residual).collect::<Result<Vec<T>>>()?;
        if !all_finite(&residuals) {
            return Err(Error::new(
                ErrorKind::NonFinite,
                "a condition returned NaN or infinity; check its domain",
            ));
        }
        Ok(Shot { start, solution, residuals })
    }

    fn sensitivities(&mut self, shot: &Shot<T>) -> Result<Sensitivities<T>> {
        let (count, n, accuracy) = (self.free.len(), shot.solution.dimension(), self.request.relative.sqrt());
        let (mut lu, mut responses, sizes) =
            (Lu::new(count)?, Vec::new(), sizes(&shot.solution, &shot.residuals));
        for column in 0..count {
            let mut shift = accuracy * sizes[self.free[column]];
            // Where a mode grows, a shift that suits the start is too large for the end.
            for is_retry in [false, true] {
                let mut start = shot.start.clone();
                start[column] += shift;
                shift = start[column] - shot.start[column];
                let other = self.integrate(start)?;
                let changes = differences(&other.solution, &shot.solution)?;
                let growth =
                    changes.iter().zip(&sizes).fold(T::zero(), |most, (&x, &size)| most.max(x / size))
                        / accuracy;
                if !is_retry && growth > T::int(MAX_GROWTH) {
                    shift =
                        (shift / growth).max(T::int(LEAST_SHIFT) * T::epsilon() * shot.start[column].abs());
                    continue;
                }
                for row in 0..count {
                    lu.matrix_mut()[row * count + column] =
                        (other.residuals[row] - shot.residuals[row]) / shift;
                }
                responses.push(changes.into_iter().map(|change| change / shift).collect::<Vec<T>>());
                break;
            }
        }
        lu.factor().map_err(|_| resonant::<T>())?;
        let (mut is_degenerate, length) =
            (false, shot.solution.interval().end - shot.solution.interval().start);
        for (column, responses) in responses.iter().enumerate() {
            for (row, target) in self.targets.iter().enumerate() {
                let size = |source: Source| {
                    responses[source.unknown()] / if place(source, n) < n { T::one() } else { length }
                };
                let gradient = target.gradient(&read(&shot.solution, target)?, &sizes);
                let mut error = vec![T::zero(); count];
                error[row] =
                    target.reads.iter().zip(gradient).map(|(read, slope)| slope.abs() * size(read.0)).sum();
                lu.solve(&mut error);
                is_degenerate |= error[column].abs() * accuracy * T::int(RESONANCE_MARGIN) > T::one();
            }
        }
        Ok(Sensitivities { lu, responses, is_degenerate })
    }

    fn solve(&mut self, start: &dyn Fn(usize) -> T) -> Result<Solution<T>> {
        let shot = self.integrate(self.free.iter().map(|&unknown| start(unknown)).collect())?;
        let (sizes, sensitivities) = (Vec::new(), self.sensitivities(&shot)?);
        let mut solve = Solve { shooting: self, shot, trial: None, sensitivities, is_current: true, sizes };
        let outcome = Iteration::new(MAX_ITERATIONS, MAX_HALVINGS).run(&mut solve)?;
        let Solve { mut shot, sensitivities, .. } = solve;
        *shot.solution.work_mut() = self.work;
        match outcome {
            _ if sensitivities.is_degenerate => Err(resonant::<T>()),
            Outcome::Converged | Outcome::NoiseLimited => Ok(shot.solution),
            _ => Err(not_found()),
        }
    }
}

/// One solve from one guess, as the damped iteration sees it.
struct Solve<'s, 'a, T: Real> {
    shooting: &'s mut Shooting<'a, T>,
    shot: Shot<T>,
    /// The last run that was tried, until it is accepted.
    trial: Option<Shot<T>>,
    sensitivities: Sensitivities<T>,
    /// Whether the Jacobian is that of `shot`.
    is_current: bool,
    /// What corrections are measured against.
    sizes: Vec<T>,
}

impl<T: Real> Solve<'_, '_, T> {
    /// A short step that was rejected is the error of the runs, and not worth a new Jacobian.
    fn is_at_noise(&self) -> bool {
        self.trial.is_some() && self.length() == Correction::Short
    }

    fn length(&self) -> Correction {
        let tolerance = self.shooting.request.relative;
        match self.sensitivities.step(&self.shot, &self.sizes).1 {
            length if length <= tolerance => Correction::Negligible,
            length if length <= tolerance.sqrt() => Correction::Short,
            _ => Correction::Long,
        }
    }
}

impl<T: Real> System for Solve<'_, '_, T> {
    fn linearize(&mut self) -> Result<()> {
        if !self.is_at_noise() && !std::mem::replace(&mut self.is_current, true) {
            self.trial = None;
            self.sensitivities = self.shooting.sensitivities(&self.shot)?;
        }
        Ok(())
    }

    fn correction(&mut self) -> Result<Correction> {
        self.sizes = sizes(&self.shot.solution, &self.shot.residuals);
        Ok(if self.is_at_noise() { Correction::Negligible } else { self.length() })
    }

    fn try_step(&mut self, halvings: i32) -> Result<f64> {
        let ((step, length), mut start) =
            (self.sensitivities.step(&self.shot, &self.sizes), self.shot.start.clone());
        T::axpy(-T::one().times_power_of_two(-halvings), &step, &mut start);
        match self.shooting.integrate(start) {
            Ok(trial) => {
                Ok((self.sensitivities.step(self.trial.insert(trial), &self.sizes).1 / length).to_f64())
            }
            Err(error) if is_final(&error) => Err(error),
            Err(_) => Ok(f64::INFINITY),
        }
    }

    fn accept(&mut self, _: i32) -> Result<Next> {
        // Near the noise of the runs, a new Jacobian does no better than one that halves the step.
        let limit = if self.length() == Correction::Short { 0.5 } else { FAST_CONTRACTION };
        (self.shot, self.is_current) = (self.trial.take().ok_or_else(not_found)?, false);
        Ok(Next::ReuseBelow(limit))
    }
}

impl<T: Real> Sensitivities<T> {
    /// Newton's step, and the most that it changes an unknown relative to its size.
    fn step(&self, shot: &Shot<T>, sizes: &[T]) -> (Vec<T>, T) {
        let mut step = shot.residuals.clone();
        self.lu.solve(&mut step);
        let change = |k: usize| {
            step.iter().zip(&self.responses).map(|(step, responses)| step.abs() * responses[k]).sum::<T>()
                / sizes[k]
        };
        let length = max_norm(&(0..shot.solution.dimension()).map(change).collect::<Vec<_>>());
        (step, length)
    }
}

/// The magnitudes of the unknowns, then of their derivatives. One that is zero borrows another's.
fn sizes<T: Real>(solution: &Solution<T>, residuals: &[T]) -> Vec<T> {
    let largest = |k: usize| {
        (0..=solution.steps()).fold(T::zero(), |most, i| most.max(solution.mesh_value(i)[k].abs()))
    };
    let own: Vec<T> = (0..solution.dimension()).map(largest).collect();
    let common =
        [max_norm(&own), max_norm(residuals)].into_iter().find(|size| !size.is_zero()).unwrap_or_else(T::one);
    let values = own.iter().map(|&size| if size.is_zero() { common } else { size });
    let length = solution.interval().end - solution.interval().start;
    values.clone().chain(values.map(|size| size / length)).collect()
}

fn read<T: Real>(solution: &Solution<T>, target: &Requirement<T>) -> Result<Vec<T>> {
    let read = |&(source, t): &(Source, T)| match source {
        Source::Value(unknown) => Ok(solution.at(t)?[unknown]),
        _ => Ok(solution.derivative(t)?[source.unknown()]),
    };
    target.reads.iter().map(read).collect()
}
