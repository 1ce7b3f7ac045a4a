//! A model that has been read and checked.

use std::collections::HashSet;
use std::str::FromStr;
use std::sync::Arc;

use hereditas::formula::{Parameters, Tape};
use hereditas::problem::{
    Caputo, Causal, Dde, GenericProblem, Idae, LinearDae, Neutral, Ode, Singular, Vide, Vie,
};
use hereditas::scalar::Real;

use crate::classes::{CaputoPlan, DdePlan, LinearPlan, NeutralPlan, SingularPlan, VidePlan, ViePlan};
use crate::constants::fragile_constants;
use crate::error::{ModelError, counted};
use crate::lower::Plan;
use crate::resolve::{Names, constants, resolve};
use crate::syntax::{Statement, parse_statements};
use crate::system::System;
use crate::text::{Excerpt, Text};

/// The equations of a model file, ready to be built in any scalar type.
///
/// Higher derivatives are reduced to first order, so a problem built from a model has the
/// [`columns`](Self::columns) as its unknowns. A clone shares the original's data.
///
/// ```
/// use hereditas::prelude::*;
/// use hereditas_model::Model;
///
/// let text = "var y \n t = 0 .. 1 \n let k = 1/10 \n y' = -k*y \n y(0) = k";
/// let problem = Model::parse_with(text, &[("k", "0.3")])?.build::<Dd>()?;
/// assert_eq!(problem.given_values(), [(0, real!(0.3))]);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Model(Arc<Parts>);

#[derive(Debug)]
struct Parts {
    names: Names,
    system: System,
    plan: Plan,
    /// Those that a type may not hold.
    constants: Option<Tape>,
    statements: Vec<Excerpt>,
    initial_conditions: Vec<Option<Excerpt>>,
}

/// A constant formula, whose numbers are exact in every scalar type.
///
/// ```
/// use hereditas_model::Model;
///
/// let model = Model::parse("var y \n t = 0 .. 4 \n let tau = 1.5 \n y = t")?;
/// let times = model.constants("0.1, 2*tau")?;
/// assert_eq!(times[1].value::<f64>(), 3.0);
/// # Ok::<(), hereditas_model::ModelError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Constant(Tape);

impl Constant {
    /// The value in the scalar type `T`.
    pub fn value<T: Real>(&self) -> T {
        self.0.values()[0]
    }
}

impl Model {
    /// Reads a model. [`decode`](crate::decode) gives the text of a file.
    ///
    /// # Errors
    /// The first fault in the text.
    pub fn parse(text: &str) -> Result<Self, ModelError> {
        Self::parse_with(text, &[])
    }

    /// Reads a model in which some `let`s, given by name, have other formulas.
    ///
    /// # Errors
    /// The first fault in the text or in the settings.
    pub fn parse_with(text: &str, settings: &[(&str, &str)]) -> Result<Self, ModelError> {
        Parts::read(text, settings).map(|parts| Self(Arc::new(parts))).map_err(|error| error.located(text))
    }

    /// The name of the independent variable.
    pub fn variable(&self) -> &str {
        &self.0.names.variable.text
    }

    /// Its interval, with each parameter at its default.
    pub fn interval<T: Real>(&self) -> std::ops::Range<T> {
        self.0.plan.data.interval()
    }

    /// Each unknown, followed by its derivatives below the highest: `y`, `y'`, `z`.
    ///
    /// These are the first unknowns of the problem. After them come helper unknowns, if an
    /// integral or the derivative of a jump needs any.
    pub fn columns(&self) -> &[String] {
        &self.0.system.columns[..self.0.system.printed]
    }

    /// The name of an unknown of the problem. A helper unknown is named by the text it stands for.
    pub fn unknown_name(&self, unknown: usize) -> Option<&str> {
        self.0.plan.unknowns.get(unknown).map(String::as_str)
    }

    /// The text behind an equation of the causal problem. The numbers after the equations are
    /// those of its [`conditions`](Causal::conditions).
    pub fn equation(&self, equation: usize) -> Option<&Excerpt> {
        self.0.statements.get(equation)
    }

    /// The condition that gives an unknown's value at the start.
    pub fn condition_on(&self, unknown: usize) -> Option<&Excerpt> {
        self.0.initial_conditions.get(unknown)?.as_ref()
    }

    /// Whether the `exact` lines give the whole solution of the problem.
    pub fn has_exact(&self) -> bool {
        self.0.plan.data.exact.is_some()
    }

    /// Whether the model has a `stop when`.
    pub fn has_stop(&self) -> bool {
        !self.0.system.stops.is_empty()
    }

    /// What was found in the text, as phrases for people to read.
    pub fn features(&self) -> Vec<String> {
        let Parts { names, system, plan, .. } = &*self.0;
        let mut features = vec![counted(names.unknowns.len(), "unknown")];
        if system.printed > names.unknowns.len() {
            features.push(format!("{} equations of first order", system.printed));
        }
        features.extend(system.jump.map(|span| format!("conservation form: {}", system.text.label(span))));
        features.extend(plan.features());
        features
            .extend(system.stops.iter().map(|stop| format!("stop when {}", system.text.label(stop.span))));
        features
    }

    /// Reads constant formulas that are separated by commas. They may use the model's `let`s.
    ///
    /// # Errors
    /// The first fault in the list. It has no place in the model's text.
    pub fn constants(&self, list: &str) -> Result<Vec<Constant>, ModelError> {
        let (mut graph, ids) = constants(&self.0.names, list).map_err(ModelError::without_place)?;
        let constants = ids.into_iter().map(|id| Constant(graph.tape(&[id]))).collect();
        graph.check()?;
        Ok(constants)
    }
}

/// Constants that change without another reading of the text.
impl Model {
    /// The model in which these `let`s are parameters of the [formulas](Causal::formulas): they can be
    /// differentiated by, and [`build_with`](Self::build_with) gives them other values.
    ///
    /// Any other `let` is worked into the formulas, which makes them faster and rounds less.
    ///
    /// ```
    /// use hereditas::formula::Parameters;
    /// use hereditas_model::Model;
    ///
    /// let model = Model::parse("var y \n t = 0 .. 1 \n let k = 2 \n y' = -k*y \n y(0) = 1/k")?;
    /// let problem = model.with_parameters(&["k"])?.build_with(&Parameters::new().with("k", 4.0))?;
    /// assert_eq!(problem.given_values(), [(0, 0.25)]);
    /// # Ok::<(), hereditas::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a name is not that of a constant, or one is defined in terms of another.
    pub fn with_parameters(&self, parameters: &[&str]) -> Result<Self, ModelError> {
        self.with_names(&|names| parameters.iter().try_for_each(|name| names.vary(name)))
    }

    /// The problem with other values of the [parameters](Self::with_parameters). The equations are
    /// arranged anew only if the values change a decision, such as the order of two limits.
    ///
    /// # Errors
    /// If a value is not finite or not that of a parameter, or the model has a fault with these values.
    #[inline(never)]
    pub fn build_with<T: Real>(&self, parameters: &Parameters<T>) -> hereditas::Result<Causal<T>> {
        let is_finite = parameters.iter().all(|(_, value)| value.is_finite());
        let model = if is_finite && !self.0.plan.formulas.hold_for(parameters) {
            &self.with_defaults(&parameters.map(|value| format!("{value:e}")))?
        } else {
            self
        };
        model.check_constants(parameters)?;
        let problem = model.0.plan.causal(parameters)?;
        problem.validate().map(|()| problem)
    }

    /// Fails if a constant is outside the range of `T`, or has no digit left there.
    #[doc(hidden)]
    pub fn check_constants<T: Real>(&self, parameters: &Parameters<T>) -> hereditas::Result<()> {
        self.0.constants.iter().try_for_each(|tape| tape.check_constants(parameters))
    }

    fn with_defaults(&self, values: &Parameters<String>) -> Result<Self, ModelError> {
        let offset = self.0.system.text.as_str().len() + 1;
        self.with_names(&|names| values.iter().try_for_each(|(name, value)| names.set(name, value, offset)))
    }

    fn with_names(&self, change: &dyn Fn(&mut Names) -> Result<(), ModelError>) -> Result<Self, ModelError> {
        let (text, mut names) = (&self.0.system.text, self.0.names.clone());
        let parts = change(&mut names)
            .and_then(|()| Parts::new(text.clone(), names, &parse_statements(text.as_str())?));
        parts.map(|parts| Self(Arc::new(parts))).map_err(|error| error.located(text.as_str()))
    }
}

/// The classes that the fixed-step methods work on. Each has the columns as its unknowns, and is
/// recognised however the terms are arranged.
impl Model {
    /// The model as `y' = g(t, y) + ∫ K(t, s, y(s)) ds`.
    ///
    /// # Errors
    /// [`Unsupported`](hereditas::ErrorKind::Unsupported), with the reason, if it is of another class.
    #[inline(never)]
    pub fn to_vide<T: Real>(&self) -> hereditas::Result<Vide<T>> {
        Ok(VidePlan::new(&self.0.system, true)?.build(&self.0.plan.data))
    }

    /// The model as `y' = f(t, y)`.
    ///
    /// # Errors
    /// [`Unsupported`](hereditas::ErrorKind::Unsupported), with the reason, if it is of another class.
    #[inline(never)]
    pub fn to_ode<T: Real>(&self) -> hereditas::Result<Ode<T>> {
        Ok(VidePlan::new(&self.0.system, false)?.ode(&self.0.plan.data))
    }

    /// The model as `y' = f(t, y, y(α₁), y(α₂), …)`.
    ///
    /// # Errors
    /// [`Unsupported`](hereditas::ErrorKind::Unsupported), with the reason, if it is of another class.
    #[inline(never)]
    pub fn to_dde<T: Real>(&self) -> hereditas::Result<Dde<T>> {
        DdePlan::new(&self.0.system)?.build(&self.0.plan.data)
    }

    /// The model as a Volterra integral equation of the first or the second kind.
    ///
    /// # Errors
    /// [`Unsupported`](hereditas::ErrorKind::Unsupported), with the reason, if it is of another class.
    #[inline(never)]
    pub fn to_vie<T: Real>(&self) -> hereditas::Result<Vie<T>> {
        Ok(ViePlan::new(&self.0.system)?.build(&self.0.plan.data))
    }

    /// The model as `D^a y = f(t, y)`. Where `a` is above 1, the column `y'` has the order `a - 1`
    /// and the same `f`.
    ///
    /// # Errors
    /// [`Unsupported`](hereditas::ErrorKind::Unsupported), with the reason, if it is of another class.
    #[inline(never)]
    pub fn to_caputo<T: Real>(&self) -> hereditas::Result<Caputo<T>> {
        Ok(CaputoPlan::new(&self.0.system)?.build(&self.0.plan.data))
    }

    /// The model as `z' = M(t) z / (t - a) + f(t, z)`, where `a` is the start.
    ///
    /// # Errors
    /// [`Unsupported`](hereditas::ErrorKind::Unsupported), with the reason, if it is of another class.
    #[inline(never)]
    pub fn to_singular<T: Real>(&self) -> hereditas::Result<Singular<T>> {
        Ok(SingularPlan::new(&self.0.system)?.build(&self.0.plan.data))
    }

    /// The model as `A(t) x' + B(t) x + ∫ K(t, s) x(s) ds = f(t)`.
    ///
    /// # Errors
    /// [`Unsupported`](hereditas::ErrorKind::Unsupported), with the reason, if it is of another class.
    #[inline(never)]
    pub fn to_idae<T: Real>(&self) -> hereditas::Result<Idae<T>> {
        Ok(LinearPlan::new(&self.0.system, true)?.idae(&self.0.plan.data))
    }

    /// The model as `A(t) x' + B(t) x = q(t)`.
    ///
    /// # Errors
    /// [`Unsupported`](hereditas::ErrorKind::Unsupported), with the reason, if it is of another class.
    #[inline(never)]
    pub fn to_linear_dae<T: Real>(&self) -> hereditas::Result<LinearDae<T>> {
        Ok(LinearPlan::new(&self.0.system, false)?.dae(&self.0.plan.data))
    }

    /// The model as `y' = f`, `z = g` or `0 = g`, where `f` and `g` read the past. The class has
    /// the algebraic unknowns last, so its unknowns are the [`neutral_columns`](Self::neutral_columns).
    ///
    /// # Errors
    /// [`Unsupported`](hereditas::ErrorKind::Unsupported), with the reason, if it is of another class.
    #[inline(never)]
    pub fn to_neutral<T: Real>(&self) -> hereditas::Result<Neutral<T>> {
        let reordered = self.0.with_algebraic_last()?;
        let parts = reordered.as_ref().unwrap_or(&self.0);
        NeutralPlan::new(&parts.system)?.build(&parts.plan.data)
    }

    /// For each unknown of [`to_neutral`](Self::to_neutral), its index in [`columns`](Self::columns):
    /// first the differential ones and then the algebraic ones, each in their order.
    ///
    /// ```
    /// use hereditas_model::Model;
    ///
    /// let model = Model::parse("var z, y \n t = 0 .. 1 \n y' = z \n z = -y(t/2) \n y(0) = 1")?;
    /// assert_eq!(model.neutral_columns(), [1, 0]);
    /// # Ok::<(), hereditas_model::ModelError>(())
    /// ```
    pub fn neutral_columns(&self) -> Vec<usize> {
        let differentiated = self.0.system.differentiated();
        let mut columns: Vec<usize> = (0..self.0.system.printed).collect();
        columns.sort_by_key(|&column| !differentiated[column]);
        columns
    }
}

impl Parts {
    fn read(text: &str, settings: &[(&str, &str)]) -> Result<Self, ModelError> {
        let statements = parse_statements(text)?;
        let text = Arc::new(Text::new(text));
        let mut names = Names::declare(&text, &statements)?;
        for (name, value) in settings {
            names.set(name, value, text.as_str().len() + 1)?;
        }
        Self::new(text, names, &statements)
    }

    /// The model as if `var` listed the algebraic unknowns last, unless it does.
    fn with_algebraic_last(&self) -> Result<Option<Self>, ModelError> {
        let (System { text, columns, .. }, differentiated) = (&self.system, self.system.differentiated());
        if differentiated.is_sorted_by_key(|occurs| !occurs) {
            return Ok(None);
        }
        let algebraic: HashSet<&str> = columns
            .iter()
            .zip(differentiated)
            .filter(|(_, occurs)| !occurs)
            .map(|(name, _)| &**name)
            .collect();
        let names = self.names.with_last(|name| algebraic.contains(name));
        Self::new(text.clone(), names, &parse_statements(text.as_str())?).map(Some)
    }

    fn new(text: Arc<Text>, names: Names, statements: &[Statement]) -> Result<Self, ModelError> {
        let system = System::new(text.clone(), &names, resolve(&text, &names, statements)?)?;
        let plan = Plan::new(&system)?;
        let initial = |column| system.initial.get(&column).map(|stated| text.excerpt(stated.span));
        Ok(Self {
            statements: plan.statements.iter().map(|&span| text.excerpt(span)).collect(),
            initial_conditions: (0..system.columns.len()).map(initial).collect(),
            constants: fragile_constants(&system),
            names,
            system,
            plan,
        })
    }
}

impl FromStr for Model {
    type Err = ModelError;

    fn from_str(text: &str) -> Result<Self, ModelError> {
        Self::parse(text)
    }
}

impl GenericProblem for Model {
    type In<T: Real> = Causal<T>;

    #[inline(never)]
    fn build<T: Real>(&self) -> hereditas::Result<Causal<T>> {
        self.build_with(&Parameters::new())
    }
}
