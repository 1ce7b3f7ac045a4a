//! A faulty model is refused with its line and its cause.

use hereditas_model::Model;

#[track_caller]
fn assert_refused(text: &str, line: Option<usize>, saying: &str) {
    let error = Model::parse(&text.replace(';', "\n")).expect_err(text);
    assert!(error.to_string().contains(saying), "{text}: `{error}` lacks `{saying}`");
    assert_eq!(error.line(), line, "{text}: {error}");
}

#[test]
fn a_fault_in_an_equation_is_named() {
    let cases = [
        ("y' = -rte*y", "did you mean `rate`?"),
        ("y' = Sin(t)", "did you mean `sin`? Letter case"),
        ("Y' = 1", "did you mean `y`?"),
        ("y' = 2y", "write `2*y`"),
        ("y' = 2 (y + 1)", "multiplication needs `*`"),
        ("y' = (y + 1)(y - 1)", "multiplication needs `*`"),
        ("y' = rate(1 - y)", "write `rate*(…)`"),
        ("y' = t(1 - y)", "write `t*(…)`"),
        ("y' = ty", "did you mean `t*y`?"),
        ("y' = 0,5*y", "decimal comma"),
        ("y' = max(y, 0,5)", "decimal comma"),
        ("y' = y(t - 0,5)", "decimals have a point"),
        ("y' = 1.2.3", "decimal point too many"),
        ("dy/dt = y", "write `y'`"),
        ("y' = sin t", "a function needs brackets"),
        ("y' = sin^2(t)", "multiplication needs `*`, and a function needs brackets"),
        ("y' = arctan(y)", "`atan`"),
        ("y' = |y|", "abs(x)"),
        ("y' = (y + 1", "never closed"),
        ("y' == y", "single `=`"),
        ("y' = if(y, 1, 2)", "must be a comparison"),
        ("y' = if(y < 1, 2)", "takes 3 arguments"),
        ("y' = integral(y, s)", "write `y(s)` or `y(t)`"),
        ("y' = integral(y(s))", "2 or 4 arguments"),
        ("y' = integral(y(s), u)", "`s` is not defined"),
        ("y' = integral((y(s))', s)", "ambiguous"),
        ("y' = integral(y(s)/(t - s), s)", "diverges"),
        ("y' = integral(y(s), s, 0, 1)", "reads the future"),
        ("y' = -y(t + 1)", "`y(t + 1)` reads the future"),
        ("y' = y(2*t)", "`y(2*t)` reads the future"),
        ("k = 2", "write `let k = …`"),
        ("rate = 3", "no unknown"),
        ("let rate = 3", "already defined on line 3"),
        ("y(0) = t", "cannot depend on `t`"),
        ("history y = y(0)", "not on unknowns"),
        ("histroy y = 1", "did you mean `history`?"),
        ("stop when y < 0", "stop when y = 0"),
    ];
    for (line, saying) in cases {
        assert_refused(&format!("var y; t = 0 .. 1; let rate = 2; {line}"), Some(4), saying);
    }
}

#[test]
fn a_fault_in_the_whole_is_named() {
    let cases = [
        ("", None, "no unknowns"),
        ("var y; y' = 1", None, "no interval"),
        ("var y; t = 1 .. 1; y' = 1", Some(2), "must end after"),
        ("var y; t = 0 .. 1/0; y' = 1", Some(2), "not a finite number"),
        ("var y; t = 0 .. t; y' = 1", Some(2), "must be a constant"),
        ("var y, z; t = 0 .. 1; y' = z", None, "2 unknowns but 1 equation"),
        ("var y; t = 0 .. 1; y' = 1; y = 2", Some(4), "`y = 2` is one too many"),
        ("var y, z; t = 0 .. 1; y' = 1; y = t", Some(1), "`z` occurs in no equation"),
        ("var y; t = 0 .. 1; y' = 1; y(2) = 0", Some(4), "outside the interval"),
        ("var y; t = 0 .. 1; y' = 1; y(0) = 0; y(0) = 1", Some(5), "another initial value, on line 4"),
        ("var y; t = 0 .. 1; y' = 1; y''(0) = 0", Some(4), "higher derivative"),
        ("var y; t = 0 .. 1; y' = 1; y(0) = log(0)", Some(4), "not a finite number"),
        ("var y; t = 0 .. 1; let a = b; let b = a; y' = a", Some(4), "in terms of itself"),
        ("var y; t = 0 .. 1; let r = 2*y; y' = integral(r, s)", Some(3), "`r(s)` or `r(t)`"),
        ("var y; t = 0 .. 1; let a = 2*t; let f(t) = a + t; y' = f(t - 1)", Some(4), "write `a(t)`"),
        ("var y; t = 0 .. 1; y' = 1; + y", Some(4), "end the line before this one with the operator"),
    ];
    for (text, line, saying) in cases {
        assert_refused(text, line, saying);
    }
}

#[test]
fn a_kernel_that_makes_up_for_its_pole_is_accepted() {
    assert!(Model::parse("var y\nt = 0 .. 1\ny' = integral(log(y(t)/y(s))/(t - s), s)").is_ok());
}

#[test]
fn a_faulty_setting_is_named() {
    let cases = [
        ("rte", "1", "did you mean `rate`?"),
        ("y", "1", "only constants"),
        ("rate", "0,5", "decimal point"),
        ("rate", "", "cannot set `rate=`"),
        ("rate", "fast", "`fast` is not defined"),
    ];
    for (name, value, saying) in cases {
        let error =
            Model::parse_with("var y\nt = 0 .. 1\nlet rate = 2\ny' = rate", &[(name, value)]).unwrap_err();
        assert!(error.to_string().contains(saying) && error.span().is_none(), "{error}");
    }
}
