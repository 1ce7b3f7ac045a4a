//! The time of the default path: a parsed model file to a number of digits.

use criterion::{BenchmarkId, Criterion, criterion_group, criterion_main};
use hereditas_jobs::{Context, Goal, Registry, Solve, Source};

const MODELS: [(&str, &str); 5] = [
    ("memory", "var y\nt = 0 .. 5\ny' = -y + integral(exp(s - t)*y(s), s)\ny(0) = 1"),
    ("abel", "var y\nt = 0 .. 10\ny = 1 - integral(y(s)/sqrt(t - s), s)"),
    ("delay", "var y\nt = 0 .. 300\ny' = y(t - 17)/(5 + 5*y(t - 17)^10) - y/10\nhistory y = 1.2"),
    ("pendulum", "var y\nt = 0 .. 20\ny'' = -sin(y)\ny(0) = 3\ny'(0) = 0"),
    ("pulse", "var y\nt = 0 .. 8760\ny' = exp(-(4*(t - 1234))^2) - y/5000\ny(0) = 1"),
];
const DIGITS: &[u32] = if cfg!(feature = "rug") { &[8, 25, 50, 100] } else { &[8, 25] };

fn promise(criterion: &mut Criterion) {
    let registry = Registry::new();
    for (name, text) in MODELS {
        let source = Source::parse(name, text, &[]).expect("the model is valid");
        let mut group = criterion.benchmark_group(name);
        for &digits in DIGITS {
            let mut job = Solve::default();
            job.goal = Goal::Digits(digits);
            group.sample_size(10).bench_function(BenchmarkId::from_parameter(digits), |bencher| {
                bencher.iter(|| {
                    job.run_default(&source, &Context::new(&registry)).expect("the promise is kept")
                });
            });
        }
    }
}

criterion_group!(benches, promise);
criterion_main!(benches);
