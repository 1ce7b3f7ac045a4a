//! Tests of model files, through the public API.

mod classes;
mod conservation;
mod digits;
mod files;
mod formulas;
mod fractional;
mod growth;
mod kernels;
mod lowering;
mod messages;
mod more_classes;
mod narrow;
mod nesting;
mod rearranged;
mod robustness;
mod roots;
mod solved;
mod taylor;
mod uniqueness;
mod well_posed;

// For its compiled methods.
extern crate hereditas_jobs as _;

use hereditas_model::Model;
use proptest::test_runner::{Config as ProptestConfig, RngSeed};

/// A model from statements that are separated by semicolons.
fn model(statements: &str) -> Model {
    Model::parse(&statements.replace(';', "\n")).unwrap_or_else(|error| panic!("{statements}: {error}"))
}

#[track_caller]
fn assert_close(found: f64, wanted: f64, tolerance: f64) {
    assert!((found - wanted).abs() <= tolerance * wanted.abs().max(1.0), "found {found}, wanted {wanted}");
}

/// `PROPTEST_CASES` and `PROPTEST_RNG_SEED` turn a property test into a longer search.
fn config(cases: u32) -> ProptestConfig {
    let mut config = ProptestConfig { failure_persistence: None, ..ProptestConfig::default() };
    if config.rng_seed == RngSeed::Random {
        (config.rng_seed, config.cases) = (RngSeed::Fixed(1), cases);
    }
    config
}
