//! Stops and switches that are brief, early, or far below an unknown's peak.

use hereditas::prelude::*;

use crate::case::Case;
use crate::numbers::*;

/// Writes a decay that reaches `level_` at the time that is returned.
fn decay(case: &mut Case, size: Wide) -> Wide {
    // A tolerance counts absolutely below 1, so there the threshold is 1 and the peak is high.
    let is_deep = case.is_single && case.tolerance.is_none() && case.draw.chance(20);
    let fall = case.draw.severity("1e2", if is_deep { "1e400" } else { "1e40" });
    let peak = if case.tolerance.is_some() || case.draw.chance(30) { size * fall } else { size };
    let k = rounded(fall.ln() / (case.length * case.draw.percent(30..=90)), 3);
    case.set("k_", k);
    case.set("peak_", peak);
    case.write(&format!("let level_ = peak_/{}; x_' = -k_*x_; x_(a) = peak_", decimal(fall, 2)));
    case.solution("x_", move |t| peak * (-k * t).exp());
    case.features.push((fall.ln() / k, k.recip()));
    fall.ln() / k
}

/// An unknown that counts the time above a small threshold.
pub fn threshold(case: &mut Case, size: Wide) {
    let (crossing, length) = (decay(case, size), case.length);
    let condition = case.draw.pick(&["x_ > level_", "x_/level_ > 1", "level_ - x_ < 0"]);
    case.write(&format!("y_' = if({condition}, S_*one/L, 0); y_(a) = S_"));
    case.solution("y_", move |t| size * (int(1) + t.min(crossing) / length));
}

pub fn stop(case: &mut Case, size: Wide) {
    let length = case.length;
    case.stop = Some(match case.draw.whole(0..=3) {
        0 => {
            case.write("y_' = S_*one/L; y_(a) = S_; stop when x_ = level_");
            case.solution("y_", move |t| size * (int(1) + t / length));
            decay(case, size)
        }
        1 => {
            // A throw that lands early in a long interval.
            let flight = length * case.draw.severity("0.5", "1e-10");
            case.set("T_", flight);
            case.write("y_'' = -2*S_/T_^2; y_(a) = 0; y_'(a) = S_/T_; stop when y_ = 0");
            case.solution("y_", move |t| size * t / flight * (int(1) - t / flight));
            case.solution("y_'", move |t| size / flight * (int(1) - int(2) * t / flight));
            flight
        }
        2 => {
            // A condition that holds only briefly, in `t` or in an unknown.
            let (centre, width) =
                (length * case.draw.percent(10..=90), length * case.draw.severity("0.05", "1e-7"));
            case.set("c_", centre);
            case.set("w_", width);
            let clock = case.draw.pick(&["t - a", "L*(y_/S_ - 1)"]);
            let bump = case.draw.pick(&["exp(1 - x^2)", "2/(1 + x^2)", "cosh(1)/cosh(x)"]);
            case.write(&format!("let p_(x) = {bump}; stop when p_(({clock} - c_)/w_) = 1"));
            case.write("y_' = S_*one/L; y_(a) = S_");
            case.solution("y_", move |t| size * (int(1) + t / length));
            centre - width
        }
        _ => {
            // An oscillation that barely reaches the level.
            let gap = case.draw.severity("0.1", if case.tolerance.is_some() { "1e-5" } else { "1e-10" });
            let k = case.rate("k_", 400..=2000);
            case.set("gap_", gap);
            case.write("y_'' = -k_^2*y_; y_(a) = S_; y_'(a) = 0; stop when y_ = S_*(gap_ - 1)");
            case.solution("y_", move |t| size * (k * t).cos());
            case.solution("y_'", move |t| -size * k * (k * t).sin());
            (gap - int(1)).acos() / k
        }
    });
}
