//! What methods that are given by their coefficients share: exact formulas, method files, and the
//! vocabulary of their analysis.

mod file;
mod findings;
mod formula;
pub(crate) mod polynomial;

pub(crate) use file::{Entries, read_file};
pub use findings::{LinearStability, OrderCondition};
pub(crate) use findings::{Strictness, check_convergent, check_sum, exact_text};
pub(crate) use formula::{Coefficient, parse_list, values};

use hereditas::{Error, ErrorKind};

pub(crate) fn invalid(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::InvalidInput, message)
}

/// A user's text for a message: short, and on one line.
pub(crate) fn excerpt(text: &str) -> String {
    const LONGEST: usize = 60;
    let shown = text.chars().take(LONGEST).map(|c| if c.is_control() { ' ' } else { c });
    shown.chain(text.chars().nth(LONGEST).map(|_| '…')).collect()
}

/// A name such as `bdf3` as its family and its number.
pub(crate) fn family_and_number(name: &str) -> Option<(&str, usize)> {
    let family = name.trim_end_matches(|c: char| c.is_ascii_digit());
    Some((family.trim_end_matches('-'), name[family.len()..].parse().ok()?))
}
