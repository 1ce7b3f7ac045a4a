//! The modes that grow. An implicit method damps whatever it does not resolve, which would pass an
//! unstable path off as a stable one, in every run alike.

use super::characteristic::{Characteristic, Complex};

/// Frozen coefficients give an oscillation a slight growth that it does not have.
const LEAST_GROWTH: f64 = 1e-3;
/// Of the many modes of a memory term, the slowest that has this part of the fastest growth stands for all.
const REPRESENTATIVE: f64 = 0.75;
/// The points for each halving of the lag at which a kernel is sampled for a bound, and for roots.
const COARSE: usize = 1;
const FINE: usize = 6;
/// A search in a large system, or with a kernel, costs as much as a few steps, and is made once in so many.
pub(super) const LARGE_SPACING: usize = 8;
/// Eigenvalues of the step's matrix beyond this, times the step, are lost in its rounding.
const SHARPEST: f64 = 1e5;

/// A stage of a trial, in the terms of its modes.
pub(super) struct Stage<'a> {
    pub length: f64,
    /// The length of the interval.
    pub span: f64,
    /// The largest `|λ h|` that the method follows.
    pub resolved: f64,
    /// The finite eigenvalues `λ h` of the equations without their memory, unless the system is large.
    pub eigenvalues: Option<&'a [Complex]>,
    /// Whether to look beyond them.
    pub searches: bool,
    /// The frozen equations, with kernels sampled so finely.
    pub freeze: &'a dyn Fn(usize) -> Characteristic,
}

/// What is known of the modes along a run.
#[derive(Default)]
pub(super) struct Modes {
    /// The equations of the last search, and the roots that it found.
    searched: Option<Characteristic>,
    roots: Vec<Complex>,
    /// The bound on the rate of growth then.
    rate: f64,
    /// The logarithm of the most that a mode can have grown since, and the trials.
    unseen_growth: f64,
    unseen_trials: usize,
    /// Whether a step may have damped a mode far more than the equations do: since the run last
    /// made up for that, and ever.
    pub has_damped: bool,
    pub was_damped: bool,
    /// The most modes that grew at a stage of the last trial.
    pub growing: usize,
}

impl Modes {
    pub fn note_damping(&mut self, is_damped: bool) {
        self.has_damped |= is_damped;
        self.was_damped |= is_damped;
    }

    /// The factor by which the step is longer than the modes that grow allow, if there are any.
    pub fn excess(&mut self, stage: &Stage<'_>) -> Option<f64> {
        let grows = |z: &Complex| z.re > stage.length / stage.span && z.re > LEAST_GROWTH * z.im.abs();
        let local = stage.eigenvalues.unwrap_or_default();
        self.note_damping(local.iter().any(|z| z.norm() > 2.0 * stage.resolved));
        if stage.searches {
            self.search(stage);
        } else {
            self.roots.clear();
        }
        let roots: Vec<Complex> = self.roots.iter().map(|root| root * stage.length).filter(grows).collect();
        let fastest = roots.iter().map(|z| z.re).fold(0.0, f64::max);
        let slowest =
            roots.iter().filter(|z| z.re >= REPRESENTATIVE * fastest).map(|z| z.norm()).reduce(f64::min);
        let local = local.iter().filter(|z| grows(z)).map(|z| z.norm());
        self.growing = self.growing.max(local.clone().count() + usize::from(slowest.is_some()));
        local.chain(slowest).map(|size| size / stage.resolved).reduce(f64::max)
    }

    /// Renews the roots, unless a bound shows that they cannot matter yet.
    fn search(&mut self, stage: &Stage<'_>) {
        let (coarse, followed) = ((stage.freeze)(COARSE), stage.resolved / stage.length);
        if !(coarse.is_finite() && followed.is_finite() && followed > 0.0) {
            return self.roots.clear();
        }
        let (is_large, has_memory) = (stage.eigenvalues.is_none(), !coarse.transfers.is_empty());
        let lowest = if has_memory || is_large { followed / 8.0 } else { SHARPEST / stage.length };
        let radius = coarse.radius(followed.max(lowest));
        self.note_damping(
            radius > 2.0 * followed
                || coarse.shortest_delay() < stage.length
                || (is_large && coarse.stiffness() > 2.0 * followed),
        );
        let rate = if radius > 0.0 { radius.min(coarse.abscissa()) } else { 0.0 };
        if rate * stage.span <= 1.0
            || (radius <= followed && !self.has_damped)
            || (!has_memory && radius < lowest)
        {
            self.searched = None;
            return self.roots.clear();
        }
        self.unseen_growth += rate * stage.length;
        self.unseen_trials += 1;
        let is_due = self.unseen_growth >= stage.resolved
            && (!(is_large || coarse.has_kernel())
                || self.unseen_trials >= LARGE_SPACING
                || rate > self.rate + followed);
        if self.searched.as_ref().is_some_and(|known| !is_due || known.resembles(&coarse)) {
            return;
        }
        let resonances: Vec<f64> = stage
            .eigenvalues
            .unwrap_or_default()
            .iter()
            .filter(|z| z.im > z.re.abs())
            .map(|z| z.im / stage.length)
            .collect();
        let fine = coarse.has_kernel().then(|| (stage.freeze)(FINE));
        self.roots = fine.as_ref().unwrap_or(&coarse).roots([lowest.min(radius), radius], &resonances);
        (self.searched, self.rate, self.unseen_growth, self.unseen_trials) = (Some(coarse), rate, 0.0, 0);
    }
}
