//! Bounding a tape over a box of inputs.

use std::f64::consts::PI;

use super::graph::{Binary, Function, Graph, Id, Node};
use super::wide::Wide;
use super::{Input, Interval, Parameters, Tape};

impl Tape {
    /// For each output, an interval that holds its true value wherever each input and parameter
    /// lies in its own.
    ///
    /// The switches are as in `on`, and those beyond its end go by their tests. The bounds are
    /// wider than the range if an input occurs twice, by an amount that shrinks with the box. An
    /// integral or a reading of the past inside the tape has no bounds.
    ///
    /// ```
    /// use hereditas::formula::{Builder, Interval, Parameters};
    ///
    /// // A pulse that no sample at a whole time would see.
    /// let b = Builder::new();
    /// let pulse = b.tape([(-1_000_000 * (b.time() - b.number("2.5")).powi(2)).exp()])?;
    /// let over = |from, to| pulse.enclose(&|_| Interval::new(from, to), &[], &Parameters::new())[0];
    /// assert!(over(0.0, 2.0).upper() < 1e-300 && over(2.0, 3.0).contains(1.0));
    /// # Ok::<(), hereditas::Error>(())
    /// ```
    pub fn enclose(
        &self,
        input: &dyn Fn(Input) -> Interval,
        on: &[bool],
        parameters: &Parameters<Interval>,
    ) -> Vec<Interval> {
        let (graph, mut bounds) = (self.graph(), Vec::<Interval>::new());
        for (_, node) in graph.nodes() {
            let of = |id: Id| bounds[id.index()];
            bounds.push(match node {
                Node::Number(value) => whole(*value.numer()).binary(Binary::Div, whole(*value.denom())),
                Node::Decimal(text) => decimal(graph.text(text)).unwrap_or(Interval::UNKNOWN),
                Node::Pi => Interval::rounded((Wide::new(PI), f64::NAN)),
                Node::Parameter { name, default } => {
                    *parameters.get(graph.text(name)).unwrap_or(&of(default))
                }
                Node::Call(function, a) => of(a).call(function),
                Node::Binary(Binary::Mul, a, b) if a == b => of(a).square(),
                Node::Binary(operation, a, b) => of(a).binary(operation, of(b)),
                Node::Held { switch, then, otherwise, .. } if switch < on.len() => {
                    of(if on[switch] { then } else { otherwise })
                }
                Node::If { test, then, otherwise, .. } | Node::Held { test, then, otherwise, .. } => {
                    choice(graph, &of, test, then, otherwise)
                }
                node => Input::of(node).map_or(Interval::UNKNOWN, input),
            });
        }
        self.roots().iter().map(|root| bounds[root.index()]).collect()
    }
}

fn whole(value: i128) -> Interval {
    let nearest = value as f64;
    Interval::rounded((Wide::new(nearest), (value - nearest as i128) as f64))
}

fn decimal(text: &str) -> Option<Interval> {
    let near = |text: &str| {
        let value = text.parse().ok().filter(|value: &f64| value.is_normal())?;
        Some(Interval::rounded((Wide::new(value), f64::NAN)))
    };
    near(text).or_else(|| {
        let (digits, exponent) = text.split_once(['e', 'E'])?;
        let scale = whole(10).binary(Binary::Pow, whole(exponent.parse().ok()?));
        Some(near(digits)?.binary(Binary::Mul, scale))
    })
}

fn choice(graph: &Graph, of: &dyn Fn(Id) -> Interval, test: Id, then: Id, otherwise: Id) -> Interval {
    // A branch that is the test or its negative, as in `abs`, has a known sign where it is taken.
    let branch = |id: Id, is_then: bool| {
        let is_negative = graph[id] == Node::Call(Function::Neg, test);
        match id == test || is_negative {
            true if is_then != is_negative => of(id).clamped([0.0, f64::INFINITY]),
            true => of(id).clamped([f64::NEG_INFINITY, 0.0]),
            false => of(id),
        }
    };
    let bounds = match of(test) {
        sign if sign.low > Wide::ZERO => of(then),
        sign if sign.high < Wide::ZERO => of(otherwise),
        _ => branch(then, true).hull(branch(otherwise, false)),
    };
    bounds.defined_if(of(test).is_defined())
}
