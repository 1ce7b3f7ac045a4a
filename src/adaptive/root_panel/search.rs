//! The choice of a panel's length and degree, from what the tries so far have reached.

/// The nodes of the first try on each length.
pub(super) const FIRST_SIZE: usize = 16;
/// The matrix of a panel is dense. It costs less than graded steps up to so many rows for each digit and
/// so many more, and never has more than the last number.
const ROWS: [f64; 3] = [16.0, 96.0, 640.0];
/// The nodes that a panel may have: so many for each digit, and so many more. One that reaches the next
/// breakpoint or the end saves all sums over its pieces, and so is worth more.
const SIZE: [f64; 2] = [3.2, 16.0];
const SIZE_TO_LIMIT: [f64; 2] = [3.4, 56.0];
/// The first cut of a panel's length in bits, and the factor by which each cut exceeds the last.
const FIRST_CUT: f64 = 2.0;
const CUT_GROWTH: f64 = 1.4;
const MAX_CUTS: i32 = 9;
/// Coefficients that have fallen by these bits, and then by less than this part of what the degree
/// should add, fall like a power.
const SETTLED_BITS: f64 = 8.0;
const GEOMETRIC_SHARE: f64 = 0.35;
/// Fewer bits than these for each node are no progress.
const STALLED_RATE: f64 = 0.125;
/// The coefficients of an entire function fall ever faster, so fewer nodes may do than the trend says.
const OPTIMISM: f64 = 1.3;

/// By how many bits the last coefficients lie below the first, and how many more the tolerance asks.
#[derive(Clone, Copy, Debug)]
pub(super) struct Decay {
    pub reached: f64,
    pub missing: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Remedy {
    Nodes(usize),
    HigherRoot,
    Shorten,
}

pub(super) struct Search {
    digits: f64,
    /// The nodes that the matrix has room for.
    room: usize,
    cuts: i32,
    /// The last try on this length and root.
    last: Option<(usize, Decay)>,
}

impl Search {
    pub fn new(digits: f64, dimension: usize) -> Option<Self> {
        let room = (ROWS[0] * digits + ROWS[1]).min(ROWS[2]) as usize / dimension;
        (room >= 2 * FIRST_SIZE).then_some(Self { digits, room, cuts: 0, last: None })
    }

    pub fn most_nodes(&self, reaches_limit: bool) -> usize {
        let [per_digit, more] = if reaches_limit { SIZE_TO_LIMIT } else { SIZE };
        ((per_digit * self.digits + more) as usize).min(self.room).next_multiple_of(4)
    }

    /// What to try after `size` nodes, of at `most` so many, have not been enough.
    pub fn remedy(&mut self, size: usize, most: usize, decay: Decay, has_higher_root: bool) -> Remedy {
        let last = self.last.replace((size, decay));
        let (fewer, before) = last.map_or((0, 0.0), |(size, decay)| (size, decay.reached));
        let rate = (decay.reached - before) / (size - fewer) as f64;
        let is_settled = |bits: f64| has_higher_root && bits >= SETTLED_BITS;
        let needed = size as f64 + decay.missing / rate.max(f64::MIN_POSITIVE);
        let hoped = match last {
            None if is_settled(decay.reached) => 0.0,
            // High powers of the variable show nothing at first, and then fall like exp(-k²).
            _ if self.cuts == 0 && rate > STALLED_RATE => {
                size as f64 * (1.0 + decay.missing / decay.reached.max(1.0)).sqrt()
            }
            _ => needed / OPTIMISM,
        };
        let remedy = if is_settled(before) && rate < GEOMETRIC_SHARE * before / fewer as f64 {
            Remedy::HigherRoot
        } else if size < most && hoped <= most as f64 {
            let next = (needed + 2.0).min(2.5 * size as f64) as usize;
            return Remedy::Nodes(next.max(size + size / 8).next_multiple_of(4).min(most));
        } else {
            Remedy::Shorten
        };
        self.last = None;
        remedy
    }

    /// The bits to shorten the panel by, unless it is time to give up.
    pub fn cut(&mut self) -> Option<f64> {
        (self.cuts, self.last) = (self.cuts + 1, None);
        (self.cuts <= MAX_CUTS).then(|| FIRST_CUT * CUT_GROWTH.powi(self.cuts - 1))
    }
}
