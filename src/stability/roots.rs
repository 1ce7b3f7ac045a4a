//! Zero-stability: the root condition for the matrix of a step on `y' = 0`.

use std::fmt;

use nalgebra::{Complex, ComplexField};
use serde::{Deserialize, Serialize};

use super::matrix::Matrix;
use crate::error::Result;
use crate::numerics::{eigenvalues, max_norm};
use crate::scalar::Real;

/// Whether the powers of a step's matrix stay bounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum RootCondition {
    /// No root lies outside the unit circle, and those on it have all their eigenvectors.
    Holds,
    /// A multiple root on the unit circle makes errors grow with the number of steps.
    Defective,
    /// A root outside the unit circle makes errors grow exponentially: the method diverges.
    Violated,
}

impl fmt::Display for RootCondition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Holds => "zero-stable",
            Self::Defective => "not zero-stable: a multiple root on the unit circle lowers the order",
            Self::Violated => "not zero-stable: a root outside the unit circle makes the method diverge",
        })
    }
}

/// The roots of a method at `z = w = 0`, and what they mean.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ZeroStability {
    /// Whether they meet the root condition.
    pub condition: RootCondition,
    /// Their largest modulus, which is at least 1 for a consistent method.
    pub radius: f64,
    /// The real and imaginary part of each, from the largest modulus down.
    pub roots: Vec<[f64; 2]>,
}

impl ZeroStability {
    /// Whether the root condition holds.
    pub fn holds(&self) -> bool {
        self.condition == RootCondition::Holds
    }

    pub(super) fn of<T: Real>(matrix: &Matrix<T>) -> Result<Self> {
        let entries: Vec<T> = matrix.transpose().iter().map(|x| x.re).collect();
        let values = eigenvalues(&entries)?;
        let mut roots: Vec<[f64; 2]> = values.iter().map(|x| [x.re.to_f64(), x.im.to_f64()]).collect();
        crate::numerics::sort_by(&mut roots, |a, b| b[0].hypot(b[1]).total_cmp(&a[0].hypot(a[1])));
        let radius = roots.first().map_or(0.0, |root| root[0].hypot(root[1]));
        Ok(Self { condition: condition(&entries, &values), radius, roots })
    }
}

fn condition<T: Real>(matrix: &[T], roots: &[Complex<T>]) -> RootCondition {
    // Rounding splits a double root by the square root of epsilon.
    let split = T::epsilon().sqrt() * T::int(16);
    if roots.iter().any(|root| root.modulus() > T::one() + split) {
        return RootCondition::Violated;
    }
    let on_circle: Vec<_> = roots.iter().filter(|root| root.modulus() >= T::one() - split).collect();
    let has_twin =
        |i: usize| on_circle[..i].iter().any(|&other| (other - on_circle[i]).modulus() <= split + split);
    let has_multiple_root = (0..on_circle.len()).any(has_twin);
    if has_multiple_root && powers_grow(matrix, roots.len()) {
        RootCondition::Defective
    } else {
        RootCondition::Holds
    }
}

/// Squares the matrix as long as rounding allows, and compares the later powers with the earlier.
fn powers_grow<T: Real>(matrix: &[T], n: usize) -> bool {
    let (mut power, mut norms) = (matrix.to_vec(), Vec::new());
    for _ in 0..T::BITS / 3 {
        let mut square = vec![T::zero(); n * n];
        for (index, &entry) in power.iter().enumerate() {
            T::axpy(entry, &power[index % n * n..][..n], &mut square[index / n * n..][..n]);
        }
        norms.push(max_norm(&square));
        power = square;
    }
    let (early, late) = norms.split_at(norms.len() / 2);
    let late = max_norm(late);
    !late.is_finite() || late > T::int(4) * max_norm(early)
}
