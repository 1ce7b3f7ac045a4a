//! Formulas in one scalar type.

use std::cmp::Ordering;
use std::sync::Arc;

use super::{Formulas, TermFormulas};
use crate::error::{Error, ErrorKind, Result};
use crate::formula::factors::{FactorFormulas, WeightFormulas};
use crate::formula::{Input, Kernel, Parameters, with_scratch};
use crate::problem::GenericProblem;
use crate::problem::causal::weight::{Factors, Mode, Weights};
use crate::problem::causal::{Causal, Delay, Functional, Integral, Singularity, Term};
use crate::scalar::Real;

/// Constants that were taken as equal may differ by the rounding of a short formula.
const ROUNDINGS: i64 = 8;

impl Formulas {
    /// The problem in the scalar type `T`, which carries these formulas. Conditions, guesses,
    /// breakpoints and an exact solution can be added to it.
    ///
    /// # Errors
    /// If a parameter is set that the formulas do not have, or to a value that is not finite, or
    /// that they do not [hold for](Self::hold_for).
    pub fn to_causal<T: Real>(&self, parameters: &Parameters<T>) -> Result<Causal<T>> {
        self.check_parameters(&parameters.map(T::is_finite))?;
        if !self.hold_for(parameters) {
            let message = "the formulas were arranged for other values of their parameters; build them anew from their model";
            return Err(Error::new(ErrorKind::OutOfRange, message));
        }
        let parts = &*self.0;
        let (ends, residuals) =
            (parts.interval.bind_with(parameters).values(), parts.residuals.bind_with(parameters));
        let mut system = Causal::new(ends[0]..ends[1], residuals.outputs())
            .equations(move |at, out| residuals.all(at, out));
        if let Some((places, tape)) = &parts.jacobian {
            let (places, slopes) = (places.clone(), tape.bind_with(parameters));
            system = system.jacobian(move |at, jacobian| {
                with_scratch(places.len(), |values| {
                    slopes.all(at, values);
                    for (&(equation, input), &value) in places.iter().zip(&*values) {
                        match input {
                            Input::Value(unknown) => jacobian.x(equation, unknown, value),
                            Input::Derivative(unknown) => jacobian.dx(equation, unknown, value),
                            Input::Memory(output) => jacobian.m(equation, output, value),
                            Input::Time | Input::Point | Input::Lag => {}
                        }
                    }
                });
            });
        }
        system.terms = parts.terms.iter().map(|formulas| term(formulas, parameters)).collect();
        for (test, kind) in parts.switches.iter().zip(&parts.switch_kinds) {
            let (test, is_guarded) = (test.bind_with(parameters), kind.is_guarded);
            system = system.switch(kind.on_at_zero, move |at| match test.one(at) {
                value if value.is_finite() || !is_guarded => value,
                value if value > T::zero() => T::one(),
                _ => -T::one(),
            });
        }
        for stop in &parts.stops {
            let stop = stop.bind_with(parameters);
            system = system.stop_when(move |at| stop.one(at));
        }
        for (source, history) in &parts.histories {
            let history = history.bind_with(parameters);
            system = system.history(*source, move |t| history.of_time(t));
        }
        let (unknowns, values) = &parts.initial;
        system.initial = unknowns.iter().copied().zip(values.bind_with(parameters).values()).collect();
        system.algebraic.clone_from(&parts.algebraic);
        system.formulas = Some((self.clone(), parameters.clone()));
        Ok(system)
    }

    /// Whether the formulas are right for these values. Those of a model may rest on decisions that
    /// were taken from the defaults, such as which limit of an integral is the lower one.
    pub fn hold_for<T: Real>(&self, parameters: &Parameters<T>) -> bool {
        let (signs, constants) = &self.0.assumptions;
        let holds = |(&sign, pair): (&Ordering, &[T])| match sign {
            Ordering::Equal => pair[0].abs() <= T::epsilon() * T::int(ROUNDINGS) * pair[1].abs(),
            _ => pair[0].partial_cmp(&T::zero()) == Some(sign),
        };
        parameters.iter().next().is_none()
            || signs.iter().zip(constants.bind_with(parameters).values().chunks_exact(2)).all(holds)
    }

    /// Whether the constants that place things in time are free of cancellation.
    pub(crate) fn has_plain_constants<T: Real>(&self, parameters: &Parameters<T>) -> bool {
        let parts = &*self.0;
        let of_terms = parts.terms.iter().flat_map(|term| match term {
            TermFormulas::Delay { argument, .. } => [Some(argument), None],
            TermFormulas::Integral { limits, power, .. } => [limits.as_ref(), power.as_ref()],
            TermFormulas::Functional { value, .. } => [Some(value), None],
        });
        let histories = parts.histories.iter().map(|history| &history.1);
        let mut tapes = of_terms
            .flatten()
            .chain(histories)
            .chain(&parts.switches)
            .chain(&parts.stops)
            .chain([&parts.interval]);
        tapes.all(|tape| tape.has_plain_constants(parameters))
    }

    fn check_parameters(&self, is_finite: &Parameters<bool>) -> Result<()> {
        for (name, is_finite) in is_finite.iter() {
            if self.0.parameters.binary_search_by(|known| known.as_str().cmp(name)).is_err() {
                return Err(Error::new(ErrorKind::InvalidInput, format!("there is no parameter `{name}`")));
            }
            if !is_finite {
                return Err(Error::new(
                    ErrorKind::NonFinite,
                    format!("the parameter `{name}` is not finite"),
                ));
            }
        }
        Ok(())
    }
}

impl GenericProblem for Formulas {
    type In<T: Real> = Causal<T>;

    fn build<T: Real>(&self) -> Result<Causal<T>> {
        self.to_causal(&Parameters::new())
    }
}

fn bound<T: Real>(kernel: &Kernel, parameters: &Parameters<T>) -> Integral<T> {
    let (outputs, bound) = (kernel.tape().outputs(), kernel.bind_with(parameters));
    Integral::on_slices(kernel.sources(), outputs, move |samples, out| bound.evaluate(samples, out))
}

fn factors<T: Real>(formulas: &FactorFormulas, parameters: &Parameters<T>) -> Factors<T> {
    let weights = match &formulas.weights {
        WeightFormulas::Modes(shapes, constants) => {
            let constants = constants.bind_with(parameters).values();
            let mode = |(&(degree, is_sine), pair): (&(usize, bool), &[T])| Mode {
                degree,
                rate: pair[0],
                frequency: pair[1],
                is_sine,
            };
            Weights::Modes(shapes.iter().zip(constants.chunks_exact(2)).map(mode).collect())
        }
        WeightFormulas::General(weights) => Weights::General(bound(weights, parameters)),
    };
    let coefficients = formulas.coefficients.bind_with(parameters);
    Factors {
        products: formulas.products.clone(),
        densities: bound(&formulas.densities, parameters),
        coefficients: (coefficients.outputs(), Arc::new(move |t, out| coefficients.all_of_time(t, out))),
        weights,
    }
}

fn term<T: Real>(formulas: &TermFormulas, parameters: &Parameters<T>) -> Term<T> {
    let term: Term<T> = match formulas {
        TermFormulas::Delay { sources, argument, is_state_dependent, .. } => {
            let (sources, argument) = (sources.clone(), argument.bind_with(parameters));
            if *is_state_dependent {
                Delay::state_dependent(sources, move |at| argument.one(at)).into()
            } else {
                Delay::at(sources, move |t| argument.of_time(t)).into()
            }
        }
        TermFormulas::Integral { kernel, limits, power, has_logarithm, .. } => {
            let mut integral = bound(kernel, parameters);
            integral.factors = kernel.factors().map(|formulas| Arc::new(factors(formulas, parameters)));
            if let Some(limits) = limits {
                let limits = limits.bind_with(parameters);
                integral = integral.between(move |t| {
                    let mut ends = [t; 2];
                    limits.all_of_time(t, &mut ends);
                    ends.into()
                });
            }
            if let Some(power) = power {
                let singularity = if *has_logarithm { Singularity::PowerLog } else { Singularity::Power };
                integral = integral.times(singularity(power.bind_with(parameters).values()[0]));
            }
            integral.into()
        }
        TermFormulas::Functional { value, .. } => {
            let value = value.bind_with(parameters);
            Functional::new(1, move |at, past, out| value.with_past(at, Some(past), out)).into()
        }
    };
    match (term, formulas.label()) {
        (term, None) => term,
        (Term::Delay(term), Some(label)) => term.labelled(label).into(),
        (Term::Integral(term), Some(label)) => term.labelled(label).into(),
        (Term::Functional(term), Some(label)) => term.labelled(label).into(),
    }
}
