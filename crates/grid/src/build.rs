//! From a mesh to a grid: checking the cells, joining the blocks and naming what is left.

use std::array;
use std::collections::HashMap;
use std::sync::Arc;

use nsflow_lattice::{Coefficient, Direction, Halo, Lattice, Link, Point, Points, Site};

use crate::grid::corner_of;
use crate::{BoundaryFace, Grid, GridError, Mesh, Position, UnnamedSide, Vector, join, periodic};

/// How many folded cells are listed.
const LISTED: usize = 10;

impl<const D: usize> Grid<D> {
    /// The mesh must have `D` dimensions. If `deep`, fields have two layers of ghosts.
    pub fn new(mesh: &Mesh, deep: bool) -> Result<Self, GridError> {
        let (grid, faults) = Self::inspect(mesh, deep);
        faults.into_iter().next().map_or(Ok(grid), Err)
    }

    /// As [`Self::new`], but goes on in spite of faults, so that a bad grid can be looked at.
    pub fn inspect(mesh: &Mesh, deep: bool) -> (Self, Vec<GridError>) {
        let cells: Vec<[usize; D]> = mesh
            .blocks
            .iter()
            .map(|block| block.cells().try_into().expect("D dimensions"))
            .collect();
        let unjoined = Lattice::new(&cells);
        let mut grid = Self {
            cell_halo: Halo::default(),
            face_halo: Halo::default(),
            volumes: Coefficient::zero(&unjoined),
            lattice: Arc::new(unjoined),
            periods: Vec::new(),

            translations: [Vector::ZERO; 3],

            blocks: mesh.blocks.clone(),
            boundary_faces: Vec::new(),
            boundaries: HashMap::new(),
        };
        let mut faults = Vec::from_iter(grid.orient());
        let mut lattice = Lattice::padded(&cells, deep);
        faults.extend(join::join_blocks(&mut grid, &mut lattice));
        faults.extend(grid.name_boundaries(&lattice));
        faults.extend(
            mesh.periodic.iter().filter_map(|&boundary| {
                periodic::join_ends(&mut grid, &mut lattice, boundary).err()
            }),
        );

        grid.boundaries =
            grid.boundary_faces.iter().map(|face| lattice.slot(face.face())).zip(0..).collect();
        (grid.cell_halo, grid.face_halo) = (Halo::of_cells(&lattice), Halo::of_faces(&lattice));
        grid.lattice = Arc::new(lattice);
        let repeats = grid.find_repeats();
        Arc::get_mut(&mut grid.lattice).expect("it is not shared yet").set_repeats(&repeats);
        grid.volumes = Coefficient::from_fn(&grid.lattice, Points::geometric(Site::Cell), |cell| {
            grid.volume(cell)
        });
        faults.extend(grid.find_disconnected());
        (grid, faults)
    }

    /// Each block's handedness is that of most of its cells; the others are folded.
    fn orient(&mut self) -> Option<GridError> {
        let signs = Coefficient::from_fn(&self.lattice, Site::Cell, |cell| self.orientation(cell));
        let mut votes = vec![0.0; self.blocks.len()];
        for row in self.lattice.rows(Site::Cell) {
            votes[row.block] += signs.line(&row).values(row.len).sum::<f64>();
        }
        self.blocks
            .iter_mut()
            .zip(votes)
            .for_each(|(block, vote)| block.is_left_handed = vote < 0.0);
        let mut folded = (self.lattice.points(Site::Cell))
            .filter(|&cell| signs.get(&self.lattice, cell) != self.handedness(cell.block));
        let first: Vec<_> = folded.by_ref().take(LISTED).map(|cell| self.place(cell)).collect();
        let count = first.len() + folded.count();
        (count > 0).then_some(GridError::Folded { first, count })
    }

    /// 1 or -1 if the cell turns one way at all its corners, and 0 if it is folded or collapsed.
    fn orientation(&self, cell: Point<D>) -> f64 {
        // A straight angle is allowed: it is what a block's corner has on a smooth boundary.
        const STRAIGHT: f64 = 1e-9;
        let nodes = self.nodes_of(cell);
        let (mut right, mut left) = (false, false);
        for corner in 0..1 << D {
            let edges =
                array::from_fn(|axis| nodes[corner | 1 << axis] - nodes[corner & !(1 << axis)]);
            let squares: f64 = edges.iter().map(|edge: &Vector<D>| edge.dot(*edge)).product();
            let turn = Vector::cofactor(&edges, 0).dot(edges[0]);
            if !squares.is_normal() {
                return 0.0;
            }
            let is_clear = turn * turn > STRAIGHT * STRAIGHT * squares;
            (right, left) = (right || is_clear && turn > 0.0, left || is_clear && turn < 0.0);
        }
        f64::from(right) - f64::from(left)
    }

    /// The first `2^D` are the corners of a cell; bit `a` of a corner's number is set at the high
    /// end of axis `a`.
    #[inline]
    pub fn nodes_of(&self, cell: Point<D>) -> [Vector<D>; 8] {
        let mut nodes = [Vector::ZERO; 8];
        for corner in 0..1 << D {
            nodes[corner] = self.node(cell.block, corner_of(cell.index, corner));
        }
        nodes
    }

    fn name_boundaries(&mut self, lattice: &Lattice<D>) -> Option<GridError> {
        let mut unnamed = Vec::new();
        for (cell, side) in lattice.boundary(Site::Cell) {
            let centre = self.centre(cell.face(side));
            let mut patches = self.blocks[cell.block].sides[side.number()].iter();
            match patches.find(|patch| {
                patch.condition.as_ref().is_none_or(|c| c.at(&*centre, 0.0).abs() > 0.0)
            }) {
                Some(patch) => {
                    self.boundary_faces.push(BoundaryFace { cell, side, boundary: patch.boundary })
                }
                None => unnamed.push((cell, side)),
            }
        }
        let describe = |faces: &[(Point<D>, Direction)]| {
            let block = &self.blocks[faces[0].0.block];
            let extent = self
                .extent(faces.iter().map(|&(cell, side)| cell.face(side)))
                .map(|end| Position(end.to_vec()));
            UnnamedSide {
                block: block.name.clone(),
                side: block.side_name(faces[0].1),
                faces: faces.len(),
                extent,
            }
        };
        let sides: Vec<_> =
            unnamed.chunk_by(|a, b| (a.0.block, a.1) == (b.0.block, b.1)).map(describe).collect();
        (!sides.is_empty()).then_some(GridError::Unnamed(sides))
    }

    fn find_disconnected(&self) -> Option<GridError> {
        let mut reached: Vec<_> = (0..self.blocks.len()).map(|block| block == 0).collect();
        self.spanning_joins().iter().for_each(|(_, _, link)| reached[link.point.block] = true);
        let name = |block: usize| self.blocks[block].name.clone();
        reached
            .iter()
            .position(|&reached| !reached)
            .map(|block| GridError::Disconnected { block: name(block), first: name(0) })
    }

    /// One join into each block that can be reached from the first, each from a block that came
    /// before: a cell, its side, and what lies beyond. Periodic joins are used last.
    pub fn spanning_joins(&self) -> Vec<(Point<D>, Direction, Link<D>)> {
        let mut exits = vec![Vec::new(); self.blocks.len()];
        for (cell, side) in self.lattice.rim(Site::Cell) {
            exits[cell.block]
                .extend(self.lattice.neighbour(cell, side).map(|link| (cell, side, link)));
        }
        let mut reached: Vec<_> = (0..self.blocks.len()).map(|block| block == 0).collect();
        let (mut joins, mut waiting, mut entered) = (Vec::new(), [Vec::new(), Vec::new()], Some(0));
        loop {
            for &join in entered.take().map_or(&[][..], |block| &exits[block]) {
                waiting[usize::from(join.2.laps != [0; 3])].push(join);
            }
            let Some(join) = waiting.iter_mut().find_map(Vec::pop) else { return joins };
            if !std::mem::replace(&mut reached[join.2.point.block], true) {
                entered = Some(join.2.point.block);
                joins.push(join);
            }
        }
    }
}
