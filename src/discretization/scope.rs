//! A watch over work that takes none as an argument.

use super::Watch;
use crate::error::Result;
use crate::interruption::scoped;

impl Watch {
    /// Runs `job` so that the time limit and cancellation also end what formulas do on this thread
    /// outside any solver's steps, as when a problem is built: integrals of known functions, and the
    /// search for the switches of a history.
    ///
    /// # Errors
    /// Those of `job`, or of [`poll`](Self::poll) if that ended such work.
    pub fn during<R>(&self, job: impl FnOnce() -> Result<R>) -> Result<R> {
        let watch = self.clone();
        match scoped(Box::new(move || watch.poll()), job) {
            (Err(own), Some(ended)) if own.kind() == ended.kind() => Err(own),
            (result, ended) => ended.map_or(result, Err),
        }
    }
}
