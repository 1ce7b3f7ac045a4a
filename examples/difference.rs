//! The counterexample of Anh, Du and Loi: Euler's method makes a well-posed boundary problem
//! ambiguous, and one more equation mends it.

use hereditas::Result;
use hereditas_methods::difference;
use hereditas_methods::prelude::*;

fn main() -> Result<()> {
    // x' = x,   z = t,   with x + z at the two ends adding up to 2 + e
    let sum = 2.0 + 1f64.exp();

    let (steps, tau) = (16, 1.0 / 16.0);
    let discrete = Difference::new(steps, 2)
        .a(|_, a| a[0] = 1.0)
        .b(move |_, b| b.copy_from_slice(&[1.0 + tau, 0.0, 0.0, 1.0]))
        .forcing(move |n, q| q[1] = -tau * n as f64)
        .multipoint([(0, [1.0, 1.0]), (steps, [1.0, 1.0])], [sum]);
    println!("16 equations: {}", difference::solve(&discrete)?);
    println!("17 equations: {}\n", difference::solve(&discrete.augmented())?);

    let problem = LinearDae::new(0.0..1.0, 2)
        .a(|_, a| a[0] = 1.0)
        .b(|_, b| b.copy_from_slice(&[-1.0, 0.0, 0.0, 1.0]))
        .forcing(|t, q| q[1] = t)
        .multipoint([(0.0, [1.0, 1.0]), (1.0, [1.0, 1.0])], [sum])
        .exact(|t, x| x.copy_from_slice(&[t.exp(), t]));
    println!("{}", difference::transferability(&problem)?);
    println!("{}", Convergence::new(&problem, DaeEuler::new()).run()?);
    Ok(())
}
