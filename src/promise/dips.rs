//! Unknowns that die down, to zero or to an equilibrium, and then grow back.
//!
//! What is left at the bottom decides what follows, though it is far below the tolerance. Following
//! it to its own size takes no more digits than were asked for, only the range or the bits to hold it.

use crate::numerics::magnitude::{largest, least_exponent};
use crate::prelude::*;

/// A dip is at least so many bits deep, and so is the rise after it.
const DEPTH: f64 = 20.0;
/// A step counts as no shorter than so many halvings of the interval, and an unknown as no smaller
/// than so many of its peak.
const HALVINGS: f64 = 10.0;
/// A motion needs these bits above the bottom of the range to be followed.
const RANGE_MARGIN: f64 = 300.0;
/// A run that did not follow a dip saw too little of it. The next goes so many times as deep.
const DEEPENING: f64 = 4.0;

/// The lowest point of an unknown's dips. Magnitudes are base-2 logarithms.
#[derive(Clone, Copy)]
pub(super) struct Dip {
    unknown: usize,
    /// How far the unknown moves on a step there, and its peak before.
    motion: f64,
    peak: f64,
    /// The bits that the type has left for that motion.
    pub bits: f64,
}

pub(super) fn dips<T: Real>(solution: &Solution<T>) -> Vec<Dip> {
    let (times, interval) = (solution.times(), solution.interval());
    let lengths: Vec<f64> = times.windows(2).map(|ends| (ends[1] - ends[0]).log2_magnitude()).collect();
    let of_unknown = |unknown: usize| {
        let sizes = |step: usize| {
            let series = solution.segment(step).series(unknown);
            [largest(series), largest(&series[1..])].map(T::log2_magnitude)
        };
        let steps: Vec<[f64; 2]> = (0..solution.steps()).map(sizes).collect();
        let span = (interval.end - interval.start).log2_magnitude();
        lowest(unknown, &steps, &lengths, span, (T::BITS, least_exponent::<T>()))
    };
    (0..solution.dimension()).filter_map(of_unknown).collect()
}

/// `steps` has the size and the motion on each.
fn lowest(
    unknown: usize,
    steps: &[[f64; 2]],
    lengths: &[f64],
    span: f64,
    (bits, least): (u32, i32),
) -> Option<Dip> {
    // The greatest slope and the greatest motion from each step on.
    let mut later = vec![[f64::NEG_INFINITY; 2]; steps.len() + 1];
    for (index, [_, motion]) in steps.iter().enumerate().rev() {
        later[index] = [later[index + 1][0].max(motion - lengths[index]), later[index + 1][1].max(*motion)];
    }
    let (mut peak, mut found) = (f64::NEG_INFINITY, None::<Dip>);
    for (index, &[size, motion]) in steps.iter().enumerate() {
        peak = peak.max(size);
        let slope = motion - lengths[index];
        let is_low = motion.max(slope + span - HALVINGS) < size.max(peak - HALVINGS) - DEPTH;
        if motion.is_finite() && is_low && later[index][0] > slope + DEPTH && later[index][1] > motion + DEPTH
        {
            let bits = (motion - size + f64::from(bits)).min(motion - f64::from(least) - RANGE_MARGIN);
            let bits = found.map_or(bits, |dip| dip.bits.min(bits));
            let deeper =
                found.filter(|dip| dip.motion < motion).unwrap_or(Dip { unknown, motion, peak, bits });
            found = Some(Dip { bits, ..deeper });
        }
    }
    found
}

/// Lowers the `floors` of the unknowns that have reached theirs, or have none, and says whether any has.
pub(super) fn deepen(floors: &mut Vec<(usize, f64)>, dips: &[Dip]) -> bool {
    let known = floors.clone();
    let mut has_changed = false;
    for &Dip { unknown, motion, peak, .. } in dips {
        if known.iter().any(|&(other, floor)| other == unknown && floor < motion - DEPTH) {
            continue;
        }
        let floor = peak - DEEPENING * (peak - motion).max(2.0 * DEPTH);
        match floors.iter_mut().find(|entry| entry.0 == unknown) {
            Some(entry) => entry.1 = entry.1.min(floor),
            None => floors.push((unknown, floor)),
        }
        has_changed = true;
    }
    has_changed
}
