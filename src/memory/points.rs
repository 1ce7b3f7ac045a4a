//! Quadrature points in arrays, and their direct sum.
//!
//! The points lie in blocks that fit the cache, and blocks are grouped into tasks for threads.
//! Both are fixed by the points alone, so the result does not depend on the number of threads.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::Cells;
use crate::error::{Error, ErrorKind, Result};
use crate::numerics::filled;
use crate::problem::Samples;
use crate::scalar::Real;
use crate::work::Work;

/// A kernel on slices: see [`Samples`] for the layout.
pub type Kernel<'a, T> = &'a (dyn Fn(&Samples<'_, T>, &mut [T]) + Sync);

/// The bytes of inputs or outputs in a block, unless that leaves fewer than `MIN_BLOCK` points.
const BLOCK_BYTES: usize = 4096;
const MIN_BLOCK: usize = 16;

/// The cost of a task, in values of a kernel in `f64`.
const TASK_COST: usize = 1 << 14;
/// A sum of fewer tasks is done before other threads would have woken.
const MIN_TASKS: usize = 16;

/// An overcommitting system would grant a larger array, then kill the process.
const MAX_ARRAY_BYTES: u64 = 16 << 30;

/// Each point is a cell, which spans from the point before it.
pub(super) struct Points<'a, T> {
    arrays: Arrays<'a, T>,
    /// The kernel's values on a block.
    values: Vec<T>,
    /// The sums of the tasks.
    partial: Vec<T>,
    /// Copies of the scattered points that were asked for last, and their numbers.
    scattered: Arrays<'a, T>,
    chosen: Vec<usize>,
}

struct Arrays<'a, T> {
    kernel: Kernel<'a, T>,
    inputs: usize,
    outputs: usize,
    /// A block has `1 << shift` points.
    shift: u32,
    /// The start of the interval, and then each `s`.
    ends: Vec<T>,
    weights: Vec<T>,
    /// Block after block, each with one row for each input.
    rows: Vec<T>,
}

impl<'a, T: Real> Arrays<'a, T> {
    fn new(start: T, inputs: usize, outputs: usize, kernel: Kernel<'a, T>) -> Self {
        let shift = (BLOCK_BYTES / size_of::<T>() / inputs.max(outputs).max(1)).max(MIN_BLOCK).ilog2();
        Self { kernel, inputs, outputs, shift, ends: vec![start], weights: Vec::new(), rows: Vec::new() }
    }

    /// Where the first input of `point` is; the others follow a block's length apart.
    fn place(&self, point: usize) -> usize {
        let block = point >> self.shift << self.shift;
        block * self.inputs + (point - block)
    }

    /// The parts of `points` that lie in one block each.
    fn blocks(&self, mut points: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        std::iter::from_fn(move || {
            let part = points.start..points.end.min(((points.start >> self.shift) + 1) << self.shift);
            points.start = part.end;
            (!part.is_empty()).then_some(part)
        })
    }

    fn inputs_of(&self, point: usize) -> impl Iterator<Item = T> {
        let first = self.place(point);
        (0..self.inputs).map(move |j| self.rows[first + (j << self.shift)])
    }

    fn push(&mut self, s: T, weight: T, x: impl Iterator<Item = T>) -> Result<()> {
        let (point, block) = (self.weights.len(), 1 << self.shift);
        if point % block == 0 {
            grow(&mut self.ends, block)?;
            grow(&mut self.weights, block)?;
            grow(&mut self.rows, self.inputs.saturating_mul(block))?;
            self.rows.resize((point + block) * self.inputs, T::zero());
        }
        let first = self.place(point);
        x.enumerate().for_each(|(j, x)| self.rows[first + (j << self.shift)] = x);
        self.ends.push(s);
        self.weights.push(weight);
        Ok(())
    }

    fn clear(&mut self) {
        self.ends.truncate(1);
        self.weights.clear();
        self.rows.clear();
    }

    /// Adds the sums over `points` at `times` to `out`, on this thread.
    fn add(&self, points: Range<usize>, times: &[T], out: &mut [T], values: &mut [T]) {
        for Range { start, end } in self.blocks(points) {
            let (s, weights) = (&self.ends[start + 1..=end], &self.weights[start..end]);
            let rows = self.rows.get(self.place(start)..).unwrap_or_default();
            let values = &mut values[..self.outputs * s.len()];
            for (k, &t) in times.iter().enumerate() {
                (self.kernel)(&Samples::new(t, s, rows, 1 << self.shift), values);
                for (i, out) in out[k * self.outputs..][..self.outputs].iter_mut().enumerate() {
                    *out += T::dot(&values[i * s.len()..][..s.len()], weights);
                }
            }
        }
    }
}

impl<'a, T: Real> Points<'a, T> {
    pub fn new(start: T, inputs: usize, outputs: usize, kernel: Kernel<'a, T>) -> Self {
        let arrays = || Arrays::new(start, inputs, outputs, kernel);
        Self {
            arrays: arrays(),
            values: Vec::new(),
            partial: Vec::new(),
            scattered: arrays(),
            chosen: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.arrays.weights.len()
    }

    /// The numbers of inputs and outputs.
    pub fn shape(&self) -> (usize, usize) {
        (self.arrays.inputs, self.arrays.outputs)
    }

    /// A guess at the cost of one point, in values of a kernel in `f64`.
    pub fn cost(&self) -> usize {
        let each = if T::BITS <= 53 { 1 } else { T::BITS as usize / 2 };
        self.arrays.inputs.max(self.arrays.outputs).max(1).saturating_mul(each)
    }

    pub fn push(&mut self, s: T, weight: T, x: &[T]) -> Result<()> {
        if self.values.is_empty() {
            self.values = filled(T::zero(), &[self.arrays.outputs, 1 << self.arrays.shift])?;
        }
        self.arrays.push(s, weight, x.iter().copied())
    }

    fn add_in_tasks(&mut self, points: Range<usize>, times: &[T], out: &mut [T]) -> Result<()> {
        let (arrays, block) = (&self.arrays, 1 << self.arrays.shift);
        // Tasks are longer in a very long sum, which bounds the room for their results.
        let length = (TASK_COST / self.cost().saturating_mul(times.len())).max(points.len() / 256).max(1);
        let length = length.next_multiple_of(block);
        let first = points.start / length;
        let tasks = points.end.div_ceil(length) - first;
        let range = |task: usize| {
            ((first + task) * length).max(points.start)..((first + task + 1) * length).min(points.end)
        };
        self.partial.clear();
        grow(&mut self.partial, tasks.saturating_mul(out.len()))?;
        self.partial.resize(tasks * out.len(), T::zero());
        if rayon::current_num_threads() == 1 {
            let sums = self.partial.chunks_exact_mut(out.len()).enumerate();
            sums.for_each(|(task, sum)| arrays.add(range(task), times, sum, &mut self.values));
        } else {
            let sums: Vec<_> = self.partial.chunks_exact_mut(out.len()).map(Mutex::new).collect();
            crate::parallel::for_each(tasks, &|task| {
                let mut sum = sums[task].lock().unwrap_or_else(PoisonError::into_inner);
                arrays.add(range(task), times, &mut sum, &mut self.values.clone());
            });
        }
        self.partial.chunks_exact(out.len()).for_each(|sum| T::axpy(T::one(), sum, out));
        Ok(())
    }
}

impl<T: Real> Cells<T> for Points<'_, T> {
    fn boundaries(&self) -> &[T] {
        &self.arrays.ends
    }

    fn add(&mut self, points: Range<usize>, t: T, out: &mut [T], work: &mut Work) -> Result<()> {
        self.add_at_times(points, &[t], out, work)
    }

    #[inline]
    fn add_at_times(
        &mut self,
        points: Range<usize>,
        times: &[T],
        out: &mut [T],
        work: &mut Work,
    ) -> Result<()> {
        let count = points.len() * times.len();
        work.kernel_evaluations += count as u64;
        if count.saturating_mul(self.cost()) >= MIN_TASKS * TASK_COST
            && points.len() >> self.arrays.shift > 1
            && !out.is_empty()
        {
            return self.add_in_tasks(points, times, out);
        }
        self.arrays.add(points, times, out, &mut self.values);
        Ok(())
    }

    fn add_each(&mut self, points: &[usize], t: T, out: &mut [T], work: &mut Work) -> Result<()> {
        if self.chosen != points {
            self.chosen.clear();
            self.scattered.clear();
            for &point in points {
                let all = &self.arrays;
                self.scattered.push(all.ends[point + 1], all.weights[point], all.inputs_of(point))?;
            }
            self.chosen.extend_from_slice(points);
        }
        work.kernel_evaluations += points.len() as u64;
        self.scattered.add(0..points.len(), &[t], out, &mut self.values);
        Ok(())
    }

    /// The first point with large inputs, and the first whose inputs are not negligible.
    fn landmarks(&self, points: Range<usize>) -> [usize; 2] {
        let arrays = &self.arrays;
        let mut largest = T::zero();
        for part in arrays.blocks(points.clone()) {
            for j in 0..arrays.inputs {
                let row = &arrays.rows[arrays.place(part.start) + (j << arrays.shift)..][..part.len()];
                largest = largest.max(largest_magnitude(row));
            }
        }
        let first_above = |bits: u32, least_weight: T| {
            let threshold = largest.times_power_of_two(-(bits as i32));
            let is_active = |point| largest.is_zero() || arrays.inputs_of(point).any(|x| x.abs() > threshold);
            points.clone().find(|&point| arrays.weights[point].abs() >= least_weight && is_active(point))
        };
        let light = arrays.weights[points.start.midpoint(points.end)].abs().times_power_of_two(-4);
        let flank = first_above(T::BITS / 3, T::zero()).unwrap_or(points.start);
        [first_above(4, light).or_else(|| first_above(4, T::zero())).unwrap_or(flank), flank]
    }
}

/// In lanes, which the compiler turns into vector instructions. NaN is passed over.
fn largest_magnitude<T: Real>(values: &[T]) -> T {
    let greater = |a: T, b: &T| if b.abs() > a { b.abs() } else { a };
    let (chunks, rest) = values.as_chunks::<8>();
    let lanes = chunks
        .iter()
        .fold([T::zero(); 8], |lanes, chunk| std::array::from_fn(|i| greater(lanes[i], &chunk[i])));
    lanes.iter().chain(rest).fold(T::zero(), greater)
}

/// Makes room for `more` entries, where a `Vec` that grows by itself would abort.
pub(super) fn grow<T>(array: &mut Vec<T>, more: usize) -> Result<()> {
    let bytes = (array.len().saturating_add(more) as u64).saturating_mul(size_of::<T>() as u64);
    if bytes <= MAX_ARRAY_BYTES && array.try_reserve(more).is_ok() {
        return Ok(());
    }
    Err(Error::new(ErrorKind::TooLarge, "the history does not fit in memory; take fewer steps"))
}
