//! One module for each subcommand.

pub(crate) mod analyze;
pub(crate) mod converge;
pub(crate) mod methods;
pub(crate) mod solve;
pub(crate) mod stability;
pub(crate) mod tables;
pub(crate) mod tradeoff;
pub(crate) mod verify;

use std::fs::File;
use std::io;
use std::path::Path;

use hereditas::prelude::*;
use hereditas_jobs::{Failure, Outcome, Source};

use crate::arguments::{Input, Plotting};
use crate::files;

impl Input {
    fn load(&self) -> Outcome<Source> {
        let settings: Vec<(&str, &str)> = self.set.iter().map(|(name, value)| (&**name, &**value)).collect();
        if self.file == Path::new("-") {
            return Source::read("standard input", io::stdin(), &settings);
        }
        let name = self.file.display().to_string();
        let unreadable = |error| Failure::bad_input(format!("cannot read {name}: {error}"));
        Source::read(&name, File::open(&self.file).map_err(unreadable)?, &settings)
    }
}

impl Plotting {
    /// Draws the plot, if one was asked for.
    fn draw(&self, plot: impl FnOnce() -> Plot) -> Outcome {
        self.plot.as_ref().map_or(Ok(()), |path| files::write(path, &plot().to_svg()))
    }
}
