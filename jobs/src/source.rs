//! A model with its text, so that errors can be told in the file's own words.

use std::io::Read;

use hereditas::{Error, ErrorKind};
use hereditas_model::{MAX_FILE_BYTES, Model, ModelError};

use crate::failure::{Failure, Outcome};
use crate::text::rounded;

/// A model with its text and a name for it, so that a [`Failure`] can point at a line.
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    text: String,
    settings: Vec<(String, String)>,
    pub(crate) model: Model,
}

impl Source {
    /// The model in `text`, with other values for the constants named in `settings`.
    ///
    /// # Errors
    /// The first fault of the model or the settings.
    pub fn parse(name: &str, text: &str, settings: &[(&str, &str)]) -> Outcome<Self> {
        let model = Model::parse_with(text, settings).map_err(|error| match error.span() {
            Some(span) => fault(&error).pointing(name, text, span),
            None => fault(&error).within(name),
        })?;
        let settings = settings.iter().map(|&(name, value)| (name.to_owned(), value.to_owned())).collect();
        Ok(Self { name: name.to_owned(), text: text.to_owned(), settings, model })
    }

    /// The same model with another `value` for one more constant.
    pub(crate) fn with(&self, constant: &str, value: &str) -> Outcome<Self> {
        let others = self
            .settings
            .iter()
            .map(|(name, value)| (&**name, &**value))
            .filter(|&(name, _)| name != constant);
        Self::parse(&self.name, &self.text, &others.chain([(constant, value)]).collect::<Vec<_>>())
    }

    /// As [`parse`](Self::parse), for a file in any of the usual encodings.
    ///
    /// # Errors
    /// Also if the file cannot be read, is too long, or is not text.
    pub fn read(name: &str, file: impl Read, settings: &[(&str, &str)]) -> Outcome<Self> {
        let mut bytes = Vec::new();
        // One byte more than is allowed shows that the file is too long, however long it is.
        let read = file.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes);
        read.map_err(|error| Failure::bad_input(format!("cannot read {name}: {error}")))?;
        let text = hereditas_model::decode(&bytes).map_err(|error| fault(&error).within(name))?;
        Self::parse(name, &text, settings)
    }

    /// The name that messages use.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The text of the model.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The model.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The indices of the columns that `var` declares, as opposed to their derivatives.
    pub(crate) fn declared_unknowns(&self) -> Vec<usize> {
        let columns = self.model.columns();
        (0..columns.len()).filter(|&i| !columns[i].ends_with('\'')).collect()
    }

    /// The failure for an error of a solver, with lines and names in place of indices.
    pub fn explain(&self, error: &Error) -> Failure {
        self.explain_at(error, error.equation())
    }

    /// As [`explain`](Self::explain), with the index that the equation at fault has in the model.
    pub(crate) fn explain_at(&self, error: &Error, equation: Option<usize>) -> Failure {
        let model = &self.model;
        let is_about_data = matches!(error.kind(), ErrorKind::Inconsistent | ErrorKind::IllPosedStart);
        let condition = error.unknown().filter(|_| is_about_data).and_then(|i| model.condition_on(i));
        let statement = equation.and_then(|i| model.equation(i)).or(condition);
        let place: Vec<String> = [
            statement.map(|statement| format!("line {}", statement.line())),
            error.unknown().and_then(|i| model.unknown_name(i)).map(|name| format!("unknown {name}")),
            error.confirmed_time().map(|time| format!("at {} = {}", model.variable(), rounded(time, 12))),
            error.residual().map(|residual| format!("residual {}", rounded(residual, 4))),
        ]
        .into_iter()
        .flatten()
        .collect();
        let mut failure = Failure::caused_by(error, error.message());
        if !place.is_empty() {
            failure = failure.within(place.join(", "));
        }
        match statement {
            Some(statement) => failure.pointing(&self.name, &self.text, statement.span()),
            None => failure,
        }
    }
}

pub(crate) fn fault(error: &ModelError) -> Failure {
    let mut failure = Failure::bad_input(error.message());
    if let Some(line) = error.line() {
        failure = failure.within(format_args!("line {line}"));
    }
    error.help().into_iter().fold(failure, Failure::help)
}
