//! A scalar's conditions on immersed walls. Each adds `rate (value - C) + source` to some cells.
//!
//! A given value holds the cells inside, and acts on their neighbours from where the wall is, as it
//! does for momentum. For a flux, faces conduct through their wet parts only, and each part of the
//! wall gives its cell what passes it (Purvis and Burkhalter 1979). Cells store by their wet volumes.

use std::sync::Arc;

use nsflow_grid::{Cut, Grid};
use nsflow_lattice::{Direction, Field, Point, Site, vector};

use super::{Scalar, ScalarCondition};

/// What a dry cell stores, and a dry face beside the fluid conducts, so that no equation is empty.
pub(super) const TRACE: f64 = 1e-7;

#[derive(Debug)]
pub(super) struct Walls<const D: usize> {
    pub cut: Arc<Cut<D>>,
    /// Whether each body gives the value.
    pub holds: Vec<bool>,
    /// The cells that those hold, and their sides towards any others.
    pub held: Vec<Point<D>>,
    pub rim: Vec<(Point<D>, Direction)>,
    pub terms: Vec<WallTerm>,
    /// The diffusivity across each facet.
    pub diffusivities: Vec<f64>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct WallTerm {
    pub slot: usize,
    pub block: usize,
    pub body: usize,
    pub rate: f64,
    pub value: f64,
    pub source: f64,
    pub is_held: bool,
}

impl<const D: usize> Walls<D> {
    pub fn new(grid: &Grid<D>, cut: &Arc<Cut<D>>, scalar: &Scalar) -> Self {
        let lattice = &*grid.lattice;
        let holds: Vec<_> = cut
            .bodies()
            .iter()
            .map(|own| matches!(scalar.conditions[own.boundary], ScalarCondition::Value(_)))
            .collect();
        let is_held = |cell: &Point<D>| {
            cut.covers(Site::Cell, lattice.slot(*cell)) && holds[cut.owner(grid, *cell)]
        };
        let held: Vec<_> = lattice.points(Site::Cell).filter(is_held).collect();
        let sides = held.iter().flat_map(|&cell| Direction::all(D).map(move |side| (cell, side)));
        let mut is_held = lattice.field(1);
        held.iter().for_each(|&cell| is_held[lattice.slot(cell)] = 1.0);
        grid.cell_halo.exchange(&mut is_held);
        let rim = sides
            .filter(|&(cell, side)| is_held[lattice.slot(cell.shifted(side))] == 0.0)
            .collect();
        Self { cut: cut.clone(), holds, held, rim, terms: Vec::new(), diffusivities: Vec::new() }
    }

    /// The share of its area by which a face conducts.
    pub fn opening(&self, grid: &Grid<D>, face: Point<D>) -> f64 {
        let (cut, slot) = (&*self.cut, |point| grid.lattice.slot(point));
        match cut.apertures[slot(face)] {
            aperture if aperture == 1.0 || grid.boundary_of(face).is_some() => aperture.max(TRACE),
            _ if self.holds[cut.owner(grid, face)] => 1.0,
            _ if [false, true].iter().all(|&up| cut.wet[slot(face.beside(up))] == 0.0) => 1.0,
            aperture => aperture.max(TRACE),
        }
    }

    /// Adds `factor` times what the cells lose; for a change of the values, leave `with_values` off.
    pub fn add_loss(&self, (values, with_values): (&[f64], bool), factor: f64, out: &mut [f64]) {
        for own in &self.terms {
            out[own.slot] -=
                factor * if with_values { own.gain(values) } else { -own.rate * values[own.slot] };
        }
    }
}

impl WallTerm {
    pub fn gain(&self, values: &[f64]) -> f64 {
        self.rate * (self.value - values[self.slot]) + self.source
    }
}

#[derive(Debug)]
pub(super) struct DryFlux {
    pub dry: Field,
    /// What that leaves of the flux which was last followed.
    pub wet: Field,
}

impl DryFlux {
    pub fn follow(&mut self, flux: &[f64]) {
        vector::combine(&mut self.wet, false, [(1.0, flux), (-1.0, &self.dry)].into_iter());
    }
}

/// The share of a cell's volume that holds the scalar.
pub(super) fn wet_share<const D: usize>(
    grid: &Grid<D>,
    cut: Option<&Cut<D>>,
    cell: Point<D>,
) -> f64 {
    cut.map_or(1.0, |own| own.wet[grid.lattice.slot(cell)])
}
