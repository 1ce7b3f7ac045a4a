//! The built-in methods, compiled for multiprecision. Only `hereditas-jobs` has a use for this crate.
//!
//! In these types the time goes to the arithmetic, which the framework compiles with all optimisations.
//! Optimising the code around it would be most of the build, so it is compiled here, in a crate for which
//! the workspace turns the optimiser off. A later crate that needs an `#[inline(never)]` function in the
//! same types links to this copy. What is not listed here works all the same, and is optimised.

use std::sync::Arc;

use hereditas_methods::prelude::*;

/// The method behind a pointer. All of its code is compiled where this function first is.
#[inline(never)]
pub fn erased<T: Real, P: Problem<T>, D: Discretization<T, P> + 'static>(
    method: Arc<D>,
) -> Arc<dyn Discretization<T, P>> {
    method
}

/// Never called: it names what is to be compiled here.
#[cfg(feature = "rug")]
pub fn instances() {
    fn of<T: Real>() {
        use std::hint::black_box as name;

        use hereditas::promise::{AnyRuns, Refinement, Solver};
        use hereditas_model::Model;

        macro_rules! methods {
            ($($class:ident: $($method:ty),*;)*) => {
                $($(name(erased::<T, $class<T>, $method> as fn(_) -> _);)*)*
            };
        }
        macro_rules! conversions {
            ($($function:ident),*) => {
                $(name(Model::$function::<T> as fn(_) -> _);)*
            };
        }
        methods! {
            Causal: Radau, Adaptive<Taylor>, Adaptive<RungeKutta>;
            Ode: LinearMultistep;
            Vie: IntegralCollocation, RungeKutta;
            Caputo: L1, FractionalAdams, ConvolutionQuadrature;
            Vide: Collocation, Multistep, Hermite, RungeKutta;
            Idae: IdaeContinuous, IdaeMixed;
            Neutral: NeutralOneStep;
            LinearDae: DaeEuler, DaeEulerRotated;
            Singular: ImplicitEuler, Idec;
        }
        name(<Refinement<Radau, _> as Solver<T, Causal<T>>>::run as *const ());
        name((|system| AnyRuns::new(Radau::new(), system)) as fn(Causal<T>) -> _);
        name(Convergence::<T>::run as *const ());
        conversions!(build, to_vide, to_singular, to_idae, to_linear_dae, to_neutral);
        conversions!(to_ode, to_dde, to_vie, to_caputo);
    }
    of::<Mp<2>>();
    of::<Mp<4>>();
    of::<Mp<8>>();
    of::<Mp<16>>();
}
