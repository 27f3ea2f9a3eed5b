//! Drawing in SVG: paths, axes, colours, charts and text.

pub mod axis;
pub mod chart;
pub mod colours;
pub mod legend;
pub mod raster;
pub mod svg;
pub mod text;
