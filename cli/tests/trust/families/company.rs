//! Benign delays, integrals and constraints, which join the hostile parts.

use hereditas::prelude::*;

use crate::case::Case;
use crate::numbers::*;

/// An unknown with memory, which defines the factor `one`.
pub fn memory(case: &mut Case) {
    let k = case.rate("k_", 200..=900);
    match case.draw.whole(0..=5) {
        0 | 1 => case.write("u' = -k_*u(t - pi/(2*k_)); history u = cos(k_*(t - a))"),
        2 => case.write("u' = -k_*sin(k_*(t - a)) + (cos(k_*(t - a)/2) - u(a + (t - a)/2))/L; u(a) = 1"),
        3 => case.write("u' = -k_*u(t - pi/(2*k_))/2 - u'(t - pi/k_)/2; history u = cos(k_*(t - a))"),
        4 => case.write("u' = -k_^2*integral(u(s), s); u(a) = 1"),
        _ => case.write("u = 1 - k_^2*integral((t - s)*u(s), s)"),
    }
    case.write("let one = 1 + u - cos(k_*(t - a))");
    case.solution("u", move |t| (k * t).cos());
    case.limit_digits(16);
}

/// An algebraic unknown that follows `y_` of the last part.
pub fn constraint(case: &mut Case, size: Wide) {
    let name = case.numbered("y_");
    let followed = case.columns.iter().find(|column| column.name == name).unwrap();
    let (y, jumps) = (followed.truth.clone(), followed.jumps.clone());
    if case.draw.chance(50) {
        case.write("0 = v^3 + v - (y_/S_)^3 - y_/S_");
        case.jumping_solution("v", jumps, move |t| y(t) / size);
    } else {
        case.write("sinh(v) = y_/S_");
        case.jumping_solution("v", jumps, move |t| (y(t) / size).asinh());
    }
}
