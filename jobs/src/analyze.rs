//! What kind of problem a model is, and which methods take it.

use std::time::Duration;

use hereditas::problem::causal::{State, Term};
use hereditas::report::Table;
use hereditas_methods::prelude::*;

use crate::context::Context;
use crate::failure::Outcome;
use crate::method::Class;
use crate::registry::Registry;
use crate::source::Source;
use crate::text::rounded;

/// The significant digits of the values at the start.
const DIGITS: usize = 8;
const TIME_LIMIT: Duration = Duration::from_secs(10);

/// A property may take several rows.
type Facts = Vec<(&'static str, String)>;

/// Finds a model's class, index, consistent start and singular point, and the methods that fit.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Analyze;

/// What [`Analyze`] finds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Analysis {
    /// Properties such as `"index"` with their values. A property may occur several times.
    pub facts: Vec<(&'static str, String)>,
}

impl Analysis {
    /// A row for each fact.
    pub fn table(&self) -> Table {
        let rows = self.facts.iter().map(|(property, value)| [*property, value]);
        rows.fold(Table::new(["property", "value"]), Table::row)
    }
}

impl Analyze {
    /// Analyses the model in `source`.
    ///
    /// # Errors
    /// If it cannot be built. A start that is not found is a fact, not an error.
    pub fn run(&self, source: &Source, context: &Context<'_>) -> Outcome<Analysis> {
        let model = &source.model;
        let system = model.build::<f64>().map_err(|error| source.explain(&error))?;
        let classes = Class::ALL.into_iter().filter(|class| class.admits(model).is_ok());
        let mut facts: Facts = classes.map(|class| ("class", class.name().to_owned())).collect();
        facts.extend(model.features().into_iter().map(|feature| ("feature", feature)));
        let solver = Radau::new().control(context.control("analysing").time_limit(TIME_LIMIT));
        let inspector = Inspector { source, start: rounded(system.interval().start, 15) };
        facts.extend(if system.is_boundary_problem() {
            inspector.of_boundary_problem(&solver, &system)
        } else {
            inspector.of_initial_problem(&solver, &system)
        });
        facts.extend(methods(context.registry(), source));
        Ok(Analysis { facts })
    }
}

struct Inspector<'a> {
    source: &'a Source,
    start: String,
}

impl Inspector<'_> {
    fn of_initial_problem(&self, solver: &Radau, system: &Causal<f64>) -> Facts {
        let model = &self.source.model;
        let found = match solver.diagnose(system) {
            Ok(found) => found,
            Err(error) => {
                let high = (error.kind() == ErrorKind::IndexTooHigh).then_some("above 1");
                let index =
                    self.linear_index().unwrap_or_else(|| high.unwrap_or("not determined").to_owned());
                let singular = (error.kind() == ErrorKind::IllPosedStart).then(|| self.singular_point(true));
                return [("index", index)]
                    .into_iter()
                    .chain(singular)
                    .chain([self.no_start(&error)])
                    .collect();
            }
        };
        let index = match (found.first_kind, found.constraints) {
            (true, _) => {
                self.linear_index().map_or(String::new(), |index| index + ", ") + "of the first kind"
            }
            (false, 0) => "0".to_owned(),
            (false, _) => "1".to_owned(),
        };
        let mut facts = vec![("index", index)];
        if found.constraints > 0 {
            facts.push(("constraints", found.constraints.to_string()));
        }
        let algebraic: Vec<&str> =
            found.algebraic.iter().filter_map(|&i| model.columns().get(i)).map(|s| &**s).collect();
        if !algebraic.is_empty() {
            facts.push(("algebraic unknowns", algebraic.join(", ")));
        }
        facts.push(self.singular_point(found.singular_start));
        facts.extend(self.values_at_start(&found.values));
        facts
    }

    /// Its start is known only once it is solved.
    fn of_boundary_problem(&self, solver: &Radau, system: &Causal<f64>) -> Facts {
        let mut facts: Facts = self.linear_index().map(|index| ("index", index)).into_iter().collect();
        facts.push(("conditions", "at more than one point: a boundary problem".to_owned()));
        facts.push(self.singular_point(degenerates_at_start(system)));
        let solved = solver.solve_generic(&self.source.model, Digits(DIGITS as u32));
        match solved.and_then(|solution| solution.cast::<f64>()) {
            Ok(solution) => facts.extend(self.values_at_start(&start_without_noise(&solution))),
            Err(error) => facts.push(self.no_start(&error)),
        }
        facts
    }

    /// The tractability index, which is defined for linear equations, also above 1.
    fn linear_index(&self) -> Option<String> {
        let problem = self.source.model.to_idae::<f64>().ok()?;
        Some(IdaeAnalysis::new(&problem).ok()?.index().ok()?.to_string())
    }

    fn singular_point(&self, is_singular: bool) -> (&'static str, String) {
        let variable = self.source.model.variable();
        (
            "singular point",
            if is_singular { format!("{variable} = {}", self.start) } else { "none".to_owned() },
        )
    }

    fn values_at_start(&self, values: &[f64]) -> Facts {
        let fact = |(name, &value)| {
            ("consistent start", format!("{name}({}) = {}", self.start, rounded(value, DIGITS)))
        };
        self.source.model.columns().iter().zip(values).map(fact).collect()
    }

    fn no_start(&self, error: &Error) -> (&'static str, String) {
        ("consistent start", format!("none found: {}", self.source.explain(error)))
    }
}

/// The values at the start, with zero for those that are zero to the digits promised.
fn start_without_noise(solution: &Solution<f64>) -> Vec<f64> {
    let size = |i: usize| {
        (0..=solution.steps()).map(|point| solution.mesh_value(point)[i].abs()).fold(0.0, f64::max)
    };
    let value = |(i, &x): (usize, &f64)| if x.abs() < size(i) / 10f64.powi(DIGITS as i32) { 0.0 } else { x };
    solution.mesh_value(0).iter().enumerate().map(value).collect()
}

/// Whether an equation is infinite at the start, or loses its derivatives there, at a state at which
/// it is ordinary later on.
fn degenerates_at_start(system: &Causal<f64>) -> bool {
    let (n, interval) = (system.dimension(), system.interval());
    let x: Vec<f64> = (0..n).map(|i| 0.6 + 0.1 / (i + 1) as f64).collect();
    let memory = vec![0.5; system.terms().iter().map(Term::outputs).sum()];
    let switches = vec![true; system.switches().len()];
    let ordinary_equations = |t: f64| {
        let [before, after] = [vec![0.0; n], x.clone()].map(|dx| {
            let mut residuals = vec![0.0; n];
            system.residual_at(&State::new(t, &x, &dx, &memory, &switches), &mut residuals);
            residuals
        });
        before.iter().zip(&after).filter(|&(before, after)| (before - after).is_normal()).count()
    };
    ordinary_equations(interval.start)
        < ordinary_equations(interval.start + 0.371 * (interval.end - interval.start))
}

/// The methods that fit, and the others grouped by their reason.
fn methods(registry: &Registry, source: &Source) -> Facts {
    let (mut fitting, mut others) = (Vec::new(), Vec::<(Vec<&str>, String)>::new());
    let mut classical = Vec::new();
    for (plugin, fit) in registry.fits(&source.model) {
        let name = plugin.name();
        match fit.map_err(|error| source.explain_at(&error, None).to_string()) {
            Ok(()) if plugin.is_classical => classical.push(name),
            Ok(()) => fitting.push(name),
            Err(reason) => match others.iter_mut().find(|(_, known)| *known == reason) {
                Some((names, _)) => names.push(name),
                None => others.push((vec![name], reason)),
            },
        }
    }
    let fitting = if fitting.is_empty() { "none".to_owned() } else { fitting.join(", ") };
    let others =
        others.into_iter().map(|(names, reason)| ("does not fit", format!("{}: {reason}", names.join(", "))));
    let classical = (!classical.is_empty()).then(|| ("classical methods that fit", classical.join(", ")));
    [("methods that fit", fitting)].into_iter().chain(classical).chain(others).collect()
}
