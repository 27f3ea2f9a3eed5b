//! The centrifugal force of the swirl, f = Ω² r along the radius.

use nsflow_assembly::Momentum;
use nsflow_grid::{BoundaryFace, Grid, Metrics};
use nsflow_lattice::{Chunk, Coefficient, Field, Pack, Point, Points, Row, Site, ranks, vector};

use super::cell_velocity::upper_weight;
use super::{Change, Fields, System, Term, Unknown};

pub(super) struct Centrifugal<const D: usize> {
    swirl: usize,
    /// For each family of faces: S_r r and n_r², where the flux is an unknown; and the upper cell's weight.
    geometry: [[Coefficient; 3]; D],
    radii: Field,
    /// Ω where it was last linearised.
    base: Field,
}

impl<const D: usize> Centrifugal<D> {
    pub fn new(grid: &Grid<D>, metrics: &Metrics<D>, momentum: &Momentum<D>, swirl: usize) -> Self {
        let at = |face: Point<D>| {
            let area = grid.area(face) * f64::from(momentum.is_unknown(face));
            let radial = if area[1] == 0.0 { 0.0 } else { area.unit()[1].powi(2) };
            [area[1] * grid.centre(face)[1], radial, upper_weight(grid, metrics, face)]
        };
        Self {
            swirl,
            geometry: Grid::<D>::face_sites()
                .map(|site| Coefficient::several(&grid.lattice, Points::geometric(site), at)),
            radii: metrics.centres.0[1].clone(),
            base: grid.lattice.field(1),
        }
    }

    /// `out +=` a multiple of one of the weights, times the product of two fields at each face.
    fn add(
        &self,
        grid: &Grid<D>,
        (part, factor): (usize, f64),
        fields: [&[f64]; 2],
        out: &mut [f64],
    ) {
        grid.lattice.sweep_faces(
            [&mut *out],
            #[inline(always)]
            |axis, row, [out]| {
                let weight = self.geometry[axis][part].line(row).scaled(factor);
                for i in row.packs().take_while(|_| !weight.is_zero()) {
                    let product = self.at_face(fields[0], axis, row, i)
                        * self.at_face(fields[1], axis, row, i);
                    (Pack::load(out, i) + weight.at(i) * product).store(out, i);
                }
            },
        );
    }

    #[inline(always)]
    fn at_face(&self, values: &[f64], axis: usize, row: &Row<D>, i: Chunk) -> Pack {
        let low = Pack::load_from(values, row.start - row.strides[axis], i);
        low + self.geometry[axis][2].line(row).at(i) * (row.load(values, i) - low)
    }

    /// The largest of what `size` makes of Ω and r, in the cells and on the boundaries.
    fn largest(&self, grid: &Grid<D>, swirl: &[f64], size: impl Fn(f64, f64) -> f64) -> f64 {
        let cells = grid.lattice.rows(Site::Cell).flat_map(|row| row.start..row.start + row.len);
        let ghosts = grid.boundary_faces().iter().map(|face| grid.lattice.slot(face.ghost()));
        ranks::max(
            cells.chain(ghosts).map(|slot| size(swirl[slot], self.radii[slot])).fold(0.0, f64::max),
        )
    }
}

impl<const D: usize> Term<D> for Centrifugal<D> {
    fn equation(&self) -> Unknown {
        Unknown::Flux
    }

    fn reads(&self, unknown: Unknown) -> bool {
        unknown == Unknown::Scalar(self.swirl)
    }

    fn is_linear(&self) -> bool {
        true
    }

    fn arrays(&self, _: f64) -> f64 {
        (2 + 3 * D) as f64
    }

    fn linearize(&mut self, _: &mut System<D>, at: Fields<'_>) {
        vector::copy(&mut self.base, at.scalars.scalar(self.swirl));
    }

    fn add_load(&self, system: &System<D>, at: Fields<'_>, r: &mut [f64]) {
        self.add(&system.grid, (0, 1.0), [at.scalars.scalar(self.swirl); 2], r);
        system.grid.face_halo.reconcile_fluxes(r);
    }

    fn subtract_change(&mut self, system: &mut System<D>, change: Change<'_>, y: &mut [f64]) {
        if let change @ [_, ..] = change.fields.scalars.scalar(self.swirl) {
            self.add(&system.grid, (0, -2.0), [&self.base, change], y);
            system.grid.face_halo.reconcile_fluxes(y);
        }
    }

    fn normal_force(&self, system: &System<D>, at: Fields<'_>, face: &BoundaryFace<D>) -> f64 {
        let (grid, swirl) = (&system.grid, at.scalars.scalar(self.swirl));
        let each = [face.cell, face.ghost()]
            .map(|own| grid.lattice.slot(own))
            .map(|slot| swirl[slot].powi(2) * self.radii[slot]);
        0.5 * (each[0] + each[1]) * grid.outward_area(face).unit()[1]
    }

    fn acceleration(&self, system: &System<D>, _: &dyn Fn(usize) -> f64) -> f64 {
        self.largest(&system.grid, &self.base, |swirl, radius| swirl * swirl * radius)
    }

    /// Inertial waves have a frequency of up to 2 Ω.
    fn restoring(&self, system: &System<D>, at: Fields<'_>, out: &mut [f64]) {
        self.add(&system.grid, (1, 4.0), [at.scalars.scalar(self.swirl); 2], out);
    }

    fn frequency(&self, system: &System<D>, at: Fields<'_>) -> f64 {
        self.largest(&system.grid, at.scalars.scalar(self.swirl), |swirl, _| 2.0 * swirl.abs())
    }
}
