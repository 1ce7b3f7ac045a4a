//! A problem as `x' = f(t, x, delayed values)`, and the series of its solutions and histories.

use hereditas::Result;
use hereditas::formula::{Formulas, Input, Series, Tape, TermFormulas};
use hereditas::prelude::*;
use hereditas::problem::causal::State;

use super::polynomials::Polynomials;

pub(super) struct Equations<T> {
    pub lags: Vec<T>,
    slopes: Series<T>,
    /// For each memory output, its delay and its unknown.
    reads: Vec<(usize, usize)>,
    /// Those of the unknowns that a delay reads.
    histories: Vec<(usize, Series<T>)>,
}

/// The tapes that [`Equations`] are made of.
struct Form<'a> {
    slopes: &'a Tape,
    lags: Vec<&'a Tape>,
    reads: Vec<(usize, usize)>,
    histories: Vec<(usize, &'a Tape)>,
}

fn refusal(what: &str) -> Error {
    Error::new(ErrorKind::Unsupported, format!("taylor does not take {what}; use radau"))
}

impl<'a> Form<'a> {
    fn new(formulas: Option<&'a Formulas>) -> Result<Self> {
        let formulas = formulas.ok_or_else(|| {
            let message = "taylor does not take closures, which have no series; state the problem as formulas \
                           or in a model file";
            Error::new(ErrorKind::Unsupported, message)
        })?;
        let (mut lags, mut reads) = (Vec::new(), Vec::new());
        for term in formulas.terms() {
            let refuse = |what: &str| match term.label() {
                Some(label) => refusal(&format!("{what}, such as {label}")),
                None => refusal(what),
            };
            let (sources, lag) = match term {
                TermFormulas::Delay { sources, lag: Some(lag), .. } => (sources, lag),
                TermFormulas::Delay { .. } => return Err(refuse("delays that are not constant")),
                TermFormulas::Integral { .. } | TermFormulas::Functional { .. } => {
                    return Err(refuse("integrals"));
                }
                _ => return Err(refuse("memory terms other than constant delays")),
            };
            for source in sources {
                let Source::Value(unknown) = *source else { return Err(refuse("delayed derivatives")) };
                reads.push((lags.len(), unknown));
            }
            lags.push(lag);
        }
        if let Some(unknown) = formulas.differentiated().iter().position(|occurs| !occurs) {
            return Err(refusal("algebraic unknowns").with_unknown(unknown));
        }
        let slopes =
            formulas.explicit().ok_or_else(|| refusal("equations that are implicit in the derivatives"))?;
        let mut lacks_history = vec![false; slopes.outputs()];
        reads.iter().for_each(|read| lacks_history[read.1] = true);
        let mut histories = Vec::new();
        for (source, history) in formulas.histories() {
            if let Source::Value(unknown) = *source
                && lacks_history.get(unknown) == Some(&true)
            {
                lacks_history[unknown] = false;
                histories.push((unknown, history));
            }
        }
        if let Some(unknown) = lacks_history.iter().position(|&lacks| lacks) {
            let message = "a delay reads an unknown before the start, and it has no history; give one";
            return Err(Error::new(ErrorKind::MissingHistory, message).with_unknown(unknown));
        }
        Ok(Self { slopes, lags, reads, histories })
    }
}

/// Coefficient `k` of the time, which is `t + h * fraction`.
fn time<T: Real>(t: T, h: T, k: usize) -> T {
    [t, h].get(k).copied().unwrap_or_else(T::zero)
}

impl<T: Real> Equations<T> {
    pub fn new(system: &Causal<T>) -> Result<Self> {
        let (form, parameters) = (Form::new(system.formulas())?, system.parameters());
        let series = |tape: &Tape| {
            let explained = |error: Error| format!("taylor does not take this problem: {}", error.message());
            tape.series(&parameters).map_err(|error| Error::new(error.kind(), explained(error)))
        };
        let mut lags = vec![T::zero(); form.lags.len()];
        for (lag, tape) in lags.chunks_exact_mut(1).zip(form.lags) {
            let nowhere = State::new(T::zero(), &[], &[], &[], &[]);
            tape.bind_with(&parameters).evaluate(&nowhere, lag)?;
            if !(lag[0] > T::zero() && lag[0].is_finite()) {
                return Err(refusal("a delay that is not a positive number"));
            }
        }
        let histories = form.histories.into_iter().map(|(unknown, tape)| Ok((unknown, series(tape)?)));
        Ok(Self {
            lags,
            slopes: series(form.slopes)?,
            reads: form.reads,
            histories: histories.collect::<Result<_>>()?,
        })
    }

    /// Completes the series from `t` on whose values are set. `delayed` gives those at the earlier
    /// time of each delay, which have at most one term less.
    pub fn expand<'a>(
        &mut self,
        [t, h]: [T; 2],
        on: &[bool],
        delayed: &dyn Fn(usize) -> &'a Polynomials<T>,
        x: &mut Polynomials<T>,
    ) {
        self.slopes.restart(on);
        for k in 0..x.degree() {
            let slopes = self.slopes.advance(&|input| match input {
                Input::Value(unknown) => x.of(unknown)[k],
                Input::Memory(output) => delayed(self.reads[output].0).of(self.reads[output].1)[k],
                _ => time(t, h, k),
            });
            let factor = h / T::count(k + 1);
            x.each_mut().zip(slopes).for_each(|(series, &slope)| series[k + 1] = factor * slope);
        }
    }

    /// Writes the series of the histories from `t` on, each on the branch that it has at `inside`.
    pub fn expand_history(&mut self, [t, h]: [T; 2], inside: T, x: &mut Polynomials<T>) {
        for (unknown, history) in &mut self.histories {
            history.restart(&[]);
            history.advance(&|_| inside);
            history.restart_on_same_branches();
            for (k, coefficient) in x.of_mut(*unknown).iter_mut().enumerate() {
                *coefficient = history.advance(&|_| time(t, h, k))[0];
            }
        }
    }
}
