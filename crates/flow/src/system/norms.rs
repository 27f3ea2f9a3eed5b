//! Norms of a field: its speed, how steady it is, and where something is largest.

use std::array;
use std::sync::Arc;

use nsflow_grid::{Cut, Grid, Place};
use nsflow_lattice::{Coefficient, Direction, Pack, Points, Site, ranks};

/// The extremes of a quantity, and its largest change in a step.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Spread {
    pub least: f64,
    pub most: f64,
    pub change: f64,
}

impl Spread {
    pub fn on_all_ranks(self) -> Self {
        let [lowest, most, change] = ranks::maxima([-self.least, self.most, self.change]);
        Self { least: -lowest, most, change }
    }

    /// The change, less what rounding values of this magnitude can make.
    pub fn change_beyond_round_off(&self) -> f64 {
        (self.change - 4.0 * f64::EPSILON * self.magnitude()).max(0.0)
    }

    pub fn magnitude(&self) -> f64 {
        self.most.max(-self.least)
    }
}

pub(crate) struct FieldNorms<const D: usize> {
    pub grid: Arc<Grid<D>>,
    pub size: f64,
    /// Turns a flux into a speed.
    pub inverse_areas: [Coefficient; D],
    /// One in the cells whose centres no body covers.
    inside: Coefficient,
}

impl<const D: usize> FieldNorms<D> {
    pub fn new(grid: &Arc<Grid<D>>, cut: Option<&Cut<D>>) -> Self {
        let lattice = &*grid.lattice;
        let inverse_areas = array::from_fn(|a| {
            Coefficient::from_fn(lattice, Points::geometric(Site::Face(a)), |face| {
                // A face on the axis has no flux, and counts as wide as the one above it.
                let cell = face.beside(lattice.contains(face.beside(true)));
                let mut sides = Direction::both(a).into_iter().filter(|_| grid.is_axisymmetric());
                let axis =
                    sides.find(|&side| cell.face(side) == face && grid.is_on_axis(cell, side));
                1.0 / grid.area(axis.map_or(face, |side| cell.face(side.reversed()))).length()
            })
        });
        let inside = match cut {
            Some(cut) => Coefficient::from_fn(lattice, Site::Cell, |cell| {
                f64::from(!cut.covers(Site::Cell, lattice.slot(cell)))
            }),
            None => Coefficient::from_fn(lattice, Points::geometric(Site::Cell), |_| 1.0),
        };
        Self { grid: grid.clone(), size: grid.size(), inverse_areas, inside }
    }

    /// The sites of a field on the cells or on all faces, each with what scales its values.
    pub fn sites_of(
        &self,
        field: &[f64],
    ) -> impl Iterator<Item = (Site, &Coefficient)> + use<'_, D> {
        let on_faces = field.len() > self.grid.lattice.slots();
        let faces = (0..D).map(Site::Face).zip(&self.inverse_areas).filter(move |_| on_faces);
        faces.chain((!on_faces).then_some((Site::Cell, &self.inside)))
    }

    /// Of the speeds normal to the faces, either way.
    pub fn of_flux(&self, new: &[f64], old: &[f64]) -> Spread {
        let [new, old] = [new, old].map(|flux| self.grid.lattice.split::<D>(flux));
        let [most, change] = self.grid.lattice.reduce_faces(
            [],
            ([Pack::ZERO; 2], |a, b| [a[0].max(b[0]), a[1].max(b[1])]),
            #[inline(always)]
            |[mut most, mut change], axis, row, []| {
                let scale = self.inverse_areas[axis].line(row);
                let (new, old) =
                    (row.strand(new[axis], row.start), row.strand(old[axis], row.start));
                for i in row.packs() {
                    let (scale, new) = (scale.at(i), new.streamed(i));
                    most = most.max((scale * new).abs());
                    change = change.max((scale * (new - old.streamed(i))).abs());
                }
                [most, change]
            },
        );
        let (most, change) = (most.largest(), change.largest());
        Spread { least: -most, most, change }.on_all_ranks()
    }

    pub fn of_scalar(&self, new: &[f64], old: &[f64]) -> Spread {
        let start = [f64::NEG_INFINITY, f64::NEG_INFINITY, 0.0].map(Pack::splat);
        let widen = |a: [Pack; 3], b: [Pack; 3]| array::from_fn(|n| a[n].max(b[n]));
        let [least, most, change] = self.grid.lattice.reduce(
            Site::Cell,
            [],
            (start, widen),
            #[inline(always)]
            |[mut least, mut most, mut change], row, []| {
                let scale = self.inside.line(row);
                for i in row.packs() {
                    let value = (scale.at(i) * row.load(new, i)).or_nan(scale.at(i));
                    (least, most) = (least.max(-value), most.max(value));
                    change = change.max((value - scale.at(i) * row.load(old, i)).abs());
                }
                [least, most, change]
            },
        );
        Spread { least: -least.largest(), most: most.largest(), change: change.largest() }
            .on_all_ranks()
    }

    /// The largest sum over the axes of the cells crossed per unit of time.
    pub fn crossing_rate(&self, flux: &[f64]) -> f64 {
        let flux = self.grid.lattice.split::<D>(flux);
        let largest = self.grid.lattice.reduce(
            Site::Cell,
            [],
            (Pack::ZERO, Pack::max),
            #[inline(always)]
            |mut largest, row, []| {
                let volumes = self.grid.volumes.line(row);
                for i in row.packs() {
                    let mut sum = Pack::ZERO;
                    for axis in 0..D {
                        sum += row.load(flux[axis], i).abs()
                            + row.beside(flux[axis], Direction::up(axis), i).abs();
                    }
                    largest = largest.max(sum.over(volumes.at(i)));
                }
                largest
            },
        );
        0.5 * ranks::max(largest.largest())
    }

    /// Where a field on the cells, or on all faces, is largest in magnitude.
    pub fn largest(&self, field: &[f64]) -> Place {
        let lattice = &*self.grid.lattice;
        let sizes = self.sites_of(field).flat_map(|(site, scale)| {
            let size = move |point| (field[lattice.slot(point)] * scale.get(lattice, point)).abs();
            lattice.points(site).map(move |point| (size(point), point))
        });
        let largest = sizes.max_by(|a, b| a.0.total_cmp(&b.0)).expect("a grid has cells");
        self.grid.place(lattice.highest(largest).1)
    }
}
