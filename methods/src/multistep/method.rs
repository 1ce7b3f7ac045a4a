//! The method as data.

use std::path::Path;

use hereditas::Result;
use hereditas::prelude::*;
use hereditas::stability::RootCondition;

use super::analysis::{MultistepAnalysis, Polynomials};
use super::{families, run};
use crate::coefficients::{Coefficient, Entries, OrderCondition, Strictness};
use crate::coefficients::{check_convergent, check_sum, invalid, parse_list, read_file, values};

/// The starting values come from a generated Runge-Kutta method, whose stages limit the order.
const MAX_STEPS: usize = 20;

/// The method `Σ alpha_j y_(n+j) = h Σ beta_j f_(n+j)` from exact coefficients, for an [`OdeProblem`]
/// on a uniform mesh.
///
/// The starting values come from a Radau method of a higher order.
///
/// ```
/// use hereditas_methods::prelude::*;
///
/// let bdf2 = LinearMultistep::new("bdf2", "1/2, -2, 3/2", "0, 0, 1")?;
/// assert!(bdf2.analysis()?.stability.a_stable);
///
/// let decay = Ode::new(0.0..1.0_f64, [1.0]).rhs(|_, y, dy| dy[0] = -y[0]);
/// assert!((bdf2.solve(&decay, 1000)?.last()[0] - (-1f64).exp()).abs() < 1e-6);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct LinearMultistep {
    /// The options that name it in the command, such as `name=bdf3`.
    label: String,
    alpha: Vec<Coefficient>,
    beta: Vec<Coefficient>,
    first_failure: OrderCondition,
    stated_order: Option<u32>,
    allow_divergence: bool,
}

impl LinearMultistep {
    /// The method with these lists of formulas, separated by commas and the oldest first.
    ///
    /// # Errors
    /// If a formula cannot be read, the lists differ in length, or the last `alpha` is zero.
    pub fn new(name: &str, alpha: &str, beta: &str) -> Result<Self> {
        Self::described(format!("name={name}"), [parse_list(alpha, "`alpha`")?, parse_list(beta, "`beta`")?])
    }

    /// A built-in method: one of [`names`](Self::names), with a number of steps in place of `K`.
    ///
    /// # Errors
    /// If there is no such method.
    pub fn named(name: &str) -> Result<Self> {
        let name = name.trim().to_ascii_lowercase();
        Self::described(format!("name={name}"), families::named(&name)?)
    }

    /// The names of the built-in methods.
    pub fn names() -> Vec<&'static str> {
        families::NAMES.to_vec()
    }

    /// The method in the text of a method file: TOML with the keys `alpha` and `beta`, and optionally
    /// `order` and `name`.
    ///
    /// # Errors
    /// Names the line that cannot be read, and as for [`new`](Self::new).
    pub fn from_toml(text: &str) -> Result<Self> {
        let entries = Entries::parse(text, &["alpha", "beta", "order", "name"])?;
        let list = |key| entries.list(key)?.ok_or_else(|| Entries::missing(key));
        let method = Self::described(entries.label()?, [list("alpha")?, list("beta")?])?;
        Ok(Self { stated_order: entries.order()?, ..method })
    }

    /// The method in a method file.
    ///
    /// # Errors
    /// If the file cannot be read, and as for [`from_toml`](Self::from_toml).
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self> {
        read_file(path.as_ref(), Self::from_toml).map(|(label, method)| Self { label, ..method })
    }

    /// States the order that the method should have. It is then the order that is claimed, and a
    /// method that falls short of it is refused with the first condition that fails.
    #[must_use]
    pub fn with_order(self, order: u32) -> Self {
        Self { stated_order: Some(order), ..self }
    }

    /// Runs a method that is inconsistent, not zero-stable or short of its stated order too, in order
    /// to study that.
    #[must_use]
    pub fn allow_divergence(self) -> Self {
        Self { allow_divergence: true, ..self }
    }

    /// What the coefficients imply.
    ///
    /// # Errors
    /// If the coefficients are so large that their polynomials overflow.
    pub fn analysis(&self) -> Result<MultistepAnalysis> {
        polynomials(&self.alpha, &self.beta).analysis(self.stated_order)
    }

    fn described(label: String, [alpha, beta]: [Vec<Coefficient>; 2]) -> Result<Self> {
        if !(2..=MAX_STEPS + 1).contains(&alpha.len()) {
            let most = MAX_STEPS + 1;
            return Err(invalid(format!("`alpha` must have 2 to {most} entries, not {}", alpha.len())));
        }
        if beta.len() != alpha.len() {
            let message = format!(
                "`alpha` has {} entries and `beta` {}; give both in full, and end `beta` in 0 for an explicit method",
                alpha.len(),
                beta.len()
            );
            return Err(Error::new(ErrorKind::DimensionMismatch, message));
        }
        let polynomials = polynomials(&alpha, &beta);
        if polynomials.rho.last().is_some_and(Dd::is_zero) {
            return Err(invalid("the last `alpha` belongs to the newest value, and must not be zero"));
        }
        let first_failure = polynomials.first_failure();
        Ok(Self { label, alpha, beta, first_failure, stated_order: None, allow_divergence: false })
    }

    fn order(&self) -> u32 {
        self.first_failure.order - 1
    }

    fn check(&self) -> Result<()> {
        check_convergent(self.order(), self.stated_order, Some(&self.first_failure))?;
        match polynomials(&self.alpha, &self.beta).roots_at(Dd::zero())? {
            (RootCondition::Holds, _) => Ok(()),
            (_, roots) => {
                let radius = roots.first().map_or(0.0, |root| root.modulus().to_f64());
                let message = format!(
                    "the method is not zero-stable, and diverges: its roots reach the modulus {radius:.6}, and \
                     must lie inside the unit circle or be simple on it"
                );
                Err(Error::new(ErrorKind::Divergent, message))
            }
        }
    }

    fn run<T: Real>(
        &self,
        problem: &dyn OdeProblem<T>,
        mesh: &Mesh<T>,
        control: &Control,
    ) -> Result<Solution<T>> {
        let [alpha, beta] = [&self.alpha, &self.beta].map(|list| values::<T>(list, list.len()));
        if !self.allow_divergence {
            self.check()?;
            let moments = alpha.iter().enumerate().map(|(j, &alpha)| T::count(j) * alpha);
            let terms: Vec<T> = moments.chain(beta.iter().map(|&beta| -beta)).collect();
            check_sum(&alpha, T::zero(), "`alpha` adds up to 0")?;
            check_sum(&terms, T::zero(), "the method is consistent")?;
        }
        run::solve([alpha, beta], self.order().max(self.stated_order.unwrap_or(0)), problem, mesh, control)
    }
}

fn polynomials(alpha: &[Coefficient], beta: &[Coefficient]) -> Polynomials {
    let [rho, sigma] = [alpha, beta].map(|list| values(list, list.len()));
    Polynomials { rho, sigma, strictness: Strictness::of(alpha.iter().chain(beta)) }
}

impl<T: Real, P: OdeProblem<T>> Discretization<T, P> for LinearMultistep {
    fn claim(&self, _: &P) -> Claim {
        let order = self.stated_order.unwrap_or(self.order());
        let claim = Claim::new(format!("linear-multistep:{}", self.label), order);
        claim.with_dense_order(order.min(self.alpha.len() as u32))
    }

    #[inline(never)]
    fn solve_with(&self, problem: &P, mesh: &Mesh<T>, control: &Control) -> Result<Solution<T>> {
        self.run(problem, mesh, control)
    }
}
