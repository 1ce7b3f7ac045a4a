//! Where a function of one variable leaves the positive side.

use crate::scalar::Real;

/// Where a function first falls below zero by more than its noise.
pub(crate) enum Exit<T> {
    Never,
    /// At the first point itself; the function is clearly negative at the point given.
    AtOnce(T),
    At(T),
}

/// Searches the increasing `points`, and the dips between them.
pub(crate) fn first_exit<T: Real>(
    f: &dyn Fn(T) -> T,
    points: &mut dyn Iterator<Item = T>,
    noise: T,
) -> Exit<T> {
    let (mut inside, mut recent): (Option<T>, [Option<(T, T)>; 2]) = (None, [None; 2]);
    for x in points {
        let value = f(x);
        let mut outside = (value < -noise).then_some(x);
        if let [Some(before), Some(dip)] = recent
            && dip.1 < before.1.min(value) + noise
            && dip.1 < before.1.max(value) - dip.1 - noise
        {
            outside = Some(lowest(f, before.0, x, -noise))
                .filter(|low| low.1 < -noise)
                .map(|low| low.0)
                .or(outside);
            inside =
                inside.map(
                    |inside| if outside.is_some_and(|outside| outside < inside) { before.0 } else { inside },
                );
        }
        if let Some(outside) = outside {
            return inside
                .and_then(|inside| exit_after(f, inside, outside, noise))
                .map_or(Exit::AtOnce(outside), Exit::At);
        }
        if value > noise || inside.is_none() {
            inside = Some(x);
        }
        recent = [recent[1], Some((x, value))];
    }
    Exit::Never
}

/// The root of `f` between `inside`, where it is positive, and `outside`, where it is negative,
/// to full precision: the Illinois method, with a bisection whenever it is slow.
fn root<T: Real>(f: &dyn Fn(T) -> T, inside: T, outside: T) -> T {
    let mut ends = [(inside, f(inside)), (outside, f(outside))];
    let (mut kept, mut width, mut best) = (None, (outside - inside).abs(), (outside, ends[1].1.abs()));
    for round in 1..=8 * T::BITS {
        let [(a, fa), (b, fb)] = ends;
        let middle = a + (b - a).times_power_of_two(-1);
        let mut x = a + (b - a) * (fa / (fa - fb));
        if round.is_multiple_of(4) {
            if (b - a).abs().times_power_of_two(2) > width {
                x = middle;
            }
            width = (b - a).abs();
        }
        if !x.is_finite() {
            x = middle;
        }
        if !(a.min(b) < x && x < a.max(b)) {
            return x.max(a.min(b)).min(a.max(b));
        }
        let value = f(x);
        if value.is_zero() {
            return x;
        }
        if value.abs() <= best.1 {
            best = (x, value.abs());
        }
        let moved = usize::from(value < T::zero() || !value.is_finite());
        ends[moved] = (x, value);
        if kept == Some(1 - moved) {
            ends[1 - moved].1 = ends[1 - moved].1.times_power_of_two(-1);
        }
        kept = Some(1 - moved);
    }
    best.0
}

/// The point after `start` at which `f` turns negative, given that it is so at `outside`. `None`
/// if it never rises above `noise` on the way, so that it leaves at `start` itself.
fn exit_after<T: Real>(f: &dyn Fn(T) -> T, start: T, mut outside: T, noise: T) -> Option<T> {
    if f(start) > noise {
        return Some(root(f, start, outside));
    }
    let mut distance = outside - start;
    for _ in 0..T::BITS / 2 {
        distance = distance.times_power_of_two(-2);
        let value = f(start + distance);
        if value > noise {
            return Some(root(f, start + distance, outside));
        }
        if value < -noise {
            outside = start + distance;
        } else if value.abs() <= noise && f(start + distance.times_power_of_two(-2)).abs() <= noise {
            break;
        }
    }
    None
}

/// The lowest point of `f` between `a` and `b`, to about half the digits, by golden sections.
/// The search ends early at a value below `enough`.
fn lowest<T: Real>(f: &dyn Fn(T) -> T, mut a: T, mut b: T, enough: T) -> (T, T) {
    let section = T::ratio(382, 1000);
    let mut best = (a + (b - a) * section, f(a + (b - a) * section));
    for _ in 0..T::BITS * 3 / 4 {
        if best.1 < enough {
            break;
        }
        let upward = b - best.0 > best.0 - a;
        let x = best.0 + (if upward { b } else { a } - best.0) * section;
        let value = f(x);
        match (value < best.1, upward) {
            (true, true) => (a, best) = (best.0, (x, value)),
            (true, false) => (b, best) = (best.0, (x, value)),
            (false, true) => b = x,
            (false, false) => a = x,
        }
    }
    best
}
