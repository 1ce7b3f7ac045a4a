//! The published tables.

use hereditas_methods::tables::Tables;

use crate::failure::Outcome;

/// The published tables whose names start with `name`, or all of them.
///
/// # Errors
/// If there is none.
// Here they share the compiled methods of the registry.
#[inline(never)]
pub fn tables(name: Option<&str>) -> Outcome<Tables> {
    Ok(name.map_or_else(|| Ok(Tables::all()), Tables::named)?)
}
