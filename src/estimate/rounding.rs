//! The rounding error, from the same steps in a wider type.

use std::marker::PhantomData;
use std::ops::Range;

use super::{ErrorEstimator, Estimate};
use crate::discretization::{Control, Discretization};
use crate::error::{Error, ErrorKind, Result};
use crate::mesh::Mesh;
use crate::problem::{Problem, check_dimension};
use crate::scalar::Real;
use crate::solution::Solution;

/// Takes the same steps again in the wider type `W`. The difference is the error of rounding alone,
/// that of the problem's constants included; the method's own error is the same in both.
///
/// ```
/// use hereditas::prelude::*;
/// use hereditas_methods::Collocation;
///
/// fn growth<T: Real>() -> Vide<T> {
///     Vide::new(T::zero()..T::one(), [T::one()]).rhs(|_, y, dy| dy[0] = y[0])
/// }
///
/// let method = Collocation::new(Nodes::parse("gauss2")?);
/// let solution = method.solve(&growth::<f32>(), 100)?;
/// let estimate = Rounding::new(growth::<f64>()).estimate(&growth(), &method, &solution)?;
/// assert!((1e-8..1e-4).contains(&estimate.max()));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Rounding<W, Q> {
    wide_problem: Q,
    scalar: PhantomData<W>,
}

impl<W: Real, Q: Problem<W>> Rounding<W, Q> {
    /// From the same problem, built in the wider type.
    pub fn new(wide_problem: Q) -> Self {
        Self { wide_problem, scalar: PhantomData }
    }
}

impl<T: Real, P: Problem<T>, W: Real, Q: Problem<W>, D> ErrorEstimator<T, P, D> for Rounding<W, Q>
where
    D: Discretization<T, P> + Discretization<W, Q>,
{
    fn estimate_with(
        &self,
        _: &P,
        method: &D,
        solution: &Solution<T>,
        control: &Control,
    ) -> Result<Estimate<T>> {
        if W::BITS <= T::BITS {
            let message =
                format!("{} is no wider than {}, so it cannot show its rounding", W::name(), T::name());
            return Err(Error::new(ErrorKind::InvalidInput, message));
        }
        let mesh = widened(&Mesh::from_points(solution.times())?, self.wide_problem.interval())?;
        difference(solution, &mesh, &method.solve_with(&self.wide_problem, &mesh, control)?)
    }
}

/// The mesh of which `mesh` is the rounding: a uniform one stays uniform, and the ends of the
/// problem's `interval` stay its ends.
fn widened<T: Real, W: Real>(mesh: &Mesh<T>, interval: Range<W>) -> Result<Mesh<W>> {
    let slack = T::epsilon().cast::<W>() * W::int(8) * interval.start.abs().max(interval.end.abs());
    let mut points: Vec<W> = mesh.points().iter().map(|point| point.cast()).collect();
    for (index, end) in [(0, interval.start), (mesh.steps(), interval.end)] {
        if (points[index] - end).abs() <= slack {
            points[index] = end;
        }
    }
    match mesh.uniform_step() {
        Some(_) => Mesh::uniform(points[0]..points[mesh.steps()], mesh.steps()),
        None => Mesh::from_points(points),
    }
}

fn difference<T: Real, W: Real>(
    solution: &Solution<T>,
    mesh: &Mesh<W>,
    wide: &Solution<W>,
) -> Result<Estimate<T>> {
    check_dimension("the wider problem", wide.dimension(), solution.dimension())?;
    let mut errors = Vec::new();
    for (index, &point) in mesh.points().iter().enumerate() {
        let point = if wide.stopped_by().is_some() { point.min(wide.interval().end) } else { point };
        // The polynomials may be less accurate than the mesh values, so those are moved instead.
        let shift = solution.times()[index].cast::<W>() - point;
        let moved =
            wide.at(point)?.into_iter().zip(wide.derivative(point)?).map(|(x, slope)| x + slope * shift);
        errors.extend(
            solution.mesh_value(index).iter().zip(moved).map(|(x, wide)| (x.cast::<W>() - wide).cast::<T>()),
        );
    }
    Estimate::new(solution, errors)
}
