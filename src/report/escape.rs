//! Keeping text from users plain in each format.

/// One line without control characters, which would move a terminal's cursor or break a row.
pub(super) fn plain(text: &str) -> String {
    let is_invisible = |c: char| {
        c.is_control()
            || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    text.chars().map(|c| if is_invisible(c) { ' ' } else { c }).collect()
}

pub(super) fn csv(text: &str) -> String {
    let mut text = plain(text);
    // A spreadsheet would run this as a formula.
    if text.trim_start().starts_with(['=', '+', '-', '@']) {
        text.insert(0, '\'');
    }
    if text.contains([',', '"', ';']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}

pub(super) fn markdown(text: &str) -> String {
    let mut escaped = String::new();
    for c in plain(text).chars() {
        if "\\`*_[]<>|&~$#!@".contains(c) {
            escaped.push('\\');
        }
        escaped.push(c);
    }
    escaped
}

/// As [`markdown`], for text that starts a line, where it could also start a list or a rule.
pub(super) fn markdown_paragraph(text: &str) -> String {
    let mut escaped = markdown(text).trim_start().to_owned();
    let marker = escaped.find(|c: char| !c.is_ascii_digit()).unwrap_or(0);
    if escaped[marker..].starts_with(['-', '+', '=', '.', ')']) {
        escaped.insert(marker, '\\');
    }
    escaped
}
