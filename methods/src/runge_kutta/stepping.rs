//! Steps on ordinary differential equations, and under the adaptive driver on any causal system.

use hereditas::adaptive::{Properties, StepFamily};
use hereditas::discretization::{Request, Step};
use hereditas::prelude::*;
use hereditas::{Result, Work};

use super::RungeKutta;
use super::scheme::{Field, Scheme, advance};

/// The right-hand side of an ordinary equation on one step.
struct Plain<'a, T> {
    problem: &'a dyn OdeProblem<T>,
    times: Vec<T>,
    calls: u64,
}

impl<T: Real> Field<T> for Plain<'_, T> {
    fn slope(&mut self, stage: usize, values: &[T]) -> Result<Vec<T>> {
        let n = self.problem.dimension();
        let mut slope = vec![T::zero(); n];
        self.problem.rhs_at(self.times[stage], &values[stage * n..][..n], &mut slope);
        self.calls += 1;
        Ok(slope)
    }
}

pub(crate) fn ode_step<T: Real>(
    scheme: &mut Scheme<T>,
    problem: &dyn OdeProblem<T>,
    step: Step<'_, T>,
) -> Result<Piece<T>> {
    let mut field = Plain { problem, times: scheme.times(step.t..step.end), calls: 0 };
    let stages = scheme.stages(step.x, step.h, &mut field, step.work);
    step.work.evaluations += field.calls;
    Ok(scheme.piece(step.x, step.h, &stages?.slopes))
}

impl<T: Real> Discretization<T, Ode<T>> for RungeKutta {
    fn claim(&self, _: &Ode<T>) -> Claim {
        self.plain_claim()
    }

    #[inline(never)]
    fn solve_with(&self, problem: &Ode<T>, mesh: &Mesh<T>, control: &Control) -> Result<Solution<T>> {
        let mut scheme = self.scheme(problem.dimension())?;
        march(problem, mesh, control, &problem.initial_values(), |step| ode_step(&mut scheme, problem, step))
    }
}

/// The driver's equations on one step, with their memory terms, switches and constraints.
struct Driven<'a, 'b, T: Real> {
    trial: &'a mut Trial<'b, T>,
    times: Vec<T>,
}

impl<T: Real> Field<T> for Driven<'_, '_, T> {
    fn slope(&mut self, stage: usize, values: &[T]) -> Result<Vec<T>> {
        let n = self.trial.x.len();
        self.trial.slope(self.times[stage], &values[stage * n..][..n])
    }

    fn implicit_slope(&mut self, stage: usize, known: &[T], weight: T) -> Option<Result<Vec<T>>> {
        Some(self.trial.implicit_slope(self.times[stage], known, weight))
    }
}

/// A Runge-Kutta method for one run of the driver.
struct Stepping<T> {
    scheme: Scheme<T>,
    /// The weights less those of the embedded method, if that estimates the error.
    differences: Option<Vec<T>>,
    claim: Claim,
    properties: Properties,
}

impl<T: Real> StepMethod<T> for Stepping<T> {
    fn claim(&self) -> Claim {
        self.claim.clone()
    }

    fn properties(&self) -> Properties {
        self.properties
    }

    fn step(&mut self, trial: &mut Trial<'_, T>) -> Result<Attempt<T>> {
        let (x, h, mut work) = (trial.x, trial.h, Work::default());
        let times = self.scheme.times(trial.t..trial.end);
        let stages = self.scheme.stages(x, h, &mut Driven { trial, times }, &mut work);
        *trial.equations.work_mut() += work;
        let slopes = stages?.slopes;
        let attempt = Attempt::new(self.scheme.piece(x, h, &slopes));
        Ok(match &self.differences {
            Some(weights) => attempt.with_error(advance(&vec![T::zero(); x.len()], h, weights, &slopes)),
            None => attempt,
        })
    }
}

impl<T: Real> StepFamily<T> for RungeKutta {
    fn select(&self, system: &Causal<T>, request: Option<&Request<T>>) -> Result<Box<dyn StepMethod<T>>> {
        let plan = if system.terms().is_empty() { self.orders.plan } else { self.orders.plan.for_memory() };
        let scheme = self.checked_scheme::<T>(plan, system.dimension(), request.is_some())?;
        let (tableau, orders) = (&scheme.tableau, &self.orders);
        // An embedded method serves if it is no better than the result, at the end or within the step.
        let embedded =
            orders.embedded.filter(|&order| order > 0 && order <= orders.extension.min(orders.order));
        let difference =
            |weights: &Vec<T>| tableau.b.iter().zip(weights).map(|(&b, &other)| b - other).collect();
        let differences = tableau
            .embedded
            .as_ref()
            .filter(|&weights| embedded.is_some() && *weights != tableau.b)
            .map(difference);
        let order =
            embedded.filter(|_| differences.is_some()).map_or(scheme.dense_order, |order| order + 1) as usize;
        let properties =
            Properties::new(order).points((order + 2).max(scheme.dense[0].len()).max(tableau.stages()));
        let properties = if tableau.is_explicit() { properties.explicit() } else { properties };
        Ok(Box::new(Stepping { scheme, differences, claim: self.plain_claim(), properties }))
    }

    fn claim(&self) -> Claim {
        self.plain_claim()
    }
}

impl<T: Real> Discretization<T, Dde<T>> for RungeKutta {
    fn claim(&self, problem: &Dde<T>) -> Claim {
        let claim = self.plain_claim();
        if problem.delay_count() == 0 { claim } else { Claim::new(claim.name(), claim.dense_order()) }
    }

    fn solve_with(&self, problem: &Dde<T>, mesh: &Mesh<T>, control: &Control) -> Result<Solution<T>> {
        Adaptive::family(self.clone()).solve_with(&problem.to_causal()?, mesh, control)
    }
}
