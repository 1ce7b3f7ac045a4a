//! Method files: TOML whose values are exact formulas.

use std::io::Read;
use std::path::Path;

use hereditas::{Error, ErrorKind, Result};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::{Coefficient, excerpt};

/// No table of coefficients comes near this size.
const MAX_BYTES: u64 = 4 << 20;

/// What `parse` makes of a method file, with the option that names the file in the command.
pub(crate) fn read_file<M>(path: &Path, parse: fn(&str) -> Result<M>) -> Result<(String, M)> {
    let shown = path.display().to_string().replace(char::is_control, " ");
    let in_file = |error: Error| Error::new(error.kind(), format!("{shown}: {}", error.message()));
    Ok((format!("file={shown}"), read_text(path).and_then(|text| parse(&text)).map_err(in_file)?))
}

/// The text of a method file as editors save it: in UTF-8 or UTF-16, or with other bytes in comments.
fn read_text(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    (std::fs::File::open(path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes)))
        .map_err(|cause| Error::new(ErrorKind::Io, format!("the file cannot be read: {cause}")))?;
    if bytes.len() as u64 > MAX_BYTES {
        return Err(Error::new(ErrorKind::Parse, "the file is too large for a method file"));
    }
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes[2..].as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
    };
    Ok(match bytes[..] {
        [0xff, 0xfe, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8_lossy(&bytes).into_owned(),
    })
}

/// The entries of a method file.
pub(crate) struct Entries<'a> {
    text: &'a str,
    table: DeTable<'a>,
}

type Value<'a> = Spanned<DeValue<'a>>;

fn at_line(text: &str, offset: usize, what: &str) -> Error {
    let line = 1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
    Error::new(ErrorKind::Parse, format!("line {line}: {what}"))
}

impl<'a> Entries<'a> {
    /// Reads `text`, which may have only the given `keys`.
    pub fn parse(text: &'a str, keys: &[&str]) -> Result<Self> {
        let text = text.trim_start_matches('\u{feff}');
        let table = DeTable::parse(text).map_err(|error| {
            let what = format!("{}; a fraction or a formula needs quotes, as in \"1/2\"", error.message());
            at_line(text, error.span().map_or(0, |span| span.start), &what)
        })?;
        if let Some(key) = table.get_ref().keys().find(|key| !keys.contains(&key.get_ref().as_ref())) {
            let what = format!(
                "`{}` is not a key of this kind of method; it has {}",
                excerpt(key.get_ref()),
                keys.join(", ")
            );
            return Err(at_line(text, key.span().start, &what));
        }
        Ok(Self { text, table: table.into_inner() })
    }

    pub fn missing(key: &str) -> Error {
        Error::new(ErrorKind::Parse, format!("`{key}` is missing; add a line `{key} = […]`"))
    }

    pub fn list(&self, key: &str) -> Result<Option<Vec<Coefficient>>> {
        self.table.get(key).map(|value| self.coefficients(value, &format!("`{key}`"))).transpose()
    }

    pub fn rows(&self, key: &str) -> Result<Option<Vec<Vec<Coefficient>>>> {
        let Some(value) = self.table.get(key) else { return Ok(None) };
        let rows = self.array(value, &format!("`{key}`"))?.iter().enumerate();
        rows.map(|(i, row)| self.coefficients(row, &format!("row {} of `{key}`", i + 1)))
            .collect::<Result<_>>()
            .map(Some)
    }

    pub fn order(&self) -> Result<Option<u32>> {
        let read = |value: &Value<'a>| {
            let order = number(value).and_then(|text| text.trim().parse().ok());
            order.ok_or_else(|| self.at(value, "`order` must be a whole number"))
        };
        self.table.get("order").map(read).transpose()
    }

    pub fn label(&self) -> Result<String> {
        let read = |value: &Value<'a>| {
            value.get_ref().as_str().map(excerpt).ok_or_else(|| self.at(value, "`name` must be a string"))
        };
        let name = self.table.get("name").map(read).transpose()?;
        Ok(format!("name={}", name.as_deref().unwrap_or("unnamed")))
    }

    fn at(&self, value: &Value<'a>, what: &str) -> Error {
        at_line(self.text, value.span().start, what)
    }

    fn array<'v>(&self, value: &'v Value<'a>, place: &str) -> Result<&'v [Value<'a>]> {
        match value.get_ref() {
            DeValue::Array(entries) => Ok(entries),
            _ => Err(self.at(value, &format!("{place} must be a list in square brackets"))),
        }
    }

    fn coefficients(&self, value: &Value<'a>, place: &str) -> Result<Vec<Coefficient>> {
        let read = |entry: &Value<'a>| {
            let unusable =
                || self.at(entry, &format!("{place} must hold decimal numbers, or formulas in quotes"));
            let text = number(entry).ok_or_else(unusable)?;
            Coefficient::parse(text, place).map_err(|error| self.at(entry, error.message()))
        };
        self.array(value, place)?.iter().map(read).collect()
    }
}

/// The digits as they are written, so that a decimal never passes through `f64`.
fn number<'v>(value: &'v Value<'_>) -> Option<&'v str> {
    match value.get_ref() {
        DeValue::String(text) => Some(text),
        DeValue::Integer(number) if number.radix() == 10 => Some(number.as_str()),
        DeValue::Float(number) => Some(number.as_str()),
        _ => None,
    }
}
