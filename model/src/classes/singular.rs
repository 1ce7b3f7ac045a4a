//! `z' = M(t) z / (t - a) + f(t, z)`.

use hereditas::Result;
use hereditas::formula::Tape;
use hereditas::problem::Singular;
use hereditas::scalar::Real;

use super::recognizer::Recognizer;
use crate::algebra::{Graph, Id, Node};
use crate::integrand::near_start;
use crate::interval::compare;
use crate::lower::Data;
use crate::system::System;

pub(crate) struct SingularPlan {
    dimension: usize,
    matrix: Tape,
    rhs: Tape,
    rhs_jacobian: Option<Tape>,
    /// Each row of `B0`, followed by its entry of `beta`.
    conditions: Tape,
}

/// Adds the terms of `slope` that are over `t - start` to a row of `M`, and gives the others.
fn split(graph: &mut Graph, start: Id, slope: Id, row: &mut [Id]) -> Option<Id> {
    let (distance, mut regular, mut is_singular) = (graph.sub(Id::TIME, start), Id::ZERO, false);
    for [factor, power, rest] in near_start(graph, start, slope) {
        let order = compare(graph, power, Id::MINUS_ONE).filter(|order| order.is_ge())?;
        if order.is_gt() {
            let factors = [factor, graph.pow(distance, power), rest];
            let term = graph.product(&factors);
            regular = graph.add(regular, term);
            continue;
        }
        let form = graph.linear(factor, &|graph, id| matches!(graph[id], Node::Read { .. }))?;
        if graph.uses(rest).unknowns || graph.simplify(form.offset) != Id::ZERO {
            return None;
        }
        for (read, coefficient) in form.slopes {
            let Node::Read { unknown, .. } = graph[read] else { return None };
            let entry = graph.mul(coefficient, rest);
            row[unknown] = graph.add(row[unknown], entry);
        }
        is_singular = true;
    }
    Some(if is_singular { regular } else { slope })
}

impl SingularPlan {
    pub fn new(system: &System) -> Result<Self> {
        let mut found =
            Recognizer::new(system, "an initial value problem with a singularity of the first kind")?;
        found.check_dense()?;
        let (slopes, start) = (found.explicit_slopes(false)?, system.interval.start);
        let (n, mut rhs) = (slopes.len(), Vec::new());
        let mut matrix = vec![Id::ZERO; n * n];
        for ((&slope, row), name) in slopes.iter().zip(matrix.chunks_exact_mut(n)).zip(&system.columns) {
            rhs.push(split(found.graph(), start, slope, row).ok_or_else(|| {
                found.refuse(&format!(
                    "in `{name}'`, a singular term is not a simple pole that is linear in the unknowns"
                ))
            })?);
        }
        let conditions = found.linear_conditions()?;
        let mut rows = vec![Id::ZERO; conditions.len().max(1) * (n + 1)];
        for (condition, row) in conditions.iter().zip(rows.chunks_exact_mut(n + 1)) {
            for &(coefficient, unknown, time) in &condition.terms {
                if time != start {
                    return Err(found.refuse("it has a condition after the start"));
                }
                row[unknown] = coefficient;
            }
            row[n] = condition.value;
        }
        let plan = Self {
            dimension: n,
            matrix: found.graph().tape(&matrix),
            rhs: found.graph().tape(&rhs),
            rhs_jacobian: found.dense_jacobian(&rhs),
            conditions: found.graph().tape(&rows),
        };
        found.finish(plan)
    }

    pub fn build<T: Real>(&self, data: &Data) -> Singular<T> {
        let (n, conditions) = (self.dimension, self.conditions.values::<T>());
        let rows = || conditions.chunks_exact(n + 1);
        let mut problem =
            Singular::with_conditions(data.interval(), rows().map(|row| &row[..n]), rows().map(|row| row[n]))
                .matrix(self.matrix.all_of_time())
                .rhs(self.rhs.of_values());
        if let Some(jacobian) = &self.rhs_jacobian {
            problem = problem.rhs_jacobian(jacobian.of_values());
        }
        match &data.exact {
            Some(exact) => problem.exact(exact.all_of_time()),
            None => problem,
        }
    }
}
