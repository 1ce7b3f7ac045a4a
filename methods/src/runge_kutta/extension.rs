//! Continuous extensions: weights `b_i(θ)` that give the solution inside a step.
//!
//! An extension of order `q` keeps the order `q + 1` between the mesh points and on delay equations
//! (Bellen and Zennaro, "Numerical methods for delay differential equations").

use hereditas::Result;
use hereditas::numerics::{Interpolation, Rule, chebyshev};
use hereditas::prelude::*;

use super::tableau::Tableau;
use super::trees::{Forest, StageWeights};

/// A higher order takes too many trees and stages.
const MAX_ORDER: u32 = 8;
/// Where stages are added, in turn: enough to raise any order up to [`MAX_ORDER`] by one.
const ADDED_NODES: [(i64, i64); 9] =
    [(1, 1), (1, 3), (2, 3), (1, 6), (5, 6), (1, 2), (1, 12), (11, 12), (5, 12)];

/// How the extension of a method is found.
#[derive(Clone, Copy, Debug)]
pub(super) enum Plan {
    /// It comes with the coefficients, and has this order.
    Given(u32),
    /// The stages are accurate enough to integrate the polynomial through their slopes.
    Interpolated,
    /// From the order conditions of a method of `order`. Those that depend on earlier ones within
    /// the `tolerance` must follow from them. An explicit method gets stages until it has the order `wanted`.
    Solved { order: u32, wanted: u32, has_time: bool, tolerance: f64 },
}

impl Plan {
    /// The plan for an equation that reads the extension. One order less than the method's would
    /// keep that order, but with an error that swings with the place of each reading within its step.
    pub fn for_memory(mut self) -> Self {
        if let Self::Solved { order, wanted, .. } = &mut self {
            *wanted = *order;
        }
        self
    }
}

pub(super) struct Extension<T> {
    /// The method, with the stages that only the extension needs at its end.
    pub tableau: Tableau<T>,
    /// The Chebyshev series of each weight.
    pub weights: Vec<Vec<T>>,
    pub order: u32,
}

impl<T: Real> Extension<T> {
    pub fn new(mut tableau: Tableau<T>, plan: Plan) -> Result<Self> {
        let (powers, order) = match plan {
            Plan::Interpolated => {
                let weights = Interpolation::new(&tableau.c)?.lagrange().map(chebyshev::integrate).collect();
                return Ok(Self { order: tableau.stages() as u32, tableau, weights });
            }
            Plan::Given(order) => (tableau.dense.take().unwrap_or_default(), order),
            Plan::Solved { order, wanted, has_time, tolerance } => {
                let conditions = Conditions { has_time, tolerance: T::from_estimate(tolerance) };
                conditions.highest(&mut tableau, order, wanted)
            }
        };
        let points = Interpolation::new(Rule::lobatto(powers[0].len() + 1)?.nodes())?;
        let series = |polynomial: &Vec<T>| {
            let values: Vec<T> = points.nodes().iter().map(|&theta| weight(polynomial, theta)).collect();
            let mut series = values.clone();
            points.fit(&values, &mut series);
            series
        };
        Ok(Self { tableau, weights: powers.iter().map(series).collect(), order })
    }
}

/// From the coefficients of `θ`, `θ²`, ….
fn weight<T: Real>(polynomial: &[T], theta: T) -> T {
    polynomial.iter().rev().fold(T::zero(), |sum, &c| (sum + c) * theta)
}

struct Conditions<T> {
    has_time: bool,
    tolerance: T,
}

impl<T: Real> Conditions<T> {
    /// The best extension of a method of `order`, and its own order.
    ///
    /// An explicit method gets more stages until the extension has the order `wanted` (Enright, Jackson,
    /// Nørsett and Thomsen, "Interpolants for Runge-Kutta formulas"). Such stages would cost an
    /// implicit method its stability.
    fn highest(&self, tableau: &mut Tableau<T>, order: u32, wanted: u32) -> (Vec<Vec<T>>, u32) {
        let mut best: (Vec<Vec<T>>, _) = (tableau.b.iter().map(|&b| vec![b]).collect(), order.min(1));
        for goal in 2..=order.min(MAX_ORDER) {
            let (mut larger, mut nodes) = (tableau.clone(), ADDED_NODES.iter());
            let may_grow = goal <= wanted && tableau.is_explicit();
            let powers = loop {
                if let Some(powers) = self.solve(&larger, goal as usize) {
                    break powers;
                }
                let Some(&(above, below)) = nodes.next().filter(|_| may_grow) else { return best };
                // The slope at the end is as good as it gets after the first time.
                let theta = T::ratio(above, below);
                if above != below {
                    add_stage(
                        &mut larger,
                        best.0.iter().map(|powers| weight(powers, theta)).collect(),
                        theta,
                    );
                } else if !larger.a.contains(&larger.b) {
                    add_stage(&mut larger, tableau.b.clone(), theta);
                }
            };
            (*tableau, best) = (larger, (powers, goal));
        }
        best
    }

    /// The weights of least norm that meet the conditions up to `order`, if any do.
    fn solve(&self, tableau: &Tableau<T>, order: usize) -> Option<Vec<Vec<T>>> {
        let (mut forest, mut weights, s) =
            (Forest::new(self.has_time), StageWeights::new(tableau), tableau.stages());
        let norm = |vector: &[T]| T::dot(vector, vector).sqrt();
        // Orthonormal rows of `s` entries, each followed by its right-hand sides for the powers of θ.
        let mut basis: Vec<Vec<T>> = Vec::new();
        for tree in forest.of_order(1).start..forest.of_order(order).end {
            let mut row = weights.of(&forest, tree).to_vec();
            let size = norm(&row);
            row.resize(s + order, T::zero());
            row[s + forest.trees[tree].order - 1] = T::from_estimate(forest.trees[tree].density).recip();
            // Twice, as one pass leaves a nearly dependent row far from orthogonal.
            for known in basis.iter().chain(&basis) {
                T::axpy(-T::dot(&row[..s], &known[..s]), known, &mut row);
            }
            let length = norm(&row[..s]);
            if length > self.tolerance * size {
                basis.push(row.iter().map(|&entry| entry / length).collect());
            } else if norm(&row[s..]) > self.tolerance {
                return None;
            }
        }
        let of_stage = |i: usize| {
            let mut powers = vec![T::zero(); order];
            basis.iter().for_each(|row| T::axpy(row[i], &row[s..], &mut powers));
            // `b` meets the same conditions at θ = 1, so this changes none of them.
            let gap = tableau.b[i] - weight(&powers, T::one());
            powers[order - 1] += gap;
            powers
        };
        Some((0..s).map(of_stage).collect())
    }
}

fn add_stage<T: Real>(tableau: &mut Tableau<T>, row: Vec<T>, node: T) {
    let s = tableau.stages() + 1;
    tableau.a.push(row);
    tableau.c.push(node);
    let lists = tableau.a.iter_mut().chain([&mut tableau.b]).chain(&mut tableau.embedded);
    lists.for_each(|list| list.resize(s, T::zero()));
}
