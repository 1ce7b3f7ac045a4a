//! The kernels on slices behind [`Real`](super::Real), and the choice of instructions at run time.
//!
//! The loops are plain Rust, compiled once for each instruction set. Their order of operations is
//! fixed, so the width of the processor's vectors changes no result. Whether it has fused multiply-add
//! does, in the last bits.

pub(super) mod elementary;
pub(super) mod linear;
pub(super) mod plain;
pub(super) mod power;

use pulp::Arch;

/// Runs `job`, and all that is inlined into it, with the widest instructions of this processor.
#[inline(always)]
pub(super) fn widest<R>(job: impl FnOnce() -> R) -> R {
    Arch::new().dispatch(job)
}

/// Whether `mul_add` is one instruction within [`widest`].
#[inline(always)]
pub(super) fn has_fused_multiply_add() -> bool {
    cfg!(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64"))
        && !matches!(Arch::new(), Arch::Scalar)
}
