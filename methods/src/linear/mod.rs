//! What the methods for `A(t) x' + B(t) x = …` with a singular `A` share.

pub(crate) mod fit;
pub(crate) mod leading;
pub(crate) mod matrix;
pub(crate) mod scan;
pub(crate) mod start;
pub(crate) mod transferable;
