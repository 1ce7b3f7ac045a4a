//! A drawn case as a causal system: its equations minus their values at the solution.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use hereditas::Result;
use hereditas::problem::causal::{self, State};
use hereditas_methods::prelude::Source::{Derivative, Value};
use hereditas_methods::prelude::*;

use crate::draw::{Case, Far, Law, Memory, Milli, Read, Row, Term};
use crate::truth::{Truth, argument};

/// The unscaled unknowns, their derivatives, and the sum of each equation's terms.
#[derive(Clone)]
struct Point<T> {
    x: Vec<T>,
    dx: Vec<T>,
    terms: Vec<T>,
}

pub struct Model<T> {
    case: Case,
    truth: Truth<T>,
    start: T,
    scales: Vec<T>,
    /// The solution at recent times, since each is asked for in every iteration.
    recent: Mutex<HashMap<u64, (T, Point<T>)>>,
}

impl GenericProblem for Case {
    type In<T: Real> = Causal<T>;

    fn build<T: Real>(&self) -> Result<Causal<T>> {
        Ok(Model::new(self).system())
    }
}

impl<T: Real> Model<T> {
    pub fn new(case: &Case) -> Arc<Self> {
        let scales = case.rows.iter().map(|row| T::int(10).powi(row.scale)).collect();
        Arc::new(Self {
            case: case.clone(),
            truth: Truth::new(case),
            start: case.start.get(),
            scales,
            recent: Mutex::default(),
        })
    }

    pub fn exact(&self, unknown: usize, t: T) -> T {
        self.scales[unknown] * self.truth.value(unknown, t - self.start)
    }

    /// Where the solution ends.
    pub fn end(&self) -> T {
        self.start + self.case.length.get::<T>() * self.case.stop.map_or(T::one(), |stop| stop.get())
    }

    fn solution_at(&self, t: T) -> Point<T> {
        let mut recent = self.recent.lock().unwrap();
        let key = t.to_f64().to_bits();
        if let Some((_, point)) = recent.get(&key).filter(|known| known.0 == t) {
            return point.clone();
        }
        let (u, unknowns) = (t - self.start, 0..self.case.rows.len());
        let x: Vec<T> = unknowns.clone().map(|k| self.truth.value(k, u)).collect();
        let part = |term: &Term| term.factor.get::<T>() * self.truth.term(term, u, x[term.unknown]);
        let sum = |terms: &[Term]| terms.iter().map(part).sum();
        let point = Point {
            dx: unknowns.map(|k| self.truth.derivative(k, u)).collect(),
            terms: self.case.rows.iter().map(|row| sum(&row.terms)).collect(),
            x,
        };
        if recent.len() > 4096 {
            recent.clear();
        }
        recent.insert(key, (t, point.clone()));
        point
    }

    /// One equation without its forcing. The terms of an unforced one are its delayed values.
    fn law(&self, k: usize, u: T, at: &Point<T>, is_on: bool) -> T {
        let (x, dx) = (at.x[k], at.dx[k]);
        at.terms[k]
            + match self.case.rows[k].law {
                Law::Differential { rate, hidden } => {
                    let hidden = hidden.map_or(T::zero(), |(j, factor)| factor.get::<T>() * at.dx[j]);
                    dx + hidden + T::int(rate) * x + x * x * x + if is_on { x / T::int(2) } else { T::zero() }
                }
                Law::Implicit => real!(dx + dx * dx * dx / 4 + x),
                Law::Algebraic => x + x * x * x,
                Law::FirstKind => T::zero(),
                Law::Position => dx - at.x[k + 1],
                Law::Velocity { drag, spring } => {
                    let y = at.x[k - 1];
                    let cubic = if spring < 0 { y * y * y } else { T::zero() };
                    dx + drag.map_or(T::zero(), |drag| drag.get::<T>() * x / u) + T::int(spring) * y - cubic
                }
                Law::Echo { .. } => dx + x,
                Law::NeutralEcho { .. } => dx,
                Law::Crossing { level } => dx - if is_on { T::int(3) * level.get::<T>() - x } else { x },
            }
    }

    /// The terms of an equation, those of an unforced one included.
    fn terms(&self, unknown: usize) -> Vec<Term> {
        let delay = |gain: Milli, lag, read| Term {
            factor: Milli(-gain.0),
            memory: Memory::Constant(lag),
            unknown,
            read,
        };
        match self.case.rows[unknown].law {
            Law::Echo { gain, lag } => vec![delay(gain, lag, Read::Value)],
            Law::NeutralEcho { gain, neutral, lag } => {
                vec![delay(gain, lag, Read::Value), delay(neutral, lag, Read::Derivative)]
            }
            _ => self.case.rows[unknown].terms.clone(),
        }
    }

    /// The level at which an equation switches.
    fn level(&self, unknown: usize) -> Option<T> {
        match &self.case.rows[unknown] {
            Row { law: Law::Crossing { level }, .. } => Some(level.get()),
            row => row.has_switch.then(|| row.wave.level.get()),
        }
    }

    fn residual(&self, at: &State<'_, T>, factors: &[Vec<T>], f: &mut [T]) {
        let (u, exact, mut m, mut on) =
            (at.t - self.start, self.solution_at(at.t), at.m.iter(), at.on.iter());
        let unscaled = |values: &[T]| values.iter().zip(&self.scales).map(|(&x, &scale)| x / scale).collect();
        let terms =
            factors.iter().map(|row| row.iter().zip(&mut m).map(|(&factor, &m)| factor * m).sum()).collect();
        let here = Point { x: unscaled(at.x), dx: unscaled(at.dx), terms };
        for (k, row) in self.case.rows.iter().enumerate() {
            let is_on = self.level(k).is_some() && *on.next().unwrap();
            f[k] = self.law(k, u, &here, is_on);
            if row.law.is_forced() && row.law != Law::Position {
                f[k] -= self.law(k, u, &exact, is_on);
            }
            if let Some((j, factor)) = row.coupling {
                f[k] += factor.get::<T>() * (here.x[j] - exact.x[j]).sin();
            }
        }
        if let Some((i, j)) = self.case.mixed {
            (f[i], f[j]) = real!((f[i] + f[j] / (1 + u), (1 + u / 2) * f[i] - 2 * f[j]));
        }
    }

    fn memory(&self, term: Term) -> causal::Term<T> {
        let (start, k, scale) = (self.start, term.unknown, self.scales[term.unknown]);
        let source = [if term.read == Read::Derivative { Derivative(k) } else { Value(k) }];
        let then = move |t: T, x: T| t - ((t - start) - argument(term.memory, t - start, x).unwrap());
        let read = move |x: T| if term.read == Read::Square { x * x / scale } else { x };
        let plain = Integral::new(source, move |_, _, x: &[T]| read(x[0]));
        match term.memory {
            Memory::StateDependent(_) => {
                Delay::state_dependent(source, move |at| then(at.t, at.x[k] / scale)).into()
            }
            Memory::Constant(_) | Memory::Proportional(_) | Memory::Vanishing(_) => {
                Delay::at(source, move |t| then(t, T::zero())).into()
            }
            Memory::Fading { decay, frequency } => {
                let kernel = move |lag: T| (T::int(-decay) * lag).exp() * (T::int(frequency) * lag).cos();
                Integral::new(source, move |t, s, x| kernel(t - s) * read(x[0])).into()
            }
            Memory::Window(lag) => plain.between(move |t| (t - lag.get(), t)).into(),
            Memory::Tail(fraction) => {
                plain.between(move |t| (start + (t - start) * fraction.get(), t)).into()
            }
            Memory::Power(power) => plain.times(Singularity::Power(power.get())).into(),
            Memory::Log => plain.times(Singularity::PowerLog(T::zero())).into(),
            Memory::Kinked(lag) => {
                let lag: T = lag.get();
                Integral::new(source, move |t, s, x| (lag - (t - s)).max(T::zero()) * x[0]).into()
            }
        }
    }

    fn system(self: Arc<Self>) -> Causal<T> {
        let (case, start) = (&self.case, self.start);
        let mut system = Causal::new(start..start + case.length.get(), case.rows.len());
        let mut factors = Vec::new();
        for k in 0..case.rows.len() {
            let (terms, scale) = (self.terms(k), self.scales[k]);
            factors
                .push(terms.iter().map(|term| term.factor.get::<T>() / self.scales[term.unknown]).collect());
            system = terms.into_iter().fold(system, |system, term| system.term(self.memory(term)));
            if let Some(level) = self.level(k) {
                system = system.switch(false, move |at| at.x[k] / scale - level);
            }
            system = self.clone().with_data(system, k);
        }
        if case.stop.is_some() {
            let (model, end) = (self.clone(), self.end());
            system =
                system.stop_when(move |at| (at.x[0] - model.exact(0, at.t)) / model.scales[0] + (at.t - end));
        }
        system.equations(move |at, f| self.residual(at, &factors, f))
    }

    /// Adds the history and the condition of one unknown.
    fn with_data(self: Arc<Self>, mut system: Causal<T>, k: usize) -> Causal<T> {
        let (law, start, scale) = (self.case.rows[k].law, self.start, self.scales[k]);
        if self.case.far.is_none() {
            let (model, other, size) =
                (self.clone(), self.clone(), if law.is_forced() { scale } else { T::zero() });
            system = system
                .history(k, move |t| size * model.truth.value(k, t - start))
                .history(Source::Derivative(k), move |t| size * other.truth.derivative(k, t - start));
        }
        let is_singular =
            matches!(self.case.rows.get(1).map(|row| row.law), Some(Law::Velocity { drag: Some(_), .. }));
        match (law, self.case.far) {
            (Law::Algebraic | Law::FirstKind, _) => system,
            (Law::Position, Some(_)) if is_singular => system,
            (Law::Velocity { .. }, Some(far)) => {
                let (end, scales) = (self.end(), [self.scales[0], scale]);
                let reads =
                    [(Value(0), end), (Value(1), end), (Value(0), real!(start + (end - start) * 0.37))];
                let combine = move |x: &[T]| {
                    let (y, v, inner) = (x[0] / scales[0], x[1] / scales[1], x[2] / scales[0]);
                    match far {
                        Far::Value => y,
                        Far::Robin => y + v,
                        Far::Cubic => y + y * y * y,
                        Far::ThreePoint => real!(y + inner / 4),
                    }
                };
                let value = combine(&reads.map(|(source, t)| self.exact(source.unknown(), t)));
                system.condition(reads, move |x| combine(x) - value)
            }
            _ => system.initial(k, self.exact(k, start)),
        }
    }
}
