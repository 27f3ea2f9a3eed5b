//! The exact inverse of a separable matrix, by transforms along all axes but one and tridiagonal
//! solves along that (Hockney 1965; Lynch, Rice and Thomas 1964).

mod batch;
mod fourier;
mod modes;
mod operator1d;
mod slabs;
mod stages;

use std::array;
use std::sync::Arc;

use nsflow_lattice::{Field, Lattice, Point, Site, for_each, indices, vectorized};

use crate::{CellMatrix, Preconditioner, SolverSetupError};
use batch::{Batch, LINES};
use modes::Modes;
use slabs::{Slabs, Window, copy};
use stages::Stages;

/// The [`Modes::cost`] up to which one axis is cheaper than its share of a multigrid solve, and
/// that beyond which finding its modes would take minutes.
const CHEAP: f64 = 65.0;
const MAX_COST: f64 = 820.0;

/// Solves on a single block whose couplings are products of factors along its axes, as those of a
/// box are, stretched or not. Uniform axes take fast cosine or Hartley transforms. Any excess must be in
/// proportion to the volumes.
///
/// If constants are a null space, a solution has any level.
#[derive(Debug)]
pub struct Transform<const D: usize> {
    lattice: Arc<Lattice<D>>,
    slabs: Slabs<D>,
    stages: Stages,
    /// The values plane by plane, and batch by batch; and where each piece of work starts in them.
    planes: Field,
    lines: Field,
    starts: [Vec<usize>; 2],
}

impl<const D: usize> Transform<D> {
    pub fn new(matrix: &CellMatrix<D>) -> Result<Self, SolverSetupError> {
        Self::within(matrix, MAX_COST).map_err(SolverSetupError::NotSeparable)
    }

    /// `None` also where multigrid would be faster.
    pub fn if_fast(matrix: &CellMatrix<D>) -> Option<Self> {
        Self::within(matrix, CHEAP).ok()
    }

    fn within(matrix: &CellMatrix<D>, most_cost: f64) -> Result<Self, &'static str> {
        let (lattice, (operators, shift)) =
            (&matrix.stencil.lattice, operator1d::operators(&matrix.stencil)?);
        let costs = operators.each_ref().map(Modes::cost);
        // Lines along the rows of a field are the slowest to fetch.
        let spared = |axis: usize| if operators[axis].is_periodic { 0.0 } else { costs[axis] };
        let saving = |axis: usize| spared(axis) - if axis == 0 { 4.0 } else { 0.0 };
        let line_axis = (0..D).max_by(|&a, &b| saving(a).total_cmp(&saving(b))).unwrap_or(0);
        if (0..D).any(|axis| {
            (axis != line_axis || operators[axis].is_periodic) && costs[axis] > most_cost
        }) {
            return Err("more than one axis has thousands of cells of unlike sizes");
        }
        let slabs = Slabs::new(lattice, line_axis);
        let stages = Stages::new(&slabs.axes.map(|axis| &operators[axis]), shift);
        // A piece of work has enough rows to fill its batches, and reads whole lines of the cache.
        let rows = slabs.axes[1..D - 1].iter().map(|&axis| slabs.cells[axis]).product::<usize>();
        let together = if line_axis == 0 || rows < 3 * LINES { LINES / (D - 1) } else { 4 };
        let starts = |count: usize, together: usize, size: usize| {
            let firsts = (0..count.max(1)).step_by(together);
            firsts.chain([count]).map(|first| first * size).collect()
        };
        Ok(Self {
            starts: [
                starts(slabs.own_planes(), together, slabs.strides[line_axis]),
                starts(slabs.own_batches().len(), 1, slabs.line_length() * LINES),
            ],
            lattice: lattice.clone(),
            planes: Field::zeros(slabs.room()),
            lines: Field::zeros(slabs.room()),
            slabs,
            stages,
        })
    }

    /// Writes `factor A⁻¹ b` to the cells of `x`.
    pub fn solve(&mut self, b: &[f64], factor: f64, x: &mut [f64]) {
        let Self { lattice, slabs, stages, planes, lines, starts: [of_planes, of_lines] } = self;
        if slabs.differ() {
            slabs.pack(false, b, planes);
            slabs.send(false, planes, lines);
            planes.fill(0.0);
            slabs.unpack(false, lines, planes);
        }
        let (plane_size, length) = (slabs.batches * LINES, slabs.line_length());
        let (own_planes, own_batches) = (slabs.own_planes(), slabs.own_batches());
        for_each(of_planes, [&mut planes[..own_planes * plane_size]], |part, [planes]| {
            if !slabs.differ() {
                fetch(lattice, slabs, b, of_planes[part] / plane_size, planes);
            }
            stages.on_planes(plane_size, false, planes);
        });

        slabs.transpose([length, slabs.batches], planes, lines);
        let table = &planes[..];
        for_each(of_lines, [&mut lines[..own_batches.len() * length * LINES]], |part, [line]| {
            let (source, stride) = (&table[part * LINES..], own_batches.len() * LINES);
            stages.on_line(stages.shifts(own_batches.start + part), source, stride, factor, line);
        });
        slabs.transpose([slabs.batches, length], lines, planes);

        let table = &lines[..];
        for_each(of_planes, [&mut planes[..own_planes * plane_size]], |part, [planes]| {
            let (first, count) = (of_planes[part] / plane_size, planes.len() / plane_size);
            vectorized(
                #[inline(always)]
                || {
                    for [plane, batch] in
                        indices([count, slabs.batches]).map(|at| at.map(|n| n as usize))
                    {
                        Batch::load(table, (batch * own_planes + first + plane) * LINES)
                            .store(planes, plane * plane_size + batch * LINES);
                    }
                },
            );
            stages.on_planes(plane_size, true, planes);
        });
        if slabs.differ() {
            slabs.pack(true, planes, lines);
            slabs.send(true, lines, planes);
            return slabs.unpack(true, planes, x);
        }
        let (planes, window) = (&planes[..], Window { first: 0, strides: slabs.strides });
        lattice.sweep(
            Site::Cell,
            [x],
            #[inline(always)]
            |row, [x]| {
                copy((x, 1), (&planes[window.slot(row.index)..], window.strides[0]), row.len)
            },
        );
    }
}

/// Copies the planes from `first` on from a field whose one block is the slab.
fn fetch<const D: usize>(
    lattice: &Lattice<D>,
    slabs: &Slabs<D>,
    field: &[f64],
    first: usize,
    planes: &mut [f64],
) {
    let (along, line) = (slabs.axes[0], slabs.axes[D - 1]);
    let block = lattice.own_blocks().next().expect("each rank has a subdomain");
    let corner = array::from_fn(|axis| if axis == line { first as isize } else { 0 });
    let from =
        Window { first: lattice.slot(Point::cell(block, corner)), strides: lattice.strides(block) };
    let (to, mut rows) = (Window { first: 0, strides: slabs.strides }, slabs.cells);
    (rows[along], rows[line]) = (1, planes.len() / slabs.strides[line]);
    vectorized(
        #[inline(always)]
        || {
            for row in indices(rows) {
                let source = (&field[from.slot(row)..], from.strides[along]);
                let (row, count) = (&mut planes[to.slot(row)..], slabs.cells[along]);
                copy((row, 1), source, count);
                // Round-off leaks between the lines of a batch, and would pile up in the spare ones.
                row[count..count.next_multiple_of(LINES)].fill(0.0);
            }
        },
    );
}

impl<const D: usize> Preconditioner for Transform<D> {
    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        self.solve(r, 1.0, z);
    }

    fn memory(&self) -> usize {
        2 * size_of_val(&*self.planes)
    }
}
