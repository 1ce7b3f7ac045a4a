//! The entry point: a method, and the window in which to look at it.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use nalgebra::{Complex, DMatrix};

use super::matrix::{self, Solver};
use super::runs::{self, Runs};
use super::survey::{Survey, Window};
use super::{Equation, Plane, StabilityReport, TestEquation, TestProblem, ZeroStability};
use crate::discretization::{Control, Discretization, Recurrence};
use crate::error::{Error, ErrorKind, Result};
use crate::mesh::Mesh;
use crate::problem::Vide;
use crate::scalar::Real;
use crate::solution::Solution;

/// The stability analysis of one method, in the scalar type `T`.
///
/// A one-step method needs nothing but its [`Discretization`]. One that carries more from step to
/// step also writes [`Discretization::recurrence`], or is analysed from whole runs by
/// [`for_equation`](Self::for_equation).
///
/// ```
/// use hereditas_methods::prelude::*;
///
/// let stability = Stability::<f64>::new(Hermite::new(3, Nodes::parse("2/3+1")?))?;
/// assert!(stability.zero_stability()?.holds());
/// assert!(stability.spectral_radius(-7.8125, -0.1)? > 1.5);
///
/// let report = stability.z(-8.0..0.0).w(-20.0..0.0).points(11).run()?;
/// assert!((report.real_limit.unwrap() + 5.32).abs() < 0.01);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
pub struct Stability<'a, T> {
    method: String,
    equation: Equation,
    source: Source<'a, T>,
    window: Window,
    control: Control,
}

#[derive(Clone)]
enum Source<'a, T> {
    Recurrence(Arc<dyn Recurrence<T>>),
    Solves(Arc<Solver<'a, T>>),
    Runs(Arc<Runs<'a, T>>),
}

impl<'a, T: Real> Stability<'a, T> {
    /// The analysis of a method for [`Vide`] problems, or of a reference to one.
    ///
    /// # Errors
    /// Those of the method, and [`ErrorKind::Unsupported`] if it is not a one-step method and has
    /// no recurrence.
    pub fn new(method: impl Discretization<T, Vide<T>> + 'a) -> Result<Self> {
        Self::on::<Vide<T>>(method)
    }

    /// As [`new`](Self::new), for a method of the class `P`: `Stability::on::<Causal<f64>>(method)`.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn on<P: TestProblem<T>>(method: impl Discretization<T, P> + 'a) -> Result<Self> {
        let (name, recurrence, solve) = erased(method, Equation::Volterra)?;
        match recurrence {
            Some(recurrence) => Ok(Self::with_source(name, Source::Recurrence(recurrence.into()))),
            None => Self::from_fn(name, solve),
        }
    }

    /// The analysis of any method of the class `P` on any test `equation` that the class can state.
    ///
    /// Where the method has no matrix to be taken from single steps, the growth of errors is found
    /// from a whole run, to about half the digits of `T`. A repeated root is found to fewer, and the
    /// growth on a fractional equation only roughly.
    ///
    /// ```
    /// use hereditas::stability::Equation;
    /// use hereditas_methods::prelude::*;
    ///
    /// let idec = Stability::for_equation::<Singular<f64>>(Idec::new(3, 2), Equation::Ode)?;
    /// // In the long run, defect correction decays as the implicit Euler method that it corrects.
    /// assert!((idec.spectral_radius(-0.1, 0.0)? - 1.0 / 1.1).abs() < 1e-4);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of the method, and [`ErrorKind::Unsupported`] if it or its class cannot take the equation.
    pub fn for_equation<P: TestProblem<T>>(
        method: impl Discretization<T, P> + 'a,
        equation: Equation,
    ) -> Result<Self> {
        Self::by_best_means(erased(method, equation)?, equation)
    }

    fn by_best_means((name, recurrence, solve): Erased<'a, T>, equation: Equation) -> Result<Self> {
        use Equation::{Integral, Ode, Volterra};
        let source = match (equation, recurrence) {
            (Volterra | Ode, Some(recurrence)) => Source::Recurrence(recurrence.into()),
            (Volterra | Ode | Integral, _) if matrix::check_one_step(&*solve, equation).is_ok() => {
                Source::Solves(solve.into())
            }
            _ => Source::Runs(Arc::new(Runs::new(solve, equation)?)),
        };
        Ok(Self { equation, window: Window::of(equation), ..Self::with_source(name, source) })
    }

    /// The analysis of a one-step method that is given as `|equation, steps|`, which solves the
    /// equation in that many equal steps.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn from_fn(
        name: impl Into<String>,
        solve: impl Fn(&TestEquation<T>, usize) -> Result<Solution<T>> + Send + Sync + 'a,
    ) -> Result<Self> {
        matrix::check_one_step(&solve, Equation::Volterra)?;
        Ok(Self::with_source(name.into(), Source::Solves(Arc::new(solve))))
    }

    /// The analysis of a method that is given as its step alone.
    pub fn from_recurrence(name: impl Into<String>, recurrence: impl Recurrence<T> + 'static) -> Self {
        Self::with_source(name.into(), Source::Recurrence(Arc::new(recurrence)))
    }

    fn with_source(method: String, source: Source<'a, T>) -> Self {
        let equation = Equation::Volterra;
        Self { method, equation, source, window: Window::of(equation), control: Control::new() }
    }

    /// The matrix `R(z, w)`, for real or complex arguments.
    ///
    /// It acts on the method's state, followed by the integral of `y` so far, divided by `h`. For
    /// `w = 0` the integral is left out, which gives the matrix for ordinary differential equations.
    /// From a whole run, it is the companion matrix of the roots that outlast the start, or just
    /// holds the growth in a step.
    ///
    /// # Errors
    /// If `z` or `w` is not finite, or the step fails, as it does at a pole.
    pub fn matrix(&self, z: impl Into<Complex<T>>, w: impl Into<Complex<T>>) -> Result<DMatrix<Complex<T>>> {
        let (z, w) = (z.into(), w.into());
        if ![z.re, z.im, w.re, w.im].iter().all(T::is_finite) {
            return Err(Error::new(ErrorKind::InvalidInput, "z and w must be finite"));
        }
        if !self.equation.has_w() && w != Complex::default() {
            let message = format!("there is no w in the test equation {}", self.equation);
            return Err(Error::new(ErrorKind::InvalidInput, message));
        }
        match &self.source {
            Source::Recurrence(recurrence) => matrix::from_recurrence(&**recurrence, self.equation, z, w),
            Source::Solves(solve) => matrix::from_solves(&**solve, self.equation, z, w),
            Source::Runs(runs) => runs.matrix(z, w),
        }
    }

    /// The spectral radius of [`matrix`](Self::matrix): the factor by which errors grow in a step.
    ///
    /// # Errors
    /// Those of [`matrix`](Self::matrix), and if its eigenvalues cannot be found.
    pub fn spectral_radius(&self, z: impl Into<Complex<T>>, w: impl Into<Complex<T>>) -> Result<T> {
        matrix::spectral_radius(&self.matrix(z, w)?)
    }

    /// The roots at `z = w = 0`, and whether they meet the root condition.
    ///
    /// # Errors
    /// Those of [`matrix`](Self::matrix), and if its eigenvalues cannot be found.
    #[inline(never)]
    pub fn zero_stability(&self) -> Result<ZeroStability> {
        ZeroStability::of(&self.matrix(T::zero(), T::zero())?)
    }

    /// The range of the real `z`, or of its real part if the equation has no `w`. The default is fitted to the region.
    #[must_use]
    pub fn z(mut self, range: Range<f64>) -> Self {
        if self.equation.has_w() {
            self.window = self.window.real();
        }
        self.window.x = Some(range);
        self
    }

    /// The range of the real `w`. The default is fitted to the region.
    #[must_use]
    pub fn w(mut self, range: Range<f64>) -> Self {
        self.window = self.window.real();
        self.window.y = Some(range);
        self
    }

    /// Looks at `plane` instead, within these ranges of its two axes.
    #[must_use]
    pub fn plane(mut self, plane: Plane, x: Range<f64>, y: Range<f64>) -> Self {
        self.window = Window { plane, x: Some(x), y: Some(y), ..self.window };
        self
    }

    /// The number of grid points along each axis. The default is 81, or 41 if each takes a whole run.
    #[must_use]
    pub fn points(mut self, points: usize) -> Self {
        self.window.points = Some(points);
        self
    }

    /// A time limit, progress and cancellation.
    #[must_use]
    pub fn control(mut self, control: Control) -> Self {
        self.control = control;
        self
    }

    /// Finds the zero-stability, and the region within the window.
    ///
    /// # Errors
    /// If the window is empty or too fine, or the method fails other than at a pole.
    pub fn run(&self) -> Result<StabilityReport> {
        let radius = |[z, w]: [[f64; 2]; 2]| {
            let [z, w] = [z, w].map(|[re, im]| Complex::new(T::from_estimate(re), T::from_estimate(im)));
            Ok(self.spectral_radius(z, w)?.to_f64())
        };
        let is_costly = matches!(self.source, Source::Runs(_));
        let tolerance = if is_costly { runs::tolerance::<T>() } else { matrix::tolerance() };
        let threshold = 1.0 + tolerance.to_f64().max(f64::EPSILON);
        let (equation, watch) = (self.equation, self.control.start());
        let survey = Survey { radius: &radius, equation, is_costly, threshold, watch };
        survey.report(self.method.clone(), T::name(), self.zero_stability()?, &self.window)
    }
}

/// A method's name, its recurrence if it has one, and its solves.
type Erased<'a, T> = (String, Option<Box<dyn Recurrence<T>>>, Box<Solver<'a, T>>);

fn erased<'a, T: Real, P: TestProblem<T>>(
    method: impl Discretization<T, P> + 'a,
    kind: Equation,
) -> Result<Erased<'a, T>> {
    kind.validate()?;
    if !P::states(kind) {
        let message = format!("the method's class of problems does not hold the test equation {kind}");
        return Err(Error::new(ErrorKind::Unsupported, message));
    }
    let [z, w] = [-T::one(), -T::count(kind.has_w().into())].map(Complex::from);
    let sample = TestEquation::new(kind, z, w, [T::one(), T::zero()], 1);
    let (name, recurrence) =
        (method.claim(&P::test_problem(&sample)?).name().to_owned(), method.recurrence()?);
    let solve = move |equation: &TestEquation<T>, steps| {
        method.solve_with(&P::test_problem(equation)?, &unit_steps(steps)?, &Control::new())
    };
    Ok((name, recurrence, Box::new(solve)))
}

/// Unlike those of a uniform mesh, these points are free of rounding.
fn unit_steps<T: Real>(steps: usize) -> Result<Mesh<T>> {
    Mesh::from_points((0..=steps).map(T::count).collect::<Vec<_>>())
}

impl<T> fmt::Debug for Stability<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stability")
            .field("method", &self.method)
            .field("window", &self.window)
            .finish_non_exhaustive()
    }
}
