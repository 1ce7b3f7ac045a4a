//! A method in a scalar type that is chosen at run time.

use super::{Claim, Control, Discretization};
use crate::error::Result;
use crate::mesh::Mesh;
use crate::problem::{GenericProblem, Problem};
#[cfg(feature = "rug")]
use crate::scalar::Mp;
use crate::scalar::{Dd, Precision, Real};
use crate::solution::AnySolution;

/// A [`Discretization`] of the problem `G` in every built-in scalar type.
///
/// It is implemented for each method that is generic over the scalar type, and only for those.
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not solve the problem `{G}` in every scalar type",
    note = "implement `Discretization<T, P>` for every `T: Real`, and for the class of the problem"
)]
pub trait GenericMethod<G: GenericProblem>: sealed::Dispatch<G> {}

impl<G: GenericProblem, D: sealed::Dispatch<G>> GenericMethod<G> for D {}

pub(crate) mod sealed {
    use super::*;

    pub trait Dispatch<G>: Sync {
        fn claim_on(&self, problem: &G) -> Result<Claim>;
        fn solve_in(
            &self,
            precision: Precision,
            problem: &G,
            steps: usize,
            grading: f64,
            control: &Control,
        ) -> Result<AnySolution>;
    }
}

/// Rust has no bound "for every `T`", so the types are listed.
macro_rules! dispatch {
    ($($precision:ident: $type:ty),*) => {
        impl<G: GenericProblem, D> sealed::Dispatch<G> for D
        where
            $(D: Discretization<$type, G::In<$type>>,)*
        {
            fn claim_on(&self, problem: &G) -> Result<Claim> {
                Ok(Discretization::<f64, _>::claim(self, &problem.build::<f64>()?))
            }

            fn solve_in(&self, precision: Precision, problem: &G, steps: usize, grading: f64, control: &Control) -> Result<AnySolution> {
                match precision {
                    $(Precision::$precision => solve::<$type, G>(self, problem, steps, grading, control),)*
                    #[cfg(not(feature = "rug"))]
                    _ => Err(precision.unavailable()),
                }
            }
        }
    };
}

#[cfg(feature = "rug")]
dispatch!(F32: f32, F64: f64, Dd: Dd, Mp128: Mp<2>, Mp256: Mp<4>, Mp512: Mp<8>, Mp1024: Mp<16>);
#[cfg(not(feature = "rug"))]
dispatch!(F32: f32, F64: f64, Dd: Dd);

fn solve<T: Real, G: GenericProblem>(
    method: &dyn Discretization<T, G::In<T>>,
    problem: &G,
    steps: usize,
    grading: f64,
    control: &Control,
) -> Result<AnySolution> {
    let problem = problem.build::<T>()?;
    AnySolution::new(method.solve_with(
        &problem,
        &Mesh::graded(problem.interval(), steps, T::from_estimate(grading))?,
        control,
    )?)
}
