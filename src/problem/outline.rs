//! What the builders of all classes state alike.

use std::ops::Range;
use std::sync::Arc;

type ExactFn<T> = Arc<dyn Fn(T, &mut [T]) + Send + Sync>;

/// The data behind [`Problem`](super::Problem).
#[derive(Clone)]
pub(super) struct Outline<T> {
    pub interval: Range<T>,
    pub dimension: usize,
    pub exact: Option<ExactFn<T>>,
}

impl<T> Outline<T> {
    pub fn new(interval: Range<T>, dimension: usize) -> Self {
        Self { interval, dimension, exact: None }
    }
}

/// Gives a builder `exact`, `Problem` and `Debug`, from the path to its [`Outline`] and the further
/// fields that `Debug` shows.
macro_rules! outlined {
    ($builder:ident, $($outline:ident).+ $(, $shown:ident)*) => {
        impl<T: Real> $builder<T> {
            /// The true solution, to measure errors against.
            #[must_use]
            pub fn exact(mut self, exact: impl Fn(T, &mut [T]) + Send + Sync + 'static) -> Self {
                self.$($outline).+.exact = Some(std::sync::Arc::new(exact));
                self
            }
        }

        impl<T: Real> $crate::problem::Problem<T> for $builder<T> {
            fn dimension(&self) -> usize {
                self.$($outline).+.dimension
            }

            fn interval(&self) -> std::ops::Range<T> {
                self.$($outline).+.interval.clone()
            }

            fn exact_at(&self, t: T, x: &mut [T]) -> bool {
                self.$($outline).+.exact.as_ref().map(|exact| exact(t, x)).is_some()
            }
        }

        impl<T: Real> std::fmt::Debug for $builder<T> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_struct(stringify!($builder))
                    .field("interval", &self.$($outline).+.interval)
                    .field("dimension", &self.$($outline).+.dimension)
                    $(.field(stringify!($shown), &self.$shown))*
                    .finish_non_exhaustive()
            }
        }
    };
}

pub(super) use outlined;
