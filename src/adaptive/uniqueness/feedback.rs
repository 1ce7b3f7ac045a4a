//! Whether an infinite slope feeds a small departure back on itself, so that it can grow from nothing.
//!
//! A departure on a very short time moves derivatives far more than values, and those far more than
//! integrals. The equations are differenced in each of these, and the parts are weighted by that rate.

use crate::equations::StageEquations;
use crate::memory::terms::time_slack;
use crate::numerics::magnitude::{largest, ulps};
use crate::numerics::{Echelon, Lu, SparseRow};
use crate::prelude::*;
use crate::problem::causal::{State, Switch, Term};

/// Slopes that steer are differenced over so many halvings of an unknown.
const ORDINARY: i32 = 13;
/// The rate of a departure, in bits over that of the interval: above any stiffness, unless
/// derivatives cancel between equations and their rounding would hide the values.
const RATE: i32 = 40;
const RATE_WITH_CANCELLATION: i32 = 12;
/// Towards an infinite slope, each change of the differences exceeds the last by this factor or
/// more. A logarithm, which leaves solutions unique, has the factor 1.
const GROWTH: f64 = 1.1;
/// A smaller change of a difference, in bits below it, may be rounding.
const SIGNIFICANT: i32 = 12;
/// The lags at which a kernel is looked at, in halvings of the interval, until it is not zero.
const LAGS: [i32; 3] = [20, 10, 4];
/// The sides to which other unknowns depart are settled in so many rounds.
const ROUNDS: usize = 3;

/// The differences of all equations by one unknown.
#[derive(Clone)]
struct Column<T> {
    /// Through its derivative, a weakly singular integral of that, its value, and an integral of that.
    parts: [Vec<T>; 4],
}

const SLOPE: usize = 0;
const FRACTIONAL: usize = 1;
const VALUE: usize = 2;
const INTEGRAL: usize = 3;

impl<T: Real> Column<T> {
    /// The difference of one equation in a departure at the rate `2^rate`.
    fn entry(&self, row: usize, rate: i32) -> T {
        let weights = [rate, rate / 2, 0, -rate];
        self.parts.iter().zip(weights).map(|(part, weight)| part[row].times_power_of_two(weight)).sum()
    }
}

/// What one equation is made of, as seen from one unknown.
pub(super) struct Row<T> {
    pub has_slopes: bool,
    pub has_own_slope: bool,
    /// The magnitude of its terms, and of its difference by the unknown.
    pub size: T,
    pub slope: T,
    /// What the rounding of the unknown does to it, under a root.
    pub noise: T,
}

/// The equations near the state at an evaluated stage.
pub(super) struct Probe<'a, T: Real> {
    equations: &'a StageEquations<T>,
    at: State<'a, T>,
    typical: &'a [T],
    base: Vec<T>,
}

impl<'a, T: Real> Probe<'a, T> {
    pub fn new(equations: &'a StageEquations<T>, stage: usize, typical: &'a [T]) -> Self {
        let (at, mut base) = (equations.states.at(stage), vec![T::zero(); typical.len()]);
        equations.system.residual_at(&at, &mut base);
        Self { equations, at, typical, base }
    }

    pub fn state(&self) -> &State<'a, T> {
        &self.at
    }

    pub fn residual(&self, row: usize) -> T {
        self.base[row]
    }

    /// Whether what reads the time `argument(t)` reads the present, here or where the trial starts.
    fn reads_present(&self, argument: &dyn Fn(T) -> T) -> bool {
        [self.at.t, self.equations.timeline.now()].into_iter().any(|t| t - argument(t) <= time_slack(t, t))
    }

    /// The changes of an integral's kernel near `s = t` if one `source` moves by `step`, with the sign of its weight.
    fn kernel_change(&self, integral: &Integral<T>, source: Source, step: T) -> Vec<T> {
        let (at, mut change) = (&self.at, vec![T::zero(); integral.outputs()]);
        let value =
            |source: Source| if let Source::Value(j) = source { at.x[j] } else { at.dx[source.unknown()] };
        let limits = |t: T| integral.limits(t).unwrap_or((t, t));
        let is_reversed = limits(at.t).1 < limits(at.t).0;
        if !integral.sources().contains(&source) || !self.reads_present(&|t| limits(t).0.max(limits(t).1)) {
            return change;
        }
        let is_negative = is_reversed != matches!(integral.singularity(), Some(Singularity::PowerLog(_)));
        for halvings in LAGS {
            // The point stays, as the unknowns are those there.
            let lag = [self.equations.timeline.length().times_power_of_two(-halvings)];
            let [before, after] = [T::zero(), step].map(|step| {
                let moved = |&own: &Source| if own == source { value(own) + step } else { value(own) };
                let (inputs, mut out) =
                    (integral.sources().iter().map(moved).collect::<Vec<_>>(), change.clone());
                integral.kernel(&Samples::new(at.t + lag[0], &[at.t], &inputs, 1).with_lags(&lag), &mut out);
                out
            });
            for ((change, before), after) in
                change.iter_mut().zip(before).zip(after).filter(|entry| entry.0.0.is_zero())
            {
                *change = if is_negative { before - after } else { after - before };
            }
            if !change.iter().any(T::is_zero) {
                break;
            }
        }
        change
    }

    /// The differences by unknown `j` over so many `halvings` of it, to one `side`, unless the equations have no value there.
    fn column(&self, j: usize, side: T, halvings: i32) -> Option<Column<T>> {
        let (at, StageEquations { system, terms, timeline, .. }) = (&self.at, self.equations);
        let size = if at.x[j].is_zero() { self.typical[j] } else { at.x[j].abs() };
        let (step, length) =
            ((at.x[j] + side * size.times_power_of_two(-halvings)) - at.x[j], timeline.length());
        let (mut x, mut dx, mut m) = (at.x.to_vec(), at.dx.to_vec(), [(); 4].map(|()| at.m.to_vec()));
        x[j] += step;
        dx[j] += if self.equations.continuous[j] { step / length } else { T::zero() };
        let moves = [(Source::Value(j), step), (Source::Derivative(j), step / length)];
        for (term, range) in system.terms().iter().zip(&terms.ranges) {
            for (is_slope, (source, step)) in [false, true].into_iter().zip(moves) {
                match term {
                    Term::Delay(delay) => {
                        let argument = |t: T| delay.argument(&State::new(t, at.x, at.dx, at.m, at.on));
                        let output = delay.sources().iter().position(|&own| own == source);
                        if let Some(output) = output.filter(|_| self.reads_present(&argument)) {
                            m[if is_slope { SLOPE } else { VALUE }][range.start + output] += step;
                        }
                    }
                    Term::Integral(integral) => {
                        let of_slope = if integral.singularity().is_some() { FRACTIONAL } else { VALUE };
                        let outputs = &mut m[if is_slope { of_slope } else { INTEGRAL }][range.clone()];
                        T::axpy(length, &self.kernel_change(integral, source, step), outputs);
                    }
                    Term::Functional(_) => {}
                }
            }
        }
        let parts = [SLOPE, FRACTIONAL, VALUE, INTEGRAL].map(|part| {
            let (x, dx) = (if part == VALUE { &x } else { at.x }, if part == SLOPE { &dx } else { at.dx });
            let mut moved = self.base.clone();
            if (x, dx, &*m[part]) != (at.x, at.dx, at.m) {
                // The switches follow the state here, as they would on a solution that left.
                let probe = State::new(at.t, x, dx, &m[part], at.on);
                let position = |(switch, &on): (&Switch<T>, &bool)| match switch.value(&probe) {
                    value if value == switch.value(at) => on,
                    value => value > T::zero(),
                };
                let on: Vec<bool> = system.switches().iter().zip(at.on).map(position).collect();
                system.residual_at(&State::new(at.t, x, dx, &m[part], &on), &mut moved);
            }
            moved.iter().zip(&self.base).map(|(&moved, &base)| (moved - base) / step).collect::<Vec<_>>()
        });
        parts.iter().flatten().all(T::is_finite).then_some(Column { parts })
    }

    /// The same to the other side, if that one has none.
    fn any_column(&self, j: usize, side: T, halvings: i32) -> Option<Column<T>> {
        self.column(j, side, halvings).or_else(|| self.column(j, -side, halvings))
    }

    /// The part of the differences that grows without bound as their step shrinks, if there is one.
    fn steep_part(&self, j: usize, side: T) -> Option<Column<T>> {
        let spacing = (T::BITS.min(f64::MANTISSA_DIGITS * 2) / 12) as i32;
        let columns: Vec<_> = (3..7).map(|k| self.column(j, side, k * spacing)).collect::<Option<_>>()?;
        let mut steep = columns[0].clone();
        for (part, entries) in steep.parts.iter_mut().enumerate() {
            for (row, entry) in entries.iter_mut().enumerate() {
                let [first, second, third] =
                    [0, 1, 2].map(|k| columns[k + 1].parts[part][row] - columns[k].parts[part][row]);
                let [early, late] = [second / first, third / second].map(|ratio| ratio.to_f64());
                let is_power = early > GROWTH && late > GROWTH && (early / late).log2().abs() < 0.5;
                let is_steep =
                    part >= VALUE && is_power && first.abs().times_power_of_two(SIGNIFICANT) > entry.abs();
                *entry = if is_steep { third } else { T::zero() };
            }
        }
        steep.parts.iter().flatten().any(|entry| !entry.is_zero()).then_some(steep)
    }

    /// The equations that have an infinite slope by unknown `j`.
    pub fn steep_rows(&self, j: usize) -> Vec<usize> {
        let parts: Vec<_> =
            [T::one(), -T::one()].into_iter().filter_map(|side| self.steep_part(j, side)).collect();
        (0..self.base.len()).filter(|&row| parts.iter().any(|part| !part.entry(row, 0).is_zero())).collect()
    }

    pub fn rows(&self, j: usize) -> Vec<Row<T>> {
        let columns: Vec<_> = (0..self.base.len()).map(|k| self.any_column(k, T::one(), ORDINARY)).collect();
        let rounded = self.any_column(j, T::one(), T::BITS as i32 - 4);
        let of = |column: &Option<Column<T>>, part: usize, row: usize| {
            column.as_ref().map_or_else(T::zero, |column| column.parts[part][row].abs())
        };
        let (at, length) = (&self.at, self.equations.timeline.length());
        let row = |row: usize| {
            let term = |(k, column): (usize, _)| {
                of(column, VALUE, row) * at.x[k].abs() + of(column, SLOPE, row) * length * at.dx[k].abs()
            };
            Row {
                has_slopes: columns.iter().any(|column| !of(column, SLOPE, row).is_zero()),
                has_own_slope: !of(&columns[j], SLOPE, row).is_zero(),
                size: columns.iter().enumerate().map(term).sum(),
                slope: of(&columns[j], VALUE, row) + of(&columns[j], FRACTIONAL, row),
                noise: of(&rounded, VALUE, row) * ulps::<T>(6) * at.x[j].abs(),
            }
        };
        (0..self.base.len()).map(row).collect()
    }

    fn rate(&self) -> i32 {
        if self.equations.singular_mass { RATE_WITH_CANCELLATION } else { RATE.min(T::BITS as i32) }
    }

    /// An equation whose infinite slope by unknown `j` drives the state away, to either side, from
    /// the edge that has this `gradient`.
    pub fn escape(&self, j: usize, gradient: &[(usize, T)]) -> Option<usize> {
        let own = gradient.iter().find(|entry| entry.0 == j)?.1;
        [T::one(), -T::one()].into_iter().find_map(|side| {
            let steep = self.steep_part(j, side)?;
            let gain = |rate| {
                let response = self.response(&steep, side, rate)?;
                let terms = || gradient.iter().map(|&(k, slope)| slope * response[k] / own);
                let total: T = terms().sum();
                (total.times_power_of_two(SIGNIFICANT) > terms().map(|term| term.abs()).sum())
                    .then_some(total)
            };
            // A gain that needs no time is that of a constraint with an isolated root.
            let is_delayed = gain(self.rate() - 4)? > gain(self.rate())?.times_power_of_two(1);
            (0..self.base.len()).find(|&row| is_delayed && !steep.entry(row, 0).is_zero())
        })
    }

    /// How the unknowns answer the `steep` part of a unit departure to one `side`, if they can
    /// within the domain of the equations.
    fn response(&self, steep: &Column<T>, side: T, rate: i32) -> Option<Vec<T>> {
        let n = self.base.len();
        let mut columns: Vec<_> =
            (0..n).map(|k| self.any_column(k, side, ORDINARY)).collect::<Option<_>>()?;
        let mut response = vec![T::zero(); n];
        for _ in 0..ROUNDS {
            let row = |row: usize| {
                let entries: Vec<T> = columns.iter().map(|column| column.entry(row, rate)).collect();
                SparseRow { right: -steep.entry(row, rate), ..SparseRow::dense(row, &entries) }
            };
            let mut echelon = Echelon::new((0..n).map(row).collect(), n, T::epsilon().sqrt());
            echelon.eliminate(&|k| Some(self.typical[k]));
            response.fill(T::zero());
            echelon.solve(&mut response);
            for (k, &change) in response.iter().enumerate().filter(|entry| !entry.1.is_zero()) {
                columns[k] = self.column(k, if change > T::zero() { side } else { -side }, ORDINARY)?;
            }
        }
        Some(response)
    }

    /// Whether the slopes of all equations by the value of unknown `j` tend to zero here.
    pub fn is_flat(&self, j: usize) -> bool {
        let size =
            |halvings| self.any_column(j, T::one(), halvings).map(|column| largest(&column.parts[VALUE]));
        size(ORDINARY / 2).zip(size(ORDINARY)).is_some_and(|(far, near)| near.times_power_of_two(2) < far)
    }

    /// Whether memory outweighs the values of the `resting` unknowns once these are small enough, and
    /// pulls the other way, as in `y^2 = ∫ y`. A departure of the right size then balances the two.
    pub fn is_outweighed(&self, resting: &[usize]) -> bool {
        let (n, fine) = (self.base.len(), T::BITS as i32 * 3 / 4);
        let orientation = |side: T, halvings: i32, rate: i32| {
            let mut lu = Lu::new(n).ok()?;
            for k in 0..n {
                let column =
                    self.any_column(k, side, if resting.contains(&k) { halvings } else { ORDINARY })?;
                (0..n).for_each(|row| lu.matrix_mut()[row * n + k] = column.entry(row, rate));
            }
            lu.factor().ok().map(|()| lu.determinant_is_positive())
        };
        let rate = fine / 2;
        [T::one(), -T::one()].into_iter().any(|side| {
            orientation(side, rate / 4, rate)
                .zip(orientation(side, fine, rate))
                .is_some_and(|(large, small)| large != small)
        })
    }
}
