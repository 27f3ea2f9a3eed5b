//! From a mesh to a grid: checking the cells, joining the blocks and naming what is left.

use std::array;
use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use nsflow_lattice::{
    Coefficient, Direction, Halo, Lattice, Link, Point, Points, Site, Subdomain, ranks,
};

use crate::motion::Motion;
use crate::repeats::sweep_step;
use crate::{
    Block, BoundaryFace, Grid, GridError, Mesh, Nodes, Position, UnnamedSide, Vector, join,
    mismatch, periodic,
};

/// How many folded cells are listed.
const LISTED: usize = 10;

impl<const D: usize> Grid<D> {
    /// The mesh must have `D` dimensions. If `deep`, fields have two layers of ghosts. Among
    /// several ranks, it is this one's share. Any solids are in [`Self::with_solids`].
    pub fn new(mesh: &Mesh, deep: bool) -> Result<Self, GridError> {
        let subdomains =
            (ranks::count() > 1).then(|| mesh.partition(ranks::count())).transpose()?;
        Self::in_pieces(mesh, deep, subdomains.as_deref())
    }

    /// As [`Self::new`], if it is known which rank is to hold what.
    pub fn in_pieces(
        mesh: &Mesh,
        deep: bool,
        subdomains: Option<&[Subdomain<D>]>,
    ) -> Result<Self, GridError> {
        match mesh.fluid_blocks() < mesh.blocks.len() {
            true => Self::of_fluid(mesh, deep, subdomains),
            false => Self::checked(mesh, deep, subdomains, None),
        }
    }

    /// Its fields are to serve a `larger` lattice too, if one is given.
    pub(crate) fn checked(
        mesh: &Mesh,
        deep: bool,
        subdomains: Option<&[Subdomain<D>]>,
        larger: Option<&Lattice<D>>,
    ) -> Result<Self, GridError> {
        let (grid, faults) = Self::build(mesh, deep, subdomains, larger);
        faults.into_iter().next().map_or(Ok(grid), Err)
    }

    /// All of the grid in spite of any faults, so that a bad one can be looked at. It is for this
    /// rank alone.
    pub fn inspect(mesh: &Mesh, deep: bool) -> (Self, Vec<GridError>) {
        ranks::alone(|| Self::build(mesh, deep, None, None))
    }

    pub(crate) fn bare(mut lattice: Lattice<D>, blocks: Vec<Block>, held: Vec<Nodes>) -> Self {
        // Until the boundaries are known, that holds for the cells alone.
        let least_radius = crate::axis::least_radius(&blocks);
        let swept = |nodes: &Nodes| {
            array::from_fn(|axis| sweep_step::<D>(nodes, axis, least_radius > 0.0).is_some())
        };
        lattice.set_repeats(&held.iter().map(swept).collect::<Vec<_>>());
        Self {
            cell_halo: Halo::default(),
            face_halo: Halo::default(),
            volumes: Coefficient::zero(&lattice),
            lattice: Arc::new(lattice),
            periods: Vec::new(),
            motions: [Motion::NONE; 3],
            least_radius,
            blocks,
            held,
            welds: HashMap::new(),
            size: OnceLock::new(),
            zones: OnceLock::new(),
            solids: None,
            contacts: Vec::new(),
            regions: Vec::new(),
            whole: None,
            boundary_faces: Vec::new(),
            boundaries: HashMap::default(),
        }
    }

    /// The blocks as they join, from their surfaces alone; like [`Self::whole`], it serves no field.
    /// Each block's handedness is taken from its first cell.
    pub fn outline(mesh: &Mesh) -> Result<Self, GridError> {
        let (grid, faults) = Self::outline_with_faults(mesh);
        faults.into_iter().next().map_or(Ok(grid), Err)
    }

    pub(crate) fn outline_with_faults(mesh: &Mesh) -> (Self, Vec<GridError>) {
        let mut grid = Self::unjoined(mesh, false);
        for block in 0..mesh.blocks.len() {
            grid.blocks[block].is_left_handed = grid.orientation(Point::cell(block, [0; D])) < 0.0;
        }
        let faults = grid.join(mesh, false);
        (grid, faults)
    }

    fn unjoined(mesh: &Mesh, is_held: bool) -> Self {
        let nodes =
            |block: &Block| if is_held { block.nodes() } else { Nodes::default((0, 0, 0, 0)) };
        let held = mesh.blocks.iter().map(nodes).collect();
        Self::bare(Lattice::new(&mesh.cells()), mesh.blocks.clone(), held)
    }

    fn join(&mut self, mesh: &Mesh, deep: bool) -> Vec<GridError> {
        let mut lattice = Lattice::padded(&mesh.cells(), deep);
        let mut faults = Vec::from_iter(join::join_blocks(self, &mut lattice));
        faults.extend(self.find_negative_radius());
        faults.extend(self.name_boundaries(&lattice));
        let join_ends = |&boundary: &usize| periodic::join_ends(self, &mut lattice, boundary).err();
        faults.extend(mesh.periodic.iter().filter_map(join_ends));
        self.lattice = Arc::new(lattice);
        self.number_boundary_faces();
        self.regions = self.find_regions();
        faults.extend(self.find_disconnected().filter(|_| !self.is_carved()));
        faults
    }

    /// Every rank joins all blocks, which takes only their surfaces.
    fn build(
        mesh: &Mesh,
        deep: bool,
        subdomains: Option<&[Subdomain<D>]>,
        larger: Option<&Lattice<D>>,
    ) -> (Self, Vec<GridError>) {
        let unjoined = Arc::new(Self::unjoined(mesh, subdomains.is_none()));
        let (hands, folded) = subdomains
            .map_or_else(|| unjoined.orient(), |subdomains| unjoined.share(subdomains).orient());
        let mut grid = Arc::into_inner(unjoined).expect("the share is gone");
        grid.blocks
            .iter_mut()
            .zip(hands)
            .for_each(|(block, hand)| block.is_left_handed = hand < 0.0);

        let faults = folded.into_iter().chain(grid.join(mesh, deep)).collect();
        if let Some(subdomains) = subdomains {
            grid = Arc::new(grid).share(subdomains);
        }
        if let Some(larger) = larger {
            Arc::get_mut(&mut grid.lattice).expect("it is not shared yet").make_room_for(larger);
        }
        if subdomains.is_some() || larger.is_some() {
            grid.number_boundary_faces();
        }

        (grid.cell_halo, grid.face_halo) =
            (Halo::of_cells(&grid.lattice), Halo::of_faces(&grid.lattice));
        let mut repeats = grid.find_repeats();
        // A coefficient of the larger lattice may be read by the rows of this one.
        for ((block, own), larger) in repeats.iter_mut().enumerate().zip(larger.into_iter().cycle())
        {
            *own = array::from_fn(|axis| own[axis] && larger.repeats(block)[axis]);
        }
        Arc::get_mut(&mut grid.lattice).expect("it is not shared yet").set_repeats(&repeats);
        grid.volumes = Coefficient::from_fn(&grid.lattice, Points::geometric(Site::Cell), |cell| {
            grid.volume(cell)
        });
        (grid, faults)
    }

    fn number_boundary_faces(&mut self) {
        let slots = self.boundary_faces.iter().map(|face| self.lattice.slot(face.face()));
        self.boundaries = slots.zip(0..).collect();
    }

    /// Each block's handedness is that of most of its cells; the others are folded.
    fn orient(&self) -> (Vec<f64>, Option<GridError>) {
        let lattice = &*self.lattice;
        let signs = Coefficient::from_fn(lattice, Points::geometric(Site::Cell), |cell| {
            self.orientation(cell)
        });
        let mut hands = vec![0.0; self.blocks.len()];
        for row in lattice.rows(Site::Cell) {
            hands[lattice.piece(row.block).block] += signs.line(&row).values(row.len).sum::<f64>();
        }
        ranks::all_reduce(ranks::Reduction::Sum, &mut hands);
        hands.iter_mut().for_each(|votes| *votes = if *votes < 0.0 { -1.0 } else { 1.0 });
        let mut folded = lattice.rows(Site::Cell).flat_map(|row| {
            let (signs, hand) = (signs.line(&row), hands[lattice.piece(row.block).block]);
            (0..row.len)
                .filter(move |&i| signs.get(i) != hand)
                .map(move |i| row.point(Site::Cell, i))
        });
        let mut first: Vec<_> = folded.by_ref().take(LISTED).collect();
        let count = ranks::sum((first.len() + folded.count()) as f64) as usize;
        if count > 0 && lattice.is_divided() {
            let own = first.first().map_or((0.0, Point::cell(0, [0; D])), |&cell| (1.0, cell));
            first = vec![lattice.highest(own).1];
        }
        let first = first.into_iter().map(|cell| self.place(cell)).collect();
        (hands, (count > 0).then_some(GridError::Folded { first, count }))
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
        let (mut nodes, node) = ([Vector::ZERO; 8], self.corners_from(cell.block, cell.index));
        for corner in 0..1 << D {
            nodes[corner] = node(corner);
        }
        nodes
    }

    fn name_boundaries(&mut self, lattice: &Lattice<D>) -> Vec<GridError> {
        let mut unnamed = Vec::new();
        // A thin wall need be named on one side only.
        let behind = self.contacts.iter().filter_map(|&(cell, side, link)| {
            let face = link.point.face(link.frame.turn(side.reversed()));
            Some((lattice.slot(face), self.given_boundary(cell, side)?))
        });
        let behind: HashMap<_, _> = behind.collect();
        for (cell, side) in lattice.boundary(Site::Cell) {
            let other = || behind.get(&lattice.slot(cell.face(side))).copied();
            match self.given_boundary(cell, side).or_else(other) {
                Some(boundary) => {
                    self.boundary_faces.push(self.divided(BoundaryFace { cell, side, boundary }))
                }
                None if self.is_on_axis(cell, side) => {
                    self.boundary_faces.extend(self.on_axis(cell, side))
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
        let fault = (!sides.is_empty()).then_some(GridError::Unnamed(sides));
        mismatch::find(self, &unnamed).into_iter().chain(fault).collect()
    }

    fn find_disconnected(&self) -> Option<GridError> {
        let mut reached: Vec<_> = (0..self.blocks.len()).map(|block| block == 0).collect();
        self.spanning_joins().iter().for_each(|(_, _, link)| reached[link.point.block] = true);
        let name = |block: usize| self.blocks[block].name.clone();
        let block = reached.iter().position(|&reached| !reached)?;
        Some(GridError::Disconnected { block: name(block), first: name(0) })
    }

    /// One join into each block that can be reached from the first, each from a block that came
    /// before: a cell, its side, and what lies beyond. Periodic joins and thin walls are used last.
    pub fn spanning_joins(&self) -> Vec<(Point<D>, Direction, Link<D>)> {
        let count = self.lattice.block_count();
        let mut exits = vec![Vec::new(); count];
        for (cell, side) in self.lattice.rim_of(0..count, Site::Cell) {
            exits[cell.block]
                .extend(self.lattice.neighbour(cell, side).map(|link| (cell, side, link)));
        }
        for &(cell, side, link) in &self.whole().contacts {
            let [cell, point] = [cell, link.point].map(|cell| self.lattice.in_piece(cell));
            exits[cell.block].push((cell, side, Link { point, ..link }));
        }
        let mut reached: Vec<_> = (0..count).map(|block| block == 0).collect();
        let (mut joins, mut waiting, mut entered) = (Vec::new(), [Vec::new(), Vec::new()], Some(0));
        loop {
            for &join in entered.take().map_or(&[][..], |block| &exits[block]) {
                let is_thin = self.lattice.neighbour(join.0, join.1).is_none();
                waiting[usize::from(is_thin || join.2.laps != [0; 3])].push(join);
            }
            let Some(join) = waiting.iter_mut().find_map(Vec::pop) else {
                // Each part that solids have cut off starts from a block of its own.
                entered = reached.iter().position(|&own| !own && self.is_carved());
                let Some(block) = entered else { return joins };
                reached[block] = true;
                continue;
            };
            if !std::mem::replace(&mut reached[join.2.point.block], true) {
                entered = Some(join.2.point.block);
                joins.push(join);
            }
        }
    }
}
