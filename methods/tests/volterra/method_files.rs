//! Methods from TOML, and faults in it.

use hereditas_methods::prelude::*;

use crate::observed::{errors, named, refusal};

#[test]
fn formulas_and_decimals_are_exact_in_every_type() {
    let gauss = r#"
        a = [[0.25, "1/4 − sqrt(3)/6"], ["(3 + 2*3^(1/2))/12", "2**-2"]]  # Gauss
        b = ["sin(pi/6)", 5e-1]
        order = 4"#;
    let (read, problem) =
        (RungeKutta::from_toml(gauss).unwrap(), named(catalogue::ode::<Dd>(), "cubic-decay"));
    let [read, built] = [read, RungeKutta::named("gauss2").unwrap()]
        .map(|method| method.solve(&problem, 9).unwrap().last()[0]);
    assert!((read - built).abs().to_f64() < 1e-30);
    let tenth = LinearMultistep::from_toml("alpha = [-1, +1]\nbeta = [0.1, 0.9]").unwrap();
    assert!(errors(&tenth, &problem, 100)[0] < 1e-3);
}

#[test]
fn rounded_coefficients_serve_only_to_their_digits() {
    let text = "a = [[], [0.5], [-1, 2]]\nb = [0.1666666666666667, 0.6666666666666667, 0.1666666666666667]";
    let method = RungeKutta::from_toml(text).unwrap();
    assert_eq!(method.analysis().map(|found| (found.order, found.rounded_to)).unwrap(), (3, Some(16)));
    assert!(errors(&method, &named(catalogue::ode::<f64>(), "cubic-decay"), 100)[0] < 1e-7);
    refusal(
        method.solve(&named(catalogue::ode::<Dd>(), "decay"), 8),
        ErrorKind::InsufficientPrecision,
        "exact formulas",
    );
}

#[test]
fn files_are_read_as_editors_save_them() {
    let text = "# Müller\r\na = [[], [\"1/2\"]]\r\nb = [0, 1]\r\n";
    let wide = |bytes: fn(u16) -> [u8; 2]| format!("\u{feff}{text}").encode_utf16().flat_map(bytes).collect();
    let latin = text.chars().map(|c| c as u8).collect();
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("midpoint.toml");
    for bytes in
        [format!("\u{feff}{text}").into_bytes(), wide(u16::to_le_bytes), wide(u16::to_be_bytes), latin]
    {
        std::fs::write(&path, bytes).unwrap();
        assert_eq!(RungeKutta::from_file(&path).unwrap().analysis().unwrap().order, 2);
    }
    refusal(LinearMultistep::from_file(&path), ErrorKind::Parse, "midpoint.toml: line 2: `a` is not a key");
    refusal(RungeKutta::from_file(path.with_extension("none")), ErrorKind::Io, "cannot be read");
}

#[test]
fn faults_are_named_with_their_place() {
    let deep = format!("a = [[]]\nb = [\"{}1\"]", "(".repeat(100_000));
    let faults = [
        ("", "`a` is missing"),
        ("a = [[], [1/2]]\nb = [0, 1]", "line 1"),
        ("a = [[], [\"1/0\"]]\nb = [0, 1]", "row 2 of `a` cannot be used: it has no finite value"),
        ("a = [[]]\nb = [\"2sqrt(2)\"]", "line 2: `2sqrt(2)` in `b` cannot be used: an operator is missing"),
        ("a = [[]]\nb = [\"0,5\"]", "operator is missing"),
        ("a = [[]]\nb = [\"x\"]", "`x` is unknown"),
        ("a = [[]]\nb = [\"\"]", "missing"),
        ("a = [[]]\nb = [nan]", "`nan` is unknown"),
        ("a = [[]]\nb = [true]", "must hold decimal numbers"),
        ("a = [1]\nb = [1]", "row 1 of `a` must be a list"),
        ("a = [[\"1/2\"]]\nb = [0, 1]", "needs 2 rows"),
        ("a = [[1, 2]]\nb = [1]", "more entries"),
        ("a = []\nb = []", "1 to 64"),
        ("a = [[]]\nb = [1]\norder = -1", "line 3: `order` must be a whole number"),
        ("a = [[]]\nb = [1]\nembeded = [1]", "`embeded` is not a key"),
        ("a = [[]]\nb = [1]\ndense = [[2]]", "must add up"),
        (&deep, "more than 200 operations"),
    ];
    for (text, words) in faults {
        let error = RungeKutta::from_toml(text).unwrap_err();
        assert!(error.message().contains(words), "{error}");
    }
    refusal(LinearMultistep::new("", "-1, 1", "1"), ErrorKind::DimensionMismatch, "end `beta` in 0");
    refusal(LinearMultistep::new("", "1, 0", "1, 0"), ErrorKind::InvalidInput, "must not be zero");
    refusal(LinearMultistep::named("bdf99"), ErrorKind::InvalidInput, "1 to 12 steps");
    refusal(RungeKutta::named("gauss0"), ErrorKind::InvalidInput, "1 to 12 stages");
    refusal(RungeKutta::named("rk5"), ErrorKind::InvalidInput, "there are euler");
}
