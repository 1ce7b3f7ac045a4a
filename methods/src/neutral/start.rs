//! The values of `y'` and `z` at the start.

use std::cell::{Cell, RefCell};

use hereditas::Result;
use hereditas::discretization::Watch;
use hereditas::memory::Tracker;
use hereditas::numerics::filled;
use hereditas::prelude::*;

use super::breakpoints::with_breakpoints;
use super::path::{MeshPoint, Path, Point, Trial};
use crate::linear::leading::check_problem;
use crate::linear::matrix::epsilon_to;

/// The outcome of [`consistent_start`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct NeutralStart<T> {
    /// `y` and then `z`.
    pub values: Vec<T>,
    /// `y'`.
    pub derivatives: Vec<T>,
    /// Each of these that differs from the end of its history, with the difference. If there is
    /// none, the history is consistent. A jump is no error, but delays pass it on.
    pub jumps: Vec<(Source, T)>,
}

/// Solves the equations at the start for `y'` and `z`, and compares with the history.
///
/// ```
/// use hereditas_methods::neutral::consistent_start;
/// use hereditas_methods::prelude::*;
///
/// let problem = Neutral::new(0.0..4.0, 1, 0)
///     .rhs(|at, past, f| f[0] = at.x[0] + past.derivative(0, at.t - 1.0))
///     .history(0, |_| 1.0)
///     .history(Source::Derivative(0), |_| 0.0);
/// assert_eq!(consistent_start(&problem)?.jumps, [(Source::Derivative(0), 1.0)]);
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
/// [`ErrorKind::MissingCondition`], [`ErrorKind::Inconsistent`] for a given `z` that breaks its
/// equation, and [`ErrorKind::IndexTooHigh`] or [`ErrorKind::NotContractive`] where the equations
/// do not determine the values.
pub fn consistent_start<T: Real>(problem: &impl NeutralProblem<T>) -> Result<NeutralStart<T>> {
    compare_with_history(problem)
}

fn compare_with_history<T: Real>(problem: &dyn NeutralProblem<T>) -> Result<NeutralStart<T>> {
    // The mesh and the order serve integrals over the history.
    let mesh = Mesh::uniform(problem.interval(), 64)?;
    let path =
        Path::new(problem, &mesh, first_guess(problem)?, 4 + T::BITS as usize / 4, Control::new().start())?;
    let (point, start) = (path.last(), mesh.interval().start);
    let jump = |source: Source| {
        let difference = point.read(source) - problem.history_at(source, start)?;
        let size =
            path.size(point) / if matches!(source, Source::Value(_)) { T::one() } else { path.length() };
        (difference.abs() > epsilon_to::<T>(3, 4) * size).then_some((source, difference))
    };
    let sources = (0..point.w.len()).map(Source::Value).chain((0..point.y.len()).map(Source::Derivative));
    let (values, derivatives) = (point.x(), point.w[..point.y.len()].to_vec());
    Ok(NeutralStart { values, derivatives, jumps: sources.filter_map(jump).collect() })
}

/// The initial `y`, and where to start looking for `y'` and `z`.
pub(super) fn first_guess<T: Real>(problem: &dyn NeutralProblem<T>) -> Result<Point<T>> {
    problem.validate()?;
    check_problem(problem)?;
    let (n, start) = (problem.dimension(), problem.interval().start);
    let differential = n.checked_sub(problem.algebraic_count()).ok_or_else(|| {
        Error::new(ErrorKind::DimensionMismatch, "there are more algebraic unknowns than unknowns")
    })?;
    let initial = |i: usize| {
        problem.initial_value(i).or_else(|| problem.history_at(Source::Value(i), start)).ok_or_else(|| {
            Error::new(ErrorKind::MissingCondition, "an unknown needs an initial value or a history")
                .with_unknown(i)
        })
    };
    let guess = |i: usize| {
        let source = if i < differential { Source::Derivative(i) } else { Source::Value(i) };
        let given = if i < differential { None } else { problem.initial_value(i) };
        let history = || problem.history_at(source, start).filter(T::is_finite);
        given.or_else(|| problem.guess_at(source, start)).or_else(history).unwrap_or_default()
    };
    Ok(Point { y: (0..differential).map(initial).collect::<Result<_>>()?, w: (0..n).map(guess).collect() })
}

impl<'a, T: Real> Path<'a, T> {
    /// The path of no steps, for a method of `order` on `mesh` and the declared breakpoints.
    pub fn new(
        problem: &'a dyn NeutralProblem<T>,
        mesh: &Mesh<T>,
        guess: Point<T>,
        order: usize,
        watch: Watch,
    ) -> Result<Self> {
        let (start, declared) = (mesh.points()[0], problem.declared_breakpoints());
        let tracker = Tracker::new(
            problem,
            |source, t| problem.history_at(source, t),
            declared,
            mesh,
            order,
            watch.clone(),
        )?;
        let first = |point: &Point<T>| MeshPoint {
            t: start,
            left: point.clone(),
            right: point.clone(),
            is_breakpoint: true,
        };
        let mut path = Self {
            problem,
            mesh: with_breakpoints(mesh, declared, tracker.rounding())?,
            tracker,
            is_tracking: false,
            watch,
            sides: vec![first(&guess)],
            scales: filled(T::zero(), &[guess.w.len()])?,
            fault: RefCell::new(None),
            overlaps: Cell::new(false),
            work: Cell::default(),
        };
        path.tracker.jump_to(&guess.x())?;
        path.widen_scales(&guess);
        let point = path.solve_start(guess).map_err(|error| error.with_time(start))?;
        path.widen_scales(&point);
        path.tracker.jump_to(&point.x())?;
        path.sides[0] = first(&point);
        Ok(path)
    }

    fn solve_start(&self, guess: Point<T>) -> Result<Point<T>> {
        let trial = Trial::constant(self.mesh.points()[0], self.mesh.points()[1], &guess);
        let (stage, algebraic) = (trial.stage(T::zero()), guess.y.len()..guess.w.len());
        let point = self.solve_point(stage, guess.clone()).or_else(|error| {
            // Zero is a poor guess where the equation is flat or not defined there.
            let w = guess.w.iter().map(|&w| if w.is_zero() { T::one() } else { w }).collect();
            self.solve_point(stage, Point { y: guess.y.clone(), w }).map_err(|_| error)
        })?;
        self.check_index(stage, &point)?;
        for i in algebraic {
            let Some(given) = self.problem.initial_value(i) else { continue };
            if (point.w[i] - given).abs() > epsilon_to::<T>(3, 4) * self.size(&point) {
                let mut broken = point.clone();
                broken.w[i] = given;
                let message = "an initial value breaks the constraint; correct it or leave it out";
                let error = Error::new(ErrorKind::Inconsistent, message).with_equation(i).with_unknown(i);
                return Err(error.with_residual(self.residual(stage, &broken)[i]));
            }
        }
        Ok(point)
    }
}
