//! Draws the convergence of three methods in double-double and in `f64`, to the SVG file named by
//! the argument.

use hereditas::Result;
use hereditas::study::ConvergenceReport;
use hereditas_methods::prelude::*;

/// `y' = 1 + 2t - y + ∫ t (1 + 2t) exp(s (t - s)) y(s) ds`, so `y = exp(t^2)`.
fn problem<T: Real>() -> Vide<T> {
    Vide::new(T::zero()..T::int(2), [T::one()])
        .rhs(|t, y, dy| dy[0] = real!(1 + 2 * t - y[0]))
        .kernel(|t, s, y, k| k[0] = real!(t * (1 + 2 * t) * (s * (t - s)).exp() * y[0]))
        .exact(|t, y| y[0] = (t * t).exp())
}

fn study<T: Real>(method: impl Discretization<T, Vide<T>>) -> Result<ConvergenceReport> {
    Convergence::new(&problem(), method).steps((3..=10).map(|doublings| 1 << doublings)).run()
}

fn main() -> Result<()> {
    let studies = [
        study::<Dd>(Collocation::new(Nodes::gauss(2)))?,
        study::<Dd>(Hermite::new(3, Nodes::parse("19/20+1")?))?,
        study::<Dd>(Collocation::new(Nodes::gauss(5)))?,
        study::<f64>(Collocation::new(Nodes::gauss(5)))?,
    ];
    studies.iter().for_each(|study| println!("{study}\n"));
    Plot::convergence(&studies).save(std::env::args_os().nth(1).unwrap_or("convergence.svg".into()))
}
