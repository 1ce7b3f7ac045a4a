//! What `solve` prints.

use hereditas::prelude::*;

use crate::harness::*;

const FALL: &str = "var h\nt = 0 .. 5\nh'' = -1\nh(0) = 1\nh'(0) = 0\nstop when h = 0\n";

#[test]
fn the_default_is_eight_digits_on_an_even_grid() {
    let run = run("solve - --format csv", MEMORY).succeeded();
    assert_eq!(run.header(), ["t", "y"]);
    let times = run.column("t");
    assert_eq!(times.len(), 101);
    for (i, (&t, y)) in times.iter().zip(run.column("y")).enumerate() {
        assert_near(t, Wide::ratio(i as i64, 50), 1e-30);
        assert_near(y, t.cos(), 1e-8);
    }
    assert!(run.out.contains("\n0.000000000e0,1.000000000e0\n"), "{}", run.out);
    assert!(run.err.starts_with("8 digits") && run.err.contains("estimated error"), "{}", run.err);
}

#[test]
fn derivatives_below_the_highest_follow_their_unknown() {
    let model = "var y, z\nx = 0 .. 1\ny'' = -y\nz = y^2\ny(0) = 0\ny'(0) = 1";
    let run = run("solve - --format csv --at 1 --digits 20", model).succeeded();
    assert_eq!(run.header(), ["x", "y", "y'", "z"]);
    assert_near(run.column("y'")[0], Wide::one().cos(), 1e-20);
}

#[test]
fn points_keep_their_order_and_may_be_negative_or_formulas() {
    let model = "var y\nt = -1 .. 2\nlet a = 1/3\ny' = y\ny(-1) = exp(-1)";
    let run = run("solve - --format csv --digits 20 --at -0.5,pi/2,a,-1,2,a", model).succeeded();
    let third = Wide::ratio(1, 3);
    let times = [number("-0.5"), Wide::frac_pi_2(), third, number("-1"), number("2"), third];
    assert_eq!(run.column("y").len(), times.len());
    times.iter().zip(run.column("y")).for_each(|(t, y)| assert_near(y, t.exp(), 7.4e-20));
}

#[test]
fn times_far_from_zero_keep_their_digits() {
    let model = "var y\nt = 1e9 .. 1e9 + 1\ny' = 1\ny(1e9) = 0";
    let run = run("solve - --format csv --digits 10 --at 1e9+0.1", model).succeeded();
    assert_near(run.column("t")[0], number("1000000000.1"), 1e-10);
    assert_near(run.column("y")[0], number("0.1"), 1e-10);
}

#[test]
fn the_last_row_is_the_crossing() {
    let root = Wide::int(2).sqrt();
    for (points, rows) in [("", 101), ("--at 1", 2), ("--at 0.5,1,3,4", 3)] {
        let run = run(&format!("solve - --format csv --digits 12 {points}"), FALL).succeeded();
        let times = run.column("t");
        assert_eq!(times.len(), rows);
        assert_near(times[rows - 1], root, 5e-12);
        assert!(run.err.contains("stopped at t = 1.41421356237"), "{}", run.err);
    }
    let never = run("solve - --format csv", FALL.replace("h = 0", "h = 3")).succeeded();
    assert_eq!(never.column("t")[100], Wide::int(5));
    assert!(never.err.contains("never met"));
}

#[test]
fn settings_override_constants_exactly() {
    let run = run("solve - --format csv --digits 22 --at 1 --set k=0.1", DECAY).succeeded();
    assert_near(run.column("y")[0], number("-0.1").exp(), 1e-22);
}

#[test]
fn json_holds_wide_numbers_as_strings() {
    let narrow = run("solve - --format json --at 1", DECAY).json();
    assert_eq!(narrow["columns"], serde_json::json!(["t", "y"]));
    assert_eq!(narrow["digits"], 8);
    assert!(run("solve - --format json --at 1 --precision dd", DECAY).json()["rows"][0][1].is_string());
    assert!((narrow["rows"][0][1].as_f64().unwrap() - (-1f64).exp()).abs() < 1e-8);
    let wide = run("solve - --format json --at 1 --digits 22", DECAY).json();
    assert_near(number(wide["rows"][0][1].as_str().unwrap()), number("-1").exp(), 1e-22);
}

#[test]
fn a_table_shows_plain_decimals() {
    let table =
        run("solve - --digits 4 --at 0,0.25,1", "var y\nt = 0 .. 1\ny' = 8\ny(0) = -1").succeeded().out;
    assert_eq!(table, "   t         y\n----  --------\n0.00  -1.00000\n0.25   1.00000\n1.00   7.00000\n");
}

#[test]
fn tolerances_and_steps_promise_nothing() {
    for (how, tolerance) in [
        ("--rtol 1e-7 --atol 1e-9", 1e-6),
        ("--rtol 1e-20", 1e-19),
        ("--steps 40", 1e-9),
        ("--steps 20 --precision f32", 1e-5),
        ("--steps 20 --precision 100 --method collocation:nodes=gauss7", 1e-25),
    ] {
        let run = run(&format!("solve - --format csv --at 2 {how}"), MEMORY).succeeded();
        assert_near(run.column("y")[0], Wide::int(2).cos(), tolerance);
        assert!(run.err.starts_with("no digits promised"), "{}", run.err);
    }
}

#[test]
fn the_estimate_for_equal_steps_is_near_the_error() {
    let values = run("solve - --format json --method implicit-euler --steps 50 --at 1", DECAY).json();
    let error = 1.02f64.powi(-50) - (-1f64).exp();
    assert!((values["rows"][0][1].as_f64().unwrap() - 1.02f64.powi(-50)).abs() < 1e-14);
    assert!((values["error_estimate"][0].as_f64().unwrap() / error - 1.0).abs() < 0.1, "{values}");
}

#[test]
fn a_method_of_equal_steps_keeps_the_promise_or_says_that_it_cannot() {
    let kept = run("solve - --format csv --method hermite:r=3,nodes=19/20+1 --digits 16", MEMORY).succeeded();
    kept.column("t").iter().zip(kept.column("y")).for_each(|(t, y)| assert_near(y, t.cos(), 1e-16));
    run("solve - --method implicit-euler --digits 10", DECAY).refused(1, &["does not reach 10 digits"]);
}

#[test]
fn a_type_that_is_too_narrow_is_refused() {
    for how in
        ["--precision f64 --digits 20", "--precision f32", "--precision f64 --digits 20 --method collocation"]
    {
        assert_eq!(run(&format!("solve - {how}"), DECAY).refused(1, &["--precision"]).out, "");
    }
}

#[cfg(feature = "rug")]
#[test]
fn bits_choose_the_smallest_type_that_has_them() {
    for (bits, name) in [(24, "f32"), (25, "f64"), (107, "mp128"), (200, "mp256"), (1024, "mp1024")] {
        assert_eq!(
            run(&format!("solve - --format json --steps 2 --precision {bits}"), DECAY).json()["precision"],
            name
        );
    }
}

#[cfg(not(feature = "rug"))]
#[test]
fn more_digits_than_the_build_has_name_the_feature() {
    run("solve - --digits 40", DECAY).refused(1, &["--features rug"]);
    run("solve - --precision 256", DECAY).refused(2, &["--features rug"]);
}

#[test]
fn what_was_computed_before_a_failure_is_offered() {
    assert_eq!(run("solve -", BLOW_UP).refused(1, &["at x = ", "--partial"]).out, "");
    let partial = run("solve - --partial --format csv --at 0.5,1.5", BLOW_UP).refused(1, &["not checked"]);
    assert_near(partial.column("y")[0], Wide::int(2), 1e-6);
    assert_near(partial.column("x")[1], Wide::one(), 1e-3);
}

#[test]
fn a_broken_constraint_is_shown_with_its_line_and_residual() {
    let model = "var x, y\nt = 0 .. 1\nx' = y\n0 = 3*x - y\nx(0) = 3\ny(0) = 1";
    run("solve -", model).refused(1, &["line 4", "at t = 0", "residual", "8", "0 = 3*x - y"]);
}

#[test]
fn limits_name_their_options() {
    let long = "var y\nt = 0 .. 1e9\ny'' = -y\ny(0) = 1\ny'(0) = 0";
    run("solve - --max-steps 10", long).refused(1, &["--max-steps"]);
    run("solve - --time-limit 0.01", long).refused(1, &["--time-limit"]);
}
