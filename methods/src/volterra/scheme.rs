//! The coefficients of a method: its basis polynomials, tabulated wherever a step needs them.
//!
//! A step's polynomial is `y_n` plus the basis times its *data*: the `r - 1` differences
//! `y_(n-k) - y_n`, then the `h y'_(n-k)`, then the unknown `h U_j`. Working with differences
//! keeps constants exact, whatever the rounding of the coefficients.

use hereditas::Result;
use hereditas::numerics::{Interpolation, Lu, Rule, chebyshev, filled};
use hereditas::prelude::*;

use super::family::Family;

/// Tables have one row for each place, and one column for each datum, unless they say otherwise.
#[derive(Clone, Debug)]
pub(super) struct Scheme<T> {
    pub values: usize,
    pub slopes: usize,
    pub nodes: Vec<T>,
    pub rule_nodes: Vec<T>,
    pub rule_weights: Vec<T>,
    /// One row for each datum: its basis polynomial at the nodes, then at the rule's points on
    /// `[0, c_j]` for each node.
    pub at_stages: Vec<T>,
    /// The basis at the rule's points on the whole step.
    pub at_rule: Vec<T>,
    /// The basis at the end, and then its derivative there.
    pub at_end: Vec<T>,
    /// The Chebyshev coefficients of the basis.
    pub series: Vec<T>,
}

impl<T: Real> Scheme<T> {
    pub fn new(family: &Family) -> Result<Self> {
        family.check()?;
        family.nodes.values::<T>()?;
        // Errors in the coefficients recur on every step, so the narrow types get rounded ones.
        if T::BITS < Dd::BITS { Ok(Scheme::<Dd>::compute(family)?.rounded()) } else { Self::compute(family) }
    }

    /// The number of data that come from earlier steps.
    pub fn known(&self) -> usize {
        self.values - 1 + self.slopes
    }

    /// The number of all data, which is the degree of the polynomial.
    pub fn degree(&self) -> usize {
        self.known() + self.nodes.len()
    }

    /// The length of a row of `at_stages`.
    pub fn places(&self) -> usize {
        self.nodes.len() * (1 + self.rule_nodes.len())
    }

    fn compute(family: &Family) -> Result<Self> {
        let (nodes, rule) = (family.nodes.values::<T>()?, family.quadrature().rule::<T>()?);
        let basis = Basis::new(family, &nodes)?;
        let inner = nodes.iter().flat_map(|&c| rule.nodes().iter().map(move |&x| c * x));
        let places: Vec<T> = nodes.iter().copied().chain(inner).collect();
        let mut at_stages = filled(T::zero(), &[family.degree(), places.len()])?;
        for (column, &s) in places.iter().enumerate() {
            for (datum, value) in basis.values(s).into_iter().enumerate() {
                at_stages[datum * places.len() + column] = value;
            }
        }
        Ok(Self {
            values: family.values,
            slopes: family.slopes,
            at_stages,
            at_rule: rule.nodes().iter().flat_map(|&s| basis.values(s)).collect(),
            at_end: [basis.values(T::one()), basis.slopes(T::one())].concat(),
            series: basis.series_on_step()?,
            rule_nodes: rule.nodes().to_vec(),
            rule_weights: rule.weights().to_vec(),
            nodes,
        })
    }

    fn rounded<U: Real>(&self) -> Scheme<U> {
        let round = |table: &[T]| table.iter().map(|x| x.cast()).collect();
        Scheme {
            values: self.values,
            slopes: self.slopes,
            nodes: round(&self.nodes),
            rule_nodes: round(&self.rule_nodes),
            rule_weights: round(&self.rule_weights),
            at_stages: round(&self.at_stages),
            at_rule: round(&self.at_rule),
            at_end: round(&self.at_end),
            series: round(&self.series),
        }
    }
}

/// The polynomials `φ_1 .. φ_(r-1)`, `χ_k` and `ψ_j`, as Chebyshev series on `[1 - r, 1]`, where
/// their interpolation problem is best conditioned.
struct Basis<T> {
    span: T,
    series: Vec<Vec<T>>,
}

impl<T: Real> Basis<T> {
    /// Solves the Hermite-Birkhoff problem: values at `0, -1, ..`, derivatives there and at the nodes.
    fn new(family: &Family, nodes: &[T]) -> Result<Self> {
        let terms = family.degree() + 1;
        let unit = |k: usize| (0..terms).map(|i| T::count(usize::from(i == k))).collect::<Vec<_>>();
        let mut basis = Self { span: T::count(family.values), series: (0..terms).map(unit).collect() };
        let earlier = |count: usize| (0..count).map(|k| -T::count(k));
        let value_rows = earlier(family.values).map(|s| basis.values(s));
        let slope_rows = earlier(family.slopes).chain(nodes.iter().copied()).map(|s| basis.slopes(s));
        let mut conditions = Lu::new(terms)?;
        conditions.matrix_mut().copy_from_slice(&value_rows.chain(slope_rows).collect::<Vec<_>>().concat());
        conditions.factor().map_err(|_| {
            Error::new(ErrorKind::InvalidNodes, format!("nodes `{}` are too close together", family.nodes))
        })?;
        basis.series.remove(0);
        basis.series.iter_mut().for_each(|series| conditions.solve(series));
        Ok(basis)
    }

    fn values(&self, s: T) -> Vec<T> {
        let mut polynomials = vec![T::zero(); self.series[0].len()];
        chebyshev::basis(self.fraction(s), &mut polynomials);
        self.series.iter().map(|series| T::dot(series, &polynomials)).collect()
    }

    fn slopes(&self, s: T) -> Vec<T> {
        self.series.iter().map(|series| chebyshev::slope(series, self.fraction(s)) / self.span).collect()
    }

    /// The series on `[0, 1]`, with one row for each coefficient.
    fn series_on_step(&self) -> Result<Vec<T>> {
        let degree = self.series.len();
        let interpolation = Interpolation::new(Rule::<T>::gauss(degree + 1)?.nodes())?;
        let mut table = vec![T::zero(); (degree + 1) * degree];
        for (&s, lagrange) in interpolation.nodes().iter().zip(interpolation.lagrange()) {
            let values = self.values(s);
            for (row, &coefficient) in table.chunks_exact_mut(degree).zip(lagrange) {
                T::axpy(coefficient, &values, row);
            }
        }
        Ok(table)
    }

    fn fraction(&self, s: T) -> T {
        (s + (self.span - T::one())) / self.span
    }
}
