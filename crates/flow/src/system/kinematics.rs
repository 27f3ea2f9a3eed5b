//! The velocity and the shear rate in the cells, from the fluxes, and their derivatives.

use std::array;

use nsflow_assembly::{FlowCondition, Momentum};
use nsflow_grid::{Grid, Metrics, Vector, dual_basis};
use nsflow_lattice::{
    Chunk, Coefficient, Direction, Field, Line, Pack, Point, Points, Row, RowView, Site,
    StencilView, indices, ranks, vector,
};

/// The shear rate of a fluid at rest, so that laws that divide by it can start. A flow that takes longer
/// than a unit of time to cross the domain has a floor that is lower in proportion, down to its square.
const LEAST_SHEAR_RATE: f64 = 1e-10;
/// Nor is the rate ever below this share of its mean. That bounds the viscosity of a plug, whose motion as a whole would
/// else be lost in the round-off of its stresses.
const LEAST_SHARE: f64 = 1e-5;

/// `D × D` coefficients on the cells: entry `[m][axis]` is component `m` of a vector for that axis.
pub(crate) fn by_axes<const D: usize>(
    grid: &Grid<D>,
    vectors: impl Fn(Point<D>) -> Option<[Vector<D>; D]> + Sync,
) -> [[Coefficient; D]; D] {
    let all: [_; 9] = Coefficient::several(&grid.lattice, Points::geometric(Site::Cell), |cell| {
        let vectors = vectors(cell).unwrap_or([Vector::ZERO; D]);
        array::from_fn(|n| if n < D * D { vectors[n % D][n / D] } else { 0.0 })
    });
    array::from_fn(|m| array::from_fn(|axis| all[m * D + axis].clone()))
}

/// The velocity that has the mean flux of a cell's two faces across each axis.
pub(crate) struct CellVelocity<const D: usize>([[Coefficient; D]; D]);

impl<const D: usize> CellVelocity<D> {
    pub fn new(grid: &Grid<D>, metrics: &Metrics<D>) -> Self {
        Self(by_axes(grid, |cell| {
            let area = |side| metrics.areas.get(grid.lattice.slot(cell.face(side)));
            dual_basis(&array::from_fn(|axis| {
                area(Direction::down(axis)) + area(Direction::up(axis))
            }))
        }))
    }

    pub fn find(&self, grid: &Grid<D>, flux: &[f64], components: &mut [Field]) {
        let flux = grid.lattice.split::<D>(flux);
        for (weights, component) in self.0.iter().zip(components) {
            grid.lattice.sweep(
                Site::Cell,
                [component],
                #[inline(always)]
                |row, [velocity]| {
                    let weights: [_; D] = weights[0].lines(row, 0, false);
                    for i in row.packs() {
                        let mut sum = Pack::ZERO;
                        for axis in 0..D {
                            let upper = row.beside(flux[axis], Direction::up(axis), i);
                            sum += weights[axis].at(i) * (row.load(flux[axis], i) + upper);
                        }
                        sum.store(velocity, i);
                    }
                },
            );
        }
    }
}

/// The weight of the upper cell in the value at a face: 0 or 1 on a boundary, where a ghost lies.
pub(super) fn upper_weight<const D: usize>(
    grid: &Grid<D>,
    metrics: &Metrics<D>,
    face: Point<D>,
) -> f64 {
    let [low, high] = [false, true].map(|up| metrics.volumes[grid.lattice.slot(face.beside(up))]);
    low / (low + high)
}

/// Values or changes, with their ghosts.
pub(crate) struct Motion<const D: usize> {
    pub velocity: [Field; D],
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
}

struct Strain<const D: usize> {
    /// For the low and the high side: the weight of each neighbour's difference in the gradient.
    weights: [[[Coefficient; D]; D]; 2],
    /// The blocks in which each axis of the grid is the same coordinate's.
    is_aligned: Vec<bool>,
    /// 2 S / γ, row by row: the derivative of the shear rate γ by the gradient.
    direction: Vec<Field>,
    /// Of the domain.
    size: f64,
    /// Of the transposed gradient in S. With -1, the rate is the magnitude of the vorticity.
    sign: f64,
}

impl<const D: usize> Strain<D> {
    /// From the values at a cell's faces and their true positions, so that it is exact for a linear field.
    fn new(grid: &Grid<D>, metrics: &Metrics<D>) -> Self {
        let centre = |cell| metrics.centres.get(grid.lattice.slot(cell));
        let weight = |cell: Point<D>, side: Direction| {
            let upper = upper_weight(grid, metrics, cell.face(side));
            if side.up { upper } else { upper - 1.0 }
        };
        let weights = [false, true].map(|up| {
            by_axes(grid, |cell| {
                let reach = |side| (centre(cell.shifted(side)) - centre(cell)) * weight(cell, side);
                let spans = array::from_fn(|axis| {
                    reach(Direction::up(axis)) + reach(Direction::down(axis))
                });
                // Round-off would else give a box the cost of a curved grid.
                let duals = dual_basis(&spans)?.map(|dual| {
                    Vector(
                        dual.0.map(|own| if own.abs() < 1e-12 * dual.length() { 0.0 } else { own }),
                    )
                });
                Some(array::from_fn(|axis| duals[axis] * weight(cell, Direction { axis, up })))
            })
        });
        let is_aligned = |block| {
            let is_zero = |[n, axis]: [isize; 2]| {
                weights.iter().all(|own| own[n as usize][axis as usize].is_zero_in(block))
            };
            indices([D; 2]).all(|entry| entry[0] == entry[1] || is_zero(entry))
        };
        Self {
            is_aligned: (0..grid.lattice.block_count()).map(is_aligned).collect(),
            weights,
            size: grid.size(),
            sign: 1.0,
            direction: (0..D * D).map(|_| grid.lattice.field(1)).collect(),
        }
    }

    #[inline(always)]
    fn gradients<'a, const N: usize>(
        &'a self,
        row: &Row<D>,
        of: [&'a [f64]; N],
    ) -> Gradients<'a, D, N> {
        let (mut fields, is_aligned) = ([row.near(of[0]); N], self.is_aligned[row.block]);
        for m in 1..N {
            fields[m] = row.near(of[m]);
        }
        let mut weights = [[[Line::UNUSED; D]; D]; 2];
        for up in 0..2 {
            for n in 0..D {
                match is_aligned {
                    true => weights[up][n][n] = self.weights[up][n][n].line(row),
                    false => weights[up][n] = self.weights[up][n][0].lines(row, 0, false),
                }
            }
        }
        Gradients { fields, weights, is_aligned }
    }
}

/// Those of some fields on a row of cells.
pub(crate) struct Gradients<'a, const D: usize, const N: usize> {
    fields: [StencilView<'a, D>; N],
    weights: [[[Line<'a>; D]; D]; 2],
    is_aligned: bool,
}

impl<const D: usize, const N: usize> Gradients<'_, D, N> {
    /// Entry `[m][n]` is the derivative of field `m` along coordinate `n`.
    #[inline(always)]
    pub fn at(&self, i: Chunk) -> [[Pack; D]; N] {
        if self.is_aligned { self.sum::<true>(i) } else { self.sum::<false>(i) }
    }

    #[inline(always)]
    fn sum<const ALIGNED: bool>(&self, i: Chunk) -> [[Pack; D]; N] {
        let mut gradients = [[Pack::ZERO; D]; N];
        for field in &self.fields {
            field.look_ahead(i);
        }
        self.add_axis::<ALIGNED>(0, i, &mut gradients);
        self.add_axis::<ALIGNED>(1, i, &mut gradients);
        if D == 3 {
            self.add_axis::<ALIGNED>(D - 1, i, &mut gradients);
        }
        gradients
    }

    #[inline(always)]
    fn add_axis<const ALIGNED: bool>(&self, axis: usize, i: Chunk, gradients: &mut [[Pack; D]; N]) {
        let [low, high] = Direction::both(axis);
        for m in 0..N {
            let (field, own) = (&self.fields[m], self.fields[m].at([0; D], i));
            let rises = [field.at(low.from([0; D]), i) - own, field.at(high.from([0; D]), i) - own];
            for n in 0..D {
                if !ALIGNED || n == axis {
                    gradients[m][n] += self.weights[0][n][axis].at(i) * rises[0]
                        + self.weights[1][n][axis].at(i) * rises[1];
                }
            }
        }
    }
}

impl<const D: usize> Kinematics<D> {
    pub fn new(
        grid: &Grid<D>,
        metrics: &Metrics<D>,
        conditions: &[FlowCondition],
        has_shear: bool,
    ) -> Self {
        let field = || grid.lattice.field(1);
        let motion = || Motion { velocity: array::from_fn(|_| field()), shear_rate: field() };
        Self {
            base: motion(),
            change: motion(),
            cell_velocity: CellVelocity::new(grid, metrics),
            is_given: conditions.iter().map(|own| own.velocity().is_some()).collect(),
            strain: has_shear.then(|| Strain::new(grid, metrics)),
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
    pub fn update(&mut self, grid: &Grid<D>, momentum: &Momentum<D>, flux: &[f64]) {
        self.find_velocity(grid, momentum, flux, true);
        let (Some(strain), Motion { velocity, shear_rate }) = (&mut self.strain, &mut self.base)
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

    /// Finds the change of the motion by a change of the flux; that of the shear rate if it is wanted.
    pub fn differentiate(
        &mut self,
        grid: &Grid<D>,
        momentum: &Momentum<D>,
        flux: &[f64],
        with_shear: bool,
    ) {
        self.find_velocity(grid, momentum, flux, false);
        let Some(strain) = self.strain.as_ref().filter(|_| with_shear) else { return };
        let Motion { velocity, shear_rate } = &mut self.change;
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
            },
        );
        fill_ghosts(grid, shear_rate);
    }

    /// That alone, of the base motion or of the change.
    pub fn find_velocity(
        &mut self,
        grid: &Grid<D>,
        momentum: &Momentum<D>,
        flux: &[f64],
        is_base: bool,
    ) {
        let components = if is_base { &mut self.base.velocity } else { &mut self.change.velocity };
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
        components.iter_mut().for_each(|own| grid.cell_halo.exchange(own));
    }
}

/// A boundary has the value of its cell.
fn fill_ghosts<const D: usize>(grid: &Grid<D>, field: &mut [f64]) {
    for face in grid.boundary_faces() {
        field[grid.lattice.slot(face.ghost())] = field[grid.lattice.slot(face.cell)];
    }
    grid.cell_halo.exchange(field);
}
