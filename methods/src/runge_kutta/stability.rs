//! The stability function `R(z)` of a Runge-Kutta method, and the rays on which it stays bounded by 1.

use hereditas::Result;
use hereditas::nalgebra::Complex;
use hereditas::prelude::*;

use super::tableau::Tableau;
use crate::coefficients::{LinearStability, Strictness, exact_text, polynomial};

/// They find the angle to about a millionth of a degree.
const BISECTIONS: usize = 26;

pub(super) struct StabilityFunction {
    pub numerator: Vec<Dd>,
    pub denominator: Vec<Dd>,
    strictness: Strictness,
}

impl StabilityFunction {
    /// `R(z) = det(I - zA + z 1 bᵀ) / det(I - zA)`.
    pub fn new(tableau: &Tableau<Dd>, strictness: Strictness) -> Self {
        let shifted: Vec<Vec<Dd>> =
            tableau.a.iter().map(|row| row.iter().zip(&tableau.b).map(|(&a, &b)| a - b).collect()).collect();
        let [numerator, denominator] = [&shifted, &tableau.a].map(|matrix| determinant(matrix, strictness));
        Self { numerator, denominator, strictness }
    }

    pub fn text(&self) -> String {
        match (polynomial_text(&self.numerator), polynomial_text(&self.denominator)) {
            (above, _) if self.denominator.len() == 1 => above,
            (above, below) if self.numerator.len() == 1 => format!("{above}/({below})"),
            (above, below) => format!("({above})/({below})"),
        }
    }

    pub fn stability(&self) -> Result<LinearStability> {
        let real_interval = self.reach(Dd::zero())?.map(Dd::to_f64);
        // A stable ray bounds a stable sector, unless there is a pole between it and the axis.
        let mut poles = polynomial::roots(&self.denominator)?;
        poles.retain(|&pole| !self.is_removable(pole));
        let nearest = poles.iter().map(|pole| pole.im.abs().atan2(-pole.re)).fold(Dd::pi(), Dd::min);
        let is_stable = |angle: Dd| Ok::<_, Error>(angle < nearest && self.reach(angle)?.is_none());
        let a_stable = is_stable(Dd::frac_pi_2())?;
        let (mut stable, mut unstable) = (Dd::zero(), Dd::frac_pi_2());
        for _ in (0..BISECTIONS).filter(|_| !a_stable && real_interval.is_none()) {
            let middle = (stable + unstable).times_power_of_two(-1);
            *(if is_stable(middle)? { &mut stable } else { &mut unstable }) = middle;
        }
        Ok(LinearStability {
            a_stable,
            l_stable: a_stable && self.numerator.len() < self.denominator.len(),
            angle: real_interval
                .is_none()
                .then(|| if a_stable { 90.0 } else { stable.to_f64().to_degrees() }),
            real_interval,
        })
    }

    /// A stage that the result does not depend on leaves a common factor.
    fn is_removable(&self, pole: Complex<Dd>) -> bool {
        let magnitudes: Vec<Dd> = self.numerator.iter().map(|c| c.abs()).collect();
        let size = polynomial::value(&magnitudes, pole.modulus().into()).re;
        (polynomial::value(&self.numerator, pole).modulus() / size).to_f64()
            <= self.strictness.tolerance().sqrt()
    }

    /// How far `|R| ≤ 1` on the ray at `angle` to the negative axis, unless on all of it.
    fn reach(&self, angle: Dd) -> Result<Option<Dd>> {
        // The polynomial `|Q|² - |P|²` in the distance from 0, and the sizes of its terms.
        let length = 2 * self.numerator.len().max(self.denominator.len()) - 1;
        let [mut margin, mut sizes] = [(); 2].map(|()| vec![Dd::zero(); length]);
        let cosines: Vec<Dd> = (0..length).map(|k| (Dd::count(k) * (Dd::pi() - angle)).cos()).collect();
        for (sign, polynomial) in [(Dd::one(), &self.denominator), (-Dd::one(), &self.numerator)] {
            for (j, &first) in polynomial.iter().enumerate() {
                for (k, &second) in polynomial.iter().enumerate() {
                    margin[j + k] += sign * first * second * cosines[j.abs_diff(k)];
                    sizes[j + k] += (first * second).abs();
                }
            }
        }
        for (c, &size) in margin.iter_mut().zip(&sizes) {
            *c = if self.strictness.is_zero(*c, size) { Dd::zero() } else { *c };
        }
        let is_stable = |distance: Dd| {
            let [margin, size] =
                [&margin, &sizes].map(|polynomial| polynomial::value(polynomial, distance.into()).re);
            Ok(margin >= Dd::zero() || self.strictness.is_zero(margin, size))
        };
        polynomial::first_failure(polynomial::roots(&margin)?.iter().map(|root| root.re).collect(), is_stable)
    }
}

/// `det(I - z matrix)` by the recurrence of Faddeev and LeVerrier, without the coefficients that
/// are only rounding errors.
fn determinant(matrix: &[Vec<Dd>], strictness: Strictness) -> Vec<Dd> {
    let s = matrix.len();
    let largest = |matrix: &[Vec<Dd>]| matrix.iter().flatten().fold(Dd::zero(), |a, b| a.max(b.abs()));
    let (mut coefficients, mut adjugate) = (vec![Dd::one()], vec![vec![Dd::zero(); s]; s]);
    for k in 1..=s {
        let before = largest(&adjugate).max(coefficients[k - 1].abs());
        (0..s).for_each(|i| adjugate[i][i] += coefficients[k - 1]);
        let times = |row: &Vec<Dd>| {
            let mut product = vec![Dd::zero(); s];
            row.iter().zip(&adjugate).for_each(|(&entry, other)| Dd::axpy(entry, other, &mut product));
            product
        };
        adjugate = matrix.iter().map(times).collect();
        let size = before * largest(matrix);
        if strictness.is_zero(largest(&adjugate), size) {
            break;
        }
        let trace: Dd = (0..s).map(|i| adjugate[i][i]).sum();
        coefficients.push(if strictness.is_zero(trace, size) { Dd::zero() } else { -trace / Dd::count(k) });
    }
    coefficients.truncate(1 + coefficients.iter().rposition(|c| !c.is_zero()).unwrap_or(0));
    coefficients
}

fn polynomial_text(polynomial: &[Dd]) -> String {
    let term = |(k, c): (usize, &Dd)| {
        let factor = Some(exact_text(c.abs())).filter(|text| text != "1").map(|text| text + " ");
        let power = if k == 1 { String::new() } else { format!("^{k}") };
        format!(" {} {}z{power}", if *c < Dd::zero() { '-' } else { '+' }, factor.unwrap_or_default())
    };
    let terms = polynomial.iter().enumerate().skip(1).filter(|(_, c)| !c.is_zero()).map(term);
    std::iter::once("1".to_owned()).chain(terms).collect()
}
