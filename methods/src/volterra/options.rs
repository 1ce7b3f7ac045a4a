//! The options and calls that the two multistep methods share.

/// Defines a multistep method that takes over earlier values and, if `slopes`, their derivatives.
macro_rules! multistep_method {
    ($(#[$doc:meta])* $method:ident, name: $name:literal, slopes: $slopes:literal) => {
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq, Eq, Hash, serde::Deserialize)]
        pub struct $method {
            r: usize,
            nodes: Nodes,
            #[serde(default)]
            quadrature: Option<Quadrature>,
            #[serde(default)]
            allow_divergence: bool,
        }

        hereditas::serialize_options!($method { r, nodes } optional { quadrature, allow_divergence });

        impl $method {
            /// The method that takes over `r` earlier points and collocates at `nodes`.
            pub fn new(r: usize, nodes: Nodes) -> Self {
                Self { r, nodes, quadrature: None, allow_divergence: false }
            }

            /// The rule for the memory integral. The default is the smallest Gauss rule that keeps the
            /// order and integrates the step's polynomial exactly.
            #[must_use]
            pub fn quadrature(mut self, quadrature: Quadrature) -> Self {
                self.quadrature = Some(quadrature);
                self
            }

            /// Runs with nodes that diverge too, in order to study that.
            #[must_use]
            pub fn allow_divergence(mut self) -> Self {
                self.allow_divergence = true;
                self
            }

            /// Solves `problem` with the first `r - 1` steps read from `start(t, y)`, in place of the
            /// starting procedure.
            ///
            /// # Errors
            /// As for [`solve_with`](Discretization::solve_with).
            pub fn solve_from<T: Real>(
                &self,
                problem: &impl VideProblem<T>,
                mesh: &Mesh<T>,
                control: &Control,
                start: impl Fn(T, &mut [T]),
            ) -> Result<Solution<T>> {
                run::solve(&self.checked_family()?, problem, mesh, control, Some(&start))
            }

            fn checked_family(&self) -> Result<Family> {
                if self.allow_divergence { Ok(self.family()) } else { self.family().convergent() }
            }

            fn family(&self) -> Family {
                let slopes = if $slopes { self.r } else { 0 };
                Family { values: self.r, slopes, nodes: self.nodes.clone(), quadrature: self.quadrature }
            }
        }

        impl<T: Real, P: VideProblem<T>> Discretization<T, P> for $method {
            fn claim(&self, problem: &P) -> Claim {
                self.family().claim(&format!("{}:r={},", $name, self.r), problem.has_memory())
            }

            #[inline(never)]
            fn solve_with(&self, problem: &P, mesh: &Mesh<T>, control: &Control) -> Result<Solution<T>> {
                run::solve(&self.checked_family()?, problem, mesh, control, None)
            }

            fn recurrence(&self) -> Result<Option<Box<dyn Recurrence<T>>>> {
                run::recurrence(&self.family())
            }
        }
    };
}

pub(super) use multistep_method;
