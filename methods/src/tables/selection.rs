//! Choosing tables, and running them.

use std::sync::atomic::{AtomicUsize, Ordering};

use hereditas::Result;
use hereditas::prelude::*;
use hereditas::report::FormatVersion;

use super::source::Source;
use super::{PublishedTable, TablesReport, fazeli, koch_weinmueller, liang_brunner};

/// The published tables to recompute.
///
/// ```
/// use hereditas_methods::prelude::*;
///
/// let report = Tables::named("fazeli-4")?.run();
/// assert!(report.is_as_expected());
/// println!("{report}");
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Tables {
    sources: Vec<&'static Source>,
    control: Control,
}

impl Tables {
    /// Every table.
    #[inline]
    pub fn all() -> Self {
        let sources =
            [fazeli::TABLES, koch_weinmueller::TABLES, liang_brunner::TABLES].into_iter().flatten().collect();
        Self { sources, control: Control::new() }
    }

    /// The tables whose names start with `name`: `fazeli-2` is one, and `fazeli` are three.
    ///
    /// # Errors
    /// [`ErrorKind::InvalidInput`], with the names, if there is none.
    #[inline]
    pub fn named(name: &str) -> Result<Self> {
        let (mut tables, start) = (Self::all(), name.trim().to_lowercase());
        tables.sources.retain(|source| source.name.starts_with(&start));
        if tables.sources.is_empty() {
            let names: Vec<_> = Self::all().list().map(|(name, _)| name).collect();
            let message = format!("there is no table `{name}`; use one of {}", names.join(", "));
            return Err(Error::new(ErrorKind::InvalidInput, message));
        }
        Ok(tables)
    }

    /// The name and the title of each table.
    pub fn list(&self) -> impl Iterator<Item = (&'static str, &'static str)> {
        self.sources.iter().map(|source| (source.name, source.title))
    }

    /// Limits for each solve, progress after each table, and cancellation.
    #[must_use]
    pub fn control(mut self, control: Control) -> Self {
        self.control = control;
        self
    }

    /// Computes the tables in parallel. One that fails is reported as such, beside the others.
    #[must_use]
    pub fn run(&self) -> TablesReport {
        let done = AtomicUsize::new(0);
        let compute = |source: &Source| {
            let outcome = (source.compute)(&self.control.silent());
            let done = done.fetch_add(1, Ordering::Relaxed) + 1;
            // The limits apply to each solve, which checks them itself.
            _ = self.control.start().check(done, done as f64 / self.sources.len() as f64);
            PublishedTable {
                name: source.name.to_owned(),
                title: source.title.to_owned(),
                notes: source.notes.iter().map(|&note| note.to_owned()).collect(),
                failure: outcome.as_ref().err().map(Into::into),
                entries: outcome.unwrap_or_default(),
            }
        };
        TablesReport {
            version: FormatVersion::default(),
            tables: hereditas::parallel::map(self.sources.len(), &|k| compute(self.sources[k])),
        }
    }
}
