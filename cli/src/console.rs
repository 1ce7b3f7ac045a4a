//! Where results, notes and progress go, and how an interrupt ends the work.

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use hereditas::prelude::*;
use hereditas::report::Table;
use hereditas_jobs::{Context, Failure, Observer, Outcome};
use indicatif::{HumanDuration, ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::arguments::Common;
use crate::command::Status;
use crate::{files, interrupt};

/// Work that ends sooner shows no progress.
const PATIENCE: Duration = Duration::from_millis(300);
/// How long interrupted work has to end by itself.
const GRACE: Duration = Duration::from_secs(1);
const BAR_LENGTH: u64 = 1000;

pub(crate) struct Console {
    pub format: Format,
    output: Option<PathBuf>,
    quiet: bool,
    bar: ProgressBar,
    control: Control,
}

/// Writes a line to standard error. If that is closed, there is nobody left to tell.
pub(crate) fn say(line: &str) {
    _ = writeln!(io::stderr(), "{line}");
}

impl Console {
    pub fn new(common: &Common) -> Self {
        let style = ProgressStyle::with_template("{msg} {bar:30} {percent:>3}% {elapsed}{prefix}");
        let bar = ProgressBar::with_draw_target(Some(BAR_LENGTH), ProgressDrawTarget::hidden())
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        Self {
            format: common.format,
            output: common.output.clone(),
            quiet: common.quiet,
            bar,
            control: Control::new(),
        }
    }

    /// Makes Ctrl-C cancel the work, and end the process if the work does not notice.
    pub fn catch_interrupts(&self) {
        let (control, bar) = (self.control.clone(), self.bar.clone());
        interrupt::catch(move || {
            control.cancel();
            std::thread::sleep(GRACE);
            let _no_file_is_half_written = files::lock();
            bar.finish_and_clear();
            interrupt::pass_on();
            std::process::exit(Status::Interrupted as i32);
        });
    }

    pub fn is_interrupted(&self) -> bool {
        self.control.is_cancelled()
    }

    pub fn clear_progress(&self) {
        self.bar.finish_and_clear();
        self.bar.set_draw_target(ProgressDrawTarget::hidden());
        self.bar.reset();
    }

    pub fn table(&self, table: &Table) -> Outcome {
        self.print(&table.render(self.format))
    }

    /// Prints a report. CSV has no room for its conclusions, so there they become notes.
    pub fn report(&self, report: &impl Report, context: &Context<'_>) -> Outcome {
        self.print(&report.render(self.format))?;
        if self.format == Format::Csv {
            report.sections().iter().flat_map(Table::notes).for_each(|note| context.note(note));
        }
        Ok(())
    }

    /// Writes the results.
    pub fn print(&self, text: &str) -> Outcome {
        self.clear_progress();
        if let Some(path) = self.output.as_ref().filter(|path| path.as_os_str() != "-") {
            return files::write(path, text);
        }
        let mut out = io::stdout().lock();
        files::unless_closed(out.write_all(text.as_bytes()).and_then(|()| out.flush()))
            .map_err(|error| Failure::bad_input(format!("cannot write the results: {error}")))
    }
}

impl Observer for Console {
    /// A control that Ctrl-C cancels, and that shows the progress of `task` on a terminal.
    fn control(&self, task: &'static str) -> Control {
        if self.quiet || !io::stderr().is_terminal() {
            return self.control.clone();
        }
        let (bar, began) = (self.bar.clone(), Instant::now());
        bar.set_message(task);
        // A promise takes several runs, each from the start and slower than the last.
        let run = Mutex::new((1, began, 0.0));
        self.control.clone().on_progress(move |progress| {
            let (count, start, fraction) = &mut *run.lock().unwrap_or_else(PoisonError::into_inner);
            if progress.steps == 0 && *fraction > progress.fraction {
                (*count, *start) = (*count + 1, Instant::now());
            }
            *fraction = progress.fraction;
            if began.elapsed() > PATIENCE {
                if bar.is_hidden() {
                    bar.set_draw_target(ProgressDrawTarget::stderr());
                }
                let spent = start.elapsed().as_secs_f64();
                let left = Duration::try_from_secs_f64(spent * (1.0 - *fraction) / *fraction).ok();
                let of_run = if *count > 1 { format!(" of run {count}") } else { String::new() };
                let left = left.map(|left| format!(", about {:#} left{of_run}", HumanDuration(left)));
                bar.set_prefix(left.unwrap_or_default());
                bar.set_position((progress.fraction * BAR_LENGTH as f64) as u64);
            }
        })
    }

    fn note(&self, note: &str) {
        if !self.quiet {
            self.clear_progress();
            say(note);
        }
    }
}
