//! The names that a model declares, and suggestions for those it does not.

use std::collections::{BTreeSet, HashMap};

use super::builtin;
use crate::error::{ModelError, Result, Span, shortened};
use crate::syntax::{Definition, Expr, Name, Statement, parse_expressions};
use crate::text::Text;

#[derive(Clone, Copy, Debug)]
pub(super) enum Meaning {
    Variable,
    Unknown(usize),
    Let(usize),
}

#[derive(Clone, Debug)]
pub(crate) struct Names {
    pub variable: Name,
    pub unknowns: Vec<Name>,
    pub(super) ends: [Expr; 2],
    pub(super) lets: Vec<Definition>,
    /// The `let`s that stay parameters of the formulas.
    pub(super) parameters: BTreeSet<usize>,
    pub(super) meanings: HashMap<String, (Meaning, Span)>,
}

impl Names {
    pub fn declare(text: &Text, statements: &[Statement]) -> Result<Self> {
        let (mut unknowns, mut lets, mut interval) = (Vec::new(), Vec::new(), None);
        let mut meanings = HashMap::new();
        let mut declare =
            |name: &Name, meaning| match meanings.insert(name.text.clone(), (meaning, name.span)) {
                None => Ok(()),
                Some((_, first)) => Err(name.span.error(format!(
                    "`{}` is already defined on line {}",
                    name.text,
                    text.line(first)
                ))),
            };
        for statement in statements {
            match statement {
                Statement::Unknowns(names) => {
                    for name in names {
                        declare(name, Meaning::Unknown(unknowns.len()))?;
                        unknowns.push(name.clone());
                    }
                }
                Statement::Interval { variable, .. } if interval.is_some() => {
                    return Err(variable.span.error("a model has one independent variable and one interval"));
                }
                Statement::Interval { variable, start, end } => {
                    declare(variable, Meaning::Variable)?;
                    interval = Some((variable.clone(), [start.clone(), end.clone()]));
                }
                Statement::Let(definition) => {
                    declare(&definition.name, Meaning::Let(lets.len()))?;
                    check_parameters(definition)?;
                    lets.push(definition.clone());
                }
                _ => {}
            }
        }
        if unknowns.is_empty() {
            return Err(ModelError::new("the model has no unknowns").with_help("list them, as in `var y, z`"));
        }
        let (variable, ends) = interval.ok_or_else(|| {
            ModelError::new("the model has no interval").with_help("add a line such as `t = 0 .. 10`")
        })?;
        Ok(Self { variable, unknowns, ends, lets, parameters: BTreeSet::new(), meanings })
    }

    /// Gives a `let` another value, whose spans start at `offset`.
    pub fn set(&mut self, name: &str, value: &str, offset: usize) -> Result<()> {
        let setting = shortened(&format!("{name}={value}"));
        let refuse = |cause: &str| ModelError::new(format!("cannot set `{setting}`: {cause}"));
        let index = self.constant(name, &refuse)?;
        match parse_expressions(value, offset).map(<[Expr; 1]>::try_from) {
            Ok(Ok([body])) => self.lets[index].body = body,
            Ok(Err(_)) => {
                return Err(refuse("it has a comma").with_help("write a decimal point, as in `0.5`"));
            }
            Err(error) => {
                return Err(refuse(error.message()).with_help(error.help().unwrap_or("write a formula")));
            }
        }
        Ok(())
    }

    /// Makes a `let` a parameter of the formulas.
    pub fn vary(&mut self, name: &str) -> Result<()> {
        let refuse = |cause: &str| ModelError::new(format!("cannot vary `{}`: {cause}", shortened(name)));
        self.parameters.insert(self.constant(name, &refuse)?);
        Ok(())
    }

    /// The index of a `let` that takes no arguments.
    fn constant(&self, name: &str, refuse: &dyn Fn(&str) -> ModelError) -> Result<usize> {
        match self.meaning(name.trim()) {
            Some(Meaning::Let(index)) if self.lets[index].parameters.is_empty() => Ok(index),
            Some(_) => Err(refuse("only constants that `let` defines can be set")),
            None => {
                let known = self.lets.iter().map(|definition| definition.name.text.as_str());
                let help = suggestion(name, known).unwrap_or_else(|| "define it with `let` first".to_owned());
                Err(refuse("the model has no such constant").with_help(help))
            }
        }
    }

    /// The same names, with the unknowns for which `is_last` holds moved behind the others.
    pub fn with_last(&self, is_last: impl Fn(&str) -> bool) -> Self {
        let mut names = self.clone();
        names.unknowns.sort_by_key(|name| is_last(&name.text));
        for (index, name) in names.unknowns.iter().enumerate() {
            names.meanings.insert(name.text.clone(), (Meaning::Unknown(index), name.span));
        }
        names
    }

    pub(super) fn meaning(&self, name: &str) -> Option<Meaning> {
        self.meanings.get(name).map(|entry| entry.0)
    }

    /// Whether a name is neither known nor a slip for one in another letter case.
    pub(super) fn is_new(&self, name: &str) -> bool {
        self.all().all(|known| known.to_lowercase() != name.to_lowercase())
    }

    /// The declared names in the order of the text, and then the built-in ones.
    fn all(&self) -> impl Iterator<Item = &str> {
        let declared = self.unknowns.iter().chain([&self.variable]).chain(self.lets.iter().map(|l| &l.name));
        declared.map(|name| name.text.as_str()).chain(builtin::names())
    }

    /// The unknown that follows `keyword`.
    pub(super) fn unknown(&self, name: &Name, keyword: &str) -> Result<usize> {
        if let Some(Meaning::Unknown(index)) = self.meaning(&name.text) {
            return Ok(index);
        }
        let help = suggestion(&name.text, self.unknowns.iter().map(|name| name.text.as_str()));
        let error = name.span.error(format!("`{keyword}` needs an unknown, and `{}` is not one", name.text));
        Err(error.with_help(help.unwrap_or_else(|| "unknowns are listed after `var`".to_owned())))
    }

    /// The error for a name that means nothing. `locals` are the other names in scope.
    pub(super) fn undefined(&self, name: &str, is_called: bool, locals: &[&str], span: Span) -> ModelError {
        let known = || locals.iter().copied().chain(self.all());
        let is_value = |part: &str| locals.contains(&part) || self.meaning(part).is_some() || part == "π";
        let product =
            name.char_indices().map(|(cut, _)| name.split_at(cut)).find(|p| is_value(p.0) && is_value(p.1));
        let variable = &self.variable.text;
        let help = if let Some(other) = known().find(|other| other.to_lowercase() == name.to_lowercase()) {
            format!("did you mean `{other}`? Letter case matters")
        } else if let Some(rest) = name.strip_prefix('d')
            && let Some(Meaning::Unknown(_)) = self.meaning(rest)
        {
            format!("write `{rest}'` for the derivative of `{rest}`")
        } else if let Some(help) = builtin::other_spelling(name) {
            help.to_owned()
        } else if let Some((left, right)) = product {
            format!("did you mean `{left}*{right}`?")
        } else if name == "t" {
            format!("the independent variable of this model is `{variable}`")
        } else if let Some(help) = suggestion(name, known()) {
            help
        } else if is_called {
            format!("define it, as in `let {name}(x) = …`, or list it after `var` if it is an unknown")
        } else {
            format!("define it, as in `let {name} = 1`, or list it after `var` if it is an unknown")
        };
        span.error(format!("`{name}` is not defined")).with_help(help)
    }
}

fn check_parameters(definition: &Definition) -> Result<()> {
    let mut seen = std::collections::HashSet::new();
    match definition.parameters.iter().find(|parameter| !seen.insert(&parameter.text)) {
        Some(twice) => Err(twice.span.error(format!("the parameter `{}` is listed twice", twice.text))),
        None => Ok(()),
    }
}

/// "did you mean", with the closest name if one is close.
fn suggestion<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Option<String> {
    let (name, length) = (name.to_lowercase(), name.chars().count());
    let distances = known.map(|other| (strsim::osa_distance(&name, &other.to_lowercase()), other));
    let (distance, closest) = distances.min_by_key(|entry| entry.0)?;
    (distance <= (length + 1) / 3).then(|| format!("did you mean `{closest}`?"))
}
