//! Error against time in each precision, and the cheapest way to a given accuracy.
//!
//! With the feature `plot`, an argument names the SVG file to draw.

use hereditas::Result;
use hereditas_methods::prelude::*;

/// `y' = 1 + 2t - y + ∫ t (1 + 2t) exp(s (t - s)) y(s) ds`, so `y = exp(t^2)`.
struct LinearMemory;

impl GenericProblem for LinearMemory {
    type In<T: Real> = Vide<T>;

    fn build<T: Real>(&self) -> Result<Vide<T>> {
        Ok(Vide::new(T::zero()..T::int(2), [T::one()])
            .rhs(|t, y, dy| dy[0] = real!(1 + 2 * t - y[0]))
            .kernel(|t, s, y, k| k[0] = real!(t * (1 + 2 * t) * (s * (t - s)).exp() * y[0]))
            .exact(|t, y| y[0] = (t * t).exp()))
    }
}

fn main() -> Result<()> {
    let report = Tradeoff::new(&LinearMemory)
        .method(Collocation::new(Nodes::gauss(3)))
        .method(Collocation::new(Nodes::gauss(10)))
        .precisions(Precision::available().iter().copied().filter(|&precision| precision <= Precision::Mp256))
        .steps((1..14).map(|doublings| 1 << doublings))
        .run()?;
    println!("{report}");

    #[cfg(feature = "plot")]
    if let Some(path) = std::env::args_os().nth(1) {
        Plot::tradeoff(&report).save(path)?;
    }
    Ok(())
}
