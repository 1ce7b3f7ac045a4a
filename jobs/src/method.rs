//! A method with its options, behind pointers so that the jobs are compiled once for each
//! scalar type, and not once for each method too.

use std::any::Any;
use std::fmt;
use std::sync::Arc;

use hereditas::Result;
use hereditas::prelude::*;
use hereditas::promise::Solver;
use hereditas_model::Model;

use crate::columns::InColumns;

/// The classes of problems that a model can be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    Ode,
    Vide,
    Dde,
    Vie,
    Caputo,
    Singular,
    LinearDae,
    Idae,
    Neutral,
    Causal,
}

impl Class {
    pub const ALL: [Self; 10] = [
        Self::Ode,
        Self::Vide,
        Self::Dde,
        Self::Vie,
        Self::Caputo,
        Self::Singular,
        Self::LinearDae,
        Self::Idae,
        Self::Neutral,
        Self::Causal,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Vide => "Volterra integro-differential",
            Self::Ode => "ordinary differential",
            Self::Dde => "explicit delay",
            Self::Vie => "Volterra integral",
            Self::Caputo => "Caputo fractional",
            Self::Singular => "singular initial value",
            Self::LinearDae => "linear differential-algebraic",
            Self::Idae => "linear integro-differential-algebraic",
            Self::Neutral => "neutral functional",
            Self::Causal => "general causal",
        }
    }

    /// Fails with the reason why `model` is not of this class.
    pub fn admits(self, model: &Model) -> Result<()> {
        match self {
            Self::Vide => model.to_vide::<f64>().map(drop),
            Self::Ode => model.to_ode::<f64>().map(drop),
            Self::Dde => model.to_dde::<f64>().map(drop),
            Self::Vie => model.to_vie::<f64>().map(drop),
            Self::Caputo => model.to_caputo::<f64>().map(drop),
            Self::Singular => model.to_singular::<f64>().map(drop),
            Self::LinearDae => model.to_linear_dae::<f64>().map(drop),
            Self::Idae => model.to_idae::<f64>().map(drop),
            Self::Neutral => model.to_neutral::<f64>().map(drop),
            Self::Causal => Ok(()),
        }
    }
}

/// A method in one scalar type.
pub(crate) enum Typed<T: Real> {
    Vide(Arc<dyn Discretization<T, Vide<T>>>),
    Ode(Arc<dyn Discretization<T, Ode<T>>>),
    Dde(Arc<dyn Discretization<T, Dde<T>>>),
    Vie(Arc<dyn Discretization<T, Vie<T>>>),
    Caputo(Arc<dyn Discretization<T, Caputo<T>>>),
    Singular(Arc<dyn Discretization<T, Singular<T>>>),
    LinearDae(Arc<dyn Discretization<T, LinearDae<T>>>),
    Idae(Arc<dyn Discretization<T, Idae<T>>>),
    Neutral(Arc<dyn Discretization<T, Neutral<T>>>),
    Causal(Arc<dyn Discretization<T, Causal<T>>>),
}

/// A method with its options, in every scalar type. A [`Registry`](crate::Registry) makes it.
pub struct Method {
    pub(crate) name: String,
    spec: String,
    /// A [`Typed`] for each scalar type.
    typed: Vec<Box<dyn Any + Send + Sync>>,
    /// The forms that it takes on a given mesh for narrower classes, as Pouzet's of a Runge-Kutta method.
    pub(crate) forms: Vec<Method>,
}

impl Method {
    pub(crate) fn new(typed: Vec<Box<dyn Any + Send + Sync>>) -> Self {
        Self { name: String::new(), spec: String::new(), typed, forms: Vec::new() }
    }

    pub(crate) fn named(self, name: &str) -> Self {
        Self { name: name.to_owned(), ..self }
    }

    pub(crate) fn specified_as(self, spec: &str) -> Self {
        Self { spec: spec.to_owned(), ..self }
    }

    /// The name of its plug-in.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The `SPEC` that it was made from.
    pub fn spec(&self) -> &str {
        &self.spec
    }

    /// Whether its class keeps the model's equations in their order, rather than solving them for
    /// the derivatives.
    pub(crate) fn keeps_equations(&self) -> bool {
        matches!(self.typed::<f64>(), Ok(Typed::Causal(_) | Typed::Idae(_) | Typed::LinearDae(_)))
    }

    /// The method as a solver that chooses its own steps, if it can.
    pub(crate) fn solver<T: Real>(&self) -> Option<&dyn Solver<T, Causal<T>>> {
        match self.typed::<T>() {
            Ok(Typed::Causal(method)) => method.adaptive(),
            _ => None,
        }
    }

    pub(crate) fn is_adaptive(&self) -> bool {
        self.solver::<f64>().is_some()
    }

    pub(crate) fn typed<T: Real>(&self) -> Result<&Typed<T>> {
        let missing =
            || Error::new(ErrorKind::Unsupported, format!("{} does not run in {}", self.name, T::name()));
        self.typed.iter().find_map(|typed| typed.downcast_ref()).ok_or_else(missing)
    }

    /// The method on `model`, which is converted to its class.
    pub(crate) fn on<T: Real>(&self, model: &Model) -> Result<Job<'_, T>> {
        model.check_constants::<T>(&Default::default())?;
        // All forms agree on an ordinary equation, and only the general one locates its switches.
        let mut forms = self.forms.iter().filter(|_| Class::Ode.admits(model).is_err());
        if let Some(job) = forms.find_map(|form| form.on(model).ok()) {
            return Ok(job);
        }
        Ok(match self.typed::<T>()? {
            Typed::Vide(method) => Job::new(&**method, model.to_vide()?),
            Typed::Ode(method) => Job::new(&**method, model.to_ode()?),
            Typed::Dde(method) => Job::new(&**method, model.to_dde()?),
            Typed::Vie(method) => Job::new(&**method, model.to_vie()?),
            Typed::Caputo(method) => Job::new(&**method, model.to_caputo()?),
            Typed::Singular(method) => Job::new(&**method, model.to_singular()?),
            Typed::LinearDae(method) => Job::new(&**method, model.to_linear_dae()?),
            Typed::Idae(method) => Job::new(&**method, model.to_idae()?),
            Typed::Neutral(method) => {
                Job::new(&**method, model.to_neutral()?).in_columns(model.neutral_columns())
            }
            Typed::Causal(method) => Job::new(&**method, model.build()?),
        })
    }
}

impl fmt::Debug for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Method").field("spec", &self.spec).finish_non_exhaustive()
    }
}

type SolveFn<'a, T> = Box<dyn Fn(&Mesh<T>, &Control) -> Result<Solution<T>> + Send + Sync + 'a>;

/// A method and a problem of its class.
pub(crate) struct Job<'a, T> {
    pub problem: Arc<dyn Problem<T>>,
    pub claim: Claim,
    pub solve: SolveFn<'a, T>,
}

impl<'a, T: Real> Job<'a, T> {
    fn new<P: Problem<T> + 'static>(method: &'a dyn Discretization<T, P>, problem: P) -> Self {
        let problem = Arc::new(problem);
        Self {
            problem: problem.clone(),
            claim: method.claim(&problem),
            solve: Box::new(move |mesh, control| method.solve_with(&problem, mesh, control)),
        }
    }

    /// The job in the order of the model's columns, given the column of each of its unknowns.
    fn in_columns(self, columns: Vec<usize>) -> Self {
        if columns.is_sorted() {
            return self;
        }
        let problem = Arc::new(InColumns::new(self.problem, columns));
        let solve = self.solve;
        Self {
            problem: problem.clone(),
            claim: self.claim,
            solve: Box::new(move |mesh, control| problem.outcome(solve(mesh, control))),
        }
    }

    pub fn in_steps(&self, steps: usize, control: &Control) -> Result<Solution<T>> {
        (self.solve)(&Mesh::uniform(self.problem.interval(), steps)?, control)
    }
}
