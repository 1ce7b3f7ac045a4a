//! The decisions of the damped iteration, on systems that answer from a script.

use hereditas::Result;
use hereditas::numerics::damped::{Correction, Iteration, Next, Outcome, System};

struct Script<'a> {
    correction: Correction,
    contractions: std::slice::Iter<'a, f64>,
    /// `L` for each Jacobian, the halvings of each trial, and `+` for each step.
    log: String,
}

impl System for Script<'_> {
    fn linearize(&mut self) -> Result<()> {
        self.log.push('L');
        Ok(())
    }

    fn correction(&mut self) -> Result<Correction> {
        Ok(if self.contractions.len() == 0 { Correction::Negligible } else { self.correction })
    }

    fn try_step(&mut self, halvings: i32) -> Result<f64> {
        self.log += &halvings.to_string();
        Ok(*self.contractions.next().unwrap())
    }

    fn accept(&mut self, _: i32) -> Result<Next> {
        self.log.push('+');
        Ok(Next::ReuseBelow(0.1))
    }
}

#[test]
fn steps_are_damped_and_jacobians_renewed_as_documented() {
    use {Correction::*, Outcome::*};
    let (plain, outside) = (Iteration::new(4, 3), f64::NAN);
    for (iteration, correction, contractions, log, outcome) in [
        (plain, Long, &[0.01, 0.5, 0.01][..], "L0+0+L0+", Converged),
        (plain, Long, &[0.8, 0.01], "L01+L", Converged),
        (plain, Long, &[2.0, 2.0, 2.0, 0.9, 0.01], "L0123+L0+", Converged),
        (plain.cautious(), Long, &[2.0, 2.0, 2.0, 0.9, 0.5], "L0123+L1+L", Converged),
        (plain.linearized(true), Long, &[2.0, 0.01], "0L0+", Converged),
        (plain, Long, &[1.0; 4], "L0123", Stalled),
        (plain, Long, &[0.01; 5], "L0+0+0+0+", Exhausted),
        (plain, Short, &[outside, 1.0], "L01", NoiseLimited),
    ] {
        let mut script = Script { correction, contractions: contractions.iter(), log: String::new() };
        assert_eq!((iteration.run(&mut script).unwrap(), script.log.as_str()), (outcome, log));
    }
}
