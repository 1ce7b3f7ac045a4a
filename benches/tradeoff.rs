//! The time to reach an accuracy in each precision that can reach it.

use criterion::{BenchmarkId, Criterion, criterion_group, criterion_main};
use hereditas_methods::prelude::*;

const TARGETS: [f64; 4] = [1e-3, 1e-12, 1e-24, 1e-40];

fn bench_type<T: Real>(criterion: &mut Criterion) {
    let cases = catalogue::vide::<T>();
    let problem =
        cases.iter().find(|case| case.name() == "linear-memory").expect("in the catalogue").problem();
    // The solution reaches 55, so rounding costs about three digits.
    for target in TARGETS.into_iter().filter(|&target| target > 1e3 * T::epsilon().to_f64()) {
        // An order near the number of digits keeps the steps few.
        let method = Collocation::new(Nodes::gauss(2 + (-target.log10() / 3.0) as usize));
        let study = Convergence::new(problem, &method).steps([2, 3, 4, 6, 8, 12, 16, 24, 32, 48]);
        let runs = study.run().expect("the problem is solvable").runs;
        let enough = runs.iter().find(|run| run.error.is_some_and(|error| error <= target));
        let steps = enough.expect("the target is within reach").steps;
        let mut group = criterion.benchmark_group(format!("error {target:e}"));
        group.sample_size(10).bench_function(BenchmarkId::new(T::name(), steps), |bencher| {
            bencher.iter(|| method.solve(problem, steps));
        });
    }
}

fn tradeoff(criterion: &mut Criterion) {
    bench_type::<f32>(criterion);
    bench_type::<f64>(criterion);
    bench_type::<Dd>(criterion);
    #[cfg(feature = "rug")]
    {
        bench_type::<Mp<2>>(criterion);
        bench_type::<Mp<4>>(criterion);
        bench_type::<Mp<8>>(criterion);
    }
}

criterion_group!(benches, tradeoff);
criterion_main!(benches);
