use hereditas::report::{Cell, Format, Table};

#[test]
fn what_is_shown_changes_neither_csv_nor_json() {
    let render = |cell: Cell, format| Table::new(["x", "y"]).row([cell, 1.into()]).render(format);
    for cell in [Cell::fixed(-1.5, 1), Cell::from(u64::MAX), Cell::from("=1"), Cell::empty()] {
        for shown in ["2", "about \\2", ""] {
            for format in [Format::Csv, Format::Json] {
                assert_eq!(render(cell.clone().shown_as(shown), format), render(cell.clone(), format));
            }
        }
        assert!(render(cell.shown_as("\\input"), Format::Latex).contains("\\textbackslash{}input"));
    }
}
