//! The test equations in each class of problems.

use super::{Equation, TestEquation, TestProblem};
use crate::error::Result;
use crate::problem::{
    Caputo, Causal, CausalProblem, Dde, Idae, LinearDae, Neutral, Ode, Singular, Vide, Vie,
};
use crate::scalar::Real;

impl<T: Real> TestEquation<T> {
    fn dimension(&self) -> usize {
        self.initial_values().len()
    }

    /// The function that writes `f`, to which an integral equation adds `y(0)`.
    fn inhomogeneity(&self) -> impl Fn(T, &mut [T]) + use<T> {
        let equation = self.clone();
        move |t, out| {
            equation.forcing_at(t, out);
            if equation.kind() == Equation::Integral {
                T::axpy(T::one(), equation.initial_values(), out);
            }
        }
    }

    /// The function that writes `Z y + f`.
    fn rhs(&self) -> impl Fn(T, &[T], &mut [T]) + use<T> {
        let equation = self.clone();
        move |t, y, out| {
            equation.forcing_at(t, out);
            add_product(equation.z(), y, out);
        }
    }

    fn identity(&self) -> Vec<T> {
        let n = self.dimension();
        (0..n * n).map(|i| T::count(usize::from(i % (n + 1) == 0))).collect()
    }

    fn lag(&self) -> Option<T> {
        let Equation::Delay { steps } = self.kind() else { return None };
        Some(T::count(steps))
    }
}

fn add_product<T: Real>(matrix: &[T], y: &[T], out: &mut [T]) {
    out.iter_mut().zip(matrix.chunks(y.len())).for_each(|(out, row)| *out += T::dot(row, y));
}

/// The function of time that writes `values`.
fn constant<T: Real>(values: Vec<T>) -> impl Fn(T, &mut [T]) {
    move |_, out| out.copy_from_slice(&values)
}

fn jacobian<T: Real>(matrix: &[T]) -> impl Fn(T, &[T], &mut [T]) + use<T> {
    let matrix = matrix.to_vec();
    move |_, _, out| out.copy_from_slice(&matrix)
}

fn kernel<T: Real>(matrix: &[T]) -> impl Fn(T, T, &[T], &mut [T]) + use<T> {
    let matrix = matrix.to_vec();
    move |_, _, y, out| T::matvec(&matrix, y, out)
}

fn negated<T: Real>(values: &[T]) -> Vec<T> {
    values.iter().map(|&x| -x).collect()
}

impl<T: Real> TestProblem<T> for Ode<T> {
    fn test_problem(equation: &TestEquation<T>) -> Result<Self> {
        let equation = equation.without_memory();
        let problem = Self::new(equation.interval(), equation.initial_values().to_vec());
        Ok(problem.rhs(equation.rhs()).rhs_jacobian(jacobian(equation.z())))
    }
}

impl<T: Real> TestProblem<T> for Vide<T> {
    fn test_problem(equation: &TestEquation<T>) -> Result<Self> {
        let problem = Self::new(equation.interval(), equation.initial_values().to_vec())
            .rhs(equation.rhs())
            .rhs_jacobian(jacobian(equation.z()));
        if equation.kind() == Equation::Ode {
            return Ok(problem);
        }
        let by_past = jacobian(equation.w());
        Ok(problem.kernel(kernel(equation.w())).kernel_jacobian(move |t, _, y, out| by_past(t, y, out)))
    }
}

impl<T: Real> TestProblem<T> for Vie<T> {
    fn test_problem(equation: &TestEquation<T>) -> Result<Self> {
        let problem = Self::second_kind(equation.interval(), equation.dimension());
        Ok(problem.forcing(equation.inhomogeneity()).kernel(kernel(equation.z())))
    }

    fn states(kind: Equation) -> bool {
        kind == Equation::Integral
    }
}

impl<T: Real> TestProblem<T> for Dde<T> {
    fn test_problem(equation: &TestEquation<T>) -> Result<Self> {
        let (rhs, w) = (equation.rhs(), equation.w().to_vec());
        // Without a delay, `W` is zero, and the lag is any that a step does not reach into.
        Ok(Self::new(equation.interval(), equation.dimension())
            .lag(equation.lag().unwrap_or(equation.interval().end))
            .history(constant(equation.initial_values().to_vec()))
            .rhs(move |t, y, delayed, out| {
                rhs(t, y, out);
                add_product(&w, delayed, out);
            }))
    }

    fn states(kind: Equation) -> bool {
        matches!(kind, Equation::Delay { .. } | Equation::Ode)
    }
}

impl<T: Real> TestProblem<T> for Caputo<T> {
    fn test_problem(equation: &TestEquation<T>) -> Result<Self> {
        let order = match equation.kind() {
            Equation::Fractional { order } => T::from_estimate(order),
            _ => T::one(),
        };
        let problem = Self::new(equation.interval(), order, equation.initial_values().to_vec())
            .rhs(equation.rhs())
            .rhs_jacobian(jacobian(equation.z()));
        Ok(if order > T::one() {
            problem.initial_derivatives(vec![T::zero(); equation.dimension()])
        } else {
            problem
        })
    }

    fn states(kind: Equation) -> bool {
        matches!(kind, Equation::Fractional { .. })
    }
}

impl<T: Real> TestProblem<T> for Causal<T> {
    fn test_problem(equation: &TestEquation<T>) -> Result<Self> {
        match equation.kind() {
            Equation::Volterra => Vide::test_problem(equation)?.to_causal(),
            Equation::Ode => Ode::test_problem(equation)?.to_causal(),
            Equation::Integral => Vie::test_problem(equation)?.to_causal(),
            Equation::Delay { .. } => Dde::test_problem(equation)?.to_causal(),
            Equation::Fractional { .. } => Caputo::test_problem(equation)?.to_causal(),
        }
    }

    fn states(_: Equation) -> bool {
        true
    }
}

impl<T: Real> TestProblem<T> for Singular<T> {
    fn test_problem(equation: &TestEquation<T>) -> Result<Self> {
        let equation = equation.without_memory();
        let problem = Self::new(equation.interval(), equation.initial_values().to_vec());
        Ok(problem.rhs(equation.rhs()).rhs_jacobian(jacobian(equation.z())))
    }
}

impl<T: Real> TestProblem<T> for Idae<T> {
    fn test_problem(equation: &TestEquation<T>) -> Result<Self> {
        let (z, identity) = (negated(equation.z()), equation.identity());
        let (a, b, kernel) = match equation.kind() {
            Equation::Integral => (vec![T::zero(); z.len()], identity, constant(z)),
            _ => (identity, z, constant(negated(equation.w()))),
        };
        Ok(Self::new(equation.interval(), equation.dimension())
            .a(constant(a))
            .b(constant(b))
            .kernel(move |t, _, out| kernel(t, out))
            .forcing(equation.inhomogeneity())
            .initial_values(equation.initial_values().to_vec()))
    }

    fn states(kind: Equation) -> bool {
        matches!(kind, Equation::Volterra | Equation::Ode | Equation::Integral)
    }
}

impl<T: Real> TestProblem<T> for LinearDae<T> {
    fn test_problem(equation: &TestEquation<T>) -> Result<Self> {
        let equation = equation.without_memory();
        Ok(Self::new(equation.interval(), equation.dimension())
            .a(constant(equation.identity()))
            .b(constant(negated(equation.z())))
            .forcing(equation.inhomogeneity())
            .initial_values(equation.initial_values().to_vec()))
    }
}

impl<T: Real> TestProblem<T> for Neutral<T> {
    fn test_problem(equation: &TestEquation<T>) -> Result<Self> {
        let equation = equation.without_memory();
        let (rhs, w, lag) = (equation.rhs(), equation.w().to_vec(), equation.lag());
        let mut problem = Self::new(equation.interval(), equation.dimension(), 0).rhs(move |at, past, f| {
            rhs(at.t, at.x, f);
            if let Some(lag) = lag {
                add_product(&w, &(0..f.len()).map(|i| past.value(i, at.t - lag)).collect::<Vec<_>>(), f);
            }
        });
        for (unknown, &value) in equation.initial_values().iter().enumerate() {
            problem = problem.initial(unknown, value);
            if lag.is_some() {
                problem = problem.history(unknown, move |_| value);
            }
        }
        Ok(problem)
    }

    fn states(kind: Equation) -> bool {
        matches!(kind, Equation::Volterra | Equation::Ode | Equation::Delay { .. })
    }
}
