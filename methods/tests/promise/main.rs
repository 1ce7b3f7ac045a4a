//! The promise of `Digits`, on seeded problems that mix everything the solver takes.
//!
//! `PROMISE_CASES` sets the number of problems and `PROMISE_SEED` the seed of the first.
//! `PROMISE_SECONDS` limits the time of each. With `--nocapture`, each is reported as it ends.

mod build;
mod draw;
mod truth;

// For its compiled methods.
extern crate hereditas_jobs as _;

use std::time::{Duration, Instant};

use hereditas_methods::prelude::*;

use crate::build::Model;
use crate::draw::Case;

#[cfg(feature = "rug")]
type Wide = Mp<4>;
#[cfg(not(feature = "rug"))]
type Wide = Dd;

/// Without multiprecision, double-double must also serve to check a result.
const MOST_DIGITS: u32 = if cfg!(feature = "rug") { 40 } else { 20 };

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().expect("a whole number"))
}

/// The largest error as a share of what the promise allows.
fn share_of_promise(case: &Case, solution: &Solution<Wide>) -> f64 {
    let (model, covered) = (Model::<Wide>::new(case), solution.interval());
    let (start, length) = (case.start.get::<Wide>(), covered.end - covered.start);
    let even = (0..=150).map(|k| covered.start + length * Wide::ratio(k, 150));
    let early = (1..20).map(|k| covered.start + length.times_power_of_two(-3 * k));
    let steps = solution.times().windows(2).step_by(solution.steps().div_ceil(100));
    let inside =
        steps.flat_map(|pair| [2, 41, 100].map(|k| pair[0] + (pair[1] - pair[0]) * Wide::ratio(k, 100)));
    let zeros = vec![Wide::zero(); case.rows.len()];
    let (mut errors, mut sizes) = (zeros.clone(), zeros);
    for t in even.chain(early).chain(inside).map(|t| t.max(start).min(covered.end)) {
        for (k, value) in solution.at(t).unwrap().into_iter().enumerate() {
            let exact = model.exact(k, t);
            assert!(exact.is_finite() && value.is_finite());
            (errors[k], sizes[k]) = (errors[k].max((value - exact).abs()), sizes[k].max(exact.abs()));
        }
    }
    let of_end = (covered.end - model.end()).abs() / case.length.get();
    let worst = errors.iter().zip(sizes).map(|(&error, size)| error / size).fold(of_end, Wide::max);
    (worst * Wide::int(10).powi(case.digits as i32)).to_f64()
}

#[test]
fn no_success_breaks_the_promise_and_nearly_all_succeed() {
    let (first, count) = (setting("PROMISE_SEED", 0), setting("PROMISE_CASES", 40));
    let (mut broken, mut refused, mut worst) = (Vec::new(), Vec::new(), 0.0_f64);
    for seed in first..first + count {
        let (case, began) = (Case::draw(seed, MOST_DIGITS), Instant::now());
        let control = Control::new().time_limit(Duration::from_secs(setting("PROMISE_SECONDS", 300)));
        let outcome = Radau::new().control(control).solve_generic(&case, Digits(case.digits));
        print!("seed {seed}, {} digits, {:.2} s: ", case.digits, began.elapsed().as_secs_f64());
        match outcome {
            Ok(solution) => {
                let share = share_of_promise(&case, &solution.cast().unwrap());
                println!(
                    "{} steps in {}, {share:.1e} of the error allowed",
                    solution.steps(),
                    solution.precision().name()
                );
                worst = worst.max(share);
                if share > 1.0 {
                    println!("  BROKEN {case:?}");
                    broken.push(seed);
                }
            }
            Err(error) => {
                println!("{error:?}\n  REFUSED {case:?}");
                refused.push(seed);
            }
        }
    }
    println!(
        "{count} cases: {} broken, {} refused, at most {worst:.2e} of the error allowed",
        broken.len(),
        refused.len()
    );
    assert!(broken.is_empty(), "the promise is broken for the seeds {broken:?}");
    assert!(refused.len() as u64 * 50 <= count, "over 2% are refused: the seeds {refused:?}");
}

#[test]
fn an_argument_may_cross_the_breakpoint_that_its_step_starts_from() {
    for case in [415, 645].map(|seed| Case::draw(seed, MOST_DIGITS)) {
        let solution = Radau::new().solve_generic(&case, Digits(case.digits)).unwrap();
        assert!(share_of_promise(&case, &solution.cast().unwrap()) <= 1.0);
    }
}

#[test]
fn constraints_that_cancel_on_a_graded_start_ask_for_a_wider_type() {
    let case = Case::draw(487, 40);
    let error = solve(&case.build::<f64>().unwrap(), Digits(case.digits)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::InsufficientPrecision, "{error}");
}

#[test]
fn a_kinked_kernel_in_mixed_equations_does_not_stall_the_steps() {
    for case in [760, 958].map(|seed| Case::draw(seed, 40)) {
        let solver = Radau::new().control(Control::new().max_steps(100));
        let solution = solver.solve_generic(&case, Digits(case.digits)).unwrap();
        assert!(share_of_promise(&case, &solution.cast().unwrap()) <= 1.0);
    }
}
