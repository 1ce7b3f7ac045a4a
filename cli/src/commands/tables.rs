//! `hereditas tables`.

use hereditas::report::Table;
use hereditas_jobs::{Category, Failure, Observer, Outcome};
use hereditas_methods::prelude::*;

use crate::arguments;
use crate::console::Console;

pub(crate) fn run(call: &arguments::Tables, console: &Console) -> Outcome {
    let tables = hereditas_jobs::tables(call.name.as_deref())?;
    if call.list {
        let rows = tables.list().map(|(name, title)| [name, title]);
        return console.table(&rows.fold(Table::new(["name", "title"]), Table::row));
    }
    let report = tables.control(console.control("recomputing")).run();
    console.print(&report.render(console.format))?;
    if !report.is_as_expected() {
        return Err(Failure::new(
            Category::NoAnswer,
            "a table failed, or differs from print for no known reason",
        ));
    }
    Ok(())
}
