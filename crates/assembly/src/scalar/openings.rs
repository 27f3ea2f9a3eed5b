//! Boundary faces at which a scalar is given only while fluid enters.
//!
//! The ghost is `s value + (1 - s) C`, with C the cell's value. The share s is zero where fluid
//! leaves, and rises with the inflow to reach one at a small cell Péclet number. So the equations
//! are continuous in the flux, and round-off in a fluid at rest opens no face.

#[derive(Clone, Copy, Debug)]
pub(super) struct Opening {
    /// Its place among the grid's boundary faces.
    pub number: usize,
    pub boundary: usize,
    /// The slot of its flux, and what turns that into the flow into the domain.
    pub flux: (usize, f64),
    /// Of the half cell, times the area.
    pub conductance: f64,
    pub value: f64,
    pub inflow: f64,
    /// The inflow from which on the value holds in full.
    pub full: f64,
}

impl Opening {
    pub fn share(&self) -> f64 {
        // With no diffusion, `full` is a zero of either sign.
        if self.inflow > 0.0 { (self.inflow / self.full.abs()).min(1.0) } else { 0.0 }
    }

    /// The change of the share by a change of the fluxes.
    pub fn opened_by(&self, change: &[f64]) -> f64 {
        match self.share() {
            0.0 | 1.0 => 0.0,
            _ => self.flux.1 * change[self.flux.0] / self.full,
        }
    }
}
