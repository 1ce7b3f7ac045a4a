//! The runs behind a promise, for a problem in one scalar type and for one in any.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::f64::consts::LOG10_2;
use std::fmt;
use std::ops::Range;
use std::time::Duration;

use super::compare::{Comparison, compare, truncated};
use super::dips::{Dip, dips};
use super::ladder::{AGREEMENT, Confirmed, Rung, Runs, climb, need};
use super::{Accuracy, Check, Request, Solver};
use crate::discretization::Watch;
use crate::numerics::magnitude::{larger, scaled, ulps};
use crate::prelude::*;
use crate::{Result, Work};

const DEFAULT_STEP_LIMIT: usize = 1_000_000;
const DEFAULT_TIME_LIMIT: Duration = Duration::from_secs(300);

fn watch(control: &Control) -> Watch {
    control.clone().or_limits(DEFAULT_STEP_LIMIT, DEFAULT_TIME_LIMIT).start()
}

/// Solves `problem` in its own scalar type. Unless `control` says otherwise, a run may take a
/// million steps, and the whole five minutes.
///
/// # Errors
/// The [`ErrorKind`] names why there is no answer to trust, and [`Error::partial`] holds the
/// solution up to there.
pub fn solve_to<T: Real, P: Problem<T>>(
    solver: &dyn Solver<T, P>,
    problem: &P,
    accuracy: Accuracy<T>,
    control: &Control,
) -> Result<Solution<T>> {
    match accuracy {
        Accuracy::Tolerance(tolerance) => {
            let watch = watch(control);
            watch.during(|| solver.run(problem, &Request::new(tolerance)?, &watch))
        }
        Accuracy::Digits(Digits(digits)) => {
            let run =
                |request: &_, earlier: Option<&_>, watch: &_| run(solver, problem, request, earlier, watch);
            in_one_type(&Typed::new(problem.interval(), Box::new(run), control), digits)
        }
    }
}

fn run<T: Real, P: Problem<T>>(
    solver: &dyn Solver<T, P>,
    problem: &P,
    request: &Request<T>,
    earlier: Option<&Solution<T>>,
    watch: &Watch,
) -> Result<Solution<T>> {
    match earlier {
        Some(earlier) => solver.rerun(problem, request, earlier, watch),
        None => solver.run(problem, request, watch),
    }
}

#[inline(never)]
fn in_one_type<T: Real>(runs: &Typed<'_, T>, digits: u32) -> Result<Solution<T>> {
    let Confirmed { solution, comparison, work, .. } = runs.watch.during(|| climb(runs, digits))?;
    Ok(finish(solution, &comparison, work))
}

type RunFn<'a, T> = Box<dyn Fn(&Request<T>, Option<&Solution<T>>, &Watch) -> Result<Solution<T>> + 'a>;

/// A solver on a problem in one scalar type.
struct Typed<'a, T> {
    start: T,
    length: T,
    run: RunFn<'a, T>,
    watch: Watch,
}

impl<'a, T: Real> Typed<'a, T> {
    fn new(interval: Range<T>, run: RunFn<'a, T>, control: &Control) -> Self {
        Self { start: interval.start, length: interval.end - interval.start, run, watch: watch(control) }
    }
}

fn magnitudes<T: Real>(logarithms: &[f64]) -> Vec<T> {
    logarithms.iter().map(|&log| if log.is_finite() { scaled(T::one(), log) } else { T::zero() }).collect()
}

fn request<T: Real>(rung: &Rung<'_>) -> Request<T> {
    let Rung { round, promised, digits, perturbed, short_steps, offsets_stalls, peaks, .. } = *rung;
    let dips = rung.floors.iter().map(|&(unknown, floor)| (unknown, scaled(T::one(), floor))).collect();
    let check = Check {
        round,
        promised,
        digits,
        perturbed,
        short_steps,
        peaks: peaks.map(magnitudes),
        offsets_stalls,
        dips,
        conditioning: rung.conditioning.cloned(),
        bounds_rounding: rung.bounds_rounding,
        can_widen: rung.can_widen,
    };
    Request {
        relative: larger(scaled(T::one(), -digits / LOG10_2), ulps(1)),
        absolute: T::zero(),
        check: Some(check),
    }
}

fn finish<T: Real>(mut solution: Solution<T>, comparison: &Comparison, work: Work) -> Solution<T> {
    solution.set_error_estimate(Some(magnitudes(&comparison.errors)));
    *solution.work_mut() = work;
    solution
}

impl<T: Real> Runs for Typed<'_, T> {
    type Solution = Solution<T>;

    fn levels(&self) -> Vec<u32> {
        vec![(f64::from(T::BITS - 1) * LOG10_2) as u32]
    }

    fn run(&self, rung: &Rung<'_>, earlier: Option<&Solution<T>>) -> Result<Solution<T>> {
        (self.run)(&request(rung), earlier, &self.watch)
    }

    fn compare(&self, solution: &Solution<T>, better: &Solution<T>, digits: f64) -> Result<Comparison> {
        compare(solution, better, self.length, digits)
    }

    fn work(&self, solution: &Solution<T>) -> Work {
        *solution.work()
    }

    fn dips(&self, solution: &Solution<T>) -> Vec<Dip> {
        dips(solution)
    }

    fn has_same_type(&self, _: &Solution<T>, _: &Solution<T>) -> bool {
        true
    }

    fn partial(&self, error: &Error) -> Option<Solution<T>> {
        error.partial().filter(|partial| partial.steps() > 0).cloned()
    }

    fn interval(&self) -> Range<f64> {
        self.start.to_f64()..(self.start + self.length).to_f64()
    }

    fn remedy(&self) -> String {
        format!("use a type wider than {}, or ask for fewer digits", T::name())
    }

    fn with_reach(&self, error: Error, solution: &Solution<T>, reach: f64) -> Error {
        let time = solution.interval().start + T::from_estimate(reach) * self.length;
        truncated(solution, time).into_iter().fold(error.with_time(time), Error::with_partial)
    }
}

/// [`Typed`] without its scalar type.
trait Level {
    fn run(&self, rung: &Rung<'_>, earlier: Option<&AnySolution>, watch: &Watch) -> Result<AnySolution>;
    fn compare(&self, solution: &AnySolution, better: &AnySolution, digits: f64) -> Result<Comparison>;
    fn dips(&self, solution: &AnySolution) -> Vec<Dip>;
    fn partial(&self, error: &Error) -> Option<AnySolution>;
    fn interval(&self) -> Range<f64>;
    fn with_reach(&self, error: Error, solution: &AnySolution, reach: f64) -> Result<Error>;
    fn finish(&self, confirmed: &Confirmed<AnySolution>) -> Result<AnySolution>;
}

fn typed<T: Real>(solution: &AnySolution) -> Result<Cow<'_, Solution<T>>> {
    solution.downcast_ref().map_or_else(|| solution.cast().map(Cow::Owned), |own| Ok(Cow::Borrowed(own)))
}

impl<T: Real> Level for Typed<'_, T> {
    fn run(&self, rung: &Rung<'_>, earlier: Option<&AnySolution>, watch: &Watch) -> Result<AnySolution> {
        let earlier = earlier.and_then(|earlier| typed(earlier).ok());
        AnySolution::new((self.run)(&request(rung), earlier.as_deref(), watch)?)
    }

    fn compare(&self, solution: &AnySolution, better: &AnySolution, digits: f64) -> Result<Comparison> {
        compare(&*typed(solution)?, &*typed(better)?, self.length, digits)
    }

    fn dips(&self, solution: &AnySolution) -> Vec<Dip> {
        solution.downcast_ref::<T>().map(dips).unwrap_or_default()
    }

    fn partial(&self, error: &Error) -> Option<AnySolution> {
        AnySolution::new(Runs::partial(self, error)?).ok()
    }

    fn interval(&self) -> Range<f64> {
        Runs::interval(self)
    }

    fn with_reach(&self, error: Error, solution: &AnySolution, reach: f64) -> Result<Error> {
        Ok(Runs::with_reach(self, error, &*typed(solution)?, reach))
    }

    fn finish(&self, confirmed: &Confirmed<AnySolution>) -> Result<AnySolution> {
        AnySolution::new(finish::<T>(
            typed(&confirmed.solution)?.into_owned(),
            &confirmed.comparison,
            confirmed.work,
        ))
    }
}

/// A solver with its problem in one of the built-in scalar types, for [`in_any_type`].
pub struct AnyRuns<'a>(Box<dyn Level + 'a>);

impl<'a> AnyRuns<'a> {
    /// The runs of `solver`, which may be a reference, on `problem`.
    pub fn new<T: Real, P: Problem<T> + 'a>(solver: impl Solver<T, P> + 'a, problem: P) -> Self {
        let interval = problem.interval();
        let run = move |request: &_, earlier: Option<&_>, watch: &_| {
            run(&solver, &problem, request, earlier, watch)
        };
        Self::of(interval, Box::new(run))
    }

    #[inline(never)]
    fn of<T: Real>(interval: Range<T>, run: RunFn<'a, T>) -> Self {
        Self(Box::new(Typed::new(interval, run, &Control::new())))
    }
}

impl fmt::Debug for AnyRuns<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AnyRuns").finish_non_exhaustive()
    }
}

/// A problem in all types, each built when it is first needed.
struct AnyType<'a, 'r> {
    build: &'a dyn Fn(Precision) -> Result<AnyRuns<'r>>,
    built: [OnceCell<AnyRuns<'r>>; Precision::ALL.len()],
    /// No type is tried beyond the first that has these digits.
    enough: u32,
    watch: Watch,
}

impl<'r> AnyType<'_, 'r> {
    /// The types that runs are made in: `f32` only where it is asked for.
    fn precisions() -> &'static [Precision] {
        &Precision::available()[1..]
    }

    fn level(&self, precision: Precision) -> Result<&(dyn Level + 'r)> {
        let cell = &self.built[precision as usize];
        let runs = match cell.get() {
            Some(runs) => runs,
            None => self.watch.during(|| (self.build)(precision)).map(|runs| cell.get_or_init(|| runs))?,
        };
        Ok(&*runs.0)
    }
}

impl Runs for AnyType<'_, '_> {
    type Solution = AnySolution;

    fn levels(&self) -> Vec<u32> {
        let all = Self::precisions().iter().map(|precision| precision.digits());
        all.clone().take(all.filter(|&digits| digits < self.enough).count() + 1).collect()
    }

    fn run(&self, rung: &Rung<'_>, earlier: Option<&AnySolution>) -> Result<AnySolution> {
        let level = self.level(Self::precisions()[rung.level])?;
        self.watch.during(|| level.run(rung, earlier, &self.watch))
    }

    fn compare(&self, solution: &AnySolution, better: &AnySolution, digits: f64) -> Result<Comparison> {
        self.level(solution.precision().max(better.precision()))?.compare(solution, better, digits)
    }

    fn work(&self, solution: &AnySolution) -> Work {
        *solution.work()
    }

    fn dips(&self, solution: &AnySolution) -> Vec<Dip> {
        self.level(solution.precision()).map(|level| level.dips(solution)).unwrap_or_default()
    }

    fn has_same_type(&self, a: &AnySolution, b: &AnySolution) -> bool {
        a.precision() == b.precision()
    }

    fn partial(&self, error: &Error) -> Option<AnySolution> {
        self.built.iter().filter_map(OnceCell::get).find_map(|runs| runs.0.partial(error))
    }

    fn interval(&self) -> Range<f64> {
        self.built.iter().find_map(OnceCell::get).map_or(0.0..0.0, |runs| runs.0.interval())
    }

    fn remedy(&self) -> String {
        let more = match Precision::Mp128.is_available() {
            true => "use a wider `Mp<LIMBS>` from Rust",
            false => "build with `--features rug` for more",
        };
        format!("ask for fewer digits, or {more}")
    }

    fn with_reach(&self, error: Error, solution: &AnySolution, reach: f64) -> Error {
        let located = self
            .level(solution.precision())
            .and_then(|level| level.with_reach(error.clone(), solution, reach));
        located.unwrap_or(error)
    }
}

/// Keeps a promise in whatever types it takes, which also covers the rounding of the problem's own
/// constants. Given a `precision`, it solves in that one and checks with wider ones. `build` must
/// give the solver and the problem in the type that it is asked for.
///
/// # Errors
/// Those of `build` and of [`solve_to`].
pub fn in_any_type<'r>(
    build: &dyn Fn(Precision) -> Result<AnyRuns<'r>>,
    Digits(digits): Digits,
    precision: Option<Precision>,
    control: &Control,
) -> Result<AnySolution> {
    // What twice the digits cannot confirm, a fixed type cannot give.
    let enough =
        precision.map_or(u32::MAX, |precision| (2 * precision.digits() - 2).max(Precision::Dd.digits()));
    let runs = AnyType { build, built: Default::default(), enough, watch: watch(control) };
    let Some(precision) = precision else {
        let confirmed = climb(&runs, digits)?;
        return runs.level(confirmed.solution.precision())?.finish(&confirmed);
    };
    let too_narrow = |why: String| {
        Error::new(
            ErrorKind::InsufficientPrecision,
            format!("{why}; use a wider precision, or ask for fewer digits"),
        )
    };
    if digits > precision.digits() {
        return Err(too_narrow(format!("{precision} has {} digits, not {digits}", precision.digits())));
    }
    if !precision.is_available() {
        return Err(precision.unavailable());
    }
    let truth = climb(&runs, digits + 1)
        .or_else(|error| if precision.wider().is_none() { climb(&runs, digits) } else { Err(error) });
    let own = runs.level(precision)?;
    let run = |round: usize, wanted: u32, truth: Option<&Confirmed<AnySolution>>| {
        let rung = Rung {
            round,
            level: 0,
            promised: digits,
            digits: f64::from(wanted),
            perturbed: false,
            short_steps: false,
            offsets_stalls: false,
            conditioning: None,
            bounds_rounding: false,
            can_widen: false,
            floors: truth.map_or(&[], |truth| &truth.floors),
            peaks: truth.map(|truth| &truth.comparison.peaks[..]),
        };
        runs.watch.during(|| own.run(&rung, truth.map(|truth| &truth.solution), &runs.watch))
    };
    let needed = f64::from(digits) + AGREEMENT / 2.0;
    let truth = match truth {
        Ok(truth) => truth,
        Err(error) => {
            let is_sensitive =
                matches!(error.kind(), ErrorKind::InsufficientPrecision | ErrorKind::AccuracyNotReached);
            let Some(confirmed) =
                runs.partial(&error).filter(|_| is_sensitive && precision.wider().is_some())
            else {
                return Err(error);
            };
            let Ok(solution) = run(0, precision.digits(), None) else { return Err(error) };
            let reach = runs.compare(&solution, &confirmed, needed)?.reach;
            let why = format!(
                "beyond this time {precision} does not give the {digits} digits{}",
                need(precision.digits(), digits, reach)
            );
            return Err(runs.with_reach(too_narrow(why), &solution, reach));
        }
    };
    let (mut work, mut failure) = (truth.work, None);
    for (round, extra) in [2, 5, precision.digits()].into_iter().enumerate() {
        let wanted = (digits + extra).min(precision.digits());
        let solution = run(round, wanted, Some(&truth))?;
        work += *solution.work();
        let comparison = runs.compare(&solution, &truth.solution, needed)?;
        if comparison.digits >= needed {
            return own.finish(&Confirmed { solution, comparison, work, floors: Vec::new() });
        }
        let why = format!(
            "beyond this time {precision} gives only {:.0} of the {digits} digits{}",
            comparison.digits.max(0.0).floor().min(f64::from(digits.saturating_sub(1))),
            if comparison.digits < 1.0 { need(wanted, digits, comparison.reach) } else { String::new() }
        );
        failure = Some(runs.with_reach(too_narrow(why), &solution, comparison.reach));
        if wanted == precision.digits() {
            break;
        }
    }
    Err(failure.unwrap_or_else(|| too_narrow(format!("{precision} does not give {digits} digits"))))
}
