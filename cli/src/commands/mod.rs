//! One module for each subcommand.

pub(crate) mod analyze;
pub(crate) mod converge;
pub(crate) mod solve;
pub(crate) mod stability;
pub(crate) mod tables;
pub(crate) mod tradeoff;

use hereditas::prelude::*;

use crate::arguments::Plotting;
use crate::failure::Outcome;
use crate::files;

impl Plotting {
    /// Draws the plot, if one was asked for.
    fn draw(&self, plot: impl FnOnce() -> Plot) -> Outcome {
        self.plot.as_ref().map_or(Ok(()), |path| files::write(path, &plot().to_svg()))
    }
}
