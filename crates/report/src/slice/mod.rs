//! Plane slices through a flow, and pictures of the fields on them.

pub mod choice;
pub mod close_up;
pub mod cut;
pub mod figure;
pub mod pieces;
pub mod plane;
pub mod section;
pub mod streamlines;
pub mod view;
