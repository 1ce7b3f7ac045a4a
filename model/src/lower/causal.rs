//! A plan in one scalar type.

use hereditas::problem::causal::{Delay, Functional, Integral, Singularity, Source, State, Term};
use hereditas::problem::{Causal, Problem};
use hereditas::scalar::Real;

use super::plan::{Input, Plan, SwitchPlan, TermPlan};
use crate::program::with_scratch;

impl Plan {
    pub fn causal<T: Real>(&self) -> Causal<T> {
        let (data, residuals) = (&self.data, self.residuals.bind());
        let mut system = Causal::new(data.interval(), self.unknowns.len())
            .equations(move |at, out| residuals.all(at, out))
            .breakpoints(data.kinks());
        if let Some((places, program)) = &self.jacobian {
            let (places, slopes) = (places.clone(), program.bind());
            system = system.jacobian(move |at, jacobian| {
                with_scratch(places.len(), |values| {
                    slopes.all(at, values);
                    for (&(equation, input), &value) in places.iter().zip(&*values) {
                        match input {
                            Input::State(Source::Value(unknown)) => jacobian.x(equation, unknown, value),
                            Input::State(derivative) => jacobian.dx(equation, derivative.unknown(), value),
                            Input::Memory(output) => jacobian.m(equation, output, value),
                        }
                    }
                });
            });
        }
        for (plan, label) in &self.terms {
            system = system.term(term(plan, label));
        }
        for &SwitchPlan { ref test, on_at_zero, is_guarded } in &self.switches {
            let test = test.bind::<T>();

            system = system.switch(on_at_zero, move |at| match test.one(at) {
                value if is_guarded && !value.is_finite() => {
                    if value > T::zero() {
                        T::one()
                    } else {
                        -T::one()
                    }
                }
                value => value,
            });
        }
        for stop in &self.stops {
            let stop = stop.bind();
            system = system.stop_when(move |at| stop.one(at));
        }
        self.with_data(system)
    }

    fn with_data<T: Real>(&self, mut system: Causal<T>) -> Causal<T> {
        for &unknown in &self.algebraic {
            system = system.algebraic(unknown);
        }
        for (unknown, value) in self.data.initial() {
            system = system.initial(unknown, value);
        }
        let start = system.interval().start;
        for condition in &self.conditions {
            let reads: Vec<_> = condition.sources.iter().copied().zip(condition.times.values()).collect();
            let residual = condition.residual.bind();
            system = system
                .condition(reads, move |values| residual.one(&State::new(start, values, &[], &[], &[])));
        }
        for (source, history) in &self.data.histories {
            system = system.history(*source, history.of_time());
        }
        for (source, guess) in &self.data.guesses {
            system = system.guess(*source, guess.of_time());
        }
        match &self.data.exact {
            Some(exact) => system.exact(exact.all_of_time()),
            None => system,
        }
    }
}

fn term<T: Real>(plan: &TermPlan, label: &str) -> Term<T> {
    match plan {
        TermPlan::Delay { sources, argument, state_dependent: false } => {
            Delay::at(sources.clone(), argument.of_time()).labelled(label).into()
        }
        TermPlan::Delay { sources, argument, .. } => {
            let argument = argument.bind();
            Delay::state_dependent(sources.clone(), move |at| argument.one(at)).labelled(label).into()
        }
        TermPlan::Integral { sources, outputs, kernel, limits, weight } => {
            let kernel = kernel.bind();
            let mut integral = Integral::on_slices(sources.clone(), *outputs, move |samples, out| {
                kernel.evaluate(samples, out)
            });
            if let Some(limits) = limits {
                let limits = limits.bind();
                integral = integral.between(move |t| {
                    let mut ends = [t; 2];
                    limits.all_of_time(t, &mut ends);
                    ends.into()
                });
            }
            if let Some((power, log)) = weight {
                let power = power.values()[0];
                integral = integral.times(if *log {
                    Singularity::PowerLog(power)
                } else {
                    Singularity::Power(power)
                });
            }
            integral.labelled(label).into()
        }
        TermPlan::Functional(program) => {
            let formula = program.bind();
            Functional::new(1, move |at, past, out| formula.with_past(at, Some(past), out))
                .labelled(label)
                .into()
        }
    }
}
