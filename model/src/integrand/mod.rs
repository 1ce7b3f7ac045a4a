//! Bringing an integral into the form that solvers are fast and exact on: a sum of pieces
//!
//! ```text
//! factor(t, x) ∫ (t - s)^power [ln(t - s)] kernel(t, s, x(s)) ds
//! ```
//!
//! whose kernels are smooth, as far as the text shows.

mod diagonal;
mod flat;
mod separate;
mod split;

use diagonal::Diagonal;
use separate::{Part, Reads, separate};

use crate::algebra::{Binary, Function, Graph, Id, Node, Tie};
use crate::error::{ModelError, Result};
use crate::interval::{Interval, compare, sign};

/// The limits of an integral, and the level of its variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Range {
    pub level: u8,
    pub from: Id,
    pub to: Id,
}

/// `(t - s)^power`, times `ln(t - s)` if `log`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Weight {
    pub power: Id,
    pub log: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Piece {
    /// Does not depend on the variable of integration.
    pub factor: Id,
    pub range: Range,
    pub weight: Weight,
    /// May hold [`Node::Lag`].
    pub kernel: Id,
}

impl Weight {
    pub const ONE: Self = Self { power: Id::ZERO, log: false };

    /// `kernel` times the weight at `lag`.
    pub fn times(self, graph: &mut Graph, lag: Id, kernel: Id) -> Id {
        let power = graph.pow(lag, self.power);
        let log = if self.log { graph.call(Function::Ln, lag) } else { Id::ONE };
        graph.product(&[kernel, power, log])
    }
}

impl Piece {
    /// The whole integrand, with `t - s` written out.
    pub fn integrand(&self, graph: &mut Graph) -> Id {
        let (s, lag) = graph.bound_and_lag(self.range.level);
        let (integrand, difference) = (self.weight.times(graph, lag, self.kernel), graph.sub(Id::TIME, s));
        graph.replace(integrand, &[(lag, difference)])
    }

    /// The kernel in the variable of level 0, if it reads the unknowns only there and the limits
    /// are known in advance.
    pub fn plain_kernel(&self, graph: &mut Graph) -> Option<Id> {
        let Range { level, from, to } = self.range;
        let is_known = |id| graph.uses(id).only_time() && !graph.uses(id).jumps;
        let uses = graph.uses(self.kernel);
        if !is_known(from) || !is_known(to) || uses.integrals || uses.jumps {
            return None;
        }
        let ((s, lag), (first, first_lag)) = (graph.bound_and_lag(level), graph.bound_and_lag(0));
        let reads_at_s = graph.reads(&[self.kernel]).iter().all(|read| read.3 == s);
        reads_at_s.then(|| graph.replace(self.kernel, &[(s, first), (lag, first_lag)]))
    }
}

/// The pieces whose sum is the integral of `body` over `range`.
pub(crate) fn pieces(graph: &mut Graph, interval: Interval, range: Range, body: Id) -> Result<Vec<Piece>> {
    let mut pieces = Vec::new();
    for (part, reads) in parts(graph, interval, range, body)? {
        let first = pieces.len();
        match substituted(graph, part, reads) {
            Some((factor, range, body)) => {
                for (mut piece, _) in parts(graph, interval, range, body)? {
                    piece.factor = graph.mul(factor, piece.factor);
                    pieces.push(piece);
                }
            }
            None => pieces.push(part),
        }
        // While a cut leaves its range empty, a branch need not be defined.
        let Range { from, to, .. } = part.range;
        let is_cut = ![(range.from, range.to), (range.to, range.from)].contains(&(from, to));
        for piece in &mut pieces[first..] {
            if is_cut && graph.may_be_undefined(piece.factor) {
                let length = graph.sub(to, from);
                piece.factor = graph.choose(length, Tie::Otherwise, piece.factor, Id::ZERO);
            }
        }
    }
    Ok(pieces)
}

fn parts(
    graph: &mut Graph,
    interval: Interval,
    mut range: Range,
    mut body: Id,
) -> Result<Vec<(Piece, Reads)>> {
    if range.from == Id::TIME || interval.at_most(graph, range.to, range.from) {
        (range.from, range.to, body) = (range.to, range.from, graph.neg(body));
    }
    // A solver refuses to read the future, so limits that it reads at need no proof.
    let s = graph.make(Node::Bound(range.level));
    let is_causal = graph.reads(&[body]).iter().any(|read| read.3 == s)
        || [range.from, range.to].iter().all(|&limit| interval.at_most(graph, limit, Id::TIME));
    let is_forward = is_causal && range.to == Id::TIME || interval.at_most(graph, range.from, range.to);
    let stretches =
        if is_forward { split::at_switches(graph, interval, range, body) } else { vec![(range, body)] };
    let mut pieces = Vec::new();
    for (range, body) in stretches {
        let body = with_lags(graph, body, range.level);
        let reaches_present = is_causal && !interval.is_past(graph, range.to);
        let mut parts = separate(graph, body, range.level, reaches_present);
        let mut diverges = false;
        for part in &mut parts {
            if !compare(graph, part.weight.power, Id::MINUS_ONE).is_some_and(|order| order.is_le()) {
                continue;
            }
            if flat::outweighs(graph, interval, part.kernel, range.level, part.weight.power) {
                let (_, lag) = graph.bound_and_lag(range.level);
                (part.kernel, part.weight) = (part.weight.times(graph, lag, part.kernel), Weight::ONE);
            } else {
                diverges = true;
            }
        }
        if diverges {
            parts = match *parts {
                _ if range.to != Id::TIME => separate(graph, body, range.level, false),
                [part]
                    if part.reads != Reads::Several
                        && !graph.uses(body).branches
                        && !vanishes(graph, part.kernel, range.level) =>
                {
                    let error = ModelError::new("this integral diverges at its upper limit");
                    return Err(error.with_help("a factor such as `(t - s)^p` needs `p > -1`"));
                }
                // The parts may cancel, as in `(y(t) - y(s))/(t - s)`.
                _ => vec![Part::whole(body, Reads::Several)],
            };
        }
        for Part { factor, weight, kernel, reads } in parts {
            pieces.push((Piece { factor, range, weight, kernel }, reads));
        }
    }
    Ok(pieces)
}

/// Whether `kernel` is zero where `s` is `t`.
fn vanishes(graph: &mut Graph, kernel: Id, level: u8) -> bool {
    Diagonal::new(graph, level).on(graph, kernel) == Id::ZERO
}

/// `root`, which reads only the present, as a sum of terms `factor(x) (t - start)^power rest`.
pub(crate) fn near_start(graph: &mut Graph, start: Id, root: Id) -> Vec<[Id; 3]> {
    let (_, lag) = graph.bound_and_lag(0);
    let (time, distance) = (graph.add(start, lag), graph.sub(Id::TIME, start));
    let enter = |graph: &Graph, id| !matches!(graph[id], Node::Read { .. } | Node::Integral { .. });
    let shifted =
        graph.rewrite(&[root], &enter, &mut |_, old, new| if old == Id::TIME { time } else { new })[0];
    let parts =
        separate(graph, shifted, 0, true).into_iter().map(|Part { factor, weight, kernel, .. }| {
            let rest = Weight { power: Id::ZERO, ..weight }.times(graph, lag, kernel);
            [factor, weight.power, graph.replace(rest, &[(lag, distance)])]
        });
    parts.collect()
}

/// The factor, range and integrand after a change of variable to the one time at which the piece
/// reads the unknowns, such as `t - s`.
fn substituted(graph: &mut Graph, piece: Piece, reads: Reads) -> Option<(Id, Range, Id)> {
    let (Range { level, from, to }, s) = (piece.range, graph.make(Node::Bound(piece.range.level)));
    let Reads::At(argument) = reads else { return None };
    // A singular factor would no longer be one of `t - s`.
    if argument == s || piece.weight != Weight::ONE && !graph.uses(argument).time {
        return None;
    }
    let (slope, offset) = graph.affine(argument, s)?;
    let rises = sign(graph, slope).filter(|sign| sign.is_ne() && graph.uses(offset).only_time())?.is_gt();
    // Where a cut leaves an empty range, its two limits must keep rounding alike.
    let is_cut = graph.uses(from).branches || graph.uses(to).branches;
    let [from, to] = [from, to].map(|limit| {
        let limit = graph.replace(argument, &[(s, limit)]);
        if is_cut { limit } else { graph.simplify(limit) }
    });
    let (integrand, shifted) = (piece.integrand(graph), graph.sub(s, offset));
    let old = graph.div(shifted, slope);
    let old = graph.simplify(old);
    let body = graph.replace(integrand, &[(argument, s), (s, old)]);
    let factor = graph.div(piece.factor, slope);
    Some(if rises {
        (factor, Range { level, from, to }, body)
    } else {
        (graph.neg(factor), Range { level, from: to, to: from }, body)
    })
}

/// `body` with each sum that depends on `t` and `s` only through `t - s` written in the lag.
fn with_lags(graph: &mut Graph, body: Id, level: u8) -> Id {
    let (s, lag) = graph.bound_and_lag(level);
    let enter = |graph: &Graph, id| {
        graph.uses(id).level(level) && !matches!(graph[id], Node::Read { .. } | Node::Integral { .. })
    };
    graph.rewrite(&[body], &enter, &mut |graph, _, id| {
        let uses = graph.uses(id);
        let is_sum = matches!(graph[id], Node::Binary(Binary::Add | Binary::Sub, ..));
        if !is_sum || !uses.time || !uses.level(level) || uses.unknowns {
            return id;
        }
        let Some(form) = graph.linear(id, &|_, id| id == s || id == lag || id == Id::TIME) else { return id };
        let drift = graph.add(form.slope(Id::TIME), form.slope(s));
        if graph.simplify(drift) != Id::ZERO {
            return id;
        }
        let slope = graph.difference(form.slope(lag), form.slope(s));
        let varying = graph.mul(slope, lag);
        graph.add(form.offset, varying)
    })[0]
}
