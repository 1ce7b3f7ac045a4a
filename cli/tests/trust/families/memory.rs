//! Narrow features in histories and kernels.

use hereditas::prelude::*;

use super::kind_among;
use crate::case::Case;
use crate::numbers::*;
use crate::source::{Kind, Source};

pub fn history(case: &mut Case, size: Wide) {
    let (kind, length) =
        (kind_among(case, &[Kind::Pulse, Kind::Pulse, Kind::Window, Kind::Doses]), case.length);
    let is_distributed = case.draw.chance(30);
    let lag = if is_distributed { length } else { length / int(case.draw.whole(1..=2)) };
    let source = Source::new(case, kind, case.start - lag, lag);
    source.mark(case, |time| time);
    source.mark(case, |time| time + lag);
    let Source { first, second, .. } = source;
    case.set("lag_", lag);
    if is_distributed {
        case.write("x_' = 0; x_(a) = 1; history x_ = 1 + L*f_(t); y_ = S_*integral(x_(s), s, t - lag_, t)/L");
        case.solution("x_", |_| int(1));
        case.solution("y_", move |t| size * (int(1) + first(lag) - first(t)));
        return case.limit_digits(14);
    }
    case.write("y_' = one*y_(t - lag_)/L; y_(a) = S_; history y_ = S_*(1 + L*f_(t))");
    // The method of steps, over one delay and over a second.
    case.solution("y_", move |t| {
        let (early, late) = (t.min(lag), (t - lag).max(int(0)));
        let integral = late + late * late / (int(2) * length) + second(late);
        size * (int(1) + early / length + first(early) + integral / length)
    });
}

pub fn kernel(case: &mut Case, size: Wide) {
    case.limit_digits(if case.is_single { 14 } else { 10 });
    let (form, length) = (case.draw.whole(0..=3), case.length);
    if form == 0 {
        return renewal(case, size);
    }
    let kind = case.draw.pick(&[Kind::Pulse, Kind::Pulse, Kind::Pulse, Kind::Window]);
    let source = Source::new(case, kind, int(0), length);
    source.mark(case, |lag| lag);
    let Source { first, second, .. } = source;
    let k = case.rate("k_", 30..=100);
    match form {
        1 => {
            case.write("x_' = -k_*x_; x_(a) = S_; y_ = S_ + integral(f_(t - s)*exp(k_*(s - t))*x_(s), s)");
            case.solution("x_", move |t| size * (-k * t).exp());
            case.solution("y_", move |t| size * (int(1) + (-k * t).exp() * first(t)));
        }
        2 => {
            case.write("x_' = 0; x_(a) = S_; y_' = one*integral(f_(t - s)*x_(s), s)/L; y_(a) = S_");
            case.solution("x_", move |_| size);
            case.solution("y_", move |t| size * (int(1) + second(t) / length));
        }
        _ => {
            // A sharply distributed delay, with the gain that continues an exponential history.
            case.set("mass_", first(length));
            case.write("y_' = -k_/mass_*integral(f_(t - s)*exp(k_*(s - t))*y_(s), s, t - L, t)");
            case.write("history y_ = S_*exp(-k_*(t - a))");
            case.solution("y_", move |t| size * (-k * t).exp());
        }
    }
}

/// Memory that is short beside the interval. The truths come from Laplace transforms.
fn renewal(case: &mut Case, size: Wide) {
    let (width, r) = (case.length * case.draw.severity("0.1", "1e-8"), case.draw.percent(30..=80));
    case.set("w_", width);
    case.set("r_", r);
    case.features.push((int(0), width));
    let mode = move |rate: Wide, t: Wide| (rate * t / width).exp() / rate;
    if case.draw.chance(50) {
        case.write("y_ = S_ + r_/w_*integral(exp((s - t)/w_)*y_(s), s)");
        case.solution("y_", move |t| size * ((int(1) - r).recip() + r * mode(r - int(1), t)));
    } else {
        case.write("y_ = S_ + (r_/w_)^2*integral((t - s)*exp((s - t)/w_)*y_(s), s)");
        case.solution("y_", move |t| {
            size * ((int(1) - r * r).recip() + r * (mode(r - int(1), t) - mode(-r - int(1), t)) / int(2))
        });
    }
}
