//! The built-in methods of hereditas, written on the framework's public API alone.

pub use hereditas;

/// Everything that a typical program needs, the framework's prelude included.
pub mod prelude {
    pub use hereditas::prelude::*;
}
