//! The memory sum in `f64`, kernels of known structure, and the cost of one solve in each scalar type.

use std::hint::black_box;
use std::time::{Duration, Instant};

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use hereditas::Work;
use hereditas::memory::Memory;
use hereditas_methods::prelude::*;

/// The kernel of Fazeli's problem I, `t (1 + 2t) exp(s (t - s)) y(s)`, on slices.
fn fazeli_kernel<T: Real>(samples: &Samples<'_, T>, out: &mut [T]) {
    let t = samples.t();
    let factor = real!(t * (1 + 2 * t));
    T::vectorized(
        #[inline(always)]
        || {
            out.iter_mut().zip(samples.s()).for_each(|(out, &s)| *out = s * (t - s));
            T::exp_slice(out);
            out.iter_mut().zip(samples.x(0)).for_each(|(out, &y)| *out *= factor * y);
        },
    );
}

/// One direct sum, against the loop that one would write by hand.
fn direct_sum(criterion: &mut Criterion) {
    const POINTS: usize = 1 << 18;
    let h = 2.0 / POINTS as f64;
    let points: Vec<[f64; 3]> = (0..POINTS).map(|k| k as f64 * h).map(|s| [s, h, (s * s).exp()]).collect();
    let plain = |t: f64| -> f64 {
        points.iter().map(|&[s, weight, y]| weight * t * (1.0 + 2.0 * t) * (s * (t - s)).exp() * y).sum()
    };
    let mut memory = Memory::new(0.0..2.0, 1, 1, &fazeli_kernel::<f64>).direct();
    points.iter().for_each(|&[s, weight, y]| memory.push(s, weight, &[y]).unwrap());
    let mut tuned = |t: f64| {
        let mut sum = [0.0];
        memory.sum(t, &mut sum, &mut Work::default()).unwrap();
        sum[0]
    };
    assert!((tuned(2.0) / plain(2.0) - 1.0).abs() < 1e-12);

    let mut group = criterion.benchmark_group("direct_sum");
    group.throughput(Throughput::Elements(POINTS as u64));
    group.bench_function("plain_loop", |bencher| bencher.iter(|| plain(black_box(2.0))));
    for threads in [1, 2] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        group.bench_function(BenchmarkId::new("threads", threads), |bencher| {
            bencher.iter_custom(|count| {
                pool.install(|| {
                    let clock = Instant::now();
                    (0..count).for_each(|_| _ = black_box(tuned(black_box(2.0))));
                    clock.elapsed()
                })
            });
        });
    }
}

/// A sum after every point, as a method takes them: the time for each point grows like `log N`.
fn whole_history(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("whole_history");
    for points in [1_000, 10_000, 100_000] {
        group.sample_size(10).throughput(Throughput::Elements(points));
        group.bench_function(BenchmarkId::from_parameter(points), |bencher| {
            bencher.iter(|| {
                let (mut memory, mut sum) = (Memory::new(0.0..2.0, 1, 1, &fazeli_kernel::<f64>), [0.0]);
                let h = 2.0 / points as f64;
                for s in (0..points).map(|k| k as f64 * h) {
                    memory.push(s, h, &[1.0 + s]).unwrap();
                    memory.sum(s + h, &mut sum, &mut Work::default()).unwrap();
                }
                sum
            });
        });
    }
}

/// Fazeli's problem I by collocation at 3 Gauss nodes on 64 steps.
fn solve_in<T: Real>(criterion: &mut Criterion) {
    let problem = Vide::new(T::zero()..T::int(2), [T::one()])
        .rhs(|t, y, dy| dy[0] = real!(1 + 2 * t) - y[0])
        .kernel_on_slices(fazeli_kernel);
    let method = Collocation::new(Nodes::gauss(3));
    let mut group = criterion.benchmark_group("solve");
    group
        .sample_size(10)
        .bench_function(T::name(), |bencher| bencher.iter(|| method.solve(&problem, 64).unwrap()));
}

fn solves(criterion: &mut Criterion) {
    solve_in::<f32>(criterion);
    solve_in::<f64>(criterion);
    solve_in::<Dd>(criterion);
    #[cfg(feature = "rug")]
    {
        solve_in::<Mp<2>>(criterion);
        solve_in::<Mp<4>>(criterion);
        solve_in::<Mp<8>>(criterion);
        solve_in::<Mp<16>>(criterion);
    }
}

/// The same integrals with their weights declared, and as plain kernels.
fn structured_in<T: Real>(criterion: &mut Criterion, end: i64, digits: i32) {
    const Y: [Source; 1] = [Source::Value(0)];
    let (zero, one, root) = (T::zero(), T::one(), Singularity::Power(T::ratio(-1, 2)));
    let declared = |weight| Integral::factored(Y, weight, |_, y: &[T]| y[0]);
    let plain = |weight: fn(T) -> T| Integral::new(Y, move |t, s, y: &[T]| weight(t - s) * y[0]);
    let cases = [
        ("cosine", declared(Weight::cos(zero, one)), plain(|lag| lag.cos())),
        ("fast_decay", declared(Weight::exp(T::int(-1000))), plain(|lag| real!((-1000 * lag).exp()))),
        ("power", declared(Weight::one()).times(root), plain(|_| T::one()).times(root)),
        (
            "gaussian",
            declared(Weight::function(|t: T, s| real!((-(t - s) * (t - s) / 50).exp()))),
            plain(|lag| real!((-lag * lag / 50).exp())),
        ),
    ];
    let (mut group, tolerance) =
        (criterion.benchmark_group(format!("kernels/{}", T::name())), T::int(10).powi(-digits));
    group.sample_size(10);
    for (name, declared, plain) in cases {
        for (form, integral) in [("declared", declared), ("plain", plain)] {
            let problem = Causal::new(zero..T::int(end), 1)
                .term(integral)
                .equations(|at, f| f[0] = at.dx[0] + at.x[0] + at.m[0] - at.t.sin())
                .initial(0, one);
            group.bench_function(BenchmarkId::new(name, form), |bencher| {
                bencher.iter(|| solve(&problem, Tolerance::new(tolerance, tolerance)).unwrap());
            });
        }
    }
}

fn structured(criterion: &mut Criterion) {
    structured_in::<f64>(criterion, 200, 10);
    structured_in::<Dd>(criterion, 10, 24);
}

criterion_group! {
    name = benches;
    config = Criterion::default().warm_up_time(Duration::from_millis(300)).measurement_time(Duration::from_secs(2));
    targets = direct_sum, whole_history, structured, solves
}
criterion_main!(benches);
