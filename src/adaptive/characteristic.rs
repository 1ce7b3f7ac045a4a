//! The modes `exp(λ t)` of equations with memory, linearized and frozen at one time: the roots of
//! `det(A + λ M + Σ B λ^k K(λ)) = 0`, where each `K` is the Laplace transform of a memory term.
//!
//! They only steer the step size, so `f64` serves in every precision.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use crate::numerics::SparseLu;

pub(super) type Complex = nalgebra::Complex<f64>;
/// A row, a column and a value.
pub(super) type Entry<V = f64> = (usize, usize, V);

/// Newton's method gets so many steps, and may be pushed back from the left half plane so often.
const ITERATIONS: usize = 14;
const SETBACKS: usize = 2;
/// A root has converged when it moves by less than this part of itself.
const CONVERGED: f64 = 1e-7;
/// The inverse iterations that each factorization serves.
const INVERSE_ITERATIONS: usize = 3;
/// The power iterations that look for a scaling in which the diagonal dominates.
const SCALINGS: usize = 6;
/// A search starts from no more frequencies than this.
const MOST_STARTS: usize = 40;
/// Coefficients that agree to this part have the same modes, for the purpose of a step size.
const SIMILAR: f64 = 1.0 / 1024.0;

/// How a memory term weighs the past.
#[derive(Clone, Debug)]
pub(super) enum Transfer {
    Delay(f64),
    /// Lags and the kernel's values there, with straight lines between.
    Kernel(Vec<(f64, f64)>),
}

impl Transfer {
    /// The transform and its derivative, from every `stride`-th point of a kernel.
    fn at(&self, rate: Complex, stride: usize) -> [Complex; 2] {
        let points = match self {
            Self::Delay(lag) => return [1.0, -lag].map(|factor| (-rate * lag).exp() * factor),
            Self::Kernel(points) => points,
        };
        let (mut sums, mut left) = ([Complex::ZERO; 2], (-rate * points[0].0).exp());
        for (&(a, ka), &(b, kb)) in
            points.iter().step_by(stride).zip(points.iter().skip(stride).step_by(stride))
        {
            // Filon's rule: the integrals of `exp(-w x)` and of `x exp(-w x)` from 0 to 1.
            let w = rate * (b - a);
            let fall = (-w).exp();
            let (plain, tilted) = match w.l1_norm() < 1e-3 {
                true => (1.0 - w * (0.5 - w / 6.0), 0.5 - w * (1.0 / 3.0 - w / 8.0)),
                false => ((1.0 - fall) / w, ((1.0 - fall) / w - fall) / w),
            };
            let [first, second] = [(plain - tilted) * ka, tilted * kb].map(|part| part * left * (b - a));
            sums = [sums[0] + first + second, sums[1] - first * a - second * b];
            left *= fall;
        }
        sums
    }

    /// A bound on the transform in the right half plane, outside the circle of `radius`.
    fn gain(&self, radius: f64) -> f64 {
        let Self::Kernel(points) = self else { return 1.0 };
        let (near, far) = points
            .split_at(points.partition_point(|point| (point.0 - points[0].0) * radius < 1.0).max(1) - 1);
        let area = |points: &[(f64, f64)]| -> f64 {
            points
                .windows(2)
                .map(|cell| (cell[1].0 - cell[0].0) * (cell[0].1.abs() + cell[1].1.abs()) / 2.0)
                .sum()
        };
        let ends = far[0].1.abs() + far[far.len() - 1].1.abs();
        let variation = ends + far.windows(2).map(|cell| (cell[1].1 - cell[0].1).abs()).sum::<f64>();
        area(points).min(area(&points[..=near.len()]) + variation / radius)
    }

    fn longest_lag(&self) -> f64 {
        match self {
            Self::Delay(lag) => *lag,
            Self::Kernel(points) => points[points.len() - 1].0,
        }
    }
}

/// An entry of `B`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Feedback {
    pub entry: Entry,
    pub transfer: usize,
    pub reads_derivative: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Characteristic {
    pub dimension: usize,
    pub local: Vec<Entry>,
    pub mass: Vec<Entry>,
    pub feedback: Vec<Feedback>,
    pub transfers: Vec<Transfer>,
}

/// The unknown that an equation determines, and its coefficients there in `A` and `M`.
#[derive(Clone, Copy)]
struct Diagonal {
    unknown: usize,
    local: f64,
    mass: f64,
}

impl Diagonal {
    /// The least of `|local + λ mass|` in the right half plane, outside the circle of `radius`.
    fn least(self, radius: f64) -> f64 {
        match self.local * self.mass >= 0.0 {
            true => self.local.hypot(self.mass * radius),
            false => ((self.mass * radius).abs() - self.local.abs()).max(0.0),
        }
    }
}

impl Characteristic {
    pub fn is_finite(&self) -> bool {
        self.values().all(f64::is_finite)
    }

    pub fn has_kernel(&self) -> bool {
        self.transfers.iter().any(|transfer| matches!(transfer, Transfer::Kernel(_)))
    }

    fn values(&self) -> impl Iterator<Item = f64> {
        let entries = self.local.iter().chain(&self.mass).chain(self.feedback.iter().map(|term| &term.entry));
        entries
            .map(|entry| entry.2)
            .chain(self.transfers.iter().flat_map(|transfer| [transfer.longest_lag(), transfer.gain(0.0)]))
    }

    pub fn resembles(&self, other: &Self) -> bool {
        self.values().count() == other.values().count()
            && self.values().zip(other.values()).all(|(a, b)| (a - b).abs() <= SIMILAR * a.abs())
    }

    /// The shortest delay that is not zero.
    pub fn shortest_delay(&self) -> f64 {
        let lags = self.transfers.iter().filter(|transfer| matches!(transfer, Transfer::Delay(_)));
        lags.map(Transfer::longest_lag).filter(|&lag| lag > 0.0).fold(f64::INFINITY, f64::min)
    }

    /// One for each equation, if each has an unknown of its own.
    fn diagonals(&self) -> Option<Vec<Diagonal>> {
        let (mut found, mut is_taken) = (vec![None::<Diagonal>; self.dimension], vec![false; self.dimension]);
        for &(row, unknown, mass) in &self.mass {
            if found[row].is_none_or(|known| mass.abs() > known.mass.abs()) {
                found[row] = Some(Diagonal { unknown, local: 0.0, mass });
            }
        }
        self.mass.iter().for_each(|entry| is_taken[entry.1] = true);
        for &(row, unknown, local) in &self.local {
            match &mut found[row] {
                Some(known) if known.unknown == unknown => known.local += local,
                Some(known) if known.mass != 0.0 || known.local.abs() >= local.abs() => {}
                other if !is_taken[unknown] => *other = Some(Diagonal { unknown, local, mass: 0.0 }),
                _ => {}
            }
        }
        is_taken.fill(false);
        let own = |diagonal: Option<Diagonal>| {
            diagonal.filter(|own| !std::mem::replace(&mut is_taken[own.unknown], true))
        };
        found.into_iter().map(own).collect()
    }

    /// For each equation, a bound on all but its diagonal at `|λ| = radius`, with unknowns of these `sizes`.
    fn off_diagonals(
        &self,
        diagonals: &[Diagonal],
        radius: f64,
        gains: &[f64],
        sizes: &[f64],
        sums: &mut [f64],
    ) {
        sums.fill(0.0);
        for (entries, factor) in [(&self.local, 1.0), (&self.mass, radius)] {
            for &(row, j, value) in entries.iter().filter(|entry| diagonals[entry.0].unknown != entry.1) {
                sums[row] += value.abs() * factor * sizes[j];
            }
        }
        for &Feedback { entry: (row, j, value), transfer, reads_derivative } in &self.feedback {
            sums[row] +=
                value.abs() * gains[transfer] * sizes[j] * if reads_derivative { radius } else { 1.0 };
        }
    }

    /// Whether the diagonal dominates in some scaling, so that no mode of this `radius` grows.
    fn is_dominant(&self, diagonals: &[Diagonal], radius: f64) -> bool {
        let gains: Vec<f64> = self.transfers.iter().map(|transfer| transfer.gain(radius)).collect();
        let (mut sizes, mut sums) = (vec![1.0; self.dimension], vec![0.0; self.dimension]);
        for _ in 0..SCALINGS {
            self.off_diagonals(diagonals, radius, &gains, &sizes, &mut sums);
            let mut is_dominant = true;
            for (diagonal, sum) in diagonals.iter().zip(&sums) {
                let (size, driven) = (&mut sizes[diagonal.unknown], sum / diagonal.least(radius));
                is_dominant &= driven <= *size * (1.0 + f64::EPSILON.sqrt()) && driven.is_finite();
                *size = if driven > 0.0 { (*size * driven).sqrt() } else { *size * SIMILAR };
            }
            if is_dominant {
                return true;
            }
        }
        false
    }

    /// The largest rate of any term beside the derivative in its equation.
    pub fn stiffness(&self) -> f64 {
        let mut masses = vec![0.0_f64; self.dimension];
        self.mass.iter().for_each(|&(row, _, mass)| masses[row] = masses[row].max(mass.abs()));
        let gain = |term: &Feedback| {
            (term.entry.0, term.entry.1, term.entry.2 * self.transfers[term.transfer].gain(0.0))
        };
        let entries = self.local.iter().copied().chain(self.feedback.iter().map(gain));
        entries
            .filter(|entry| masses[entry.0] > 0.0)
            .map(|(row, _, value)| value.abs() / masses[row])
            .fold(0.0, f64::max)
    }

    /// A radius beyond which no growing mode need be looked for. It is found by steps from `guess`.
    pub fn radius(&self, guess: f64) -> f64 {
        const FACTOR: f64 = 4.0;
        // The modes of a neutral equation go on for ever, but grow no faster further out.
        let first_lag = |transfer: &Transfer| match transfer {
            Transfer::Delay(lag) if *lag > 0.0 => TAU / lag,
            Transfer::Delay(_) => 0.0,
            Transfer::Kernel(points) => 1.0 / (points[1].0 - points[0].0),
        };
        let most = FACTOR * self.transfers.iter().map(first_lag).fold(self.stiffness(), f64::max);
        let Some(diagonals) = self.diagonals() else { return most };
        let is_clear = |radius: f64| radius >= most || self.is_dominant(&diagonals, radius);
        let mut radius = guess;
        if is_clear(radius) {
            return (0..3)
                .map(|k| guess / FACTOR.powi(k))
                .find(|&radius| !is_clear(radius / FACTOR))
                .unwrap_or(0.0);
        }
        while !is_clear(radius) {
            radius *= FACTOR;
        }
        radius
    }

    /// A bound on the rate of growth, by Gershgorin's discs; infinite unless each equation gives one derivative.
    pub fn abscissa(&self) -> f64 {
        let is_explicit =
            self.mass.len() == self.dimension && !self.feedback.iter().any(|term| term.reads_derivative);
        let Some(diagonals) = self.diagonals().filter(|_| is_explicit) else { return f64::INFINITY };
        let gains: Vec<f64> = self.transfers.iter().map(|transfer| transfer.gain(0.0)).collect();
        let mut sums = vec![0.0; self.dimension];
        self.off_diagonals(&diagonals, 0.0, &gains, &vec![1.0; self.dimension], &mut sums);
        let edge = |(own, sum): (&Diagonal, &f64)| sum / own.mass.abs() - own.local / own.mass;
        diagonals.iter().zip(&sums).map(edge).fold(0.0, f64::max)
    }

    /// The roots in the right half plane that Newton's method finds from radii in `band`, and from
    /// near the `resonances` of the equations without their memory.
    pub fn roots(&self, band: [f64; 2], resonances: &[f64]) -> Vec<Complex> {
        let lag = self.transfers.iter().map(Transfer::longest_lag).fold(0.0, f64::max);
        let lowest = if lag > 0.0 { band[0].min(FRAC_PI_2 / lag) } else { band[0] };
        let ratio = (band[1] / lowest).powf(1.0 / MOST_STARTS as f64).max(if lag > 0.0 { 2.0 } else { 3.0 });
        let radii =
            (0..=MOST_STARTS as i32).map(|k| lowest * ratio.powi(k)).take_while(|&radius| radius <= band[1]);
        // Memory is felt only near the imaginary axis.
        let near_axis = |frequency: f64| Complex::new((frequency / 2.0).min(0.5 / lag), frequency);
        let mut starts: Vec<Complex> = radii.map(near_axis).collect();
        starts.push(self.abscissa().min(band[1]).into());
        if lag > 0.0 {
            let shortest = self.shortest_delay().min(lag);
            starts.extend([0.0, PI / lag, TAU / lag, PI / shortest].map(near_axis));
            for frequency in resonances {
                starts.extend(
                    [-1.0, -0.5, 0.0, 0.5, 1.0].map(|turn| near_axis((frequency + turn * PI / lag).abs())),
                );
            }
        }
        let (mut roots, mut factors) = (Vec::<Complex>::new(), None);
        for start in starts {
            let Some(root) = self.newton(start, 1, &roots, &mut factors) else { continue };
            // A kernel is known only roughly, and a mode counts if it grows by more than that explains.
            let coarse = if self.has_kernel() { self.newton(root, 2, &[], &mut factors) } else { Some(root) };
            if coarse.is_some_and(|coarse| (coarse.re - root.re).abs() < root.re) {
                roots.push(root);
            }
        }
        roots
    }

    /// Nonlinear inverse iteration (Ruhe), which gives up near a `known` root.
    fn newton(
        &self,
        mut rate: Complex,
        stride: usize,
        known: &[Complex],
        factors: &mut Option<SparseLu<Complex>>,
    ) -> Option<Complex> {
        let n = self.dimension;
        let mut mode: Vec<Complex> = (0..n).map(|j| Complex::from_polar(1.0, (j * j) as f64 + 1.0)).collect();
        let (mut right, mut next, mut setbacks) = (mode.clone(), mode.clone(), 0);
        for iteration in 0..ITERATIONS {
            let [matrix, slope] = self.matrices(rate, stride);
            let factored =
                factors.as_ref().map_or_else(|| SparseLu::new(n, &matrix), |lu| lu.similar(&matrix));
            let Ok(lu) = factored else { return (iteration > 0).then_some(rate) };
            let (lu, mut step) = (factors.insert(lu), Complex::ZERO);
            for _ in 0..INVERSE_ITERATIONS.min(n) {
                right.fill(Complex::ZERO);
                slope.iter().for_each(|&(row, j, value)| right[row] += value * mode[j]);
                lu.solve(&right, &mut next);
                let square: f64 = next.iter().map(Complex::norm_sqr).sum();
                step = next.iter().zip(&mode).map(|(next, old)| next.conj() * old).sum::<Complex>() / square;
                mode.iter_mut().zip(&next).for_each(|(mode, next)| *mode = next / square.sqrt());
            }
            rate = Complex::new(rate.re - step.re, (rate.im - step.im).abs());
            let size = rate.l1_norm();
            if !size.is_finite() || known.iter().any(|root| (root - rate).l1_norm() < SIMILAR * size) {
                return None;
            }
            if rate.re <= 0.0 {
                setbacks += if self.transfers.is_empty() { SETBACKS + 1 } else { 1 };
                if setbacks > SETBACKS {
                    return None;
                }
                rate.re = 0.0;
            } else if step.l1_norm() <= CONVERGED * size {
                return Some(rate);
            }
        }
        None
    }

    /// The matrix and its derivative, with rows of like size.
    fn matrices(&self, rate: Complex, stride: usize) -> [Vec<Entry<Complex>>; 2] {
        let transforms: Vec<_> = self.transfers.iter().map(|transfer| transfer.at(rate, stride)).collect();
        let mut matrix: Vec<_> = self.local.iter().map(|&(row, j, value)| (row, j, value.into())).collect();
        matrix.extend(self.mass.iter().map(|&(row, j, value)| (row, j, rate * value)));
        let mut slope: Vec<_> = self.mass.iter().map(|&(row, j, value)| (row, j, value.into())).collect();
        for &Feedback { entry: (row, j, value), transfer, reads_derivative } in &self.feedback {
            let [own, derivative] = transforms[transfer].map(|part| part * value);
            matrix.push((row, j, if reads_derivative { rate * own } else { own }));
            slope.push((row, j, if reads_derivative { own + rate * derivative } else { derivative }));
        }
        let mut sizes = vec![f64::MIN_POSITIVE; self.dimension];
        matrix.iter().for_each(|&(row, _, value)| sizes[row] = sizes[row].max(value.l1_norm()));
        matrix.iter_mut().chain(&mut slope).for_each(|entry| entry.2 /= sizes[entry.0]);
        [matrix, slope]
    }
}
