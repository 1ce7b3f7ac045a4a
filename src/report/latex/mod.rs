//! LaTeX that plain pdfLaTeX compiles, without any package.

mod tabular;
mod text;

pub(super) use tabular::tabulars;
pub(super) use text::text;
