//! Derivatives of brackets whose contents jump. Each is also written with an unknown for the bracket.

use std::rc::Rc;

use hereditas::prelude::*;

use crate::case::Case;
use crate::numbers::*;
use crate::source::{Kind, Source};

fn as_system(case: &mut Case) -> bool {
    case.draw.chance(15) || case.draw.is_mild
}

/// Writes a piecewise constant `k_`, and gives `1/k_`, its integral, and its jumps.
fn layers(case: &mut Case) -> (Curve, Curve, Vec<Wide>) {
    let (count, length) = (case.draw.whole(2..=5), case.length);
    let (mut text, mut layers, mut from) = (String::new(), Vec::new(), int(0));
    for n in 1..=count {
        let contrast = case.draw.severity("2", "1e4") * int(n);
        let k = if case.draw.chance(50) { rounded(contrast.recip(), 2) } else { contrast };
        let to = if n == count { length } else { length * (int(n) + case.draw.percent(-40..=40)) / int(5) };
        let (edge, value) = (decimal(case.start + to, 40), decimal(k, 10));
        text += &if n == count { value } else { format!("if(t < {edge}, {value}, ") };
        layers.push((from, to, k));
        from = to;
    }
    case.write(&format!("let k_ = {text}{}", ")".repeat(layers.len() - 1)));
    let (jumps, crossed) = (layers[1..].iter().map(|layer| layer.0).collect(), layers.clone());
    (
        Rc::new(move |t| layers.iter().rfind(|layer| layer.0 <= t).unwrap().2.recip()),
        Rc::new(move |t| crossed.iter().map(|&(from, to, k)| (t.clamp(from, to) - from) / k).sum()),
        jumps,
    )
}

/// Thin sheets of insulation, in the same terms.
fn sheets(case: &mut Case) -> (Curve, Curve, Vec<Wide>) {
    let (kind, length) =
        (case.draw.pick(&[Kind::Window, Kind::Window, Kind::Doses, Kind::Pulse]), case.length);
    let Source { value, first, jumps, .. } = Source::in_time(case, kind);
    case.write("let k_ = 1/(1 + L*f_(t))");
    (Rc::new(move |t| int(1) + length * value(t)), Rc::new(move |t| t + length * first(t)), jumps)
}

/// Steady conduction: the flux is continuous, and the slope is not.
pub fn wall(case: &mut Case, size: Wide) {
    let (resistivity, resistance, jumps) = if case.draw.chance(60) { layers(case) } else { sheets(case) };
    let flux = size / resistance(case.length);
    case.write("y_(a) = S_");
    case.solution("y_", move |t| size + flux * resistance(t));
    if as_system(case) {
        case.write("k_*y_' = q_; q_' = 0; y_(a + L) = 2*S_");
        return case.solution("q_", move |_| flux);
    }
    case.set("slope_", flux * resistivity(int(0)));
    let condition = case.draw.pick(&["y_(a + L) = 2*S_", "y_(a + L) = 2*S_", "y_'(a) = slope_"]);
    case.write(&format!("(k_*y_')' = 0; {condition}"));
    case.jumping_solution("y_'", jumps, move |t| flux * resistivity(t));
}

/// A neutral equation whose jump at the start recurs after every delay.
pub fn hale(case: &mut Case, size: Wide) {
    let lag = case.length * case.draw.percent(11..=70);
    let gain = case.draw.percent(20..=90) * int(case.draw.pick(&[1, -1]));
    let k = case.rate("k_", 50..=400);
    case.set("lag_", lag);
    case.set("g_", gain);
    // The inverse Laplace transform, a delay at a time.
    let y = move |t: Wide| -> Wide {
        let echoes = (0..).map(|n| (n, k * (t - int(n) * lag))).take_while(|&(_, age)| age >= int(0));
        echoes.map(|(n, age)| size * gain.powi(n as i32) * (-age).exp() * laguerre(n, age)).sum()
    };
    case.jumping_solution("y_", (1..10).map(|n| int(n) * lag).collect(), y);
    case.features.extend((0..10).map(|n| (int(n) * lag, lag / int(1000))));
    if as_system(case) {
        case.write("q_' = -k_*one*y_; q_ = y_ - g_*y_(t - lag_); q_(a) = S_; history y_ = 0");
        let jumps = case.columns.last().unwrap().jumps.clone();
        case.jumping_solution("q_", jumps, move |t| y(t) - gain * y(t - lag));
    } else {
        case.write("(y_ - g_*y_(t - lag_))' = -k_*one*y_; y_(a) = S_; history y_ = 0");
    }
}
