//! LaTeX that plain pdfLaTeX compiles, without any package.

mod tabular;
mod text;

pub(super) use tabular::tabulars;
#[cfg(feature = "plot")]
pub(super) use text::text;
