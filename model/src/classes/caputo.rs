//! `D^a y = f(t, y)`, written with derivatives or as the integral equation that it amounts to.

use hereditas::Result;
use hereditas::formula::Tape;
use hereditas::problem::Caputo;
use hereditas::scalar::Real;

use super::recognizer::Recognizer;
use super::vie::integral_rows;
use crate::algebra::{Binary, Function, Graph, Id, Node};
use crate::estimate::estimate;
use crate::interval::sign;
use crate::limits::MAX_ORDER;
use crate::lower::Data;
use crate::system::System;

/// The equation of one column.
struct Row {
    order: Id,
    rhs: Id,
    /// The value at the start, and the derivatives there.
    initial: Vec<Id>,
}

pub(crate) struct CaputoPlan {
    orders: Tape,
    /// The values at the start, then the first derivatives, and so on.
    initial: Vec<Tape>,
    rhs: Tape,
    rhs_jacobian: Option<Tape>,
    unread: Vec<usize>,
    forcing_powers: Tape,
}

impl CaputoPlan {
    pub fn new(system: &System) -> Result<Self> {
        let mut found = Recognizer::new(system, "a Caputo equation")?;
        let has_derivatives = system.differentiated().contains(&true);
        let rows = if has_derivatives { with_derivatives(&mut found)? } else { with_integrals(&mut found)? };
        let (orders, rhs): (Vec<Id>, Vec<Id>) = rows.iter().map(|row| (row.order, row.rhs)).unzip();
        let (rhs_jacobian, graph) = (found.dense_jacobian(&rhs), found.graph());
        let derivatives = |k: usize| {
            rows.iter().map(|row| row.initial.get(k).copied().unwrap_or(Id::ZERO)).collect::<Vec<_>>()
        };
        let (most, mut is_read) =
            (rows.iter().map(|row| row.initial.len()).max().unwrap_or(1), vec![false; rows.len()]);
        graph.reads(&rhs).iter().for_each(|read| is_read[read.1] = true);
        let powers = forcing_powers(graph, &rhs, system.interval.start);
        let plan = Self {
            orders: graph.tape(&orders),
            initial: (0..most).map(|k| graph.tape(&derivatives(k))).collect(),
            rhs: graph.tape(&rhs),
            rhs_jacobian,
            unread: (0..rows.len()).filter(|&column| !is_read[column]).collect(),
            forcing_powers: graph.tape(&powers),
        };
        found.finish(plan)
    }

    pub fn build<T: Real>(&self, data: &Data) -> Caputo<T> {
        let problem = Caputo::new(data.interval(), T::one(), self.initial[0].values())
            .orders(self.orders.values())
            .rhs(self.rhs.of_values())
            .with_forcing_powers(self.forcing_powers.values());
        let problem = self.initial[1..].iter().map(Tape::values).fold(problem, Caputo::initial_derivatives);
        let mut problem = self.unread.iter().copied().fold(problem, Caputo::unread);
        if let Some(jacobian) = &self.rhs_jacobian {
            problem = problem.rhs_jacobian(jacobian.of_values());
        }
        data.exact.iter().map(Tape::all_of_time).fold(problem, Caputo::exact)
    }
}

/// Each column has one derivative: the first, or `∫ (t - s)^-a y'(s) ds = Γ(1 - a) D^a y`.
fn with_derivatives(found: &mut Recognizer) -> Result<Vec<Row>> {
    let (mut residuals, integrals) = found.with_integrals_set_apart()?;
    let (n, mut pairs) = (found.system.columns.len(), Vec::new());
    let mut orders = vec![None; n];
    found
        .system
        .graph
        .reads(&residuals)
        .iter()
        .filter(|read| read.2 > 0)
        .for_each(|read| orders[read.1] = Some(Id::ONE));
    for integral in integrals {
        let graph = found.graph();
        let (order, complement) =
            (graph.difference(Id::ZERO, integral.power), graph.add(Id::ONE, integral.power));
        let factor = match *graph.reads(&[integral.kernel]) {
            [(read, column, 1, _)] if sign(graph, order).is_some_and(|sign| sign.is_gt()) => graph
                .affine(integral.kernel, read)
                .filter(|&(factor, rest)| rest == Id::ZERO && graph.uses(factor).only_time())
                .map(|(factor, _)| (column, factor)),
            _ => None,
        };
        let Some((column, factor)) = factor else {
            return Err(found.refuse_at(integral.span, "is not the highest derivative of one unknown"));
        };
        let (complement, slope) = (graph.simplify(complement), graph.present(column, 1));
        let gamma = graph.call(Function::Gamma, complement);
        pairs.push((integral.stand_in, graph.product(&[factor, gamma, slope])));
        if orders[column].replace(order).is_some_and(|other| other != order) {
            let name = found.system.columns[column].trim_end_matches('\'');
            return Err(found.refuse(&format!("it has derivatives of `{name}` of several orders")));
        }
    }
    residuals.iter_mut().for_each(|root| *root = found.graph().replace(*root, &pairs));
    let (rhs, initial) = (found.slopes_of(&residuals)?, found.initial_values()?);
    let row = |column: usize| Row {
        order: orders[column].unwrap_or(Id::ONE),
        rhs: rhs[column],
        initial: vec![initial[column]],
    };
    let mut rows: Vec<Row> = (0..n).map(row).collect();
    // With columns y and y', the equation D^a y' = f also says D^(a + 1) y = f. That form spares y
    // the error of a second quadrature.
    for column in
        (1..n).rev().filter(|&column| found.system.columns[column].ends_with('\'')).collect::<Vec<_>>()
    {
        let (higher, graph) = (&rows[column], found.graph());
        let (order, initial) =
            (graph.add(higher.order, Id::ONE), [&[initial[column - 1]], &higher.initial[..]].concat());
        rows[column - 1] = Row { order: graph.simplify(order), rhs: higher.rhs, initial };
    }
    Ok(rows)
}

/// `y = (a polynomial) + ∫ (t - s)^(a - 1) f(s, y(s)) ds / Γ(a)`.
fn with_integrals(found: &mut Recognizer) -> Result<Vec<Row>> {
    let (rows, is_second) = integral_rows(found)?;
    let (start, graph) = (found.system.interval.start, found.graph());
    let (s, _) = graph.bound_and_lag(0);
    let rows = rows.into_iter().map(|row| {
        let order = graph.add(row.power.filter(|_| is_second && !graph.uses(row.kernel).time)?, Id::ONE);
        let (order, mut polynomial, mut initial) = (graph.simplify(order), row.forcing, Vec::new());
        let conditions = Some(estimate(graph, order).ceil() as usize).filter(|&count| count <= MAX_ORDER)?;
        for _ in 0..conditions {
            initial.push(graph.replace(polynomial, &[(Id::TIME, start)]));
            polynomial = graph.time_derivative(polynomial).map(|slope| graph.simplify(slope))?;
        }
        let (gamma, kernel) =
            (graph.call(Function::Gamma, order), graph.replace(row.kernel, &[(s, Id::TIME)]));
        let is_polynomial = polynomial == Id::ZERO && !graph.uses(row.forcing).branches;
        is_polynomial.then(|| Row { order, rhs: graph.mul(gamma, kernel), initial })
    });
    let rows = rows.collect::<Option<_>>();
    rows.ok_or_else(|| {
        found.refuse("it has no derivative, and is not initial data plus a fractional integral")
    })
}

/// The exponents of the powers in `roots` whose base is a known function that vanishes at the `start`.
fn forcing_powers(graph: &mut Graph, roots: &[Id], start: Id) -> Vec<Id> {
    let nodes = graph.below(roots, &|graph, id| graph.uses(id).time);
    let power = |id: Id| {
        let (base, exponent) = match graph[id] {
            Node::Call(Function::Sqrt, base) => (base, Id::HALF),
            Node::Binary(Binary::Pow, base, exponent) => (base, exponent),
            _ => return None,
        };
        let is_known = graph.uses(base).only_time() && graph.uses(exponent).constant();
        let at_start = is_known.then(|| graph.replace(base, &[(Id::TIME, start)]))?;
        sign(graph, at_start)?.is_eq().then_some(exponent)
    };
    nodes.into_iter().filter_map(power).collect()
}
