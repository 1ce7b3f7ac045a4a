//! Sending a plan to the solver for initial or for boundary conditions.

use hereditas::Result;
use hereditas::discretization::Watch;
use hereditas::prelude::*;

use super::boundary;
use super::plan::Plan;
use super::stepper::Run;

/// A boundary problem starts its iteration from the `earlier` solution, if there is one.
#[inline(never)]
pub(super) fn run_plan<T: Real>(
    system: Causal<T>,
    plan: Plan<T>,
    watch: &Watch,
    earlier: Option<&Solution<T>>,
) -> Result<Solution<T>> {
    if !system.is_boundary_problem() {
        return Run::new(system, plan, watch.clone())?.finish();
    }
    if !system.terms().is_empty() {
        return boundary::shoot(&system, plan, earlier, watch);
    }
    match plan.mesh {
        Some(points) => boundary::solve_on(&system, &Mesh::from_points(points)?, plan.stages, watch),
        None => boundary::solve(&system, plan.relative, plan.absolute, plan.stages, earlier, watch),
    }
}
