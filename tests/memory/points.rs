//! `Memory` against its own direct sum, and that against a plain loop.

use hereditas::Work;
use hereditas::memory::Memory;
use hereditas::prelude::*;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

type Term<'a> = &'a (dyn Fn(f64, f64) -> f64 + Sync);

/// Marches over `[0, 10]` with one point and one sum a step. Returns the largest error relative to
/// the terms among every so many sums, and the kernel evaluations a step.
fn march(steps: usize, grading: f64, every: usize, x: &dyn Fn(f64) -> f64, term: Term<'_>) -> (f64, f64) {
    let signed =
        |at: &Samples<'_, f64>, out: &mut [f64]| at.each_point(1, out, |t, s, x, k| k[0] = term(t, s) * x[0]);
    let with_magnitude = |at: &Samples<'_, f64>, out: &mut [f64]| {
        let (values, magnitudes) = out.split_at_mut(at.len());
        signed(at, values);
        magnitudes.iter_mut().zip(values).for_each(|(magnitude, value)| *magnitude = value.abs());
    };
    let mut fast = Memory::new(0.0..10.0, 1, 1, &signed);
    let mut direct = Memory::new(0.0..10.0, 1, 2, &with_magnitude).direct();
    let time = |step: usize| 10.0 * (step as f64 / steps as f64).powf(grading);
    let (mut work, mut worst) = (Work::default(), 0.0_f64);
    for step in 0..steps {
        let (s, t, h) = ((time(step) + time(step + 1)) / 2.0, time(step + 1), time(step + 1) - time(step));
        fast.push(s, h, &[x(s)]).unwrap();
        direct.push(s, h, &[x(s)]).unwrap();
        let (mut sum, mut truth) = ([0.0], [0.0; 2]);
        fast.sum(t, &mut sum, &mut work).unwrap();
        if step % every == 0 {
            direct.sum(t, &mut truth, &mut Work::default()).unwrap();
            assert!(sum[0].is_finite());
            worst = worst.max((sum[0] - truth[0]).abs() / (truth[1] + 1e-290));
        }
    }
    (worst, work.kernel_evaluations as f64 / steps as f64)
}

fn bump(x: f64, width: f64) -> f64 {
    if x.abs() < 6.0 * width { (-(x / width).powi(2)).exp() } else { 0.0 }
}

/// A kernel of each kind, with a feature at `place` in `1..9` whose sharpness is `sharpness` in `0..1`.
fn kernel(kind: usize, place: f64, sharpness: f64) -> impl Fn(f64, f64) -> f64 + Sync {
    let (width, faint) = (0.1 * 0.03_f64.powf(sharpness), 1e-11_f64.powf(sharpness));
    move |t, s| match kind {
        0 => (t - s).powf(-sharpness),
        1 => (t - s - place).abs(),
        2 => 1.0 + faint * (t - place).abs() / (1.0 + s),
        3 => f64::from(t - s < place),
        4 => bump(t - s - place, width),
        5 => 1.0 / (1.0 + t - s) + bump(t - s - place, width),
        6 => (1.0 + bump(t - place, width)) / (1.0 + t - s),
        7 => 1.0 + faint * f64::from((t - place).abs() < width),
        8 => ((t - s) / width).cos(),
        9 => (-(t - s) / width).exp(),
        10 => (sharpness * s * (t - s) * place).exp(),
        11 => 1.0 + bump(t - place, width) * f64::from(s < 0.5),
        12 => 1.0 + bump(s - t * sharpness, width),
        13 => 1.0 + faint * (t - s).powf(place / 2.0 - 1.0),
        14 => 1.0 + bump(t - s - place * width, width),
        _ => (t * s * sharpness).sin().abs(),
    }
}

/// A few seeded cases, or as many as `HEREDITAS_TEST_KERNELS` asks for.
fn config() -> Config {
    Config {
        cases: std::env::var("HEREDITAS_TEST_KERNELS").map_or(6, |count| count.parse().unwrap()),
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Config::default()
    }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn the_fast_sum_is_the_direct_sum(place in 1.0..9.0, sharpness in 0.0..1.0, grading in 1.0..2.5, shape in 0..3) {
        let x = |s: f64| [1.0, (3.0 * s).sin(), (-5.0 * s).exp()][shape as usize];
        for kind in 0..16 {
            let (error, work) = march(2500, grading, 3, &x, &kernel(kind, place, sharpness));
            prop_assert!(error < 1e-12, "kind {kind}: error {error:e}");
            prop_assert!(work < 1.55 * 1250.0, "kind {kind}: work {work}");
        }
    }

    #[test]
    fn the_narrow_echo_of_a_narrow_pulse_is_heard(lag in 3.0..7.0, at in 0.1..2.5, background in 0..2) {
        let x = |s: f64| f64::from(background) + bump(s - at, 0.003);
        let (error, _) = march(4000, 1.0, 1, &x, &|t, s| 1.0 + bump(t - s - lag, 0.003));
        prop_assert!(error < 1e-12, "{error:e}");
    }
}

#[test]
fn a_faint_pulse_is_seen_where_the_first_points_weigh_next_to_nothing() {
    for (kind, place, sharpness, grading) in [
        (7, 4.262_986_346_173_013, 0.746_521_245_050_794_3, 2.449_346_722_893_669),
        (11, 4.856_308_881_667_67, 0.814_676_802_075_374_5, 1.747_014_174_213_303_8),
    ] {
        let (error, _) = march(2500, grading, 3, &|s| (3.0 * s).sin(), &kernel(kind, place, sharpness));
        assert!(error < 1e-12, "kind {kind}: {error:e}");
    }
}

#[test]
fn a_sum_that_decays_fast_keeps_its_relative_accuracy() {
    let peak = kernel(4, 3.234_441_350_066_790_6, 0.142_936_757_494_747_24);
    let (error, _) = march(2500, 1.583_610_433_505_244, 3, &|s| (-5.0 * s).exp(), &peak);
    assert!(error < 1e-12, "{error:e}");
}

#[test]
fn the_work_of_a_step_grows_like_a_logarithm() {
    for kind in [0, 1, 3, 6, 9] {
        let work = |steps| {
            let (error, work) = march(steps, 1.0, 997, &|s| (3.0 * s).sin(), &kernel(kind, 3.3, 0.5));
            assert!(error < 1e-13, "kind {kind}: {error:e}");
            work
        };
        let (short, long) = (work(8_000), work(32_000));
        assert!(long < 1.5 * short && long < 2000.0, "kind {kind}: {short} {long}");
    }
}

#[test]
fn a_kernel_that_is_smooth_up_to_the_present_costs_less() {
    let run = |term: Term<'_>| march(32_000, 1.0, 997, &|s| (3.0 * s).sin(), term);
    let (smooth, singular) = (run(&|t, s| (1.0 + t - s).powf(-0.5)), run(&|t, s| (t - s).powf(-0.5)));
    assert!(smooth.0 < 1e-14 && smooth.1 < 0.6 * singular.1, "{smooth:?} {singular:?}");
}

#[test]
fn extreme_scales_change_nothing() {
    let run = |scale: f64| march(3000, 1.0, 11, &|s| scale * s.cos(), &|t, s| 1.0 / (1.0 + t - s));
    let usual = run(1.0);
    assert!(usual.0 < 1e-14);
    assert_eq!(run(2f64.powi(500)), usual);
    assert_eq!(run(2f64.powi(-500)), usual);
}

/// Output `i` is `x[i + 1] / (1 + i / n + t - s)`, cyclically.
fn shifted(n: usize) -> impl Fn(&Samples<'_, f64>, &mut [f64]) + Sync {
    move |at, out| {
        for (i, row) in out.chunks_exact_mut(at.len()).enumerate() {
            for ((out, s), x) in row.iter_mut().zip(at.s()).zip(at.x((i + 1) % n)) {
                *out = x / (1.0 + i as f64 / n as f64 + at.t() - s);
            }
        }
    }
}

fn last_sum(n: usize, steps: usize, is_direct: bool) -> Vec<f64> {
    let kernel = shifted(n);
    let memory = Memory::new(0.0..1.0, n, n, &kernel);
    let (mut memory, mut sum) = (if is_direct { memory.direct() } else { memory }, vec![0.0; n]);
    for step in 0..steps {
        let s = step as f64 / steps as f64;
        memory.push(s, 0.5, &(0..n).map(|j| s + j as f64).collect::<Vec<_>>()).unwrap();
        if !is_direct || step + 1 == steps {
            memory.sum(s, &mut sum, &mut Work::default()).unwrap();
        }
    }
    sum
}

#[test]
fn systems_of_any_size_give_the_same_bits_on_any_number_of_threads() {
    for (n, steps, is_direct) in [(1, 400_000, true), (3, 20_000, false), (10_000, 300, false)] {
        let on = |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| last_sum(n, steps, is_direct))
        };
        let sum = on(1);
        assert_eq!(sum, on(3));
        let t = (steps - 1) as f64 / steps as f64;
        for (i, value) in sum.iter().enumerate() {
            let term = |s: f64| 0.5 * (s + ((i + 1) % n) as f64) / (1.0 + i as f64 / n as f64 + t - s);
            let plain: f64 = (0..steps).map(|step| term(step as f64 / steps as f64)).sum();
            assert!((value / plain - 1.0).abs() < 1e-13, "{n} {i}");
        }
    }
}

#[test]
fn a_value_that_is_not_finite_at_one_time_reaches_that_sum_alone() {
    for bad in [f64::NAN, f64::INFINITY] {
        let kernel =
            |at: &Samples<'_, f64>, out: &mut [f64]| out.fill(if at.t() == 2777.0 { bad } else { 1.0 });
        let (mut memory, mut sum) = (Memory::new(0.0..3000.0, 0, 1, &kernel), [0.0]);
        for t in (1..=3000).map(f64::from) {
            memory.push(t, 1.0, &[]).unwrap();
            memory.sum(t, &mut sum, &mut Work::default()).unwrap();
            assert!(if t == 2777.0 { !sum[0].is_finite() } else { (sum[0] / t - 1.0).abs() < 1e-14 }, "{t}");
        }
    }
}

#[test]
fn points_out_of_order_and_times_outside_the_interval_are_summed_too() {
    let kernel =
        |at: &Samples<'_, f64>, out: &mut [f64]| at.each_point(0, out, |t, s, _, k| k[0] = (t - s).abs());
    for (interval, shuffle) in
        [(0.0..3000.0, 1237), (0.0..1000.0, 1), (f64::NAN..0.0, 1), (0.0..f64::INFINITY, 1)]
    {
        let (mut memory, mut sum) = (Memory::new(interval, 0, 1, &kernel), [0.0]);
        for k in 0..3000 {
            memory.push(f64::from(k * shuffle % 3000), 1.0, &[]).unwrap();
            memory.sum(f64::from(k), &mut sum, &mut Work::default()).unwrap();
        }
        assert_eq!(sum[0], 2999.0 * 1500.0);
    }
}

#[test]
fn wrong_and_huge_sizes_are_errors() {
    let kernel = shifted(2);
    let mut memory = Memory::new(0.0..1.0, 2, 2, &kernel);
    assert_eq!(memory.push(0.0, 1.0, &[1.0]).unwrap_err().kind(), ErrorKind::DimensionMismatch);
    assert_eq!(
        memory.sum(0.0, &mut [0.0], &mut Work::default()).unwrap_err().kind(),
        ErrorKind::DimensionMismatch
    );
    let mut memory = Memory::new(0.0..1.0, 1, usize::MAX, &kernel);
    assert_eq!(memory.push(0.0, 1.0, &[1.0]).unwrap_err().kind(), ErrorKind::TooLarge);
}
