//! Problems that become causal systems in every built-in scalar type.

use std::any::Any;

use hereditas::Result;
use hereditas::prelude::*;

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

mod sealed {
    use super::{Any, Precision, Result};

    pub trait Convert<Class> {
        fn system_in(&self, precision: Precision) -> Result<Box<dyn Any>>;
    }
}

macro_rules! convert_in {
    ($($name:ident: $scalar:ty),*) => {
        impl<Class, G: GenericProblem> sealed::Convert<Class> for G
        where
            $(G::In<$scalar>: CausalProblem<$scalar, Class>,)*
        {
            fn system_in(&self, precision: Precision) -> Result<Box<dyn Any>> {
                match precision {
                    $(Precision::$name => Ok(Box::new(self.build::<$scalar>()?.to_causal()?)),)*
                    _ => {
                        let message = format!("solving in {precision} needs the feature `rug` of hereditas-methods");
                        Err(Error::new(ErrorKind::InsufficientPrecision, message))
                    }
                }
            }
        }
    };
}

#[cfg(not(feature = "rug"))]
convert_in!(F32: f32, F64: f64, Dd: Dd);
#[cfg(feature = "rug")]
convert_in!(F32: f32, F64: f64, Dd: Dd, Mp128: Mp<2>, Mp256: Mp<4>, Mp512: Mp<8>, Mp1024: Mp<16>);
