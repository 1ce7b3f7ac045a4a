//! Why a command failed: a message that points into the file, and an exit status.

use std::fmt;
use std::io::IsTerminal;
use std::ops::Range;

use hereditas::{Error, ErrorKind};
use miette::{Diagnostic, GraphicalReportHandler, GraphicalTheme, LabeledSpan, ThemeCharacters};
use miette::{MietteError, MietteSpanContents, SourceCode, SourceSpan, SpanContents};

use crate::text::harmless;

pub(crate) type Outcome<V = ()> = Result<V, Failure>;

/// The exit statuses other than success.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    NoAnswer = 1,
    BadInput = 2,
    Interrupted = 130,
}

impl Status {
    pub fn of(kind: ErrorKind) -> Self {
        use ErrorKind::*;
        match kind {
            InvalidInput | InvalidInterval | InvalidNodes | DimensionMismatch | Parse
            | UnsupportedVersion | Io | Unsupported | OutOfRange | MissingCondition | MissingHistory => {
                Self::BadInput
            }
            Cancelled => Self::Interrupted,
            _ => Self::NoAnswer,
        }
    }
}

#[derive(Debug)]
pub(crate) struct Failure {
    pub status: Status,
    message: String,
    help: Vec<String>,
    place: Option<Box<Place>>,
}

/// One line of a file, or a part of a long one.
#[derive(Debug)]
struct Place {
    file: String,
    /// The line and the column of the fault, counted from 0.
    position: (usize, usize),
    shown: String,
    label: LabeledSpan,
}

impl SourceCode for Place {
    fn read_span<'a>(
        &'a self,
        _: &SourceSpan,
        _: usize,
        _: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let ((line, column), bytes) = (self.position, self.shown.as_bytes());
        Ok(Box::new(MietteSpanContents::new_named(
            self.file.clone(),
            bytes,
            (0, bytes.len()).into(),
            line,
            column,
            1,
        )))
    }
}

/// How many bytes of a long line are shown on each side of the fault.
const CONTEXT: usize = 100;
/// The characters in a message, which may quote an argument of any length.
const LONGEST: usize = 1200;

impl Failure {
    pub fn new(status: Status, message: impl AsRef<str>) -> Self {
        Self { status, message: short_and_harmless(message.as_ref()), help: Vec::new(), place: None }
    }

    pub fn bad_input(message: impl AsRef<str>) -> Self {
        Self::new(Status::BadInput, message)
    }

    /// From the library's form, in which a semicolon parts the cause from what to try next.
    pub fn advised(status: Status, message: &str) -> Self {
        match message.split_once("; ") {
            Some((cause, advice)) => Self::new(status, cause).help(advice),
            None => Self::new(status, message),
        }
    }

    pub fn help(mut self, help: impl AsRef<str>) -> Self {
        self.help.push(short_and_harmless(help.as_ref()));
        self
    }

    /// Says first where the failure happened.
    pub fn within(mut self, place: impl fmt::Display) -> Self {
        self.message = short_and_harmless(&format!("{place}: {}", self.message));
        self
    }

    /// Shows the line of `text` on which `span` starts.
    pub fn pointing(mut self, file: &str, text: &str, span: Range<usize>) -> Self {
        let Some((before, after)) = text.split_at_checked(span.start) else { return self };
        let line_start = before.rfind('\n').map_or(0, |end| end + 1);
        let from = text.ceil_char_boundary(span.start.saturating_sub(CONTEXT)).max(line_start);
        let rest = &after[..after.find(['\r', '\n']).unwrap_or(after.len())];
        let shown = &rest[..rest.floor_char_boundary(2 * CONTEXT)];
        let position = (before.matches('\n').count(), before[line_start..].chars().count());
        let mut source = String::from(if from > line_start { "…" } else { "" });
        source += &harmless(&before[from..]);
        let label = LabeledSpan::underline((source.len(), shown.floor_char_boundary(span.len()).max(1)));
        source += &harmless(shown);
        source += if shown.len() < rest.len() { "…" } else { " " };
        self.place = Some(Box::new(Place { file: harmless(file), position, shown: source, label }));
        self
    }

    pub fn render(&self) -> String {
        let mut theme = GraphicalTheme::default();
        if !std::io::stderr().is_terminal() {
            theme = GraphicalTheme { characters: ThemeCharacters::ascii(), ..GraphicalTheme::none() };
        }
        theme.characters.error = "error:".to_owned();
        let handler = GraphicalReportHandler::new_themed(theme).with_wrap_lines(false).with_context_lines(0);
        let mut text = String::new();
        match handler.render_report(&mut text, self) {
            Ok(()) => text.trim().to_owned(),
            Err(_) => format!("error: {self}"),
        }
    }
}

fn short_and_harmless(text: &str) -> String {
    let kept = &text[..text.floor_char_boundary(LONGEST)];
    harmless(kept) + if kept.len() < text.len() { "…" } else { "" }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::advised(Status::of(error.kind()), &error.to_string())
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Failure {}

impl Diagnostic for Failure {
    fn help(&self) -> Option<Box<dyn fmt::Display + '_>> {
        (!self.help.is_empty()).then(|| Box::new(self.help.join("\n")) as _)
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        self.place.as_ref().map(|place| &**place as _)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        self.place.as_ref().map(|place| Box::new(std::iter::once(place.label.clone())) as _)
    }
}
