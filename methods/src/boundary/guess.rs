//! The functions from which Newton's method starts.

use hereditas::numerics::{self, max_norm};
use hereditas::prelude::*;
use hereditas::{Result, Work};

use super::conditions::Requirement;
use super::derivatives::{equations, scattered};
use super::grid::Grid;
use super::scheme::{Family, Scheme};

/// The points of a step at which a guess is interpolated.
const NODES: usize = 6;
/// A step resolves a guess if its polynomial has so many bits right at both ends.
const RESOLVED_BITS: i32 = 10;
/// Values so many bits below the largest so far count as zero, or a tail would never be resolved.
const NEGLIGIBLE_BITS: i32 = 40;
/// A guess may be singular or jump, so steps are halved only so often, and up to this many.
const MAX_LEVELS: usize = 24;
const MAX_STEPS: usize = 512;

/// What an unknown without a guess starts from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    /// Straight lines through the values that conditions give it, or zero.
    Straight,
    /// The same with an arch of this height on it, for equations that degenerate at zero.
    Arched(i64),
}

/// The unknowns that have a guess.
pub(super) fn guessed<T: Real>(system: &Causal<T>) -> Vec<usize> {
    let end = system.interval().end;
    (0..system.dimension()).filter(|&k| system.guess_at(Source::Value(k), end).is_some()).collect()
}

/// `mesh` with steps halved until they resolve the guesses, unless they do already. Errors count
/// against the values nearby, so that a small positive guess stays positive.
pub(super) fn resolving<T: Real>(system: &Causal<T>, mesh: &Mesh<T>) -> Result<Option<Mesh<T>>> {
    let (unknowns, scheme) = (guessed(system), Scheme::<T>::new(Family::Gauss, NODES)?);
    let weights = [T::zero(), T::one()].map(|end| scheme.interpolation.value_weights(end));
    let mut peaks = vec![T::zero(); system.dimension()];
    let mut is_resolved = |ends: &[T], unknown: usize| {
        let at = |t: T| system.guess_at(Source::Value(unknown), t).unwrap_or_else(T::zero);
        let values: Vec<T> = scheme.nodes().iter().map(|&c| at(ends[0] + c * (ends[1] - ends[0]))).collect();
        let size = max_norm(&values);
        peaks[unknown] = peaks[unknown].max(size);
        let allowed =
            size.times_power_of_two(-RESOLVED_BITS) + peaks[unknown].times_power_of_two(-NEGLIGIBLE_BITS);
        let misses = ends.iter().zip(&weights).map(|(&t, weights)| (T::dot(weights, &values) - at(t)).abs());
        misses.filter(T::is_finite).all(|miss| miss <= allowed)
    };
    let (mut points, mut open) =
        (Vec::new(), mesh.points().windows(2).map(<[T]>::to_vec).collect::<Vec<_>>());
    for _ in 0..MAX_LEVELS {
        open.retain(|ends| !unknowns.iter().all(|&unknown| is_resolved(ends, unknown)));
        if points.len() + open.len() > MAX_STEPS {
            break;
        }
        for ends in std::mem::take(&mut open) {
            let middle = (ends[0] + ends[1]).times_power_of_two(-1);
            if ends[1] - ends[0] > T::epsilon().sqrt() * middle.abs() {
                points.push(middle);
                open.extend([vec![ends[0], middle], vec![middle, ends[1]]]);
            }
        }
    }
    (!points.is_empty()).then(|| mesh.including(&points)).transpose()
}

pub(super) fn guess<T: Real>(system: &Causal<T>, grid: &Grid<T>, shape: Shape) -> Result<Solution<T>> {
    let height = T::int(if let Shape::Arched(height) = shape { height } else { 0 });
    let pins = pins(system);
    let value = |unknown: usize, t: T| {
        system.guess_at(Source::Value(unknown), t).unwrap_or_else(|| {
            let (pins, fraction) = (&pins[unknown], (t - grid.points[0]) / grid.length());
            let size = pins.iter().fold(T::zero(), |size, pin| size.max(pin.1.abs()));
            // Lopsided, so that it has a part along every mode.
            let mut arch = height * scattered(unknown) * (T::one() + fraction);
            arch *= if size.is_zero() { T::one() } else { size };
            pins.iter().for_each(|pin| arch *= (t - pin.0).abs() / grid.length());
            through(pins, t) + arch
        })
    };
    interpolated(grid, system.dimension(), &value)
}

/// The polynomials through `value(unknown, t)` for `n` unknowns.
pub(super) fn interpolated<T: Real>(
    grid: &Grid<T>,
    n: usize,
    value: &dyn Fn(usize, T) -> T,
) -> Result<Solution<T>> {
    let scheme = Scheme::<T>::new(Family::Gauss, NODES)?;
    let mut solution: Option<Solution<T>> = None;
    for step in 0..grid.steps() {
        let times = scheme.nodes().iter().map(|&node| grid.time(step, node));
        let values: Vec<T> =
            times.flat_map(|t| (0..n).map(move |k| (k, t))).map(|(k, t)| value(k, t)).collect();
        if let Some(index) = values.iter().position(|value| !value.is_finite()) {
            let error = Error::new(ErrorKind::NonFinite, "a guess is not finite; give another");
            return Err(error.with_unknown(index % n).with_time(grid.points[step]));
        }
        let solution = match &mut solution {
            Some(solution) => solution,
            None => {
                let weights = scheme.interpolation.value_weights(T::zero());
                let first =
                    |k: usize| weights.iter().zip(values.chunks_exact(n)).map(|(&w, x)| w * x[k]).sum();
                solution
                    .insert(Solution::starting_at(grid.points[0], &(0..n).map(first).collect::<Vec<T>>())?)
            }
        };
        solution.push(grid.points[step + 1], Piece::interpolating(&scheme.interpolation, &values))?;
    }
    solution.ok_or_else(|| Error::new(ErrorKind::InvalidInterval, "a mesh needs at least one step"))
}

/// For each unknown, the times and values, in order, that conditions on it alone give.
fn pins<T: Real>(system: &Causal<T>) -> Vec<Vec<(T, T)>> {
    let mut pins = vec![Vec::<(T, T)>::new(); system.dimension()];
    for condition in Requirement::stated(system) {
        let [(Source::Value(unknown), t)] = condition.reads[..] else { continue };
        let mut residual = |x: &[T], f: &mut [T]| {
            f[0] = (condition.residual)(x);
            Ok(())
        };
        let root = [T::zero(), T::one(), -(condition.residual)(&[T::zero()])].into_iter().find_map(|start| {
            let mut x = [start];
            numerics::Newton::new(1).ok()?.solve(&mut residual, &mut x, &mut Work::default()).ok()?;
            Some(x[0])
        });
        let index = pins[unknown].partition_point(|pin| pin.0 < t);
        if let Some(root) = root.filter(|_| pins[unknown].get(index).is_none_or(|pin| pin.0 != t)) {
            pins[unknown].insert(index, (t, root));
        }
    }
    pins
}

/// The broken line through `pins`, level beyond them.
fn through<T: Real>(pins: &[(T, T)], t: T) -> T {
    let (before, after) = pins.split_at(pins.partition_point(|pin| pin.0 < t));
    match (before.last(), after.first()) {
        (Some(&(a, x)), Some(&(b, y))) => x + (y - x) * ((t - a) / (b - a)),
        (Some(pin), None) | (None, Some(pin)) => pin.1,
        (None, None) => T::zero(),
    }
}

/// A size for each unknown: its own in `guess`, else that of the others, else that of the residuals.
pub(super) fn units<T: Real>(system: &Causal<T>, guess: &Solution<T>) -> Vec<T> {
    let n = system.dimension();
    let largest = |k: usize| {
        (0..guess.steps()).map(|step| max_norm(guess.segment(step).series(k))).fold(T::zero(), T::max)
    };
    let sizes: Vec<T> = (0..n).map(largest).collect();
    let mut common = max_norm(&sizes);
    if common.is_zero() {
        let (mut f, zeros, on) =
            (vec![T::zero(); n], vec![T::zero(); 2 * n], vec![false; system.switches().len()]);
        equations(system, guess.times()[guess.steps().div_ceil(3)], &zeros, &on, &mut f);
        f.extend(
            Requirement::stated(system).iter().map(|one| (one.residual)(&vec![T::zero(); one.reads.len()])),
        );
        let residual = max_norm(&f);
        let is_extreme =
            residual.is_finite() && !residual.is_zero() && residual.log2_magnitude().abs() > 60.0;
        common = if is_extreme { residual } else { T::one() };
    }
    sizes.into_iter().map(|size| if size.is_zero() { common } else { size }).collect()
}
