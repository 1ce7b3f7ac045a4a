//! From the arguments to an exit status.

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use hereditas_jobs::{Category, Context, Failure, Outcome, Plugin, Registry, contained};

use crate::arguments::{Action, Arguments};
use crate::console::{Console, say};
use crate::{commands, diagnostic, files, interrupt};

/// The exit statuses other than success.
#[derive(Clone, Copy)]
pub(crate) enum Status {
    NoAnswer = 1,
    BadInput = 2,
    Interrupted = 130,
}

impl Status {
    fn of(failure: &Failure) -> Self {
        match failure.category() {
            Category::BadInput => Self::BadInput,
            Category::Cancelled => Self::Interrupted,
            _ => Self::NoAnswer,
        }
    }
}

/// The `hereditas` command and the methods that it knows. The [crate](crate) has an example.
///
/// ```
/// use std::process::ExitCode;
///
/// use hereditas_cli::{Command, Plugin};
/// use hereditas_methods::prelude::*;
///
/// let midpoint = Plugin::vide("midpoint", |_| Ok(Collocation::new(Nodes::gauss(1))));
/// assert_eq!(Command::new().register(midpoint).run_with(["hereditas", "methods"]), ExitCode::SUCCESS);
/// ```
#[derive(Debug)]
pub struct Command {
    registry: Registry,
}

impl Command {
    /// The command with the built-in methods.
    pub fn new() -> Self {
        Self { registry: Registry::new() }
    }

    /// Adds a method, which replaces any other of its name.
    #[must_use]
    pub fn register(mut self, plugin: Plugin) -> Self {
        self.registry.insert(plugin);
        self
    }

    /// Runs with the arguments of the process, as the whole of `main`: it takes over Ctrl-C and
    /// the reporting of panics.
    pub fn run(self) -> ExitCode {
        // A panic is reported as a failure like any other, unless its backtrace is wanted.
        if std::env::var_os("RUST_BACKTRACE").is_none_or(|setting| setting == "0") {
            std::panic::set_hook(Box::new(|_| {}));
        }
        self.start(std::env::args_os().collect(), true)
    }

    /// Runs with these arguments, of which the first is the program's name, as a part of a larger
    /// program or a test. Ctrl-C is left alone.
    pub fn run_with(self, arguments: impl IntoIterator<Item = impl Into<OsString>>) -> ExitCode {
        self.start(arguments.into_iter().map(Into::into).collect(), false)
    }

    fn start(self, arguments: Vec<OsString>, owns_process: bool) -> ExitCode {
        let arguments = match Arguments::try_parse_from(arguments) {
            Ok(arguments) => arguments,
            Err(error) => {
                _ = error.print();
                return ExitCode::from(if error.use_stderr() { Status::BadInput as u8 } else { 0 });
            }
        };
        let console = Console::new(&arguments.common);
        if owns_process {
            console.catch_interrupts();
        }
        let outcome = contained(|| self.dispatch(&arguments, &console));
        console.clear_progress();
        match outcome {
            _ if console.is_interrupted() => {
                say("interrupted");
                interrupt::pass_on();
                ExitCode::from(Status::Interrupted as u8)
            }
            Ok(()) => ExitCode::SUCCESS,
            Err(failure) => {
                say(&diagnostic::render(&failure));
                ExitCode::from(Status::of(&failure) as u8)
            }
        }
    }

    fn dispatch(&self, arguments: &Arguments, console: &Console) -> Outcome {
        check_destinations(arguments)?;
        let context = &Context::new(&self.registry).observer(console);
        match &arguments.action {
            Action::Solve(call) => commands::solve::run(call, context, console),
            Action::Converge(call) => commands::converge::run(call, context, console),
            Action::Verify(call) => commands::verify::run(call, context, console),
            Action::Tradeoff(call) => commands::tradeoff::run(call, context, console),
            Action::Analyze(call) => commands::analyze::run(call, context, console),
            Action::Stability(call) => commands::stability::run(call, context, console),
            Action::Tables(call) => commands::tables::run(call, console),
            Action::Methods { spec } => commands::methods::run(spec.as_deref(), context, console),
            Action::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(*shell, &mut Arguments::command(), "hereditas", &mut script);
                console.print(&String::from_utf8_lossy(&script))
            }
        }
    }
}

impl Default for Command {
    fn default() -> Self {
        Self::new()
    }
}

fn check_destinations(arguments: &Arguments) -> Outcome {
    let (input, plotting) = match &arguments.action {
        Action::Solve(call) => (Some(&call.input), Some(&call.plotting)),
        Action::Converge(call) => (Some(&call.input), Some(&call.plotting)),
        Action::Tradeoff(call) => (Some(&call.input), Some(&call.plotting)),
        Action::Analyze(call) => (Some(&call.input), None),
        Action::Stability(call) => (None, Some(&call.plotting)),
        Action::Methods { .. } | Action::Verify(_) | Action::Tables(_) | Action::Completions { .. } => {
            (None, None)
        }
    };
    let plot = plotting.and_then(|plotting| plotting.plot.as_deref());
    let output = arguments.common.output.as_deref().filter(|&path| path != Path::new("-"));
    files::check(input.map(|input| input.file.as_path()), output, plot)
}
