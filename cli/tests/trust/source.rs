//! Narrow functions of one variable, with their integrals in closed form.

use std::rc::Rc;

use hereditas::prelude::*;

use crate::case::Case;
use crate::numbers::*;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// One smooth pulse or ramp.
    Pulse,
    /// One stretch between switches.
    Window,
    /// Windows that a periodic switch opens.
    Doses,
    /// Smooth periodic pulses. They have no `second` integral.
    Train,
}

/// A shape in `x`: its spellings, and then its value and its two antiderivatives.
type Shape = (&'static [&'static str], [fn(Wide) -> Wide; 3]);

const GAUSSIAN: Shape = (
    &["exp(-x^2)"],
    [|x| (-x * x).exp(), gaussian_integral, |x| x * gaussian_integral(x) + (-x * x).exp() / int(2)],
);
const LORENTZIAN: Shape = (
    &["1/(1 + x^2)"],
    [|x| (int(1) + x * x).recip(), |x| x.atan(), |x| x * x.atan() - (x * x).ln_1p() / int(2)],
);
const SECH: Shape =
    (&["1/cosh(x)^2", "(1 - tanh(x)^2)"], [|x| int(1) - x.tanh().powi(2), |x| x.tanh(), log_cosh]);
const PLATEAU: Shape = (
    &["(tanh(x + 3) - tanh(x - 3))/4"],
    [
        |x| ((x + int(3)).tanh() - (x - int(3)).tanh()) / int(4),
        |x| (log_cosh(x + int(3)) - log_cosh(x - int(3))) / int(4),
        |x| (log_cosh_integral(x + int(3)) - log_cosh_integral(x - int(3))) / int(4),
    ],
);
const RAMP: Shape = (
    &["(1 + tanh(x))", "2/(1 + exp(-2*x))"],
    [|x| int(1) + x.tanh(), |x| x + log_cosh(x), |x| x * x / int(2) + log_cosh_integral(x)],
);
const ONSET: Shape =
    (&["x*exp(-x)"], [|x| x * (-x).exp(), |x| -(int(1) + x) * (-x).exp(), |x| (int(2) + x) * (-x).exp()]);
const BOX: Shape = (
    &["if(abs(x) < 1, 1, 0)", "if(-1 < x <= 1, 1, 0)", "if(x^2 < 1, 1, 0)", "if(exp(-x^2) > 1/e, 1, 0)"],
    [|x| spline(x, 0, &[1, 0, -1]), |x| spline(x, 1, &[1, 0, -1]), |x| spline(x, 2, &[1, 0, -1])],
);
const HAT: Shape = (
    &["max(0, 1 - abs(x))"],
    [|x| spline(x, 1, &[1, -2, 1]), |x| spline(x, 2, &[1, -2, 1]), |x| spline(x, 3, &[1, -2, 1])],
);

/// A sum of truncated powers `(x - knot)^degree / degree!` with knots at -1, 0 and 1.
fn spline(x: Wide, degree: i32, weights: &[i64; 3]) -> Wide {
    let passed = (-1..=1).zip(weights).filter(|&(knot, _)| x > int(knot));
    let sum: Wide = passed.map(|(knot, &weight)| int(weight) * (x - int(knot)).powi(degree)).sum();
    sum / int((1..=degree.into()).product())
}

/// The function `f_` of a model. It is not negative, and its integral is of order 1 however narrow it is,
/// so a solver that steps over it is wrong from there on. Arguments count from the origin.
#[derive(Clone)]
pub struct Source {
    pub value: Curve,
    /// The integral from the origin, and the integral of that.
    pub first: Curve,
    pub second: Curve,
    pub centres: Vec<Wide>,
    pub width: Wide,
    pub jumps: Vec<Wide>,
}

impl Source {
    /// Writes a function whose features lie within `span` after `origin`.
    pub fn new(case: &mut Case, kind: Kind, origin: Wide, span: Wide) -> Self {
        match kind {
            Kind::Pulse | Kind::Window => Self::single(case, kind, origin, span),
            Kind::Doses | Kind::Train => Self::periodic(case, kind, origin, span),
        }
    }

    /// A function of `t`, around whose features the solution is checked.
    pub fn in_time(case: &mut Case, kind: Kind) -> Self {
        let source = Self::new(case, kind, case.start, case.length);
        source.mark(case, |centre| centre);
        source
    }

    /// Has the solution checked where `time` says that the first and last features are met.
    pub fn mark(&self, case: &mut Case, time: impl Fn(Wide) -> Wide) {
        let ends = [self.centres[0], self.centres[self.centres.len() - 1]];
        case.features.extend(ends.map(|centre| (time(centre), self.width)));
    }

    fn single(case: &mut Case, kind: Kind, origin: Wide, span: Wide) -> Self {
        let shape = match kind {
            Kind::Window => case.draw.pick(&[BOX, BOX, HAT]),
            _ => {
                case.draw.pick(&[GAUSSIAN, GAUSSIAN, GAUSSIAN, LORENTZIAN, SECH, SECH, PLATEAU, RAMP, ONSET])
            }
        };
        let width = span * case.draw.severity("0.04", if case.tolerance.is_some() { "1e-6" } else { "1e-8" });
        let centre = if shape.0 == ONSET.0 { int(0) } else { span * case.draw.percent(5..=95) };
        case.set("c_", origin + centre);
        case.set("w_", width);
        let area = case.draw.percent(20..=90);
        let height = area / if shape.0 == RAMP.0 { span } else { width };
        let spelling = case.draw.pick(shape.0);
        let divisor = if shape.0 == RAMP.0 { decimal(span, 20) } else { "w_".to_owned() };
        case.write(&format!(
            "let p_(x) = {spelling}; let f_(u) = {}/{divisor}*p_((u - c_)/w_)",
            decimal(area, 4)
        ));
        Self::sum(shape, height, vec![centre], width)
    }

    fn periodic(case: &mut Case, kind: Kind, origin: Wide, span: Wide) -> Self {
        let count = case.draw.pick(if kind == Kind::Doses && case.is_single {
            &[4, 5, 10, 20, 40]
        } else {
            &[2, 4, 5, 8, 10]
        });
        let period = case.set("P_", span / int(count));
        let duty = case.draw.severity("0.08", "1e-4");
        let (width, centre) = (period * duty, period * case.draw.percent(10..=90));
        case.set("c_", origin + centre);
        let area = case.draw.percent(20..=90) / int(count);
        case.set("A_", area);
        let centres = (0..count).map(|n| centre + int(n) * period).collect();
        case.set("d_", duty);
        if kind == Kind::Doses {
            let condition = case.draw.pick(&[
                "cos(2*pi*(u - c_)/P_) > cos(2*pi*d_)",
                "sin(pi*(u - c_)/P_)^2 < sin(pi*d_)^2",
                "abs(sin(pi*(u - c_)/P_)) < sin(pi*d_)",
            ]);
            case.write(&format!("let f_(u) = if({condition}, A_/(d_*P_), 0)"));
            return Self::sum(BOX, area / width, centres, width);
        }
        case.write("let f_(u) = A_*d_/P_/(sin(pi*(u - c_)/P_)^2 + d_^2*cos(pi*(u - c_)/P_)^2)");
        let angle = move |u: Wide| Wide::pi() * (u - centre) / period;
        let turns =
            move |u: Wide| (angle(u).tan() / duty).atan() / Wide::pi() + ((u - centre) / period).round();
        Self {
            value: Rc::new(move |u| {
                area * duty / period / (angle(u).sin().powi(2) + (duty * angle(u).cos()).powi(2))
            }),
            first: Rc::new(move |u| area * (turns(u) - turns(int(0)))),
            second: Rc::new(|_| unreachable!("no family integrates a smooth train twice")),
            centres,
            width,
            jumps: Vec::new(),
        }
    }

    fn sum((spellings, shape): Shape, height: Wide, centres: Vec<Wide>, width: Wide) -> Self {
        let [value, first, second] = [0, 1, 2].map(|order| {
            let centres = centres.clone();
            let factor = height * width.powi(order as i32);
            move |u: Wide| {
                factor * centres.iter().map(|&centre| shape[order]((u - centre) / width)).sum::<Wide>()
            }
        });
        let (slope, offset) = (first(int(0)), second(int(0)));
        let edges = centres.iter().flat_map(|&centre| [centre - width, centre + width]);
        Self {
            value: Rc::new(value),
            first: Rc::new(move |u| first(u) - slope),
            second: Rc::new(move |u| second(u) - offset - slope * u),
            jumps: if spellings == BOX.0 { edges.collect() } else { Vec::new() },
            centres,
            width,
        }
    }
}
