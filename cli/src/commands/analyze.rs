//! `hereditas analyze`.

use hereditas_jobs::{Analyze, Context, Outcome};

use crate::arguments;
use crate::console::Console;

pub(crate) fn run(call: &arguments::Analyze, context: &Context<'_>, console: &Console) -> Outcome {
    console.table(&Analyze::default().run(&call.input.load()?, context)?.table())
}
