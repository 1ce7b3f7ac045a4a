//! What the coefficients of a linear multistep method imply.

use hereditas::Result;
use hereditas::nalgebra::Complex;
use hereditas::prelude::*;
use hereditas::stability::RootCondition;
use serde::Serialize;

use crate::coefficients::{LinearStability, OrderCondition, Strictness, polynomial};

/// The points of the upper half circle at which the boundary of the stability region is traced.
const SAMPLES: usize = 1024;
/// Each leaves two thirds of a bracket, so they take one between samples to rounding.
const REFINEMENTS: usize = 100;
/// A boundary that comes closer to an axis than so many radians touches it.
const TOUCHING: f64 = 1e-9;

/// The order and the stability of a [`LinearMultistep`](super::LinearMultistep) method, computed from
/// its coefficients. Its polynomials are `ρ` from `alpha` and `σ` from `beta`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct MultistepAnalysis {
    /// The number of steps.
    pub steps: usize,
    /// Whether the last `beta` is zero.
    pub explicit: bool,
    /// The order of consistency. The method converges with it if the root condition holds.
    pub order: u32,
    /// The order that was stated with the coefficients.
    pub stated_order: Option<u32>,
    /// The first order condition that fails.
    pub first_failure: OrderCondition,
    /// The coefficient of the leading local error over `σ(1)`, for a consistent method with `σ(1) ≠ 0`.
    pub error_constant: Option<f64>,
    /// Whether the roots of `ρ` let errors grow.
    pub root_condition: RootCondition,
    /// The real and imaginary part of those roots that are not zero, from the largest modulus down.
    pub roots: Vec<[f64; 2]>,
    /// Where the roots of `ρ - zσ` meet the root condition.
    #[serde(flatten)]
    pub stability: LinearStability,
    /// If the coefficients are long decimals, their digits; conditions are then checked to two digits fewer.
    pub rounded_to: Option<u32>,
}

pub(super) struct Polynomials {
    pub rho: Vec<Dd>,
    pub sigma: Vec<Dd>,
    pub strictness: Strictness,
}

impl Polynomials {
    /// The first condition that fails; its `order` is one above the method's, or 0.
    pub fn first_failure(&self) -> OrderCondition {
        // Powers about the middle cancel far less, and give the same first defect.
        let place = |j: usize| Dd::count(j) - Dd::count(self.rho.len() - 1).times_power_of_two(-1);
        let terms = |q: i32| {
            let left = self.rho.iter().enumerate().map(move |(j, &alpha)| alpha * place(j).powi(q));
            let right = move |(j, &beta)| -Dd::int(q.into()) * beta * place(j).powi((q - 1).max(0));
            left.chain(self.sigma.iter().enumerate().map(right))
        };
        // No method of k steps has an order above 2k.
        let most = 2 * self.rho.len() as i32 - 1;
        let q = (0..most).find(|&q| !self.strictness.adds_up(terms(q), Dd::zero())).unwrap_or(most);
        let condition = match q {
            0 => "sum alpha_j = 0".to_owned(),
            1 => "sum j alpha_j = sum beta_j".to_owned(),
            2 => "sum j^2 alpha_j = 2 sum j beta_j".to_owned(),
            _ => format!("sum j^{q} alpha_j = {q} sum j^{} beta_j", q - 1),
        };
        OrderCondition { order: q.max(1) as u32, condition, defect: terms(q).sum::<Dd>().to_f64() }
    }

    /// The root condition for `ρ - zσ`, with its roots other than zero.
    pub fn roots_at(&self, z: Dd) -> Result<(RootCondition, Vec<Complex<Dd>>)> {
        let combined: Vec<Dd> =
            self.rho.iter().zip(&self.sigma).map(|(&rho, &sigma)| rho - z * sigma).collect();
        let mut roots = polynomial::roots(&combined)?;
        roots.sort_by(|a, b| b.modulus().to_f64().total_cmp(&a.modulus().to_f64()));
        // Rounding splits a double root by the square root of its size.
        let split = Dd::from_estimate(self.strictness.tolerance().sqrt());
        let outer: Vec<_> = roots.iter().filter(|root| root.modulus() >= Dd::one() - split).collect();
        let has_twin =
            |i: usize| outer[..i].iter().any(|&other| (other - outer[i]).modulus() <= split + split);
        let is_outside = outer.first().is_some_and(|root| root.modulus() > Dd::one() + split);
        let condition = if is_outside || combined.last().is_some_and(Dd::is_zero) {
            RootCondition::Violated
        } else if (0..outer.len()).any(has_twin) {
            RootCondition::Defective
        } else {
            RootCondition::Holds
        };
        Ok((condition, roots))
    }

    pub fn analysis(&self, stated_order: Option<u32>) -> Result<MultistepAnalysis> {
        let (first_failure, (root_condition, roots)) = (self.first_failure(), self.roots_at(Dd::zero())?);
        let (order, at_one) = (first_failure.order - 1, self.sigma.iter().copied().sum::<Dd>().to_f64());
        let has_constant = order > 0 && !self.strictness.adds_up(self.sigma.iter().copied(), Dd::zero());
        let factorial: f64 = (1..=order + 1).map(f64::from).product();
        let unstable =
            LinearStability { a_stable: false, l_stable: false, angle: None, real_interval: Some(0.0) };
        Ok(MultistepAnalysis {
            steps: self.rho.len() - 1,
            explicit: self.sigma.last().is_some_and(Dd::is_zero),
            order,
            stated_order,
            error_constant: has_constant.then(|| first_failure.defect / factorial / at_one),
            first_failure,
            root_condition,
            roots: roots.iter().map(|root| [root.re.to_f64(), root.im.to_f64()]).collect(),
            stability: if root_condition == RootCondition::Violated { unstable } else { self.stability()? },
            rounded_to: self.strictness.digits,
        })
    }

    /// The `z` for which `exp(iθ)` is a root, unless that is zero or infinite.
    fn boundary(&self, theta: Dd) -> Option<Complex<Dd>> {
        let (sin, cos) = theta.sin_cos();
        let value = |polynomial: &[Dd]| {
            let (value, size) =
                (polynomial::value(polynomial, Complex::new(cos, sin)), polynomial.iter().map(|c| c.abs()));
            // Closer to a root, rounding decides the direction.
            let least = self.strictness.tolerance().cbrt() * size.sum::<Dd>().to_f64();
            (value.modulus().to_f64() > least).then_some(value)
        };
        Some(value(&self.rho)? / value(&self.sigma)?)
    }

    /// Stability changes only on the boundary, so the angle is the least that this makes with the
    /// negative axis, and the real interval ends where it meets that axis.
    fn stability(&self) -> Result<LinearStability> {
        let angle = |theta: Dd| self.boundary(theta).map_or(Dd::pi(), |z| z.im.abs().atan2(-z.re));
        let sample = |k: usize| Dd::pi() * Dd::count(k.min(SAMPLES)) / Dd::count(SAMPLES);
        let angles: Vec<Dd> = (0..=SAMPLES).map(|k| angle(sample(k))).collect();
        let (right, mut least, mut crossings) =
            (Dd::frac_pi_2() - Dd::from_estimate(TOUCHING), Dd::frac_pi_2(), Vec::new());
        let is_dip = |&k: &usize| {
            angles[k] < right && angles[k] <= angles[k.max(1) - 1].min(angles[(k + 1).min(SAMPLES)])
        };
        for k in (0..=SAMPLES).filter(is_dip) {
            let (mut from, mut to) = (sample(k.max(1) - 1), sample(k + 1));
            for _ in 0..REFINEMENTS {
                let third = (to - from) / Dd::int(3);
                (from, to) = if angle(from + third) < angle(to - third) {
                    (from, to - third)
                } else {
                    (from + third, to)
                };
            }
            let theta = [from, to, sample(k)]
                .into_iter()
                .fold(from, |best, x| if angle(x) < angle(best) { x } else { best });
            least = least.min(angle(theta));
            crossings
                .extend(self.boundary(theta).filter(|_| angle(theta).to_f64() < TOUCHING).map(|z| -z.re));
        }
        let is_stable = |distance: Dd| Ok(self.roots_at(-distance)?.0 == RootCondition::Holds);
        let real_interval = polynomial::first_failure(crossings, is_stable)?.map(Dd::to_f64);
        let a_stable = real_interval.is_none() && least >= right;
        Ok(LinearStability {
            a_stable,
            l_stable: a_stable && self.sigma.iter().rev().skip(1).all(Dd::is_zero),
            angle: real_interval.is_none().then(|| if a_stable { 90.0 } else { least.to_f64().to_degrees() }),
            real_interval,
        })
    }
}
