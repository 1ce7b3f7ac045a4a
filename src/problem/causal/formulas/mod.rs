//! A causal system as formulas, and the structure that they show.

mod bind;
mod builder;
#[doc(hidden)]
pub mod definition;
mod explicit;

use std::cmp::Ordering;
use std::sync::{Arc, OnceLock};

pub use builder::FormulasBuilder;

use super::Source;
use crate::formula::{Input, Kernel, Tape};

/// The [`Tape`]s of a causal system. A clone shares the original's data.
///
/// A [`FormulasBuilder`] or a model file makes them, [`to_causal`](Self::to_causal) turns them into
/// a problem, and a method gets them back from [`Causal::formulas`](super::Causal::formulas). They
/// are also a [`GenericProblem`](crate::problem::GenericProblem), with each parameter at its default.
#[derive(Clone, Debug)]
pub struct Formulas(Arc<Parts>);

#[derive(Debug)]
struct Parts {
    interval: Tape,
    residuals: Tape,
    jacobian: Option<(Vec<(usize, Input)>, Tape)>,
    terms: Vec<TermFormulas>,
    switches: Vec<Tape>,
    switch_kinds: Vec<definition::Switch>,
    stops: Vec<Tape>,
    algebraic: Vec<usize>,
    initial: (Vec<usize>, Tape),
    histories: Vec<(Source, Tape)>,
    parameters: Vec<String>,
    /// The signs that some constants must keep, and the tape of each with the size of its terms.
    assumptions: (Vec<Ordering>, Tape),
    sparsity: OnceLock<Vec<Vec<Input>>>,
    explicit: OnceLock<Option<Tape>>,
}

/// The formulas of a memory [`Term`](super::Term).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum TermFormulas {
    /// Earlier values.
    #[non_exhaustive]
    Delay {
        /// What is read: one output for each.
        sources: Vec<Source>,
        /// The time at which it is read.
        argument: Tape,
        /// The present time less the argument, if that is constant.
        lag: Option<Tape>,
        /// Whether the argument depends on more than the time.
        is_state_dependent: bool,
        /// The name for messages.
        label: Option<String>,
    },
    /// Integrals over the past.
    #[non_exhaustive]
    Integral {
        /// The integrands, without their singular factor.
        kernel: Kernel,
        /// The two limits, unless they are the start and the present.
        limits: Option<Tape>,
        /// The exponent of the factor `(t - s)^power`, if the kernel has a singular factor.
        power: Option<Tape>,
        /// Whether that factor also has `ln(t - s)`.
        has_logarithm: bool,
        /// The name for messages.
        label: Option<String>,
    },
    /// Any other function of the past.
    #[non_exhaustive]
    Functional {
        /// Its value.
        value: Tape,
        /// The name for messages.
        label: Option<String>,
    },
}

impl TermFormulas {
    /// The name for messages, as in `y(t - 1)`.
    pub fn label(&self) -> Option<&str> {
        let (Self::Delay { label, .. } | Self::Integral { label, .. } | Self::Functional { label, .. }) =
            self;
        label.as_deref()
    }

    /// The same integral of the densities alone, if the kernel has factors.
    pub(crate) fn densities(&self) -> Option<Self> {
        let mut term = self.clone();
        let Self::Integral { kernel, .. } = &mut term else { return None };
        *kernel = kernel.factors()?.densities.clone();
        Some(term)
    }
}

impl Formulas {
    /// The function `F`, with one output for each equation.
    pub fn residuals(&self) -> &Tape {
        &self.0.residuals
    }

    /// The nonzero partial derivatives of `F`: for each output of the tape, its equation and its
    /// input. There are none if a formula cannot be differentiated, or they would be too many.
    pub fn jacobian(&self) -> Option<(&[(usize, Input)], &Tape)> {
        self.0.jacobian.as_ref().map(|(places, tape)| (places.as_slice(), tape))
    }

    /// The memory terms, in the order of [`Causal::terms`](super::Causal::terms).
    pub fn terms(&self) -> &[TermFormulas] {
        &self.0.terms
    }

    /// The function of each switch.
    pub fn switches(&self) -> &[Tape] {
        &self.0.switches
    }

    /// The function of each stopping event.
    pub fn stops(&self) -> &[Tape] {
        &self.0.stops
    }

    /// The histories, as functions of the time.
    pub fn histories(&self) -> &[(Source, Tape)] {
        &self.0.histories
    }

    /// The unknowns that have initial values, and the values.
    pub(crate) fn initial_values(&self) -> &(Vec<usize>, Tape) {
        &self.0.initial
    }

    /// The names of all parameters, sorted.
    pub fn parameters(&self) -> Vec<&str> {
        self.0.parameters.iter().map(String::as_str).collect()
    }

    /// For each equation, the inputs that occur in it: the [`inputs`](Tape::inputs) of the residuals.
    pub fn sparsity(&self) -> &[Vec<Input>] {
        self.0.sparsity.get_or_init(|| self.0.residuals.inputs())
    }

    /// For each unknown, whether its derivative at the present occurs in an equation.
    pub fn differentiated(&self) -> Vec<bool> {
        let mut occurs = vec![false; self.0.residuals.outputs()];
        for input in self.sparsity().iter().flatten() {
            if let Input::Derivative(unknown) = *input {
                occurs[unknown] = true;
            }
        }
        occurs
    }

    /// The function `f` of the form `x' = f(t, x, m)`, if the equations can be solved for the
    /// derivatives one after another, each being linear in its own.
    ///
    /// It divides by their coefficients, and so is not finite where one vanishes.
    pub fn explicit(&self) -> Option<&Tape> {
        self.0.explicit.get_or_init(|| explicit::slopes(&self.0.residuals)).as_ref()
    }
}
