//! A saved file: JSON with a kind, a format version and a checksum.

use std::fs;
use std::path::Path;

use serde::de::{DeserializeOwned, Error as _};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::Destination;
use crate::error::{Error, ErrorKind, Result};

const VERSION: u64 = 1;
const CHECKSUM_KEY: &str = "\"checksum\"";

/// The format version, as a field of saved data: it is written as `1`, and refuses any other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct FormatVersion;

impl Serialize for FormatVersion {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_u64(VERSION)
    }
}

impl<'de> Deserialize<'de> for FormatVersion {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        check_version(u64::deserialize(deserializer)?).map(|()| Self).map_err(D::Error::custom)
    }
}

fn check_version(version: u64) -> Result<()> {
    if version == VERSION {
        return Ok(());
    }
    let message =
        format!("the format version is {version}, and this release reads {VERSION}; use a newer hereditas");
    Err(Error::new(ErrorKind::UnsupportedVersion, message))
}

/// Reads JSON of the given `kind`. The version comes first: a newer file may differ in all else.
pub(crate) fn from_json<V: DeserializeOwned>(kind: &str, text: &str) -> Result<V> {
    serde_json::from_str(checked(kind, text)?).map_err(unreadable)
}

fn checked<'a>(kind: &str, text: &'a str) -> Result<&'a str> {
    #[derive(Deserialize)]
    struct Header {
        version: u64,
        kind: Option<serde_json::Value>,
        checksum: Option<serde_json::Value>,
    }
    let text = text.trim_start_matches('\u{feff}');
    let header: Header = serde_json::from_str(text).map_err(unreadable)?;
    check_version(header.version)?;
    if let Some(found) = header.kind.filter(|found| found != kind) {
        return Err(Error::new(ErrorKind::Parse, format!("the data is of kind {found}, not \"{kind}\"")));
    }
    let covered = &text[..text.rfind(CHECKSUM_KEY).unwrap_or(0)];
    if header.checksum.is_some_and(|stated| stated != checksum(covered)) {
        let message = "the data is corrupt: it does not match its checksum; \
                       if you edited it on purpose, delete the field `checksum`";
        return Err(Error::new(ErrorKind::Parse, message));
    }
    Ok(text)
}

fn unreadable(error: serde_json::Error) -> Error {
    let fault = if error.is_eof() { "truncated" } else { "corrupt" };
    Error::new(ErrorKind::Parse, format!("the data is {fault}: {error}"))
}

/// FNV-1a, blind to white space so that a change of line ends does no harm.
fn checksum(text: &str) -> String {
    let bytes = text.bytes().filter(|byte| !byte.is_ascii_whitespace());
    let hash = bytes
        .fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3));
    format!("{hash:016x}")
}

/// Writes a JSON object with its checksum as the last field.
pub(crate) fn save(path: &Path, object: &str) -> Result<()> {
    let fields = object.trim_end().strip_suffix('}').unwrap_or(object).trim_end();
    let covered = format!("{fields},\n  ");
    write(path, &format!("{covered}{CHECKSUM_KEY}: \"{}\"\n}}\n", checksum(&covered)))
}

pub(crate) fn write(path: &Path, text: &str) -> Result<()> {
    Destination::new(path)
        .write(text.as_bytes())
        .map_err(|error| Error::new(ErrorKind::Io, format!("cannot write {}: {error}", path.display())))
}

pub(crate) fn read(path: &Path) -> Result<String> {
    let bytes = fs::read(path)
        .map_err(|error| Error::new(ErrorKind::Io, format!("cannot read {}: {error}", path.display())))?;
    String::from_utf8(bytes)
        .map_err(|_| Error::new(ErrorKind::Parse, "the data is corrupt: it is not UTF-8 text"))
}
