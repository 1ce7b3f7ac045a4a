//! A method's name with its options, as in `hermite:r=3,nodes=19/20+1`.

use std::fmt::Display;
use std::str::FromStr;

use hereditas::{Error, ErrorKind, Result};

use crate::text::{did_you_mean, excerpt};

/// The options of a `SPEC`, with the defaults of those that were left out.
///
/// A [`Plugin`](crate::Plugin) declares its options and reads them from here.
#[derive(Clone, Debug)]
pub struct Options {
    values: Vec<(String, String)>,
    is_for_study: bool,
}

/// An option as a plug-in declares it.
#[derive(Clone, Debug)]
pub(crate) struct Declared {
    pub name: String,
    pub default: Option<String>,
    pub about: String,
}

/// The name and the text of the options.
pub(crate) fn split(spec: &str) -> (&str, &str) {
    let (name, options) = spec.split_once(':').unwrap_or((spec, ""));
    (name.trim(), options.trim())
}

/// `spec` with `value` for the `option`, in place of any that it has.
pub(crate) fn with_option(spec: &str, option: &str, value: &str) -> String {
    let (name, options) = split(spec);
    let is_other = |entry: &&str| entry.split('=').next().map(str::trim) != Some(option);
    let others: Vec<&str> = options.split(',').filter(is_other).collect();
    format!("{name}:{},{option}={value}", others.join(","))
}

pub(crate) fn invalid(message: String) -> Error {
    Error::new(ErrorKind::InvalidInput, message)
}

impl Options {
    pub(crate) fn parse(method: &str, text: &str, declared: &[Declared], is_for_study: bool) -> Result<Self> {
        let mut values: Vec<(String, String)> = Vec::new();
        for entry in text.split(',').map(str::trim).filter(|entry| !entry.is_empty()) {
            let Some((name, value)) = entry.split_once('=') else {
                let hint = match values.last() {
                    Some((name, _)) if name == "nodes" => "join nodes with `+`, as in nodes=1/3+1",
                    _ => "write options as NAME=VALUE",
                };
                return Err(invalid(format!("`{}` has no value; {hint}", excerpt(entry))));
            };
            let name = name.trim().to_owned();
            check_name(method, &name, declared)?;
            if values.iter().any(|(given, _)| *given == name) {
                return Err(invalid(format!("the option `{name}` is given twice")));
            }
            values.push((name, value.trim().to_owned()));
        }
        // The first entry of a name counts, so the defaults go last.
        values.extend(
            declared.iter().filter_map(|option| Some((option.name.clone(), option.default.clone()?))),
        );
        Ok(Self { values, is_for_study })
    }

    /// Whether the method is only studied, as by `converge`, so that it may be one that diverges.
    pub fn is_for_study(&self) -> bool {
        self.is_for_study
    }

    /// The value of an option that has a default.
    ///
    /// # Errors
    /// If the value cannot be read as a `V`, or there is none.
    pub fn get<V: FromStr<Err: Display>>(&self, name: &str) -> Result<V> {
        self.optional(name)?.ok_or_else(|| invalid(format!("the option `{name}` is needed; add {name}=…")))
    }

    /// The value of an option, if it is given or has a default.
    ///
    /// # Errors
    /// If the value cannot be read as a `V`.
    pub fn optional<V: FromStr<Err: Display>>(&self, name: &str) -> Result<Option<V>> {
        let Some((_, text)) = self.values.iter().find(|(given, _)| given == name) else { return Ok(None) };
        let unreadable = |cause| invalid(format!("`{name}={}` cannot be used: {cause}", excerpt(text)));
        text.parse().map(Some).map_err(unreadable)
    }
}

fn check_name(method: &str, name: &str, declared: &[Declared]) -> Result<()> {
    let names: Vec<&str> = declared.iter().map(|option| option.name.as_str()).collect();
    if names.contains(&name) {
        return Ok(());
    }
    let known =
        if names.is_empty() { "it takes none".to_owned() } else { format!("it takes {}", names.join(", ")) };
    let hint = did_you_mean(name, &names).unwrap_or(known);
    Err(invalid(format!("{method} has no option `{}`; {hint}", excerpt(name))))
}
