//! Kernels that vanish faster than any power where `s` reaches `t`, as the heat kernel and the
//! log-normal density do. No power of `t - s` beside them makes the integral diverge.

use crate::algebra::{Graph, Id};
use crate::estimate::{at_defaults, sample};
use crate::interval::Interval;

/// The lags at which a kernel is looked at, in halvings: below the scale of any model, with their
/// squares and cubes still in the range of `f64`.
const HALVINGS: [i32; 2] = [150, 300];

/// The times at which it is looked at, as fractions of the interval. None is a simple fraction.
const FRACTIONS: [f64; 3] = [0.013, 0.413, 0.919];

/// Whether `kernel` makes up for the factor `(t - s)^power`, so that their product tends to zero.
pub(super) fn outweighs(graph: &mut Graph, interval: Interval, kernel: Id, level: u8, power: Id) -> bool {
    let (s, lag) = graph.bound_and_lag(level);
    // The unknowns stand at a value that is inside most domains, and special to few formulas.
    let (value, power) = (graph.literal("0.371"), at_defaults(graph, power));
    let mut pairs: Vec<(Id, Id)> = graph.reads(&[kernel]).iter().map(|read| (read.0, value)).collect();
    pairs.push((s, Id::TIME));
    let [start, end] = [interval.start, interval.end].map(|id| at_defaults(graph, id));
    let times = FRACTIONS.map(|fraction| start + (end - start) * fraction);
    let [far, near] = HALVINGS.map(|halvings| {
        let small = graph.powi(Id::HALF, halvings);
        let near = graph.replace(kernel, &[&pairs[..], &[(lag, small)]].concat());
        if graph.uses(near).only_time() { sample(graph, near, &times) } else { vec![f64::NAN; times.len()] }
    });
    let order = |(far, near): (&f64, &f64)| match *near == 0.0 {
        true => f64::INFINITY,
        false => (far / near).abs().log2() / f64::from(HALVINGS[1] - HALVINGS[0]),
    };
    far.iter().zip(&near).map(order).all(|order| order + power > 0.0)
}
