//! What every report can do.

use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::{Format, Table};
use crate::error::Result;
use crate::saved::{self, FormatVersion};

/// A result that is plain data, and prints in every [`Format`].
///
/// An implementer derives serde, with a field `version: FormatVersion`, and writes
/// [`table`](Self::table).
///
/// ```
/// use hereditas::report::{Format, FormatVersion, Report, Table};
///
/// #[derive(serde::Serialize, serde::Deserialize)]
/// struct Count {
///     version: FormatVersion,
///     steps: usize,
/// }
///
/// impl Report for Count {
///     const KIND: &str = "count";
///
///     fn table(&self) -> Table {
///         Table::new(["steps"]).row([self.steps])
///     }
/// }
///
/// let json = Count { version: Default::default(), steps: 3 }.render(Format::Json);
/// assert_eq!(Count::from_json(&json)?.render(Format::Csv), "steps\n3\n");
/// # Ok::<(), hereditas::Error>(())
/// ```
pub trait Report: Serialize + DeserializeOwned {
    /// What the field `kind` holds in JSON, so that one report is never read as another.
    const KIND: &'static str;

    /// The report as a table, for all formats but JSON.
    fn table(&self) -> Table;

    /// What people read, where that is less than [`table`](Self::table) or comes in parts.
    fn sections(&self) -> Vec<Table> {
        vec![self.table()]
    }

    /// The report as text that ends in a line break. JSON holds all of its data.
    fn render(&self, format: Format) -> String {
        match format {
            Format::Json => labelled(Self::KIND, serde_json::to_value(self)),
            Format::Csv => self.table().render(format),
            _ => self.sections().iter().map(|table| table.render(format)).collect::<Vec<_>>().join("\n"),
        }
    }

    /// Reads what [`render`](Self::render) wrote as JSON, or the text of a saved file.
    ///
    /// # Errors
    /// [`Parse`](crate::ErrorKind::Parse) if the text is truncated, corrupt or of another kind, and
    /// [`UnsupportedVersion`](crate::ErrorKind::UnsupportedVersion) if a newer release wrote it.
    fn from_json(text: &str) -> Result<Self> {
        saved::from_json(Self::KIND, text)
    }

    /// Writes the report to a file, as JSON with a checksum.
    ///
    /// # Errors
    /// [`Io`](crate::ErrorKind::Io).
    fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        saved::save(path.as_ref(), &self.render(Format::Json))
    }

    /// Reads a report from a file.
    ///
    /// # Errors
    /// [`Io`](crate::ErrorKind::Io), and those of [`from_json`](Self::from_json).
    fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_json(&saved::read(path.as_ref())?)
    }
}

/// The fields of a report after its kind and version.
fn labelled(kind: &str, report: serde_json::Result<Value>) -> String {
    let mut object = json!({ "kind": kind, "version": FormatVersion });
    match report {
        Ok(Value::Object(fields)) => fields.into_iter().for_each(|(key, value)| object[key] = value),
        Ok(other) => object["data"] = other,
        Err(error) => object["error"] = error.to_string().into(),
    }
    format!("{object:#}\n")
}
