//! Building blocks for methods, all computed in the scalar type: quadrature rules, collocation
//! nodes, interpolation, linear and nonlinear solvers.

mod cache;
pub mod chebyshev;
pub mod damped;
mod echelon;
mod eigen;
mod interpolation;
mod lu;
pub mod magnitude;
mod mittag_leffler;
mod newton;
mod nodes;
mod quadrature;
mod radau_basis;
pub(crate) mod root;
mod sorting;
mod sparse;
mod subspaces;
mod vector;

pub use cache::cached;
pub use echelon::{Echelon, SparseRow};
pub use eigen::eigenvalues;
pub use interpolation::Interpolation;
pub use lu::Lu;
pub use mittag_leffler::mittag_leffler;
pub use newton::{Equations, Newton};
pub use nodes::Nodes;
pub use quadrature::Rule;
pub use radau_basis::RadauBasis;
pub(crate) use sorting::sort_by;
pub use sparse::SparseLu;
pub use subspaces::Subspaces;
pub(crate) use vector::fits_in_memory;
pub use vector::{all_finite, filled, max_norm};

/// A vector that allocates only for a system of some size. A small one would spend most of its start on that.
pub(crate) type Few<V> = smallvec::SmallVec<[V; 4]>;
