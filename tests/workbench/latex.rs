//! LaTeX holds only what plain pdfLaTeX can set, and fits a page.

use hereditas::prelude::*;
use hereditas::report::Table;
use hereditas::stability::StabilityReport;
use hereditas::study::{TradeoffReport, VerificationReport};
use hereditas_methods::tables::TablesReport;

use crate::toys::saved_path;

fn cell(text: &str) -> String {
    let latex = Table::new(["x"]).row([text]).render(Format::Latex);
    latex.lines().nth(5).unwrap().trim_end_matches([' ', '\\']).to_owned()
}

/// ASCII, in which braces and formulas are closed.
#[track_caller]
fn assert_well_formed(latex: &str) {
    let bare = latex.replace(r"\\", "").replace(r"\{", "").replace(r"\}", "").replace(r"\$", "");
    assert!(latex.is_ascii() && bare.matches('$').count().is_multiple_of(2), "{latex}");
    assert_eq!(bare.matches('{').count(), bare.matches('}').count(), "{latex}");
}

#[test]
fn symbols_and_indices_become_formulas() {
    assert_eq!(cell("y₁₂ ≤ ∫ x⁻¹"), r"y$_{12}$ $\le$ $\int$ x$^{-1}$");
    assert_eq!(cell("x\u{304} − y′"), r"\={x} $-$ y$^{\prime}$");
    assert_eq!(cell("Weinmüller --r y''"), "Weinmüller -{}-r y'{}'");
    assert_eq!(cell("ж中"), "{[}U+0436{]}{[}U+4E2D{]}");
}

#[test]
fn no_character_beyond_the_latin_letters_is_passed_on() {
    let text: String = ('\u{17f}'..='\u{2fff}').filter(|&c| !"–—‘’“”…".contains(c)).collect();
    assert_well_formed(&Table::new([&text]).title(&text).row([&text]).render(Format::Latex));
}

#[test]
fn the_built_in_reports_are_well_formed() {
    assert_well_formed(&StabilityReport::load(saved_path("stability")).unwrap().render(Format::Latex));
    assert_well_formed(&TablesReport::load(saved_path("tables")).unwrap().render(Format::Latex));
    assert_well_formed(&VerificationReport::load(saved_path("verification")).unwrap().render(Format::Latex));
    let tradeoff = TradeoffReport::load(saved_path("tradeoff")).unwrap();
    assert_well_formed(&tradeoff.render(Format::Latex));
    #[cfg(feature = "plot")]
    {
        let picture = Plot::tradeoff(&tradeoff).title(r"50% \input{x}").to_latex();
        assert_well_formed(&picture);
        assert!(
            picture.contains(r"50\% \textbackslash{}input\{x\}")
                && picture.contains(r"10\textsuperscript{$-$")
        );
    }
}

#[test]
fn an_authors_formula_replaces_whole_names_in_the_header_alone() {
    let table = Table::new(["a", "max a_1 $a$"]).row(["a", "$a$"]).math("a", r"\alpha");
    let latex = table.render(Format::Latex);
    assert!(
        latex.contains(r"$\alpha$ & max a\_1 \$$\alpha$\$ \\") && latex.contains(r"a        & \$a\$"),
        "{latex}"
    );
    assert!(!table.render(Format::Markdown).contains("alpha"));
}

#[test]
fn long_and_wide_tables_are_broken_without_loss() {
    let words = "word ".repeat(60);
    let table = (0..50)
        .fold(Table::new(["n", "text"]).note(&words), |table, n| table.row([n.to_string(), words.clone()]));
    let latex = table.render(Format::Latex);
    assert_well_formed(&latex);
    assert_eq!(latex.matches("word").count(), 51 * 60);
    assert!(
        latex.split("\n\n").all(|part| part.matches(r"\\").count() < 50)
            && !latex.contains(&"word ".repeat(17))
    );
}
