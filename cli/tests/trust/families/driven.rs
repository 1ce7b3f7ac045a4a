//! Ordinary equations and constraints that a narrow function drives.

use hereditas::prelude::*;

use super::kind_among;
use crate::case::Case;
use crate::numbers::*;
use crate::source::{Kind, Source};

pub fn in_time(case: &mut Case, size: Wide, kind: Kind) {
    let Source { value, first, second, jumps, .. } = Source::in_time(case, kind);
    let length = case.length;
    match case.draw.whole(0..=if kind == Kind::Train { 4 } else { 5 }) {
        0 => {
            case.write("y_' = S_*one*f_(t); y_(a) = S_");
            case.solution("y_", move |t| size * (int(1) + first(t)));
        }
        1 => {
            let k = case.rate("k_", 10..=200);
            case.write("y_' = -k_*y_ + S_*one*exp(-k_*(t - a))*f_(t); y_(a) = S_");
            case.solution("y_", move |t| size * (-k * t).exp() * (int(1) + first(t)));
        }
        2 => {
            case.write("y_' = one*f_(t)*y_*(1 - y_/S_); y_(a) = S_/4");
            case.solution("y_", move |t| size / (int(1) + int(3) * (-first(t)).exp()));
        }
        3 => {
            case.write("y_' = S_*one*z_/L; 0 = z_*(1 + y_/S_) - 1 - L*f_(t); y_(a) = S_");
            let root = move |t| (int(4) + int(2) * (t / length + first(t))).sqrt();
            let y = root.clone();
            case.solution("y_", move |t| size * (y(t) - int(1)));
            case.jumping_solution("z_", jumps, move |t| (int(1) + length * value(t)) / root(t));
        }
        4 => {
            case.write("y_ = S_ - integral(f_(s)*y_(s), s)");
            case.solution("y_", move |t| size * (-first(t)).exp());
            case.limit_digits(14);
        }
        _ => {
            case.write("y_'' = S_*one*f_(t)/L; y_(a) = S_; y_'(a) = -S_/L");
            case.solution("y_", move |t| size * (int(1) + (second(t) - t) / length));
            case.solution("y_'", move |t| size * (first(t) - int(1)) / length);
        }
    }
}

/// The narrow function reads an unknown that runs from 0 to at most `L`.
pub fn in_state(case: &mut Case, size: Wide) {
    let (kind, length) =
        (kind_among(case, &[Kind::Pulse, Kind::Pulse, Kind::Window, Kind::Doses]), case.length);
    let source = Source::new(case, kind, int(0), length);
    let first = source.first.clone();
    match case.draw.whole(0..=3) {
        0 => {
            case.write("x_' = one; x_(a) = 0; y_' = S_*f_(x_); y_(a) = S_");
            case.solution("x_", |t| t);
            case.solution("y_", move |t| size * (int(1) + first(t)));
            source.mark(case, |x| x);
        }
        1 => {
            case.write("x_' = log(2)*(1 + x_/L); x_(a) = 0; y_' = -one*f_(x_)*x_'*y_; y_(a) = S_");
            let x = move |t: Wide| length * (Wide::ln_2() * t / length).exp_m1();
            case.solution("x_", x);
            case.solution("y_", move |t| size * (-first(x(t))).exp());
            source.mark(case, |x| length * (x / length).ln_1p() / Wide::ln_2());
        }
        2 => {
            case.write("sinh(x_/L) = sinh((t - a)/L); y_' = S_*one*f_(x_); y_(a) = S_");
            case.solution("x_", |t| t);
            case.solution("y_", move |t| size * (int(1) + first(t)));
            source.mark(case, |x| x);
        }
        _ => {
            // A barrier that holds the unknown itself back.
            case.write("y_' = S_/L/(1 + L*f_(L*y_/S_)/4); y_(a) = 0");
            let time = move |x| x + length * first(x) / int(4);
            source.mark(case, &time);
            case.solution("y_", move |t| size * bisect(length, |x| time(x) - t) / length);
        }
    }
}

/// Smooth problems in units that are always extreme.
pub fn scales(case: &mut Case, size: Wide) {
    let magnitude = case.draw.severity("1e3", "1e450");
    let unit = if case.draw.chance(50) { rounded(magnitude.recip(), 2) } else { magnitude };
    let (unit, k) = (case.set("U_", unit), case.rate("k_", 100..=900));
    match case.draw.whole(0..=2) {
        0 => {
            case.write("x_' = -k_*x_^2/U_; x_(a) = U_; y_' = -k_*one*x_*y_/U_; y_(a) = S_");
            case.solution("x_", move |t| unit / (int(1) + k * t));
            case.solution("y_", move |t| size / (int(1) + k * t));
        }
        1 => {
            case.write("x_' = k_*U_*y_/S_; x_(a) = 0; y_' = -k_*one*S_*x_/U_; y_(a) = S_");
            case.solution("x_", move |t| unit * (k * t).sin());
            case.solution("y_", move |t| size * (k * t).cos());
        }
        _ => {
            case.write("x_' = -k_*x_; x_(a) = U_; y_' = -k_*one*S_*sqrt(x_/U_)/2; y_(a) = S_");
            case.solution("x_", move |t| unit * (-k * t).exp());
            case.solution("y_", move |t| size * (-k * t / int(2)).exp());
        }
    }
}
