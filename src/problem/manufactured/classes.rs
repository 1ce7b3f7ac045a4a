//! Manufactured problems that keep their class, so that its methods apply.

use std::sync::Arc;

use super::Manufactured;
use super::forcing::Forcing;
use crate::error::Result;
use crate::numerics::filled;
use crate::problem::causal::{Past, Source, State};
use crate::problem::{Causal, CausalProblem, Difference, Idae, IdaeProblem, LinearCondition, LinearDae};
use crate::problem::{
    LinearDaeProblem, Neutral, NeutralProblem, Singular, SingularProblem, Vide, VideProblem,
};
use crate::scalar::Real;

impl<T: Real> Manufactured<T> {
    /// An integro-differential equation with this solution. The forcing joins `g`.
    ///
    /// # Errors
    /// See [`Manufactured`].
    pub fn vide(&self, problem: &(impl VideProblem<T> + Clone + 'static)) -> Result<Vide<T>> {
        self.restate_vide(problem.to_causal()?, Arc::new(problem.clone()))
    }

    /// A singular problem with this solution, which must satisfy `M z = 0` at the start. The
    /// forcing joins `f`.
    ///
    /// # Errors
    /// See [`Manufactured`].
    pub fn singular(&self, problem: &(impl SingularProblem<T> + Clone + 'static)) -> Result<Singular<T>> {
        self.restate_singular(Arc::new(problem.clone()))
    }

    /// A linear integro-differential algebraic equation with this solution. If it has no
    /// conditions, it gets those that it needs at the start.
    ///
    /// # Errors
    /// See [`Manufactured`].
    pub fn idae(&self, problem: &(impl IdaeProblem<T> + Clone + 'static)) -> Result<Idae<T>> {
        self.restate_idae(problem.to_causal()?, Arc::new(problem.clone()))
    }

    /// A linear differential-algebraic equation with this solution. If it has no conditions, it
    /// gets those that it needs at the start.
    ///
    /// # Errors
    /// See [`Manufactured`].
    pub fn linear_dae(&self, problem: &(impl LinearDaeProblem<T> + Clone + 'static)) -> Result<LinearDae<T>> {
        self.restate_linear_dae(problem.to_causal()?, Arc::new(problem.clone()))
    }

    /// A neutral equation with this solution and history. The forcing joins `f` and `g`.
    ///
    /// # Errors
    /// See [`Manufactured`].
    pub fn neutral(&self, problem: &(impl NeutralProblem<T> + Clone + 'static)) -> Result<Neutral<T>> {
        self.restate_neutral(problem.to_causal()?, Arc::new(problem.clone()))
    }

    /// A difference equation whose `x[n]` is this solution at `t = n`. No derivative is read.
    ///
    /// # Errors
    /// See [`Manufactured`].
    pub fn difference(&self, problem: &Difference<T>) -> Result<Difference<T>> {
        let (n, chosen, [a, b, q]) = (problem.dimension(), self.clone(), [(); 3].map(|()| problem.clone()));
        filled(T::zero(), &[n, n])?;
        let mut result = Difference::new(problem.steps(), n)
            .a(move |index, out| a.a_at(index, out))
            .b(move |index, out| b.b_at(index, out))
            .forcing(move |index, out| {
                let (mut a, mut b) = (vec![T::zero(); n * n], vec![T::zero(); n * n]);
                q.a_at(index, &mut a);
                q.b_at(index, &mut b);
                let [x, next] = [index, index + 1].map(|index| chosen.at(n, T::count(index)));
                for (i, out) in out.iter_mut().enumerate() {
                    *out = T::dot(&a[i * n..][..n], &next[..n]) - T::dot(&b[i * n..][..n], &x[..n]);
                }
            });
        for condition in problem.conditions()? {
            condition.validate(n, 0, problem.steps())?;
            result = result.condition(condition.terms().to_vec(), self.sum(n, &condition, T::count));
        }
        Ok(if problem.is_augmented() { result.augmented() } else { result })
    }

    /// The left side of a condition at this solution.
    fn sum<At: Copy>(&self, n: usize, condition: &LinearCondition<T, At>, time: fn(At) -> T) -> T {
        let term =
            |&(factor, unknown, at): &(T, usize, At)| factor * self.read(n, Source::Value(unknown), time(at));
        condition.terms().iter().map(term).sum()
    }

    fn values(&self, n: usize, t: T) -> Vec<T> {
        self.at(n, t)[..n].to_vec()
    }

    fn restate_vide(&self, system: Causal<T>, problem: Arc<dyn VideProblem<T>>) -> Result<Vide<T>> {
        let (n, interval, forcing) = (problem.dimension(), problem.interval(), Forcing::new(self, system)?);
        let (t, y, mut matrix) =
            (interval.start, self.values(n, interval.start), filled(T::zero(), &[n, n])?);
        let [rhs, kernel, by_rhs, by_kernel] = [(); 4].map(|()| problem.clone());
        let mut result = Vide::new(interval, y.clone()).exact(self.exact(n)).rhs(move |t, y, out| {
            rhs.rhs_at(t, y, out);
            forcing.add(T::one(), t, &[], 0, out);
        });
        if problem.has_memory() {
            result = result.kernel_on_slices(move |samples, out| kernel.kernel_at_samples(samples, out));
        }
        if problem.rhs_jacobian_at(t, &y, &mut matrix) {
            result = result.rhs_jacobian(move |t, y, out| _ = by_rhs.rhs_jacobian_at(t, y, out));
        }
        if problem.kernel_jacobian_at(t, t, &y, &mut matrix) {
            result =
                result.kernel_jacobian(move |t, s, y, out| _ = by_kernel.kernel_jacobian_at(t, s, y, out));
        }
        Ok(result)
    }

    fn restate_singular(&self, problem: Arc<dyn SingularProblem<T>>) -> Result<Singular<T>> {
        let (n, interval) = (problem.dimension(), problem.interval());
        let mut jacobian = filled(T::zero(), &[n, n])?;
        let [matrix, plain, rhs, by_rhs] = [(); 4].map(|()| problem.clone());
        let unforced = Singular::new(interval.clone(), self.values(n, interval.start))
            .matrix(move |t, out| matrix.matrix_at(t, out))
            .rhs(move |t, z, out| plain.rhs_at(t, z, out));
        let forcing = Forcing::new(self, unforced.to_causal()?)?;
        let result = unforced.exact(self.exact(n)).rhs(move |t, z, out| {
            rhs.rhs_at(t, z, out);
            forcing.add(T::one(), t, &[], 0, out);
        });
        if problem.rhs_jacobian_at(interval.end, &self.values(n, interval.end), &mut jacobian) {
            return Ok(result.rhs_jacobian(move |t, z, out| _ = by_rhs.rhs_jacobian_at(t, z, out)));
        }
        Ok(result)
    }

    /// Gives `result` the exact solution, and `conditions` with the values that it takes.
    fn with_conditions(
        &self,
        result: LinearDae<T>,
        n: usize,
        start: T,
        conditions: &[LinearCondition<T>],
    ) -> LinearDae<T> {
        let result = result.exact(self.exact(n));
        if conditions.is_empty() {
            return result.initial_projection(self.values(n, start));
        }
        let add = |result: LinearDae<T>, condition: &LinearCondition<T>| {
            result.condition(condition.terms().to_vec(), self.sum(n, condition, |t| t))
        };
        conditions.iter().fold(result, add)
    }

    fn restate_idae(&self, system: Causal<T>, problem: Arc<dyn IdaeProblem<T>>) -> Result<Idae<T>> {
        let (n, interval, forcing) = (problem.dimension(), problem.interval(), Forcing::new(self, system)?);
        let [a, b, f, kernel, projector] = [(); 5].map(|()| problem.clone());
        let local = LinearDae::new(interval.clone(), n)
            .a(move |t, out| a.a_at(t, out))
            .b(move |t, out| b.b_at(t, out))
            .forcing(move |t, out| {
                f.forcing_at(t, out);
                forcing.add(T::one(), t, &[], 0, out);
            });
        let mut result = Idae::from(self.with_conditions(local, n, interval.start, &problem.conditions()?));
        if problem.has_memory() {
            result = result.kernel(move |t, s, out| kernel.kernel_at(t, s, out));
        }
        if problem.projector_at(interval.start, &mut filled(T::zero(), &[n, n])?) {
            result = result.projector(move |t, out| _ = projector.projector_at(t, out));
        }
        Ok(result)
    }

    fn restate_linear_dae(
        &self,
        system: Causal<T>,
        problem: Arc<dyn LinearDaeProblem<T>>,
    ) -> Result<LinearDae<T>> {
        let (n, interval, forcing) = (problem.dimension(), problem.interval(), Forcing::new(self, system)?);
        let [a, b, q, frame] = [(); 4].map(|()| problem.clone());
        let mut result = LinearDae::new(interval.clone(), n)
            .a(move |t, out| a.a_at(t, out))
            .b(move |t, out| b.b_at(t, out))
            .forcing(move |t, out| {
                q.forcing_at(t, out);
                forcing.add(T::one(), t, &[], 0, out);
            });
        let mut v = filled(T::zero(), &[n, n])?;
        if problem.frame_at(interval.start, &mut v.clone(), &mut v) {
            result = result.frame(move |t, v, dv| _ = frame.frame_at(t, v, dv));
        }
        Ok(self.with_conditions(result, n, interval.start, &problem.conditions()?))
    }

    fn restate_neutral(&self, system: Causal<T>, problem: Arc<dyn NeutralProblem<T>>) -> Result<Neutral<T>> {
        let (n, interval, forcing) = (problem.dimension(), problem.interval(), Forcing::new(self, system)?);
        let (start, differential) = (interval.start, n - problem.algebraic_count());
        let (rhs, rhs_forcing, constraint) = (problem.clone(), forcing.clone(), problem.clone());
        let mut result = Neutral::new(interval, differential, n - differential)
            .initial_values(self.values(n, start).into_iter().take(differential))
            .breakpoints(problem.declared_breakpoints().iter().chain(&self.breakpoints).copied())
            .exact(self.exact(n))
            .rhs(move |at, past, f| {
                rhs.rhs_at(at, past, f);
                rhs_forcing.add(T::one(), at.t, &[], 0, f);
            });
        if differential < n {
            let set = if problem.is_implicit() { Neutral::implicit_constraint } else { Neutral::constraint };
            result = set(result, move |at: &State<'_, T>, past: &dyn Past<T>, g: &mut [T]| {
                constraint.constraint_at(at, past, g);
                forcing.add(T::one(), at.t, &[], differential, g);
            });
        }
        for unknown in 0..n {
            let (value, derivative) = (Source::Value(unknown), Source::Derivative(unknown));
            let open = if unknown < differential { derivative } else { value };
            result = result.history(unknown, self.part(n, value)).guess(open, self.part(n, open));
            if unknown < differential {
                result = result.history(derivative, self.part(n, derivative));
            }
        }
        Ok(result)
    }
}
