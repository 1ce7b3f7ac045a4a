//! Boundary problems with narrow loads and thin layers.

use hereditas::prelude::*;

use crate::case::Case;
use crate::numbers::*;
use crate::source::{Kind, Source};

/// `y = S exp(k t) u`, where `u'' = -f/L` and `u` starts from 1.
pub fn load(case: &mut Case, size: Wide) {
    let (kind, length) =
        (case.draw.pick(&[Kind::Pulse, Kind::Pulse, Kind::Window, Kind::Doses]), case.length);
    let Source { first, second, .. } = Source::in_time(case, kind);
    let k = if case.draw.chance(50) {
        case.write("y_'' - 2*k_*y_' + k_^2*y_ = -S_*one*exp(k_*(t - a))*f_(t)/L");
        case.rate("k_", -200..=200)
    } else {
        case.write("y_'' = -S_*one*f_(t)/L");
        case.set("k_", int(0))
    };
    let slope = if case.draw.chance(60) {
        case.write("y_(a) = S_; y_(a + L) = 2*S_*exp(k_*L)");
        (int(1) + second(length) / length) / length
    } else {
        case.write("y_(a) = S_; y_'(a + L) = k_*y_(a + L)");
        first(length) / length
    };
    let y = move |t: Wide| size * (k * t).exp() * (int(1) + slope * t - second(t) / length);
    case.solution("y_", y.clone());
    case.solution("y_'", move |t| k * y(t) + size * (k * t).exp() * (slope - first(t) / length));
}

pub fn layer(case: &mut Case, size: Wide) {
    let (length, width) = (case.length, case.length * case.draw.severity("0.1", "1e-6"));
    case.set("w_", width);
    let fall = move |distance: Wide| (-distance / width).exp();
    case.features.extend([(int(0), width), (length, width)]);
    match case.draw.whole(0..=2) {
        0 => {
            case.write("w_^2*y_'' = y_ - S_; y_(a) = 0; y_(a + L) = 0");
            let height = size / (int(1) + fall(length));
            case.solution("y_", move |t| size - height * (fall(t) + fall(length - t)));
            case.solution("y_'", move |t| height * (fall(t) - fall(length - t)) / width);
        }
        1 => {
            case.write("w_*y_'' = y_'; y_(a) = S_; y_(a + L) = 2*S_");
            let height = size / (int(1) - fall(length));
            case.solution("y_", move |t| size + height * (fall(length - t) - fall(length)));
            case.solution("y_'", move |t| height * fall(length - t) / width);
        }
        _ => {
            // A shock inside.
            let centre = length * case.draw.percent(20..=80);
            case.set("c_", case.start + centre);
            case.write("w_^2*y_'' + 2*(t - c_)*y_' = 0; y_(a) = S_; y_(a + L) = 2*S_");
            let rise =
                move |t: Wide| gaussian_integral((t - centre) / width) + gaussian_integral(centre / width);
            let height = size / rise(length);
            case.solution("y_", move |t| size + height * rise(t));
            case.solution("y_'", move |t| height * (-((t - centre) / width).powi(2)).exp() / width);
            case.features.push((centre, width));
        }
    }
}
