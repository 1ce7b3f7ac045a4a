//! The method as data.

use std::path::Path;
use std::sync::Arc;

use hereditas::Result;
use hereditas::prelude::*;

use super::analysis::{Orders, RungeKuttaAnalysis};
use super::classical;
use super::extension::Plan;
use super::scheme::Scheme;
use super::tableau::{Description, Given};
use crate::coefficients::{
    Coefficient, Entries, check_convergent, check_sum, invalid, parse_list, read_file,
};

/// A Runge-Kutta method, explicit or implicit, from exact coefficients.
///
/// It is a [`Discretization`] for an [`Ode`], for a [`Dde`] with a continuous extension, and in Pouzet's
/// form for a [`Vide`] and for a [`Vie`] of the second kind. Under [`Adaptive::family`] it takes a
/// [`Causal`] system, and chooses its own steps.
///
/// ```
/// use hereditas_methods::prelude::*;
///
/// let kutta = RungeKutta::new("kutta", &["", "1/2", "-1, 2"], "1/6, 2/3, 1/6")?;
/// assert_eq!(kutta.analysis()?.stability_function, "1 + z + 1/2 z^2 + 1/6 z^3");
///
/// let growth = Ode::new(0.0..1.0_f64, [1.0]).rhs(|_, y, dy| dy[0] = y[0]).exact(|t, y| y[0] = t.exp());
/// let study = Convergence::new(&growth, kutta).run()?;
/// assert_eq!((study.claimed_order, study.verdict), (3, Verdict::Confirmed));
///
/// let solution = Adaptive::family(RungeKutta::named("dormand-prince")?).solve_to(&growth, Digits(10))?;
/// assert!((solution.last()[0] - 1f64.exp()).abs() < 1e-9);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct RungeKutta {
    /// The options that name it in the command, such as `name=rk4`.
    label: String,
    description: Arc<Description>,
    pub(super) orders: Orders,
    stated_order: Option<u32>,
    allow_divergence: bool,
}

impl RungeKutta {
    /// The method with the rows `a` and the weights `b`, each a list of formulas separated by commas.
    /// A short row ends in zeros, and the nodes are the sums of the rows.
    ///
    /// # Errors
    /// If a formula cannot be read, or the sizes do not agree.
    pub fn new(name: &str, a: &[impl AsRef<str>], b: &str) -> Result<Self> {
        let given = Given { a: parse_rows(a, "a")?, b: parse_list(b, "`b`")?, ..Given::default() };
        Self::described(format!("name={name}"), Description::Given(given))
    }

    /// A built-in method: one of [`names`](Self::names), with a number of stages in place of `S`.
    ///
    /// # Errors
    /// If there is no such method.
    pub fn named(name: &str) -> Result<Self> {
        let name = name.trim().to_ascii_lowercase();
        Ok(Self { label: format!("name={name}"), ..classical::named(&name)? })
    }

    /// The names of the built-in methods.
    pub fn names() -> Vec<&'static str> {
        classical::names()
    }

    /// The collocation method on `nodes`.
    ///
    /// # Errors
    /// If the nodes are not valid, or more than 12.
    pub fn collocation(nodes: Nodes) -> Result<Self> {
        Self::described(format!("nodes={nodes}"), Description::Collocation(nodes))
    }

    /// The method in the text of a method file: TOML with the keys `a` and `b`, and optionally `c`,
    /// `embedded`, `dense`, `order` and `name`.
    ///
    /// # Errors
    /// Names the line that cannot be read, or the sizes that do not agree.
    pub fn from_toml(text: &str) -> Result<Self> {
        let entries = Entries::parse(text, &["a", "b", "c", "embedded", "dense", "order", "name"])?;
        let given = Given {
            a: entries.rows("a")?.ok_or_else(|| Entries::missing("a"))?,
            b: entries.list("b")?.ok_or_else(|| Entries::missing("b"))?,
            c: entries.list("c")?,
            embedded: entries.list("embedded")?,
            dense: entries.rows("dense")?,
        };
        let method = Self::described(entries.label()?, Description::Given(given))?;
        Ok(Self { stated_order: entries.order()?, ..method })
    }

    /// The method in a method file.
    ///
    /// # Errors
    /// If the file cannot be read, and as for [`from_toml`](Self::from_toml).
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self> {
        read_file(path.as_ref(), Self::from_toml).map(|(label, method)| Self { label, ..method })
    }

    /// Gives the nodes `c`, where they are not the sums of the rows.
    ///
    /// # Errors
    /// As for [`new`](Self::new), and for a generated method.
    pub fn with_nodes(self, c: &str) -> Result<Self> {
        let given = Given { c: Some(parse_list(c, "`c`")?), ..self.given()? };
        self.with(given)
    }

    /// Gives the weights of an embedded method, whose difference estimates the error of a step.
    ///
    /// # Errors
    /// As for [`with_nodes`](Self::with_nodes).
    pub fn with_embedded(self, weights: &str) -> Result<Self> {
        let given = Given { embedded: Some(parse_list(weights, "`embedded`")?), ..self.given()? };
        self.with(given)
    }

    /// Gives a continuous extension in place of the one that is computed: for each stage the
    /// coefficients of `θ`, `θ²`, … in its weight.
    ///
    /// # Errors
    /// As for [`with_nodes`](Self::with_nodes), and if a row does not add up to its entry of `b`.
    pub fn with_dense(self, rows: &[impl AsRef<str>]) -> Result<Self> {
        let given = Given { dense: Some(parse_rows(rows, "dense")?), ..self.given()? };
        self.with(given)
    }

    /// States the order that the method should have. It is then the order that is claimed, and a
    /// method that falls short of it is refused with the first condition that fails.
    #[must_use]
    pub fn with_order(self, order: u32) -> Self {
        Self { stated_order: Some(order), ..self }
    }

    /// Runs a method that is inconsistent or falls short of its stated order too, in order to study that.
    #[must_use]
    pub fn allow_divergence(self) -> Self {
        Self { allow_divergence: true, ..self }
    }

    /// What the coefficients imply.
    ///
    /// # Errors
    /// If the coefficients are so large that the stability function overflows.
    pub fn analysis(&self) -> Result<RungeKuttaAnalysis> {
        self.orders.analysis(&self.description, self.stated_order)
    }

    pub(super) fn described(label: String, description: Description) -> Result<Self> {
        let (orders, description) = (Orders::new(&description)?, Arc::new(description));
        Ok(Self { label, description, orders, stated_order: None, allow_divergence: false })
    }

    fn given(&self) -> Result<Given> {
        match &*self.description {
            Description::Given(given) => Ok(given.clone()),
            _ => Err(invalid("the coefficients of a generated method cannot be changed")),
        }
    }

    fn with(self, given: Given) -> Result<Self> {
        let description = Description::Given(given);
        Ok(Self { orders: Orders::new(&description)?, description: Arc::new(description), ..self })
    }

    /// The claim on an equation that reads nothing between mesh points.
    pub(super) fn plain_claim(&self) -> Claim {
        let order = self.stated_order.unwrap_or(self.orders.order);
        Claim::new(format!("runge-kutta:{}", self.label), order)
            .with_dense_order(order.min(self.orders.extension + 1))
    }

    pub(crate) fn scheme<T: Real>(&self, dimension: usize) -> Result<Scheme<T>> {
        self.checked_scheme(self.orders.plan, dimension, false)
    }

    /// A run that `controls_errors` never takes a method that diverges: all its runs could agree on a wrong solution.
    pub(super) fn checked_scheme<T: Real>(
        &self,
        plan: Plan,
        dimension: usize,
        controls_errors: bool,
    ) -> Result<Scheme<T>> {
        let scheme = Scheme::new(&self.description, plan, dimension)?;
        if controls_errors || !self.allow_divergence {
            let (order, failure) = (self.orders.order, self.orders.first_failure.as_ref());
            check_convergent(order, self.stated_order, failure)?;
            if let Description::Given(_) = *self.description {
                check_sum(&scheme.tableau.b, T::one(), "the weights `b` add up to 1")?;
            }
        }
        Ok(scheme)
    }
}

fn parse_rows(rows: &[impl AsRef<str>], key: &str) -> Result<Vec<Vec<Coefficient>>> {
    rows.iter()
        .enumerate()
        .map(|(i, row)| parse_list(row.as_ref(), &format!("row {} of `{key}`", i + 1)))
        .collect()
}
