//! A model with its text, so that errors can be told in the file's own words.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use hereditas::{Error, ErrorKind};
use hereditas_model::{MAX_FILE_BYTES, Model, ModelError};

use crate::arguments::Input;
use crate::failure::{Failure, Outcome, Status};
use crate::text::rounded;

pub(crate) struct Source {
    pub name: String,
    text: String,
    pub model: Model,
}

impl Source {
    pub fn load(input: &Input) -> Outcome<Self> {
        let is_piped = input.file == Path::new("-");
        let name = if is_piped { "standard input".to_owned() } else { input.file.display().to_string() };
        let bytes = if is_piped { read(io::stdin()) } else { File::open(&input.file).and_then(read) };
        let bytes = bytes.map_err(|error| Failure::bad_input(format!("cannot read {name}: {error}")))?;
        let text = hereditas_model::decode(&bytes).map_err(|error| fault(&error).within(&name))?;
        let settings: Vec<(&str, &str)> = input.set.iter().map(|(name, value)| (&**name, &**value)).collect();
        match Model::parse_with(&text, &settings) {
            Ok(model) => Ok(Self { name, text, model }),
            Err(error) => Err(match error.span() {
                Some(span) => fault(&error).pointing(&name, &text, span),
                None => fault(&error).within(&name),
            }),
        }
    }

    /// The indices of the columns that `var` declares, as opposed to their derivatives.
    pub fn declared_unknowns(&self) -> Vec<usize> {
        let columns = self.model.columns();
        (0..columns.len()).filter(|&i| !columns[i].ends_with('\'')).collect()
    }

    /// The failure for an error of a solver, with lines and names in place of indices.
    pub fn explain(&self, error: &Error) -> Failure {
        self.explain_at(error, error.equation())
    }

    /// As [`explain`](Self::explain), with the index that the equation at fault has in the model.
    pub fn explain_at(&self, error: &Error, equation: Option<usize>) -> Failure {
        let model = &self.model;
        let is_about_data = matches!(error.kind(), ErrorKind::Inconsistent | ErrorKind::IllPosedStart);
        let condition = error.unknown().filter(|_| is_about_data).and_then(|i| model.condition_on(i));
        let statement = equation.and_then(|i| model.equation(i)).or(condition);
        let place: Vec<String> = [
            statement.map(|statement| format!("line {}", statement.line())),
            error.unknown().and_then(|i| model.unknown_name(i)).map(|name| format!("unknown {name}")),
            error.time().map(|time| format!("at {} = {}", model.variable(), rounded(time, 12))),
            error.residual().map(|residual| format!("residual {}", rounded(residual, 4))),
        ]
        .into_iter()
        .flatten()
        .collect();
        let mut failure = Failure::advised(Status::of(error.kind()), error.message());
        if !place.is_empty() {
            failure = failure.within(place.join(", "));
        }
        match statement {
            Some(statement) => failure.pointing(&self.name, &self.text, statement.span()),
            None => failure,
        }
    }
}

/// One byte more than is allowed shows that the file is too long, however long it is.
fn read(source: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub(crate) fn fault(error: &ModelError) -> Failure {
    let mut failure = Failure::bad_input(error.message());
    if let Some(line) = error.line() {
        failure = failure.within(format_args!("line {line}"));
    }
    error.help().into_iter().fold(failure, Failure::help)
}
