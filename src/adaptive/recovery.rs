//! What the driver presumes while the trials of one step keep failing.

/// Each rejection leads to the next state, and an accepted step back to the first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Recovery {
    #[default]
    FirstTrial,
    /// The step was merely too long.
    Shortened,
    /// A smooth solution would have yielded by now. Rounding or a guard on its bound may be the cause.
    Unyielding,
    /// At a breakpoint, the solution is taken to be singular there, with coefficients that fall off slowly.
    Singular { trials_left: u32 },
    /// Nor are the equations at the point itself trusted to give its limit.
    LimitUnknown { is_new: bool },
}

/// The trials that a singular solution gets before the values at the breakpoint are given up.
const SINGULAR_TRIALS: u32 = 3;

impl Recovery {
    pub fn after_rejection(self) -> Self {
        match self {
            Self::FirstTrial => Self::Shortened,
            Self::Shortened => Self::Unyielding,
            Self::Unyielding => Self::Singular { trials_left: SINGULAR_TRIALS },
            Self::Singular { trials_left: 1 } => Self::LimitUnknown { is_new: true },
            Self::Singular { trials_left } => Self::Singular { trials_left: trials_left - 1 },
            Self::LimitUnknown { .. } => Self::LimitUnknown { is_new: false },
        }
    }

    pub fn is_unyielding(self) -> bool {
        !matches!(self, Self::FirstTrial | Self::Shortened)
    }

    pub fn presumes_singularity(self) -> bool {
        matches!(self, Self::Singular { .. } | Self::LimitUnknown { .. })
    }

    /// Whether this is the first trial under a new presumption, which is worth a patient iteration.
    pub fn is_new_presumption(self) -> bool {
        matches!(self, Self::Singular { trials_left: SINGULAR_TRIALS } | Self::LimitUnknown { is_new: true })
    }
}

/// Tells a type that is too narrow from a step that is far too long, on which what is merely
/// unresolved looks like rounding too: trials that rounding dominates must outnumber the steps.
#[derive(Default)]
pub(super) struct RoundingEvidence(u32);

impl RoundingEvidence {
    /// One such trial outweighs this many steps.
    const WEIGHT: u32 = 4;
    const CONCLUSIVE: u32 = 16 * Self::WEIGHT;

    /// Notes a rounding-dominated trial, and says whether the type is too narrow.
    pub fn add(&mut self) -> bool {
        self.0 += Self::WEIGHT;
        self.0 > Self::CONCLUSIVE
    }

    pub fn note_step(&mut self) {
        self.0 = self.0.saturating_sub(1);
    }

    pub fn exists(&self) -> bool {
        self.0 > 0
    }
}
