//! A whole solve, with its starting procedure; and a single step, for stability analysis.

use hereditas::discretization::{Recurrence, Step};
use hereditas::memory::Memory;
use hereditas::numerics::{Interpolation, Rule, all_finite};
use hereditas::prelude::*;
use hereditas::{Result, Work};

use super::family::Family;
use super::history::History;
use super::scheme::Scheme;
use super::stages::time_at;
use super::stepper::Stepper;

/// The solution on the first `r - 1` steps, as `|t, y|`.
pub(super) type Given<'a, T> = &'a dyn Fn(T, &mut [T]);

#[inline(never)]
pub(super) fn solve<T: Real>(
    family: &Family,
    problem: &dyn VideProblem<T>,
    mesh: &Mesh<T>,
    control: &Control,
    given: Option<Given<'_, T>>,
) -> Result<Solution<T>> {
    let scheme = Scheme::new(family)?;
    if family.values > 1 && mesh.uniform_step().is_none() {
        let message = "a multistep method needs equal steps; use a uniform mesh, or one-step collocation";
        return Err(Error::new(ErrorKind::Unsupported, message));
    }
    let (n, initial) = (problem.dimension(), problem.initial_values());
    let starting_scheme =
        (family.values > 1 && given.is_none()).then(|| Scheme::new(&family.starter())).transpose()?;
    let mut starter = starting_scheme.as_ref().map(|scheme| Stepper::new(problem, scheme)).transpose()?;
    let mut stepper = Stepper::new(problem, &scheme)?;
    let mut history = History::new(&initial, family.values, family.slopes)?;
    let kernel = |samples: &Samples<'_, T>, out: &mut [T]| problem.kernel_at_samples(samples, out);
    let mut memory = problem.has_memory().then(|| Memory::new(mesh.interval(), n, n, &kernel));
    march(problem, mesh, control, &initial, |step| {
        if step.index == 0 && family.slopes > 0 {
            let slope = slope_at(problem, step.t, step.x, None, step.work)?;
            history.slopes[..n].copy_from_slice(&slope);
        }
        let (span, is_starting) = ((step.t, step.end), step.index + 1 < family.values);
        match (given, &mut starter) {
            (Some(given), _) if is_starting => {
                given_step(family, problem, given, step, &mut history, memory.as_mut())
            }
            (_, Some(starter)) if is_starting => starter.step(span, &mut history, memory.as_mut(), step.work),
            _ => stepper.step(span, &mut history, memory.as_mut(), step.work),
        }
    })
}

/// The derivative at a mesh point, from the equation.
fn slope_at<T: Real>(
    problem: &dyn VideProblem<T>,
    t: T,
    y: &[T],
    memory: Option<&mut Memory<'_, T>>,
    work: &mut Work,
) -> Result<Vec<T>> {
    let (mut slope, mut integral) = (vec![T::zero(); y.len()], vec![T::zero(); y.len()]);
    problem.rhs_at(t, y, &mut slope);
    work.evaluations += 1;
    if let Some(memory) = memory {
        memory.sum(t, &mut integral, work)?;
        T::axpy(T::one(), &integral, &mut slope);
    }
    if !all_finite(&slope) {
        let message = "a function of the problem returned NaN or infinity; check its domain";
        return Err(Error::new(ErrorKind::NonFinite, message).with_time(t));
    }
    Ok(slope)
}

/// A starting step that is read from the caller's function, not computed.
fn given_step<T: Real>(
    family: &Family,
    problem: &dyn VideProblem<T>,
    given: Given<'_, T>,
    step: Step<'_, T>,
    history: &mut History<T>,
    mut memory: Option<&mut Memory<'_, T>>,
) -> Result<Piece<T>> {
    let (n, rule) = (step.x.len(), Rule::<T>::lobatto(family.degree() + 1)?);
    let mut values = step.x.to_vec();
    values.resize(n * rule.nodes().len(), T::zero());
    for (y, &x) in values.chunks_exact_mut(n).zip(rule.nodes()).skip(1) {
        given(time_at(step.t, step.end, x), y);
    }
    if !all_finite(&values) {
        return Err(Error::new(ErrorKind::NonFinite, "the given starting values must be finite"));
    }
    if let Some(memory) = &mut memory {
        for ((y, &x), &weight) in values.chunks_exact(n).zip(rule.nodes()).zip(rule.weights()) {
            memory.push(time_at(step.t, step.end, x), step.h * weight, y)?;
        }
    }
    let last = &values[values.len() - n..];
    for (i, slope) in slope_at(problem, step.end, last, memory, step.work)?.into_iter().enumerate() {
        history.advance(i, last[i] - step.x[i], slope);
    }
    Ok(Piece::interpolating(&Interpolation::new(rule.nodes())?, &values).ending_at(last))
}

#[inline(never)]
pub(super) fn recurrence<T: Real>(family: &Family) -> Result<Option<Box<dyn Recurrence<T>>>> {
    Ok(Some(Box::new(Scheme::new(family)?)))
}

/// The state is `y_n, .., y_(n-r+1)`, followed by the `h y'` at the same points if there are any.
impl<T: Real> Recurrence<T> for Scheme<T> {
    fn state_size(&self) -> usize {
        self.values + self.slopes
    }

    fn advance(&self, problem: &Vide<T>, state: &mut [T]) -> Result<Vec<T>> {
        let n = problem.dimension();
        if state.len() != n * self.state_size() {
            let message =
                format!("the state must have {} entries, not {}", n * self.state_size(), state.len());
            return Err(Error::new(ErrorKind::DimensionMismatch, message));
        }
        let (values, slopes) = state.split_at_mut(n * self.values);
        let (newest, older) = values.split_at_mut(n);
        let mut history = History::new(newest, self.values, self.slopes)?;
        history.slopes.copy_from_slice(slopes);
        history.differences.iter_mut().enumerate().for_each(|(k, entry)| *entry = older[k] - newest[k % n]);
        let mut stepper = Stepper::new(problem, self)?;
        stepper.step((T::zero(), T::one()), &mut history, None, &mut Work::default())?;
        let mut integral = vec![T::zero(); n];
        for (l, &weight) in self.rule_weights.iter().enumerate() {
            T::axpy(weight, stepper.at_rule_point(l, newest), &mut integral);
        }
        values.rotate_right(n);
        values[..n].copy_from_slice(&history.value);
        slopes.copy_from_slice(&history.slopes);
        Ok(integral)
    }
}
