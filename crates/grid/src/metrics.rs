//! The geometry of all cells and faces as fields with ghosts, for building operators from.

use std::array;
use std::ops::Add;

use nsflow_lattice::{Field, Halo, Pack, Point, Row, Site, ranks};

use crate::laps::map_lapped;
use crate::{Grid, Vector, corners};

/// A vector at each point, as one field per component.
#[derive(Clone, Debug)]
pub struct VectorField<const D: usize>(pub [Field; D]);

impl<const D: usize> VectorField<D> {
    fn by_rows(
        grid: &Grid<D>,
        sites: &[Site],
        value: impl Fn(Site, &Row<D>, &mut [&mut [f64]; D]) + Sync,
    ) -> Self {
        let lattice = &*grid.lattice;
        let mut field = Self(array::from_fn(|_| lattice.field(sites.len())));
        for &site in sites {
            let start = site.family() * lattice.slots();
            let arrays =
                field.0.each_mut().map(|component| &mut component[start..][..lattice.slots()]);
            lattice.sweep(site, arrays, |row, mut components| value(site, row, &mut components));
        }
        field
    }

    /// Those of the points of `sites`, which is the cells or all faces. Ghosts are zero.
    pub fn centres(grid: &Grid<D>, sites: &[Site]) -> Self {
        Self::by_rows(grid, sites, |site, row, components| {
            let nodes = grid.corners_along(row);
            let mask = (1 << D) - 1 - if let Site::Face(axis) = site { 1 << axis } else { 0 };
            fill_row(row, components, |i| corners::mean(|corner| nodes(i, corner), mask));
        })
    }

    fn areas(grid: &Grid<D>) -> Self {
        Self::by_rows(grid, &Grid::<D>::face_sites(), |site, row, components| {
            let (nodes, hand) = (grid.corners_along(row), grid.handedness(row.block));
            let area = |i| corners::area_at(|corner| nodes(i, corner), site.family(), [0.5; D]);
            fill_row(row, components, |i| {
                let (centre, area) = area(i);
                area * (hand * grid.girth(centre))
            });
        })
    }

    #[inline]
    pub fn get(&self, slot: usize) -> Vector<D> {
        Vector::from_fn(|axis| self.0[axis][slot])
    }

    #[inline]
    pub fn set(&mut self, slot: usize, vector: Vector<D>) {
        (0..D).for_each(|axis| self.0[axis][slot] = vector[axis]);
    }

    /// Fills the ghosts of a field of positions, once those on boundaries are set.
    pub fn complete_positions(&mut self, grid: &Grid<D>, halo: &Halo) {
        self.0.iter_mut().for_each(|component| halo.complete(component));
        map_lapped((halo, true), &mut self.0, |position, laps| grid.moved(position, laps));
    }
}

#[inline(always)]
fn fill_row<const D: usize>(
    row: &Row<D>,
    components: &mut [&mut [f64]; D],
    value: impl Fn(usize) -> Vector<D>,
) {
    for i in 0..row.len {
        let vector = value(i);
        (0..D).for_each(|axis| components[axis][i] = vector[axis]);
    }
}

/// Beyond a boundary there are cells of no size, so that means over two cells become halves.
#[derive(Debug)]
pub struct Metrics<const D: usize> {
    /// A boundary's ghost cell lies at the centre of its face.
    pub centres: VectorField<D>,
    pub areas: VectorField<D>,
    pub volumes: Field,
}

impl<const D: usize> Grid<D> {
    pub fn face_sites() -> [Site; D] {
        array::from_fn(Site::Face)
    }

    pub fn total_volume(&self) -> f64 {
        let rows = self.lattice.rows(Site::Cell);
        ranks::sum(rows.map(|row| self.volumes.line(&row).values(row.len).sum::<f64>()).sum())
    }

    /// The size of a cell, on average. All ranks must call it.
    pub fn mean_width(&self) -> f64 {
        let cells = self.lattice.points(Site::Cell);
        let total = match self.is_axisymmetric() {
            true => ranks::sum(
                cells
                    .map(|own| self.volumes.get(&self.lattice, own) / self.girth(self.centre(own)))
                    .sum(),
            ),
            false => self.total_volume(),
        };
        (total / self.lattice.cell_count() as f64).powf(1.0 / D as f64)
    }

    /// A value at each face and its ghosts beyond joins. All ranks must call it.
    pub fn on_faces(&self, value: impl Fn(Point<D>) -> f64) -> Field {
        let mut field = self.lattice.field(D);
        for face in Self::face_sites().into_iter().flat_map(|site| self.lattice.points(site)) {
            field[self.lattice.slot(face)] = value(face);
        }
        self.face_halo.exchange(&mut field);
        field
    }

    /// The integral of a field of cell values over the domain.
    pub fn integrate(&self, values: &[f64]) -> f64 {
        let sum = self.lattice.reduce(
            Site::Cell,
            [],
            (Pack::ZERO, Pack::add),
            #[inline(always)]
            |mut sum, row, []| {
                let volumes = self.volumes.line(row);
                for i in row.packs() {
                    sum += (volumes.at(i) * row.load(values, i)).masked(volumes.at(i));
                }
                sum
            },
        );
        ranks::sum(sum.sum())
    }

    pub fn metrics(&self) -> Metrics<D> {
        let lattice = &*self.lattice;
        let mut centres = VectorField::centres(self, &[Site::Cell]);
        for face in self.boundary_faces() {
            centres.set(lattice.slot(face.ghost()), self.centre(face.face()));
        }
        centres.complete_positions(self, &self.cell_halo);

        let mut areas = VectorField::areas(self);
        areas.0.iter_mut().for_each(|component| self.face_halo.exchange_fluxes(component));
        self.turn_ghosts((&self.face_halo, false), &mut areas.0);

        let mut volumes = self.volumes.to_field(lattice, Site::Cell);
        self.cell_halo.exchange(&mut volumes);
        Metrics { centres, areas, volumes }
    }
}
