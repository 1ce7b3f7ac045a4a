//! The runs behind a promise, for a problem in one scalar type and for one in any.

use std::any::Any;
use std::cell::RefCell;
use std::f64::consts::LOG10_2;

use hereditas::discretization::Watch;
use hereditas::prelude::*;
use hereditas::problem::causal::Term;
use hereditas::solution::AnySolution;
use hereditas::{Result, Work};

use super::compare::{Comparison, compare, truncated};
use super::ladder::{AGREEMENT, Confirmed, Rung, Runs, climb};
use crate::radau::dispatch::run_plan;
use crate::radau::magnitudes::{larger, scaled, ulps};
use crate::radau::plan::{Caution, Plan, stages_for};

/// What all runs of one solve share.
#[derive(Clone, Copy)]
struct Settings<'a> {
    stages: Option<usize>,
    watch: &'a Watch,
}

fn magnitudes<T: Real>(logarithms: &[f64]) -> Vec<T> {
    logarithms.iter().map(|&log| if log.is_finite() { scaled(T::one(), log) } else { T::zero() }).collect()
}

fn run<T: Real>(
    system: &Causal<T>,
    rung: &Rung<'_>,
    settings: Settings<'_>,
    earlier: Option<&Solution<T>>,
) -> Result<Solution<T>> {
    let samples = |term: &Term<T>| match term {
        Term::Delay(_) => 2000,
        Term::Integral(_) => 300,
        _ => 100,
    };
    let samples = system
        .terms()
        .iter()
        .map(samples)
        .fold((20_000 / system.dimension().max(1)).clamp(100, 2000), usize::min);
    let order = if rung.short_steps { rung.digits * 0.6 } else { rung.digits };
    let plan = Plan {
        stages: settings.stages.unwrap_or_else(|| stages_for(system, order)).max(3) + rung.round % 2,
        relative: larger(scaled(T::one(), -rung.digits / LOG10_2), ulps(1)),
        absolute: T::zero(),
        caution: Some(Caution {
            samples: samples * (10 + 3 * (rung.round % 3)) / 10 + 7 * rung.round,
            perturbed: rung.perturbed,
            peaks: rung.peaks.map(magnitudes),
        }),
        mesh: None,
    };
    run_plan(system.clone(), plan, settings.watch, earlier)
}

fn length<T: Real>(system: &Causal<T>) -> T {
    system.interval().end - system.interval().start
}

fn with_reach<T: Real>(error: Error, solution: &Solution<T>, length: f64, reach: f64) -> Error {
    let time = solution.interval().start + T::from_estimate(reach * length);
    truncated(solution, time).into_iter().fold(error.with_time(time), Error::with_partial)
}

fn finish<T: Real>(mut solution: Solution<T>, comparison: &Comparison, work: Work) -> Solution<T> {
    solution.set_error_estimate(Some(magnitudes(&comparison.errors)));
    *solution.work_mut() = work;
    solution
}

fn digits_of<T: Real>() -> u32 {
    (f64::from(T::BITS - 1) * LOG10_2) as u32
}

struct OneType<'a, T> {
    system: &'a Causal<T>,
    settings: Settings<'a>,
}

impl<T: Real> Runs for OneType<'_, T> {
    type Solution = Solution<T>;

    fn levels(&self) -> Vec<u32> {
        vec![digits_of::<T>()]
    }

    fn run(&self, rung: &Rung<'_>, earlier: Option<&Solution<T>>) -> Result<Solution<T>> {
        run(self.system, rung, self.settings, earlier)
    }

    fn compare(&self, solution: &Solution<T>, better: &Solution<T>, digits: f64) -> Result<Comparison> {
        compare(solution, better, length(self.system), digits)
    }

    fn work(&self, solution: &Solution<T>) -> Work {
        *solution.work()
    }

    fn length(&self) -> f64 {
        length(self.system).to_f64()
    }

    fn remedy(&self) -> String {
        format!("use a type wider than {}, or ask for fewer digits", T::name())
    }

    fn with_reach(&self, error: Error, solution: &Solution<T>, reach: f64) -> Error {
        with_reach(error, solution, self.length(), reach)
    }
}

#[inline(never)]
pub(in crate::radau) fn in_one_type<T: Real>(
    system: &Causal<T>,
    digits: u32,
    stages: Option<usize>,
    watch: &Watch,
) -> Result<Solution<T>> {
    let Confirmed { solution, comparison, work } =
        climb(&OneType { system, settings: Settings { stages, watch } }, digits)?;
    Ok(finish(solution, &comparison, work))
}

/// Builds a problem as the `Causal` of a precision.
///
/// The code below is generic over it so that only a program that uses every type compiles them.
pub(in crate::radau) trait Family: Fn(Precision) -> Result<Box<dyn Any>> {}

impl<F: Fn(Precision) -> Result<Box<dyn Any>>> Family for F {}

/// A step of the ladder that needs the scalar type.
enum Task<'a> {
    Run(&'a Rung<'a>, Option<&'a AnySolution>),
    Compare(&'a AnySolution, &'a AnySolution, f64),
    Reach(Error, &'a AnySolution, f64),
    Finish(&'a Confirmed<AnySolution>),
}

enum Answer {
    Solution(AnySolution),
    Comparison(Comparison),
}

struct AnyType<'a, F> {
    family: &'a F,
    settings: Settings<'a>,
    precisions: &'a [Precision],
    length: RefCell<f64>,
}

struct Visit<'a, F>(&'a AnyType<'a, F>, Task<'a>);

impl<F: Family> PrecisionVisitor for Visit<'_, F> {
    type Output = Result<Answer>;

    fn visit<T: Real>(self) -> Result<Answer> {
        let system = Precision::of::<T>()
            .map(self.0.family)
            .transpose()?
            .and_then(|system| system.downcast::<Causal<T>>().ok());
        let system = system
            .ok_or_else(|| Error::new(ErrorKind::Unsupported, "the problem cannot be built in this type"))?;
        self.0.length.replace(length(&system).to_f64());
        perform(&system, self.0.settings, self.1)
    }
}

/// Apart from the visitor, so that it is compiled once for each type and not for each problem.
#[inline(never)]
fn perform<T: Real>(system: &Causal<T>, settings: Settings<'_>, task: Task<'_>) -> Result<Answer> {
    let solution = match task {
        Task::Run(rung, earlier) => {
            let earlier =
                earlier.filter(|_| system.is_boundary_problem()).and_then(|earlier| earlier.cast().ok());
            run(system, rung, settings, earlier.as_ref())?
        }
        Task::Compare(solution, better, digits) => {
            return compare(&solution.cast()?, &better.cast()?, length(system), digits)
                .map(Answer::Comparison);
        }
        Task::Reach(error, solution, reach) => {
            return Err(with_reach(error, &solution.cast::<T>()?, length(system).to_f64(), reach));
        }
        Task::Finish(confirmed) => finish(confirmed.solution.cast()?, &confirmed.comparison, confirmed.work),
    };
    AnySolution::new(solution).map(Answer::Solution)
}

impl<F: Family> AnyType<'_, F> {
    fn solution(&self, precision: Precision, task: Task<'_>) -> Result<AnySolution> {
        match precision.visit(Visit(self, task))?? {
            Answer::Solution(solution) => Ok(solution),
            Answer::Comparison(_) => Err(Error::new(ErrorKind::InvalidInput, "a comparison is no solution")),
        }
    }
}

impl<F: Family> Runs for AnyType<'_, F> {
    type Solution = AnySolution;

    fn levels(&self) -> Vec<u32> {
        self.precisions.iter().map(|precision| precision.digits()).collect()
    }

    fn run(&self, rung: &Rung<'_>, earlier: Option<&AnySolution>) -> Result<AnySolution> {
        self.solution(self.precisions[rung.level], Task::Run(rung, earlier))
    }

    fn compare(&self, solution: &AnySolution, better: &AnySolution, digits: f64) -> Result<Comparison> {
        match better.precision().visit(Visit(self, Task::Compare(solution, better, digits)))?? {
            Answer::Comparison(comparison) => Ok(comparison),
            Answer::Solution(_) => Err(Error::new(ErrorKind::InvalidInput, "a solution is no comparison")),
        }
    }

    fn work(&self, solution: &AnySolution) -> Work {
        *solution.work()
    }

    fn length(&self) -> f64 {
        *self.length.borrow()
    }

    fn remedy(&self) -> String {
        let widest = Precision::available().iter().fold(0, |most, precision| most.max(precision.digits()));
        Precision::with_digits(widest + 1).err().filter(|_| !Precision::Mp128.is_available()).map_or_else(
            || "ask for fewer digits, or use a wider `Mp<LIMBS>` from Rust".to_owned(),
            |_| "ask for fewer digits, or build with `--features rug` for more".to_owned(),
        )
    }

    fn with_reach(&self, error: Error, solution: &AnySolution, reach: f64) -> Error {
        self.solution(solution.precision(), Task::Reach(error.clone(), solution, reach))
            .err()
            .unwrap_or(error)
    }
}

/// Solves in whatever types it takes or, given a `precision`, in that one and checks with wider ones.
pub(in crate::radau) fn in_any_type(
    family: &impl Family,
    digits: u32,
    precision: Option<Precision>,
    stages: Option<usize>,
    watch: &Watch,
) -> Result<AnySolution> {
    let settings = Settings { stages, watch };
    let precisions = &Precision::available()[1..];
    let runs = AnyType { family, settings, precisions, length: RefCell::new(0.0) };
    let Some(precision) = precision else {
        let confirmed = climb(&runs, digits)?;
        return runs.solution(confirmed.solution.precision(), Task::Finish(&confirmed));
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
    let truth = climb(&runs, digits + 1)
        .or_else(|error| if precision.wider().is_none() { climb(&runs, digits) } else { Err(error) })?;
    let own = AnyType { precisions: &[precision], length: runs.length.clone(), ..runs };
    let (mut work, mut failure) = (truth.work, None);
    for (round, extra) in [2, 5, precision.digits()].into_iter().enumerate() {
        let wanted = (digits + extra).min(precision.digits());
        let rung = Rung {
            round,
            level: 0,
            digits: f64::from(wanted),
            perturbed: false,
            short_steps: false,
            peaks: Some(&truth.comparison.peaks),
        };
        let solution = own.run(&rung, Some(&truth.solution))?;
        work += *solution.work();
        let needed = f64::from(digits) + AGREEMENT / 2.0;
        let wider = precision.max(truth.solution.precision());
        let Answer::Comparison(comparison) =
            wider.visit(Visit(&own, Task::Compare(&solution, &truth.solution, needed)))??
        else {
            break;
        };
        if comparison.digits >= needed {
            return own.solution(precision, Task::Finish(&Confirmed { solution, comparison, work }));
        }
        let why = format!(
            "beyond this time {precision} gives only {:.0} of the {digits} digits",
            comparison.digits.max(0.0).floor().min(f64::from(digits - 1))
        );
        failure = Some(own.with_reach(too_narrow(why), &solution, comparison.reach));
        if wanted == precision.digits() {
            break;
        }
    }
    Err(failure.unwrap_or_else(|| too_narrow(format!("{precision} does not give {digits} digits"))))
}
