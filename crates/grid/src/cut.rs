//! How immersed bodies cut a grid: its lines, its faces and its cells.

use nsflow_lattice::{Direction, Field, Point, Row, Site, ranks};
use rayon::prelude::*;

use crate::body::Levels;
use crate::{Body, Grid, Place, PositivePart, Slice, Vector};

/// A wall counts as at least this share of the spacing away from a point of the fluid.
const NEAREST: f64 = 1e-3;
/// The search for it ends with a step below this share.
const FOUND: f64 = 0.01;
/// So many of the bodies' faces on a periodic end may lack their twins.
const MISMATCH: f64 = 0.05;

/// The bodies in a grid, as shares of its cells and faces and as short lists of what lies at their walls.
#[derive(Debug)]
pub struct Cut<const D: usize> {
    pub(crate) levels: Levels,
    /// The share of the fluid in each cell, with the ghosts at joins; and in each face.
    pub wet: Field,
    pub apertures: Field,
    /// Of the cells' centres, and of the faces'; those of one point follow each other.
    pub links: [Vec<WallLink<D>>; 2],
    pub slivers: Vec<Sliver<D>>,
    pub facets: Vec<Facet<D>>,
    /// In order: the slots of the faces of those cut cells that have no face whose centre is in the fluid.
    pub round_pockets: Vec<usize>,
    /// A part that passes between the centres of the cells, with its body.
    pub thin: Option<(usize, Place)>,
}

/// From a point of the fluid to its neighbour inside a body.
#[derive(Clone, Copy, Debug)]
pub struct WallLink<const D: usize> {
    pub point: Point<D>,
    pub side: Direction,
    /// The wall lies at this share θ of the way.
    pub share: f64,
    pub wall: Vector<D>,
    pub beyond: Vector<D>,
    pub body: usize,
}

/// A face that a wall cuts carries more than its centre shows: `factor` times the flux, relative to
/// the body, of the next face along `side`. That is the integral of a velocity that grows with the level.
#[derive(Clone, Copy, Debug)]
pub struct Sliver<const D: usize> {
    pub face: Point<D>,
    pub side: Direction,
    pub factor: f64,
    /// The centre and the area vector of that next face.
    pub next: [Vector<D>; 2],
    pub body: usize,
}

/// The part of a wall in one cell.
#[derive(Clone, Debug)]
pub struct Facet<const D: usize> {
    pub cell: Point<D>,
    pub body: usize,
    /// Out of the fluid.
    pub area: Vector<D>,
    pub centre: Vector<D>,
    pub corners: Vec<Vector<D>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CutFault {
    Undefined,
    /// It covers no cell's centre, or all.
    Missed,
    Filling,
    NotPeriodic,
    OnSolid,
}

impl<const D: usize> Cut<D> {
    /// All ranks must call it. A fault comes with the place of its body.
    pub fn new(grid: &Grid<D>, bodies: &[Body]) -> Result<Self, (usize, CutFault)> {
        let (lattice, (levels, undefined)) = (&*grid.lattice, Levels::new(grid, bodies));
        on_any_rank(undefined).map_or(Ok(()), |body| Err((body, CutFault::Undefined)))?;
        let [mut wet, mut apertures] = [1, D].map(|arrays| lattice.field(arrays));
        wet.iter_mut().chain(&mut *apertures).for_each(|own| *own = 1.0);
        let fill = |site: Site, row: &Row<D>, out: &mut [f64]| {
            for (i, out) in out[..row.len].iter_mut().enumerate() {
                let (corners, axes) = levels.corners(row, site, i);
                *out = PositivePart::of(&corners, axes).share;
            }
        };
        lattice.sweep(Site::Cell, [&mut wet], |row, [out]| fill(Site::Cell, row, out));
        lattice.sweep_faces([&mut apertures], |axis, row, [out]| fill(Site::Face(axis), row, out));
        grid.cell_halo.exchange(&mut wet);
        let mut this = Self {
            levels,
            wet,
            apertures,
            links: Default::default(),
            slivers: Vec::new(),
            facets: Vec::new(),
            round_pockets: Vec::new(),
            thin: None,
        };
        this.check(grid)?;
        let sites = [&[Site::Cell][..], &Grid::<D>::face_sites()];
        this.links = sites
            .map(|sites| collect(grid, sites, |row, site, i| this.links_of(grid, row, site, i)));
        this.slivers = collect(grid, sites[1], |row, site, i| this.slivers_of(grid, row, site, i));
        this.facets = collect(grid, sites[0], |row, _, i| this.facet(grid, row, i));
        this.round_pockets = this.find_pockets(grid);
        this.thin = this.find_thin(grid);
        this.levels.nodes = Field::default();
        Ok(this)
    }

    pub fn bodies(&self) -> &[Body] {
        &self.levels.bodies
    }

    /// Whether the centre of the cell or the face in a slot is inside a body.
    pub fn covers(&self, site: Site, slot: usize) -> bool {
        (if site == Site::Cell { &self.levels.cells } else { &self.levels.faces })[slot] <= 0.0
    }

    /// The same for any point, also of another rank.
    pub fn is_inside(&self, grid: &Grid<D>, point: Point<D>) -> bool {
        match grid.lattice.holds(point.block) {
            true => self.covers(point.site, grid.lattice.slot(point)),
            false => self.level(grid, point) <= 0.0,
        }
    }

    pub fn level(&self, grid: &Grid<D>, point: Point<D>) -> f64 {
        let stored = grid.lattice.holds(point.block).then(|| self.levels.stored(grid, point));
        stored.filter(|own| own.is_finite()).unwrap_or_else(|| self.level_at(grid.centre(point)))
    }

    pub fn level_at(&self, position: Vector<D>) -> f64 {
        self.levels.at(position).0
    }

    /// The body that a point of this rank is in, or next to.
    pub fn owner(&self, grid: &Grid<D>, point: Point<D>) -> usize {
        let cells = if point.site == Site::Cell {
            [point; 2]
        } else {
            [false, true].map(|up| point.beside(up))
        };
        let slots = cells
            .into_iter()
            .filter(|&cell| grid.lattice.contains(cell))
            .map(|cell| grid.lattice.slot(cell));
        let nearest = slots.min_by(|&a, &b| self.levels.cells[a].total_cmp(&self.levels.cells[b]));
        nearest.map_or(0, |slot| self.levels.owners[slot].into())
    }

    fn check(&self, grid: &Grid<D>) -> Result<(), (usize, CutFault)> {
        let (lattice, count) = (&*grid.lattice, self.bodies().len());
        let mut cells = vec![0.0; count + 1];
        for slot in lattice.rows(Site::Cell).flat_map(|row| row.start..row.start + row.len) {
            cells[if self.covers(Site::Cell, slot) {
                self.levels.owners[slot].into()
            } else {
                count
            }] += 1.0;
        }
        ranks::all_reduce(ranks::Reduction::Sum, &mut cells);
        match cells.iter().rposition(|&own| own == 0.0) {
            Some(fluid) if fluid == count => return Err((0, CutFault::Filling)),
            Some(body) => return Err((body, CutFault::Missed)),
            None => {}
        }
        let (mut covered, mut unmatched) = (0.0, Vec::new());
        for end in grid.periods.iter().flat_map(|own| &own.faces) {
            let twin = lattice.twin(end.face()).expect("the end is joined").point;
            let inside = [end.face(), twin].map(|own| self.is_inside(grid, own));
            covered += f64::from(inside[0] || inside[1]);
            unmatched.extend(
                (inside[0] != inside[1]).then(|| {
                    self.levels.at(grid.centre(if inside[0] { end.face() } else { twin })).1
                }),
            );
        }
        let [covered, lacking] = ranks::sums([covered, unmatched.len() as f64]);
        let apart =
            on_any_rank(unmatched.first().copied()).filter(|_| lacking > MISMATCH * covered);
        apart.map_or(Ok(()), |body| Err((body, CutFault::NotPeriodic)))?;
        let is_contact =
            |face: &Point<D>| grid.joined().is_some_and(|own| own.number_of(*face).is_none());
        let mut contacts = grid.boundary_faces().iter().map(|own| own.face()).filter(is_contact);
        let touched = contacts.find(|&face| self.apertures[lattice.slot(face)] < 1.0);
        on_any_rank(touched.map(|face| self.owner(grid, face)))
            .map_or(Ok(()), |body| Err((body, CutFault::OnSolid)))
    }

    /// The centre of a point's neighbour, as it is seen from there; and its level, if it lies there.
    fn neighbour(
        &self,
        grid: &Grid<D>,
        point: Point<D>,
        side: Direction,
    ) -> Option<(Vector<D>, f64, bool)> {
        let link = grid.lattice.neighbour(point, side)?;
        Some((
            grid.moved(grid.centre(link.point), link.laps),
            self.level(grid, link.point),
            link.laps == [0; 3],
        ))
    }

    fn links_of(&self, grid: &Grid<D>, row: &Row<D>, site: Site, i: usize) -> Vec<WallLink<D>> {
        let (point, slot) =
            (row.point(site, i), site.family() * grid.lattice.slots() + row.start + i);
        let is_inside = |side: &Direction| {
            self.covers(
                site,
                slot.wrapping_add_signed(side.sign() * row.strides[side.axis] as isize),
            )
        };
        let link = |side| {
            let (start, (beyond, inner, is_there)) =
                (grid.centre(point), self.neighbour(grid, point, side)?);
            // The rule of false position.
            let mut ends =
                [(0.0, self.level(grid, point).max(0.0)), (1.0, inner.min(-f64::MIN_POSITIVE))];
            let zero = |[(a, high), (b, low)]: [(f64, f64); 2]| a + (b - a) * high / (high - low);
            let (mut share, mut body) = (zero(ends), self.owner(grid, point));
            for _ in 0..if is_there { 20 } else { 0 } {
                let level;
                (level, body) = self.levels.at(start + (beyond - start) * share);
                ends[usize::from(level < 0.0)] = (share, level);
                if (std::mem::replace(&mut share, zero(ends)) - share).abs() < FOUND {
                    break;
                }
            }
            let wall = start + (beyond - start) * share;
            Some(WallLink { point, side, share: share.max(NEAREST), wall, beyond, body })
        };
        Direction::all(D)
            .filter(|side| is_inside(side) && !self.covers(site, slot))
            .filter_map(link)
            .collect()
    }

    fn slivers_of(&self, grid: &Grid<D>, row: &Row<D>, site: Site, i: usize) -> Vec<Sliver<D>> {
        let (face, aperture) = (
            row.point(site, i),
            self.apertures[site.family() * grid.lattice.slots() + row.start + i],
        );
        if aperture == 0.0 || aperture == 1.0 {
            return Vec::new();
        }
        let ((corners, axes), own) = (self.levels.corners(row, site, i), self.level(grid, face));
        let shift = own - corners.iter().sum::<f64>() / 8.0;
        let excess =
            PositivePart::of(&corners.map(|level| level + shift), axes).mean - own.max(0.0);
        let sides = Direction::all(D).filter(|side| side.axis != site.family());
        let uphill = sides.filter_map(|side| {
            let (link, (centre, level, _)) =
                (grid.lattice.neighbour(face, side)?, self.neighbour(grid, face, side)?);
            let area = grid.turned(grid.area(link.point), link.laps) * link.sense(site);
            (level > own.max(0.0)).then_some((
                side,
                [centre, area],
                level,
                (level * (level - own)).powi(2),
            ))
        });
        let uphill: Vec<_> = uphill.collect();
        let (total, body) = (uphill.iter().map(|own| own.3).sum::<f64>(), self.owner(grid, face));
        let sliver = |(side, next, level, weight): (_, [Vector<D>; 2], f64, f64)| {
            // In a gap of less than a cell, that face is no further from the wall than this one's edge.
            let factor = (excess / level).min(0.25) * weight / total * grid.area(face).length()
                / next[1].length();
            Sliver { face, side, factor, next, body }
        };
        uphill.into_iter().map(sliver).filter(|own| own.factor > 0.0).collect()
    }

    /// Its area closes the wet parts of the cell's faces.
    fn facet(&self, grid: &Grid<D>, row: &Row<D>, i: usize) -> Option<Facet<D>> {
        let cell = Some(row.point(Site::Cell, i))
            .filter(|_| 0.0 < self.wet[row.start + i] && self.wet[row.start + i] < 1.0)?;
        let dry = |side: Direction| {
            let face = cell.face(side);
            grid.area(face)
                * ((1.0 - self.apertures[grid.lattice.slot(face)]) * side.sign() as f64
                    / grid.girth(grid.centre(face)))
        };
        let area: Vector<D> = Direction::all(D).map(dry).sum();
        let least =
            1e-5 * grid.area(cell.face(Direction::up(0))).length() / grid.girth(grid.centre(cell));
        let slice =
            Slice::of(&grid.nodes_of(cell), &self.levels.corners(row, Site::Cell, i).0, -area);
        let Slice { corners, centre, .. } = slice.filter(|_| area.length() > least)?;
        Some(Facet {
            cell,
            body: self.owner(grid, cell),
            area: area * grid.girth(centre),
            centre,
            corners,
        })
    }

    fn find_pockets(&self, grid: &Grid<D>) -> Vec<usize> {
        let (lattice, mut marks) = (&*grid.lattice, grid.lattice.field(1));
        let is_pocket =
            |cell: &Point<D>| Direction::all(D).all(|side| self.is_inside(grid, cell.face(side)));
        self.facets
            .iter()
            .map(|own| own.cell)
            .filter(is_pocket)
            .for_each(|cell| marks[lattice.slot(cell)] = 1.0);
        grid.cell_halo.exchange(&mut marks);
        let is_marked = |face: &Point<D>| {
            [false, true].iter().any(|&up| marks[lattice.slot(face.beside(up))] > 0.0)
        };
        collect(grid, &Grid::<D>::face_sites(), |row, site, i| {
            Some(row.point(site, i)).filter(is_marked).map(|own| lattice.slot(own))
        })
    }
}

/// The highest of the bodies that the ranks name, if any names one.
fn on_any_rank(body: Option<usize>) -> Option<usize> {
    (ranks::max(body.map_or(0.0, |own| own as f64 + 1.0)) as usize).checked_sub(1)
}

/// What each point of some sites gives, in their order.
fn collect<const D: usize, I: IntoIterator<Item: Send>>(
    grid: &Grid<D>,
    sites: &[Site],
    of: impl Fn(&Row<D>, Site, usize) -> I + Sync,
) -> Vec<I::Item> {
    let rows: Vec<_> = sites
        .iter()
        .flat_map(|&site| grid.lattice.rows(site).map(move |row| (site, row)))
        .collect();
    rows.par_iter()
        .flat_map_iter(|(site, row)| {
            (0..row.len).flat_map(|i| of(row, *site, i)).collect::<Vec<_>>()
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Block, Mesh, Patch};

    #[test]
    fn each_of_hundreds_of_bodies_owns_its_cell() {
        const COUNT: usize = 260;
        let node = |index: [usize; 3]| index.map(|own| own as f64 / 3.0);
        let mut block = Block::from_fn("row", vec![3 * COUNT, 3], node);
        (0..4).for_each(|side| block.sides[side].push(Patch { boundary: 0, condition: None }));
        let grid =
            Grid::<2>::new(&Mesh { blocks: vec![block], periodic: Vec::new() }, false).unwrap();
        let disc = |number: usize| Body {
            level: format!("sqrt((x - {number}.5)^2 + (y - 0.5)^2) - 0.3").parse().unwrap(),
            is_distance: true,
            boundary: 1 + number,
        };
        let cut = Cut::new(&grid, &(0..COUNT).map(disc).collect::<Vec<_>>()).unwrap();
        for number in 0..COUNT {
            assert_eq!(cut.owner(&grid, Point::cell(0, [3 * number as isize + 1, 1])), number);
        }
    }
}
