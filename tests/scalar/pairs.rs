//! Double-double against MPFR.

use hereditas::prelude::*;

use crate::{Random, SPECIAL};

type Wide = Mp<4>;

/// The error in units of epsilon; infinite if a special value is wrong.
fn error(found: Dd, truth: Wide) -> f64 {
    let nearest = truth.to_f64();
    if nearest == 0.0 || !nearest.is_finite() {
        let same = found.to_f64().to_bits() == nearest.to_bits() || (found.is_nan() && nearest.is_nan());
        return if same { 0.0 } else { f64::INFINITY };
    }
    let size = truth.abs().max(Wide::from_estimate(1e-290));
    let error = ((found.cast::<Wide>() - truth) / size).to_f64().abs() / Dd::epsilon().to_f64();
    if error.is_nan() { f64::INFINITY } else { error }
}

fn arguments(seed: u64) -> Vec<Dd> {
    let mut random = Random(seed);
    let mut all = SPECIAL.map(Dd::from_estimate).to_vec();
    for _ in 0..300 {
        let x: Dd = random.real(-1.0, 1.0);
        let near = x.times_power_of_two(-random.uniform(0.0, 90.0) as i32);
        let far = x.times_power_of_two(random.uniform(-1000.0, 1023.0) as i32);
        // Where xprec's reduction of an exponential is on the edge.
        let edge = Dd::ln_2() * Dd::ratio(2 * random.uniform(-300.0, 300.0) as i64 + 1, 256);
        all.extend([x, random.real(-8.0, 8.0), random.real(-720.0, 720.0), near, near + Dd::one(), far]);
        all.extend([edge, edge + near * Dd::from_estimate(1e-16)]);
    }
    all
}

macro_rules! functions {
    ($($name:ident $bound:literal),*) => {
        [$((stringify!($name), $bound, Dd::$name as fn(Dd) -> Dd, Wide::$name as fn(Wide) -> Wide)),*]
    };
}

#[test]
fn functions_of_one_argument_are_accurate() {
    let table = functions!(
        floor 0.0, ceil 0.0, round 0.0, trunc 0.0, recip 1.0, sqrt 1.0, cbrt 1.0, exp 2.0, exp2 2.0, exp_m1 2.0,
        ln 2.0, ln_1p 2.0, log2 2.0, log10 2.0, asin 3.0, acos 3.0, atan 3.0, sinh 3.0, cosh 3.0, tanh 3.0,
        asinh 3.0, acosh 3.0, atanh 3.0, sin 2.0, cos 2.0, tan 3.0, gamma 8.0
    );
    let mut failures = Vec::new();
    for (name, bound, function, truth) in table {
        let inaccurate = arguments(3).into_iter().find_map(|x| {
            let truth = truth(x.cast());
            // An angle of very many turns is reduced with an absolute error; gamma reflects an overflow.
            let size = truth.abs().to_f64();
            let slack = match name {
                "sin" | "cos" | "tan" if x.abs().to_f64() > 1e9 => size + size.recip(),
                "gamma" if x.to_f64() < -170.0 => return None,
                _ => 1.0,
            };
            let error = error(function(x), truth);
            (error > bound * slack).then(|| format!("{name}({x:e}) is off by {error} epsilon"))
        });
        failures.extend(inaccurate);
    }
    assert!(failures.is_empty(), "{failures:#?}");
}

#[test]
fn functions_of_two_arguments_are_accurate() {
    fn all<T: Real>(x: T, y: T) -> [T; 8] {
        [x + y, x - y, x * y, x / y, x % y, x.hypot(y), x.atan2(y), x.powf(y)]
    }
    let special = SPECIAL.map(Dd::from_estimate);
    let special = special.into_iter().flat_map(|x| special.map(|y| (x, y)));
    for (x, y) in arguments(4).into_iter().zip(arguments(5).into_iter().cycle().skip(1)).chain(special) {
        let (found, truth) = (all(x, y), all::<Wide>(x.cast(), y.cast()));
        let power_bound = 3.0 + y.abs().to_f64().min(1e3) / 2.0;
        for (i, bound) in [0.5, 0.5, 0.75, 1.5, 0.25, 1.5, 3.0, power_bound].into_iter().enumerate() {
            let error = error(found[i], truth[i]);
            assert!(error <= bound, "operation {i} on {x:e} and {y:e} is off by {error} epsilon");
        }
    }
}

#[test]
fn constants_are_accurate() {
    fn all<T: Real>() -> [T; 7] {
        [T::pi(), T::e(), T::ln_2(), T::ln_10(), T::log2_e(), T::frac_pi_3(), T::frac_2_sqrt_pi()]
    }
    assert!(all::<Dd>().into_iter().zip(all()).all(|(found, truth)| error(found, truth) < 0.5));
    for integer in [i64::MAX, i64::MIN, (1 << 53) + 1, -(1 << 60) - 7] {
        assert_eq!(Dd::int(integer).to_string(), integer.to_string());
    }
}
