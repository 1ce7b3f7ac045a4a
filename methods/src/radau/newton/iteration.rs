//! When the iteration of a step goes on, renews its matrix, or gives up in favour of a shorter step.
//!
//! Sizes are base-2 logarithms: an *excess* is that of a correction over what may be left of it, and
//! a *rate* is the change in the excess from one iteration to the next.

/// How hard to try.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Persistence {
    /// A shorter step is the cheaper remedy.
    Low,
    /// The step cannot be shortened.
    High,
}

/// An iteration that does not halve the correction is a setback.
const CONTRACTING: f64 = -1.0;
/// The best rate that two corrections alone are believed to show.
const FIRST_RATE: f64 = -12.0;
/// A correction that grows by these bits at once will not come back.
const RUNAWAY: f64 = 6.0;
const MAX_SETBACKS: u32 = 2;
/// The bits that a new matrix can gain in one iteration, if it is differenced and if it is exact.
const BEST_RATES: [f64; 2] = [-20.0, -32.0];
/// A correction this many bits below the tolerance that does not shrink is rounding.
const HARMLESS: f64 = -3.0;

pub(super) enum Progress {
    Converged,
    Converging,
    /// A new matrix would pay.
    Slow,
    Diverging,
}

pub(super) struct Iteration {
    persistence: Persistence,
    /// The iterations that cost as much as a new matrix.
    matrix_cost: f64,
    /// The part of the tolerance that may be left.
    log_share: f64,
    previous: f64,
    has_rate: bool,
    setbacks: u32,
}

/// What one iteration did.
#[derive(Clone, Copy)]
pub(super) struct Correction {
    pub excess: f64,
    pub has_new_matrix: bool,
    pub is_differenced: bool,
    /// Whether an unknown has just left zero, so that this excess and the last are in other units.
    pub has_departed: bool,
}

impl Iteration {
    pub fn new(persistence: Persistence, matrix_cost: f64, log_share: f64) -> Self {
        Self { persistence, matrix_cost, log_share, previous: f64::INFINITY, has_rate: false, setbacks: 0 }
    }

    /// Forgets the last correction, part of which was taken back.
    pub fn forget(&mut self) {
        self.previous = f64::INFINITY;
    }

    /// Judges a correction. `beyond_rounding` gives its excess once rounding errors are allowed for.
    pub fn progress(&mut self, correction: Correction, beyond_rounding: &mut dyn FnMut() -> f64) -> Progress {
        let Correction { excess, has_new_matrix, is_differenced, has_departed } = correction;
        let rate = excess - std::mem::replace(&mut self.previous, excess);
        // The first correction may be mostly that of a linear part, and say little of the rest.
        let trusted =
            if std::mem::replace(&mut self.has_rate, rate.is_finite()) { rate } else { rate.max(FIRST_RATE) };
        let next_is_within = rate < CONTRACTING && rate.is_finite() && excess + trusted + 1.0 <= 0.0;
        if excess <= 0.0 || next_is_within {
            return Progress::Converged;
        }
        if rate <= CONTRACTING || has_departed || rate.is_nan() {
            let is_slow =
                excess + self.matrix_cost * rate > 0.0 && rate > BEST_RATES[usize::from(!is_differenced)];
            return if is_slow && rate.is_finite() { Progress::Slow } else { Progress::Converging };
        }
        self.previous = beyond_rounding();
        if self.previous <= 0.0 || (self.setbacks > 0 && self.previous + self.log_share <= HARMLESS) {
            return Progress::Converged;
        }
        self.setbacks += 1;
        let grows_with_new_matrix = has_new_matrix && rate > 0.0 && self.setbacks > 1;
        match self.persistence {
            Persistence::Low if self.setbacks > MAX_SETBACKS || grows_with_new_matrix || rate > RUNAWAY => {
                Progress::Diverging
            }
            _ => Progress::Slow,
        }
    }
}
