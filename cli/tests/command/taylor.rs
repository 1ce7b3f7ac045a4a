//! The Taylor method as a built-in one.

use std::fs;

use crate::harness::*;

#[test]
fn chaos_and_a_delay_get_their_digits() {
    let cases = [
        ("lorenz.eq", "x", 30, "-4.902687541134645731903939294270130499144851237416"),
        ("mackey_glass.eq", "y", 20, "1.152515099992761479367975"),
    ];
    for (file, unknown, digits, truth) in cases {
        let digits = if cfg!(feature = "rug") { digits } else { 18 };
        let model = fs::read(samples().join(file)).unwrap();
        let solved =
            run(&format!("solve - --method taylor --digits {digits} --format csv"), model).succeeded();
        assert_near(*solved.column(unknown).last().unwrap(), number(truth), 2.0 * 10f64.powi(-digits));
    }
}

#[test]
fn the_order_is_an_option_and_other_models_are_refused() {
    let solved = run("solve - --method taylor:order=2 --steps 1 --format csv", DECAY).succeeded();
    assert_near(*solved.column("y").last().unwrap(), number("0.5"), 1e-15);
    run("solve - --method taylor:order=0", DECAY).refused(2, &["from 1 to 500"]);
    run("solve - --method taylor", MEMORY).refused(2, &["taylor does not take integrals", "line 3"]);
}
