//! `y = g(t) + ∫ (t - s)^p K(t, s, y(s)) ds`, and the same without `y` on the left.

use hereditas::Result;
use hereditas::formula::{Kernel, Tape};
use hereditas::problem::causal::Source;
use hereditas::problem::{Problem, Vie};
use hereditas::scalar::Real;

use super::eliminate::eliminate;
use super::recognizer::{Recognizer, WeightedIntegral};
use crate::algebra::{Graph, Id, Node};
use crate::interval::compare;
use crate::lower::Data;
use crate::system::System;

/// One equation as `forcing + ∫ (t - s)^power kernel ds`, which is an unknown or zero.
pub(super) struct IntegralRow {
    pub forcing: Id,
    pub kernel: Id,
    /// None without an integral.
    pub power: Option<Id>,
}

/// The equations as rows, and whether those are the unknowns, as in the second kind.
pub(super) fn integral_rows(found: &mut Recognizer) -> Result<(Vec<IntegralRow>, bool)> {
    if let Some(column) = found.system.differentiated().iter().position(|&occurs| occurs) {
        return Err(found.refuse(&format!("`{}'` occurs in it", found.system.columns[column])));
    }
    if let Some(condition) = found.system.initial.values().chain(&found.system.conditions).next() {
        return Err(found.refuse_at(condition.span, "is a condition, and the class has none"));
    }
    let (mut roots, integrals) = found.with_integrals_set_apart()?;
    let (interval, graph) = (found.system.interval, found.graph());
    let is_second = !graph.reads(&roots).is_empty();
    if is_second {
        let unknowns: Vec<Id> = (0..roots.len()).map(|column| graph.present(column, 0)).collect();
        let is_value = |graph: &Graph, id| matches!(graph[id], Node::Read { .. });
        let rows = roots.iter().map(|&root| graph.linear(root, &is_value)).collect::<Option<_>>();
        let solved = rows.and_then(|rows| eliminate(graph, interval, rows, &unknowns).ok());
        roots = solved
            .ok_or_else(|| {
                found.refuse("the equations cannot be solved for the unknowns outside the integrals")
            })?
            .0;
    }
    let rows = roots.into_iter().map(|root| row(found, root, &integrals)).collect::<Result<_>>()?;
    Ok((rows, is_second))
}

fn row(found: &mut Recognizer, root: Id, integrals: &[WeightedIntegral]) -> Result<IntegralRow> {
    let form = found.graph().linear(root, &|graph, id| matches!(graph[id], Node::Memory { .. }));
    let form = form.ok_or_else(|| found.refuse("an integral is not simply added to the other terms"))?;
    let mut row = IntegralRow { forcing: form.offset, kernel: Id::ZERO, power: None };
    for integral in integrals.iter().filter(|integral| form.slope(integral.stand_in) != Id::ZERO) {
        let kernel = found.graph().mul(form.slope(integral.stand_in), integral.kernel);
        let mut term = IntegralRow { forcing: Id::ZERO, kernel, power: Some(integral.power) };
        share_power(found, &mut [&mut row, &mut term])?;
        (row.kernel, row.power) = (found.graph().add(row.kernel, term.kernel), term.power);
    }
    Ok(row)
}

/// Gives all rows the least of their powers, which it returns. The others must differ from it by whole numbers.
fn share_power(found: &mut Recognizer, rows: &mut [&mut IntegralRow]) -> Result<Id> {
    let lower = |a, b| if compare(found.graph(), a, b).is_some_and(|order| order.is_gt()) { b } else { a };
    let least = rows.iter().filter_map(|row| row.power).reduce(lower).unwrap_or(Id::ZERO);
    for row in rows {
        let graph = found.graph();
        let (excess, (_, lag)) =
            (graph.difference(row.power.unwrap_or(least), least), graph.bound_and_lag(0));
        if !graph.rational(excess).is_some_and(|excess| excess.is_integer()) {
            return Err(found.refuse("its integrals have different singularities"));
        }
        let factor = graph.pow(lag, excess);
        (row.kernel, row.power) = (graph.mul(row.kernel, factor), Some(least));
    }
    Ok(least)
}

pub(crate) struct ViePlan {
    is_second: bool,
    forcing: Tape,
    kernel: Kernel,
    power: Tape,
}

impl ViePlan {
    pub fn new(system: &System) -> Result<Self> {
        let mut found = Recognizer::new(system, "a Volterra integral equation")?;
        let (mut rows, is_second) = integral_rows(&mut found)?;
        if rows.iter().all(|row| row.power.is_none()) {
            return Err(found.refuse("it has no integral"));
        }
        let (power, graph) =
            (share_power(&mut found, &mut rows.iter_mut().collect::<Vec<_>>())?, found.graph());
        let forcing: Vec<Id> =
            rows.iter().map(|row| if is_second { row.forcing } else { graph.neg(row.forcing) }).collect();
        let kernels: Vec<Id> = rows.iter().map(|row| row.kernel).collect();
        let kernel =
            Kernel::new(&graph.kernel(&kernels), (0..rows.len()).map(Source::Value).collect::<Vec<_>>())?;
        let plan = Self { is_second, forcing: graph.tape(&forcing), kernel, power: graph.tape(&[power]) };
        found.finish(plan)
    }

    pub fn build<T: Real>(&self, data: &Data) -> Vie<T> {
        let (n, kernel) = (self.forcing.outputs(), self.kernel.bind());
        let mut problem = if self.is_second { Vie::second_kind } else { Vie::first_kind }(data.interval(), n)
            .forcing(self.forcing.all_of_time())
            .kernel_on_slices(move |samples, out| kernel.evaluate(samples, out))
            .weakly_singular(self.power.values()[0]);
        if !data.guesses.is_empty() {
            let start = problem.interval().start;
            let guess = |column| data.guesses.iter().find(|entry| entry.0 == Source::Value(column));
            problem = problem.guess(
                (0..n).map(|column| guess(column).map_or(T::zero(), |entry| entry.1.of_time()(start))),
            );
        }
        data.exact.iter().map(Tape::all_of_time).fold(problem, Vie::exact)
    }
}
