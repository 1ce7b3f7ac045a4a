//! What a stepping method is, and what it hands back.

use super::Trial;
use crate::Result;
use crate::discretization::Request;
use crate::prelude::*;
use crate::start::Few;

/// One step of a method. [`Adaptive`] makes a solver of it.
///
/// Steps are tried, thrown away and tried again, so a method keeps state only as a cache.
///
/// ```
/// use hereditas::prelude::*;
///
/// /// Heun's method. It gives no error estimate, so the driver finds one by step doubling.
/// #[derive(Clone)]
/// struct Heun;
///
/// impl<T: Real> StepMethod<T> for Heun {
///     fn claim(&self) -> Claim {
///         Claim::new("heun", 2)
///     }
///
///     fn step(&mut self, trial: &mut Trial<'_, T>) -> Result<Attempt<T>, Error> {
///         let k1 = trial.slope(trial.t, trial.x)?;
///         let k2 = trial.slope(trial.end, &trial.advance(&[(T::one(), &k1)]))?;
///         let end = trial.advance(&[(real!(1 / 2), &k1), (real!(1 / 2), &k2)]);
///         Ok(Attempt::new(Piece::hermite(trial.h, [trial.x, &end], [&k1, &k2])))
///     }
/// }
///
/// // y' = -y(t - 1), with y = 1 before the start
/// let problem = Causal::new(0.0..3.0_f64, 1)
///     .term(Delay::at([Source::Value(0)], |t| t - 1.0))
///     .equations(|at, f| f[0] = at.dx[0] + at.m[0])
///     .history(0, |_| 1.0);
/// let solution = Adaptive::new(Heun).solve_to(&problem, Digits(4))?;
/// assert!((solution.last()[0] + 1.0 / 6.0).abs() < 1e-4);
/// # Ok::<(), Error>(())
/// ```
pub trait StepMethod<T: Real>: Send + Sync {
    /// The method's name, and its orders on a smooth ordinary differential equation.
    fn claim(&self) -> Claim;

    /// Takes the step of `trial`.
    ///
    /// # Errors
    /// Those of the trial, and [`ErrorKind::NewtonFailed`] or [`ErrorKind::SingularMatrix`] for the
    /// method's own equations. After these the driver tries a shorter step; other kinds end the run.
    fn step(&mut self, trial: &mut Trial<'_, T>) -> Result<Attempt<T>>;

    /// What the driver must know besides. The default suits a method that calls [`Trial::slope`].
    fn properties(&self) -> Properties {
        Properties::new(self.claim().order() as usize)
    }
}

/// Stepping methods among which one is chosen for each run, as by its order.
pub trait StepFamily<T: Real>: Send + Sync {
    /// The method for one run on `system`. There is no `request` on a given mesh.
    ///
    /// # Errors
    /// [`ErrorKind::Unsupported`] for a system that no member takes, and invalid options.
    fn select(&self, system: &Causal<T>, request: Option<&Request<T>>) -> Result<Box<dyn StepMethod<T>>>;

    /// The claim of the member that runs on a given mesh.
    fn claim(&self) -> Claim;

    /// Whether its methods have coefficients that could be mistyped. A promise then also puts their
    /// solution into the equations. One that derives all from the problem's formulas is spared that.
    fn has_coefficients(&self) -> bool {
        true
    }
}

/// Something in a system that a method may not be able to take.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Feature {
    /// A [`Delay`] that depends on time alone.
    Delay,
    /// A [`Delay`] that depends on the state.
    StateDependentDelay,
    /// An [`Integral`].
    Integral,
    /// A [`Functional`].
    Functional,
    /// Algebraic unknowns.
    Constraint,
    /// Derivatives that occur in fewer combinations than there are of them.
    SingularMass,
    /// No derivative at all, or an unknown that is determined only through an integral.
    IntegralEquation,
    /// Equations that degenerate at the start.
    SingularStart,
}

impl Feature {
    /// What [`Trial::slope`] takes care of, with no help from the method.
    pub const BY_DRIVER: &[Self] =
        &[Self::Delay, Self::StateDependentDelay, Self::Integral, Self::Functional, Self::Constraint];

    fn name(self) -> &'static str {
        match self {
            Self::Delay => "delays",
            Self::StateDependentDelay => "delays that depend on the state",
            Self::Integral => "integrals",
            Self::Functional => "general functions of the past, such as nested integrals",
            Self::Constraint => "algebraic unknowns",
            Self::SingularMass => "a singular mass matrix",
            Self::IntegralEquation => "equations in which no derivative determines an unknown",
            Self::SingularStart => "a singular start",
        }
    }

    pub(super) fn refusal(self, method: &Claim) -> Error {
        let message = format!("{} does not take {}; use another method", method.name(), self.name());
        Error::new(ErrorKind::Unsupported, message)
    }
}

/// What the driver must know of a [`StepMethod`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Properties {
    pub(super) order: usize,
    pub(super) points: usize,
    pub(super) features: &'static [Feature],
    pub(super) is_explicit: bool,
}

impl Properties {
    /// For a method whose error estimate goes like the step size to the power `order`.
    pub fn new(order: usize) -> Self {
        let order = order.max(1);
        Self { order, points: order.saturating_add(2), features: Feature::BY_DRIVER, is_explicit: false }
    }

    /// The number of points at which the driver looks at a step, and the most stages that can be
    /// [placed](Trial::place_stages). It must reach the degree of the method's polynomials, and is
    /// `order + 2` unless set.
    #[must_use]
    pub fn points(self, points: usize) -> Self {
        Self { points: points.max(1), ..self }
    }

    /// All that the method takes, in place of [`Feature::BY_DRIVER`]. The rest is refused by name.
    #[must_use]
    pub fn taking(self, features: &'static [Feature]) -> Self {
        Self { features, ..self }
    }

    /// Says that the method damps no growing mode, as an implicit one may. This saves the driver an
    /// eigenvalue problem on each step under a promise.
    #[must_use]
    pub fn explicit(self) -> Self {
        Self { is_explicit: true, ..self }
    }
}

/// A step as a method computed it.
#[derive(Clone, Debug)]
pub struct Attempt<T> {
    pub(super) piece: Piece<T>,
    pub(super) estimate: Option<OwnEstimate<T>>,
    pub(super) end_slope: Option<Few<T>>,
    pub(super) keeps_factors: bool,
}

#[derive(Clone, Debug)]
pub(super) enum OwnEstimate<T> {
    Difference(Vec<T>),
    Measured(LocalError),
}

impl<T: Real> Attempt<T> {
    /// The step's polynomials, which are the solution and all that later steps read of it. Without
    /// an error, the driver estimates one from two steps of half the length.
    pub fn new(piece: Piece<T>) -> Self {
        Self { piece, estimate: None, end_slope: None, keeps_factors: false }
    }

    /// Gives an estimate of each unknown's error, such as the difference of an embedded pair.
    #[must_use]
    pub fn with_error(self, difference: impl Into<Vec<T>>) -> Self {
        Self { estimate: Some(OwnEstimate::Difference(difference.into())), ..self }
    }

    /// Gives an error that the method has itself set against the [`Scales`](super::Scales), which it
    /// must have [measured](super::Scales::measure) on this step.
    #[must_use]
    pub fn with_local_error(self, error: LocalError) -> Self {
        Self { estimate: Some(OwnEstimate::Measured(error)), ..self }
    }

    /// Gives the derivatives at the end, if they are known better than from the polynomials.
    #[must_use]
    pub fn with_end_slope(self, slope: impl IntoIterator<Item = T>) -> Self {
        Self { end_slope: Some(slope.into_iter().collect()), ..self }
    }

    /// Says whether the method holds factors that are costly to renew. The next step then keeps
    /// this length unless another is much better.
    #[must_use]
    pub fn keeping_factors(self, keeps_factors: bool) -> Self {
        Self { keeps_factors, ..self }
    }
}

/// The error of a step against what is allowed. Ratios are base-2 logarithms, as those of a wide
/// type lie beyond the range of `f64`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LocalError {
    /// For the worst unknown. The step is accepted unless this is positive or NaN.
    pub log_ratio: f64,
    /// That unknown.
    pub unknown: usize,
    /// The ratio without rounding errors, which says how much longer the step could be.
    pub log_truncation: f64,
    /// Whether rounding alone exceeds the tolerance by far.
    pub is_rounding_dominated: bool,
}

impl LocalError {
    /// An error in which rounding plays no part.
    pub fn new(log_ratio: f64, unknown: usize) -> Self {
        Self { log_ratio, unknown, log_truncation: log_ratio, is_rounding_dominated: false }
    }
}
