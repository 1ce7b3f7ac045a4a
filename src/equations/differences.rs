//! Partial derivatives of a function of the state, by differences.

use crate::problem::causal::{Jacobian, State};
use crate::scalar::Real;

use crate::numerics::magnitude::{larger, largest};

const X: usize = 0;
const DX: usize = 1;
const M: usize = 2;

/// A step that is lost in rounding grows this many times, each time by the square of the last factor.
const RETRIES: i32 = 7;

type Function<'a, T> = &'a mut dyn FnMut(&State<'_, T>, &mut [T]);

/// What is known about the function.
pub(super) struct Hints<'a, T> {
    /// The size of each unknown.
    pub typical: &'a [T],
    /// The length of the interval.
    pub length: T,
    /// Whether the derivative of each unknown may occur.
    pub continuous: &'a [bool],
    pub bandwidth: Option<usize>,
    /// Whether entries by `dx` that are constant must be exact, as they cancel between equations.
    pub exact_slopes: bool,
}

#[derive(Clone, Copy)]
struct Entry<T> {
    block: usize,
    row: usize,
    column: usize,
    slope: T,
}

#[derive(Default)]
pub(super) struct Differences<T> {
    point: [Vec<T>; 3],
    steps: [Vec<T>; 3],
    /// The columns that the next sweep differences.
    active: [Vec<bool>; 3],
    moved: Vec<T>,
    magnitudes: Vec<T>,
    entries: Vec<Entry<T>>,
}

impl<T: Real> Differences<T> {
    /// Adds the derivatives of `f`, whose value at the state is `base`, to `out`, and says whether
    /// it was finite on some side in every variable.
    pub fn add(
        &mut self,
        f: Function<'_, T>,
        at: &State<'_, T>,
        base: &[T],
        hints: &Hints<'_, T>,
        out: &mut Jacobian<T>,
    ) -> bool {
        let (root, overall) = (T::epsilon().sqrt(), largest(hints.typical));
        for (block, values) in [at.x, at.dx, at.m].into_iter().enumerate() {
            let least = |j: usize| match block {
                X => hints.typical[j],
                DX => hints.typical[j] / hints.length,
                _ if values[j].is_zero() => overall,
                _ => T::zero(),
            };
            self.point[block].clear();
            self.point[block].extend_from_slice(values);
            self.steps[block].clear();
            self.steps[block].extend((0..values.len()).map(|j| root * larger(values[j].abs(), least(j))));
            self.active[block].clear();
            self.active[block].extend((0..values.len()).map(|j| block != DX || hints.continuous[j]));
        }
        self.moved.resize(base.len(), T::zero());
        self.entries.clear();
        let finite = self.sweep(f, at, base, hints);
        // An unknown of ordinary size that changes nothing does not matter.
        let small = overall * root.sqrt();
        self.active[X].iter_mut().zip(at.x).for_each(|(active, x)| *active = x.abs() <= small);
        for retry in 0..RETRIES {
            if !self.keep_lost_columns(base, root * root.sqrt(), (T::BITS as i32 / 4) << retry) {
                break;
            }
            self.sweep(f, at, base, hints);
        }
        if hints.exact_slopes {
            self.sharpen(f, at, base, hints);
        }
        for entry in &self.entries {
            [Jacobian::x, Jacobian::dx, Jacobian::m][entry.block](out, entry.row, entry.column, entry.slope);
        }
        finite
    }

    /// Differences the active columns, together where the band keeps them apart.
    fn sweep(&mut self, f: Function<'_, T>, at: &State<'_, T>, base: &[T], hints: &Hints<'_, T>) -> bool {
        let mut finite = true;
        for (block, original) in [at.x, at.dx, at.m].into_iter().enumerate() {
            let band = hints.bandwidth.unwrap_or(usize::MAX).min(original.len().max(base.len()));
            let groups = (2 * band + 1).min(original.len());
            for group in 0..groups {
                let active = &self.active[block];
                let columns = (group..original.len()).step_by(groups).filter(|&j| active[j]);
                if columns.clone().next().is_none() {
                    continue;
                }
                // At the edge of a function's domain only one direction works.
                for direction in [T::one(), -T::one()] {
                    columns
                        .clone()
                        .for_each(|j| self.point[block][j] = original[j] + direction * self.steps[block][j]);
                    let [x, dx, m] = &self.point;
                    f(&State::new(at.t, x, dx, m, at.on), &mut self.moved);
                    if self.moved.iter().all(T::is_finite) {
                        break;
                    }
                }
                finite &= self.moved.iter().all(T::is_finite);
                for column in columns {
                    let step = std::mem::replace(&mut self.point[block][column], original[column])
                        - original[column];
                    for row in (column.saturating_sub(band)..base.len().min(column + band + 1))
                        .filter(|&row| self.moved[row] != base[row])
                    {
                        let slope = (self.moved[row] - base[row]) / step;
                        if slope.is_finite() {
                            self.entries.push(Entry { block, row, column, slope });
                        }
                    }
                }
            }
        }
        finite
    }

    /// Leaves active only the columns that changed no row by more than `resolution` of its terms,
    /// enlarges their steps, and says whether there are any.
    fn keep_lost_columns(&mut self, base: &[T], resolution: T, growth: i32) -> bool {
        let Self { point, steps, active, magnitudes, entries, .. } = self;
        magnitudes.clear();
        magnitudes.extend(base.iter().map(|value| value.abs()));
        entries.iter().for_each(|e| magnitudes[e.row] += (e.slope * point[e.block][e.column]).abs());
        for e in entries
            .iter()
            .filter(|e| (e.slope * steps[e.block][e.column]).abs() > resolution * magnitudes[e.row])
        {
            active[e.block][e.column] = false;
        }
        let mut any = false;
        for block in [X, DX, M] {
            for (step, _) in steps[block].iter_mut().zip(&active[block]).filter(|column| *column.1) {
                *step = step.times_power_of_two(growth);
                any = true;
            }
        }
        if any {
            entries.retain(|e| !active[e.block][e.column]);
        }
        any
    }

    /// Where a far longer step in `dx` gives the same slope, that one has no rounding error.
    fn sharpen(&mut self, f: Function<'_, T>, at: &State<'_, T>, base: &[T], hints: &Hints<'_, T>) {
        self.active.iter_mut().for_each(|active| active.fill(false));
        self.active[DX].copy_from_slice(hints.continuous);
        self.steps[DX].iter_mut().for_each(|step| *step = step.times_power_of_two(T::BITS as i32));
        let count = self.entries.len();
        self.sweep(f, at, base, hints);
        let mut long = self.entries.split_off(count);
        long.sort_unstable_by_key(|e| (e.column, e.row));
        let agreement = T::epsilon().sqrt().sqrt();
        for entry in self.entries.iter_mut().filter(|e| e.block == DX) {
            if let Ok(index) = long.binary_search_by_key(&(entry.column, entry.row), |e| (e.column, e.row))
                && (long[index].slope - entry.slope).abs() <= agreement * entry.slope.abs()
            {
                entry.slope = long[index].slope;
            }
        }
    }
}
