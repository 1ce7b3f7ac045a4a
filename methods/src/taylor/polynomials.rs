//! Truncated series of all unknowns, in powers of the fraction of a step.

use std::iter::successors;

use hereditas::prelude::*;

#[derive(Clone, Debug)]
pub(super) struct Polynomials<T> {
    terms: usize,
    /// One unknown after another.
    coefficients: Vec<T>,
}

impl<T: Real> Polynomials<T> {
    pub fn zeros(dimension: usize, degree: usize) -> Self {
        Self { terms: degree + 1, coefficients: vec![T::zero(); dimension * (degree + 1)] }
    }

    pub fn degree(&self) -> usize {
        self.terms - 1
    }

    pub fn of(&self, unknown: usize) -> &[T] {
        &self.coefficients[unknown * self.terms..][..self.terms]
    }

    pub fn of_mut(&mut self, unknown: usize) -> &mut [T] {
        &mut self.coefficients[unknown * self.terms..][..self.terms]
    }

    pub fn each(&self) -> impl Iterator<Item = &[T]> {
        self.coefficients.chunks_exact(self.terms)
    }

    pub fn each_mut(&mut self) -> impl Iterator<Item = &mut [T]> {
        self.coefficients.chunks_exact_mut(self.terms)
    }

    pub fn start_at(&mut self, values: &[T]) {
        self.each_mut().zip(values).for_each(|(series, &value)| series[0] = value);
    }

    pub fn is_finite(&self) -> bool {
        self.coefficients.iter().all(T::is_finite)
    }

    fn powers(&self, fraction: T) -> Vec<T> {
        successors(Some(T::one()), |&power| Some(power * fraction)).take(self.terms).collect()
    }

    fn sum(&self, powers: &[T]) -> Vec<T> {
        self.each().map(|series| series[0] + T::dot(&series[1..], &powers[1..])).collect()
    }

    pub fn values(&self, fraction: T) -> Vec<T> {
        self.sum(&self.powers(fraction))
    }

    /// The derivatives by the fraction.
    pub fn derivatives(&self) -> Self {
        let terms =
            self.each().flat_map(|series| series[1..].iter().zip(1..).map(|(&term, k)| term * T::int(k)));
        Self { terms: self.terms - 1, coefficients: terms.collect() }
    }

    /// The values of these polynomials and of others of no higher degree.
    pub fn values_with(&self, others: &Self, fraction: T) -> [Vec<T>; 2] {
        let powers = self.powers(fraction);
        [self.sum(&powers), others.sum(&powers)]
    }

    /// The same series in the fraction of a step that is `ratio` times as long.
    pub fn rescale(&mut self, ratio: T) {
        let powers = self.powers(ratio);
        self.each_mut()
            .for_each(|series| series.iter_mut().zip(&powers).for_each(|(term, &power)| *term *= power));
    }
}

/// The change from powers to Chebyshev polynomials on `[0, 1]`. Its entries are positive and sum
/// to 1 for each power, so this direction loses no digits.
pub(super) struct ToChebyshev<T> {
    /// Row `j` has the share of polynomial `j` in each power from `j` on.
    rows: Vec<Vec<T>>,
}

impl<T: Real> ToChebyshev<T> {
    pub fn new(degree: usize) -> Self {
        let (mut rows, mut power) = (vec![Vec::new(); degree + 1], vec![T::one()]);
        for _ in 0..=degree {
            // x T_j = (T_|j-1| + 2 T_j + T_(j+1)) / 4
            let mut next = vec![T::zero(); power.len() + 1];
            for (j, &share) in power.iter().enumerate() {
                rows[j].push(share);
                [j.abs_diff(1), j, j, j + 1]
                    .into_iter()
                    .for_each(|to| next[to] += share.times_power_of_two(-2));
            }
            power = next;
        }
        Self { rows }
    }

    pub fn piece(&self, x: &Polynomials<T>) -> Piece<T> {
        // The largest term is added last.
        let convert = |series: &[T], j: usize| {
            series[j] * self.rows[j][0] + T::dot(&series[j + 1..], &self.rows[j][1..])
        };
        let series = x.each().flat_map(|series| (0..series.len()).map(move |j| convert(series, j)));
        Piece::from_series(series.collect()).ending_at(&x.values(T::one()))
    }
}
