//! The generated multistep methods, in exact whole numbers.

use hereditas::Result;

use crate::coefficients::{Coefficient, excerpt, family_and_number, invalid};

/// No method of more steps is in use, and the numbers of these fit in `i128`.
const MAX_STEPS: usize = 12;
/// The least common multiple of the numbers up to `MAX_STEPS + 1`.
const MULTIPLE: i128 = 360_360;

pub(super) const NAMES: [&str; 8] = [
    "euler",
    "trapezoid",
    "leapfrog",
    "adams-bashforthK",
    "adams-moultonK",
    "bdfK",
    "nystromK",
    "milne-simpsonK",
];

/// `alpha` and `beta`, the oldest first.
pub(super) fn named(name: &str) -> Result<[Vec<Coefficient>; 2]> {
    let member = match name {
        "euler" => Some(("ab", 1)),
        "trapezoid" => Some(("am", 1)),
        "leapfrog" => Some(("nystrom", 2)),
        "milne" | "milne-simpson" => Some(("milne-simpson", 2)),
        _ => family_and_number(name),
    };
    let checked = |steps: usize, least: usize| match (least..=MAX_STEPS).contains(&steps) {
        true => Ok(steps as i128),
        false => Err(invalid(format!("this family has {least} to {MAX_STEPS} steps, not {steps}"))),
    };
    Ok(match member {
        Some(("ab" | "adams-bashforth", k)) => integrating(checked(k, 1)?, 1, false),
        Some(("am" | "adams-moulton", k)) => integrating(checked(k, 1)?, 1, true),
        Some(("nystrom", k)) => integrating(checked(k, 2)?, 2, false),
        Some(("milne-simpson", k)) => integrating(checked(k, 2)?, 2, true),
        Some(("bdf", k)) => differentiating(checked(k, 1)?),
        _ => {
            let (name, names) = (excerpt(name), NAMES.join(", "));
            return Err(invalid(format!(
                "there is no multistep method `{name}`; there are {names}, for K steps"
            )));
        }
    })
}

/// The Lagrange polynomial of `node` among the whole numbers from `first` to `last`: its coefficients
/// from the constant on, and their common denominator.
fn lagrange(node: i128, first: i128, last: i128) -> (Vec<i128>, i128) {
    let (mut polynomial, mut denominator) = (vec![1], 1);
    for other in (first..=last).filter(|&other| other != node) {
        polynomial.insert(0, 0);
        (1..polynomial.len()).for_each(|j| polynomial[j - 1] -= other * polynomial[j]);
        denominator *= node - other;
    }
    (polynomial, denominator)
}

fn whole(number: bool) -> Coefficient {
    Coefficient::ratio(number.into(), 1)
}

/// Integrates the polynomial through the slopes over the last `span` steps. The newest point is at 0.
fn integrating(steps: i128, span: i128, is_implicit: bool) -> [Vec<Coefficient>; 2] {
    let last = if is_implicit { 0 } else { -1 };
    let beta = |node: i128| {
        let (polynomial, denominator) = lagrange(node, -steps, last);
        let terms =
            (1..).zip(polynomial).map(|(k, c): (u32, _)| -c * (-span).pow(k) * (MULTIPLE / i128::from(k)));
        if node > last { whole(false) } else { Coefficient::ratio(terms.sum(), denominator * MULTIPLE) }
    };
    let alpha = |node| if node == -span { Coefficient::ratio(-1, 1) } else { whole(node == 0) };
    [(-steps..=0).map(alpha).collect(), (-steps..=0).map(beta).collect()]
}

/// Differentiates the polynomial through the values at the newest point.
fn differentiating(steps: i128) -> [Vec<Coefficient>; 2] {
    let alpha = |node| {
        let (polynomial, denominator) = lagrange(node, -steps, 0);
        Coefficient::ratio(polynomial[1], denominator)
    };
    [(-steps..=0).map(alpha).collect(), (-steps..=0).map(|node| whole(node == 0)).collect()]
}
