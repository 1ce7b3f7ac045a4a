//! Quadrature rules on `[0, 1]` of any order.

use super::{Interpolation, cached};
use crate::error::{Error, ErrorKind, Result};
use crate::scalar::{Dd, Real};

/// The cost of a rule grows with the square of its size, and no method gains from a larger one.
const MAX_POINTS: usize = 4097;

/// A quadrature rule on `[0, 1]`, with its nodes in increasing order.
///
/// ```
/// use hereditas::numerics::Rule;
///
/// let integral = Rule::<f64>::gauss(8)?.integrate(0.0, 1.0, f64::exp);
/// assert!((integral - 1f64.exp_m1()).abs() < 1e-15);
/// # Ok::<(), hereditas::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Rule<T> {
    nodes: Vec<T>,
    weights: Vec<T>,
    order: usize,
}

impl<T: Real> Rule<T> {
    /// The Gauss-Legendre rule, of order `2 * points`.
    ///
    /// # Errors
    /// [`ErrorKind::InvalidNodes`] for too few or too many points.
    pub fn gauss(points: usize) -> Result<Self> {
        Self::with_fixed_ends(points, 0)
    }

    /// The Radau rule that includes 1, of order `2 * points - 1`.
    ///
    /// # Errors
    /// [`ErrorKind::InvalidNodes`] for too few or too many points.
    pub fn radau(points: usize) -> Result<Self> {
        Self::with_fixed_ends(points, 1)
    }

    /// The Lobatto rule, which includes 0 and 1, of order `2 * points - 2`.
    ///
    /// # Errors
    /// [`ErrorKind::InvalidNodes`] for too few or too many points.
    pub fn lobatto(points: usize) -> Result<Self> {
        Self::with_fixed_ends(points, 2)
    }

    /// Romberg's rule on `2^halvings + 1` equidistant points, of order `2 * halvings + 2`.
    ///
    /// # Errors
    /// [`ErrorKind::InvalidNodes`] for too few or too many points.
    pub fn romberg(halvings: usize) -> Result<Self> {
        let panels = 1usize << halvings.min(20);
        check_size(panels + 1, 2)?;
        let trapezoid = |level: usize| -> Vec<T> {
            let width = T::one() / T::count(1 << level);
            let weight = |i: usize| match (i % panels, i % (panels >> level)) {
                (0, _) => width.times_power_of_two(-1),
                (_, 0) => width,
                _ => T::zero(),
            };
            (0..=panels).map(weight).collect()
        };
        let mut table: Vec<Vec<T>> = (0..=halvings).map(trapezoid).collect();
        for column in 1..=halvings {
            let divisor = T::count((1 << (2 * column)) - 1);
            let extrapolate = |(&coarse, &fine): (&T, &T)| fine + (fine - coarse) / divisor;
            let pairs = table.windows(2);
            table = pairs.map(|w| w[0].iter().zip(&w[1]).map(extrapolate).collect()).collect();
        }
        let nodes = (0..=panels).map(|i| T::count(i) / T::count(panels)).collect();
        Ok(Self { nodes, weights: table.swap_remove(0), order: 2 * halvings + 2 })
    }

    /// The rule that integrates the interpolant on `nodes`. Its stated order is their number.
    ///
    /// # Errors
    /// Those of [`Interpolation::new`].
    pub fn interpolatory(nodes: &[T]) -> Result<Self> {
        let weights = Interpolation::new(nodes)?.integral_weights(T::one());
        Ok(Self { nodes: nodes.to_vec(), weights, order: nodes.len() })
    }

    /// The nodes.
    pub fn nodes(&self) -> &[T] {
        &self.nodes
    }

    /// The weights, which sum to 1.
    pub fn weights(&self) -> &[T] {
        &self.weights
    }

    /// The rule is exact for polynomials of degree below its order.
    pub fn order(&self) -> usize {
        self.order
    }

    /// Applies the rule to `f` on `[from, to]`.
    pub fn integrate(&self, from: T, to: T, mut f: impl FnMut(T) -> T) -> T {
        let width = to - from;
        let terms = self.nodes.iter().zip(&self.weights);
        width * terms.map(|(&node, &weight)| weight * f(from + width * node)).sum::<T>()
    }

    #[inline(never)]
    fn with_fixed_ends(points: usize, ends: usize) -> Result<Self> {
        check_size(points, ends.max(1))?;
        let rule = cached([points, ends], || {
            if T::BITS >= Dd::BITS {
                return Ok(Self::from_legendre_roots(points, ends));
            }
            // The recurrence loses a few bits, which the narrow types cannot spare.
            let wide = Rule::<Dd>::with_fixed_ends(points, ends)?;
            let round = |values: &[Dd]| values.iter().map(|x| x.cast()).collect();
            Ok(Self { nodes: round(&wide.nodes), weights: round(&wide.weights), order: wide.order })
        })?;
        Ok(Self::clone(&rule))
    }

    /// The nodes are the roots of `P_n`, `P_n - P_(n-1)` or `P_n - P_(n-2)` for 0, 1 or 2 ends.
    fn from_legendre_roots(n: usize, ends: usize) -> Self {
        let one = T::one();
        // The Gauss points are symmetric, so half of them are mirrored.
        let mirrored = if ends == 0 { n / 2 } else { 0 };
        let mut roots: Vec<T> = (1..=n - ends - mirrored).rev().map(|k| interior_root(n, ends, k)).collect();
        if ends == 2 {
            roots.insert(0, -one);
        }
        if ends >= 1 {
            roots.push(one);
        }
        let weight = |&x: &T| {
            let [(_, slope), (below, _), _] = legendre(n, x);
            match ends {
                0 => one / ((one - x) * (one + x) * slope * slope),
                1 => (one + x) / (T::count(2 * n * n) * below * below),
                _ => one / (T::count(n * (n - 1)) * below * below),
            }
        };
        let own: Vec<T> = roots.iter().map(weight).collect();
        let weights = own.iter().rev().take(mirrored).chain(&own).copied().collect();
        roots = roots.iter().rev().take(mirrored).map(|&x| -x).chain(roots.iter().copied()).collect();
        Self {
            weights,
            nodes: roots.iter().map(|&x| (x + one).times_power_of_two(-1)).collect(),
            order: 2 * n - ends,
        }
    }
}

fn check_size(points: usize, least: usize) -> Result<()> {
    if (least..=MAX_POINTS).contains(&points) {
        return Ok(());
    }
    let message = format!("this rule takes {least} to {MAX_POINTS} points, not {points}");
    Err(Error::new(ErrorKind::InvalidNodes, message))
}

/// Values and derivatives of `P_n`, `P_(n-1)` and `P_(n-2)` at `x`.
fn legendre<T: Real>(n: usize, x: T) -> [(T, T); 3] {
    let zero = (T::zero(), T::zero());
    let mut last = [(T::one(), T::zero()), zero, zero];
    for k in 0..n {
        let [current, below, _] = last;
        let odd = T::count(2 * k + 1) * current.0;
        let next = (x * odd - T::count(k) * below.0) / T::count(k + 1);
        last = [(next, below.1 + odd), current, below];
    }
    last
}

/// The `k`-th interior root from the right, by Newton's method from its asymptotic position.
fn interior_root<T: Real>(n: usize, ends: usize, k: usize) -> T {
    let shift = if ends == 0 { 4 * k - 1 } else { 4 * k + 1 };
    let angle = std::f64::consts::PI * shift as f64 / (4 * n + 2 - 2 * ends) as f64;
    let mut x = if T::BITS > Dd::BITS {
        interior_root::<Dd>(n, ends, k).cast()
    } else {
        T::from_estimate(angle.cos())
    };
    // Convergence is quadratic, so one step after half the digits gives them all.
    let half_the_digits = T::epsilon().sqrt() / T::count(n * n);
    for _ in 0..8 + T::BITS.ilog2() {
        let polynomials = legendre(n, x);
        let (mut value, mut slope) = polynomials[0];
        if ends > 0 {
            value -= polynomials[ends].0;
            slope -= polynomials[ends].1;
        }
        let step = value / slope;
        x -= step;
        if step.abs() <= half_the_digits {
            break;
        }
    }
    x
}
