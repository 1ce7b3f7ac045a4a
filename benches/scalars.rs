//! The operations that solvers spend their time in, in each scalar type.

use std::hint::black_box;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use hereditas::prelude::*;

/// Numbers of mixed signs and sizes within `[-1, 1]`, with all their bits in use.
fn numbers<T: Real>(count: usize, seed: usize) -> Vec<T> {
    (1..=count).map(|k| T::count(k * k + seed).sin().powi(3)).collect()
}

fn operations<T: Real>(criterion: &mut Criterion) {
    const COUNT: usize = 256;
    let mut group = criterion.benchmark_group(T::name());
    let (a, b, mut out) = (numbers::<T>(1024, 0), numbers::<T>(1024, 1), numbers::<T>(COUNT, 2));
    let mut bench = |name: &str, elements: usize, job: &mut dyn FnMut(&mut [T])| {
        group.throughput(Throughput::Elements(elements as u64));
        group.bench_function(name, |bencher| bencher.iter(|| job(black_box(&mut out))));
    };
    macro_rules! each {
        ($($name:literal $operator:tt),*) => {$(bench($name, COUNT, &mut |out| {
            out.iter_mut().zip(&a).zip(&b).for_each(|((out, &a), &b)| *out = a $operator b);
        });)*};
    }
    each!("add" +, "multiply" *, "divide" /);
    for n in [3, 8, 24, COUNT] {
        bench(&format!("dot/{n}"), n, &mut |out| out[0] = T::dot(&a[..n], &b[..n]));
        bench(&format!("axpy/{n}"), n, &mut |out| T::axpy(a[0], &b[..n], out));
    }
    for n in [3, 8, 16, 30] {
        bench(&format!("matvec/{n}"), n * n, &mut |out| T::matvec(&a, &b[..n], &mut out[..n]));
        bench(&format!("chebyshev/{n}"), n * n, &mut |out| {
            T::chebyshev_slice(&a[..n], &b[..n], &mut out[..n])
        });
    }
    let positive: Vec<T> = a[..COUNT].iter().map(|&x| real!(3 * x + 4)).collect();
    let power: fn(&mut [T]) = |values| T::pow_slice(values, real!(-0.3));
    for (name, function) in
        [("pow", power), ("exp", T::exp_slice), ("ln", T::ln_slice), ("sin", T::sin_slice)]
    {
        bench(name, COUNT, &mut |out| {
            out.copy_from_slice(&positive);
            function(out);
        });
    }
}

fn all(criterion: &mut Criterion) {
    operations::<f32>(criterion);
    operations::<f64>(criterion);
    operations::<Dd>(criterion);
    #[cfg(feature = "rug")]
    {
        operations::<Mp<2>>(criterion);
        operations::<Mp<4>>(criterion);
        operations::<Mp<8>>(criterion);
        operations::<Mp<16>>(criterion);
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default()
        .warm_up_time(std::time::Duration::from_millis(100))
        .measurement_time(std::time::Duration::from_millis(400));
    targets = all
}
criterion_main!(benches);
