//! Compiles and runs the code in the manual as documentation tests.
#[doc = include_str!("../docs/methods/hermite.md")]
mod hermite {}
#[doc = include_str!("../docs/methods/defect-correction.md")]
mod defect_correction {}
#[doc = include_str!("../docs/stability.md")]
mod stability {}

#[doc = include_str!("../docs/scalars.md")]
mod scalars {}

#[doc = include_str!("../docs/formulas.md")]
mod formulas {}

#[doc = include_str!("../docs/memory.md")]
mod memory {}

#[doc = include_str!("../docs/methods/taylor.md")]
mod taylor {}

#[doc = include_str!("../docs/methods/idae.md")]
mod idae {}

#[doc = include_str!("../docs/methods/difference.md")]
mod difference {}

#[doc = include_str!("../docs/methods/neutral.md")]
mod neutral {}
#[doc = include_str!("../docs/manufactured-problems.md")]
mod manufactured_problems {}

#[doc = include_str!("../docs/boundary-problems.md")]
mod boundary_problems {}

#[doc = include_str!("../docs/writing-a-method.md")]
mod writing_a_method {}

#[doc = include_str!("../docs/studies.md")]
mod studies {}

#[doc = include_str!("../docs/formats.md")]
mod formats {}
#[doc = include_str!("../README.md")]
mod readme {}

#[doc = include_str!("../docs/tutorial.md")]
mod tutorial {}

#[doc = include_str!("../docs/methods/coefficients.md")]
mod coefficients {}

#[doc = include_str!("../docs/methods/fractional.md")]
mod fractional {}

#[doc = include_str!("../docs/methods/integral.md")]
mod integral {}
