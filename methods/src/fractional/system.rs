//! What the methods for Caputo equations share: unknowns by order, and the implicit step.

use hereditas::discretization::Step;
use hereditas::memory::{ProductMemory, ProductRule};
use hereditas::numerics::{Newton, all_finite};
use hereditas::prelude::*;
use hereditas::{Result, Work};

use crate::implicit::ImplicitStep;

/// The unknowns of one order, which share their weights.
pub(super) struct Group<T> {
    pub order: T,
    pub members: Vec<usize>,
}

impl<T: Real> Group<T> {
    pub fn all(problem: &dyn CaputoProblem<T>) -> Result<Vec<Self>> {
        problem.validate()?;
        let mut groups: Vec<Self> = Vec::new();
        for unknown in 0..problem.dimension() {
            let order = problem.order(unknown);
            match groups.iter_mut().find(|group| group.order == order) {
                Some(group) => group.members.push(unknown),
                None => groups.push(Self { order, members: vec![unknown] }),
            }
        }
        Ok(groups)
    }

    /// The members' entries of a vector of all unknowns.
    pub fn of<'a>(&'a self, all: &'a [T]) -> impl Iterator<Item = T> {
        self.members.iter().map(|&unknown| all[unknown])
    }
}

/// The least and the greatest order among the `chosen` unknowns; both 1 if there are none.
pub(super) fn extreme_orders<T: Real>(
    problem: &dyn CaputoProblem<T>,
    chosen: &dyn Fn(usize) -> bool,
) -> [f64; 2] {
    let orders = || (0..problem.dimension()).filter(|&i| chosen(i)).map(|i| problem.order(i).to_f64());
    [f64::min, f64::max].map(|pick| orders().filter(|order| *order > 0.0).reduce(pick).unwrap_or(1.0))
}

/// `f(t, y)`, which must be finite.
pub(super) fn rhs<T: Real>(problem: &dyn CaputoProblem<T>, t: T, y: &[T], work: &mut Work) -> Result<Vec<T>> {
    let mut f = vec![T::zero(); y.len()];
    problem.rhs_at(t, y, &mut f);
    work.evaluations += 1;
    if all_finite(&f) {
        return Ok(f);
    }
    let message = "the right-hand side returned NaN or infinity; check its domain, or take smaller steps";
    Err(Error::new(ErrorKind::NonFinite, message).with_time(t))
}

/// For each unknown, the fractional integral of some order of a piecewise polynomial.
pub(super) struct Integrals<'a, T> {
    /// Each group with its memory, and the factor of its kernel.
    parts: Vec<(&'a Group<T>, ProductMemory<'a, T>, T)>,
    dimension: usize,
    room: Vec<T>,
}

impl<'a, T: Real> Integrals<'a, T> {
    /// `order` gives the order of the integral from that of the equation. One of order 0 is left at zero.
    pub fn new(groups: &'a [Group<T>], mesh: &Mesh<T>, nodes: &[T], order: fn(T) -> T) -> Result<Self> {
        let part = |group: &'a Group<T>| {
            let rule = ProductRule::new(order(group.order) - T::one(), nodes)?;
            let memory = ProductMemory::new(mesh.interval(), rule, group.members.len())?;
            Ok((group, memory, order(group.order).gamma().recip()))
        };
        let parts =
            groups.iter().filter(|group| !order(group.order).is_zero()).map(part).collect::<Result<_>>()?;
        Ok(Self { parts, dimension: groups.iter().map(|group| group.members.len()).sum(), room: Vec::new() })
    }

    /// The integrals over the finished steps.
    pub fn past(&mut self, t: T, work: &mut Work) -> Result<Vec<T>> {
        let mut all = vec![T::zero(); self.dimension];
        for (group, memory, factor) in &mut self.parts {
            self.room.resize(group.members.len(), T::zero());
            memory.sum(t, &mut self.room, work)?;
            group.members.iter().zip(&self.room).for_each(|(&unknown, &sum)| all[unknown] = *factor * sum);
        }
        Ok(all)
    }

    /// For each unknown, the weights of the `NODES` nodes of a step of length `h` at its own end.
    pub fn own_weights<const NODES: usize>(&self, h: T) -> Vec<[T; NODES]> {
        let mut all = vec![[T::zero(); NODES]; self.dimension];
        for (group, memory, factor) in &self.parts {
            let mut weights = [T::zero(); NODES];
            memory.rule().weights(h, T::zero()..h, &mut weights);
            group.members.iter().for_each(|&unknown| all[unknown] = weights.map(|weight| *factor * weight));
        }
        all
    }

    /// Appends a step, with a vector of all unknowns for each node.
    pub fn push(&mut self, end: T, values: &[&[T]]) -> Result<()> {
        for (group, memory, _) in &mut self.parts {
            self.room.clear();
            self.room.extend(values.iter().flat_map(|values| group.of(values)));
            memory.push(end, &self.room)?;
        }
        Ok(())
    }
}

/// Solves `y_i = known_i + weights_i f_i(t, y)` at the end of `step`.
pub(super) fn solve_step<T: Real>(
    problem: &dyn CaputoProblem<T>,
    [known, weights]: [&[T]; 2],
    newton: &mut Newton<T>,
    step: &mut Step<'_, T>,
) -> Result<Vec<T>> {
    let t = step.end;
    let rhs = &|y: &[T], out: &mut [T]| problem.rhs_at(t, y, out);
    let jacobian = &|y: &[T], out: &mut [T]| problem.rhs_jacobian_at(t, y, out);
    ImplicitStep { rhs, jacobian, known, weights }.solve(newton, step.x, step.work)
}
