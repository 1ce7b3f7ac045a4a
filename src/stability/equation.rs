//! A test equation with its arguments, as a real system.

use std::ops::Range;

use nalgebra::Complex;

use super::Equation;
use crate::error::Result;
use crate::problem::Problem;
use crate::scalar::Real;

/// The steps for which a kick lasts: more than any starting procedure takes.
pub(super) const KICK_STEPS: usize = 12;

/// A test equation as a real system with constant matrices `Z` and `W`, to be solved in steps of 1.
///
/// It has one unknown for real `z` and `w`, and else two: the real and the imaginary part.
///
/// | [`kind`](Self::kind) | System |
/// |---|---|
/// | `Volterra`, `Ode` | `y' = Z y + W ∫ y + f`, where `W` is zero for the latter |
/// | `Integral` | `y = y(0) + Z ∫ y + f` |
/// | `Delay` | `y' = Z y + W y(t - steps) + f`, with `y = y(0)` before the start |
/// | `Fractional` | `D^a y = Z y + f`, with `y'(0) = 0` if `a > 1` |
#[derive(Clone, Debug, PartialEq)]
pub struct TestEquation<T> {
    kind: Equation,
    is_kicked: bool,
    steps: usize,
    z: Vec<T>,
    w: Vec<T>,
    forcing: Vec<T>,
    initial: Vec<T>,
}

/// A class of problems that can state the [`TestEquation`], so that its methods can be analysed.
pub trait TestProblem<T: Real>: Problem<T> + Sized {
    /// The equation as a problem of this class, whose first unknowns are those of `equation`.
    ///
    /// # Errors
    /// If the class cannot state this equation.
    fn test_problem(equation: &TestEquation<T>) -> Result<Self>;

    /// Whether [`test_problem`](Self::test_problem) may be given an equation of this `kind`. The
    /// default is `Volterra` and `Ode`.
    fn states(kind: Equation) -> bool {
        matches!(kind, Equation::Volterra | Equation::Ode)
    }
}

impl<T: Real> TestEquation<T> {
    /// The equation that starts at the real value `y`, with the real `integral` of earlier times.
    pub(super) fn new(
        kind: Equation,
        z: Complex<T>,
        w: Complex<T>,
        [y, integral]: [T; 2],
        steps: usize,
    ) -> Self {
        let [z, w] = match kind {
            Equation::Delay { steps } => [z, w].map(|argument| argument / T::count(steps)),
            _ => [z, w],
        };
        let n = if z.im.is_zero() && w.im.is_zero() { 1 } else { 2 };
        let matrix = |x: Complex<T>| [x.re, -x.im, x.im, x.re][..n * n].to_vec();
        let (forcing, initial) = ([w.re * integral, w.im * integral], [y, T::zero()]);
        Self {
            kind,
            is_kicked: false,
            steps,
            z: matrix(z),
            w: matrix(w),
            forcing: forcing[..n].to_vec(),
            initial: initial[..n].to_vec(),
        }
    }

    pub(super) fn kicked(self, is_kicked: bool) -> Self {
        Self { is_kicked, ..self }
    }

    pub(super) fn steps(&self) -> usize {
        self.steps
    }

    /// Which equation this is.
    pub fn kind(&self) -> Equation {
        self.kind
    }

    /// The interval, which starts at 0.
    pub fn interval(&self) -> Range<T> {
        T::zero()..T::count(self.steps)
    }

    /// The matrix `Z`, by rows.
    pub fn z(&self) -> &[T] {
        &self.z
    }

    /// The matrix `W`, by rows.
    pub fn w(&self) -> &[T] {
        &self.w
    }

    /// The constant part of the vector `f`.
    pub fn forcing(&self) -> &[T] {
        &self.forcing
    }

    /// Writes `f` at `t`. In the first steps it may add an irregular kick, which stirs up the roots
    /// that the initial values alone would hardly show.
    pub fn forcing_at(&self, t: T, f: &mut [T]) {
        f.copy_from_slice(&self.forcing);
        let part = t / T::count(KICK_STEPS);
        if self.is_kicked && part < T::one() {
            // A chirp holds every frequency, and the polynomial lets it start and end smoothly.
            f[0] += (t * t / T::int(5)).sin() * (T::int(4) * part * (T::one() - part)).powi(2);
        }
    }

    /// The unknowns at 0.
    pub fn initial_values(&self) -> &[T] {
        &self.initial
    }

    /// The same equation for a class without memory: the integral is further unknowns, and `W` is zero.
    /// An equation of another kind than `Volterra` stays as it is.
    #[must_use]
    pub fn without_memory(&self) -> Self {
        if self.kind != Equation::Volterra {
            return self.clone();
        }
        let n = self.initial.len();
        let mut z = vec![T::zero(); 4 * n * n];
        for i in 0..n {
            z[2 * n * i..][..n].copy_from_slice(&self.z[n * i..][..n]);
            z[2 * n * i + n..][..n].copy_from_slice(&self.w[n * i..][..n]);
            z[2 * n * (n + i) + i] = T::one();
        }
        let padded = |values: &[T]| [values, &vec![T::zero(); n]].concat();
        let (forcing, initial) = (padded(&self.forcing), padded(&self.initial));
        Self { w: vec![T::zero(); z.len()], z, forcing, initial, ..*self }
    }
}
