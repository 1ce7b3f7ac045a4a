//! Methods for Caputo equations, on the weights of [`hereditas::memory`].

mod adams;
mod convolution;
mod l1;
mod powers;
mod system;

pub use adams::FractionalAdams;
pub use convolution::ConvolutionQuadrature;
pub use l1::L1;
