//! Table 4.1 of Koch and Weinmüller, "Iterated defect correction for the solution of singular
//! initial value problems": degree 5, on `5 * 2^k` steps.

use hereditas::Result;

use super::Entry;
use super::source::{Source, mesh_errors};
use crate::prelude::*;

pub(super) const TABLES: &[Source] = &[Source {
    name: "koch-weinmueller-4.1",
    title: "errors, orders and constants of defect correction of degree 5",
    notes: &[
        "Errors are the largest of y and t y' on the mesh, and the printed figures are truncated.",
        "An order compares its mesh with the next finer one, and the constant is -error / h^order.",
    ],
    compute,
}];

/// For each iterate, its errors, orders and constants from `k = 0`.
const PRINTED: [[&str; 3]; 6] = [
    [
        "7.9e-2 5.3e-2 3.1e-2 1.7e-2 9.0e-3 4.6e-3 2.3e-3 1.1e-3 5.8e-4 2.9e-4 1.4e-4 7.3e-5 3.6e-5 \
         1.8e-5 9.2e-6",
        "0.565 0.761 0.875 0.936 0.968 0.983 0.991 0.995 0.997 0.998 0.999 0.999 0.999 0.999",
        "-1.9e-1 -3.1e-1 -4.3e-1 -5.4e-1 -6.2e-1 -6.7e-1 -7.1e-1 -7.3e-1 -7.4e-1 -7.4e-1 -7.5e-1 -7.5e-1 \
         -7.5e-1 -7.5e-1",
    ],
    [
        "5.3e-2 2.1e-2 6.6e-3 1.8e-3 4.9e-4 1.2e-4 3.2e-5 8.1e-6 2.0e-6 5.1e-7 1.2e-7 3.2e-8 8.0e-9 \
         2.0e-9 5.0e-10",
        "1.334 1.661 1.830 1.915 1.957 1.978 1.989 1.994 1.997 1.998 1.999 1.999 1.999 1.999",
        "-4.5e-1 -9.6e-1 -1.6e0 -2.1e0 -2.6e0 -2.9e0 -3.1e0 -3.2e0 -3.3e0 -3.3e0 -3.3e0 -3.3e0 -3.3e0 \
         -3.3e0",
    ],
    [
        "3.0e-2 5.4e-3 6.8e-4 7.6e-5 8.6e-6 1.0e-6 1.4e-7 1.7e-8 2.2e-9 2.8e-10 3.5e-11 4.4e-12 5.6e-13 \
         7.0e-14",
        "2.486 2.992 3.158 3.137 3.013 2.932 2.966 2.983 2.991 2.995 2.997 2.999 2.999",
        "-1.6e0 -5.3e0 -8.7e0 -8.0e0 -4.7e0 -3.1e0 -3.8e0 -4.2e0 -4.4e0 -4.6e0 -4.7e0 -4.7e0 -4.7e0",
    ],
    [
        "1.1e-2 1.4e-3 1.9e-4 1.6e-5 1.2e-6 8.0e-8 5.1e-9 3.2e-10 2.0e-11 1.2e-12 8.0e-14 5.0e-15 3.1e-16 \
         1.9e-17",
        "2.988 2.931 3.532 3.809 3.915 3.960 3.980 3.990 3.995 3.997 3.998 3.999 3.999",
        "-1.4e0 -1.2e0 -7.7e0 -2.1e1 -3.4e1 -4.3e1 -4.8e1 -5.1e1 -5.3e1 -5.4e1 -5.4e1 -5.5e1 -5.5e1",
    ],
    [
        "7.1e-3 1.7e-3 6.2e-5 1.7e-6 4.8e-8 1.4e-9 4.3e-11 1.3e-12 4.1e-14 1.3e-15 4.1e-17 1.2e-18 \
         4.0e-20",
        "2.033 4.803 5.198 5.140 5.079 5.041 5.020 5.009 4.990 4.995 4.997 4.999",
        "-1.8e-1 -1.1e2 -3.6e2 -2.9e2 -2.2e2 -1.8e2 -1.6e2 -1.5e2 -1.3e2 -1.3e2 -1.4e2 -1.4e2",
    ],
    [
        "1.2e-2 1.2e-3 1.8e-5 6.6e-7 1.7e-8 4.3e-10 1.1e-11 3.1e-13 9.2e-15 2.7e-16 8.4e-18 2.6e-19 \
         8.1e-21",
        "3.227 6.104 4.802 5.269 5.324 5.250 5.165 5.099 5.056 5.031 5.016 5.009",
        "-2.1e0 -1.6e3 -3.3e1 -1.8e2 -2.3e2 -1.6e2 -9.9e1 -6.4e1 -4.7e1 -3.9e1 -3.4e1 -3.2e1",
    ],
];

/// `y'' = -y'/t + y^3 - 3 y^5` with `y(0) = 1`.
#[inline]
fn problem() -> Singular<Dd> {
    let g = |_, y: &[Dd], g: &mut [Dd]| g[0] = real!(y[0].powi(3) - 3 * y[0].powi(5));
    Singular::second_order(real!(0)..real!(1), [real!(1)], |_, a1, _| a1[0] = real!(-1), g).exact(|t, z| {
        z[0] = real!(1 / (1 + t * t).sqrt());
        z[1] = -t * t * z[0].powi(3);
    })
}

/// The errors of all iterates that the table has on mesh `k`.
#[inline]
fn errors(k: usize, control: &Control) -> Result<Vec<f64>> {
    let (problem, printed) = (problem(), PRINTED.iter().filter(|figures| k < figures[0].split(' ').count()));
    let mesh = Mesh::uniform(problem.interval(), 5 << k)?;
    let iterates = Idec::new(5, printed.count() - 1).iterates(&problem, &mesh, control)?;
    Ok(iterates
        .iter()
        .map(|iterate| mesh_errors(&problem, iterate).into_iter().fold(0.0, f64::max))
        .collect())
}

#[inline]
fn compute(control: &Control) -> Result<Vec<Entry>> {
    let meshes = PRINTED[0][0].split(' ').count();
    let errors =
        hereditas::parallel::map(meshes, &|k| errors(k, control)).into_iter().collect::<Result<Vec<_>>>()?;
    let mut entries = Vec::new();
    for (j, figures) in PRINTED.iter().enumerate() {
        let error = |k: usize| errors[k][j];
        let order = |k: usize| (error(k) / error(k + 1)).log2();
        let constant = |k: usize| -error(k) * f64::from(5 << k).powf(order(k));
        let quantities: [(_, &dyn Fn(usize) -> f64); 3] =
            [("error", &error), ("order", &order), ("constant", &constant)];
        for ((name, computed), figures) in quantities.into_iter().zip(figures) {
            for (k, printed) in figures.split(' ').enumerate() {
                entries.push(Entry::new(
                    format!("iterate {j}, {name}"),
                    format!("N = {}", 5 << k),
                    printed,
                    computed(k),
                ));
            }
        }
    }
    Ok(entries)
}
