//! The `# expect 20 digits` lines in `tests/models`, to all of those digits.

use hereditas::prelude::*;
use hereditas_methods::{Digits, solve};
use hereditas_model::Model;

fn check(text: &str) -> usize {
    let lines: Vec<_> = text.lines().filter_map(|line| line.strip_prefix("# expect 20 digits at ")).collect();
    if lines.is_empty() {
        return 0;
    }
    let model = Model::parse(text).unwrap();
    let solution =
        solve(&model.build::<Dd>().unwrap(), Digits(20)).unwrap_or_else(|error| panic!("{text}{error}"));
    let value = |formula: &str| model.constants(formula).unwrap()[0].value::<Dd>();
    for (time, values) in lines.iter().map(|line| line.split_once(": ").unwrap()) {
        let time = if time == "end" { solution.interval().end } else { value(time) };
        for (name, wanted) in values.split(", ").map(|pair| pair.split_once(" = ").unwrap()) {
            let (found, size) = match model.columns().iter().position(|column| column == name) {
                Some(column) => {
                    let sizes = (0..=solution.steps()).map(|point| solution.mesh_value(point)[column].abs());
                    (solution.at(time).unwrap()[column], sizes.fold(Dd::zero(), Dd::max))
                }
                None => (time, time),
            };
            let error = ((found - value(wanted)) / size).abs().to_f64();
            assert!(error <= 1e-20, "{text}{name} is off by {error:e}");
        }
    }
    lines.len()
}

#[test]
fn the_expected_values_hold_to_twenty_digits() {
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/models")).unwrap();
    let texts = files.filter_map(|file| std::fs::read_to_string(file.unwrap().path()).ok());
    assert!(texts.map(|text| check(&text)).sum::<usize>() >= 12);
}
