//! The text of a model, and quotations from it.

use std::ops::Range;

use crate::error::{Span, shortened};

/// A part of a model's text, such as one equation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Excerpt {
    line: usize,
    span: Span,
    text: String,
}

impl Excerpt {
    /// The line on which it starts, counted from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// Its bytes in the text.
    pub fn span(&self) -> Range<usize> {
        self.span.start..self.span.end
    }

    /// Its words on one line, without comments, and cut short if they are many.
    pub fn text(&self) -> &str {
        &self.text
    }
}

#[derive(Debug)]
pub(crate) struct Text {
    text: String,
    line_ends: Vec<usize>,
}

impl Text {
    pub fn new(text: &str) -> Self {
        Self { text: text.to_owned(), line_ends: text.match_indices('\n').map(|found| found.0).collect() }
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }

    pub fn line(&self, span: Span) -> usize {
        self.line_ends.partition_point(|&end| end < span.start) + 1
    }

    pub fn quote(&self, span: Span) -> String {
        let lines = self.text.get(span.start..span.end).unwrap_or("a setting").lines();
        let words = lines.flat_map(|line| line.split('#').next().unwrap_or(line).split_whitespace());
        shortened(&words.take(80).collect::<Vec<_>>().join(" "))
    }

    pub fn excerpt(&self, span: Span) -> Excerpt {
        Excerpt { line: self.line(span), span, text: self.quote(span) }
    }

    /// As in "y(t - 1) on line 3".
    pub fn label(&self, span: Span) -> String {
        format!("{} on line {}", self.quote(span), self.line(span))
    }
}
