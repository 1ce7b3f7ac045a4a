//! Draws the stability regions of Figures 1 to 3 in Fazeli, "Numerical methods for solving nonlinear
//! Volterra integro-differential equations based on Hermite-Birkhoff interpolation".
//!
//! `cargo run --release --features plot --example stability_regions [DIRECTORY]`

use std::path::PathBuf;

use hereditas_methods::prelude::*;

fn main() -> Result<(), Error> {
    let directory = PathBuf::from(std::env::args_os().nth(1).unwrap_or_else(|| ".".into()));
    let figures = [(2, "4/5+1", -200.0, -80.0), (3, "19/20+1", -200.0, -300.0), (3, "2/3+1", -6.0, -40.0)];
    for (figure, (r, nodes, z, w)) in (1..).zip(figures) {
        let method = Hermite::new(r, Nodes::parse(nodes)?);
        let report = Stability::<f64>::new(method)?.z(z..0.0).w(w..0.0).points(161).run()?;
        let path = directory.join(format!("stability-{figure}.svg"));
        Plot::stability([&report]).save(&path)?;
        println!("{report}\ndrawn in {}\n", path.display());
    }
    Ok(())
}
