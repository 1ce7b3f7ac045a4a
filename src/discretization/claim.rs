//! What a method says of its own accuracy.

use std::fmt;
use std::hash::{Hash, Hasher};

use serde::{Deserialize, Serialize};

use crate::scalar::Real;

/// An order of convergence: an error like `h^p |log h|^k`, with a real `p`.
///
/// ```
/// use hereditas::discretization::Order;
///
/// assert_eq!(Order::new(2.0 - 0.4).to_string(), "1.6");
/// assert_eq!(Order::from(2).with_log_power(1).to_string(), "2 (with log h)");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Order {
    value: Exponent,
    #[serde(default)]
    log_power: u32,
}

impl Order {
    /// The order `p`. A value that is negative or not finite claims nothing, as 0 does.
    pub fn new(p: f64) -> Self {
        Self { value: p.into(), log_power: 0 }
    }

    /// The same order with the factor `|log h|^power` in the error.
    #[must_use]
    pub fn with_log_power(self, power: u32) -> Self {
        Self { log_power: power, ..self }
    }

    /// The power of `h`.
    pub fn value(self) -> f64 {
        self.value.0
    }

    /// The power of `|log h|`.
    pub fn log_power(self) -> u32 {
        self.log_power
    }

    /// Whether the error of this order is, on fine meshes, smaller than that of `other`.
    pub fn exceeds(self, other: Self) -> bool {
        (self.value(), other.log_power) > (other.value(), self.log_power)
    }

    /// The order that meshes of `coarse` and `fine` steps show, which a logarithm lowers.
    pub(crate) fn between(self, coarse: usize, fine: usize) -> f64 {
        let [coarse, fine] = [coarse, fine].map(|steps| (steps as f64).ln());
        if self.log_power == 0 || fine <= coarse {
            return self.value();
        }
        let loss = f64::from(self.log_power) * (fine.max(1.0) / coarse.max(1.0)).ln() / (fine - coarse);
        // The logarithm would cancel a low order on coarse meshes, where other terms rule anyway.
        (self.value() - loss).max(self.value() / 2.0)
    }

    /// The part of the error on `steps` steps that is left with `parts` times as many.
    pub(crate) fn kept<T: Real>(self, steps: usize, parts: usize) -> T {
        let power = self.between(steps, steps.saturating_mul(parts)).min(T::BITS.into());
        let ratio = T::count(parts).recip();
        if power.fract() == 0.0 { ratio.powi(power as i32) } else { ratio.powf(T::from_estimate(power)) }
    }

    pub(crate) fn whole_part(self) -> u32 {
        self.value() as u32
    }

    /// This order, unless its whole part says all of it.
    pub(crate) fn unless_whole(self) -> Option<Self> {
        (self != self.whole_part().into()).then_some(self)
    }
}

impl From<u32> for Order {
    fn from(p: u32) -> Self {
        Self::new(p.into())
    }
}

impl From<f64> for Order {
    fn from(p: f64) -> Self {
        Self::new(p)
    }
}

impl fmt::Display for Order {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = format!("{:.3}", self.value());
        let value = digits.trim_end_matches('0').trim_end_matches('.');
        f.pad(&match self.log_power {
            0 => value.to_owned(),
            1 => format!("{value} (with log h)"),
            power => format!("{value} (with log^{power} h)"),
        })
    }
}

/// Finite, and positive or `+0`, so that equal values have equal bits.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "f64")]
struct Exponent(f64);

impl From<f64> for Exponent {
    fn from(value: f64) -> Self {
        Self(if value > 0.0 && value.is_finite() { value } else { 0.0 })
    }
}

impl Eq for Exponent {}

impl Hash for Exponent {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.to_bits().hash(state);
    }
}

/// A method's name and the orders of convergence that it claims for the worst unknown.
///
/// ```
/// use hereditas::prelude::*;
///
/// // The L1 scheme for a Caputo derivative of order a, whose solutions start like t^a.
/// let a = 0.5;
/// let claim = Claim::real("l1", 2.0 - a).with_grading((2.0 - a) / a);
/// assert_eq!((claim.real_order().value(), claim.order(), claim.grading()), (1.5, 1, Some(3.0)));
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash, Deserialize)]
pub struct Claim {
    name: String,
    order: u32,
    dense_order: u32,
    #[serde(default)]
    real_order: Option<Order>,
    #[serde(default)]
    real_dense_order: Option<Order>,
    #[serde(default)]
    grading: Option<Exponent>,
}

crate::serialize_options!(Claim {
    name, order, dense_order
} optional { real_order, real_dense_order, grading });

impl Claim {
    /// Claims `order` at the mesh points and between them.
    pub fn new(name: impl Into<String>, order: u32) -> Self {
        Self::real(name, order)
    }

    /// As [`new`](Self::new), for an order that is not whole or has a logarithmic factor.
    pub fn real(name: impl Into<String>, order: impl Into<Order>) -> Self {
        let order: Order = order.into();
        let (whole, real) = (order.whole_part(), order.unless_whole());
        Self {
            name: name.into(),
            order: whole,
            dense_order: whole,
            real_order: real,
            real_dense_order: real,
            grading: None,
        }
    }

    /// Claims another order between the mesh points.
    #[must_use]
    pub fn with_dense_order(self, order: u32) -> Self {
        self.with_real_dense_order(order)
    }

    /// As [`with_dense_order`](Self::with_dense_order), for any [`Order`].
    #[must_use]
    pub fn with_real_dense_order(self, order: impl Into<Order>) -> Self {
        let order: Order = order.into();
        Self { dense_order: order.whole_part(), real_dense_order: order.unless_whole(), ..self }
    }

    /// Claims the orders on [`Mesh::graded`](crate::Mesh::graded) with at least this exponent, even
    /// if the problem is [rough](crate::catalogue::Case::rough). With 1 or less, a uniform mesh will do.
    #[must_use]
    pub fn with_grading(self, exponent: f64) -> Self {
        Self { grading: Some(exponent.into()), ..self }
    }

    /// The name, with the method's options: `hermite:r=3,nodes=19/20+1`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The whole part of the order at the mesh points.
    pub fn order(&self) -> u32 {
        self.order
    }

    /// The whole part of the order between the mesh points.
    pub fn dense_order(&self) -> u32 {
        self.dense_order
    }

    /// The order at the mesh points.
    pub fn real_order(&self) -> Order {
        self.real_order.unwrap_or(self.order.into())
    }

    /// The order between the mesh points.
    pub fn real_dense_order(&self) -> Order {
        self.real_dense_order.unwrap_or(self.dense_order.into())
    }

    /// The exponent of the graded mesh that the orders need, at least 1, if the claim names one.
    pub fn grading(&self) -> Option<f64> {
        self.grading.map(|exponent| exponent.0.max(1.0))
    }

    /// The order to expect on a mesh of this grading. If that is too weak, the error of the first
    /// step rules, whose order is in proportion to the grading.
    pub(crate) fn order_on(&self, grading: Option<f64>) -> Order {
        match (grading, self.grading()) {
            (Some(given), Some(needed)) if given < needed * (1.0 - GRADING_SLACK) => {
                Order::new(self.real_order().value() * given / needed)
            }
            _ => self.real_order(),
        }
    }
}

/// A grading that is rounded to three digits still counts as the one needed.
const GRADING_SLACK: f64 = 0.005;
