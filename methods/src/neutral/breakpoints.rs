//! The times at which delays pass on a lack of smoothness.
//!
//! The solution is rough at the start and at declared breakpoints, and again wherever a delayed
//! argument reaches such a time. Arguments that depend on time alone are found before solving, by
//! calling `f` and `g` with a past that only takes notes.

use std::cell::RefCell;

use hereditas::Result;
use hereditas::prelude::*;
use hereditas::problem::causal::State;

use super::path::{Point, rounding};

/// Several delays can give a number of breakpoints that grows exponentially.
const MAX_BREAKPOINTS: usize = 4096;

/// The mesh with `times` on it. Unlike [`Mesh::including`], it allows for the drift of a sum of
/// delays: on a sliver of a step, the two sides of a jump could not be told apart.
pub(super) fn with_breakpoints<T: Real>(mesh: &Mesh<T>, times: &[T]) -> Result<Mesh<T>> {
    let (mut points, interval, fuzz) = (mesh.points().to_vec(), mesh.interval(), rounding(mesh));
    for &t in times.iter().filter(|&&t| interval.start + fuzz < t && t < interval.end - fuzz) {
        let near = [t - fuzz, t + fuzz].map(|limit| points.partition_point(|&point| point < limit));
        points.splice(near[0]..near[1], [t]);
    }
    Mesh::from_points(points)
}

/// One read of the past.
#[derive(Clone, Copy)]
struct Read<T> {
    time: T,
    /// Whether it reads `y` or integrates, so that what it passes on is one derivative smoother.
    smooths: bool,
}

struct Notes<'a, T> {
    point: &'a Point<T>,
    reads: RefCell<Vec<Read<T>>>,
    integrals: T,
}

impl<T: Real> Past<T> for Notes<'_, T> {
    fn value(&self, unknown: usize, time: T) -> T {
        self.reads.borrow_mut().push(Read { time, smooths: unknown < self.point.y.len() });
        self.point.y.get(unknown).or(self.point.w.get(unknown)).copied().unwrap_or_default()
    }

    fn derivative(&self, unknown: usize, time: T) -> T {
        self.reads.borrow_mut().push(Read { time, smooths: false });
        self.point.w.get(unknown).copied().unwrap_or_default()
    }

    fn integral(&self, from: T, to: T, _: &dyn Fn(T) -> T) -> T {
        self.reads.borrow_mut().extend([from, to].map(|time| Read { time, smooths: true }));
        self.integrals
    }
}

pub(super) struct Probe<'a, T> {
    problem: &'a dyn NeutralProblem<T>,
    /// Two states, to tell the arguments that depend on the state.
    points: [Point<T>; 2],
}

impl<'a, T: Real> Probe<'a, T> {
    pub fn new(problem: &'a dyn NeutralProblem<T>, start: &Point<T>) -> Self {
        let shift = |&x: &T| if x.is_zero() { T::ratio(1, 64) } else { x * T::ratio(63, 64) };
        let moved = Point { y: start.y.iter().map(shift).collect(), w: start.w.iter().map(shift).collect() };
        Self { problem, points: [start.clone(), moved] }
    }

    fn reads(&self, t: T, state: usize) -> Vec<Read<T>> {
        let point = &self.points[state];
        let notes = Notes { point, reads: RefCell::default(), integrals: T::count(state) };
        let (x, mut out) = (point.x(), vec![T::zero(); point.w.len()]);
        let (at, (f, g)) = (State::new(t, &x, &point.w, &[], &[]), out.split_at_mut(point.y.len()));
        self.problem.rhs_at(&at, &notes, f);
        self.problem.constraint_at(&at, &notes, g);
        notes.reads.into_inner()
    }

    /// Whether `y'` or `z` is read with a delay that vanishes at some mesh points but not at all.
    pub fn has_vanishing_neutral_delay(&self, mesh: &Mesh<T>) -> bool {
        let is_present = |t: T| -> Vec<_> {
            let reads = self.reads(t, 0).into_iter().filter(|read| !read.smooths);
            reads.map(|read| read.time >= t - rounding(mesh)).collect()
        };
        let first = is_present(mesh.points()[0]);
        mesh.points().iter().any(|&t| is_present(t) != first)
    }

    /// The times inside the mesh's interval at which a derivative of `y'` or `z` below `order`
    /// may jump. One that is a mesh point but for rounding is that mesh point.
    pub fn breakpoints(&self, mesh: &Mesh<T>, order: usize) -> Vec<T> {
        let (points, fuzz) = (mesh.points(), rounding(mesh));
        let declared = self.problem.declared_breakpoints().iter();
        let mut found: Vec<(T, usize)> = declared.chain(&points[..1]).map(|&t| (t, 0)).collect();
        let limit = found.len() + MAX_BREAKPOINTS.min(64 + 4 * mesh.steps());
        let (arguments, mut next) = (self.arguments(points), 0);
        // Breadth first, so that the roughest are kept if there are too many.
        while let Some(&(rough, smoothness)) = found.get(next).filter(|_| found.len() < limit) {
            next += 1;
            for (index, smooths, times) in &arguments {
                let smoothness = smoothness + usize::from(*smooths);
                // A jump of `y` itself, at the start, is one level rougher than the count assumes.
                if smoothness > order {
                    continue;
                }
                for cell in 0..mesh.steps() {
                    let gaps = [times[cell] - rough, times[cell + 1] - rough];
                    let t = match gaps.map(|gap| (gap.abs() > fuzz).then_some(gap > T::zero())) {
                        [Some(_), None] => points[cell + 1],
                        [Some(a), Some(b)] if a != b => {
                            self.crossing(*index, rough, [points[cell], points[cell + 1]], gaps)
                        }
                        _ => continue,
                    };
                    if !found.iter().any(|known| (known.0 - t).abs() <= fuzz && known.1 <= smoothness) {
                        let same = found.iter().map(|known| known.0).find(|&known| (known - t).abs() <= fuzz);
                        found.push((same.unwrap_or(t), smoothness));
                    }
                }
            }
        }
        found.into_iter().map(|entry| entry.0).filter(|&t| points[0] < t && t < mesh.interval().end).collect()
    }

    /// For each read with a delay that depends on time alone: its index, whether it smooths, and
    /// its argument at each point.
    fn arguments(&self, points: &[T]) -> Vec<(usize, bool, Vec<T>)> {
        let first = self.reads(points[0], 0);
        let mut all: Vec<_> =
            first.iter().enumerate().map(|(index, read)| (index, read.smooths, Vec::new())).collect();
        for &t in points {
            if all.is_empty() {
                break;
            }
            let [reads, moved] = [0, 1].map(|state| self.reads(t, state));
            all.retain_mut(|(index, _, times)| {
                let is_regular = reads.len() == first.len() && moved.len() == first.len();
                let keep =
                    is_regular && reads[*index].time == moved[*index].time && reads[*index].time.is_finite();
                times.extend(keep.then(|| reads[*index].time));
                keep
            });
        }
        all.retain(|(_, _, times)| times != points);
        all
    }

    /// Where the argument of read `index` is `target`, by the Illinois form of false position.
    fn crossing(&self, index: usize, target: T, [mut a, mut b]: [T; 2], [mut at_a, mut at_b]: [T; 2]) -> T {
        let resolution = T::epsilon() * a.abs().max(b.abs()).max(target.abs());
        for _ in 0..2 * T::BITS {
            let t = b - (b - a) * (at_b / (at_b - at_a));
            let gap = self.reads(t, 0).get(index).map(|read| read.time - target).filter(T::is_finite);
            let Some(gap) = gap.filter(|gap| gap.abs() > resolution && (b - a).abs() > resolution) else {
                return t;
            };
            if (gap > T::zero()) == (at_b > T::zero()) {
                at_a /= T::int(2);
            } else {
                (a, at_a) = (b, at_b);
            }
            (b, at_b) = (t, gap);
        }
        b
    }
}
