//! The structure along a whole guess, and the number of conditions that it leaves to be given.

use super::probe::{PROBES, declared, moved};
use super::structure::Structure;
use crate::Result;
use crate::numerics::{Echelon, Lu, SparseRow, eigenvalues, filled, max_norm};
use crate::prelude::*;
use crate::problem::check_dimension;

/// The times inside the interval at which a derivative may show. None is a simple fraction.
const FRACTIONS: [f64; 6] = [0.071, 0.237, 0.413, 0.557, 0.743, 0.919];
/// A zero of the guess is probed as a value of this many halvings below its unit, since the exponents
/// at a singular start may depend on it.
const CLOSENESS: i32 = 2;
/// The cancellation at which an entry counts as zero: this part of the root of the rounding, which is
/// well above the error of central differences, and no less than elimination in `f64` can tell.
const CANCELLATION: (f64, f64) = (1.0 / 8.0, 1e-11);
/// A singular start is looked at from no closer than this many halvings of the interval, to stay in
/// the range of `f64`, and this many roundings of the time.
const NEAREST: (u32, i64) = (60, 256);
/// There, an equation is regular if its values weigh less than this beside its derivatives.
const REGULAR: f64 = 1e-5;

/// Which unknowns of a system without memory are differential, and how many of their starting values
/// are free. Constraints among them fix some, and so does a singular start, where the unbounded modes
/// must be absent.
///
/// ```
/// use hereditas::{prelude::*, start::BoundaryStructure};
///
/// // x' + x/t = 0 has only the unbounded mode 1/t, so it takes no condition.
/// let system = Causal::new(0.0..1.0_f64, 1).equations(|at, f| f[0] = at.dx[0] + at.x[0] / at.t);
/// let mut guess = Solution::starting_at(0.0, &[0.0])?;
/// guess.push(1.0, Piece::linear(&[0.0], &[0.0]))?;
/// let structure = BoundaryStructure::new(&system, &guess, &[1.0], &|t, _, row| {
///     row.copy_from_slice(&[1.0 / t, 1.0]);
///     t > 0.0
/// })?;
/// assert_eq!((structure.is_singular, structure.unbounded_modes, structure.freedom()), (true, 1, 0));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BoundaryStructure {
    /// The unknowns whose derivatives occur.
    pub differential: Vec<usize>,
    /// For each unknown, its place in `differential`.
    pub slots: Vec<Option<usize>>,
    /// Weights of the sums of equations that constrain the differential unknowns at the start.
    /// Any sum of equations holds, so their rounding does not reach the solution.
    pub constraints: Vec<Vec<f64>>,
    /// Whether the equations degenerate at the start.
    pub is_singular: bool,
    /// The number of modes that have no limit there.
    pub unbounded_modes: usize,
    /// The equations without a singular term there.
    pub regular_equations: Vec<usize>,
}

type Linearize<'a, T> = &'a dyn Fn(T, &[T], &mut [T]) -> bool;

impl BoundaryStructure {
    /// Finds the structure near `guess`, whose unknowns have about the sizes `units`.
    ///
    /// `linearize` gets a time, and the unknowns followed by their derivatives. It writes the Jacobian
    /// by these, row by row, and says whether it and the equations are finite. It must be at least as
    /// accurate as central differences.
    ///
    /// # Errors
    /// [`ErrorKind::IndexTooHigh`], [`ErrorKind::NonFinite`] if the equations are nowhere finite, and
    /// those of a `guess` or `units` that do not fit the system.
    pub fn new<T: Real>(
        system: &Causal<T>,
        guess: &Solution<T>,
        units: &[T],
        linearize: Linearize<'_, T>,
    ) -> Result<Self> {
        system.validate()?;
        let (n, start) = (system.dimension(), system.interval().start);
        check_dimension("the guess", guess.dimension(), n)?;
        check_dimension("the units", units.len(), n)?;
        let length = system.interval().end - start;
        let at = |t: T, unit: T| Pencil::near(guess, units, t, unit, linearize);
        let at_start = at(start, length)?;
        let is_declared =
            |pencil: &&Pencil| declared(system).is_some_and(|all| pencil.structure.confirms(&all));
        let mut inside: Vec<Pencil> = at_start.iter().filter(is_declared).cloned().collect();
        for fraction in if inside.is_empty() { &FRACTIONS[..] } else { &[] } {
            inside.extend(at(start + length * T::from_estimate(*fraction), length)?);
        }
        let (mut structure, rank) = Self::compare(n, at_start.as_ref(), &inside)?;
        let distance = length.times_power_of_two(-(T::BITS.min(NEAREST.0) as i32));
        let t = start + distance.max(T::int(NEAREST.1) * T::epsilon() * start.abs());
        if structure.is_singular
            && let Some(near) = at(t, t - start)?
        {
            structure.unbounded_modes = near.unbounded_modes(rank)?;
            let is_regular = |&i: &usize| near.rows[i].entries().all(|e| e.0 < n || e.1.abs() < REGULAR);
            let regular: Vec<usize> = (0..n).filter(is_regular).collect();
            if regular.len() + structure.unbounded_modes <= n {
                structure.regular_equations = regular;
            }
        }
        Ok(structure)
    }

    /// The structure but for the modes, and the rank of the mass matrix.
    fn compare(n: usize, at_start: Option<&Pencil>, inside: &[Pencil]) -> Result<(Self, usize)> {
        let Some(rank) = inside.iter().map(|pencil| pencil.structure.rank).max() else {
            let message = "the equations are not finite at the guess; give a guess inside their domain";
            return Err(Error::new(ErrorKind::NonFinite, message));
        };
        let is_regular =
            |pencil: &&Pencil| pencil.structure.rank == rank && pencil.structure.dependent.is_none();
        let Some(regular) = inside.iter().find(is_regular) else {
            let message = "the constraints do not fix the algebraic unknowns, so the index is above 1; \
                           differentiate them, or give a guess at which they do";
            return Err(Error::new(ErrorKind::IndexTooHigh, message));
        };
        let occurs = |k: usize| inside.iter().flat_map(|pencil| &pencil.rows).any(|row| row.get(k) != 0.0);
        let differential: Vec<usize> = (0..n).filter(|&k| occurs(k)).collect();
        let slots: Vec<_> = (0..n).map(|k| differential.binary_search(&k).ok()).collect();
        let at_start = at_start.filter(is_regular);
        let (constraints, is_singular) =
            (at_start.unwrap_or(regular).constraints(&slots), at_start.is_none());
        let (unbounded_modes, regular_equations) = (0, Vec::new());
        Ok((Self { differential, slots, constraints, is_singular, unbounded_modes, regular_equations }, rank))
    }

    /// The number of conditions that the problem needs.
    pub fn freedom(&self) -> usize {
        self.differential.len().saturating_sub(self.constraints.len() + self.unbounded_modes)
    }
}

/// The linearized equations `A x' + B x`, with rows and columns scaled.
#[derive(Clone)]
struct Pencil {
    rows: Vec<SparseRow<f64>>,
    /// The binary logarithm of what each row was divided by.
    scales: Vec<f64>,
    threshold: f64,
    structure: Structure,
}

impl Pencil {
    /// At an ordinary state near the guess, with time measured in `unit`. The guess itself is often
    /// special, such as zero.
    fn near<T: Real>(
        guess: &Solution<T>,
        units: &[T],
        t: T,
        unit: T,
        linearize: Linearize<'_, T>,
    ) -> Result<Option<Self>> {
        let (n, length) = (units.len(), guess.interval().end - guess.interval().start);
        let size = |k: usize, unit: T| if k < n { units[k] } else { units[k - n] / unit };
        let centre = [guess.at(t)?, guess.derivative(t)?].concat();
        let mut matrix = filled(T::zero(), &[n, 2 * n])?;
        let is_finite = PROBES.into_iter().any(|probe| {
            let component = |k: usize| {
                // The zeros of a polynomial guess are not exact.
                let is_zero = centre[k].abs() < T::epsilon().sqrt() * size(k, length);
                let value = if is_zero { T::zero() } else { centre[k] };
                moved(probe, k, value, size(k, length).times_power_of_two(-CLOSENESS))
            };
            linearize(t, &(0..2 * n).map(component).collect::<Vec<T>>(), &mut matrix)
        });
        if !is_finite {
            return Ok(None);
        }
        let (mut rows, mut scales) = (Vec::new(), Vec::new());
        for row in matrix.chunks_exact_mut(2 * n) {
            row.iter_mut().enumerate().for_each(|(k, entry)| *entry *= size(k, unit));
            row.rotate_left(n);
            let scale = Some(max_norm(row)).filter(|scale| !scale.is_zero()).unwrap_or_else(T::one);
            let scaled: Vec<f64> = row.iter().map(|&entry| (entry / scale).to_f64()).collect();
            rows.push(SparseRow::dense(rows.len(), &scaled));
            scales.push(scale.log2_magnitude());
        }
        let threshold = (T::epsilon().to_f64().sqrt() * CANCELLATION.0).max(CANCELLATION.1);
        let structure = Structure::of(rows.clone(), &vec![1.0; n], threshold);
        Ok(Some(Self { rows, scales, threshold, structure }))
    }

    /// The weights of the sums of equations that hold neither derivatives nor algebraic unknowns.
    fn constraints(&self, slots: &[Option<usize>]) -> Vec<Vec<f64>> {
        let (n, mut rows) = (slots.len(), self.rows.clone());
        let middle = self.scales.iter().sum::<f64>() / n as f64;
        (0..n).for_each(|i| rows[i].add(2 * n + i, (middle - self.scales[i]).exp2()));
        let mut echelon = Echelon::new(rows, 2 * n, self.threshold);
        echelon.eliminate(&|column| (column < n).then_some(1.0));
        echelon.eliminate(&|column| slots[column % n].is_none().then_some(1.0));
        let weights = |row: &SparseRow<f64>| {
            let weights: Vec<f64> = (2 * n..3 * n).map(|column| row.get(column)).collect();
            let largest = max_norm(&weights);
            weights.iter().map(|weight| weight / largest).collect()
        };
        echelon.leftover().iter().map(weights).collect()
    }

    /// Counts the modes `(t - a)^λ` that have no limit at the start `a`, from `B + λ A` next to it.
    fn unbounded_modes(&self, rank: usize) -> Result<usize> {
        /// Any number that is no exponent. The eigenvalues of `(B + SHIFT A)^-1 A` are `1 / (SHIFT - λ)`.
        const SHIFT: f64 = 0.739;
        /// Smaller exponents are taken for zero.
        const SMALL: f64 = 1.0 / 128.0;
        let (n, rows) = (self.rows.len(), &self.rows);
        let mut shifted = Lu::new(n)?;
        for (index, entry) in shifted.matrix_mut().iter_mut().enumerate() {
            *entry = rows[index / n].get(n + index % n) + SHIFT * rows[index / n].get(index % n);
        }
        shifted.factor()?;
        let mut transposed: Vec<f64> = (0..n * n).map(|index| rows[index % n].get(index / n)).collect();
        transposed.chunks_exact_mut(n).for_each(|column| shifted.solve(column));
        let mut values = eigenvalues(&transposed)?;
        values.sort_by(|a, b| b.norm_sqr().total_cmp(&a.norm_sqr()));
        let exponents = values[..rank].iter().map(|value| SHIFT - value.inv());
        Ok(exponents.filter(|exponent| exponent.norm_sqr() > SMALL * SMALL && exponent.re < SMALL).count())
    }
}
