//! A method for Caputo equations, and the numerical section of a paper about it:
//!
//! ```text
//! cargo run --release --features plot --example fractional_paper > section.tex && pdflatex section.tex
//! ```

use hereditas::Result;
use hereditas::memory::{ProductMemory, ProductRule};
use hereditas::numerics::{Newton, mittag_leffler};
use hereditas::stability::{Equation, Plane};
use hereditas::study::{ParameterReport, Verifier};
use hereditas_methods::prelude::*;

/// The product trapezoidal rule on `y = y(0) + I^a f(t, y)`, for one order `a` up to 1.
struct Trapezoidal;

impl<T: Real, P: CaputoProblem<T>> Discretization<T, P> for Trapezoidal {
    fn claim(&self, problem: &P) -> Claim {
        Claim::new("trapezoidal", 2).with_grading(2.0 / problem.order(0).to_f64())
    }

    fn solve_with(&self, problem: &P, mesh: &Mesh<T>, control: &Control) -> Result<Solution<T>> {
        let (a, n, start) = (problem.order(0), problem.dimension(), problem.initial_values());
        if a > T::one() || (0..n).any(|i| problem.order(i) != a) {
            return Err(Error::new(ErrorKind::Unsupported, "the method takes one order, up to 1"));
        }
        let gamma = Real::gamma(a);
        let f = |t: T, y: &[T]| {
            let mut f = vec![T::zero(); n];
            problem.rhs_at(t, y, &mut f);
            f.into_iter().map(|f| f / gamma).collect::<Vec<T>>()
        };
        let rule = ProductRule::new(a - T::one(), &[T::zero(), T::one()])?;
        let (mut memory, mut newton) = (ProductMemory::new(mesh.interval(), rule, n)?, Newton::new(n)?);
        newton.set_scale(T::one());
        march(problem, mesh, control, &start, |step| {
            let (mut past, mut weights) = (vec![T::zero(); n], [T::zero(); 2]);
            memory.sum(step.end, &mut past, step.work)?;
            memory.rule().weights(step.end, step.t..step.end, &mut weights);
            let (before, mut end) = (f(step.t, step.x), step.x.to_vec());
            let mut residual = |y: &[T], out: &mut [T]| {
                for (i, after) in f(step.end, y).into_iter().enumerate() {
                    out[i] = y[i] - start[i] - past[i] - weights[0] * before[i] - weights[1] * after;
                }
                Ok(())
            };
            newton.solve(&mut residual, &mut end, step.work)?;
            memory.push(step.end, &[before, f(step.end, &end)].concat())?;
            Ok(Piece::linear(step.x, &end))
        })
    }
}

/// `D^a y = -y` with `y(0) = 1`, for an order `a` that is exact in every scalar type.
struct Relaxation(&'static str);

impl GenericProblem for Relaxation {
    type In<T: Real> = Caputo<T>;

    fn build<T: Real>(&self) -> Result<Caputo<T>> {
        let a = T::parse(self.0)?;
        Ok(Caputo::new(real!(0..1), a, [T::one()])
            .rhs(|_, y, f| f[0] = -y[0])
            .exact(move |t, y| y[0] = mittag_leffler(a, T::one(), -t.powf(a))))
    }
}

fn float(kind: &str, body: &str, caption: &str) {
    println!("\\begin{{{kind}}}[!ht]\\centering\n{body}\\caption{{{caption}}}\n\\end{{{kind}}}");
}

fn main() -> Result<()> {
    Verifier::new().run(Trapezoidal, catalogue::caputo::<f64>()).assert_confirmed();

    let orders = ParameterReport::over("a", ["0.4", "0.6", "0.8"], |a| {
        let problem = Relaxation(a).build::<f64>()?;
        Convergence::new(&problem, Trapezoidal).claimed_grading().steps([32, 64, 128, 256, 512]).run()
    })?;

    let mut regions = Vec::new();
    // The largest region goes first, as each shade covers the earlier ones.
    for order in [0.4, 0.6, 0.8] {
        let stability = Stability::for_equation::<Caputo<f64>>(Trapezoidal, Equation::Fractional { order })?;
        let mut region = stability.plane(Plane::ComplexZ { w: [0.0; 2] }, -2.0..6.0, -2.5..2.5).run()?;
        region.method = format!("α = {order}");
        regions.push(region);
    }

    let problem = Relaxation("0.6");
    let types = [Precision::F32, Precision::F64, Precision::Dd];
    let costs = Tradeoff::new(&problem).method(Trapezoidal).precisions(types).run()?;

    println!("\\documentclass{{article}}\n\\begin{{document}}\n\\section{{Numerical experiments}}");
    println!("We solve $D^\\alpha y = -y$, $y(0) = 1$, on the meshes $t_j = (j/N)^{{2/\\alpha}}$.");
    let table = orders.table().bare().math("steps", "N").math("a", r"\alpha").math("error", r"\max_j |e_j|");
    float("table", &table.render(Format::Latex), "Errors and observed orders.");
    let figure = Plot::stability(&regions).title("").to_latex();
    float("figure", &figure, r"Stability regions for $D^\alpha y = \lambda y$, with $z = \lambda h^\alpha$.");
    float("figure", &Plot::tradeoff(&costs).to_latex(), r"Error against time for $\alpha = 0.6$.");
    println!("\\end{{document}}");
    Ok(())
}
