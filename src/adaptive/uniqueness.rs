//! Refusing a solution that is one of many.

use super::run::Run;
use super::safeguards::{LARGE, MAX_SIZE};
use crate::Result;
use crate::equations::StageEquations;
use crate::prelude::*;
use crate::problem::causal::{State, Switch};

impl<T: Real> Run<T> {
    /// Fails if other solutions branch off from an accurate trial.
    pub(super) fn check_uniqueness(&mut self, span: [T; 2]) -> Result<()> {
        let (n, is_linearized) = (self.left.x.len(), self.is_linearized());
        if !self.structure.is_local() || self.mesh.is_some() || (!is_linearized && n >= LARGE) {
            return Ok(());
        }
        let at_rest = |j: usize| {
            self.equations.continuous[j] && self.equations.timeline.trial.of(j)[1..].iter().all(T::is_zero)
        };
        if self.breakpoint.is_none() || !(0..n).any(at_rest) {
            return Ok(());
        }
        let resting: Vec<bool> = (0..n).map(at_rest).collect();
        if !is_linearized {
            self.linearize_ends(span)?;
        }
        check_rest(&self.equations, &resting, self.scales.typical())
    }
}

/// Refuses an unknown that rests where its own growth has an infinite slope, as `y' = sqrt y` does
/// at 0: it may as well leave at any time.
fn check_rest<T: Real>(equations: &StageEquations<T>, resting: &[bool], typical: &[T]) -> Result<()> {
    let (n, stage) = (equations.dimension(), equations.states.times.len() - 1);
    if n > MAX_SIZE {
        return Ok(());
    }
    let (at, system) = (equations.states.at(stage), &equations.system);
    let (mut x, mut base, mut moved) = (at.x.to_vec(), vec![T::zero(); n], vec![T::zero(); n]);
    system.residual_at(&at, &mut base);
    for (j, direction) in (0..n).filter(|&j| resting[j]).flat_map(|j| [(j, T::one()), (j, -T::one())]) {
        let mut slopes = |halvings: u32| {
            x[j] = at.x[j] + direction * typical[j].times_power_of_two(-(halvings as i32));
            let step = x[j] - at.x[j];
            // The switches follow the state here, as they would on a solution that left.
            let probe = State::new(at.t, &x, at.dx, at.m, at.on);
            let position = |(switch, &on): (&Switch<T>, &bool)| match switch.value(&probe) {
                value if value == switch.value(&at) => on,
                value => value > T::zero(),
            };
            let on: Vec<bool> = system.switches().iter().zip(at.on).map(position).collect();
            system.residual_at(&State::new(at.t, &x, at.dx, at.m, &on), &mut moved);
            x[j] = at.x[j];
            moved.iter().zip(&base).map(|(&moved, &base)| (moved - base) / step).collect::<Vec<_>>()
        };
        let (far, near) = (slopes(T::BITS / 4), slopes(T::BITS / 2));
        for &(row, _, mass) in equations.partials[stage].entries()[1].iter().filter(|entry| resting[entry.1])
        {
            let (far, near) = (-far[row] / mass, -near[row] / mass);
            if far > T::zero() && near > far.times_power_of_two(1) {
                let message = "the solution rests where the equation is not Lipschitz, and may leave at any time; \
                               start away from this value";
                return Err(Error::new(ErrorKind::NotUnique, message).with_equation(row).with_unknown(j));
            }
        }
    }
    Ok(())
}
