//! Functions of the state that must keep within bounds over a step: switches, stopping events, and
//! delayed arguments, which keep between two breakpoints.

mod formulas;

use std::ops::Range;

use crate::numerics::{RadauBasis, chebyshev};
use crate::scalar::Real;

use crate::equations::StageEquations;
use crate::numerics::magnitude::{infinity, larger, largest, ulps};
use crate::numerics::root::{Exit, first_exit};
use crate::survey::Survey;

/// A function that stays unresolved after this many halvings of the step is taken for noise.
const MAX_HALVINGS: u32 = 12;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Watched {
    Switch(usize),
    Stop(usize),
    Read { term: usize, slot: usize },
}

/// A guard, by its index, leaves through one of its bounds.
#[derive(Clone, Copy)]
pub(super) struct Event {
    pub guard: usize,
    pub upward: bool,
}

pub(super) enum Finding<T> {
    Nothing,
    /// The stages are too far apart to tell.
    Unresolved,
    /// The first step is too long to show to which side a guard leaves its bound. This fraction may.
    Nearer(T),
    Now(Event),
    /// At a fraction of the step, `sharp` if that is known to full precision.
    At {
        event: Event,
        fraction: T,
        sharp: bool,
    },
}

struct Guard<T> {
    watched: Watched,
    /// The value at the present, unless it cannot be evaluated, and its recent slope.
    left: Option<T>,
    slope: T,
    peak: T,
    /// By how much it started outside its bounds, through the error of the last event.
    overshoot: T,
    /// What rounding could do to it at its last event, where its formula says.
    rounding: T,
    /// For a stopping event, whether its function started out positive.
    positive: Option<bool>,
    halvings: u32,
    /// Its polynomial on the trial.
    series: Vec<T>,
}

pub(super) struct Guards<T> {
    guards: Vec<Guard<T>>,
    tolerance: T,
    /// A step may be stretched or cut by this fraction without being solved again.
    pub window: T,
    values: Vec<T>,
    /// Those that the last scan has left to their formulas.
    pending: Vec<usize>,
}

impl<T: Real> Guard<T> {
    fn value(&self, equations: &StageEquations<T>, stage: usize) -> T {
        let (system, at) = (&equations.system, equations.states.at(stage));
        match self.watched {
            Watched::Switch(index) => system.switches()[index].value(&at),
            Watched::Stop(index) => system.stops_at(&at).nth(index).unwrap_or_else(T::zero),
            Watched::Read { term, slot } => equations.terms.reads[term][slot].arguments[stage],
        }
    }

    fn bounds(&self, equations: &StageEquations<T>) -> Range<T> {
        let side =
            |positive: bool| if positive { T::zero()..infinity() } else { -infinity::<T>()..T::zero() };
        let all = -infinity::<T>()..infinity();
        match self.watched {
            Watched::Switch(index) => side(equations.states.on[index]),
            Watched::Stop(_) => self.positive.map_or(all, side),
            Watched::Read { term, slot } => equations.terms.reads[term][slot]
                .cell
                .map_or(all, |cell| equations.timeline.breakpoints.bounds(cell)),
        }
    }

    fn noise(&self, tolerance: T) -> T {
        larger(tolerance.times_power_of_two(-10), ulps(2)) * self.peak
            + self.rounding
            + self.overshoot.times_power_of_two(1)
    }
}

fn margin<T: Real>(bounds: &Range<T>, value: T) -> T {
    (value - bounds.start).min(bounds.end - value)
}

fn event<T: Real>(guard: usize, bounds: &Range<T>, value: T) -> Event {
    Event { guard, upward: bounds.end - value < value - bounds.start }
}

impl<T: Real> Guards<T> {
    pub fn new(tolerance: T, stages: usize) -> Self {
        Self {
            guards: Vec::new(),
            tolerance,
            window: T::one() / T::count(64 * stages * stages),
            values: Vec::new(),
            pending: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.guards.len()
    }

    pub fn watched(&self, event: Event) -> Watched {
        self.guards[event.guard].watched
    }

    /// Adds the guards that are new. Stopping events come first, so that they win ties.
    pub fn update(&mut self, equations: &StageEquations<T>) {
        let system = &equations.system;
        let reads = equations.terms.reads.iter().enumerate().flat_map(|(term, reads)| {
            reads
                .iter()
                .enumerate()
                .filter(|read| read.1.follows_state())
                .map(move |(slot, _)| Watched::Read { term, slot })
        });
        let all = (0..system.stop_count())
            .map(Watched::Stop)
            .chain((0..system.switches().len()).map(Watched::Switch))
            .chain(reads);
        if all.clone().count() == self.guards.len() {
            return;
        }
        for watched in all {
            if self.guards.iter().all(|guard| guard.watched != watched) {
                let (zero, series) = (T::zero(), Vec::new());
                self.guards.push(Guard {
                    watched,
                    left: None,
                    slope: zero,
                    peak: zero,
                    overshoot: zero,
                    rounding: zero,
                    positive: None,
                    halvings: 0,
                    series,
                });
            }
        }
    }

    /// Takes the present values from the instant that was evaluated, or drops them if none was.
    pub fn take_present(&mut self, equations: &StageEquations<T>, evaluated: bool) {
        self.update(equations);
        for guard in &mut self.guards {
            guard.left = evaluated.then(|| guard.value(equations, 0)).filter(T::is_finite);
        }
    }

    /// Lets a guard that has just changed its bounds be slightly outside them.
    pub fn allow_overshoot(&mut self, equations: &StageEquations<T>, event: Event) {
        let guard = &mut self.guards[event.guard];
        let miss = guard.left.map_or_else(T::zero, |left| -margin(&guard.bounds(equations), left));
        guard.overshoot = if miss <= self.tolerance.times_power_of_two(4) * guard.peak {
            larger(miss, T::zero())
        } else {
            T::zero()
        };
    }

    /// A guard that is outside its bounds at the present.
    pub fn outside(&self, equations: &StageEquations<T>) -> Option<Event> {
        self.find(equations, |guard, bounds, left| {
            (margin(bounds, left) < -guard.noise(self.tolerance)).then_some(left)
        })
    }

    /// A guard that leaves its bounds within the tolerance, and the time to then. The equations may
    /// have no meaning beyond, so that no step can show the crossing.
    pub fn reached(&self, equations: &StageEquations<T>) -> Option<(Event, T)> {
        let soon = self.tolerance.times_power_of_two(-4) * equations.timeline.length()
            + ulps::<T>(5) * equations.timeline.now().abs();
        let event = self.find(equations, |guard, bounds, left| {
            let close = margin(bounds, left)
                <= larger(self.tolerance.times_power_of_two(-4), ulps(5)) * guard.peak
                    + ulps::<T>(5) * (guard.slope * equations.timeline.now()).abs();
            Some(left + guard.slope * soon).filter(|&next| close && margin(bounds, next) < T::zero())
        })?;
        let guard = &self.guards[event.guard];
        Some((event, larger(margin(&guard.bounds(equations), guard.left?), T::zero()) / guard.slope.abs()))
    }

    /// Moves the present on by `length`, along straight lines.
    pub fn extrapolate(&mut self, length: T) {
        self.guards
            .iter_mut()
            .for_each(|guard| guard.left = guard.left.map(|left| left + guard.slope * length));
    }

    /// A guard on its bound that the guess for a failed trial takes outside.
    pub fn leaving(&self, equations: &StageEquations<T>) -> Option<Event> {
        self.find(equations, |guard, bounds, left| {
            let on_bound = margin(bounds, left) <= guard.noise(self.tolerance)
                && !matches!(guard.watched, Watched::Stop(_));
            on_bound
                .then(|| guard.value(equations, 0))
                .filter(|&next| margin(bounds, next) < -guard.noise(self.tolerance))
        })
    }

    fn find(
        &self,
        equations: &StageEquations<T>,
        beyond: impl Fn(&Guard<T>, &Range<T>, T) -> Option<T>,
    ) -> Option<Event> {
        self.guards.iter().enumerate().find_map(|(index, guard)| {
            let bounds = guard.bounds(equations);
            Some(event(index, &bounds, beyond(guard, &bounds, guard.left?)?))
        })
    }

    /// The first event on the solved trial, or a little after it. `accurate` says whether the
    /// trial meets the tolerance. An error names a guard that is not finite. Those that have formulas
    /// in a `survey` are left for a [`search`](Self::search), unless they are clear of their bounds.
    pub fn scan(
        &mut self,
        equations: &StageEquations<T>,
        basis: &RadauBasis<T>,
        accurate: bool,
        survey: Option<&Survey>,
    ) -> Result<Finding<T>, Watched> {
        self.update(equations);
        self.pending.clear();
        let mut first = Finding::Nothing;
        for index in 0..self.guards.len() {
            match (self.scan_one(index, equations, basis, accurate, survey)?, &first) {
                (now @ Finding::Now(_), _) if !matches!(first, Finding::Now(_)) => first = now,
                (Finding::Unresolved, Finding::Nothing | Finding::At { .. }) => first = Finding::Unresolved,
                (Finding::At { fraction, .. }, Finding::At { fraction: earlier, .. })
                    if fraction >= *earlier => {}
                (at @ Finding::At { .. }, Finding::Nothing | Finding::At { .. }) => first = at,
                _ => {}
            }
        }
        Ok(first)
    }

    fn scan_one(
        &mut self,
        index: usize,
        equations: &StageEquations<T>,
        basis: &RadauBasis<T>,
        accurate: bool,
        survey: Option<&Survey>,
    ) -> Result<Finding<T>, Watched> {
        let (guard, values, s) = (&mut self.guards[index], &mut self.values, basis.nodes().len());
        values.clear();
        values.extend((0..s).map(|stage| guard.value(equations, stage)));
        if !values.iter().all(T::is_finite) {
            return Err(guard.watched);
        }
        let (base, size) = (guard.left.unwrap_or(values[0]), largest(values));
        if let (Watched::Switch(switch), true) = (guard.watched, size.is_zero() && base.is_zero()) {
            let on = equations.system.switches()[switch].is_on_at_zero();
            if on != equations.states.on[switch] {
                return Ok(Finding::Now(Event { guard: index, upward: on }));
            }
        }
        if accurate {
            guard.peak = larger(guard.peak, larger(size, base.abs()));
        }
        let formula = survey.filter(|_| accurate).and_then(|survey| guard.formula(survey));
        let is_undecided = matches!(guard.watched, Watched::Stop(_)) && guard.positive.is_none();
        if is_undecided && accurate && formula.is_none() {
            let clear = guard.left.iter().chain(&*values).find(|value| value.abs() > ulps::<T>(4) * size);
            guard.positive = clear.map(|&value| value > T::zero());
        }
        values.iter_mut().for_each(|value| *value -= base);
        guard.series.resize(s + 1, T::zero());
        basis.fit(guard.left.is_some(), base, values, &mut guard.series);
        let (bounds, series) = (guard.bounds(equations), &guard.series);
        let variation: T = series[1..].iter().map(|c| c.abs()).sum();
        let steps = || [T::zero()].into_iter().chain(values.iter().copied()).zip(&*values);
        let monotone = steps().all(|(a, &b)| a <= b) || steps().all(|(a, &b)| a >= b);
        let clearance = margin(&bounds, series[0]);
        let tail = series[s - 1..].iter().skip(usize::from(s == 1)).map(|c| c.abs()).sum::<T>();
        let is_clear =
            clearance > variation * T::ratio(9, 8) + if monotone { T::zero() } else { tail * T::count(s) };
        // The polynomial through the stages says nothing of what else a formula does between them.
        let is_pending =
            formula.is_some_and(|formula| !(is_clear && formula.is_affine() && !is_undecided && s > 1));
        self.pending.extend(is_pending.then_some(index));
        if is_clear || is_pending {
            return Ok(Finding::Nothing);
        }
        let (start, length) = (equations.timeline.trial.start, equations.timeline.trial.length);
        let noise =
            guard.noise(self.tolerance) + variation * (ulps::<T>(4) + ulps::<T>(2) * start.abs() / length);
        if !monotone
            && accurate
            && s > 3
            && tail > larger(noise, variation.times_power_of_two(-7))
            && guard.halvings < MAX_HALVINGS
        {
            guard.halvings += 1;
            return Ok(Finding::Unresolved);
        }
        let inside = |fraction: T| margin(&bounds, chebyshev::value(series, fraction));
        let mut previous = T::zero();
        let between = |&node: &T| {
            [
                (!monotone).then(|| (std::mem::replace(&mut previous, node) + node).times_power_of_two(-1)),
                Some(node),
            ]
        };
        let mut points = [T::zero()]
            .into_iter()
            .chain(basis.nodes().iter().flat_map(between).flatten())
            .chain([T::one() + self.window]);
        Ok(match first_exit(&inside, &mut points, noise) {
            Exit::Never => Finding::Nothing,
            Exit::AtOnce(fraction) => Finding::Now(event(index, &bounds, chebyshev::value(series, fraction))),
            Exit::At(fraction) => {
                let sharp = tail * (fraction - T::one()).abs() * T::count(s * s) <= ulps::<T>(4) * variation;
                Finding::At {
                    event: event(index, &bounds, chebyshev::value(series, fraction)),
                    fraction,
                    sharp,
                }
            }
        })
    }

    /// Moves the present to `fraction` of the scanned trial, whose length was `length`.
    pub fn advance(&mut self, equations: &StageEquations<T>, fraction: T, length: T) {
        for guard in &mut self.guards {
            let value = chebyshev::value(&guard.series, fraction);
            (guard.left, guard.slope) = (Some(value), chebyshev::slope(&guard.series, fraction) / length);
            if margin(&guard.bounds(equations), value) > guard.overshoot.times_power_of_two(2) {
                guard.overshoot = T::zero();
            }
            if guard.halvings < MAX_HALVINGS {
                guard.halvings = 0;
            }
        }
    }
}
