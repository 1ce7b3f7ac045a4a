//! The state of a solution under way, and how it begins.

use std::sync::Arc;

use super::guards::Guards;
use super::recovery::{Recovery, RoundingEvidence};
use super::root_panel::Panels;
use super::safeguards::Safeguards;
use super::slopes::Slopes;
use super::thresholds::{Threshold, thresholds};
use super::uniqueness::Edges;
use super::{Controller, Diagnosis, Feature, Properties, Scales, StageEquations};
use crate::Result;
use crate::discretization::{Request, Watch};
use crate::memory::terms::Crossing;
use crate::numerics::RadauBasis;
use crate::numerics::magnitude::{larger, largest, ulps};
use crate::prelude::*;
use crate::problem::causal::Term;
use crate::start::{Point, Start, Structure, initial_point};
use crate::survey::Survey;

/// Under a promise, closures are sampled at least this often on the interval, so that short events are seen.
/// Integrals, functionals and large systems cost more, and get fewer samples.
const SAMPLES: usize = 2000;
const SAMPLES_WITH_INTEGRALS: usize = 300;
const FEWEST_SAMPLES: usize = 100;
const SAMPLED_VALUES: usize = 20_000;

pub(super) struct Run<T: Real> {
    pub equations: StageEquations<T>,
    pub structure: Structure,
    pub singular: bool,
    /// The state at the present.
    pub left: Point<T>,
    pub method: Box<dyn StepMethod<T>>,
    pub properties: Properties,
    /// The points at which the driver looks at a step.
    pub basis: Arc<RadauBasis<T>>,
    pub slopes: Slopes<T>,
    pub request: Request<T>,
    /// The points to step on, without error control.
    pub mesh: Option<Vec<T>>,
    pub scales: Scales<T>,
    pub controller: Box<dyn Controller>,
    /// The step size that the error allows, whatever else shortens the step, and the most that it may be.
    pub planned: T,
    pub longest: T,
    pub recovery: Recovery,
    pub rounding: RoundingEvidence,
    pub guards: Guards<T>,
    pub panels: Panels<T>,
    /// What the formulas give, if there are any.
    pub survey: Option<Survey>,
    pub thresholds: Vec<Threshold>,
    pub safeguards: Safeguards<T>,
    /// The declared breakpoints that lie ahead, the nearest last.
    pub declared: Vec<T>,
    /// The order of the breakpoint at the present, if there is one.
    pub breakpoint: Option<u32>,
    /// The sign of the determinant that fixes derivatives and algebraic unknowns.
    pub orientation: Option<bool>,
    /// The reason to give if no step leaves a singular start.
    pub start_failure: Option<Error>,
    pub edges: Edges<T>,
    /// Events since the last step of some length.
    pub restarts: usize,
    /// Rejected trials on which the rounding of the time mattered.
    pub noisy_trials: u32,
    pub finished: bool,
}

impl<T: Real> Run<T> {
    #[inline(never)]
    pub fn new(
        system: Causal<T>,
        (method, controller): (Box<dyn StepMethod<T>>, Box<dyn Controller>),
        request: Request<T>,
        mesh: Option<&Mesh<T>>,
        watch: Watch,
    ) -> Result<Box<Self>> {
        let (origin, properties) = (system.interval().start, method.properties());
        let admit = |feature: Feature| match properties.features.contains(&feature) {
            true => Ok(()),
            false => Err(feature.refusal(&method.claim())),
        };
        system.terms().iter().map(feature_of).try_for_each(admit)?;
        let mut equations = StageEquations::new(system, properties.points, &request, watch)?;
        equations.timeline.bound_histories(&equations.system, properties.points);
        // An argument that starts on a breakpoint belongs to the side that it moves to.
        let horizon = origin + equations.timeline.length().times_power_of_two(-6);
        while let Some(Crossing::Now { read: [term, slot], upward: false }) =
            equations.next_crossing(horizon, 2)
        {
            equations.terms.reads[term][slot].cross(&equations.timeline.breakpoints, false);
        }
        let start = initial_point(&mut equations);
        let Start { mut point, structure, singular, start_failure } =
            equations.timeline.uninterrupted().and(start).map_err(|error| error.with_time(origin))?;
        equations.is_local = structure.is_local();
        let features = [
            (Feature::IntegralEquation, !(structure.is_local() && equations.continuous.contains(&true))),
            (Feature::SingularStart, singular),
            (Feature::SingularMass, equations.singular_mass),
            (Feature::Constraint, equations.continuous.contains(&false)),
        ];
        features.into_iter().filter(|entry| entry.1).try_for_each(|entry| admit(entry.0))?;
        let mut guards = Guards::new(request.working(), properties.points);
        if singular {
            equations.begin_instant(T::zero());
            equations.set_line(&point.x, &point.dx);
        }
        let is_plain = !(equations.continuous.contains(&false) || equations.has_memory());
        guards.take_present(&equations, point.values_known || is_plain);
        if structure.first_kind {
            equations.sharpen_integrals(&request)?;
        }
        if request.check.as_ref().is_some_and(|check| check.perturbed) {
            // A value of few bits was not rounded.
            let rounded = |x: &&mut T| T::from_estimate(f64::from(x.to_f64() as f32)) != **x;
            point.x.iter_mut().filter(rounded).for_each(|x| *x += ulps::<T>(1) * *x);
        }
        equations.timeline.solution.jump_to(&point.x)?;
        let mut declared: Vec<T> = equations.system.declared_breakpoints().to_vec();
        declared.retain(|&time| origin < time && time < equations.timeline.interval.end);
        crate::numerics::sort_by(&mut declared, |a, b| b.partial_cmp(a).unwrap_or(std::cmp::Ordering::Equal));
        declared.dedup();
        let span = equations.timeline.length();
        let survey = Survey::new(&equations.system);
        let longest = request.check.as_ref().filter(|_| survey.is_none()).map_or(span, |check| {
            span * T::count(properties.points) / T::count(samples(&equations.system, check.round))
        });
        Ok(Box::new(Self {
            basis: RadauBasis::shared(properties.points)?,
            slopes: Slopes::default(),
            safeguards: Safeguards::new(&equations.system, &request),
            scales: Scales::new(&request, &point.x, &equations, properties.order),
            planned: first_length(&point, span, request.absolute, properties.order),
            mesh: mesh.map(|mesh| mesh.points().to_vec()),
            recovery: Recovery::default(),
            rounding: RoundingEvidence::default(),
            panels: Panels::default(),
            thresholds: equations
                .system
                .formulas()
                .filter(|_| mesh.is_none())
                .map(thresholds)
                .unwrap_or_default(),
            survey,
            left: point,
            breakpoint: Some(0),
            orientation: None,
            edges: Edges::new(&equations.system),
            restarts: 0,
            noisy_trials: 0,
            finished: false,
            equations,
            structure,
            singular,
            method,
            properties,
            request,
            controller,
            longest,
            guards,
            declared,
            start_failure,
        }))
    }

    pub fn diagnosis(&self) -> Diagnosis<T> {
        let (continuous, left) = (&self.equations.continuous, &self.left);
        let algebraic: Vec<usize> = (0..continuous.len()).filter(|&j| !continuous[j]).collect();
        Diagnosis {
            constraints: continuous.len() - self.structure.rank,
            first_kind: self.structure.first_kind,
            fractional: !self.structure.fractional.is_empty(),
            singular_start: self.singular,
            values: self.equations.timeline.solution.mesh_value(0).to_vec(),
            derivatives: (left.slopes_known
                && algebraic.is_empty()
                && self.equations.timeline.solution.steps() == 0)
                .then(|| left.dx.to_vec()),
            algebraic,
        }
    }
}

fn feature_of<T: Real>(term: &Term<T>) -> Feature {
    match term {
        Term::Delay(delay) if delay.is_state_dependent() => Feature::StateDependentDelay,
        Term::Delay(_) => Feature::Delay,
        Term::Integral(_) => Feature::Integral,
        Term::Functional(_) => Feature::Functional,
    }
}

/// The fewest points that may span the interval under a promise. No two rounds share them.
fn samples<T: Real>(system: &Causal<T>, round: usize) -> usize {
    let affordable = |term: &Term<T>| match term {
        Term::Delay(_) => SAMPLES,
        Term::Integral(_) => SAMPLES_WITH_INTEGRALS,
        Term::Functional(_) => FEWEST_SAMPLES,
    };
    let by_size = (SAMPLED_VALUES / system.dimension()).clamp(FEWEST_SAMPLES, SAMPLES);
    system.terms().iter().map(affordable).fold(by_size, usize::min) * (10 + 3 * (round % 3)) / 10 + 7 * round
}

/// A part of the time in which an unknown changes by its own size.
fn first_length<T: Real>(start: &Point<T>, interval: T, absolute: T, order: usize) -> T {
    let (part, overall) = (T::count(order) / T::int(24), largest(&start.x));
    let time_scale = |(&x, &dx): (&T, &T)| match x.is_zero() || !start.slopes_known {
        false => (x.abs() + absolute) / dx.abs() * part,
        // Another unknown's size may be in other units, so it counts for little.
        true => larger(overall / dx.abs() * part, interval.times_power_of_two(-2)),
    };
    let moving = start.x.iter().zip(&start.dx).filter(|pair| !(pair.1.is_zero() || overall.is_zero()));
    moving.map(time_scale).fold(interval, T::min).max(interval.times_power_of_two(-24))
}
