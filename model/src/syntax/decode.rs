//! Text from a file, however it was saved.

use crate::error::ModelError;
use crate::limits::MAX_FILE_BYTES;

/// Windows-1252 from 0x80 to 0x9F. Above that it agrees with Unicode.
const WINDOWS_1252: &str = "€\u{fffd}‚ƒ„…†‡ˆ‰Š‹Œ\u{fffd}Ž\u{fffd}\u{fffd}‘’“”•–—˜™š›œ\u{fffd}žŸ";

/// The text of a model file, with plain line feeds.
///
/// It reads UTF-8 and UTF-16 with or without a byte-order mark, and UTF-32 with one. Bytes that
/// are not UTF-8 are read as Windows-1252.
///
/// ```
/// assert_eq!(hereditas_model::decode(b"\xef\xbb\xbfvar y # caf\xe9\r\n")?, "var y # café\n");
/// # Ok::<(), hereditas_model::ModelError>(())
/// ```
///
/// # Errors
/// If the file is too large, cut off inside a character, or not text.
pub fn decode(bytes: &[u8]) -> Result<String, ModelError> {
    check_size(bytes.len())?;
    let zeros = |parity: usize| bytes.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let text = match bytes {
        [0xff, 0xfe, 0, 0, rest @ ..] => utf32(rest, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, rest @ ..] => utf32(rest, u32::from_be_bytes),
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        _ if zeros(1) > bytes.len() / 8 => utf16(bytes, u16::from_le_bytes),
        _ if zeros(0) > bytes.len() / 8 => utf16(bytes, u16::from_be_bytes),
        _ => Some(utf8_or_windows_1252(bytes)),
    };
    let text = text.filter(|text| !text.contains('\0')).ok_or_else(|| {
        ModelError::new("the file is not text, or it is cut off").with_help("save it as plain text in UTF-8")
    })?;
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    let text = text.replace("\r\r\n", "\n").replace("\r\n", "\n");
    Ok(text.replace(super::lexer::ends_line, "\n"))
}

pub(super) fn check_size(bytes: usize) -> Result<(), ModelError> {
    if bytes > MAX_FILE_BYTES {
        return Err(ModelError::new(format!("the model is larger than {} MiB", MAX_FILE_BYTES >> 20)));
    }
    Ok(())
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Option<String> {
    let (units, []) = bytes.as_chunks() else { return None };
    char::decode_utf16(units.iter().copied().map(unit)).map(Result::ok).collect()
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Option<String> {
    let (units, []) = bytes.as_chunks() else { return None };
    units.iter().copied().map(unit).map(char::from_u32).collect()
}

fn utf8_or_windows_1252(bytes: &[u8]) -> String {
    let legacy = |&byte: &u8| WINDOWS_1252.chars().nth(usize::from(byte & 0x7f)).unwrap_or(char::from(byte));
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(legacy));
    }
    text
}
