//! Boundary problems with delays or integrals, by single shooting.
//!
//! Memory couples all steps, so Newton's method works on the free starting values alone, and each
//! residual is one run of the solver for initial values.

use hereditas::adaptive::Stepper;
use hereditas::discretization::Request;
use hereditas::numerics::{Lu, all_finite, max_norm};
use hereditas::prelude::*;
use hereditas::problem::causal::{Condition, Jacobian, State, Term};
use hereditas::{Result, Work};

use super::conditions::{Requirement, place};
use super::estimate::differences;
use super::newton::resonant;
use super::search::is_final;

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
    misses: Vec<T>,
}

/// How the misses and the solution change with the starting values.
struct Slopes<T> {
    lu: Lu<T>,
    /// For each starting value, the largest change of each unknown.
    reach: Vec<Vec<T>>,
    is_degenerate: bool,
}

/// Solves to `request`, from the start of the `earlier` solution if there is one.
pub(in crate::radau) fn shoot<T: Real>(
    system: &Causal<T>,
    start: StartFn<'_, T>,
    mut request: Request<T>,
    earlier: Option<&Solution<T>>,
) -> Result<Solution<T>> {
    super::check(system)?;
    // Differences of runs keep half their digits, and must show resonance at any accuracy asked.
    request.relative = request.working().min(T::one().times_power_of_two(-36)).max(T::epsilon());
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
        system: initial_part(system),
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

    fn fire(&mut self, start: Vec<T>) -> Result<Shot<T>> {
        let solution = self.begin(&start)?.finish()?;
        self.work += *solution.work();
        let miss = |target: &Requirement<T>| Ok((target.residual)(&read(&solution, target)?));
        let misses = self.targets.iter().map(miss).collect::<Result<Vec<T>>>()?;
        if !all_finite(&misses) {
            return Err(Error::new(
                ErrorKind::NonFinite,
                "a condition returned NaN or infinity; check its domain",
            ));
        }
        Ok(Shot { start, solution, misses })
    }

    fn slopes(&mut self, shot: &Shot<T>) -> Result<Slopes<T>> {
        let (count, n, accuracy) = (self.free.len(), shot.solution.dimension(), self.request.relative.sqrt());
        let (mut lu, mut reach, sizes) = (Lu::new(count)?, Vec::new(), sizes(&shot.solution, &shot.misses));
        for column in 0..count {
            let mut shift = accuracy * sizes[self.free[column]];
            // Where a mode grows, a shift that suits the start is too large for the end.
            for is_retry in [false, true] {
                let mut start = shot.start.clone();
                start[column] += shift;
                shift = start[column] - shot.start[column];
                let other = self.fire(start)?;
                let changes = differences(&other.solution, &shot.solution)?;
                let growth =
                    changes.iter().zip(&sizes).fold(T::zero(), |most, (&x, &size)| most.max(x / size))
                        / accuracy;
                if !is_retry && growth > T::int(16) {
                    shift = (shift / growth).max(T::int(1024) * T::epsilon() * shot.start[column].abs());
                    continue;
                }
                for row in 0..count {
                    lu.matrix_mut()[row * count + column] = (other.misses[row] - shot.misses[row]) / shift;
                }
                reach.push(changes.into_iter().map(|change| change / shift).collect::<Vec<T>>());
                break;
            }
        }
        lu.factor().map_err(|_| resonant::<T>())?;
        // The errors of a column of the matrix must change a step by far less than that column.
        let (mut is_degenerate, length) =
            (false, shot.solution.interval().end - shot.solution.interval().start);
        for (column, reach) in reach.iter().enumerate() {
            for (row, target) in self.targets.iter().enumerate() {
                let size = |source: Source| {
                    reach[source.unknown()] / if place(source, n) < n { T::one() } else { length }
                };
                let gradient = target.gradient(&read(&shot.solution, target)?, &sizes);
                let mut error = vec![T::zero(); count];
                error[row] =
                    target.reads.iter().zip(gradient).map(|(read, slope)| slope.abs() * size(read.0)).sum();
                lu.solve(&mut error);
                is_degenerate |= error[column].abs() * accuracy * T::int(32) > T::one();
            }
        }
        Ok(Slopes { lu, reach, is_degenerate })
    }

    fn solve(&mut self, start: &dyn Fn(usize) -> T) -> Result<Solution<T>> {
        let mut shot = self.fire(self.free.iter().map(|&unknown| start(unknown)).collect())?;
        let mut slopes = self.slopes(&shot)?;
        let (accuracy, mut is_fresh) = (self.request.relative.sqrt(), true);
        for _ in 0..50 {
            let sizes = sizes(&shot.solution, &shot.misses);
            let (step, length) = slopes.step(&shot, &sizes);
            let is_short = length <= accuracy;
            let halvings = if length <= self.request.relative {
                0
            } else if is_fresh && !is_short {
                10
            } else {
                1
            };
            let mut next = None;
            for halving in 0..halvings {
                let (mut start, part) = (shot.start.clone(), T::one().times_power_of_two(-halving));
                T::axpy(-part, &step, &mut start);
                match self.fire(start) {
                    Err(error) if is_final(&error) => return Err(error),
                    Ok(trial) if slopes.step(&trial, &sizes).1 <= (T::one() - part / T::int(2)) * length => {
                        next = Some(trial);
                        break;
                    }
                    _ => {}
                }
            }
            match next {
                Some(trial) => {
                    let is_slow = slopes.step(&trial, &sizes).1 > length / T::int(1024);
                    (shot, is_fresh) = (trial, is_slow && !is_short);
                }
                // A short step that does not help is the error of the runs.
                None if is_short || is_fresh => {
                    if slopes.is_degenerate {
                        return Err(resonant::<T>());
                    }
                    *shot.solution.work_mut() = self.work;
                    return if is_short { Ok(shot.solution) } else { Err(not_found()) };
                }
                None => is_fresh = true,
            }
            if is_fresh {
                slopes = self.slopes(&shot)?;
            }
        }
        Err(if slopes.is_degenerate { resonant::<T>() } else { not_found() })
    }
}

impl<T: Real> Slopes<T> {
    /// Newton's step, and the most that it changes an unknown relative to its size.
    fn step(&self, shot: &Shot<T>, sizes: &[T]) -> (Vec<T>, T) {
        let mut step = shot.misses.clone();
        self.lu.solve(&mut step);
        let change = |k: usize| {
            step.iter().zip(&self.reach).map(|(step, reach)| step.abs() * reach[k]).sum::<T>() / sizes[k]
        };
        let length = max_norm(&(0..shot.solution.dimension()).map(change).collect::<Vec<_>>());
        (step, length)
    }
}

/// The magnitudes of the unknowns, then of their derivatives. One that is zero borrows another's.
fn sizes<T: Real>(solution: &Solution<T>, misses: &[T]) -> Vec<T> {
    let largest = |k: usize| {
        (0..=solution.steps()).fold(T::zero(), |most, i| most.max(solution.mesh_value(i)[k].abs()))
    };
    let own: Vec<T> = (0..solution.dimension()).map(largest).collect();
    let common =
        [max_norm(&own), max_norm(misses)].into_iter().find(|size| !size.is_zero()).unwrap_or_else(T::one);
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

/// `system` without the conditions that read later times.
fn initial_part<T: Real>(system: &Causal<T>) -> Causal<T> {
    let (n, t, whole) = (system.dimension(), system.interval().start, std::sync::Arc::new(system.clone()));
    let equations = whole.clone();
    let mut part = Causal::new(system.interval(), n)
        .equations(move |at, f| equations.residual_at(at, f))
        .breakpoints(system.declared_breakpoints().iter().copied());
    let (x, m) = (vec![T::zero(); n], vec![T::zero(); system.terms().iter().map(Term::outputs).sum()]);
    if system.jacobian_at(
        &State::new(t, &x, &x, &m, &vec![false; system.switches().len()]),
        &mut Jacobian::default(),
    ) {
        let whole = whole.clone();
        part = part.jacobian(move |at, jacobian| _ = whole.jacobian_at(at, jacobian));
    }
    part = system.declared_bandwidth().into_iter().fold(part, Causal::banded);
    part = system.declared_algebraic().iter().copied().fold(part, Causal::algebraic);
    part = system.terms().iter().cloned().fold(part, Causal::term);
    part = system.given_values().iter().fold(part, |part, &(unknown, value)| part.initial(unknown, value));
    for switch in system.switches() {
        let switch = switch.clone();
        part = part.switch(switch.is_on_at_zero(), move |at| switch.value(at));
    }
    let is_initial = |condition: &&Condition<T>| condition.reads().iter().all(|read| read.1 == t);
    for condition in system.conditions().iter().filter(is_initial) {
        let condition = condition.clone();
        part = part.condition(condition.reads().to_vec(), move |values| condition.residual(values));
    }
    for source in (0..n).flat_map(|unknown| [Source::Value(unknown), Source::Derivative(unknown)]) {
        if let Some(guess) = system.guess_at(source, t) {
            part = part.guess(source, move |_| guess);
        }
        let (Some(_), whole) = (system.history_at(source, t), whole.clone()) else { continue };
        let history = move |t| whole.history_at(source, t).unwrap_or_else(|| T::from_estimate(f64::NAN));
        part = part.history(source, history);
    }
    part
}
