//! Why a job failed, in the words of the model file.

use std::fmt;
use std::ops::Range;

use hereditas::{Error, ErrorKind};

use crate::text::harmless;

/// A result whose error is a [`Failure`].
pub type Outcome<V = ()> = Result<V, Failure>;

/// Whose turn it is after a [`Failure`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Category {
    /// The request is sound, but has no answer that can be trusted.
    NoAnswer,
    /// The model or an option must be corrected.
    BadInput,
    /// The caller cancelled the job.
    Cancelled,
}

impl Category {
    pub(crate) fn of(kind: ErrorKind) -> Self {
        use ErrorKind::*;
        match kind {
            InvalidInput | InvalidInterval | InvalidNodes | DimensionMismatch | Parse
            | UnsupportedVersion | Io | Unsupported | OutOfRange | MissingCondition | MissingHistory => {
                Self::BadInput
            }
            Cancelled => Self::Cancelled,
            _ => Self::NoAnswer,
        }
    }
}

/// Why a job failed. It displays as its message, and none of its texts holds a control character.
///
/// ```
/// use hereditas_jobs::{Category, Source};
///
/// let failure = Source::parse("model.eq", "var y\nt = 0 .. 1\nlet rate = 2\ny' = -rte*y", &[]).unwrap_err();
/// assert_eq!(failure.category(), Category::BadInput);
/// assert_eq!(failure.place().map(|place| (place.line, place.column)), Some((4, 7)));
/// assert_eq!(failure.hints(), ["did you mean `rate`?"]);
/// ```
#[derive(Clone, Debug)]
pub struct Failure {
    category: Category,
    message: String,
    hints: Vec<String>,
    place: Option<Box<Place>>,
    error: Option<Error>,
}

/// Where in a model file a [`Failure`] lies.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The name of the file.
    pub file: String,
    /// The line, counted from 1.
    pub line: usize,
    /// The character in the line, counted from 1.
    pub column: usize,
    /// The line, or a part of a long one.
    pub excerpt: String,
    /// The bytes of `excerpt` that are at fault. The range is empty if something is missing.
    pub span: Range<usize>,
}

/// How many bytes of a long line are shown on each side of the fault.
const CONTEXT: usize = 100;
/// The characters in a message, which may quote an argument of any length.
const LONGEST: usize = 1200;

impl Failure {
    /// A failure with no place and no hints.
    pub fn new(category: Category, message: impl AsRef<str>) -> Self {
        let message = short_and_harmless(message.as_ref());
        Self { category, message, hints: Vec::new(), place: None, error: None }
    }

    /// A failure of [`Category::BadInput`].
    pub fn bad_input(message: impl AsRef<str>) -> Self {
        Self::new(Category::BadInput, message)
    }

    /// From the library's form, in which a semicolon parts the cause from what to try next.
    pub(crate) fn advised(category: Category, message: &str) -> Self {
        match message.split_once("; ") {
            Some((cause, advice)) => Self::new(category, cause).help(advice),
            None => Self::new(category, message),
        }
    }

    /// For an `error` of the library, which `message` tells.
    pub(crate) fn caused_by(error: &Error, message: &str) -> Self {
        Self { error: Some(error.clone()), ..Self::advised(Category::of(error.kind()), message) }
    }

    /// Adds a hint.
    #[must_use]
    pub fn help(mut self, hint: impl AsRef<str>) -> Self {
        self.hints.push(short_and_harmless(hint.as_ref()));
        self
    }

    /// Says first where the failure happened.
    pub(crate) fn within(mut self, place: impl fmt::Display) -> Self {
        self.message = short_and_harmless(&format!("{place}: {}", self.message));
        self
    }

    /// Shows the line of `text` on which `span` starts.
    pub(crate) fn pointing(mut self, file: &str, text: &str, span: Range<usize>) -> Self {
        let Some((before, after)) = text.split_at_checked(span.start) else { return self };
        let line_start = before.rfind('\n').map_or(0, |end| end + 1);
        let from = text.ceil_char_boundary(span.start.saturating_sub(CONTEXT)).max(line_start);
        let rest = &after[..after.find(['\r', '\n']).unwrap_or(after.len())];
        let shown = &rest[..rest.floor_char_boundary(2 * CONTEXT)];
        let (line, column) = (before.matches('\n').count() + 1, before[line_start..].chars().count() + 1);
        let mut excerpt = String::from(if from > line_start { "…" } else { "" });
        excerpt += &harmless(&before[from..]);
        let span = excerpt.len()..excerpt.len() + shown.floor_char_boundary(span.len());
        excerpt += &harmless(shown);
        excerpt += if shown.len() < rest.len() { "…" } else { "" };
        self.place = Some(Box::new(Place { file: harmless(file), line, column, excerpt, span }));
        self
    }

    /// Whose turn it is.
    pub fn category(&self) -> Category {
        self.category
    }

    /// What to try next.
    pub fn hints(&self) -> &[String] {
        &self.hints
    }

    /// The text at fault.
    pub fn place(&self) -> Option<&Place> {
        self.place.as_deref()
    }

    /// The solver's own error, with its kind, its time and what was computed before it.
    pub fn error(&self) -> Option<&Error> {
        self.error.as_ref()
    }
}

fn short_and_harmless(text: &str) -> String {
    let kept = &text[..text.floor_char_boundary(LONGEST)];
    harmless(kept) + if kept.len() < text.len() { "…" } else { "" }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::caused_by(&error, &error.to_string())
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Failure {}
