//! `hereditas methods`.

use hereditas_jobs::{Context, Outcome};

use crate::console::Console;

pub(crate) fn run(spec: Option<&str>, context: &Context<'_>, console: &Console) -> Outcome {
    console.print(&match spec {
        Some(spec) => context.registry().describe(spec)?.render(console.format),
        None => context.registry().render(console.format),
    })
}
