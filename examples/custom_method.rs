//! A new method and a new error estimator on the public API, checked by the verifier.

use hereditas::Result;
use hereditas::memory::Memory;
use hereditas::prelude::*;

/// The explicit midpoint rule for `y' = g(t, y) + ∫ K(t, s, y(s)) ds`.
struct Midpoint;

impl<T: Real, P: VideProblem<T>> Discretization<T, P> for Midpoint {
    fn claim(&self, _: &P) -> Claim {
        Claim::new("midpoint", 2)
    }

    fn solve_with(&self, problem: &P, mesh: &Mesh<T>, control: &Control) -> Result<Solution<T>> {
        let n = problem.dimension();
        let kernel = |samples: &Samples<'_, T>, out: &mut [T]| problem.kernel_at_samples(samples, out);
        let mut memory = Memory::new(mesh.interval(), n, n, &kernel);

        march(problem, mesh, control, &problem.initial_values(), |step| {
            // The step's start plus `length` times the slope at `(t, y)`.
            let mut advance = |length: T, t: T, y: &[T]| -> Result<Vec<T>> {
                let [mut g, mut past, mut k] = [(); 3].map(|()| vec![T::zero(); n]);
                problem.rhs_at(t, y, &mut g);
                problem.kernel_at(t, t, y, &mut k);
                memory.sum(t, &mut past, step.work)?;
                step.work.evaluations += 1;
                Ok((0..n).map(|i| step.x[i] + length * (g[i] + past[i] + (t - step.t) * k[i])).collect())
            };
            let half = real!(step.h / 2);
            let middle = advance(half, step.t, step.x)?;
            let end = advance(step.h, step.t + half, &middle)?;
            if problem.has_memory() {
                memory.push(step.t + half, step.h, &middle)?;
            }
            Ok(Piece::linear(step.x, &end))
        })
    }
}

/// Takes a solution with every step cut in three for the truth.
struct Thirds;

impl<T: Real, P: Problem<T>, D: Discretization<T, P>> ErrorEstimator<T, P, D> for Thirds {
    fn estimate_with(
        &self,
        problem: &P,
        method: &D,
        solution: &Solution<T>,
        control: &Control,
    ) -> Result<Estimate<T>> {
        let mesh = Mesh::from_points(solution.times())?.refined(3)?;
        Estimate::against(solution, &method.solve_with(problem, &mesh, control)?)
    }
}

fn main() -> Result<()> {
    // y' = 1 - ∫ y, so y = sin t.
    let sine = Vide::new(0.0..2.0, [0.0]).rhs(|_, _, dy| dy[0] = 1.0).kernel(|_, _, y, k| k[0] = -y[0]);
    let solution = Midpoint.solve(&sine, 100)?;
    let estimate = Thirds.estimate(&sine, &Midpoint, &solution)?;
    let error = solution.last()[0] - 2_f64.sin();
    println!("error at the end {error:.2e}, estimated {:.2e}\n", estimate.mesh_error(100)[0]);

    let report = verify(Midpoint, catalogue::vide());
    println!("{report}");
    report.assert_confirmed();
    Ok(())
}
