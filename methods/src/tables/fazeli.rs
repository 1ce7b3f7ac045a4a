//! Tables 2 to 4 of Fazeli, "Numerical methods for solving nonlinear Volterra integro-differential
//! equations based on Hermite-Birkhoff interpolation". All runs take `2^k` steps, Romberg's rule
//! of order 8, and exact starting values.

use hereditas::Result;

use super::Agreement::{self, Misprint, NotReproducible};
use super::Entry;
use super::source::{Source, mesh_errors};
use crate::prelude::*;

pub(super) const TABLES: &[Source] = &[
    Source {
        name: "fazeli-2",
        title: "correct digits and orders on the linear problem I",
        notes: &[
            "The kernel is t (1 + 2t) exp(s (t - s)) y(s), and Romberg's denominator 5670; both are misprinted.",
            "Method 1 has the node 4/5, not 2/3. Errors are at the end, and relative for Method 4.",
        ],
        compute: |control| digits_and_orders(&linear(), 4, &TABLE_2, control),
    },
    Source {
        name: "fazeli-3",
        title: "correct digits and orders on the nonlinear problem II",
        notes: &["Errors are the largest on the mesh, not those at the end."],
        compute: |control| digits_and_orders(&nonlinear(), 5, &TABLE_3, control),
    },
    Source {
        name: "fazeli-4",
        title: "errors on the stiff problem III",
        notes: &[
            "The misprinted equation is y' = -250 y + 1 + 500 t - 250 t exp(-t^2) - 500 ∫ t s exp(-y(s)^2) ds.",
        ],
        compute: stiff_errors,
    },
];

#[inline]
fn linear() -> Vide<Dd> {
    Vide::<Dd>::new(real!(0)..real!(2), [real!(1)])
        .rhs(|t, y, dy| dy[0] = real!(1 + 2 * t - y[0]))
        .kernel(|t, s, y, k| k[0] = real!(t * (1 + 2 * t) * (s * (t - s)).exp() * y[0]))
        .exact(|t, y| y[0] = (t * t).exp())
}

#[inline]
fn nonlinear() -> Vide<Dd> {
    Vide::<Dd>::new(real!(0)..real!(4), [real!(1)])
        .rhs(|t, y, dy| dy[0] = real!(-t - 1 / (1 + t).powi(2) + ((2 + 2 * t) / (2 + t)).ln() / y[0]))
        .kernel(|t, _, y, k| k[0] = real!(1 / (1 + (1 + t) * y[0])))
        .exact(|t, y| y[0] = real!(1 / (1 + t)))
}

#[inline]
fn stiff() -> Vide<Dd> {
    Vide::<Dd>::new(real!(0)..real!(4), [real!(0)])
        .rhs(|t, y, dy| dy[0] = real!(-250 * y[0] + 1 + 500 * t - 250 * t * (-t * t).exp()))
        .kernel(|t, s, y, k| k[0] = real!(-500 * t * s * (-y[0] * y[0]).exp()))
        .exact(|t, y| y[0] = t)
}

/// A method by its number in the paper, its `r`, and its first node; the second is 1.
#[derive(Clone, Copy)]
struct Method(u8, usize, (u64, u64));

const METHOD_2: Method = Method(2, 3, (2, 3));
const METHOD_3: Method = Method(3, 3, (19, 20));
const METHOD_4: Method = Method(4, 3, (7, 10));

impl Method {
    /// The error at each mesh point.
    #[inline]
    fn errors(self, problem: &Vide<Dd>, k: u32, control: &Control) -> Result<Vec<f64>> {
        let Self(number, r, node) = self;
        let (nodes, rule) = (Nodes::fractions([node, (1, 1)]), Quadrature::Romberg(3));
        let (mesh, start) =
            (Mesh::uniform(problem.interval(), 1 << k)?, |t, y: &mut [Dd]| _ = problem.exact_at(t, y));
        let solution = match number {
            4 => Multistep::new(r, nodes).quadrature(rule).solve_from(problem, &mesh, control, start),
            _ => Hermite::new(r, nodes).quadrature(rule).solve_from(problem, &mesh, control, start),
        };
        Ok(mesh_errors(problem, &solution?))
    }
}

/// A printed figure, the true one, and why they differ.
type Known = (&'static str, &'static str, Agreement);

struct Row {
    method: Method,
    measure: fn(&[f64]) -> f64,
    digits: &'static str,
    orders: &'static str,
    known: &'static [Known],
}

fn at_end(errors: &[f64]) -> f64 {
    errors[errors.len() - 1]
}

fn largest(errors: &[f64]) -> f64 {
    errors.iter().copied().fold(0.0, f64::max)
}

const TABLE_2: [Row; 3] = [
    Row {
        method: Method(1, 2, (4, 5)),
        measure: at_end,
        digits: "2.74 4.20 5.69 7.18 8.68 10.19",
        orders: "4.86 4.93 4.97 4.98 4.99",
        known: &[],
    },
    Row {
        method: METHOD_3,
        measure: at_end,
        digits: "4.02 6.06 8.14 10.23 12.33 14.44",
        orders: "6.77 6.90 6.96 6.98 6.99",
        known: &[],
    },
    Row {
        method: METHOD_4,
        measure: |errors| at_end(errors) / 4_f64.exp(),
        digits: "2.94 4.07 5.22 6.41 7.60 8.81",
        orders: "3.71 4.84 3.92 3.96 3.98",
        known: &[("8.81", "8.795", Misprint), ("4.84", "3.845", Misprint)],
    },
];

const TABLE_3: [Row; 3] = [
    Row {
        method: Method(1, 2, (2, 3)),
        measure: largest,
        digits: "6.45 7.85 9.31 10.79 12.28",
        orders: "4.67 4.84 4.92 4.96",
        known: &[],
    },
    Row {
        method: METHOD_3,
        measure: largest,
        digits: "7.47 9.33 11.31 13.36 15.43",
        orders: "6.17 6.57 6.78 6.89",
        known: &[
            ("7.47", "7.351", NotReproducible),
            ("9.33", "9.342", NotReproducible),
            ("11.31", "11.351", NotReproducible),
            ("13.36", "13.395", NotReproducible),
            ("15.43", "15.469", NotReproducible),
            ("6.17", "6.613", NotReproducible),
            ("6.57", "6.674", NotReproducible),
        ],
    },
    Row {
        method: METHOD_4,
        measure: largest,
        digits: "4.61 5.67 6.77 7.92 9.06",
        orders: "3.47 3.65 3.82 3.91",
        known: &[
            ("4.61", "4.667", NotReproducible),
            ("3.47", "3.330", NotReproducible),
            ("9.06", "9.095", Misprint),
        ],
    },
];

const TABLE_4: [(Method, u32, &str); 4] = [
    (METHOD_2, 7, "1.44e-20 5.69e-19 2.20e-17 6.21e-16 4.86e-13 4.24e-10 3.47e-4 3.13e-1 2.73e2"),
    (METHOD_2, 8, "1.28e-22 8.35e-22 1.89e-21 2.93e-21 7.34e-21 1.71e-20 3.09e-20 3.57e-20 4.13e-20"),
    (METHOD_3, 7, "3.25e-20 2.14e-19 4.79e-19 7.34e-19 1.82e-18 4.28e-18 7.72e-18 9.03e-18 1.03e-17"),
    (METHOD_3, 8, "1.38e-22 8.58e-22 1.90e-21 2.90e-21 7.34e-21 1.72e-20 3.09e-20 3.61e-20 4.13e-20"),
];
const TABLE_4_KNOWN: &[Known] = &[("3.57e-20", "3.614e-20", Misprint)];
const TABLE_4_QUARTERS: [usize; 9] = [1, 2, 3, 4, 6, 8, 12, 14, 16];

fn explained(entry: Entry, known: &[Known]) -> Entry {
    match known.iter().find(|known| known.0 == entry.printed) {
        Some(&(_, figure, agreement)) => entry.explained(figure, agreement),
        None => entry,
    }
}

#[inline]
fn digits_and_orders(problem: &Vide<Dd>, first: u32, rows: &[Row], control: &Control) -> Result<Vec<Entry>> {
    let mut entries = Vec::new();
    for row in rows {
        let error = |k| Ok((row.measure)(&row.method.errors(problem, k, control)?));
        let errors = (first..=9).map(error).collect::<Result<Vec<_>>>()?;
        let mut add = |name: &str, k: u32, printed, computed| {
            let entry =
                Entry::new(format!("Method {}, {name}", row.method.0), format!("k = {k}"), printed, computed);
            entries.push(explained(entry, row.known));
        };
        for ((k, printed), error) in (first..).zip(row.digits.split(' ')).zip(&errors) {
            add("digits", k, printed, -error.log10());
        }
        for ((k, printed), pair) in (first + 1..).zip(row.orders.split(' ')).zip(errors.windows(2)) {
            add("order", k, printed, (pair[0] / pair[1]).log2());
        }
    }
    Ok(entries)
}

#[inline]
fn stiff_errors(control: &Control) -> Result<Vec<Entry>> {
    let mut entries = Vec::new();
    for (method, k, figures) in TABLE_4 {
        let errors = method.errors(&stiff(), k, control)?;
        for (quarters, printed) in TABLE_4_QUARTERS.into_iter().zip(figures.split(' ')) {
            let (quantity, at) =
                (format!("Method {}, k = {k}", method.0), format!("t = {}", quarters as f64 / 4.0));
            entries.push(explained(
                Entry::new(quantity, at, printed, errors[quarters << (k - 4)]),
                TABLE_4_KNOWN,
            ));
        }
    }
    Ok(entries)
}
