//! Stretches over which something far below the peak, or below rounding, grows to matter.

use hereditas::prelude::*;

use crate::case::Case;
use crate::numbers::*;

/// Draws `depth_`, the logarithm of the growth: up to `most`, and less where other parts share the cost.
fn depth(case: &mut Case, [least, most]: [&str; 2]) -> Wide {
    case.limit_digits(if case.is_single { 16 } else { 10 });
    let depth = case.draw.severity(least, if case.is_single { most } else { "40" });
    case.set("depth_", depth)
}

/// Growth from a tiny value, which needs range but no more digits.
pub fn dip(case: &mut Case, size: Wide) {
    // From 745 on, the value is zero in `f64`.
    let underflows = case.is_single && case.draw.chance(50) && !case.draw.is_mild;
    let (depth, length) = (depth(case, if underflows { ["700", "1500"] } else { ["4", "700"] }), case.length);
    let middle = length / int(2);
    match case.draw.whole(0..=2) {
        0 => {
            case.write("y_' = -depth_*pi/L*sin(2*pi*(t - a)/L)*y_; y_(a) = S_");
            case.solution("y_", move |t| size * (-depth * (Wide::pi() * t / length).sin().powi(2)).exp());
        }
        1 => {
            case.write("y_' = if(t < a + L/2, -2, 2)*depth_/L*y_; y_(a) = S_");
            case.solution("y_", move |t| size * (depth * ((t - middle).abs() / middle - int(1))).exp());
        }
        _ => {
            let (seed, k) = (rounded((-depth).exp(), 1), depth * case.draw.percent(120..=300));
            case.set("k_", k);
            case.write(&format!("y_' = k_/L*y_*(1 - y_/S_); y_(a) = S_*{}", decimal(seed, 2)));
            case.solution("y_", move |t| size / (int(1) + (seed.recip() - int(1)) * (-k * t / length).exp()));
            case.features.push((length * depth / k, length / k));
        }
    }
    case.features.push((length, length / depth));
}

/// Growth of a deviation from a value of order 1, which needs as many more digits.
pub fn sensitive(case: &mut Case, size: Wide) {
    let length = case.length;
    match case.draw.whole(0..=2) {
        0 => {
            // A canard.
            let depth = depth(case, ["8", "300"]);
            case.write("y_' = 8*depth_*(t - a - L/2)/L^2*(y_ - S_); y_(a) = 2*S_");
            let exponent = move |t: Wide| int(4) * depth * t * (t - length) / (length * length);
            case.solution("y_", move |t| size * (int(1) + exponent(t).exp()));
            case.features.push((length, length / depth));
        }
        1 => {
            // A repelling path, left only at the end.
            let (depth, k) = (depth(case, ["8", "100"]), case.rate("k_", 100..=600));
            case.write("y_' = depth_/L*(y_ - S_*cos(k_*(t - a))) - S_*k_*sin(k_*(t - a))");
            case.write("y_(a) = S_*(1 + exp(-depth_))");
            case.solution("y_", move |t| size * ((k * t).cos() + (depth * (t / length - int(1))).exp()));
            case.features.push((length, length / depth));
        }
        _ => delay_mode(case, size),
    }
}

/// The dominant mode of a damped delay equation: an oscillation that turns by `angle_` in one delay.
fn delay_mode(case: &mut Case, size: Wide) {
    let (depth, length) = (depth(case, ["8", "60"]), case.length);
    let delays = case.draw.severity("10", if case.is_single { "150" } else { "30" });
    let angle = case.draw.percent(170..=280);
    case.set("n_", delays);
    case.set("angle_", angle);
    case.write("let lag_ = L/n_; let turn_ = angle_/lag_");
    case.write("let damping_ = depth_/L + turn_/tan(angle_); let gain_ = turn_*exp(depth_/n_)/sin(angle_)");
    case.write("y_' = damping_*(y_ - S_) - gain_*(y_(t - lag_) - S_)");
    case.write("history y_ = S_*(1 + exp(depth_*((t - a)/L - 1))*cos(turn_*(t - a)))");
    case.solution("y_", move |t| {
        size * (int(1) + (depth * (t / length - int(1))).exp() * (angle * delays * t / length).cos())
    });
    case.features.push((length, length / delays));
}
