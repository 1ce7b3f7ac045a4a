//! Files as people save them, files that the command writes, and names that must stay text.

use std::fs;

use crate::harness::*;

const CLEAN: &str = "var y\nt = 0 .. 1\nlet k = pi/4\ny' = -k*y + 2*integral(y(s), s)\ny(0) = 1\n";

#[test]
fn saved_and_pasted_forms_give_the_same_result() {
    let utf16 =
        |order: fn(u16) -> [u8; 2]| format!("\u{feff}{CLEAN}").encode_utf16().flat_map(order).collect();
    let variants: [Vec<u8>; 8] = [
        format!("\u{feff}{CLEAN}").into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        [b"# Weinm\xfcller\n", CLEAN.as_bytes()].concat(),
        CLEAN.replace('\n', "\r\n").into(),
        CLEAN.replace(' ', "\t").trim_end().into(),
        CLEAN.replace('k', "κ").into(),
        "var y\nt = 0 .. 1\nlet k = π/4\ny′\u{a0}= −k·y + 2×integral(y(s), s)\ny(0) = 1\n".into(),
    ];
    let expected = run("solve - --format csv", CLEAN).succeeded().out;
    for variant in variants {
        assert_eq!(run("solve - --format csv", variant).succeeded().out, expected);
    }
}

#[test]
fn a_fault_is_shown_in_its_line() {
    let model = "# décroissance\r\nvar y\r\nt = 0 .. 1\r\nlet rate = 2\r\ny' = -rte*y\r\ny(0) = 1\r\n";
    run("solve -", model).refused(2, &["line 5", ":5:7", "5 | y' = -rte*y", "^", "did you mean `rate`?"]);
}

#[test]
fn runaway_files_get_a_short_refusal() {
    let long_line = format!("var y\nt = 0 .. 1\ny(0) = 1\ny' = {0}oops{0}", " ".repeat(100_000));
    let deep = format!("var y\nt = 0 .. 1\ny(0) = 1\ny' = {}y", "(".repeat(100_000));
    for model in
        [long_line.into_bytes(), deep.into_bytes(), vec![b'#'; 5 << 20], vec![0, 159, 146, 150], vec![]]
    {
        assert!(run("solve -", model).refused(2, &[]).err.len() < 1000);
    }
}

#[test]
fn messages_cannot_steer_a_terminal() {
    let run = run("solve - --set \u{1b}[2J=1", "var y\nt = 0 .. 1\ny' = oops # \u{1b}[2J\u{7}\u{202e}\n");
    assert!(!run.refused(2, &[]).err.contains(['\u{1b}', '\u{7}', '\u{202e}']));
}

#[test]
fn names_stay_plain_text_in_every_format() {
    let model = "var a_1, β\nτ = 0 .. 1\na_1'' = β\nβ = -a_1\na_1(0) = 1\na_1'(0) = 0";
    let folder = tempfile::tempdir().unwrap();
    let solve =
        |format: &str| run_in(folder.path(), &format!("solve - --plot p.svg --format {format}"), model);
    let names = ["τ", "a_1", "a_1'", "β"];
    assert_eq!(solve("csv").succeeded().header(), names);
    assert_eq!(solve("json").json()["columns"], serde_json::json!(names));
    let latex = solve("latex").succeeded().out;
    assert!(latex.is_ascii() && latex.contains(r"a\_1'") && latex.contains(r"$\beta$"), "{latex}");
    assert!(solve("markdown").succeeded().out.contains(r"a\_1"));
    let svg = fs::read_to_string(folder.path().join("p.svg")).unwrap();
    let drawing = roxmltree::Document::parse(&svg).unwrap();
    for name in names {
        assert!(
            drawing.descendants().any(|node| node.text().is_some_and(|text| text.trim() == name)),
            "{name}"
        );
    }
}

#[test]
fn markup_is_no_name() {
    for name in ["<script>", "=cmd()", "a\"b", r"\input{x}", "a&b", "@sum"] {
        let model = format!("var {name}\nt = 0 .. 1\n{name}' = 1\n{name}(0) = 0");
        assert_eq!(run("solve - --format csv", model).refused(2, &["line 1"]).out, "");
    }
}

#[test]
fn files_are_replaced_whole_or_not_at_all() {
    let folder = tempfile::tempdir().unwrap();
    let read = |name: &str| fs::read_to_string(folder.path().join(name)).unwrap();
    ["old.csv", "old.svg"].iter().for_each(|name| fs::write(folder.path().join(name), "old").unwrap());
    let call = "solve - --format csv --output old.csv --plot old.svg";
    run_in(folder.path(), call, BLOW_UP).refused(1, &[]);
    assert_eq!([read("old.csv"), read("old.svg")], ["old", "old"]);
    assert_eq!(run_in(folder.path(), call, DECAY).succeeded().out, "");
    assert_eq!(read("old.csv"), run("solve - --format csv", DECAY).out);
    assert!(read("old.svg").trim_end().ends_with("</svg>"));
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
}

#[test]
fn the_model_is_never_written_over() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("model.eq"), DECAY).unwrap();
    run_in(folder.path(), "solve model.eq --output ./model.eq", "").refused(2, &["is the model file"]);
    assert_eq!(fs::read_to_string(folder.path().join("model.eq")).unwrap(), DECAY);
}

#[cfg(unix)]
#[test]
fn a_link_is_written_through() {
    let folder = tempfile::tempdir().unwrap();
    let (file, link) = (folder.path().join("file"), folder.path().join("link"));
    fs::write(&file, "old").unwrap();
    std::os::unix::fs::symlink(&file, &link).unwrap();
    run_in(folder.path(), "methods --output link", "").succeeded();
    assert!(link.is_symlink() && fs::read_to_string(file).unwrap().contains("hermite"));
}
