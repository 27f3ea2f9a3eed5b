//! A flat piece of a grid with values on it: all of a 2D one, or a cut through a 3D one.

use std::array;

use ndarray::ArrayView4;
use nsflow_flow::{CellData, Snapshot};
use nsflow_grid::{Block, Vector, dual_basis};
use nsflow_lattice::indices;
use rustc_hash::FxHashMap;

use super::plane::{Index, Plane, Point, centre, counts, node, step};

/// Points closer than this share of the domain's size are the same.
const SAME: f64 = 1e-10;
/// A 2D grid with more cells is finer than its pictures, which then show means over patches.
const MOST_CELLS: f64 = 150_000.0;

/// The cells whose values, with these weights, give the value at a point in the first of them.
fn stencil(block: &Block, cell: Index, point: Vector<3>) -> [(Index, f64); 7] {
    let middle = |cell: Index| {
        let corner = |n: isize| [cell[0] + (n & 1), cell[1] + (n >> 1 & 1), cell[2] + (n >> 2)];
        (0..8).map(|n| node(block, corner(n))).sum::<Vector<3>>() / 8.0
    };
    let last = counts(block).map(|count| count as isize - 1);
    let pairs: [_; 3] = array::from_fn(|axis| {
        [-1, 1].map(|by| step(cell, axis, (cell[axis] + by).clamp(0, last[axis]) - cell[axis]))
    });
    let duals = dual_basis(&pairs.map(|[low, high]| middle(high) - middle(low)));
    let offset = point - middle(cell);
    let weights = duals.map_or([0.0; 3], |duals| duals.map(|dual| dual.dot(offset)));
    array::from_fn(|n| match n {
        6 => (cell, 1.0),
        _ => (pairs[n / 2][n % 2], weights[n / 2] * if n % 2 == 0 { -1.0 } else { 1.0 }),
    })
}

/// The number of columns that a field has in a section.
pub(crate) fn components(field: &CellData) -> usize {
    if field.blocks[0].ndim() == 4 { 3 } else { 1 }
}

/// Triangles that share their corners, also across blocks.
pub(crate) struct Section {
    pub points: Vec<Point>,
    pub triangles: Vec<[u32; 3]>,
    /// Those of each block that the plane meets.
    pub cells: Vec<Vec<Index>>,
    /// At those points: each component of each field, in order.
    pub columns: Vec<Vec<f64>>,
    /// Whether each point belongs to a solid's block. Where that meets the fluid, each has its own.
    pub is_solid: Vec<bool>,
}

impl Section {
    /// `size` is that of the domain, and the blocks after the first `fluid_blocks` are solids.
    pub fn new(snapshot: &Snapshot, plane: Plane, size: f64, fluid_blocks: usize) -> Self {
        let width = snapshot.fields.iter().map(components).sum();
        let total: usize = snapshot.blocks.iter().map(Block::cell_count).sum();
        let patch = (total as f64 / MOST_CELLS).sqrt().ceil() as usize;
        let cells: Vec<_> = snapshot.blocks.iter().map(|block| plane.cells(block, patch)).collect();
        let (count, columns) = (cells.iter().map(Vec::len).sum::<usize>(), vec![Vec::new(); width]);
        let (points, triangles, is_solid) = Default::default();
        let mut section = Self { points, triangles, cells, columns, is_solid };
        let (mut known, mut totals) = (FxHashMap::default(), Vec::new());
        known.reserve(count + count / 8);
        let (mut corners, mut numbers, mut values) = (Vec::new(), Vec::new(), vec![0.0; width]);
        let mut weights = Vec::new();
        for (number, block) in snapshot.blocks.iter().enumerate() {
            let ([ni, nj, nk], is_flat) = (counts(block), block.dimension() == 2);
            let columns = snapshot.fields.iter().flat_map(|field| {
                let array = &field.blocks[number];
                let shape = (nk, nj, ni, array.len() / block.cell_count());
                let view: ArrayView4<'_, f64> =
                    array.view().into_shape_with_order(shape).expect("it was checked");
                (0..shape.3).map(move |component| view.index_axis_move(ndarray::Axis(3), component))
            });
            let columns: Vec<_> = columns.collect();
            for &cell in &section.cells[number] {
                plane.cut(block, cell, patch, &mut corners);
                let (middle, is_solid) = (centre(&corners), number >= fluid_blocks);
                weights.clear();
                if is_flat {
                    let sides = [ni, nj, nk];
                    let sides = array::from_fn(|a| patch.min(sides[a] - cell[a] as usize));
                    let share = 1.0 / (sides[0] * sides[1]) as f64;
                    let within = |[i, j, _]: Index| ([cell[0] + i, cell[1] + j, 0], share);
                    weights.extend(indices(sides).map(within));
                } else {
                    weights.extend(stencil(block, cell, plane.lift(middle)));
                }
                for (value, column) in values.iter_mut().zip(&columns) {
                    let (mut sum, mut low, mut high) = (0.0, f64::INFINITY, f64::NEG_INFINITY);
                    for &([i, j, k], weight) in &weights {
                        let own = column[[k as usize, j as usize, i as usize]];
                        (sum, low, high) = (sum + weight * own, low.min(own), high.max(own));
                    }
                    // A gradient must not take a quantity that is positive below zero.
                    *value = sum.max(low).min(high);
                }

                numbers.clear();
                for &corner in &corners {
                    // The offset keeps round numbers away from the edges of the rounding.
                    let key = corner.map(|x| (x / (SAME * size) + 0.37).floor() as i64);
                    let number = *known.entry((key, is_solid)).or_insert_with(|| {
                        section.is_solid.push(is_solid);
                        section.points.push(corner);
                        section.columns.iter_mut().for_each(|column| column.push(0.0));
                        totals.push(0.0);
                        totals.len() - 1
                    });
                    let distance = Vector(corner) - Vector(middle);
                    let weight = 1.0 / distance.length().max(SAME * size);
                    totals[number] += weight;
                    for (sums, value) in section.columns.iter_mut().zip(&values) {
                        sums[number] += weight * value;
                    }
                    numbers.push(number as u32);
                }
                section
                    .triangles
                    .extend(numbers[1..].windows(2).map(|pair| [numbers[0], pair[0], pair[1]]));
            }
        }
        for column in &mut section.columns {
            column.iter_mut().zip(&totals).for_each(|(sum, total)| *sum /= total);
        }
        section
    }

    /// The pieces of the lines on which `values` are a whole multiple of `step`, between two levels.
    pub fn contours(
        &self,
        values: &[f64],
        step: f64,
        levels: [f64; 2],
    ) -> impl Iterator<Item = [Point; 2]> {
        self.triangles.iter().flat_map(move |triangle| {
            let mut corners =
                triangle.map(|n| (values[n as usize] / step, Vector(self.points[n as usize])));
            corners.sort_by(|a, b| a.0.total_cmp(&b.0));
            let [low, middle, high] = corners;
            let [first, last] = [low.0.max(levels[0] / step), high.0.min(levels[1] / step)];
            (first.floor() as i64 + 1..=last.floor() as i64).map(move |level| {
                let other = if level as f64 <= middle.0 { [low, middle] } else { [middle, high] };
                [[low, high], other]
                    .map(|[a, b]| (a.1 + (b.1 - a.1) * ((level as f64 - a.0) / (b.0 - a.0))).0)
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use nsflow_grid::Nodes;

    use super::*;

    #[test]
    fn a_cut_through_sheared_blocks_is_whole_and_has_a_linear_field() {
        let position =
            |[i, j, k]: [f64; 3]| [i + 0.3 * k, j + 0.2 * i, k + 0.25 * j].map(|x| x / 8.0);
        let field = |[x, y, z]: [f64; 3]| x + 2.0 * y + 3.0 * z;
        let blocks = [0, 4].map(|first| {
            let at = |(k, j, i, axis): (_, _, usize, usize)| {
                position([i + first, j, k].map(|n| n as f64))[axis]
            };
            Block::new("", Nodes::from_shape_fn((9, 9, 5, 3), at))
        });
        let values = [0.0, 4.0].map(|first| {
            let centres =
                indices([4, 8, 8]).map(|[i, j, k]| [first + i as f64, j as f64, k as f64]);
            centres.flat_map(|cell| [field(position(cell.map(|n| n + 0.5))); 3]).collect()
        });
        let nodes = blocks.each_ref().map(Block::nodes);
        let fields =
            vec![CellData::new("velocity", &nsflow_grid::Tile::all(&nodes), values.into())];
        let snapshot = Snapshot { blocks: blocks.into(), fields };
        let Section { points, triangles, columns, .. } = Section::new(
            &snapshot,
            Plane::new(Vector([0.0, 0.0, 0.6]), Vector([0.0, 0.0, 1.0])),
            1.0,
            2,
        );

        let area = |triangle: &[u32; 3]| {
            let [a, b, c] = triangle.map(|n| points[n as usize]);
            0.5 * ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]))
        };
        assert!((triangles.iter().map(area).sum::<f64>() - 1.015).abs() < 1e-12);
        let inside = points
            .iter()
            .zip(&columns[0])
            .filter(|(p, _)| p.iter().all(|x| (0.35..0.9).contains(x)));
        let errors: Vec<_> =
            inside.map(|(p, value)| (value - field([p[0], p[1], 0.6])).abs()).collect();
        assert!(errors.len() > 15 && errors.iter().all(|&error| error < 0.06), "{errors:?}");
    }
}
