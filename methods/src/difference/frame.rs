//! The frame `V(t)` that turns with the null space of `A(t)`.
//!
//! Only its first columns `R`, which span the row space, enter the rotated Euler step.

use hereditas::Result;
use hereditas::prelude::*;

use crate::linear::leading::{Leading, a_at};
use crate::linear::matrix::{self, Matrix, epsilon_to, identity, norm, part, scaled};
use crate::linear::transferable::rank_change;

/// The matrices `A V(t) V(end)ᵀ` and `A + (end - t) A V(t) V'(t)ᵀ` of a step.
pub(super) fn turned<T: Real>(problem: &dyn LinearDaeProblem<T>, t: T, end: T) -> Result<[Matrix<T>; 2]> {
    let (here, next) = (Leading::new(a_at(problem, t)?)?, Leading::new(a_at(problem, end)?)?);
    if here.rank() != next.rank() {
        return Err(rank_change().with_time(end));
    }
    let (Some([r, slope]), Some([next_r, next_slope])) =
        (given(problem, t, &here)?, given(problem, end, &next)?)
    else {
        // The next basis is turned as little as possible, and V' is the difference quotient.
        let turn = nearest_orthogonal(here.range.transpose() * &next.range).ok_or_else(too_long)?;
        let a = &here.a * &here.range * turn * next.range.transpose();
        return Ok([a.clone(), a]);
    };
    let (change, slope, next_slope) = (&next_r - &r, scaled(&slope, end - t), scaled(&next_slope, end - t));
    let defect = norm(&(&change + &change - &slope - &next_slope));
    // The trapezoidal rule need only be roughly right: a wrong sign or a flipped column is not.
    if defect > norm(&change) + norm(&slope).max(norm(&next_slope)) + T::epsilon().sqrt() {
        let message = "the given frame V jumps, or V' is not its derivative; correct it or leave it out";
        return Err(Error::new(ErrorKind::InvalidInput, message).with_time(t));
    }
    let front = &here.a * r;
    Ok([&front * next_r.transpose(), &here.a + front * slope.transpose()])
}

/// `R` and `R'` from the problem, if it gives a frame.
fn given<T: Real>(
    problem: &dyn LinearDaeProblem<T>,
    t: T,
    leading: &Leading<T>,
) -> Result<Option<[Matrix<T>; 2]>> {
    let (m, rank) = (problem.dimension(), leading.rank());
    let [mut v, mut slope] = [(); 2].map(|()| vec![T::zero(); m * m]);
    if !problem.frame_at(t, &mut v, &mut slope) {
        return Ok(None);
    }
    let first = |entries: &[T]| -> Result<_> {
        Ok(part(&matrix::read("the frame", [m, m], &|out| out.copy_from_slice(entries))?, 0..m, 0..rank))
    };
    let (r, slope) = (first(&v)?, first(&slope)?);
    let defect = norm(&(r.transpose() * &r - identity(rank))).max(norm(&(r.transpose() * &leading.null)));
    if defect > epsilon_to(2, 3) {
        let message = "the given frame V must be orthogonal, and end in the null space of A; correct it or leave it out";
        return Err(Error::new(ErrorKind::InvalidInput, message).with_time(t).with_residual(defect));
    }
    Ok(Some([r, slope]))
}

/// The orthogonal factor of the polar decomposition, by Newton's iteration.
fn nearest_orthogonal<T: Real>(mut x: Matrix<T>) -> Option<Matrix<T>> {
    for _ in 0..T::BITS / 2 + 8 {
        let next = scaled(&(matrix::inverse(&x)?.transpose() + &x), T::ratio(1, 2));
        if norm(&(&next - x)) <= T::epsilon().sqrt() / T::int(4) {
            return Some(next);
        }
        x = next;
    }
    None
}

pub(super) fn too_long() -> Error {
    Error::new(ErrorKind::SingularMatrix, "the null space of A turns too far in one step; use more steps")
}
