//! Integrals of known functions, such as a normalising constant, by the tanh-sinh rule.

use crate::scalar::Real;

const MAX_HALVINGS: i32 = 12;

/// Coarser grids may agree because both miss a peak.
const MIN_HALVINGS: i32 = 5;

/// The integral to nearly the precision of `T`, or nothing if the rule does not converge.
pub(super) fn integrate<T: Real>(from: T, to: T, integrand: &dyn Fn(T) -> Option<T>) -> Option<T> {
    let length = to - from;
    if length.is_zero() {
        return Some(length);
    }
    // The nodes come within the eighth power of epsilon of the ends, or as near as f32 allows.
    let closest = if T::BITS < 53 { 80.0 } else { 5.5 * f64::from(T::BITS) };
    let reach = (closest / std::f64::consts::PI).asinh();
    let tolerance = T::epsilon() * T::int(64);
    let (mut sum, mut size, mut previous) = (T::zero(), T::zero(), T::zero());
    for halvings in 0..=MAX_HALVINGS {
        let count = (reach * f64::from(1 << halvings)) as i64;
        let mut outermost = [T::zero(); 2];
        for k in (0..=count).filter(|k| halvings == 0 || k % 2 == 1) {
            let u = T::int(k).times_power_of_two(-halvings);
            let near = T::one() / (T::one() + (T::pi() * u.sinh()).exp());
            let weight = T::pi() * u.cosh() * near * (T::one() - near) / T::int(if k == 0 { 2 } else { 1 });
            let points = [(from, from + length * near), (to, to - length * near)];
            for (outermost, (end, s)) in outermost.iter_mut().zip(points) {
                // A node that rounds to an end is left out if the integrand is singular there.
                let value = integrand(s)?;
                if value.is_finite() {
                    *outermost = (weight * value).abs();
                    (sum, size) = (sum + weight * value, size + *outermost);
                } else if s != end {
                    return None;
                }
            }
        }
        let [value, scale] = [sum, size].map(|total| total.times_power_of_two(-halvings));
        let error = (value - previous).abs() + outermost[0] + outermost[1];
        if halvings >= MIN_HALVINGS && error <= tolerance * scale {
            return Some(value * length);
        }
        previous = value;
    }
    None
}
