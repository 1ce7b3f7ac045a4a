//! The test equation, and its form in each class of problems.

use std::ops::Range;

use nalgebra::Complex;

use crate::error::Result;
use crate::problem::{Causal, CausalProblem, Idae, LinearDae, Neutral, Problem, Singular, Vide};
use crate::scalar::Real;

/// The real system `y' = Z y + W ∫ y + f`, with constant `Z`, `W` and `f`, to be solved in steps of 1.
///
/// It has one unknown for real `z` and `w`, and else two: the real and the imaginary part.
#[derive(Clone, Debug, PartialEq)]
pub struct TestEquation<T> {
    steps: usize,
    z: Vec<T>,
    w: Vec<T>,
    forcing: Vec<T>,
    initial: Vec<T>,
}

/// A class of problems that can state the [`TestEquation`], so that its methods can be analysed.
pub trait TestProblem<T: Real>: Problem<T> + Sized {
    /// The equation as a problem of this class, whose first unknowns are those of `equation`.
    ///
    /// # Errors
    /// If the class cannot state this equation.
    fn test_problem(equation: &TestEquation<T>) -> Result<Self>;
}

impl<T: Real> TestEquation<T> {
    /// The equation that starts at the real value `y`, with the real `integral` of earlier times.
    pub(super) fn new(z: Complex<T>, w: Complex<T>, [y, integral]: [T; 2], steps: usize) -> Self {
        let n = if z.im.is_zero() && w.im.is_zero() { 1 } else { 2 };
        let matrix = |x: Complex<T>| [x.re, -x.im, x.im, x.re][..n * n].to_vec();
        let (forcing, initial) = ([w.re * integral, w.im * integral], [y, T::zero()]);
        Self {
            steps,
            z: matrix(z),
            w: matrix(w),
            forcing: forcing[..n].to_vec(),
            initial: initial[..n].to_vec(),
        }
    }

    /// The interval, which starts at 0.
    pub fn interval(&self) -> Range<T> {
        T::zero()..T::count(self.steps)
    }

    /// The matrix `Z`, by rows.
    pub fn z(&self) -> &[T] {
        &self.z
    }

    /// The matrix `W`, by rows.
    pub fn w(&self) -> &[T] {
        &self.w
    }

    /// The vector `f`.
    pub fn forcing(&self) -> &[T] {
        &self.forcing
    }

    /// The unknowns at 0.
    pub fn initial_values(&self) -> &[T] {
        &self.initial
    }

    /// The same equation for a class without memory: the integral is further unknowns, and `W` is zero.
    #[must_use]
    pub fn without_memory(&self) -> Self {
        let n = self.initial.len();
        let mut z = vec![T::zero(); 4 * n * n];
        for i in 0..n {
            z[2 * n * i..][..n].copy_from_slice(&self.z[n * i..][..n]);
            z[2 * n * i + n..][..n].copy_from_slice(&self.w[n * i..][..n]);
            z[2 * n * (n + i) + i] = T::one();
        }
        let padded = |values: &[T]| [values, &vec![T::zero(); n]].concat();
        let (forcing, initial) = (padded(&self.forcing), padded(&self.initial));
        Self { steps: self.steps, w: vec![T::zero(); z.len()], z, forcing, initial }
    }

    /// The function that writes `Z y + f`.
    fn rhs(&self) -> impl Fn(T, &[T], &mut [T]) + use<T> {
        let (z, forcing) = (self.z.clone(), self.forcing.clone());
        move |_, y, out| {
            T::matvec(&z, y, out);
            T::axpy(T::one(), &forcing, out);
        }
    }

    fn identity(&self) -> Vec<T> {
        let n = self.initial.len();
        (0..n * n).map(|i| T::count(usize::from(i % (n + 1) == 0))).collect()
    }
}

/// The function of time that writes `values`.
fn constant<T: Real>(values: Vec<T>) -> impl Fn(T, &mut [T]) {
    move |_, out| out.copy_from_slice(&values)
}

fn negated<T: Real>(values: &[T]) -> Vec<T> {
    values.iter().map(|&x| -x).collect()
}

impl<T: Real> TestProblem<T> for Vide<T> {
    fn test_problem(equation: &TestEquation<T>) -> Result<Self> {
        let (w, by_y, by_past) =
            (equation.w.clone(), constant(equation.z.clone()), constant(equation.w.clone()));
        Ok(Self::new(equation.interval(), equation.initial.clone())
            .rhs(equation.rhs())
            .rhs_jacobian(move |t, _, out| by_y(t, out))
            .kernel(move |_, _, y, out| T::matvec(&w, y, out))
            .kernel_jacobian(move |t, _, _, out| by_past(t, out)))
    }
}

impl<T: Real> TestProblem<T> for Causal<T> {
    fn test_problem(equation: &TestEquation<T>) -> Result<Self> {
        Vide::test_problem(equation)?.to_causal()
    }
}

impl<T: Real> TestProblem<T> for Singular<T> {
    fn test_problem(equation: &TestEquation<T>) -> Result<Self> {
        let equation = equation.without_memory();
        let by_y = constant(equation.z.clone());
        Ok(Self::new(equation.interval(), equation.initial.clone())
            .rhs(equation.rhs())
            .rhs_jacobian(move |t, _, out| by_y(t, out)))
    }
}

impl<T: Real> TestProblem<T> for Idae<T> {
    fn test_problem(equation: &TestEquation<T>) -> Result<Self> {
        let kernel = constant(negated(&equation.w));
        Ok(Self::new(equation.interval(), equation.initial.len())
            .a(constant(equation.identity()))
            .b(constant(negated(&equation.z)))
            .kernel(move |t, _, out| kernel(t, out))
            .forcing(constant(equation.forcing.clone()))
            .initial_values(equation.initial.clone()))
    }
}

impl<T: Real> TestProblem<T> for LinearDae<T> {
    fn test_problem(equation: &TestEquation<T>) -> Result<Self> {
        let equation = equation.without_memory();
        Ok(Self::new(equation.interval(), equation.initial.len())
            .a(constant(equation.identity()))
            .b(constant(negated(&equation.z)))
            .forcing(constant(equation.forcing))
            .initial_values(equation.initial))
    }
}

impl<T: Real> TestProblem<T> for Neutral<T> {
    fn test_problem(equation: &TestEquation<T>) -> Result<Self> {
        let equation = equation.without_memory();
        let rhs = equation.rhs();
        let problem =
            Self::new(equation.interval(), equation.initial.len(), 0).rhs(move |at, _, f| rhs(at.t, at.x, f));
        Ok(equation.initial.into_iter().enumerate().fold(problem, |problem, (i, y)| problem.initial(i, y)))
    }
}
