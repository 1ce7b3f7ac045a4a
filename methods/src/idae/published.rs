//! Tables 1 to 8 of Liang and Brunner: the errors at `t = 1` on their Example 2.11.

use hereditas::Result;
use hereditas::numerics::max_norm;
use hereditas::prelude::*;

use super::{IdaeAnalysis, IdaeContinuous, IdaeMixed};

/// The part of the solution whose error a table holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Part {
    U,
    V,
}

pub(crate) struct PrintedTable {
    pub number: usize,
    /// Whether the method is [`IdaeMixed`] rather than [`IdaeContinuous`].
    pub mixed: bool,
    pub part: Part,
    /// One set for each column.
    pub nodes: [&'static str; 5],
    /// One number for each row.
    pub steps: [usize; 4],
    /// To five digits, with the authors' rounding errors of up to 2e-15.
    pub errors: [[f64; 5]; 4],
    /// The row headed "Order", which is the ratio of the last two errors.
    pub ratios: [Option<f64>; 5],
}

const TWO_NODES: [&str; 5] = ["gauss2", "radau2", "1/4+5/6", "1/3+2/3", "1/6+1/2"];
const THREE_NODES: [&str; 5] = ["gauss3", "radau3", "1/3+1/2+2/3", "1/3+1/2+3/4", "1/9+1/3+1/2"];

pub(crate) const TABLES: [PrintedTable; 8] = [
    PrintedTable {
        number: 1,
        mixed: false,
        part: Part::U,
        nodes: TWO_NODES,
        steps: [32, 64, 128, 256],
        errors: [
            [2.3263e-9, 9.8010e-8, 2.5121e-8, 7.1958e-6, 1.9600e12],
            [1.4537e-10, 1.2322e-8, 3.1233e-9, 1.7992e-6, 1.4771e33],
            [9.0841e-12, 1.5446e-9, 3.8896e-10, 4.4983e-7, 2.5461e76],
            [5.6799e-13, 1.9333e-10, 4.8513e-11, 1.1246e-7, 2.3585e164],
        ],
        ratios: [Some(16.0), Some(7.99), Some(8.02), Some(4.0), None],
    },
    PrintedTable {
        number: 2,
        mixed: false,
        part: Part::V,
        nodes: TWO_NODES,
        steps: [32, 64, 128, 256],
        errors: [
            [4.0978e-5, 3.3935e-7, 7.0105e-7, 3.9520e-5, 3.3502e16],
            [1.0244e-5, 4.2499e-8, 7.2692e-8, 9.8795e-6, 9.8855e37],
            [2.5609e-6, 5.3173e-9, 8.1712e-9, 2.4699e-6, 6.7446e81],
            [6.4023e-7, 6.6497e-10, 9.6482e-10, 6.1746e-7, 2.4860e170],
        ],
        ratios: [Some(4.0), Some(8.0), Some(8.47), Some(4.0), None],
    },
    PrintedTable {
        number: 3,
        mixed: false,
        part: Part::U,
        nodes: THREE_NODES,
        steps: [4, 8, 16, 32],
        errors: [
            [1.0857e-8, 2.4543e-7, 7.3637e-6, 1.1223e-5, 3.1041e-4],
            [1.6836e-10, 7.5810e-9, 4.5688e-7, 1.8048e-6, 1.9371e-1],
            [2.6257e-12, 2.3556e-10, 2.8504e-8, 2.5058e-7, 1.3183e7],
            [4.1300e-14, 7.3408e-12, 1.7807e-9, 3.2882e-8, 3.8230e24],
        ],
        ratios: [Some(63.6), Some(32.1), Some(16.0), Some(7.62), None],
    },
    PrintedTable {
        number: 4,
        mixed: false,
        part: Part::V,
        nodes: THREE_NODES,
        steps: [4, 8, 16, 32],
        errors: [
            [3.8320e-6, 1.6245e-7, 1.1575e-5, 2.7071e-5, 2.5778e-1],
            [2.3902e-7, 4.9760e-9, 7.1589e-7, 3.5498e-6, 1.0181e3],
            [1.4931e-8, 1.5376e-10, 4.4627e-8, 4.4352e-7, 2.6800e11],
            [9.3307e-10, 4.7771e-12, 2.7874e-9, 5.5260e-8, 3.0583e29],
        ],
        ratios: [Some(16.0), Some(32.2), Some(16.0), Some(8.03), None],
    },
    PrintedTable {
        number: 5,
        mixed: true,
        part: Part::U,
        nodes: TWO_NODES,
        steps: [32, 64, 128, 256],
        errors: [
            [5.6467e-10, 2.6898e-7, 6.7359e-8, 2.2752e-6, 2.9709e-6],
            [3.5313e-11, 3.3840e-8, 8.4671e-9, 5.6928e-7, 7.9886e-7],
            [2.2065e-12, 4.2435e-9, 1.0613e-9, 1.4235e-7, 2.0665e-7],
            [1.3745e-13, 5.3127e-10, 1.3285e-10, 3.5590e-8, 5.2526e-8],
        ],
        ratios: [Some(16.1), Some(7.99), Some(7.99), Some(4.0), Some(3.93)],
    },
    PrintedTable {
        number: 6,
        mixed: true,
        part: Part::V,
        nodes: TWO_NODES,
        steps: [32, 64, 128, 256],
        errors: [
            [4.5155e-5, 2.8577e-7, 3.3720e-5, 3.9798e-5, 8.3745e-5],
            [1.1141e-5, 3.6183e-8, 8.3376e-6, 9.7529e-6, 2.0385e-5],
            [2.7668e-6, 4.5518e-9, 2.0728e-6, 2.4135e-6, 5.0268e-6],
            [6.8937e-7, 5.7078e-10, 5.1674e-7, 6.0026e-7, 1.2480e-6],
        ],
        ratios: [Some(4.01), Some(7.97), Some(4.01), Some(4.02), Some(4.03)],
    },
    PrintedTable {
        number: 7,
        mixed: true,
        part: Part::U,
        nodes: THREE_NODES,
        steps: [4, 8, 16, 32],
        errors: [
            [1.1349e-8, 1.1498e-7, 9.5884e-6, 6.9616e-6, 1.2169e-4],
            [1.7692e-10, 3.8460e-9, 5.9957e-7, 1.4121e-6, 1.4133e-5],
            [2.7631e-12, 1.2410e-10, 3.7478e-8, 2.1015e-7, 1.6963e-6],
            [4.2855e-14, 3.9393e-12, 2.3424e-9, 2.8364e-8, 2.0756e-7],
        ],
        ratios: [Some(64.5), Some(31.5), Some(16.0), Some(7.41), Some(8.17)],
    },
    PrintedTable {
        number: 8,
        mixed: true,
        part: Part::V,
        nodes: THREE_NODES,
        steps: [4, 8, 16, 32],
        errors: [
            [9.3815e-5, 5.8900e-8, 2.2999e-4, 1.5847e-4, 6.8773e-4],
            [1.2752e-5, 1.4264e-9, 2.9667e-5, 2.0211e-5, 9.1668e-5],
            [1.6543e-6, 3.8231e-11, 3.7588e-6, 2.5468e-6, 1.1779e-5],
            [2.1044e-7, 1.0959e-12, 4.7278e-7, 3.1946e-7, 1.4913e-6],
        ],
        ratios: [Some(7.86), Some(34.9), Some(7.95), Some(7.97), Some(7.9)],
    },
];

/// Example 2.11, with the projector that the tables need. The solution is `(cos t, sin t)`.
pub(crate) fn example<T: Real>() -> Idae<T> {
    let constant = |entries: [i64; 4]| move |_: T, out: &mut [T]| out.copy_from_slice(&entries.map(T::int));
    Idae::new(T::zero()..T::one(), 2)
        .a(constant([1, 1, 0, 0]))
        .b(constant([0, 0, 1, 2]))
        .kernel(|_, _, k| (k[0], k[3]) = (T::one(), T::one()))
        .forcing(|t, f| f.copy_from_slice(&[t.cos(), T::one() + T::int(2) * t.sin()]))
        .projector(constant([1, 0, -1, 0]))
        .initial_values([T::one(), T::zero()])
        .exact(|t, x| x.copy_from_slice(&[t.cos(), t.sin()]))
}

/// The errors of `u` and of `v`: the same entry of an odd table and of the next.
pub(crate) fn errors<T: Real>(mixed: bool, nodes: &str, steps: usize, control: &Control) -> Result<[T; 2]> {
    let (problem, nodes, end) = (example::<T>(), Nodes::parse(nodes)?, T::one());
    let mesh = Mesh::uniform(problem.interval(), steps)?;
    // The kernel is constant, so two Gauss points integrate exactly.
    let solved = match mixed {
        true => IdaeMixed::new(nodes).quadrature_points(2).solve_decoupled(&problem, &mesh, control)?,
        false => {
            let method = IdaeContinuous::new(nodes).quadrature_points(2).allow_divergence();
            method.solve_decoupled(&problem, &mesh, control)?
        }
    };
    let (u, v) = IdaeAnalysis::new(&problem)?.split(end, &[end.cos(), end.sin()])?;
    let distance = |a: &[T], b: &[T]| max_norm(&[a[0] - b[0], a[1] - b[1]]);
    Ok([distance(solved.u.last(), &u), distance(solved.v.last(), &v)])
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Table, nodes, steps and the error from an independent computation in 50 digits.
    const REFERENCE: &str = include_str!("published.csv");

    fn check_tables<T: Real>(relative: f64, absolute: f64) {
        let mut checked = 0;
        for pair in TABLES.chunks(2) {
            for (row, column) in (0..4).flat_map(|row| (0..5).map(move |column| (row, column))) {
                let (nodes, steps) = (pair[0].nodes[column], pair[0].steps[row]);
                let both = errors::<T>(pair[0].mixed, nodes, steps, &Control::new()).unwrap();
                for table in pair {
                    let found = both[usize::from(table.part == Part::V)].to_f64();
                    let key = format!("{},{nodes},{steps},", table.number);
                    let line = REFERENCE.lines().find_map(|line| line.strip_prefix(&key)).unwrap();
                    let (truth, printed) = (line.parse::<f64>().unwrap(), table.errors[row][column]);
                    assert!((found - truth).abs() <= relative * truth + absolute, "{key} {found:e}");
                    assert!((found - printed).abs() <= 5e-5 * truth + 2e-15 + absolute, "{key} {found:e}");
                    checked += 1;
                }
            }
        }
        assert_eq!(checked, 160);
    }

    #[test]
    fn all_entries_in_f64() {
        check_tables::<f64>(1e-6, 2e-14);
    }

    #[test]
    fn all_entries_in_multiprecision() {
        #[cfg(feature = "rug")]
        check_tables::<Mp<4>>(1e-7, 0.0);
        #[cfg(not(feature = "rug"))]
        check_tables::<Dd>(1e-7, 0.0);
    }

    #[test]
    fn the_rows_headed_order_are_ratios() {
        for table in &TABLES {
            for (column, ratio) in table.ratios.iter().enumerate() {
                let own = table.errors[2][column] / table.errors[3][column];
                assert!(ratio.map_or(own < 1.0, |ratio| (ratio / own - 1.0).abs() < 5e-3), "{own}");
            }
        }
    }
}
