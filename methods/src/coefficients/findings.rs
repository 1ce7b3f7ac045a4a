//! What the analyses of Runge-Kutta and multistep methods report alike.

use std::fmt;

use hereditas::Result;
use hereditas::prelude::*;
use serde::Serialize;

use super::Coefficient;

/// An order condition that a method misses.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct OrderCondition {
    /// The order that needs it.
    pub order: u32,
    /// The condition, such as `sum b_i a_ij c_j = 1/6`.
    pub condition: String,
    /// Its left side less its right side.
    pub defect: f64,
}

impl fmt::Display for OrderCondition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "order {} needs {}, which is missed by {:.3e}", self.order, self.condition, self.defect)
    }
}

/// Refuses a method that is inconsistent, or whose `order` is below the `stated` one.
pub(crate) fn check_convergent(
    order: u32,
    stated: Option<u32>,
    failure: Option<&OrderCondition>,
) -> Result<()> {
    let (kind, what) = match stated {
        _ if order == 0 => (ErrorKind::Divergent, "the method is not consistent".to_owned()),
        Some(stated) if order < stated => {
            (ErrorKind::InvalidInput, format!("the method has order {order}, not the stated {stated}"))
        }
        _ => return Ok(()),
    };
    failure
        .map_or(Ok(()), |failure| Err(Error::new(kind, format!("{what}: {failure}; check its coefficients"))))
}

/// Refuses coefficients that are consistent to fewer digits than `T` has. All steps would then solve
/// the same wrong equation, which no comparison of runs can show.
pub(crate) fn check_sum<T: Real>(terms: &[T], total: T, condition: &str) -> Result<()> {
    // Evaluating a formula costs a few bits.
    const LOST_BITS: i32 = 6;
    let (defect, size) =
        ((terms.iter().copied().sum::<T>() - total).abs(), terms.iter().map(|x| x.abs()).sum::<T>());
    if defect <= T::epsilon().times_power_of_two(LOST_BITS) * size {
        return Ok(());
    }
    let message = format!(
        "{condition} only within {:.1e}, which is too coarse for {}; give exact formulas or more digits",
        defect.to_f64(),
        T::name()
    );
    Err(Error::new(ErrorKind::InsufficientPrecision, message))
}

/// Where a method keeps the solutions of `y' = λy` bounded, in terms of `z = hλ`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LinearStability {
    /// Whether it does so in the whole left half plane.
    pub a_stable: bool,
    /// Whether it is A-stable, and damps completely as `z` goes to infinity.
    pub l_stable: bool,
    /// The largest `α` of A(α)-stability in degrees, if the whole negative axis is stable.
    pub angle: Option<f64>,
    /// The length of the stable part of the negative axis next to 0, unless it is infinite.
    pub real_interval: Option<f64>,
}

/// How exactly identities between coefficients must hold, relative to the size of their terms.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Strictness {
    /// The digits of the coefficients, if they are rounded decimals.
    pub digits: Option<u32>,
}

impl Strictness {
    /// Analyses run in `Dd`, and leave the rest of its 31 digits to rounding.
    const EXACT_DIGITS: u32 = 24;
    /// Rounded coefficients lose a few digits in products and sums.
    const LOST_DIGITS: u32 = 2;

    pub fn of<'a>(coefficients: impl Iterator<Item = &'a Coefficient>) -> Self {
        Self { digits: coefficients.filter_map(Coefficient::rounded_digits).min() }
    }

    pub fn tolerance(self) -> f64 {
        let digits = self.digits.map_or(Self::EXACT_DIGITS, |digits| digits - Self::LOST_DIGITS);
        10f64.powi(-(digits.min(Self::EXACT_DIGITS) as i32))
    }

    pub fn is_zero(self, value: Dd, size: Dd) -> bool {
        value.abs().to_f64() <= self.tolerance() * size.to_f64()
    }

    /// Whether `terms` add up to `total`.
    pub fn adds_up(self, terms: impl Iterator<Item = Dd>, total: Dd) -> bool {
        let (sum, size) =
            terms.fold((-total, total.abs()), |(sum, size), term| (sum + term, size + term.abs()));
        self.is_zero(sum, size)
    }
}

/// `x` as a fraction if it is one of few digits, and else as a decimal.
pub(crate) fn exact_text(x: Dd) -> String {
    // A fraction of 18 digits in all does not match 24 digits by chance.
    const LARGEST_PRODUCT: f64 = 1e18;
    let ([mut above, mut below], mut rest) = ([[Dd::one(), Dd::zero()], [Dd::zero(), Dd::one()]], x.abs());
    loop {
        let whole = rest.floor();
        [above, below] = [above, below].map(|[last, before]| [whole * last + before, last]);
        if !(above[0].max(Dd::one()) * below[0]).to_f64().lt(&LARGEST_PRODUCT) {
            return format!("{:.12e}", x.to_f64());
        }
        if (Strictness { digits: None }).is_zero(above[0] / below[0] - x.abs(), x.abs()) {
            let sign = if x < Dd::zero() { "-" } else { "" };
            let denominator = if below[0].is_one() { String::new() } else { format!("/{:.0}", below[0]) };
            return format!("{sign}{:.0}{denominator}", above[0]);
        }
        rest = (rest - whole).recip();
    }
}
