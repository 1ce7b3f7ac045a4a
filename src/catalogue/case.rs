//! One entry of the catalogue.

/// A test problem with its name and source.
///
/// ```
/// use hereditas::catalogue::Case;
/// use hereditas::prelude::*;
///
/// let growth = Vide::new(0.0..1.0_f64, [1.0]).rhs(|_, y, dy| dy[0] = y[0]).exact(|t, y| y[0] = t.exp());
/// let case = Case::new("growth", "solved in closed form", growth).with_steps(4);
/// assert!(case.is_smooth());
/// ```
#[derive(Clone, Debug)]
pub struct Case<P> {
    name: String,
    source: String,
    problem: P,
    steps: usize,
    is_smooth: bool,
}

impl<P> Case<P> {
    /// A smooth problem on which 8 steps give a first approximation.
    pub fn new(name: impl Into<String>, source: impl Into<String>, problem: P) -> Self {
        Self { name: name.into(), source: source.into(), problem, steps: 8, is_smooth: true }
    }

    /// Sets the number of steps with which a study starts.
    #[must_use]
    pub fn with_steps(self, steps: usize) -> Self {
        Self { steps, ..self }
    }

    /// Marks a problem on which uniform meshes do not show a method's order: one with a kink or a
    /// weak singularity, or one that is stiff.
    #[must_use]
    pub fn rough(self) -> Self {
        Self { is_smooth: false, ..self }
    }

    /// The same entry with another form of the problem.
    pub fn map<Q>(self, convert: impl FnOnce(P) -> Q) -> Case<Q> {
        let Self { name, source, problem, steps, is_smooth } = self;
        Case { name, source, problem: convert(problem), steps, is_smooth }
    }

    /// The name, which is unique in the catalogue.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Where the problem and its solution come from.
    pub fn source(&self) -> &str {
        &self.source
    }

    /// The problem.
    pub fn problem(&self) -> &P {
        &self.problem
    }

    /// The number of steps with which a study starts.
    pub fn steps(&self) -> usize {
        self.steps
    }

    /// Whether uniform meshes show a method's order on this problem.
    pub fn is_smooth(&self) -> bool {
        self.is_smooth
    }
}
