//! Problems and solvers that exist in every built-in scalar type.

use super::{AnyRuns, Solver, in_any_type};
use crate::Result;
use crate::prelude::*;

/// A [`GenericProblem`] of a class that converts to a causal system, as all built-in classes do.
///
/// It is implemented for every such problem, and `Class` is inferred.
///
/// ```
/// use hereditas_methods::prelude::*;
///
/// /// x' + x = 0
/// struct Decay;
///
/// impl GenericProblem for Decay {
///     type In<T: Real> = LinearDae<T>;
///
///     fn build<T: Real>(&self) -> Result<LinearDae<T>, Error> {
///         let one = |_, entry: &mut [T]| entry[0] = T::one();
///         Ok(LinearDae::new(real!(0..1), 1).a(one).b(one).initial(0, T::one()))
///     }
/// }
///
/// let solution = Radau::new().solve_generic(&Decay, Digits(8))?.cast::<f64>()?;
/// assert!((solution.last()[0] - (-1f64).exp()).abs() < 1e-8);
/// # Ok::<(), Error>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be built as a causal system in every scalar type",
    note = "implement `GenericProblem` for it, with `type In<T: Real>` a problem of one of the classes"
)]
pub trait GenericCausalProblem<Class>: sealed::Convert<Class> {}

impl<Class, G: sealed::Convert<Class>> GenericCausalProblem<Class> for G {}

/// A [`Solver`] of causal systems in every built-in scalar type, as `impl<T: Real>` makes it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a solver in every scalar type",
    note = "implement `StepMethod<T>` or `Solver<T, Causal<T>>` for every `T: Real`"
)]
pub trait GenericSolver: sealed::Pair {}

impl<S: sealed::Pair> GenericSolver for S {}

/// Solves a problem that can be built in any scalar type, as [`in_any_type`] does.
///
/// # Errors
/// Those of [`solve_to`](super::solve_to).
pub fn solve_generic<Class>(
    solver: &impl GenericSolver,
    problem: &impl GenericCausalProblem<Class>,
    digits: Digits,
    precision: Option<Precision>,
    control: &Control,
) -> Result<AnySolution> {
    in_any_type(
        &|precision| problem.system_in(precision).map(|system| solver.with(system)),
        digits,
        precision,
        control,
    )
}

/// Rust has no bound "for every `T`", so the types are listed.
macro_rules! in_every_type {
    ($($name:ident: $scalar:ty),*) => {
        mod sealed {
            use super::*;

            #[derive(Debug)]
            pub enum AnySystem {
                $($name(Box<Causal<$scalar>>),)*
            }

            pub trait Convert<Class> {
                fn system_in(&self, precision: Precision) -> Result<AnySystem>;
            }

            pub trait Pair {
                fn with(&self, system: AnySystem) -> AnyRuns<'_>;
            }

            impl<Class, G: GenericProblem> Convert<Class> for G
            where
                $(G::In<$scalar>: CausalProblem<$scalar, Class>,)*
            {
                fn system_in(&self, precision: Precision) -> Result<AnySystem> {
                    match precision {
                        $(Precision::$name => Ok(AnySystem::$name(Box::new(self.build::<$scalar>()?.to_causal()?))),)*
                        #[cfg(not(feature = "rug"))]
                        _ => Err(precision.unavailable()),
                    }
                }
            }

            impl<S> Pair for S
            where
                $(S: Solver<$scalar, Causal<$scalar>>,)*
            {
                fn with(&self, system: AnySystem) -> AnyRuns<'_> {
                    match system {
                        $(AnySystem::$name(system) => AnyRuns::new(self as &dyn Solver<$scalar, _>, *system),)*
                    }
                }
            }
        }
    };
}

#[cfg(not(feature = "rug"))]
in_every_type!(F32: f32, F64: f64, Dd: Dd);
#[cfg(feature = "rug")]
in_every_type!(F32: f32, F64: f64, Dd: Dd, Mp128: Mp<2>, Mp256: Mp<4>, Mp512: Mp<8>, Mp1024: Mp<16>);
