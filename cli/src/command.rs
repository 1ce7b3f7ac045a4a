//! From the arguments to an exit status.

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::arguments::{Action, Arguments};
use crate::console::{Console, say};
use crate::failure::{Failure, Outcome, Status};
use crate::registry::Registry;
use crate::{Plugin, builtin, commands, files};

/// Deeply nested formulas in the widest type need more than a main thread has on some systems.
const STACK_BYTES: usize = 64 << 20;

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
        builtin::plugins().into_iter().fold(Self { registry: Registry::default() }, Self::register)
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
        let outcome = contained(&|| self.dispatch(&arguments, &console));
        console.clear_progress();
        match outcome {
            _ if console.is_interrupted() => {
                say("interrupted");
                ExitCode::from(Status::Interrupted as u8)
            }
            Ok(()) => ExitCode::SUCCESS,
            Err(failure) => {
                say(&failure.render());
                ExitCode::from(failure.status as u8)
            }
        }
    }

    fn dispatch(&self, arguments: &Arguments, console: &Console) -> Outcome {
        check_destinations(arguments)?;
        let registry = &self.registry;
        match &arguments.action {
            Action::Solve(call) => commands::solve::run(call, registry, console),
            Action::Converge(call) => commands::converge::run(call, registry, console),
            Action::Tradeoff(call) => commands::tradeoff::run(call, registry, console),
            Action::Analyze(call) => commands::analyze::run(call, registry, console),
            Action::Stability(call) => commands::stability::run(call, registry, console),
            Action::Tables(call) => commands::tables::run(call, console),
            Action::Methods => console.table(&registry.table()),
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
        Action::Methods | Action::Tables(_) | Action::Completions { .. } => (None, None),
    };
    let plot = plotting.and_then(|plotting| plotting.plot.as_deref());
    let output = arguments.common.output.as_deref().filter(|&path| path != Path::new("-"));
    if plot.is_some() && plot == output {
        return Err(Failure::bad_input("--plot and --output name the same file"));
    }
    let model = input.map(|input| input.file.as_path());
    plot.into_iter().chain(output).try_for_each(|path| files::check_writable(path, model))
}

/// Runs `work` so that a panic, in a plug-in for one, ends as a failure like any other.
fn contained(work: &(dyn Fn() -> Outcome + Sync)) -> Outcome {
    let ended = std::thread::scope(|scope| {
        let worker = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
        worker.map(std::thread::ScopedJoinHandle::join)
    });
    match ended {
        Ok(Ok(outcome)) => outcome,
        Ok(Err(payload)) => {
            let owned = payload.downcast_ref::<String>().map(String::as_str);
            let cause = owned.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no cause is given");
            Err(Failure::new(Status::NoAnswer, format!("internal error: {cause}"))
                .help("this is a fault of the program or a plug-in; RUST_BACKTRACE=1 shows where"))
        }
        Err(error) => Err(Failure::new(Status::NoAnswer, format!("cannot start the work: {error}"))),
    }
}
