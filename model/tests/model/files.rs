//! Files as people save them mean what the clean file means.

use hereditas::prelude::*;
use hereditas::problem::causal::State;
use hereditas_model::{Model, decode};

use crate::assert_close;

const CLEAN: &str =
    "# café\nvar y\nt = 0 .. 2\nlet mu = 1e-2\ny'' = -mu*y' +\n  2*sin(pi*t)*y^2\ny(0) = 0.5\n";

#[track_caller]
fn assert_reads_as_clean(bytes: &[u8]) {
    let problem = Model::parse(&decode(bytes).unwrap()).unwrap().build::<f64>().unwrap();
    let mut residuals = [0.0; 2];
    problem.residual_at(&State::new(0.5, &[3.0, 5.0], &[5.0, 7.0], &[], &[]), &mut residuals);
    assert_close(residuals[0], 7.0 + 0.05 - 18.0, 1e-15);
    assert_eq!((problem.interval(), problem.given_values()), (0.0..2.0, &[(0, 0.5)][..]));
}

#[test]
fn encodings_are_recognised() {
    for mark in ["", "\u{feff}"] {
        let text = format!("{mark}{}", CLEAN.replace('\n', "\r\n"));
        assert_reads_as_clean(text.as_bytes());
        assert_reads_as_clean(&text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
        assert_reads_as_clean(&text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>());
    }
    let windows_1252: Vec<u8> = CLEAN.chars().map(|c| if c == '\'' { 0x92 } else { c as u8 }).collect();
    assert_reads_as_clean(&windows_1252);
}

#[test]
fn typeset_symbols_are_read_as_plain_ones() {
    let changes = [
        ("\n", "\r"),
        ("\n", "  \n\n"),
        (" ", "\t"),
        (" ", "\u{a0}"),
        (" ", "\u{202f}"),
        ("-", "−"),
        ("-", "–"),
        ("'", "′"),
        ("'", "’"),
        ("''", "″"),
        ("*", "·"),
        ("*", "×"),
        ("pi", "π"),
        ("mu", "μ"),
        ("y(", "𝑦("),
        ("^2", "²"),
        ("^", "**"),
        (" .. ", ".."),
        ("..", "…"),
        ("var", "Var"),
    ];
    for (plain, typeset) in changes {
        assert_reads_as_clean(CLEAN.replace(plain, typeset).as_bytes());
    }
}

#[test]
fn what_is_not_text_is_refused() {
    for bytes in [&b"\xff\xfev\0a"[..], b"\x7fELF\0\0\0\0\x01\0"] {
        assert!(decode(bytes).unwrap_err().message().contains("not text"));
    }
}
