//! Limits that turn a runaway model into a quick refusal.

/// The largest model file, in bytes.
pub const MAX_FILE_BYTES: usize = 4 << 20;

/// Brackets, signs and powers inside one another.
pub(crate) const MAX_NESTING: usize = 100;

/// The same, with every `let` expanded.
pub(crate) const MAX_EXPANDED_NESTING: usize = 400;

/// Integrals inside one another.
pub(crate) const MAX_NESTED_INTEGRALS: usize = 4;

/// The order of a derivative.
pub(crate) const MAX_ORDER: usize = 20;

/// The characters in a name.
pub(crate) const MAX_NAME: usize = 64;

/// The characters in a number.
pub(crate) const MAX_NUMBER: usize = 5000;

/// The decimal exponent of a number.
pub(crate) const MAX_EXPONENT: i64 = 99_999;
