//! `y' = g(t, y) + ∫ K(t, s, y(s)) ds`, and the same without the integral.

use hereditas::Result;
use hereditas::formula::{Kernel, Tape};
use hereditas::problem::causal::{Source, State};
use hereditas::problem::{Ode, Vide};
use hereditas::scalar::Real;

use super::recognizer::{Recognizer, at_one_point, is_integral};
use crate::algebra::{Graph, Id, Node};
use crate::integrand::near_start;
use crate::interval::sign;
use crate::lower::Data;
use crate::system::System;

pub(crate) struct VidePlan {
    initial: Tape,
    rhs: Tape,
    rhs_jacobian: Option<Tape>,
    kernel: Option<Kernel>,
    kernel_jacobian: Option<Tape>,
}

/// `root` as what is outside its integrals and one kernel, if known factors are all they have.
pub(super) fn outside_and_kernel(graph: &mut Graph, root: Id) -> Option<(Id, Id)> {
    let (form, mut kernel) = (graph.linear(root, &is_integral)?, Id::ZERO);
    for (&integral, &slope) in &form.slopes {
        let Node::Integral { body, .. } = graph[integral] else { return None };
        let term = graph.uses(slope).only_time().then(|| graph.mul(slope, body))?;
        kernel = graph.add(kernel, term);
    }
    Some((form.offset, kernel))
}

impl VidePlan {
    /// Without `memory`, an integral is refused.
    pub fn new(system: &System, memory: bool) -> Result<Self> {
        let class = if memory {
            "a Volterra integro-differential equation"
        } else {
            "an ordinary differential equation"
        };
        let mut found = Recognizer::new(system, class)?;
        let (slopes, start) = (found.explicit_slopes(memory)?, system.interval.start);
        found.check_plain_conditions()?;
        let parts: Option<(Vec<Id>, Vec<Id>)> =
            slopes.iter().map(|&slope| outside_and_kernel(found.graph(), slope)).collect();
        let (rhs, kernels) =
            parts.ok_or_else(|| found.refuse("an integral is not simply added to the other terms"))?;
        for &root in &rhs {
            let graph = found.graph();
            if near_start(graph, start, root)
                .iter()
                .any(|term| sign(graph, term[1]).is_some_and(|sign| sign.is_lt()))
            {
                return Err(found.refuse("it is singular at the start"));
            }
        }
        let initial = found.initial_values()?;
        let sources: Vec<Source> = (0..rhs.len()).map(Source::Value).collect();
        let has_memory = kernels.iter().any(|&kernel| kernel != Id::ZERO);
        let at_point: Vec<Id> = kernels.iter().map(|&kernel| at_one_point(found.graph(), kernel)).collect();
        let plan = Self {
            initial: found.graph().tape(&initial),
            rhs: found.graph().tape(&rhs),
            rhs_jacobian: found.dense_jacobian(&rhs),
            kernel: has_memory.then(|| Kernel::new(&found.graph().kernel(&kernels), sources)).transpose()?,
            kernel_jacobian: found.dense_jacobian(&at_point),
        };
        found.finish(plan)
    }

    pub fn ode<T: Real>(&self, data: &Data) -> Ode<T> {
        let problem = Ode::new(data.interval(), self.initial.values()).rhs(self.rhs.of_values());
        let problem = self.rhs_jacobian.iter().map(Tape::of_values).fold(problem, Ode::rhs_jacobian);
        data.exact.iter().map(Tape::all_of_time).fold(problem, Ode::exact)
    }

    pub fn build<T: Real>(&self, data: &Data) -> Vide<T> {
        let mut problem = Vide::new(data.interval(), self.initial.values()).rhs(self.rhs.of_values());
        if let Some(jacobian) = &self.rhs_jacobian {
            problem = problem.rhs_jacobian(jacobian.of_values());
        }
        if let Some(kernel) = &self.kernel {
            let kernel = kernel.bind();
            problem = problem.kernel_on_slices(move |samples, out| kernel.evaluate(samples, out));
        }
        if let Some(jacobian) = &self.kernel_jacobian {
            let jacobian = jacobian.bind();
            problem = problem
                .kernel_jacobian(move |t, s, y, out| jacobian.all(&State::new(t, y, &[s], &[], &[]), out));
        }
        match &data.exact {
            Some(exact) => problem.exact(exact.all_of_time()),
            None => problem,
        }
    }
}
