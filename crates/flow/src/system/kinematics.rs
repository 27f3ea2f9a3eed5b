//! The velocity and the shear rate in the cells, from the fluxes, and their derivatives.

use std::array;

use nsflow_assembly::{FlowCondition, Momentum};
use nsflow_grid::{Grid, Metrics, Vector};
use nsflow_lattice::{Field, Pack, Row, RowView, Site, ranks, vector};

use super::strain::{Gradients, Strain};
use super::{CellVelocity, Fields};

/// The shear rate of a fluid at rest, so that laws that divide by it can start. A flow that takes longer
/// than a unit of time to cross the domain has a floor that is lower in proportion, down to its square.
const LEAST_SHEAR_RATE: f64 = 1e-10;
/// Nor is the rate ever below this share of its mean. That bounds the viscosity of a plug, whose motion as a whole would
/// else be lost in the round-off of its stresses.
const LEAST_SHARE: f64 = 1e-5;

/// Values or changes, with their ghosts.
pub(crate) struct Motion<const D: usize> {
    pub velocity: [Field; D],
    /// The flux in the frame at rest; empty if that is the unknown.
    pub absolute: Field,
    /// Ω, or empty if there is no swirl.
    pub swirl: Field,
    pub shear_rate: Field,
}

pub(crate) struct Kinematics<const D: usize> {
    pub base: Motion<D>,
    pub change: Motion<D>,
    cell_velocity: CellVelocity<D>,
    /// Whether each boundary gives the velocity.
    is_given: Vec<bool>,
    /// If the shear rate is wanted.
    strain: Option<Strain<D>>,
    /// The number of the scalar Ω.
    swirl: Option<usize>,
}

impl<const D: usize> Kinematics<D> {
    pub fn new(
        grid: &Grid<D>,
        metrics: &Metrics<D>,
        (conditions, swirl): (&[FlowCondition], Option<usize>),
        has_shear: bool,
    ) -> Self {
        let field = || grid.lattice.field(1);
        let motion = || Motion {
            velocity: array::from_fn(|_| field()),
            absolute: Field::default(),
            swirl: grid.lattice.field(usize::from(swirl.is_some())),
            shear_rate: field(),
        };
        Self {
            base: motion(),
            change: motion(),
            cell_velocity: CellVelocity::new(grid, metrics),
            is_given: conditions.iter().map(|own| own.velocity().is_some()).collect(),
            strain: has_shear.then(|| Strain::new(grid, metrics)),
            swirl,
        }
    }

    /// With the magnitude of the vorticity in place of the shear rate.
    pub fn of_vorticity(mut self) -> Self {
        self.strain.iter_mut().for_each(|own| own.sign = -1.0);
        self
    }

    /// The gradient of each of some fields on the cells, whose ghosts are filled.
    #[inline(always)]
    pub fn gradients<'a, const N: usize>(
        &'a self,
        row: &Row<D>,
        of: [&'a [f64]; N],
    ) -> Gradients<'a, D, N> {
        self.strain.as_ref().expect("it was made with the shear rate").gradients(row, of)
    }

    /// As [`super::Term::arrays`].
    pub fn arrays(&self, skewed: f64) -> f64 {
        let squares = (D * D) as f64;
        (3 * D + 3) as f64
            + skewed * squares
            + self.strain.as_ref().map_or(0.0, |_| (1.0 + 2.0 * skewed) * squares)
    }

    /// Finds the base motion.
    pub fn update(&mut self, grid: &Grid<D>, momentum: &Momentum<D>, at: Fields<'_>) {
        self.find_velocity(grid, momentum, at, true);
        let (Some(strain), Motion { velocity, swirl, shear_rate, .. }) =
            (&mut self.strain, &mut self.base)
        else {
            return;
        };
        let speeds = velocity.iter().flat_map(|own| own.iter());
        let floor = LEAST_SHEAR_RATE
            * match ranks::max(speeds.fold(0.0, |most, own| own.abs().max(most))) {
                0.0 => 1.0,
                speed => (speed / strain.size).clamp(LEAST_SHEAR_RATE, 1.0),
            };
        let velocity = velocity.each_ref().map(|own| &**own);
        let mut direction = std::mem::take(&mut strain.direction);
        for m in 0..D {
            let of_row = &mut direction.as_chunks_mut::<D>().0[m];
            grid.lattice.sweep(
                Site::Cell,
                of_row.each_mut().map(|own| &mut **own),
                #[inline(always)]
                |row, out| {
                    let gradients = strain.gradients(row, velocity);
                    for i in row.packs() {
                        let gradient = gradients.at(i);
                        for n in 0..D {
                            (gradient[m][n] + gradient[n][m] * strain.sign).store(out[n], i);
                        }
                    }
                },
            );
        }
        if let ([hoop, along, across], 2) = (&mut direction[D * D..], D) {
            grid.lattice.sweep(
                Site::Cell,
                [hoop, along, across],
                #[inline(always)]
                |row, out| {
                    strain.azimuthal(
                        row,
                        [velocity[1], swirl],
                        #[inline(always)]
                        |i, entries| (0..3).for_each(|n| entries[n].store(out[n], i)),
                    );
                },
            );
        }
        grid.lattice.sweep(
            Site::Cell,
            [&mut *shear_rate],
            #[inline(always)]
            |row, [out]| {
                for i in row.packs() {
                    let mut square = Pack::splat(floor * floor);
                    for own in &direction {
                        square += row.load(own, i) * row.load(own, i) * 0.5;
                    }
                    square.sqrt().store(out, i);
                }
            },
        );
        let least = LEAST_SHARE * grid.integrate(shear_rate) / grid.total_volume();
        grid.lattice.sweep(
            Site::Cell,
            [&mut *shear_rate],
            #[inline(always)]
            |row, [out]| {
                for i in row.packs() {
                    (Pack::load(out, i) * Pack::load(out, i) + least * least).sqrt().store(out, i);
                }
            },
        );
        for own in &mut direction {
            vector::update(own, shear_rate, |twice, rate| twice / rate.max(floor));
        }
        strain.direction = direction;
        fill_ghosts(grid, shear_rate);
    }

    /// Finds the change of the motion by a change of the unknowns; that of the shear rate if it is wanted.
    pub fn differentiate(
        &mut self,
        grid: &Grid<D>,
        momentum: &Momentum<D>,
        change: Fields<'_>,
        with_shear: bool,
    ) {
        self.find_velocity(grid, momentum, change, false);
        let Some(strain) = self.strain.as_ref().filter(|_| with_shear) else { return };
        let Motion { velocity, swirl, shear_rate, .. } = &mut self.change;
        let velocity = velocity.each_ref().map(|own| &**own);
        grid.lattice.sweep(
            Site::Cell,
            [&mut *shear_rate],
            #[inline(always)]
            |row, [out]| {
                let (gradients, mut by) =
                    (strain.gradients(row, velocity), [[RowView::default(); D]; D]);
                for n in 0..D * D {
                    by[n / D][n % D] = row.strand(&strain.direction[n], row.start);
                }
                for i in row.packs() {
                    let (gradient, mut sum) = (gradients.at(i), Pack::ZERO);
                    for n in 0..D * D {
                        sum += gradient[n / D][n % D] * by[n / D][n % D].at(i);
                    }
                    sum.store(out, i);
                }
                if D == 2 {
                    strain.azimuthal(
                        row,
                        [velocity[1], swirl],
                        #[inline(always)]
                        |i, entries| {
                            let parts = (0..3)
                                .map(|n| entries[n] * row.load(&strain.direction[D * D + n], i));
                            parts
                                .fold(Pack::load(out, i), |sum, part| sum + part * 0.5)
                                .store(out, i);
                        },
                    );
                }
            },
        );
        fill_ghosts(grid, shear_rate);
    }

    /// Finds the velocity without the shear rate, of the base motion or of the change.
    pub fn find_velocity(
        &mut self,
        grid: &Grid<D>,
        momentum: &Momentum<D>,
        Fields { flux, scalars }: Fields<'_>,
        is_base: bool,
    ) {
        let Motion { velocity: components, swirl, absolute, .. } =
            if is_base { &mut self.base } else { &mut self.change };
        let flux =
            is_base.then(|| momentum.absolute(flux, absolute)).flatten().map_or(flux, |own| own);
        match self.swirl.map_or(&[][..], |number| scalars.scalar(number)) {
            [] => swirl.fill(0.0),
            values => vector::copy(swirl, values),
        }
        self.cell_velocity.find(grid, flux, components);
        for (number, face) in grid.boundary_faces().iter().enumerate() {
            let [inner, ghost, slot] =
                [face.cell, face.ghost(), face.face()].map(|own| grid.lattice.slot(own));
            let velocity = if self.is_given[face.boundary] {
                momentum.boundary_velocity(number) * f64::from(is_base)
            } else {
                let (area, own) =
                    (grid.area(face.face()), Vector::from_fn(|m| components[m][inner]));
                let own = own + momentum.slip_gain(face.face(), own);
                own + area * ((flux[slot] - area.dot(own)) / area.dot(area))
            };
            (0..D).for_each(|m| components[m][ghost] = velocity[m]);
        }
        grid.exchange_vectors(&grid.cell_halo, components);
    }
}

/// A boundary has the value of its cell.
fn fill_ghosts<const D: usize>(grid: &Grid<D>, field: &mut [f64]) {
    for face in grid.boundary_faces() {
        field[grid.lattice.slot(face.ghost())] = field[grid.lattice.slot(face.cell)];
    }
    grid.cell_halo.exchange(field);
}
