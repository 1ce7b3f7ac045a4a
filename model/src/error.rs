//! What is wrong with a model, and where.

use std::fmt;
use std::ops::Range;

use hereditas::{Error, ErrorKind};

use crate::algebra::TooLarge;

pub(crate) type Result<T> = std::result::Result<T, ModelError>;

/// A range of bytes in the text of a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn to(self, last: Self) -> Self {
        Self { start: self.start, end: last.end }
    }

    pub fn error(self, message: impl Into<String>) -> ModelError {
        ModelError { span: Some(self), ..ModelError::new(message) }
    }
}

/// A fault in a model, with its place in the text and a hint.
///
/// ```
/// use hereditas_model::Model;
///
/// let error = Model::parse("var y\nt = 0 .. 1\nlet rate = 2\ny' = -rte*y").unwrap_err();
/// assert_eq!(error.line(), Some(4));
/// assert_eq!(error.help(), Some("did you mean `rate`?"));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ModelError {
    message: String,
    help: Option<String>,
    span: Option<Span>,
    line: Option<usize>,
}

impl From<TooLarge> for ModelError {
    fn from(cause: TooLarge) -> Self {
        Self::new(format!("the model is {cause}"))
            .with_help("look for functions that call each other many times")
    }
}

impl ModelError {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), help: None, span: None, line: None }
    }

    pub(crate) fn with_help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    /// Sets the place, unless a more exact one is known.
    pub(crate) fn or_at(mut self, span: Span) -> Self {
        self.span.get_or_insert(span);
        self
    }

    pub(crate) fn without_place(self) -> Self {
        Self { span: None, ..self }
    }

    /// Finds the line. A span beyond `text` belongs to a setting, and is dropped.
    pub(crate) fn located(mut self, text: &str) -> Self {
        self.span = self.span.filter(|span| text.get(span.start..span.end).is_some());
        self.line = self.span.map(|span| text[..span.start].matches('\n').count() + 1);
        self
    }

    /// The cause in words.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// What to write instead.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }

    /// The bytes of the text that are at fault.
    pub fn span(&self) -> Option<Range<usize>> {
        self.span.map(|span| span.start..span.end)
    }

    /// The line at fault, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.line
    }
}

impl fmt::Display for ModelError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(line) = self.line {
            write!(f, "line {line}: ")?;
        }
        f.write_str(&self.message)?;
        self.help.iter().try_for_each(|help| write!(f, "; {help}"))
    }
}

impl std::error::Error for ModelError {}

impl From<ModelError> for Error {
    fn from(error: ModelError) -> Self {
        Self::new(ErrorKind::Parse, error.to_string())
    }
}

/// `text`, cut to a length that suits a message.
pub(crate) fn shortened(text: &str) -> String {
    match text.char_indices().nth(72) {
        Some((cut, _)) => format!("{}…", &text[..cut]),
        None => text.to_owned(),
    }
}

/// "1 equation", "2 equations".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
