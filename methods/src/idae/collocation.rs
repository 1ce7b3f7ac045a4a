//! Collocation of the decoupled equations.
//!
//! On a step of length `h`, with the Lagrange polynomials `L_j` of the `m` nodes,
//!
//! ```text
//! u(t + s h) = u(t) + Σ β_j(s) U_j,    β_j = ∫ L_j,        v(t + s h) = v(t) + Σ γ_j(s) V_j,
//! ```
//!
//! where `γ_j = L_j` for a discontinuous `v`, and for a continuous one `γ_j` also vanishes at 0.
//! Both equations hold at the nodes: one linear system for the `U_j` and `V_j`.

use hereditas::discretization::Step;
use hereditas::memory::Memory;
use hereditas::numerics::{Interpolation, Rule, chebyshev, filled};
use hereditas::prelude::*;
use hereditas::{Result, Work};

use super::decoupling::{Decoupling, Local, kernel_at};
use super::orders::Space;
use crate::linear::leading::{check_problem, forcing_at};
use crate::linear::matrix::{self, Matrix, above, column, scaled};
use crate::linear::start::consistent_start;
use crate::linear::transferable::Obstacle;

/// A solution together with its two parts, `x = u + v`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Decoupled<T> {
    /// The solution.
    pub x: Solution<T>,
    /// The approximation of `P x`, which solves an integro-differential equation.
    pub u: Solution<T>,
    /// The approximation of `Q x`, which solves an integral equation. Where it jumps, the value
    /// at the mesh point is the limit from the left.
    pub v: Solution<T>,
}

/// The polynomials `β_j`, then the `γ_j`, and their values where every step needs them.
struct Basis<T> {
    nodes: Vec<T>,
    rule: Rule<T>,
    /// Row `j` is the Chebyshev series of polynomial `j`.
    series: Matrix<T>,
    /// Column `i` holds all polynomials at node `i`; the last column, at 1.
    at_nodes: Matrix<T>,
    /// Likewise at the points of the rule, from 0 to each node and to 1.
    at_rule: Vec<Matrix<T>>,
}

impl<T: Real> Basis<T> {
    fn new(space: Space, nodes: Vec<T>, points: usize) -> Result<Self> {
        let (m, lagrange) = (nodes.len(), Interpolation::new(&nodes)?);
        let mut all: Vec<Vec<T>> = lagrange.lagrange().map(chebyshev::integrate).collect();
        match space {
            Space::Mixed => all.extend(lagrange.lagrange().map(<[T]>::to_vec)),
            Space::Continuous => {
                let with_zero = Interpolation::new(&[&[T::zero()], &nodes[..]].concat())?;
                all.extend(with_zero.lagrange().skip(1).map(<[T]>::to_vec));
            }
        }
        let rule = Rule::gauss(points)?;
        let at = |points: &[T], stretch: T| {
            Matrix::from_fn(2 * m, points.len(), |j, k| chebyshev::value(&all[j], points[k] * stretch))
        };
        let ends = [&nodes[..], &[T::one()]].concat();
        Ok(Self {
            series: Matrix::from_fn(2 * m, m + 1, |j, k| all[j].get(k).copied().unwrap_or_default()),
            at_nodes: at(&ends, T::one()),
            at_rule: ends.iter().map(|&end| at(rule.nodes(), end)).collect(),
            nodes,
            rule,
        })
    }
}

struct Stepper<'a, T> {
    problem: &'a dyn IdaeProblem<T>,
    basis: Basis<T>,
    decoupling: Decoupling<'a, T>,
    memory: Memory<'a, T>,
    /// The linear system of a step, by columns.
    system: Matrix<T>,
    u: Solution<T>,
    v: Solution<T>,
}

/// Solves with `points` Gauss points for the integral over each step or part of one.
pub(super) fn solve<T: Real>(
    problem: &dyn IdaeProblem<T>,
    (space, nodes, points): (Space, &Nodes, Option<usize>),
    mesh: &Mesh<T>,
    control: &Control,
) -> Result<Decoupled<T>> {
    check_problem(problem)?;
    mesh.check_within(&problem.interval())?;
    let (n, m, start) = (problem.dimension(), nodes.count(), mesh.interval().start);
    let basis = Basis::new(space, nodes.values()?, points.unwrap_or(m + 1))?;
    let system = Matrix::from_vec(2 * m * n, 2 * m * n, filled(T::zero(), &[2 * m * n; 2])?);
    let obstacle = Obstacle::on(&Local(problem), mesh);
    obstacle.check(start)?;
    let x = column(&consistent_start(&Local(problem))?);
    let mut decoupling = Decoupling::new(problem, mesh.interval())?;
    let u = decoupling.p_at(start)? * &x;
    let kernel = |samples: &Samples<'_, T>, out: &mut [T]| problem.kernel_at_samples(samples, out);
    let mut stepper = Stepper {
        problem,
        basis,
        decoupling,
        memory: Memory::new(mesh.interval(), n, n, &kernel),
        system,
        v: Solution::starting_at(start, (&x - &u).as_slice())?,
        u: Solution::starting_at(start, u.as_slice())?,
    };
    let x = march(problem, mesh, control, x.as_slice(), |step| {
        obstacle.check(step.end)?;
        stepper.step(step)
    })?;
    Ok(Decoupled { x, u: stepper.u, v: stepper.v })
}

impl<T: Real> Stepper<'_, T> {
    fn step(&mut self, mut step: Step<'_, T>) -> Result<Piece<T>> {
        let (n, m) = (step.x.len(), self.basis.nodes.len());
        let mut rhs = Vec::new();
        for node in 0..m {
            rhs.extend_from_slice(self.collocate(node, &mut step)?.as_slice());
        }
        step.work.factorizations += 1;
        let solved = matrix::solve(&self.system, &column(&rhs));
        let solved = solved.ok_or_else(|| unsolvable(&self.system))?;
        // Column `j` is the factor of polynomial `j`.
        let factors = Matrix::from_vec(n, 2 * m, solved.as_slice().to_vec());
        self.remember(&factors, &step)?;
        let (mut series, mut end) = (Matrix::zeros(m + 1, n), Matrix::zeros(n, 1));
        for (part, own) in [(&mut self.u, 0..m), (&mut self.v, m..2 * m)] {
            let factors = matrix::part(&factors, 0..n, own.clone());
            let mut own_series =
                (&factors * matrix::part(&self.basis.series, own.clone(), 0..m + 1)).transpose();
            part.last().iter().enumerate().for_each(|(i, &start)| own_series[(0, i)] += start);
            let own_end = column(part.last()) + factors * matrix::part(&self.basis.at_nodes, own, m..m + 1);
            part.push(
                step.end,
                Piece::from_series(own_series.as_slice().to_vec()).ending_at(own_end.as_slice()),
            )?;
            (series, end) = (series + own_series, end + own_end);
        }
        Ok(Piece::from_series(series.as_slice().to_vec()).ending_at(end.as_slice()))
    }

    /// Writes the rows of the system for one node, `h` times those for `u` and then those for
    /// `v`, and returns their right-hand side.
    fn collocate(&mut self, node: usize, step: &mut Step<'_, T>) -> Result<Matrix<T>> {
        let (n, m, c) = (step.x.len(), self.basis.nodes.len(), self.basis.nodes[node]);
        let t = if c.is_one() { step.end } else { step.t + c * step.h };
        let at = self.decoupling.at(t)?;
        let to_both = above(&scaled(&at.to_u, step.h), &at.to_v);
        let on_u = above(&scaled(&at.u_from_u, step.h), &at.v_from_u);
        let (known, moments) = self.integrals(node, t, step)?;
        step.work.evaluations += 1;
        for (j, moment) in moments.iter().enumerate() {
            let mut block = &to_both * moment;
            if j < m {
                T::axpy(self.basis.at_nodes[(j, node)], on_u.as_slice(), block.as_mut_slice());
            }
            if j % m == node {
                (0..n).for_each(|i| block[(j / m * n + i, i)] += T::one());
            }
            for (k, &entry) in block.as_slice().iter().enumerate() {
                self.system[(2 * n * node + k % (2 * n), j * n + k / (2 * n))] = entry;
            }
        }
        let forcing = forcing_at(&Local(self.problem), t)?;
        let v = above(&Matrix::zeros(n, 1), &column(self.v.last()));
        Ok(to_both * (forcing - known) - on_u * column(self.u.last()) - v)
    }

    /// The integral up to the node `t` of what is known, and of the kernel times each polynomial.
    fn integrals(
        &mut self,
        node: usize,
        t: T,
        step: &mut Step<'_, T>,
    ) -> Result<(Matrix<T>, Vec<Matrix<T>>)> {
        let (n, Basis { nodes, rule, at_rule, .. }) = (step.x.len(), &self.basis);
        let (mut known, mut moments) = (Matrix::zeros(n, 1), vec![Matrix::zeros(n, n); 2 * nodes.len()]);
        if !self.problem.has_memory() {
            return Ok((known, moments));
        }
        sum(&mut self.memory, t, known.as_mut_slice(), step.work)?;
        let (length, x) = (nodes[node] * step.h, column(step.x));
        for (k, (&point, &weight)) in rule.nodes().iter().zip(rule.weights()).enumerate() {
            let kernel = scaled(&kernel_at(self.problem, t, step.t + point * length)?, weight * length);
            for (j, moment) in moments.iter_mut().enumerate() {
                T::axpy(at_rule[node][(j, k)], kernel.as_slice(), moment.as_mut_slice());
            }
            known += kernel * &x;
            step.work.kernel_evaluations += 1;
        }
        Ok((known, moments))
    }

    fn remember(&mut self, factors: &Matrix<T>, step: &Step<'_, T>) -> Result<()> {
        if !self.problem.has_memory() {
            return Ok(());
        }
        let Basis { nodes, rule, at_rule, .. } = &self.basis;
        let mut values = factors * &at_rule[nodes.len()];
        for (k, x) in values.as_mut_slice().chunks_exact_mut(step.x.len()).enumerate() {
            T::axpy(T::one(), step.x, x);
            self.memory.push(step.t + rule.nodes()[k] * step.h, rule.weights()[k] * step.h, x)?;
        }
        Ok(())
    }
}

fn sum<T: Real>(memory: &mut Memory<'_, T>, t: T, out: &mut [T], work: &mut Work) -> Result<()> {
    memory.sum(t, out, work)?;
    if !out.iter().all(T::is_finite) {
        let message = "the memory integral is NaN or infinite; check the kernel's domain";
        return Err(Error::new(ErrorKind::NonFinite, message).with_time(t));
    }
    Ok(())
}

fn unsolvable<T: Real>(system: &Matrix<T>) -> Error {
    if matrix::inverse(system).is_some() {
        return Error::new(ErrorKind::NonFinite, "the solution overflows; check that the nodes converge");
    }
    Error::new(ErrorKind::SingularMatrix, "the collocation equations are singular; try smaller steps")
}
