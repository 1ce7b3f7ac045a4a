//! Where else the equations at an instant may hold, by interval bounds over the whole line.
//!
//! The search only proposes places. Newton's method decides whether there is a solution.

use std::collections::{BTreeMap, VecDeque};

use crate::formula::graph::Node;
use crate::formula::{Formulas, Input, Interval, Parameters, Tape};
use crate::problem::Causal;
use crate::problem::causal::State;
use crate::scalar::Real;

/// The most unknowns that are searched for together.
const MAX_COUPLED: usize = 4;
/// Equations are put in order in at most so many passes. What is left counts as coupled.
const MAX_PASSES: usize = 16;
/// The most boxes that are bounded for one group, and the most places that it proposes.
const MAX_BOXES: usize = 4096;
const MAX_SEEDS: usize = 12;

/// The line is halved evenly in the logarithm. The sizes here are binary logarithms.
struct Axis {
    /// The magnitude below which it is halved evenly in the value.
    least: f64,
    most: f64,
    /// The relative width of the smallest box.
    finest: f64,
}

const ALONE: Axis = Axis { least: -100.0, most: 100.0, finest: -24.0 };
/// Each unknown multiplies the boxes, so several get less range.
const COUPLED: Axis = Axis { least: -6.0, most: 40.0, finest: -6.0 };

impl Axis {
    fn value(&self, position: f64) -> f64 {
        (position.abs().exp2() - 1.0).copysign(position) * self.least.exp2()
    }

    fn position(&self, value: f64) -> f64 {
        (value.abs() / self.least.exp2() + 1.0).log2().copysign(value)
    }

    fn interval(&self, [from, to]: [f64; 2]) -> Interval {
        Interval::new(self.value(from), self.value(to))
    }

    /// Lopsided, so that no round number is the end of a box.
    fn whole(&self) -> [f64; 2] {
        [self.least - self.most, self.most - self.least + 0.0137]
    }
}

/// Values for some of the `free` inputs near which the formulas of `system` may hold, other than `at`
/// if that `is_solved`. Only those inputs vary that are marked as being without a guess.
pub fn seeds<T: Real>(
    system: &Causal<T>,
    at: &State<'_, T>,
    free: BTreeMap<Input, bool>,
    is_solved: bool,
) -> Vec<Vec<(Input, f64)>> {
    let at = &|input| {
        Interval::point(match input {
            Input::Value(j) => at.x[j],
            Input::Derivative(j) => at.dx[j],
            Input::Memory(output) => at.m[output],
            _ => at.t,
        })
    };
    let parameters = system.parameters().map(|&value| Interval::point(value));
    system
        .formulas()
        .map(|formulas| RootSearch { formulas, parameters, at, free, is_solved }.seeds())
        .unwrap_or_default()
}

struct RootSearch<'a> {
    formulas: &'a Formulas,
    parameters: Parameters<Interval>,
    /// The inputs at the instant.
    at: &'a dyn Fn(Input) -> Interval,
    /// The inputs that are solved for, and whether each is without a guess.
    free: BTreeMap<Input, bool>,
    /// Whether the instant solves the equations.
    is_solved: bool,
}

/// Equations, and as many inputs that they determine once the others are known.
type Group = (Vec<usize>, Vec<Input>);

impl RootSearch<'_> {
    /// Other values for some of the inputs, near which the equations may hold.
    fn seeds(&self) -> Vec<Vec<(Input, f64)>> {
        let mut groups = self.groups();
        groups.retain(|group| group.1.len() <= MAX_COUPLED && group.1.iter().all(|input| self.free[input]));
        self.drop_monotone(&mut groups);
        if groups.is_empty() {
            return Vec::new();
        }
        let (mut graph, roots) = self.formulas.residuals().thaw();
        let mut seeds = Vec::new();
        for (rows, inputs) in groups {
            let tape = graph.tape(&rows.iter().map(|&row| roots[row]).collect::<Vec<_>>());
            seeds.extend(
                self.search(&tape, &inputs)
                    .into_iter()
                    .map(|seed| inputs.iter().copied().zip(seed).collect()),
            );
        }
        seeds
    }

    fn groups(&self) -> Vec<Group> {
        let free = |inputs: &Vec<Input>| {
            inputs.iter().copied().filter(|input| self.free.contains_key(input)).collect()
        };
        let mut rows: Vec<(usize, Vec<Input>)> =
            self.formulas.sparsity().iter().map(free).enumerate().collect();
        let mut groups: Vec<Group> = Vec::new();
        for _ in 0..MAX_PASSES {
            // An equation with one input left comes first, and an input that is left in one equation comes last.
            let (mut counts, mut taken) = (BTreeMap::new(), BTreeMap::new());
            rows.iter().flat_map(|row| &row.1).for_each(|&input| *counts.entry(input).or_insert(0) += 1);
            rows.retain(|(row, inputs)| {
                let mut own = inputs.iter().filter(|input| inputs.len() == 1 || counts[*input] == 1);
                match (own.next(), own.next()) {
                    (Some(&input), None) => *taken.entry(input).or_insert(*row) != *row,
                    _ => !inputs.is_empty(),
                }
            });
            if taken.is_empty() {
                break;
            }
            rows.iter_mut().for_each(|row| row.1.retain(|input| !taken.contains_key(input)));
            groups.extend(taken.into_iter().map(|(input, row)| (vec![row], vec![input])));
        }
        let mut coupled: Vec<Group> = Vec::new();
        for (row, inputs) in rows {
            let joined = coupled
                .extract_if(.., |other| inputs.iter().any(|input| other.1.binary_search(input).is_ok()));
            let mut group = joined.fold((vec![row], inputs.clone()), |all, other| {
                ([all.0, other.0].concat(), [all.1, other.1].concat())
            });
            group.1.sort_unstable();
            group.1.dedup();
            coupled.push(group);
        }
        groups.extend(coupled.into_iter().filter(|group| group.0.len() == group.1.len()));
        groups
    }

    /// Drops the single equations that rise or fall over the whole line, as most do, and the
    /// coupled ones that are linear.
    fn drop_monotone(&self, groups: &mut Vec<Group>) {
        let Some((places, tape)) = self.formulas.jacobian().filter(|_| self.is_solved) else { return };
        let input = |input| {
            if self.free.contains_key(&input) { ALONE.interval(ALONE.whole()) } else { (self.at)(input) }
        };
        let slopes: BTreeMap<_, _> = places.iter().zip(tape.enclose(&input, &[], &self.parameters)).collect();
        let switched: Vec<Input> = self.formulas.switches().iter().flat_map(Tape::inputs).flatten().collect();
        groups.retain(|(rows, inputs)| {
            let is_plain = |slope: &Interval| match rows.len() {
                1 => slope.is_defined() && !slope.contains(0.0),
                _ => {
                    slope.upper() - slope.lower() <= COUPLED.finest.exp2() * slope.upper().abs()
                        && slope.upper().is_finite()
                }
            };
            let mut entries = rows.iter().flat_map(|&row| inputs.iter().map(move |&input| (row, input)));
            !entries.all(|place| !switched.contains(&place.1) && slopes.get(&place).is_none_or(is_plain))
        });
    }

    /// The middles of some boxes in which no output of `tape` is seen to be nonzero.
    fn search(&self, tape: &Tape, inputs: &[Input]) -> Vec<Vec<f64>> {
        let axis = if inputs.len() == 1 { &ALONE } else { &COUPLED };
        let bounds = |tape: &Tape, sides: &[[f64; 2]]| {
            let side =
                |input| inputs.iter().position(|&own| own == input).map(|index| axis.interval(sides[index]));
            tape.enclose(&|input| side(input).unwrap_or_else(|| (self.at)(input)), &[], &self.parameters)
        };
        let is_smooth = inputs.len() == 1 && !tape.has_node(&|_, node| matches!(node, Node::Held { .. }));
        let slope = is_smooth.then(|| tape.derivative(inputs[0]).ok()).flatten();
        let known: Vec<f64> = inputs.iter().map(|&input| axis.position((self.at)(input).lower())).collect();
        let is_empty = |sides: &[[f64; 2]], width: f64| {
            let values = bounds(tape, sides);
            let corners = || {
                [0, 1].map(|end| bounds(tape, &sides.iter().map(|side| [side[end]; 2]).collect::<Vec<_>>()))
            };
            let is_lost =
                |value: &Interval| !(value.is_defined() && (value.upper() - value.lower()).is_finite());
            if values.iter().any(|value| !value.contains(0.0)) {
                return true;
            }
            if values.iter().any(is_lost) {
                // Beyond the domain or the range, no narrower box would tell more.
                return width <= 1.0 && corners().iter().all(|corner| corner.iter().any(is_lost));
            }
            let is_monotone = slope
                .as_ref()
                .map(|slope| bounds(slope, sides)[0])
                .is_some_and(|slope| slope.is_defined() && !slope.contains(0.0));
            is_monotone
                && (self.is_solved && (sides[0][0]..=sides[0][1]).contains(&known[0]) || {
                    let [first, last] = corners().map(|corner| corner[0]);
                    first.lower().min(last.lower()) > 0.0 || first.upper().max(last.upper()) < 0.0
                })
        };
        let width = |side: &[f64; 2]| side[1] - side[0];
        let (mut open, mut left) = (VecDeque::from([vec![axis.whole(); inputs.len()]]), Vec::new());
        for _ in 0..MAX_BOXES * inputs.len() {
            let Some(sides) = open.pop_front() else { break };
            let widest = (0..sides.len())
                .fold(0, |best, k| if width(&sides[k]) > width(&sides[best]) { k } else { best });
            let [from, to] = sides[widest];
            if is_empty(&sides, to - from) {
                continue;
            }
            if to - from <= axis.finest.exp2() {
                left.push(sides);
                continue;
            }
            for half in [[from, from.midpoint(to)], [from.midpoint(to), to]] {
                open.push_back([&sides[..widest], &[half], &sides[widest + 1..]].concat());
            }
        }
        left.extend(open);
        // Ordinary magnitudes first, and one place for each cluster of boxes.
        let oddness =
            |sides: &Vec<[f64; 2]>| sides.iter().map(|side| (side[0].abs() + axis.least).abs()).sum::<f64>();
        left.sort_by(|a, b| oddness(a).total_cmp(&oddness(b)));
        let mut places = Vec::from_iter(self.is_solved.then_some(known));
        for sides in left {
            let is_near = |place: &Vec<f64>| {
                sides.iter().zip(place).all(|(side, place)| (side[0] - place).abs() <= 4.0 * width(side))
            };
            if places.len() <= MAX_SEEDS && !places.iter().any(is_near) {
                places.push(sides.iter().map(|side| side[0].midpoint(side[1])).collect());
            }
        }
        let values = |place: Vec<f64>| place.into_iter().map(|position| axis.value(position)).collect();
        places.into_iter().skip(usize::from(self.is_solved)).map(values).collect()
    }
}

/// The places where a function of one variable changes sign, as far as a few points in each binade show.
pub(super) fn sign_changes(function: &dyn Fn(f64) -> f64) -> Vec<f64> {
    const POINTS: usize = 1024;
    let [from, to] = COUPLED.whole();
    let point = |k: usize| COUPLED.value(from + (to - from) * k as f64 / POINTS as f64);
    let values: Vec<f64> = (0..=POINTS).map(|k| function(point(k))).collect();
    let changes = (0..POINTS).filter(|&k| values[k].signum() * values[k + 1].signum() < 0.0);
    changes.map(|k| point(k).midpoint(point(k + 1))).take(MAX_SEEDS).collect()
}
