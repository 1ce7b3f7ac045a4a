//! A vanishing neutral delay: example (b) of Jankowski and Kwapisz loses its order 2, and the
//! default methods keep theirs.

use hereditas::Result;
use hereditas_methods::prelude::*;

fn main() -> Result<()> {
    // y' = z + 0.8 y'(t/2),   z = y - 0.8 exp(t/2),   so y = exp(t)
    let problem = Neutral::new(0.0..1.0_f64, 1, 1)
        .rhs(|at, past, f| f[0] = at.x[1] + 0.8 * past.derivative(0, at.t / 2.0))
        .constraint(|at, _, g| g[0] = at.x[0] - 0.8 * (at.t / 2.0).exp())
        .initial(0, 1.0)
        .exact(|t, x| x.copy_from_slice(&[t.exp(), t.exp() - 0.8 * (t / 2.0).exp()]));

    let printed = NeutralOneStep::example_b(Nodes::parse("0+1")?);
    for method in [printed, NeutralOneStep::new(2), NeutralOneStep::new(4)] {
        let study = Convergence::new(&problem, method).names(["y", "z"]).steps([32, 64, 128, 256]);
        println!("{}\n", study.run()?);
    }
    Ok(())
}
