//! What the coefficients of a Runge-Kutta method imply.

use hereditas::Result;
use hereditas::prelude::*;
use serde::Serialize;

use super::extension::{Extension, Plan};
use super::stability::StabilityFunction;
use super::tableau::{Description, Tableau};
use super::trees::{Forest, StageWeights};
use crate::coefficients::{LinearStability, OrderCondition, Strictness};

/// The trees up to order 14 take 53,272 of these, and each order has about three times as many as the last.
const MAX_TREES: usize = 60_000;
/// The error constant of a higher order is not worth its trees.
const MAX_CONSTANT_ORDER: u32 = 10;

/// The order and the stability of a [`RungeKutta`](super::RungeKutta) method, computed from its coefficients.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RungeKuttaAnalysis {
    /// The number of stages.
    pub stages: usize,
    /// Whether each stage reads only earlier ones.
    pub explicit: bool,
    /// The order, by the conditions of the rooted trees.
    pub order: u32,
    /// The order that was stated with the coefficients.
    pub stated_order: Option<u32>,
    /// The first condition that fails. None is known only where the order is at least 15.
    pub first_failure: Option<OrderCondition>,
    /// The first row, counted from 1, whose sum is not its entry of `c`.
    pub row_sum_mismatch: Option<usize>,
    /// The order to which every stage approximates the solution.
    pub stage_order: u32,
    /// The order of the embedded method.
    pub embedded_order: Option<u32>,
    /// The order of the solution between the mesh points, and so on delay equations.
    pub dense_order: u32,
    /// The Euclidean norm of the coefficients of the leading local error, up to order 10.
    pub error_constant: Option<f64>,
    /// The stability function `R(z)` as a formula.
    pub stability_function: String,
    /// The coefficients of its numerator, the constant first.
    pub numerator: Vec<f64>,
    /// Those of its denominator.
    pub denominator: Vec<f64>,
    /// Where `|R(z)| ≤ 1`.
    #[serde(flatten)]
    pub stability: LinearStability,
    /// If the coefficients are long decimals, their digits; conditions are then checked to two digits fewer.
    pub rounded_to: Option<u32>,
}

/// The orders of a method, which its steps need to know.
#[derive(Clone, Debug)]
pub(super) struct Orders {
    pub order: u32,
    pub embedded: Option<u32>,
    /// The degree of the powers of `h` that the continuous extension has right.
    pub extension: u32,
    pub plan: Plan,
    pub first_failure: Option<OrderCondition>,
}

impl Orders {
    pub fn new(description: &Description) -> Result<Self> {
        let (tableau, strictness) = (description.tableau::<Dd>()?, description.strictness());
        let conditions = Conditions { tableau: &tableau, strictness };
        let (order, first_failure) = conditions.order(&tableau.b);
        let given = tableau.dense.as_ref().map(|dense| conditions.dense_order(dense, order)).transpose()?;
        let is_distinct = (1..tableau.stages()).all(|i| !tableau.c[..i].contains(&tableau.c[i]));
        let (s, stage_order) = (tableau.stages() as u32, conditions.stage_order());
        let plan = match given {
            Some(order) => Plan::Given(order),
            None if is_distinct && order >= s && stage_order + 1 >= s => Plan::Interpolated,
            None => {
                let has_time = conditions.row_sum_mismatch().is_some();
                Plan::Solved {
                    order,
                    wanted: order.saturating_sub(1),
                    has_time,
                    tolerance: strictness.tolerance().sqrt(),
                }
            }
        };
        let embedded = tableau.embedded.as_ref().map(|weights| conditions.order(weights).0);
        Ok(Self { order, embedded, extension: Extension::new(tableau, plan)?.order, plan, first_failure })
    }

    pub fn analysis(
        &self,
        description: &Description,
        stated_order: Option<u32>,
    ) -> Result<RungeKuttaAnalysis> {
        let (tableau, strictness) = (description.tableau::<Dd>()?, description.strictness());
        let (conditions, function) =
            (Conditions { tableau: &tableau, strictness }, StabilityFunction::new(&tableau, strictness));
        let rounded = |polynomial: &[Dd]| polynomial.iter().map(|c| c.to_f64()).collect();
        Ok(RungeKuttaAnalysis {
            stages: tableau.stages(),
            explicit: tableau.is_explicit(),
            order: self.order,
            stated_order,
            first_failure: self.first_failure.clone(),
            row_sum_mismatch: conditions.row_sum_mismatch().map(|row| row + 1),
            stage_order: conditions.stage_order().min(self.order),
            embedded_order: self.embedded,
            dense_order: self.order.min(self.extension + 1),
            error_constant: (self.order <= MAX_CONSTANT_ORDER).then(|| conditions.error_norm(self.order + 1)),
            stability_function: function.text(),
            numerator: rounded(&function.numerator),
            denominator: rounded(&function.denominator),
            stability: function.stability()?,
            rounded_to: strictness.digits,
        })
    }
}

struct Conditions<'a> {
    tableau: &'a Tableau<Dd>,
    strictness: Strictness,
}

impl Conditions<'_> {
    fn row_sum_mismatch(&self) -> Option<usize> {
        let mut rows = self.tableau.a.iter().zip(&self.tableau.c);
        rows.position(|(row, &c)| !self.strictness.adds_up(row.iter().copied(), c))
    }

    fn forest(&self) -> Forest {
        Forest::new(self.row_sum_mismatch().is_some())
    }

    /// Whether `weights` integrate `t^(k - 1)` from 0 to `end` exactly.
    fn integrates(&self, weights: &[Dd], k: u32, end: Dd) -> bool {
        let terms = weights.iter().zip(&self.tableau.c).map(|(&w, c)| w * c.powi(k as i32 - 1));
        let (size, exact) = (weights.iter().map(|w| w.abs()).sum(), end.powi(k as i32) / Dd::int(k.into()));
        self.strictness.is_zero(terms.sum::<Dd>() - exact, size)
    }

    /// How many of the conditions `holds(1)`, `holds(2)`, … are met, up to the most that the stages allow.
    fn count(&self, holds: impl Fn(u32) -> bool) -> u32 {
        (1..=2 * self.tableau.stages() as u32).take_while(|&k| holds(k)).count() as u32
    }

    /// The largest `η` of Butcher's `C(η)`.
    fn stage_order(&self) -> u32 {
        self.count(|k| self.tableau.a.iter().zip(&self.tableau.c).all(|(row, &c)| self.integrates(row, k, c)))
    }

    /// The largest `ζ` of Butcher's `D(ζ)`.
    fn adjoint_order(&self, b: &[Dd]) -> u32 {
        let Tableau { a, c, .. } = self.tableau;
        let holds = |k: i32, j: usize| {
            let sum: Dd = (0..b.len()).map(|i| b[i] * c[i].powi(k - 1) * a[i][j]).sum();
            self.strictness.is_zero(sum - b[j] * (Dd::one() - c[j].powi(k)) / Dd::int(k.into()), Dd::one())
        };
        self.count(|k| (0..b.len()).all(|j| holds(k as i32, j)))
    }

    /// The order with the weights `b`, and the first condition that fails.
    fn order(&self, b: &[Dd]) -> (u32, Option<OrderCondition>) {
        let p = self.count(|k| self.integrates(b, k, Dd::one()));
        let (eta, zeta) = (self.stage_order(), self.adjoint_order(b));
        // Butcher's theorem spares the trees, which are too many for a method of high order.
        if p > MAX_CONSTANT_ORDER && p <= eta + zeta + 1 && p <= 2 * eta + 2 {
            let sum: Dd = b.iter().zip(&self.tableau.c).map(|(&b, c)| b * c.powi(p as i32)).sum();
            let (order, defect) = (p + 1, (sum - Dd::int((p + 1).into()).recip()).to_f64());
            return (
                p,
                Some(OrderCondition { order, condition: format!("sum b_i c_i^{p} = 1/{order}"), defect }),
            );
        }
        let goal = |_, density: f64| Dd::from_estimate(density).recip();
        self.first_failure(b, u32::MAX, &goal)
    }

    /// The order up to `most` to which the elementary weights with `b` are `goal(order, density)`.
    fn first_failure(
        &self,
        b: &[Dd],
        most: u32,
        goal: &dyn Fn(u32, f64) -> Dd,
    ) -> (u32, Option<OrderCondition>) {
        let (mut forest, absolute) = (self.forest(), self.tableau.map(|x| x.abs()));
        let (mut weights, mut sizes) = (StageWeights::new(self.tableau), StageWeights::new(&absolute));
        let (magnitudes, mut order): (Vec<Dd>, _) = (b.iter().map(|b| b.abs()).collect(), 0);
        while order < most && forest.trees.len() < MAX_TREES {
            order += 1;
            for tree in forest.of_order(order as usize) {
                let goal = goal(order, forest.trees[tree].density);
                let defect = Dd::dot(b, weights.of(&forest, tree)) - goal;
                if !self.strictness.is_zero(defect, Dd::dot(&magnitudes, sizes.of(&forest, tree)) + goal) {
                    let failure =
                        OrderCondition { order, condition: forest.condition(tree), defect: defect.to_f64() };
                    return (order - 1, Some(failure));
                }
            }
        }
        (order, None)
    }

    /// The order of a given continuous extension, which must end at the step's result.
    fn dense_order(&self, dense: &[Vec<Dd>], most: u32) -> Result<u32> {
        let mut ends = dense.iter().zip(&self.tableau.b);
        if let Some(row) = ends.position(|(row, &b)| !self.strictness.adds_up(row.iter().copied(), b)) {
            let message = format!("row {} of `dense` must add up to its entry of `b`", row + 1);
            return Err(Error::new(ErrorKind::InvalidInput, message));
        }
        let of_power = |power: usize| {
            let column: Vec<Dd> = dense.iter().map(|row| row[power - 1]).collect();
            let goal = |order, density| {
                if order == power as u32 { Dd::from_estimate(density).recip() } else { Dd::zero() }
            };
            self.first_failure(&column, most, &goal).0
        };
        Ok((1..=dense[0].len()).map(of_power).fold(dense[0].len() as u32, u32::min))
    }

    fn error_norm(&self, order: u32) -> f64 {
        let (mut forest, mut weights) = (self.forest(), StageWeights::new(self.tableau));
        let trees = forest.of_order(order as usize);
        let coefficient = |tree: usize| {
            let weight = Dd::dot(&self.tableau.b, weights.of(&forest, tree));
            (weight - Dd::from_estimate(forest.trees[tree].density).recip()).to_f64()
                / forest.trees[tree].symmetry
        };
        trees.map(coefficient).fold(0.0, f64::hypot)
    }
}
