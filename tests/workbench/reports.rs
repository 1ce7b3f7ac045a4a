//! Tables in every format, and text that must stay text.

use hereditas::prelude::*;
use hereditas::report::{Cell, Table};
use serde_json::{Value, json};

use crate::toys::{assert_close, euler_error, euler_study};

fn sample() -> Table {
    Table::new(["name", "error"])
        .title("Title")
        .row(["a".into(), Cell::scientific(-1.256e-7, 3)])
        .row(["b"])
        .note("Note")
}

#[test]
fn each_format_has_its_layout() {
    let table = sample();
    assert_eq!(
        table.render(Format::Table),
        "Title\nname     error\n----  --------\na     -1.26e-7\nb\nNote\n"
    );
    assert_eq!(table.render(Format::Csv), "name,error\na,-1.256e-7\nb,\n");
    assert_eq!(
        table.render(Format::Markdown),
        "Title\n\n| name |    error |\n| ---- | -------: |\n| a    | -1.26e-7 |\n| b    |          |\n\nNote\n"
    );
    let latex = table.render(Format::Latex);
    assert!(latex.starts_with("\\begin{tabular}{lr}\n") && latex.ends_with("\\end{tabular}\n"));
    assert!(latex.contains("a    & $-1.26\\times10^{-7}$ \\\\\n"), "{latex}");
    let data: Value = table.render(Format::Json).parse().unwrap();
    assert_eq!(data["rows"], json!([["a", -1.256e-7], ["b", null]]));
}

#[test]
fn text_is_never_read_as_markup_or_a_formula() {
    let cell = |text: &str, format| Table::new(["x"]).row([text]).render(format);
    let escapes = [
        ("a,\"b\"", Format::Csv, "\n\"a,\"\"b\"\"\"\n"),
        ("=1+2", Format::Csv, "\n'=1+2\n"),
        ("a\nb\u{1b}[2J", Format::Table, "\na b [2J\n"),
        ("a|<b>*c*", Format::Markdown, r"a\|\<b\>\*c\*"),
        (r"\x{y}_1 & 5% $", Format::Latex, r"\textbackslash{}x\{y\}\_1 \& 5\% \$"),
        ("[λ]", Format::Latex, r"{[}$\lambda${]}"),
    ];
    for (text, format, expected) in escapes {
        assert!(cell(text, format).contains(expected), "{}", cell(text, format));
        assert_eq!(cell(text, Format::Json).parse::<Value>().unwrap()["rows"][0][0], text);
    }
    assert!(Table::new(["x"]).title("1. item").render(Format::Markdown).starts_with(r"1\. item"));
}

#[test]
fn wide_numbers_are_strings_in_json() {
    let row = [Cell::real(Dd::pi(), 25), Cell::real(0.5, 3), Cell::fixed(f64::INFINITY, 2), u64::MAX.into()];
    let data: Value = Table::new(["a"]).row(row).render(Format::Json).parse().unwrap();
    assert_eq!(data["rows"][0], json!(["3.141592653589793238462643e0", 0.5, "inf", "18446744073709551615"]));
}

#[test]
fn a_study_prints_its_figures_and_its_verdict() {
    let study = euler_study::<f64>();
    assert!(study.to_string().ends_with("order 0.98, claimed 1, confirmed"), "{study}");
    let csv = study.render(Format::Csv);
    let rows: Vec<Vec<&str>> = csv.lines().map(|line| line.split(',').collect()).collect();
    assert_eq!((&rows[0][..3], rows[1][0], rows[1][2]), (&["steps", "error", "order"][..], "16", ""));
    assert_close(rows[3][1].parse().unwrap(), euler_error(64), 1e-12);
    assert_eq!("LaTeX".parse::<Format>().unwrap(), Format::Latex);
    assert_eq!("xml".parse::<Format>().unwrap_err().kind(), ErrorKind::InvalidInput);
}
