//! What a problem says about its start, and what is found from that.

use crate::Result;
use crate::prelude::*;

use super::consistent::Freedom;
use super::instant::Point;
use super::{Few, Structure};

pub(crate) struct Start<T> {
    pub point: Point<T>,
    pub structure: Structure,
    pub singular: bool,
    /// The reason to give if no step can leave a singular start.
    pub start_failure: Option<Error>,
}

/// What is given and what is free at the start. Columns hold the slopes, then the values.
pub(super) struct Givens<T> {
    pub point: Point<T>,
    pub freedom: Few<Freedom>,
    pub unguessed: Few<usize>,
}

impl<T: Real> Givens<T> {
    pub fn new(system: &Causal<T>, continuous: &[bool]) -> Result<Self> {
        let (n, start) = (system.dimension(), system.interval().start);
        let zeros = Few::from_elem(T::zero(), n);
        let mut point = Point { x: zeros.clone(), dx: zeros, values_known: false, slopes_known: false };
        let (mut freedom, mut unguessed) = (Few::from_elem(Freedom::Second, 2 * n), Few::new());
        for &(unknown, value) in system.given_values() {
            (point.x[unknown], freedom[n + unknown]) = (value, Freedom::Fixed);
        }
        let mut conditioned = Few::from_elem(false, n);
        for read in system.conditions().iter().flat_map(|condition| condition.reads()) {
            conditioned[read.0.unknown()] |= matches!(read.0, Source::Value(_));
        }
        for j in 0..n {
            freedom[j] = if continuous[j] { Freedom::First } else { Freedom::Fixed };
            match system.guess_at(Source::Derivative(j), start).filter(T::is_finite) {
                Some(guess) => point.dx[j] = guess,
                None if continuous[j] => unguessed.push(j),
                None => {}
            }
            if freedom[n + j] == Freedom::Fixed {
                continue;
            }
            let (guess, history) =
                (system.guess_at(Source::Value(j), start), system.history_at(Source::Value(j), start));
            if continuous[j] && history.is_some() {
                freedom[n + j] = if conditioned[j] { Freedom::Last } else { Freedom::Fixed };
            }
            match if continuous[j] { history.or(guess) } else { guess.or(history) } {
                Some(value) if value.is_finite() => point.x[j] = value,
                Some(_) if freedom[n + j] == Freedom::Fixed => {
                    return Err(Error::new(ErrorKind::NonFinite, "the history is not finite at the start")
                        .with_unknown(j));
                }
                _ => unguessed.push(n + j),
            }
        }
        Ok(Self { point, freedom, unguessed })
    }
}

pub(super) fn check_complete(continuous: &[bool], freedom: &[Freedom], solved: &[bool]) -> Result<()> {
    let n = continuous.len();
    match (0..n).find(|&j| continuous[j] && freedom[n + j] == Freedom::Second && !solved[n + j]) {
        None => Ok(()),
        Some(unknown) => {
            let message = "nothing determines the value at the start; give a condition or a history";
            Err(Error::new(ErrorKind::MissingCondition, message).with_unknown(unknown))
        }
    }
}
