//! `FarField` on cells with several points, as an adaptive solver has them.

use std::ops::Range;

use hereditas::memory::{Cells, FarField};
use hereditas::numerics::Rule;
use hereditas::prelude::*;
use hereditas::{Result, Work};

struct Panels<'a, T> {
    ends: Vec<T>,
    rule: Rule<T>,
    kernel: &'a dyn Fn(T, T) -> Result<T>,
}

impl<T: Real> Panels<'_, T> {
    fn terms(&self, cells: Range<usize>, t: T) -> impl Iterator<Item = Result<T>> {
        cells.flat_map(move |cell| {
            let (start, h) = (self.ends[cell], self.ends[cell + 1] - self.ends[cell]);
            let points = self.rule.nodes().iter().zip(self.rule.weights());
            points.map(move |(&x, &weight)| Ok(h * weight * (self.kernel)(t, start + h * x)?))
        })
    }
}

impl<T: Real> Cells<T> for Panels<'_, T> {
    fn boundaries(&self) -> &[T] {
        &self.ends
    }

    fn add(&mut self, cells: Range<usize>, t: T, out: &mut [T], work: &mut Work) -> Result<()> {
        work.kernel_evaluations += (cells.len() * self.rule.nodes().len()) as u64;
        out[0] += self.terms(cells, t).sum::<Result<T>>()?;
        Ok(())
    }
}

/// The largest error relative to the terms, and the work relative to direct sums, over steps with
/// 13 sums each. Every fifth step is first tried three times too long.
fn run<T: Real>(
    ends: Vec<T>,
    stop: T,
    tolerance: T,
    every: usize,
    kernel: &dyn Fn(T, T) -> Result<T>,
) -> (f64, f64) {
    let interval = ends[0]..ends[ends.len() - 1];
    let mut far = FarField::new(interval.clone(), 1, tolerance);
    let mut panels = Panels { ends: ends.clone(), rule: Rule::gauss(2).unwrap(), kernel };
    let (mut work, mut direct, mut worst, mut sums) = (Work::default(), 0, 0.0_f64, 0);
    for (count, step) in ends.windows(2).enumerate().take_while(|(_, step)| step[1] <= stop) {
        for stretch in if count % 5 == 0 { &[3, 1][..] } else { &[1] } {
            for stage in 1..=13 {
                let t = (step[0] + (step[1] - step[0]) * T::ratio(stretch * stage, 13)).min(stop);
                let mut sum = [T::zero()];
                far.sum(&mut panels, count, t, &mut sum, &mut work).unwrap();
                (direct, sums) = (direct + 2 * count, sums + 1);
                if sums % every == 0 {
                    let terms: Vec<T> = panels.terms(0..count, t).map(Result::unwrap).collect();
                    let error = (terms.iter().copied().sum::<T>() - sum[0]).abs();
                    assert!(error.is_finite(), "at {t}");
                    if !error.is_zero() {
                        worst = worst.max((error / terms.iter().map(|term| term.abs()).sum()).to_f64());
                    }
                }
            }
        }
    }
    (worst, work.kernel_evaluations as f64 / direct as f64)
}

fn graded<T: Real>(end: T, cells: i64, power: i32) -> Vec<T> {
    (0..=cells).map(|k| end * T::ratio(k, cells).powi(power)).collect()
}

#[test]
fn three_hundred_cells_already_pay() {
    for (tolerance, most_work) in [(0.0, 0.25), (1e-8, 0.18)] {
        let kernel = |t: f64, s: f64| Ok(s.sin() / (1.0 + t - s).powi(2));
        let (error, work) = run(graded(1000.0, 300, 1), 1000.0, tolerance, 1, &kernel);
        assert!(error < tolerance.max(1e-14) && work < most_work, "{error:e} {work}");
    }
}

#[test]
fn a_singular_kernel_on_a_graded_mesh_keeps_every_digit_of_each_type() {
    fn check<T: Real>(cells: i64, most_work: f64) {
        let kernel = |t: T, s: T| Ok((T::one() + s) / (t - s).sqrt());
        let (error, work) = run(graded(T::ratio(7, 10), cells, 3), T::ratio(7, 10), T::zero(), 97, &kernel);
        assert!(error < 50.0 * T::epsilon().to_f64() && work < most_work, "{}: {error:e} {work}", T::name());
    }
    check::<f32>(300, 0.3);
    check::<f64>(300, 0.4);
    check::<Dd>(300, 0.6);
    #[cfg(feature = "rug")]
    check::<Mp<4>>(400, 0.8);
}

#[test]
fn a_kernel_may_fail_after_the_last_time_asked_for() {
    let not_a_number = |t: f64, s: f64| Ok((6.1 - t).sqrt() * (s - t).exp());
    let refusal = |t: f64, s: f64| match t {
        ..=6.0 => Ok((s - t).exp()),
        _ => Err(Error::new(ErrorKind::NonFinite, "too late")),
    };
    for kernel in [&not_a_number as &dyn Fn(f64, f64) -> Result<f64>, &refusal] {
        let (error, work) = run(graded(10.0, 600, 1), 6.0, 0.0, 3, kernel);
        assert!(error < 1e-14 && work < 0.4, "{error:e} {work}");
    }
}

#[test]
fn the_kernel_is_never_called_beyond_the_interval_or_before_its_cell() {
    for (start, end) in
        [(0.0, 0.7), (-3.3, -0.1), (-1.0, 1e-3), (1e6, 1e6 + 0.3), (0.0, 1e-150), (0.0, 1e150)]
    {
        let mut ends: Vec<f64> = graded(end - start, 300, 1).iter().map(|t| start + t).collect();
        ends[300] = end;
        let kernel = |t: f64, s: f64| {
            assert!(s <= t && t <= end, "{s} {t}");
            Ok(1.0 / (0.1 + (t - s) / (end - start)))
        };
        let (error, work) = run(ends, end, 0.0, 7, &kernel);
        assert!(error < 1e-14 && work < 0.3, "{start}..{end}: {error:e} {work}");
    }
}

#[test]
fn cells_may_change_once_they_were_left_out() {
    let kernel = |t: f64, s: f64| Ok(s / (1.0 + t - s));
    let mut panels = Panels { ends: graded(1.0, 2000, 1), rule: Rule::gauss(1).unwrap(), kernel: &kernel };
    let (mut far, mut sum, mut work) = (FarField::new(0.0..1.0, 1, 0.0), [0.0], Work::default());
    for first in [1, 700] {
        for count in first..2000 {
            let t = panels.ends[count];
            far.sum(&mut panels, count, t, &mut sum, &mut work).unwrap();
            let direct: f64 = panels.terms(0..count, t).map(Result::unwrap).sum();
            assert!((sum[0] - direct).abs() < 1e-14 * direct, "{count}");
            if first == 700 && count == first {
                panels.ends[701..2000].iter_mut().for_each(|end| *end += 2e-4);
            }
        }
    }
}

#[test]
fn wrong_sizes_and_cancellation_are_errors() {
    let kernel =
        |t: f64, s: f64| if t > s + 0.6 { Err(Error::new(ErrorKind::Cancelled, "stop")) } else { Ok(1.0) };
    let mut panels = Panels { ends: graded(1.0, 1000, 1), rule: Rule::gauss(1).unwrap(), kernel: &kernel };
    let (mut far, mut work) = (FarField::new(0.0..1.0, 1, f64::NAN), Work::default());
    let mut kind = |count: usize, out: &mut [f64]| {
        far.sum(&mut panels, count, count as f64 / 1e3, out, &mut work).err().map(|error| error.kind())
    };
    assert_eq!(kind(1001, &mut [0.0]), Some(ErrorKind::DimensionMismatch));
    assert_eq!(kind(5, &mut [0.0; 2]), Some(ErrorKind::DimensionMismatch));
    assert_eq!((0..1000).find_map(|count| kind(count, &mut [0.0])), Some(ErrorKind::Cancelled));
}
