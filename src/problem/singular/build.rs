//! Stating a singular problem with closures.

use std::ops::Range;
use std::sync::Arc;

use super::SingularProblem;
use crate::problem::outline::{Outline, outlined};
use crate::problem::scratch::with_zeros;
use crate::scalar::Real;

type TimeFn<T> = Arc<dyn Fn(T, &mut [T]) + Send + Sync>;
type PointFn<T> = Arc<dyn Fn(T, &[T], &mut [T]) + Send + Sync>;

/// A [`SingularProblem`] from closures. A function that is not given is zero.
///
/// ```
/// use hereditas::prelude::*;
///
/// // The Lane-Emden equation y'' = -2 y'/t - y^5 with y(0) = 1, for z = (y, t y')
/// let problem = Singular::with_conditions(0.0..1.0_f64, [[1.0, 0.0]], [1.0])
///     .matrix(|_, m| m.copy_from_slice(&[0.0, 1.0, 0.0, -1.0]))
///     .rhs(|t, z, f| f[1] = -t * z[0].powi(5));
/// assert_eq!(problem.consistent_start()?, [1.0, 0.0]);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
pub struct Singular<T> {
    outline: Outline<T>,
    initial: Vec<T>,
    condition_rows: Option<Vec<Vec<T>>>,
    matrix: Option<TimeFn<T>>,
    rhs: Option<PointFn<T>>,
    rhs_jacobian: Option<PointFn<T>>,
}

impl<T: Real> Singular<T> {
    /// A system with one unknown for each initial value.
    pub fn new(interval: Range<T>, initial_values: impl IntoIterator<Item = T>) -> Self {
        let initial: Vec<T> = initial_values.into_iter().collect();
        Self {
            outline: Outline::new(interval, initial.len()),
            initial,
            condition_rows: None,
            matrix: None,
            rhs: None,
            rhs_jacobian: None,
        }
    }

    /// A system with the conditions `B0 z(0) = beta`, and one unknown for each column of `B0`.
    /// Continuity supplies the other conditions.
    pub fn with_conditions(
        interval: Range<T>,
        rows: impl IntoIterator<Item = impl Into<Vec<T>>>,
        beta: impl IntoIterator<Item = T>,
    ) -> Self {
        let rows: Vec<Vec<T>> = rows.into_iter().map(Into::into).collect();
        let outline = Outline::new(interval.clone(), rows.first().map_or(0, Vec::len));
        Self { outline, condition_rows: Some(rows), ..Self::new(interval, beta) }
    }

    /// The system `y'' = A1(t) y' / t + A0(t) y / t^2 + g(t, y)` with `y(0)` given, from
    /// `matrices(t, a1, a0)` and `g(t, y, out)`.
    ///
    /// Its unknowns are `z = (y, t y')`, which is also what [`exact`](Self::exact) and
    /// [`rhs_jacobian`](Self::rhs_jacobian) refer to: `M = [[0, I], [A0, I + A1]]`, `f = (0, t g)`.
    ///
    /// ```
    /// use hereditas::prelude::*;
    ///
    /// // Bessel's equation of order 0: y'' = -y'/t - y
    /// let bessel =
    ///     Singular::second_order(0.0..10.0, [1.0], |_, a1, _| a1[0] = -1.0, |_, y, g| g[0] = -y[0]);
    /// assert_eq!(bessel.consistent_start()?, [1.0, 0.0]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn second_order(
        interval: Range<T>,
        initial_values: impl IntoIterator<Item = T>,
        matrices: impl Fn(T, &mut [T], &mut [T]) + Send + Sync + 'static,
        g: impl Fn(T, &[T], &mut [T]) + Send + Sync + 'static,
    ) -> Self {
        let mut start: Vec<T> = initial_values.into_iter().collect();
        let (n, origin) = (start.len(), interval.start);
        start.resize(2 * n, T::zero());
        let matrix = move |t: T, m: &mut [T]| {
            with_zeros(2 * n * n, |both| {
                let (a1, a0) = both.split_at_mut(n * n);
                matrices(t, a1, a0);
                for i in 0..n {
                    m[2 * n * i + n + i] = T::one();
                    let row = &mut m[2 * n * (n + i)..][..2 * n];
                    row[..n].copy_from_slice(&a0[i * n..][..n]);
                    row[n..].copy_from_slice(&a1[i * n..][..n]);
                    row[n + i] += T::one();
                }
            });
        };
        Self::new(interval, start).matrix(matrix).rhs(move |t, z, f| {
            g(t, &z[..n], &mut f[n..]);
            f[n..].iter_mut().for_each(|f| *f *= t - origin);
        })
    }

    /// The matrix `M` by rows, as `|t, out|`.
    #[must_use]
    pub fn matrix(mut self, matrix: impl Fn(T, &mut [T]) + Send + Sync + 'static) -> Self {
        self.matrix = Some(Arc::new(matrix));
        self
    }

    /// The function `f`, as `|t, z, out|`.
    #[must_use]
    pub fn rhs(mut self, rhs: impl Fn(T, &[T], &mut [T]) + Send + Sync + 'static) -> Self {
        self.rhs = Some(Arc::new(rhs));
        self
    }

    /// The derivative of `f` by `z`, by rows. Without it, `f` is differenced.
    #[must_use]
    pub fn rhs_jacobian(mut self, jacobian: impl Fn(T, &[T], &mut [T]) + Send + Sync + 'static) -> Self {
        self.rhs_jacobian = Some(Arc::new(jacobian));
        self
    }
}

outlined!(Singular, outline, condition_rows, initial);

impl<T: Real> SingularProblem<T> for Singular<T> {
    fn initial_values(&self) -> Vec<T> {
        self.initial.clone()
    }

    #[inline]
    fn matrix_at(&self, t: T, out: &mut [T]) {
        if let Some(matrix) = &self.matrix {
            matrix(t, out);
        }
    }

    #[inline]
    fn rhs_at(&self, t: T, z: &[T], out: &mut [T]) {
        if let Some(rhs) = &self.rhs {
            rhs(t, z, out);
        }
    }

    fn rhs_jacobian_at(&self, t: T, z: &[T], out: &mut [T]) -> bool {
        self.rhs_jacobian.as_ref().map(|jacobian| jacobian(t, z, out)).is_some()
    }

    fn condition_rows(&self) -> Option<Vec<Vec<T>>> {
        self.condition_rows.clone()
    }
}
