//! Real polynomials, with the constant coefficient first.

use hereditas::Result;
use hereditas::nalgebra::Complex;
use hereditas::numerics::eigenvalues;
use hereditas::prelude::*;

pub fn value(polynomial: &[Dd], z: Complex<Dd>) -> Complex<Dd> {
    polynomial.iter().rev().fold(Complex::zero(), |sum, &c| sum * z + c)
}

/// The roots other than zero.
pub fn roots(polynomial: &[Dd]) -> Result<Vec<Complex<Dd>>> {
    let first = polynomial.iter().position(|c| !c.is_zero()).unwrap_or(0);
    let last = polynomial.iter().rposition(|c| !c.is_zero()).unwrap_or(0);
    let n = last - first;
    let mut companion = vec![Dd::zero(); n * n];
    for i in 0..n {
        companion[i] = -polynomial[last - 1 - i] / polynomial[last];
        if i > 0 {
            companion[i * n + i - 1] = Dd::one();
        }
    }
    eigenvalues(&companion)
}

/// The least of the positive `changes`, or zero, after which `is_stable` fails; it may change only there.
pub fn first_failure(mut changes: Vec<Dd>, is_stable: impl Fn(Dd) -> Result<bool>) -> Result<Option<Dd>> {
    changes.retain(|&change| change > Dd::zero() && change.is_finite());
    changes.push(Dd::zero());
    changes.sort_by(|a, b| a.to_f64().total_cmp(&b.to_f64()));
    for (index, &from) in changes.iter().enumerate() {
        let to = changes.get(index + 1).copied().unwrap_or(from + from + Dd::one());
        if !is_stable((from + to).times_power_of_two(-1))? {
            return Ok(Some(from));
        }
    }
    Ok(None)
}
