//! Immersed bodies that the grid or the step is too coarse for.

use nsflow_grid::Grid;
use nsflow_lattice::ranks;

use super::Warning;
use crate::solution::Flow;
use crate::wording::figure;

/// The share of the highest speed with which fluid may pass through a body.
const LEAK: f64 = 0.01;

impl<const D: usize> Flow<D> {
    pub fn body_warnings(&self, is_steady: bool) -> Vec<Warning> {
        let (grid, flux, Some(cut)) = (&*self.grid, &self.state.flux, &self.system.cut) else {
            return Vec::new();
        };
        let thin = cut.thin.iter().map(|(body, place)| {
            let name = cut.bodies()[*body].level.label();
            format!("`{name}` has a part thinner than a cell, which the flow passes through, in {place}; refine the grid there")
        });
        let faces = Grid::<D>::face_sites().into_iter().flat_map(|site| grid.lattice.points(site));
        let dry = faces.filter(|&face| {
            cut.apertures[grid.lattice.slot(face)] == 0.0 && self.system.momentum.is_unknown(face)
        });
        let speeds = dry.map(|face| {
            self.system.wet_flux(&flux.now, grid.lattice.slot(face)).abs()
                / grid.area(face).length()
        });
        let share = ranks::max(speeds.fold(0.0, f64::max)) / flux.peak;
        let advice = match is_steady {
            true => {
                "check that it leaves the fluid a way, and that any `velocity` varies smoothly over several cells inside it"
            }
            false => {
                "check that it leaves the fluid a way, and take shorter steps, or `time.scheme = \"bdf2\"`"
            }
        };
        let leak = (share > LEAK && self.state.clock.steps > 0).then(|| {
            format!(
                "fluid passes through an immersed body at {} % of the highest speed; {advice}",
                figure(100.0 * share, 2)
            )
        });
        thin.chain(leak).map(|message| Warning::new("body", message)).collect()
    }
}
