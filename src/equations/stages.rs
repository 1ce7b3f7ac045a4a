//! The residuals of a causal system at the stages of a step, or at an instant.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::differences::Differences;
use crate::discretization::{Request, Watch};
use crate::memory::terms::{Coupling, Couplings, Crossing, States, Terms};
use crate::memory::timeline::Timeline;
use crate::numerics::magnitude::{larger, ulps};
use crate::numerics::{chebyshev, filled};
use crate::prelude::*;
use crate::problem::causal::{Jacobian, State, Term};
use crate::{Result, Work};

/// An equation of the first kind differentiates the errors of its integrals, which gain these bits.
const FIRST_KIND_MARGIN: i32 = 20;
/// Under a promise, integrals gain these bits on the steps.
const PROMISE_MARGIN: i32 = 4;

/// The system `F(t, x, x', m) = 0` at the stages of a step, for a method that solves for all of them
/// at once.
///
/// The method [places](crate::adaptive::Trial::place_stages) its stages. In each iteration it writes
/// the [states](Self::states_mut) and, if there are memory terms, the [polynomials](Self::series_mut)
/// that those read inside the step. Then it [evaluates](Self::evaluate), and may
/// [linearize](Self::linearize). Arrays hold all unknowns of one stage, then those of the next.
pub struct StageEquations<T: Real> {
    pub(crate) system: Arc<Causal<T>>,
    pub(crate) timeline: Timeline<'static, T>,
    pub(crate) terms: Terms<T>,
    pub(crate) states: States<T>,
    pub(crate) residual: Vec<T>,
    /// At each stage, with the timeline held fixed.
    pub(crate) partials: Vec<Jacobian<T>>,
    /// The stages of this trial whose `partials` are known.
    pub(crate) linearized: Range<usize>,
    pub(crate) couplings: Couplings<T>,
    pub(crate) continuous: Vec<bool>,
    pub(crate) singular_mass: bool,
    pub(crate) is_local: bool,
    /// The bits by which integrals and iterations must beat the tolerance, if a kink may magnify their errors.
    pub(crate) past_margin: Option<i32>,
    pub(crate) differenced: bool,
    /// Set while the halves of a step are taken. Memory terms then keep reading the whole step, and
    /// the method's polynomials go here.
    pub(crate) held: Option<Vec<T>>,
    pub(crate) work: Work,
    pub(super) differences: Differences<T>,
    pub(super) chain: Jacobian<T>,
    pub(super) row_sizes: Vec<T>,
}

impl<T: Real> StageEquations<T> {
    /// For each unknown, whether its derivative occurs. The others are algebraic, and may jump.
    pub fn continuous(&self) -> &[bool] {
        &self.continuous
    }

    /// Whether the derivatives occur in fewer combinations than there are of them, so that a
    /// constraint is a difference of equations.
    pub fn has_singular_mass(&self) -> bool {
        self.singular_mass
    }

    /// Whether there are memory terms.
    pub fn has_memory(&self) -> bool {
        !self.terms.ranges.is_empty()
    }

    /// Whether Jacobians come from differences, and so have half the digits.
    pub fn is_differenced(&self) -> bool {
        self.differenced
    }

    /// Whether the values and derivatives at an instant determine the next. They do not in an
    /// equation of the first kind, or where a fractional derivative leads.
    pub fn is_local(&self) -> bool {
        self.is_local
    }

    /// The number of unknowns.
    pub fn dimension(&self) -> usize {
        self.states.dimension
    }

    /// The values and the derivatives at the stages.
    pub fn states_mut(&mut self) -> (&mut [T], &mut [T]) {
        (&mut self.states.x, &mut self.states.dx)
    }

    /// The Chebyshev series on the step, of `terms` coefficients for each unknown in turn, and
    /// which unknowns are [continuous](Self::continuous).
    pub fn series_mut(&mut self, terms: usize) -> (&mut [T], &[bool]) {
        let trial = &mut self.timeline.trial;
        let series = self.held.as_mut().unwrap_or_else(|| {
            trial.terms = terms;
            &mut trial.series
        });
        series.resize(terms * self.states.dimension, T::zero());
        (series, &self.continuous)
    }

    /// Finds the memory terms and the residuals at all stages.
    ///
    /// # Errors
    /// If a term cannot be evaluated, or a residual is not finite. Pass the error on: the driver
    /// shortens the step where that may help.
    pub fn evaluate(&mut self) -> Result<()> {
        self.evaluate_terms()?;
        self.evaluate_residuals()
    }

    /// The residuals, which a method may overwrite once it has linearized.
    pub fn residuals_mut(&mut self) -> &mut [T] {
        &mut self.residual[..self.states.dimension * self.states.times.len()]
    }

    /// The partial derivatives at a linearized stage, with the polynomials held fixed.
    ///
    /// # Panics
    /// If there is no such stage.
    pub fn jacobian(&self, stage: usize) -> &Jacobian<T> {
        &self.partials[stage]
    }

    /// How the memory terms at the linearized stages depend on the polynomials: each coupling with
    /// its derivative by every Chebyshev coefficient. These only steer an iteration, so `f64` serves.
    pub fn couplings(&self) -> impl Iterator<Item = (&Coupling<T>, &[f64])> {
        self.couplings.iter()
    }

    /// The counts for a method to add its factorizations and iterations to.
    pub fn work_mut(&mut self) -> &mut Work {
        &mut self.work
    }

    /// The equations with room for so many `stages`.
    pub(crate) fn new(system: Causal<T>, stages: usize, request: &Request<T>, watch: Watch) -> Result<Self> {
        let (dimension, system) = (system.dimension(), Arc::new(system));
        let (residual, shared) = (filled(T::zero(), &[stages, dimension])?, system.clone());
        let history = Box::new(move |source, t| shared.history_at(source, t));
        let timeline = Timeline::new(&*system, history, system.declared_breakpoints(), stages, watch)?;
        let margin = if request.check.is_some() { PROMISE_MARGIN } else { 0 };
        let terms = memory_terms(&system, stages, request, margin)?;
        let mut continuous = vec![true; dimension];
        system.declared_algebraic().iter().for_each(|&unknown| continuous[unknown] = false);
        let states = States {
            dimension,
            outputs: terms.outputs(),
            times: Vec::with_capacity(stages),
            x: residual.clone(),
            dx: residual.clone(),
            m: terms.magnitudes.clone(),
            on: vec![false; system.switches().len()],
        };
        Ok(Self {
            partials: vec![Jacobian::default(); stages],
            linearized: 0..0,
            couplings: Couplings::default(),
            singular_mass: true,
            is_local: true,
            past_margin: None,
            differenced: false,
            held: None,
            work: Work::default(),
            differences: Differences::default(),
            chain: Jacobian::default(),
            row_sizes: Vec::new(),
            system,
            timeline,
            terms,
            states,
            residual,
            continuous,
        })
    }

    /// Sharpens the integrals for an equation of the first kind, before any step is taken.
    pub(crate) fn sharpen_integrals(&mut self, request: &Request<T>) -> Result<()> {
        // A kink in the data of an Abel equation starts a power `-p` of the time, where `p` is that of the
        // kernel. On the tiny steps `h` that resolve it, any error of the past is divided by `h^(1 + p)`.
        let (terms, system) = (self.system.terms(), &self.system);
        let may_kink = !system.switches().is_empty()
            || !system.declared_breakpoints().is_empty()
            || self.terms.reads.iter().any(|reads| !reads.is_empty());
        let extra_bits = |term: &Term<T>| match term {
            Term::Integral(integral) if may_kink => integral.singularity().map(|singularity| {
                let (Singularity::Power(power) | Singularity::PowerLog(power)) = singularity;
                let power = power.to_f64().min(-f64::EPSILON);
                (request.working().log2_magnitude() * (1.0 + power) / power).min(f64::from(T::BITS)) as i32
            }),
            _ => None,
        };
        self.past_margin = terms.iter().filter_map(extra_bits).max().map(|bits| bits + FIRST_KIND_MARGIN);
        let margin = self.past_margin.unwrap_or(FIRST_KIND_MARGIN);
        let terms = memory_terms(&self.system, self.partials.len(), request, margin)?;
        self.terms.reads = std::mem::replace(&mut self.terms, terms).reads;
        Ok(())
    }

    /// Puts the trial on `length` from the present.
    pub(crate) fn begin_trial(&mut self, length: T) {
        (self.timeline.trial.start, self.timeline.trial.length) = (self.timeline.now(), length);
        self.terms.forget(0..self.partials.len());
        self.linearized = 0..0;
    }

    /// Sets the time of a stage, and keeps what is known there if that is no change.
    pub(crate) fn place(&mut self, stage: usize, t: T) {
        if self.states.times.len() <= stage {
            self.states.times.resize(stage + 1, T::from_estimate(f64::NAN));
        }
        if std::mem::replace(&mut self.states.times[stage], t) != t {
            self.terms.forget(stage..stage + 1);
            self.linearized = 0..0;
        }
    }

    /// Puts all stages at fractions of a step, but not before `first` or after `last`.
    pub(crate) fn place_all(&mut self, nodes: &[T], start: T, length: T, [first, last]: [T; 2]) {
        self.states.times.resize(nodes.len(), T::from_estimate(f64::NAN));
        let mut has_moved = false;
        for (time, &c) in self.states.times.iter_mut().zip(nodes) {
            let t = if c.is_one() { last } else { larger(start + c * length, first).min(last) };
            has_moved |= std::mem::replace(time, t) != t;
        }
        if has_moved {
            self.terms.forget(0..nodes.len());
            self.linearized = 0..0;
        }
    }

    /// The first crossing of a breakpoint up to `horizon` by an argument that depends on time alone.
    pub(crate) fn next_crossing(&mut self, horizon: T, samples: usize) -> Option<Crossing<T, [usize; 2]>> {
        let (terms, span) =
            (self.system.terms(), (self.timeline.interval.start, self.timeline.now()..horizon));
        self.terms.next_crossing(terms, &self.timeline.breakpoints, &self.states, span, samples)
    }

    /// Looks at the one time `ahead` of the present, reached along a straight line.
    pub(crate) fn begin_instant(&mut self, ahead: T) {
        let length =
            if ahead.is_zero() { self.timeline.length() * T::epsilon() * T::epsilon() } else { ahead };
        self.begin_trial(length);
        self.series_mut(2);
        self.states.times.clear();
        self.states.times.push(self.timeline.now() + ahead);
    }

    /// Sets the line of an instant, by its present value and its slope.
    pub(crate) fn set_line(&mut self, x: &[T], dx: &[T]) {
        let trial = &mut self.timeline.trial;
        let (ahead, half) = (self.states.times[0] - trial.start, trial.length.times_power_of_two(-1));
        for (j, series) in trial.series.chunks_exact_mut(2).enumerate() {
            series.copy_from_slice(&[x[j] + half * dx[j], half * dx[j]]);
            (self.states.x[j], self.states.dx[j]) = (x[j] + ahead * dx[j], dx[j]);
        }
    }

    /// Sets the states at the stages, which lie at `nodes`, from the polynomials of the trial.
    pub(crate) fn sample(&mut self, nodes: &[T]) {
        let (trial, n) = (&self.timeline.trial, self.states.dimension);
        let points: Vec<T> = nodes.iter().map(|&c| c + c - T::one()).collect();
        let (mut values, mut slopes) = (points.clone(), vec![T::zero(); trial.terms]);
        for j in 0..n {
            T::chebyshev_slice(trial.of(j), &points, &mut values);
            self.states.x[j..].iter_mut().step_by(n).zip(&values).for_each(|(x, &value)| *x = value);
            chebyshev::differentiate(trial.of(j), &mut slopes);
            T::chebyshev_slice(&slopes, &points, &mut values);
            let derivatives = self.states.dx[j..].iter_mut().step_by(n);
            derivatives.zip(&values).for_each(|(dx, &value)| *dx = value / trial.length);
        }
    }

    /// Sets the switches by the state of the first stage, and says whether any has changed.
    pub(crate) fn set_switches(&mut self) -> bool {
        let mut changed = false;
        for (index, switch) in self.system.switches().iter().enumerate() {
            let value = switch.value(&self.states.at(0));
            let on = if value.is_zero() { switch.is_on_at_zero() } else { value > T::zero() };
            changed |= std::mem::replace(&mut self.states.on[index], on) != on;
        }
        changed
    }

    pub(crate) fn evaluate_terms(&mut self) -> Result<()> {
        self.evaluate_terms_at(0..self.states.times.len())
    }

    #[inline]
    pub(crate) fn evaluate_terms_at(&mut self, stages: Range<usize>) -> Result<()> {
        if !self.has_memory() {
            return Ok(());
        }
        self.terms.evaluate(&self.timeline, &mut self.states, stages, &mut self.work)
    }

    /// Fills the residuals, which must be finite, from the states and terms as they stand.
    pub(crate) fn evaluate_residuals(&mut self) -> Result<()> {
        self.evaluate_residuals_at(0..self.states.times.len())
    }

    pub(crate) fn evaluate_residuals_at(&mut self, stages: Range<usize>) -> Result<()> {
        let n = self.dimension();
        let residual = &mut self.residual[n * stages.start..n * stages.end];
        self.work.evaluations += stages.len() as u64;
        let States { times, x, dx, m, on, outputs, .. } = &self.states;
        let values = x[n * stages.start..].chunks_exact(n).zip(dx[n * stages.start..].chunks_exact(n));
        let (system, mut m) = (&*self.system, &m[outputs * stages.start..]);
        for ((&t, (x, dx)), out) in times[stages].iter().zip(values).zip(residual.chunks_exact_mut(n)) {
            // In multiprecision, a special function may take as long as a whole step otherwise does.
            if T::BITS > Dd::BITS {
                self.timeline.poll()?;
            }
            let own;
            (own, m) = m.split_at(*outputs);
            system.residual_at(&State::new(t, x, dx, own, on), out);
        }
        residual.iter().position(|value| !value.is_finite()).map_or(Ok(()), |index| {
            let message = "the equation is NaN or infinite; check the domains of its functions";
            Err(Error::new(ErrorKind::NonFinite, message).with_equation(index % n))
        })
    }
}

/// The terms, with integrals that are `margin` bits more accurate than the steps.
fn memory_terms<T: Real>(
    system: &Causal<T>,
    stages: usize,
    request: &Request<T>,
    margin: i32,
) -> Result<Terms<T>> {
    let (working, Range { start, end }) = (request.working(), system.interval());
    Terms::new(system, stages, larger(working.times_power_of_two(-margin), ulps(6)), working * (end - start))
}

impl<T: Real> fmt::Debug for StageEquations<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StageEquations").field("times", &self.states.times).finish_non_exhaustive()
    }
}
