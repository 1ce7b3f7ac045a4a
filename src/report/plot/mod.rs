//! SVG plots: one chart type, and the charts of solutions and studies.

mod axis;
mod chart;
mod contour;
mod draw;
mod page;
mod picture;
mod results;
mod stability;

pub use axis::Axis;
pub use chart::Plot;
