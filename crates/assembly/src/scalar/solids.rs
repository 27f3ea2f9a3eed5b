//! Solids that conduct a scalar, and the faces at which one medium meets another.
//!
//! Two half cells conduct in series there: Γ_f = (d₁ + d₂) / (r₁ + r₂), with the resistances r = d / Γ.
//! That of a turbulent fluid has the diffusivity of its wall law.

use nsflow_grid::{BoundaryFace, Grid, Vector};
use nsflow_lattice::{Field, Import, Point, Site, vector};

use super::Solid;
use super::medium::Medium;
use crate::convection_diffusion::CellDiffusivity;
use crate::{DataError, agreed};

/// One side of such a face.
#[derive(Debug)]
struct Contact {
    /// The slots of the face, of its cell, and of the ghost beyond it.
    face: usize,
    inner: usize,
    ghost: usize,
    is_fluid: bool,
    depth: f64,
    resistance: f64,
    /// The sums of these two over both sides.
    gap: f64,
    total: f64,
}

#[derive(Debug)]
pub(super) struct Contacts {
    /// In the order of their faces' slots.
    sides: Vec<Contact>,
    twins: Import,
    /// If the fluid's diffusivity varies: that of the solids, and that of all cells.
    in_solids: Field,
    in_cells: Field,
}

impl Contacts {
    pub fn new<const D: usize>(grid: &Grid<D>, medium: &Medium<'_, D>) -> Self {
        let lattice = &*grid.lattice;
        let contact = |(cell, side): (Point<D>, _)| {
            let link = lattice
                .neighbour(cell, side)
                .filter(|own| grid.solid(own.point.block) != grid.solid(cell.block))?;
            let (face, inner) = (cell.face(side), lattice.slot(cell));
            let normal = grid.area(face).unit();
            let depth = normal.dot(grid.centre(face) - grid.centre(cell)).abs();
            let own = Contact {
                face: lattice.slot(face),
                inner,
                ghost: lattice.slot(cell.shifted(side)),
                is_fluid: grid.solid(cell.block).is_none(),
                depth,
                resistance: depth / normal.dot(medium.in_slot(inner).conormal(normal)),
                gap: 0.0,
                total: 0.0,
            };
            Some((own, lattice.slot(link.point.face(link.frame.turn(side.reversed())))))
        };
        let mut all: Vec<_> = lattice.rim(Site::Cell).filter_map(contact).collect();
        all.sort_by_key(|(own, _)| own.face);
        let (sides, twins): (_, Vec<_>) = all.into_iter().unzip();
        let mut this = Self {
            sides,
            twins: Import::new(twins),
            in_solids: Field::default(),
            in_cells: Field::default(),
        };
        let gaps = this.sums(|own| own.depth);
        this.sides.iter_mut().zip(gaps).for_each(|(own, gap)| own.gap = gap);
        this
    }

    fn at(&self, face: usize) -> &Contact {
        &self.sides[self.sides.partition_point(|own| own.face < face)]
    }

    /// For each side, what it has together with the other.
    fn sums(&self, of: impl Fn(&Contact) -> f64) -> Vec<f64> {
        let beyond = self.twins.fetch(|face| of(self.at(face)));
        self.sides.iter().zip(beyond.values()).map(|(own, other)| of(own) + other).collect()
    }

    /// Prepares for a fluid whose diffusivity varies.
    pub fn vary<const D: usize>(
        &mut self,
        grid: &Grid<D>,
        solids: &[Solid],
    ) -> Result<(), DataError> {
        let lattice = &*grid.lattice;
        (self.in_solids, self.in_cells) = (lattice.field(1), lattice.field(1));
        agreed(lattice.points(Site::Cell).try_for_each(|cell| {
            let Some(solid) = Solid::of_block(solids, grid, cell.block) else { return Ok(()) };
            solid.diffusivity_in(grid, cell).map(|own| self.in_solids[lattice.slot(cell)] = own)
        }))
    }

    /// As [`CellDiffusivity::set`], given only that of the fluid.
    pub fn set<const D: usize>(
        &mut self,
        grid: &Grid<D>,
        in_fluid: &[f64],
        all: &mut CellDiffusivity,
    ) {
        vector::combine(
            &mut self.in_cells,
            false,
            [(1.0, in_fluid), (1.0, &self.in_solids)].into_iter(),
        );
        all.set(grid, &self.in_cells);
        for own in &mut self.sides {
            own.resistance =
                own.depth / self.in_cells[own.source(all)].max(f64::MIN_POSITIVE.sqrt());
        }
        let totals = self.sums(|own| own.resistance);
        for (own, total) in self.sides.iter_mut().zip(totals) {
            own.total = total;
            all.means.set_face(own.face, own.gap / total);
        }
    }

    /// Completes [`CellDiffusivity::set_change`]: δΓ_f = Γ_f Σ (r² δΓ / d) / Σ r.
    pub fn set_change(&self, change: &[f64], all: &mut CellDiffusivity) {
        let sums = self.sums(|own| own.resistance.powi(2) * change[own.source(all)] / own.depth);
        for (own, sum) in self.sides.iter().zip(sums) {
            all.changes.set_face(own.face, own.gap * sum / own.total.powi(2));
        }
    }

    /// The value where the normal from a cell's centre meets its face, given what diffuses in there.
    pub fn on_face<const D: usize>(
        &self,
        grid: &Grid<D>,
        face: &BoundaryFace<D>,
        values: &[f64],
        inflow: f64,
    ) -> (f64, Vector<D>) {
        let (own, area) = (self.at(grid.lattice.slot(face.face())), grid.outward_area(face));
        let rise = if inflow == 0.0 { 0.0 } else { own.resistance * inflow / area.length() };
        (values[own.inner] + rise, grid.centre(face.cell) + area.unit() * own.depth)
    }
}

impl Contact {
    /// The slot that has its diffusivity.
    fn source(&self, all: &CellDiffusivity) -> usize {
        if self.is_fluid && all.has_wall_law() { self.ghost } else { self.inner }
    }
}
