//! Example 2.11 of Liang and Brunner: its index, and the orders that the nodes predict and reach.

use hereditas::Result;
use hereditas_methods::prelude::*;

fn main() -> Result<()> {
    // x0' + x1' + ∫ x0 = cos t,   x0 + 2 x1 + ∫ x1 = 1 + 2 sin t
    let problem = Idae::new(0.0..1.0_f64, 2)
        .a(|_, a| a.copy_from_slice(&[1.0, 1.0, 0.0, 0.0]))
        .b(|_, b| b.copy_from_slice(&[0.0, 0.0, 1.0, 2.0]))
        .kernel(|_, _, k| k.copy_from_slice(&[1.0, 0.0, 0.0, 1.0]))
        .forcing(|t, f| f.copy_from_slice(&[t.cos(), 1.0 + 2.0 * t.sin()]))
        .initial(0, 1.0)
        .exact(|t, x| x.copy_from_slice(&[t.cos(), t.sin()]));

    let analysis = IdaeAnalysis::new(&problem)?;
    println!("index {}, start {:?}\n", analysis.index()?, analysis.consistent_start()?);

    for nodes in ["radau3", "gauss3", "1/9+1/3+1/2"] {
        let method = IdaeContinuous::new(Nodes::parse(nodes)?).allow_divergence();
        println!("rho = {}", method.orders()?.rho);
        println!("{}\n", Convergence::new(&problem, method).steps([4, 8, 16, 32]).run()?);
    }
    Ok(())
}
