//! The sequence of ever more accurate runs.
//!
//! Each run has another order, other steps and a tolerance 1000 times tighter than the one before,
//! and a wider type if there is one. So the difference of two runs is the error of the earlier,
//! with its rounding, and the later is returned. Where the formulas show rounding to be harmless,
//! the second run is first tried in the type of the first.

use std::f64::consts::LOG2_10;
use std::ops::{ControlFlow, Range};

use crate::discretization::Tally;
use crate::prelude::*;
use crate::{Result, Work};

use super::compare::Comparison;
use super::dips::{Dip, deepen};
use super::failures::{Agreement, agreement, ends_solution, gap, may_pass};

/// The digits by which the first run's tolerance exceeds the promise, and each later run's the last.
const FIRST_MARGIN: f64 = 2.0;
const STRIDE: f64 = 3.0;
/// Two runs must agree to this many digits beyond the promise.
pub(super) const AGREEMENT: f64 = 0.6;
/// In the same type, the second run aims these digits beyond the first, the type has these digits
/// beyond that, and the two must agree to these further digits, as a margin for rounding by chance alike.
const SHORT_STRIDE: f64 = 2.0;
const SPARE: f64 = 1.0;
const CLOSER_AGREEMENT: f64 = 1.0;
/// The runs that may ask for ever more digits, and all runs.
const MAX_ROUNDS: usize = 9;
const MAX_RUNS: usize = 16;
const CONFIRMING_DIGITS: f64 = 14.0;
/// Runs that miss each other by these digits may have lost a dip, and more than a little accuracy.
const GROSS: f64 = 3.0;
/// Runs that agree better by less than these digits than the pair before have gained nothing.
const LEAST_GAIN: f64 = 0.5;
/// An unknown that has stalled still moves by about these bits of its rounding.
const STALL_BITS: f64 = 12.0;
/// Runs that outgrow their types had parted before, if that was within this part of their way, and
/// they had covered this part of the interval.
const EARLY: f64 = 0.99;
const UNDER_WAY: f64 = 1e-6;
/// A problem is beyond hope if it seems to need so many times the digits of the widest type.
const HOPELESS: f64 = 4.0;
/// A value costs a run about its digits and `FIXED_COST` more, times the digits of the type. A total of
/// `COSTLY` takes some tenths of a second, and twice the digits take ten times that and more.
const FIXED_COST: f64 = 20.0;
const COSTLY: f64 = 3e8;

/// One run.
pub(super) struct Rung<'a> {
    pub round: usize,
    /// The scalar type, counted from the narrowest.
    pub level: usize,
    pub promised: u32,
    pub digits: f64,
    /// Whether the run should exaggerate its rounding, as no wider type will show it.
    pub perturbed: bool,
    /// Whether to take fewer stages and shorter steps, over which rounding errors average out.
    pub short_steps: bool,
    /// Whether to keep unknowns from coming to rest by underflow or by rounding.
    pub offsets_stalls: bool,
    /// The unknowns with dips, and the base-2 logarithm of the least motion to follow each to.
    pub floors: &'a [(usize, f64)],
    /// The base-2 logarithm of each unknown's largest magnitude, if it is known.
    pub peaks: Option<&'a [f64]>,
    /// Where to say whether a run in the same type could confirm this one, and whether this is that run.
    pub conditioning: Option<&'a Tally>,
    pub bounds_rounding: bool,
    pub can_widen: bool,
}

/// A problem in the scalar types that are on offer.
pub(super) trait Runs {
    type Solution: Clone;

    /// The digits of each type, narrowest first.
    fn levels(&self) -> Vec<u32>;
    fn run(&self, rung: &Rung<'_>, earlier: Option<&Self::Solution>) -> Result<Self::Solution>;
    fn compare(&self, solution: &Self::Solution, better: &Self::Solution, digits: f64) -> Result<Comparison>;
    fn work(&self, solution: &Self::Solution) -> Work;
    fn dips(&self, solution: &Self::Solution) -> Vec<Dip>;
    fn has_same_type(&self, a: &Self::Solution, b: &Self::Solution) -> bool;
    /// The steps that a run took before it failed, if there are any.
    fn partial(&self, error: &Error) -> Option<Self::Solution>;
    /// The interval, rounded.
    fn interval(&self) -> Range<f64>;
    /// What to do for more digits than the widest type has.
    fn remedy(&self) -> String;
    /// Adds the time up to which the promise holds, and the solution that far.
    fn with_reach(&self, error: Error, solution: &Self::Solution, reach: f64) -> Error;
}

/// The last run, its difference from the one before, and the work of all.
pub(super) struct Confirmed<S> {
    pub solution: S,
    pub comparison: Comparison,
    pub work: Work,
    pub floors: Vec<(usize, f64)>,
}

pub(super) fn climb<R: Runs>(runs: &R, promised: u32) -> Result<Confirmed<R::Solution>> {
    let mut ladder = Ladder::new(runs, promised)?;
    for round in 0..MAX_RUNS {
        if let Some(confirmed) = ladder.confirm_in_same_type(round)? {
            return Ok(confirmed);
        }
        let result = ladder.run(round);
        let next = match result {
            Ok(solution) => match ladder.succeeded(solution)? {
                ControlFlow::Break(confirmed) => return Ok(confirmed),
                ControlFlow::Continue(next) => next,
            },
            Err(error) => ladder.failed(error, round)?,
        };
        if !next.is_some_and(|next| ladder.advance(next)) {
            break;
        }
    }
    Err(ladder.refusal())
}

/// A clause on the precision that would keep a promise, if a type that `has` so many digits keeps it on
/// the part `reach` of the interval.
pub(super) fn need(has: u32, promised: u32, reach: f64) -> String {
    let digits = f64::from(promised) + FIRST_MARGIN + f64::from(has.saturating_sub(promised).max(1)) / reach;
    match (UNDER_WAY..EARLY).contains(&reach) {
        true => format!(
            " (if errors keep growing at this rate, that takes a precision of about {:.0} bits)",
            digits * LOG2_10
        ),
        false => String::new(),
    }
}

/// What two runs computed, and their difference.
type Parted<S> = (S, S, Comparison);

/// The digits and the least level of the next run.
struct Next {
    digits: f64,
    level: usize,
}

struct Ladder<'r, R: Runs> {
    runs: &'r R,
    levels: Vec<u32>,
    promised: u32,
    /// The digits to which two runs must agree.
    needed: f64,
    digits: f64,
    level: usize,
    work: Work,
    last: Option<Result<R::Solution>>,
    /// Of the last run that succeeded with the one before it.
    comparison: Option<Comparison>,
    /// Of the last run with the one before, if both failed.
    agreement: Option<Agreement>,
    near_gap: Option<f64>,
    /// What the last run computed before it failed, if the one before went another way, and their difference.
    parting: Option<(R::Solution, Comparison)>,
    /// The unknowns with dips and their floors, and whether the last run was the first to have these.
    floors: Vec<(usize, f64)>,
    has_new_floors: bool,
    /// The runs that are left, besides those that only follow a dip further.
    rounds: usize,
    /// The runs that have asked the widest type for all that it has.
    saturated: usize,
    /// The level and the digits of the last run, if no earlier one succeeded and there is room for a
    /// second in its type, and its answer to that.
    first: Option<(usize, f64, Tally)>,
}

impl<'r, R: Runs> Ladder<'r, R> {
    fn new(runs: &'r R, promised: u32) -> Result<Self> {
        if promised == 0 {
            return Err(Error::new(ErrorKind::InvalidInput, "ask for at least one digit"));
        }
        let mut ladder = Self {
            runs,
            levels: runs.levels(),
            promised,
            needed: f64::from(promised) + AGREEMENT,
            digits: f64::from(promised.max(3)) + FIRST_MARGIN,
            level: 0,
            work: Work::default(),
            last: None,
            comparison: None,
            agreement: None,
            near_gap: None,
            parting: None,
            floors: Vec::new(),
            has_new_floors: false,
            rounds: MAX_ROUNDS,
            saturated: 0,
            first: None,
        };
        let most = ladder.levels[ladder.top()];
        if promised >= most {
            return Err(ladder
                .too_narrow(&format!("{promised} digits cannot be confirmed in a type that has {most}")));
        }
        ladder.level = ladder.level_for(ladder.digits + 1.0);
        Ok(ladder)
    }

    fn top(&self) -> usize {
        self.levels.len() - 1
    }

    fn ceiling(&self) -> f64 {
        f64::from(self.levels[self.level])
    }

    fn level_for(&self, digits: f64) -> usize {
        self.levels.iter().position(|&has| f64::from(has) >= digits).unwrap_or(self.top())
    }

    fn too_narrow(&self, why: &str) -> Error {
        Error::new(ErrorKind::InsufficientPrecision, format!("{why}; {}", self.runs.remedy()))
    }

    /// The digits of this run. Few are enough to confirm a blow-up, and many are costly there.
    fn asked(&self) -> f64 {
        let has_blown = matches!(&self.last, Some(Err(error)) if error.kind() == ErrorKind::BlowUp);
        let is_in_doubt = matches!(self.agreement, Some(Agreement::Near | Agreement::Apart));
        self.digits
            .min(if has_blown && !is_in_doubt { CONFIRMING_DIGITS } else { f64::INFINITY })
            .min(self.ceiling())
    }

    /// At the end of the widest type, a near miss is worth one more pair of runs.
    fn has_short_steps(&self) -> bool {
        self.saturated >= 2
    }

    fn run(&mut self, round: usize) -> Result<R::Solution> {
        let (is_top, short_steps) = (self.level == self.top(), self.has_short_steps());
        let has_room = !is_top && self.asked() + SHORT_STRIDE + SPARE <= self.ceiling();
        self.first =
            (has_room && self.comparison.is_none()).then(|| (self.level, self.asked(), Tally::default()));
        self.saturated += usize::from(is_top && self.digits >= self.ceiling());
        let rung = Rung {
            round,
            level: self.level,
            promised: self.promised,
            digits: self.asked(),
            perturbed: (is_top && round.is_multiple_of(2)) || self.first.is_some(),
            short_steps,
            // The second run is most often the one returned, and the first stands in for it.
            offsets_stalls: round != 1,
            peaks: self.comparison.as_ref().map(|comparison| &comparison.peaks[..]),
            floors: &self.floors,
            conditioning: self.first.as_ref().map(|first| &first.2),
            bounds_rounding: false,
            can_widen: !is_top,
        };
        self.runs.run(&rung, self.last.as_ref().and_then(|last| last.as_ref().ok()))
    }

    /// The second run, if that can confirm the first without a wider type. Otherwise it counts for nothing.
    fn confirm_in_same_type(&mut self, round: usize) -> Result<Option<Confirmed<R::Solution>>> {
        let first = self.first.as_ref().filter(|first| first.2.says_yes());
        let (Some(&(level, digits, _)), Some(Ok(before))) = (first, &self.last) else { return Ok(None) };
        let rung = Rung {
            round,
            level,
            promised: self.promised,
            digits: digits + SHORT_STRIDE,
            perturbed: false,
            short_steps: false,
            offsets_stalls: false,
            peaks: self.comparison.as_ref().map(|comparison| &comparison.peaks[..]),
            floors: &self.floors,
            conditioning: None,
            bounds_rounding: true,
            can_widen: true,
        };
        let solution = match self.runs.run(&rung, Some(before)) {
            Err(error) if may_pass(error.kind()) => return Ok(None),
            result => result?,
        };
        self.work += self.runs.work(&solution);
        let (needed, floors) = (self.needed + CLOSER_AGREEMENT, self.floors.clone());
        let comparison = self.runs.compare(before, &solution, needed)?;
        Ok((comparison.digits >= needed).then_some(Confirmed {
            solution,
            comparison,
            work: self.work,
            floors,
        }))
    }

    /// Says whether there is another run to make.
    fn advance(&mut self, Next { digits, level }: Next) -> bool {
        (self.digits, self.level) = (digits, level.max(self.level_for(digits + 1.0)).min(self.top()));
        self.rounds -= 1;
        let is_near_miss = self.comparison.as_ref().is_some_and(|last| last.digits > self.needed - 1.0);
        self.rounds > 0 && self.saturated < 4 && (is_near_miss || !self.has_short_steps())
    }

    fn succeeded(
        &mut self,
        solution: R::Solution,
    ) -> Result<ControlFlow<Confirmed<R::Solution>, Option<Next>>> {
        let (runs, needed, digits) = (self.runs, self.needed, self.digits);
        self.work += runs.work(&solution);
        let before = self.last.take().and_then(Result::ok);
        let own = match &before {
            Some(before) => runs.compare(before, &solution, needed)?,
            None => Comparison { digits: f64::NAN, ..runs.compare(&solution, &solution, needed)? },
        };
        if own.digits >= needed {
            return Ok(ControlFlow::Break(Confirmed {
                solution,
                comparison: own,
                work: self.work,
                floors: self.floors.clone(),
            }));
        }
        self.check_for_zero(&own)?;
        let mut next = Some(Next { digits: digits + STRIDE, level: self.level + 1 });
        // Where more digits and another type have bought nothing, a costly run is not repeated.
        let has_stagnated = self
            .comparison
            .as_ref()
            .is_some_and(|earlier| earlier.digits > 1.0 && (earlier.digits - own.digits).abs() < LEAST_GAIN);
        if has_stagnated && !self.floors.is_empty() && self.is_costly(&solution, &own) {
            next = None;
        } else if let Some(before) = before
            && !(own.digits < needed - GROSS && self.follows_dips(&before, &solution))
        {
            // Once two runs have parted, the time at which they did gives the rate.
            let projected = (digits - needed - STRIDE + 1.0) / own.reach;
            let lost =
                if own.digits > 1.0 { needed - own.digits } else { projected.clamp(needed, 2.0 * digits) };
            let digits = digits + STRIDE.max(lost - STRIDE + 1.0);
            let has_room = own.digits > 1.0 && self.ceiling() - digits > 2.0 * STRIDE + lost;
            let is_hopeless = own.digits <= 1.0 && projected > HOPELESS * f64::from(self.levels[self.top()]);
            next = (!(is_hopeless && self.is_costly(&solution, &own)))
                .then_some(Next { digits, level: self.level + usize::from(!has_room) });
        }
        (self.last, self.comparison) = (Some(Ok(solution)), Some(own));
        (self.agreement, self.near_gap, self.parting) = (None, None, None);
        Ok(ControlFlow::Continue(next))
    }

    /// Fails if an unknown shrinks with each run, and is nowhere anything but their error.
    fn check_for_zero(&self, own: &Comparison) -> Result<()> {
        if let (Some(unknown), Some(earlier)) = (own.unknown, &self.comparison)
            && own.digits < 0.0
            && earlier.digits < 0.0
            && earlier.unknown == own.unknown
            && own.peaks[unknown] < earlier.peaks[unknown] - 6.0
            && !(own.agreed[unknown].is_finite()
                && own.agreed[unknown] > earlier.agreed[unknown] - 1.0
                && earlier.agreed[unknown].is_finite())
            && (self.level >= 4.min(self.top()) || self.saturated > 0)
        {
            let message = "this unknown cannot be told from zero, so it has no digits to give; \
                           leave it out, or solve with an absolute tolerance";
            return Err(Error::new(ErrorKind::AccuracyNotReached, message).with_unknown(unknown));
        }
        Ok(())
    }

    /// Whether two runs have parted over a dip that one of them did not follow, and the next will do better.
    fn follows_dips(&mut self, before: &R::Solution, solution: &R::Solution) -> bool {
        let (earlier, mut dips) = (self.runs.dips(before), self.runs.dips(solution));
        let lacks_bits = earlier.iter().any(|dip| dip.bits < (self.needed + STRIDE) * LOG2_10 + STALL_BITS);
        let can_widen = !self.runs.has_same_type(before, solution) || self.level < self.top();
        if self.floors.is_empty() {
            dips.extend(earlier);
        }
        let were_new = std::mem::replace(&mut self.has_new_floors, deepen(&mut self.floors, &dips));
        let follows = self.has_new_floors || were_new || (lacks_bits && can_widen);
        self.rounds += usize::from(follows);
        follows
    }

    /// Whether a run with twice the digits would take more than seconds.
    fn is_costly(&self, solution: &R::Solution, comparison: &Comparison) -> bool {
        let values = self.runs.work(solution).evaluations as f64 * comparison.peaks.len() as f64;
        values * (self.asked() + FIXED_COST) * self.ceiling() > COSTLY
    }

    fn failed(&mut self, error: Error, round: usize) -> Result<Option<Next>> {
        let (kind, is_top, interval) = (error.kind(), self.level == self.top(), self.runs.interval());
        if !may_pass(kind) || (kind == ErrorKind::InsufficientPrecision && is_top && round > 0) {
            return Err(error);
        }
        let (mut found, mut distance) = (None, 0.0);
        if let Some(Err(before)) = &self.last {
            distance = gap(before, &error);
            found = (self.level >= self.level_to_confirm(&error, interval.start))
                .then(|| agreement(before, &error, &interval, self.near_gap))
                // Times that have drifted are near only by chance.
                .map(|own| {
                    if own == Agreement::Near && self.agreement == Some(Agreement::Apart) {
                        Agreement::Apart
                    } else {
                        own
                    }
                });
            if found == Some(Agreement::Same) || (found == Some(Agreement::Near) && self.saturated > 0) {
                let is_rougher = self.asked() < self.digits.min(self.ceiling());
                return Err(if is_rougher { before.clone() } else { error }.with_time_error(distance));
            }
        }
        let mut next = Some(Next { digits: self.digits + 1.0, level: self.level + 1 });
        self.parting = None;
        if let Some((before, partial, comparison)) = self.parted(&error, found)? {
            // One failure after a success may be the end of the type, and is no reason for more digits.
            if matches!(self.last, Some(Err(_))) {
                let digits = if self.follows_dips(&before, &partial) {
                    self.digits + STRIDE
                } else {
                    2.0 * self.digits
                };
                next = (!self.is_costly(&partial, &comparison))
                    .then_some(Next { digits, level: self.level + 1 });
            }
            self.parting = Some((partial, comparison));
        } else if found == Some(Agreement::Near) {
            next = Some(Next { digits: self.digits + STRIDE, level: self.level + 1 });
        } else if kind != ErrorKind::BlowUp {
            // Beside a root singularity, steps are as short as the square of the tolerance.
            let level = self.level_for(2.2 * (self.digits + 1.0)).max(self.level + 1);
            next = Some(Next { digits: self.digits + 1.0, level });
        }
        self.near_gap = (found == Some(Agreement::Near)).then_some(distance);
        (self.agreement, self.last) = (found, Some(Err(error.with_time_error(distance))));
        Ok(next)
    }

    /// What the run before and this failed one computed, with their difference, if they had parted
    /// before either ended.
    fn parted(&self, error: &Error, found: Option<Agreement>) -> Result<Option<Parted<R::Solution>>> {
        let is_narrow = error.kind() == ErrorKind::InsufficientPrecision;
        let (before, mut end) = match &self.last {
            Some(Ok(solution)) if ends_solution(error.kind()) => (Some(solution.clone()), None),
            Some(Err(before)) if is_narrow || found == Some(Agreement::Apart) => {
                (self.runs.partial(before), before.time())
            }
            _ => return Ok(None),
        };
        let Some((before, partial)) = before.zip(self.runs.partial(error)) else { return Ok(None) };
        let (comparison, Range { start, end: last }) =
            (self.runs.compare(&before, &partial, self.needed)?, self.runs.interval());
        end = end.into_iter().chain(error.time()).reduce(f64::min);
        let reached = (end.unwrap_or(last) - start) / (last - start);
        let has_parted = !is_narrow
            || (comparison.digits < 0.0 && comparison.reach < EARLY * reached && reached > UNDER_WAY);
        Ok(has_parted.then_some((before, partial, comparison)))
    }

    /// A formula may be NaN or infinite only for want of range, which `f64` and its pairs share, or of
    /// digits. At the start it costs nothing to try them all.
    fn level_to_confirm(&self, error: &Error, start: f64) -> usize {
        match error.kind() {
            ErrorKind::NonFinite if error.time() == Some(start) => self.top(),
            ErrorKind::NonFinite => self.level_for(f64::from(Precision::Mp128.digits())),
            _ => 0,
        }
    }

    /// Why the digits could not be confirmed, and how far they could.
    fn refusal(&self) -> Error {
        let promised = self.promised;
        let with_reach = |error: Error, solution: &R::Solution, comparison: &Comparison| {
            let error = comparison.unknown.into_iter().fold(error, Error::with_unknown);
            self.runs.with_reach(error, solution, comparison.reach)
        };
        if let Some((partial, comparison)) = &self.parting {
            let message = format!(
                "the {promised} digits can be confirmed only up to this time, as the problem is unstable or too \
                 sensitive: errors far below the tolerance grow until they decide whether and when the solution \
                 ends; end the interval here, or solve with a tolerance and no promise"
            );
            let comparison = Comparison { unknown: None, ..comparison.clone() };
            return with_reach(Error::new(ErrorKind::AccuracyNotReached, message), partial, &comparison);
        }
        match (&self.last, self.comparison.as_ref().filter(|comparison| !comparison.digits.is_nan())) {
            (Some(Err(error)), _) => error.clone(),
            (Some(Ok(solution)), Some(comparison)) => {
                let why = format!(
                    "only {:.0} of the {promised} digits could be confirmed beyond this time",
                    comparison.digits.max(0.0).floor().min(f64::from(promised - 1))
                );
                let error = match self.saturated {
                    0 => Error::new(
                        ErrorKind::AccuracyNotReached,
                        format!("{why}; the problem is too sensitive or too rough for refinement to help"),
                    ),
                    _ => {
                        let need = if comparison.digits < 1.0 {
                            need(self.levels[self.level], promised, comparison.reach)
                        } else {
                            String::new()
                        };
                        self.too_narrow(&format!("{why}, as rounding errors grow too large{need}"))
                    }
                };
                with_reach(error, solution, comparison)
            }
            _ => self.too_narrow("only one run succeeded, so its digits could not be confirmed"),
        }
    }
}
