//! The one-step family, as data.

use hereditas::Result;
use hereditas::numerics::Newton;
use hereditas::prelude::*;
use serde::{Deserialize, Serialize};

use super::breakpoints::has_vanishing_delay;
use super::path::Path;
use super::start::first_guess;
use super::step::{Pass, Predictor};

/// Above this order, equidistant abscissae amplify errors too much.
const MAX_EQUIDISTANT: u64 = 8;
const MAX_ORDER: usize = 256;

/// A one-step method of order `k` in `y`, `y'` and `z`, for a [`NeutralProblem`].
///
/// On each step `y'` and `z` are polynomials through `k` values of `f` and of `g`. Those values
/// are computed from the polynomials themselves, which keeps the order where `f` and `g` read the
/// present or a delay vanishes. Breakpoints are located and added to the mesh.
///
/// ```
/// use hereditas_methods::prelude::*;
///
/// // y' = z + y'(t/2) / 2,   z = y - exp(t/2) / 2,   so y = exp(t)
/// let problem = Neutral::new(0.0..1.0_f64, 1, 1)
///     .rhs(|at, past, f| f[0] = at.x[1] + past.derivative(0, at.t / 2.0) / 2.0)
///     .constraint(|at, _, g| g[0] = at.x[0] - (at.t / 2.0).exp() / 2.0)
///     .initial(0, 1.0);
/// let solution = NeutralOneStep::new(5).solve(&problem, 20)?;
/// assert!((solution.last()[0] - 1f64.exp()).abs() < 1e-9);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct NeutralOneStep {
    derivative_nodes: Nodes,
    algebraic_nodes: Nodes,
    predictor: Kind,
    tracks_breakpoints: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Kind {
    Own,
    Euler,
    Trapezoid,
}

impl NeutralOneStep {
    /// The method of this order. Its abscissae are equidistant from 0 to 1; for order 1 the one
    /// abscissa is 1, and above order 8 they are Lobatto's. An order outside 1 to 256 is refused
    /// when the method is used.
    pub fn new(order: usize) -> Self {
        let nodes = match order as u64 {
            1 => Nodes::radau(1),
            count @ 2..=MAX_EQUIDISTANT => Nodes::fractions((0..count).map(|j| (j, count - 1))),
            _ => Nodes::lobatto(order),
        };
        Self::with_abscissae(nodes.clone(), nodes)
    }

    /// The method that takes `f` at the first abscissae and `g` at the second, which must be
    /// equally many. Its order is at least their number.
    pub fn with_abscissae(for_derivative: Nodes, for_algebraic: Nodes) -> Self {
        Self {
            derivative_nodes: for_derivative,
            algebraic_nodes: for_algebraic,
            predictor: Kind::Own,
            tracks_breakpoints: true,
        }
    }

    /// The paper's example (a), Euler's method. It adds only declared breakpoints to the mesh.
    pub fn example_a() -> Self {
        let start = Nodes::fractions([(0, 1)]);
        Self {
            predictor: Kind::Euler,
            tracks_breakpoints: false,
            ..Self::with_abscissae(start.clone(), start)
        }
    }

    /// The paper's example (b): the trapezoidal rule, predicted by itself over Euler's method.
    /// There `g` is taken at two abscissae, `0+1` or `1/2+1`. It adds only declared breakpoints to
    /// the mesh.
    ///
    /// Its order is 2, but falls to about 1 where `y'` or `z` is read with a vanishing delay.
    pub fn example_b(for_algebraic: Nodes) -> Self {
        let method = Self::with_abscissae(Nodes::lobatto(2), for_algebraic);
        Self { predictor: Kind::Trapezoid, tracks_breakpoints: false, ..method }
    }

    /// Whether to add to the mesh the breakpoints that delays cause. Declared ones always are.
    #[must_use]
    pub fn track_breakpoints(mut self, track: bool) -> Self {
        self.tracks_breakpoints = track;
        self
    }

    /// The number of abscissae, which is the order on a smooth solution.
    pub fn order(&self) -> usize {
        self.derivative_nodes.count()
    }

    fn pass<T: Real>(&self) -> Result<Pass<T>> {
        let (b, b_bar) = (&self.derivative_nodes, &self.algebraic_nodes);
        if !(1..=MAX_ORDER).contains(&self.order()) {
            let message = format!("the order must be from 1 to {MAX_ORDER}, not {}", self.order());
            return Err(Error::new(ErrorKind::InvalidInput, message));
        }
        if b.count() != b_bar.count() {
            let message = format!("the abscissae `{b}` and `{b_bar}` must be equally many");
            return Err(Error::new(ErrorKind::InvalidNodes, message));
        }
        Pass::new(b, b_bar)
    }

    fn name(&self) -> String {
        let (b, b_bar) = (&self.derivative_nodes, &self.algebraic_nodes);
        let is_default = |default: Self| default.derivative_nodes == *b && b == b_bar;
        match self.predictor {
            Kind::Own if is_default(Self::new(self.order())) => {
                format!("neutral:order={}", self.order())
            }
            Kind::Own => format!("neutral:nodes={b},algebraic-nodes={b_bar}"),
            Kind::Euler => "neutral:example=a".to_owned(),
            Kind::Trapezoid => format!("neutral:example=b,algebraic-nodes={b_bar}"),
        }
    }

    fn run<T: Real>(
        &self,
        problem: &dyn NeutralProblem<T>,
        mesh: &Mesh<T>,
        control: &Control,
    ) -> Result<Solution<T>> {
        let (guess, pass) = (first_guess(problem)?, self.pass()?);
        mesh.check_within(&problem.interval())?;
        let mut predictor = match self.predictor {
            Kind::Own => {
                let newton = Newton::new(self.order() * problem.dimension())?;
                // An old Jacobian is safe only for residuals in the units of the unknowns.
                Predictor::Own(
                    pass,
                    Box::new(if problem.is_implicit() { newton } else { newton.keeping_jacobian() }),
                )
            }
            Kind::Euler => Predictor::Euler(vec![pass]),
            Kind::Trapezoid => {
                Predictor::Euler(vec![Pass::new(&Nodes::lobatto(2), &Nodes::lobatto(2))?, pass])
            }
        };
        let mut path = Path::new(problem, mesh, guess, self.order(), control.start())?;
        path.is_tracking = self.tracks_breakpoints;
        let outcome = path.run(&mut predictor);
        let mut solution = path.tracker.into_solution();
        *solution.work_mut() += path.work.get();
        match outcome {
            Ok(()) => Ok(solution),
            Err(error) => Err(error.with_partial(solution)),
        }
    }
}

/// Order 4.
impl Default for NeutralOneStep {
    fn default() -> Self {
        Self::new(4)
    }
}

impl<T: Real, P: NeutralProblem<T>> Discretization<T, P> for NeutralOneStep {
    fn claim(&self, problem: &P) -> Claim {
        let is_reduced = self.predictor != Kind::Own && loses_order(problem).unwrap_or(false);
        Claim::new(self.name(), if is_reduced { 1 } else { self.order().min(MAX_ORDER) as u32 })
    }

    #[inline(never)]
    fn solve_with(&self, problem: &P, mesh: &Mesh<T>, control: &Control) -> Result<Solution<T>> {
        self.run(problem, mesh, control)
    }
}

fn loses_order<T: Real>(problem: &dyn NeutralProblem<T>) -> Result<bool> {
    let mesh = Mesh::uniform(problem.interval(), 60)?;
    Ok(has_vanishing_delay(problem, &first_guess(problem)?, &mesh))
}
