//! Solving the equations for the derivatives, where substitution does it.

use crate::formula::graph::{Graph, Id};
use crate::formula::{Input, Tape};

pub(super) fn slopes(residuals: &Tape) -> Option<Tape> {
    let (mut graph, roots) = residuals.thaw();
    let unknown_of = |graph: &Graph, id| match Input::of(graph[id]) {
        Some(Input::Derivative(unknown)) => Some(unknown),
        _ => None,
    };
    // For each equation its terms in the derivatives and the rest; for each derivative its equations.
    let (mut rows, mut equations_of) = (Vec::new(), vec![Vec::new(); roots.len()]);
    for (equation, &root) in roots.iter().enumerate() {
        let form = graph.linear(root, &|graph, id| unknown_of(graph, id).is_some())?;
        let mut terms = Vec::new();
        for (variable, coefficient) in form.slopes {
            let unknown = unknown_of(&graph, variable)?;
            if graph.simplify(coefficient) != Id::ZERO {
                equations_of[unknown].push(equation);
                terms.push((unknown, coefficient));
            }
        }
        rows.push((terms, form.offset));
    }
    let mut unsolved: Vec<usize> = rows.iter().map(|row| row.0.len()).collect();
    let mut ready: Vec<usize> = (0..rows.len()).filter(|&equation| unsolved[equation] == 1).collect();
    let mut slopes = vec![None; roots.len()];
    while let Some(equation) = ready.pop() {
        let (terms, mut rest) = (&rows[equation].0, rows[equation].1);
        let &(unknown, coefficient) = terms.iter().find(|term| slopes[term.0].is_none())?;
        for &(other, factor) in terms.iter().filter(|term| term.0 != unknown) {
            let term = graph.mul(factor, slopes[other]?);
            rest = graph.add(rest, term);
        }
        let negated = graph.neg(rest);
        slopes[unknown] = Some(graph.div(negated, coefficient));
        for &other in &equations_of[unknown] {
            unsolved[other] -= 1;
            ready.extend((unsolved[other] == 1).then_some(other));
        }
    }
    let slopes: Vec<Id> = slopes.into_iter().collect::<Option<_>>()?;
    let tape = graph.tape(&slopes);
    graph.check().ok().map(|()| tape)
}
