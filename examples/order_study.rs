//! Recomputes Table 4.1 of Koch and Weinmüller, "Iterated defect correction for the solution of
//! singular initial value problems", in double-double arithmetic: every sweep gains one order, down
//! to an error of 8.1e-21.
//!
//! `cargo run --release --example order_study`

use hereditas::report::{Cell, Table};
use hereditas_methods::prelude::*;

/// `y'' = -y'/t + y^3 - 3 y^5` with `y(0) = 1`, for the unknowns `(y, t y')`.
fn problem<T: Real>() -> Singular<T> {
    let g = |_, y: &[T], g: &mut [T]| g[0] = real!(y[0].powi(3) - 3 * y[0].powi(5));
    Singular::second_order(real!(0)..real!(1), [real!(1)], |_, a1, _| a1[0] = real!(-1), g).exact(|t, z| {
        z[0] = real!(1 / (1 + t * t).sqrt());
        z[1] = -t * t * z[0].powi(3);
    })
}

/// The largest error of any unknown on the mesh.
fn error<T: Real>(problem: &Singular<T>, solution: &Solution<T>) -> f64 {
    let (mut exact, mut largest) = ([T::zero(); 2], T::zero());
    for (index, &t) in solution.times().iter().enumerate() {
        problem.exact_at(t, &mut exact);
        for (&z, exact) in solution.mesh_value(index).iter().zip(exact) {
            largest = largest.max((z - exact).abs());
        }
    }
    largest.to_f64()
}

fn main() -> Result<(), Error> {
    let (problem, method) = (problem::<Dd>(), Idec::new(5, 5));
    let columns = (0..=5).flat_map(|sweeps| [format!("error {sweeps}"), "order".to_owned()]);
    let mut table = Table::new(["steps".to_owned()].into_iter().chain(columns))
        .title("Defect correction of degree 5: the error after 0 to 5 sweeps");
    let mut coarser: Vec<f64> = Vec::new();
    for steps in (0..=12).map(|k| 5 << k) {
        let iterates =
            method.iterates(&problem, &Mesh::uniform(problem.interval(), steps)?, &Control::new())?;
        let errors: Vec<f64> = iterates.iter().map(|iterate| error(&problem, iterate)).collect();
        let cells = errors.iter().enumerate().flat_map(|(j, &error)| {
            let order = coarser.get(j).map(|coarse| Cell::fixed((coarse / error).log2(), 3));
            [Cell::scientific(error, 2), order.into()]
        });
        table = table.row([steps.into()].into_iter().chain(cells));
        coarser = errors;
    }
    println!("{}", table.note("The paper truncates its figures, and prints each order one row higher."));
    Ok(())
}
