//! Integrals inside a tape. Bounds cut the range where the integrand has narrow features. The parts
//! of a known function, such as a normalising constant, are then taken by the tanh-sinh rule.

use super::Interval;
use super::bounds::{Axis, Bounds, Partition, Setting, Variation, Wide};
use super::compile::Block;
use crate::interruption;
use crate::numerics::magnitude::{larger, tiny};
use crate::problem::causal::Past;
use crate::scalar::Real;

const MAX_HALVINGS: i32 = 12;

/// Coarser grids may agree because both miss a peak.
const MIN_HALVINGS: i32 = 4;

/// Bounds blur a distance from the upper limit, such as `t - s`, below this part of that limit.
const BLUR: f64 = 256.0 * f64::EPSILON;

/// Either rule has at least as many nodes in the middle of a part as if so many were spread over it.
const SAMPLES: usize = 12;

/// The integral of `integrand`, whose formula is `block` with the registers `outer` around it. One that
/// reads the unknowns is left to the `past`.
pub(super) fn integrate<T: Real>(
    [from, to]: [T; 2],
    (block, outer): (&Block, &[T]),
    past: Option<&dyn Past<T>>,
    integrand: &dyn Fn(T) -> Option<T>,
) -> Option<T> {
    let outer: Vec<Variation> = outer.iter().map(|&value| Variation::constant(value)).collect();
    // Without bounds on an unknown, any constant shows where the rest of the integrand is steep.
    let read = |source, at, is_on_mesh| {
        past.and_then(|past| past.variation(source, at, is_on_mesh))
            .unwrap_or(Variation::new(Interval::new(1.0, 2.0), Wide::ZERO))
    };
    let (length, axis) = (to - from, Axis::new(from, to, to - from));
    let mut search = Partition {
        extent: axis.length(),
        tolerance: Wide::of(T::epsilon()),
        magnitudes: vec![Wide::of(tiny::<T>())],
        regular: [None, None],
        length: axis.length(),
        narrowest: (Wide::of(to).abs() / axis.length() * BLUR).to_f64(),
    };
    let widths = match length.is_finite() && !length.is_zero() {
        true => search.widths(&mut |span| {
            let setting =
                Setting { has_singular_ends: span.is_at_end(), past: Some(&read), ..Setting::new(SAMPLES) };
            vec![Bounds::integrand(block, axis.over(span), &outer, &setting)]
        })?,
        false => vec![(1.0, false)],
    };
    let (mut sum, mut start, mut done) = (T::zero(), from, T::zero());
    let mut size = search.magnitudes[0].to::<T>();
    for (index, &(width, is_negligible)) in widths.iter().enumerate() {
        done += T::from_estimate(width);
        let end = if index + 1 == widths.len() { to } else { from + length * done };
        let part = match past {
            None if is_negligible => T::zero(),
            Some(past) => past
                .integral_beside(start, end, size, &|s| integrand(s).unwrap_or(T::from_estimate(f64::NAN))),
            None => tanh_sinh(start, end, size, integrand)?,
        };
        (sum, start, size) = (sum + part, end, larger(size, part.abs()));
    }
    Some(sum)
}

/// The integral to nearly the precision of `T`, in itself or `beside` a larger one, or nothing if the
/// rule does not converge.
fn tanh_sinh<T: Real>(from: T, to: T, beside: T, integrand: &dyn Fn(T) -> Option<T>) -> Option<T> {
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
        let (mut outermost, mut variation, mut last) = ([T::zero(); 2], T::zero(), [None; 2]);
        for k in (0..=count).filter(|k| halvings == 0 || k % 2 == 1) {
            if k % 64 == 1 {
                interruption::poll().ok()?;
            }
            let u = T::int(k).times_power_of_two(-halvings);
            let near = T::one() / (T::one() + (T::pi() * u.sinh()).exp());
            let weight = T::pi() * u.cosh() * near * (T::one() - near) / T::int(if k == 0 { 2 } else { 1 });
            let points = [(from, from + length * near), (to, to - length * near)];
            for ((outermost, last), (end, s)) in outermost.iter_mut().zip(&mut last).zip(points) {
                // A node that rounds to an end is left out if the integrand is singular there, and so is one
                // that is near enough for a removable 0/0 to underflow.
                let value = integrand(s)?;
                if value.is_finite() {
                    *outermost = (weight * value).abs();
                    (sum, size) = (sum + weight * value, size + *outermost);
                    if near > T::ratio(1, 64) {
                        variation += last.replace(value).map_or(T::zero(), |last: T| (value - last).abs());
                    }
                } else if s != end && near > T::epsilon() * T::epsilon() {
                    return None;
                }
            }
        }
        let [value, scale] = [sum, size].map(|total| total.times_power_of_two(-halvings));
        let error = (value - previous).abs() + outermost[0] + outermost[1];
        // On a part that is narrow beside its place, the rounding of the nodes is what limits.
        let of_nodes = T::epsilon() * variation * larger(from.abs(), to.abs());
        if halvings >= MIN_HALVINGS
            && error <= tolerance * scale + (tolerance * beside + of_nodes) / length.abs()
        {
            return Some(value * length);
        }
        previous = value;
    }
    None
}
