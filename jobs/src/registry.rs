//! The methods by name, and which of them fit a model.

use std::ops::Range;
use std::time::Duration;

use hereditas::Result;
use hereditas::report::Table;
use hereditas_methods::prelude::*;
use hereditas_model::Model;

use crate::description::Description;
use crate::failure::{Category, Failure, Outcome};
use crate::method::Method;
use crate::source::Source;
use crate::text::{did_you_mean, excerpt};
use crate::{Plugin, builtin, spec};

/// A method that refuses a problem of its class does so before or in its first steps.
const TRIAL_STEPS: usize = 20;
const TRIAL_TIME: Duration = Duration::from_millis(200);
/// The part of the interval on which no model is too stiff for the steps of a trial.
const SHORT_RUN: f64 = 1e-12;

/// The methods by name.
///
/// A `SPEC` is a name with options, as in `hermite:r=3,nodes=19/20+1`.
#[derive(Debug)]
pub struct Registry {
    plugins: Vec<Plugin>,
}

impl Default for Registry {
    fn default() -> Self {
        Self::new()
    }
}

impl Registry {
    /// The built-in methods.
    pub fn new() -> Self {
        Self { plugins: builtin::plugins() }
    }

    /// Adds a method, which replaces any other of its name.
    pub fn insert(&mut self, plugin: Plugin) {
        match self.plugins.iter_mut().find(|known| known.name() == plugin.name()) {
            Some(known) => *known = plugin,
            None => self.plugins.push(plugin),
        }
    }

    /// The method that a `SPEC` names.
    ///
    /// # Errors
    /// If there is no such method, or an option cannot be used.
    pub fn method(&self, spec: &str) -> Outcome<Method> {
        self.make(spec, false)
    }

    /// As [`method`](Self::method), but one that is known to diverge runs all the same.
    ///
    /// # Errors
    /// As for [`method`](Self::method).
    pub fn method_for_study(&self, spec: &str) -> Outcome<Method> {
        self.make(spec, true)
    }

    /// The order of the method that a `SPEC` names, and what its coefficients imply.
    ///
    /// # Errors
    /// As for [`method`](Self::method).
    pub fn describe(&self, spec: &str) -> Outcome<Description> {
        let (method, (name, options)) = (self.method_for_study(spec)?, spec::split(spec));
        let plugin = self.plugin(name)?;
        Ok(Description::new(plugin, &method, plugin.findings(options)?))
    }

    fn make(&self, spec: &str, is_for_study: bool) -> Outcome<Method> {
        let (name, options) = spec::split(spec);
        let plugin = self.plugin(name)?;
        plugin.make(options, is_for_study).map(|method| method.specified_as(spec)).map_err(|error| {
            let example = format!("the default is {}", example(plugin));
            Failure::advised(Category::BadInput, error.message()).within("--method").help(example)
        })
    }

    fn plugin(&self, name: &str) -> Outcome<&Plugin> {
        let exact = self.plugins.iter().find(|plugin| plugin.name() == name);
        exact
            .or_else(|| self.plugins.iter().find(|plugin| plugin.name().eq_ignore_ascii_case(name)))
            .ok_or_else(|| {
                let names: Vec<&str> = self.plugins.iter().map(Plugin::name).collect();
                let hint =
                    did_you_mean(name, &names).unwrap_or_else(|| format!("use one of {}", names.join(", ")));
                Failure::bad_input(format!("there is no method `{}`", excerpt(name))).help(hint)
            })
    }

    /// The failure for an `error` that `method` met on the model. If the method does not fit, it
    /// names those that do.
    pub(crate) fn explain(&self, error: &Error, method: &Method, source: &Source) -> Failure {
        let failure = source.explain_at(error, error.equation().filter(|_| method.keeps_equations()));
        if !is_decisive(error, method, &source.model)
            || (method.is_adaptive() && error.kind() == ErrorKind::IndexTooHigh)
        {
            return failure;
        }
        let fits = self.fits(&source.model);
        let others = fits.iter().filter(|(plugin, fit)| fit.is_ok() && plugin.name() != method.name);
        let names: Vec<&str> = others.map(|(plugin, _)| plugin.name()).collect();
        let others = match names.is_empty() {
            true => "no other method fits it either".to_owned(),
            false => format!("methods that fit: {}", names.join(", ")),
        };
        failure.within(format_args!("{} does not fit", method.name)).help(others)
    }

    /// Each method, with the reason why it does not fit `model`, if there is one.
    pub(crate) fn fits(&self, model: &Model) -> Vec<(&Plugin, Result<()>)> {
        self.plugins.iter().map(|plugin| (plugin, fit(plugin, model))).collect()
    }

    /// Every method with its options, its order and its class.
    pub fn table(&self) -> Table {
        self.table_of(|_| true)
    }

    /// The [`table`](Self::table) as text. JSON has the classical methods in a table of their own,
    /// under the key `classical`.
    pub fn render(&self, format: Format) -> String {
        if format != Format::Json {
            return self.table().render(format);
        }
        let part = |chosen: fn(&Plugin) -> bool| {
            serde_json::from_str(&self.table_of(chosen).render(format)).unwrap_or_default()
        };
        let mut listing: serde_json::Value = part(|plugin| !plugin.is_classical);
        listing["classical"] = part(|plugin| plugin.is_classical);
        format!("{listing:#}\n")
    }

    fn table_of(&self, chosen: fn(&Plugin) -> bool) -> Table {
        let mut table = Table::new(["method", "options", "order", "equations", "description"]);
        let mut notes: Vec<String> = Vec::new();
        for plugin in self.plugins.iter().filter(|plugin| chosen(plugin)) {
            let options: Vec<String> = (plugin.options.iter())
                .map(|option| format!("{}={}", option.name, option.default.as_deref().unwrap_or_default()))
                .collect();
            table = table.row([
                plugin.name(),
                &options.join(","),
                &plugin.order,
                plugin.class.name(),
                &plugin.about,
            ]);
            for option in &plugin.options {
                let note = format!("{}: {}", option.name, option.about);
                if !notes.contains(&note) {
                    notes.push(note);
                }
            }
        }
        let usage =
            "Write NAME:OPTION=VALUE,… as in hermite:r=3,nodes=19/20+1. The values shown are the defaults.";
        notes.into_iter().fold(table.note("").note(usage), Table::note)
    }
}

/// The `SPEC` with every default written out.
fn example(plugin: &Plugin) -> String {
    let options: Vec<String> = (plugin.options.iter())
        .filter_map(|option| Some(format!("{}={}", option.name, option.default.as_ref()?)))
        .collect();
    format!("{}:{}", plugin.name(), options.join(",")).trim_end_matches(':').to_owned()
}

fn is_misfit(error: &Error) -> bool {
    use ErrorKind::*;
    matches!(error.kind(), Unsupported | IndexTooHigh | RankChange | NotContractive | IllPosedStart)
}

/// Whether `error` is a breakdown that shorter steps do not cure, as at a singular start.
fn cannot_start(error: &Error, method: &Method, model: &Model) -> bool {
    use ErrorKind::*;
    let is_breakdown = |error: &Error| matches!(error.kind(), NonFinite | SingularMatrix | NewtonFailed);
    let short_run = || {
        let job = method.on::<f64>(model)?;
        let Range { start, end } = job.problem.interval();
        let mesh = Mesh::uniform(start..start + (end - start) * SHORT_RUN, TRIAL_STEPS)?;
        (job.solve)(&mesh, &Control::new().time_limit(TRIAL_TIME))
    };
    is_breakdown(error) && short_run().is_err_and(|error| is_breakdown(&error))
}

fn fit(plugin: &Plugin, model: &Model) -> Result<()> {
    plugin.class.admits(model)?;
    let Ok(method) = plugin.make("", false) else { return Ok(()) };
    let trial = method.on::<f64>(model)?.in_steps(TRIAL_STEPS, &Control::new().time_limit(TRIAL_TIME));
    trial.err().filter(|error| is_decisive(error, &method, model)).map_or(Ok(()), Err)
}

/// Whether `error` shows that `method` does not fit `model`.
fn is_decisive(error: &Error, method: &Method, model: &Model) -> bool {
    match method.is_adaptive() {
        // It can do more than its equal steps can.
        true => matches!(error.kind(), ErrorKind::IndexTooHigh | ErrorKind::Unsupported),
        false => is_misfit(error) || cannot_start(error, method, model),
    }
}
