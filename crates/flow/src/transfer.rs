//! Values at cell centres, interpolated to any points of the same domain.

use std::array;

use nsflow_grid::{Block, Grid, Nodes, Vector, dual_basis};
use nsflow_lattice::{Direction, Point, Site, indices};

use crate::Snapshot;
use crate::state::State;

/// A point is in a cell if it is this many cell widths from its centre along each axis. Much more
/// would reach through a thin wall.
const INSIDE: f64 = 0.55;
/// A walk takes steps of at most so many cells, since their widths may change.
const STRIDE: f64 = 4.0;
/// A search starts from the nearest of about so many cells along each axis of a block.
const SAMPLES: usize = 8;
/// How far apart the blocks lie among indices.
const APART: f64 = 1e7;

impl Snapshot {
    /// In 2D, the area.
    pub(crate) fn volume(&self) -> f64 {
        let of_block = |block: &Block| match block.dimension() {
            2 => Part::<2>::new(&block.nodes(), Vec::new()).volume(),
            _ => Part::<3>::new(&block.nodes(), Vec::new()).volume(),
        };
        self.blocks.iter().map(of_block).sum()
    }
}

/// Some values for each cell of a grid in `S` dimensions.
pub(crate) struct Source<const S: usize> {
    parts: Vec<Part<S>>,
    /// The three components of the velocity, the kinematic pressure, and each scalar: NaN where
    /// the source has none.
    width: usize,
    /// Whether positions are the indices of a finer grid.
    is_by_index: bool,
}

struct Part<const S: usize> {
    cells: [usize; S],
    centres: Vec<Vector<S>>,
    /// The products with these give an offset from a cell's centre in its own widths.
    duals: Vec<[Vector<S>; S]>,
    values: Vec<f64>,
}

/// A block and a cell of it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cursor<const S: usize>(usize, [isize; S]);

impl<const S: usize> Default for Cursor<S> {
    fn default() -> Self {
        Self(0, [0; S])
    }
}

impl<const S: usize> Part<S> {
    fn new(nodes: &Nodes, values: Vec<f64>) -> Self {
        let cells: [usize; S] = array::from_fn(|axis| nodes.shape()[2 - axis] - 1);
        let geometry = indices(cells).map(|cell| {
            let (mut centre, mut spans) = (Vector::ZERO, [Vector::ZERO; S]);
            for corner in indices([2; S]) {
                let at =
                    |axis: usize| if axis < S { (cell[axis] + corner[axis]) as usize } else { 0 };
                let node = Vector::<S>::from_fn(|axis| nodes[[at(2), at(1), at(0), axis]])
                    / f64::from(1 << S);
                centre = centre + node;
                (0..S).for_each(|axis| {
                    spans[axis] = spans[axis] + node * (4 * corner[axis] - 2) as f64
                });
            }
            (centre, dual_basis(&spans).unwrap_or([Vector::ZERO; S]))
        });
        let (centres, duals) = geometry.unzip();
        Self { cells, centres, duals, values }
    }

    fn volume(&self) -> f64 {
        let inverses = self.duals.iter().map(|duals| Vector::cofactor(duals, 0).dot(duals[0]));
        inverses.filter(|inverse| inverse.is_normal()).map(|inverse| 1.0 / inverse.abs()).sum()
    }

    fn number(&self, cell: [isize; S]) -> usize {
        (0..S).rev().fold(0, |number, axis| number * self.cells[axis] + cell[axis] as usize)
    }

    fn offset(&self, cell: [isize; S], point: Vector<S>) -> [f64; S] {
        let number = self.number(cell);
        self.duals[number].map(|dual| dual.dot(point - self.centres[number]))
    }

    /// Goes towards a point, and returns how many cell widths it is from where that ends.
    fn walk(&self, cell: &mut [isize; S], point: Vector<S>) -> f64 {
        let mut offset = self.offset(*cell, point);
        for _ in 0..self.cells.iter().sum() {
            let next = array::from_fn(|axis| {
                let step = if offset[axis].abs() <= INSIDE {
                    0.0
                } else {
                    (0.5 * offset[axis]).abs().clamp(1.0, STRIDE).copysign(offset[axis])
                };
                (cell[axis] + step as isize).clamp(0, self.cells[axis] as isize - 1)
            });
            if next == *cell {
                break;
            }
            (*cell, offset) = (next, self.offset(next, point));
        }
        offset.into_iter().fold(0.0, |most, along| along.abs().max(most))
    }

    fn nearest_sample(&self, point: Vector<S>) -> [isize; S] {
        let counts = self.cells.map(|cells| cells.min(SAMPLES));
        let samples = indices(counts).map(|sample| {
            array::from_fn(|axis| {
                ((2 * sample[axis] as usize + 1) * self.cells[axis] / (2 * counts[axis])) as isize
            })
        });
        let distance = |&cell: &[isize; S]| (self.centres[self.number(cell)] - point).length();
        samples.min_by(|a, b| distance(a).total_cmp(&distance(b))).expect("a block has cells")
    }
}

impl<const S: usize> Source<S> {
    /// `scalars` are the names of those that are wanted.
    pub fn from_snapshot(snapshot: &Snapshot, scalars: &[&str], density: f64) -> Self {
        let field = |name: &str| snapshot.fields.iter().find(|field| field.name == name);
        let mut columns: Vec<_> =
            (0..3).map(|component| (field("velocity"), Some(component), 1.0)).collect();
        columns.push((field("pressure"), None, 1.0 / density));
        columns.extend(scalars.iter().map(|name| (field(name), None, 1.0)));
        let part = |(number, block): (usize, &Block)| {
            let counts: [usize; 3] =
                array::from_fn(|axis| block.cells().get(axis).copied().unwrap_or(1));
            let values = indices(counts).flat_map(|cell| {
                let [i, j, k] = cell.map(|index| index as usize);
                columns.iter().map(move |&(field, component, factor)| match (field, component) {
                    (None, _) => f64::NAN,
                    (Some(field), Some(component)) => field.blocks[number][[k, j, i, component]],
                    (Some(field), None) => factor * field.blocks[number][[k, j, i]],
                })
            });
            Part::new(&block.nodes(), values.collect())
        };
        Self {
            parts: snapshot.blocks.iter().enumerate().map(part).collect(),
            width: columns.len(),
            is_by_index: false,
        }
    }

    /// A state with its flux in the frame at rest, on this rank. If the grid is made of some `planes` of a finer one, it can be sampled
    /// by that one's indices. At a curved wall, flat cells of the two do not even overlap.
    pub fn of(
        grid: &Grid<S>,
        (state, absolute): (&State, &[f64]),
        planes: Option<&[[Vec<usize>; S]]>,
    ) -> Self {
        let lattice = &*grid.lattice;
        let mut values = vec![Vec::new(); lattice.block_count()];
        for cell in lattice.points(Site::Cell) {
            let faces = |axis| Direction::both(axis).map(|side| cell.face(side));
            let areas =
                array::from_fn(|axis| faces(axis).map(|face| grid.area(face)).into_iter().sum());
            let flux =
                |axis| faces(axis).map(|face| absolute[lattice.slot(face)]).iter().sum::<f64>();
            let duals = dual_basis(&areas).unwrap_or([Vector::<S>::ZERO; S]);
            let velocity: Vector<S> = (0..S).map(|axis| duals[axis] * flux(axis)).sum();
            let pressure = state.gas.as_ref().map_or(&state.pressure, |own| &own.pressure[0]);
            let others =
                [pressure].into_iter().chain(state.scalars.iter().map(|scalar| &scalar.now));
            values[cell.block].extend(Vector::<3>::from_slice(&*velocity).0);
            values[cell.block].extend(others.map(|field| field[lattice.slot(cell)]));
        }
        values.retain(|values| !values.is_empty());
        let parts = grid.tiles().into_iter().zip(values).map(|(tile, values)| {
            let Some(planes) = planes else { return Part::new(tile.nodes, values) };
            let nodes = Nodes::from_shape_fn(tile.nodes.dim(), |(k, j, i, axis)| {
                let index = planes[tile.block][axis][tile.start[axis] + [i, j, k][axis]];
                index as f64 + APART * (tile.block * usize::from(axis == 0)) as f64
            });
            Part::new(&nodes, values)
        });
        Self {
            parts: parts.collect(),
            width: 4 + state.scalars.len(),
            is_by_index: planes.is_some(),
        }
    }

    /// Where a point of another grid is to be sampled.
    pub fn position<const D: usize>(&self, grid: &Grid<D>, point: Point<D>) -> Vector<S> {
        if !self.is_by_index {
            return Vector::from_slice(&grid.centre(point)[..S]);
        }
        let Point { block, index, site } = grid.lattice.in_whole(point);
        Vector::from_fn(|axis| {
            let within = if site == Site::Face(axis) { 0.0 } else { 0.5 };
            index[axis] as f64 + within + APART * (block * usize::from(axis == 0)) as f64
        })
    }

    /// Replaces one kind of value by its logarithm.
    pub fn take_logarithms(&mut self, column: usize) {
        let least = (1e-14 * self.range(column)[1]).max(f64::MIN_POSITIVE);
        for part in &mut self.parts {
            let values = part.values.iter_mut().skip(column).step_by(self.width);
            values.filter(|own| !own.is_nan()).for_each(|own| *own = libm::log(own.max(least)));
        }
    }

    pub fn width(&self) -> usize {
        self.width
    }

    /// The least and the greatest of one kind of value.
    pub fn range(&self, column: usize) -> [f64; 2] {
        let values =
            self.parts.iter().flat_map(|part| part.values.iter().skip(column).step_by(self.width));
        values.fold([f64::INFINITY, f64::NEG_INFINITY], |[least, most], &x| {
            [least.min(x), most.max(x)]
        })
    }

    /// Moves the cursor to the cell with a point, or else to the nearest. Returns how many cell
    /// widths away the point is. That is quick if the cursor was near.
    pub fn locate(&self, cursor: &mut Cursor<S>, point: Vector<S>) -> f64 {
        let mut least = self.parts[cursor.0].walk(&mut cursor.1, point);
        for (block, part) in
            self.parts.iter().enumerate().cycle().skip(cursor.0).take(self.parts.len())
        {
            if least <= INSIDE {
                break;
            }
            let mut cell = part.nearest_sample(point);
            let distance = part.walk(&mut cell, point);
            if distance < least {
                (least, *cursor) = (distance, Cursor(block, cell));
            }
        }
        least
    }

    /// The values at a point, linearly from the cursor's cell and its neighbours on that side.
    pub fn sample(&self, Cursor(block, cell): Cursor<S>, point: Vector<S>, out: &mut [f64]) {
        let (part, own) = (&self.parts[block], self.parts[block].number(cell));
        let offset = part.offset(cell, point);
        let neighbours: [_; S] =
            array::from_fn(|axis| {
                let ways = if offset[axis] < 0.0 { [-1, 1] } else { [1, -1] };
                let way = ways
                    .into_iter()
                    .find(|way| (0..part.cells[axis] as isize).contains(&(cell[axis] + way)))?;
                Some(part.number(array::from_fn(|other| {
                    cell[other] + if other == axis { way } else { 0 }
                })))
            });
        let spans = dual_basis(&part.duals[own]).unwrap_or([Vector::ZERO; S]);
        let steps = array::from_fn(|axis| {
            neighbours[axis].map_or(spans[axis], |next| part.centres[next] - part.centres[own])
        });
        let values = |number: usize| &part.values[number * self.width..][..self.width];
        out.copy_from_slice(values(own));
        for (dual, next) in
            dual_basis(&steps).unwrap_or([Vector::ZERO; S]).into_iter().zip(neighbours)
        {
            let weight = dual.dot(point - part.centres[own]).clamp(-1.0, 1.0);
            for ((out, own), next) in
                out.iter_mut().zip(values(own)).zip(values(next.unwrap_or(own)))
            {
                *out += weight * (next - own);
            }
        }
    }
}
