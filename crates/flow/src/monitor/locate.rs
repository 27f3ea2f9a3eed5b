//! Finding the cells along a straight line, and the points of the line in them.

use nsflow_grid::{Grid, Metrics, Vector};
use nsflow_lattice::ranks::{self, Reduction};
use nsflow_lattice::{Point, Site};

use super::probe::{Probe, invert};
use super::probes::Probes;

/// A point counts as inside if it is within this share of a cell of the domain, since a curved
/// wall is drawn with flat faces.
const SLACK: f64 = 0.25;

/// A line, which may be a single point, and the cells that it comes near.
pub(super) struct Transect<'a, const D: usize> {
    grid: &'a Grid<D>,
    metrics: &'a Metrics<D>,
    ends: [Vector<D>; 2],
    /// Each with the shares of the line between which it is near.
    cells: Vec<(Point<D>, [f64; 2])>,
}

impl<'a, const D: usize> Transect<'a, D> {
    pub fn new(grid: &'a Grid<D>, metrics: &'a Metrics<D>, ends: [Vector<D>; 2]) -> Self {
        let way = ends[1] - ends[0];
        let near = |cell: Point<D>| {
            let (mut low, mut high) = (Vector([f64::INFINITY; D]), Vector([f64::NEG_INFINITY; D]));
            for node in grid.nodes_of(cell).into_iter().take(1 << D) {
                (low, high) = (
                    Vector::from_fn(|a| low[a].min(node[a])),
                    Vector::from_fn(|a| high[a].max(node[a])),
                );
            }
            let [mut first, mut last] = [0.0_f64, 1.0];
            for axis in 0..D {
                let margin = SLACK * (high[axis] - low[axis]);
                let [a, b] = [low[axis] - margin, high[axis] + margin]
                    .map(|x| (x - ends[0][axis]) / way[axis]);
                (first, last) = (first.max(a.min(b)), last.min(a.max(b)));
            }
            (first <= last).then_some((cell, [first, last]))
        };
        Self {
            grid,
            metrics,
            ends,
            cells: grid.lattice.points(Site::Cell).filter_map(near).collect(),
        }
    }

    pub fn position(&self, share: f64) -> Vector<D> {
        self.ends[0] * (1.0 - share) + self.ends[1] * share
    }

    /// At these shares of the line. Each goes to the first rank with the nearest cell.
    pub fn probes(&self, shares: &[f64]) -> Probes<D> {
        let found: Vec<_> = shares.iter().map(|&share| self.nearest(share)).collect();
        let nearness =
            |found: &Option<(f64, _, _)>| found.map_or(-1.0, |(distance, ..)| 1.0 - distance);
        let mut nearest: Vec<_> = found.iter().map(nearness).collect();
        ranks::all_reduce(Reduction::Max, &mut nearest);
        let own_claim = (ranks::count() - ranks::rank()) as f64;
        let claim = |(found, &nearest)| if nearness(found) == nearest { own_claim } else { 0.0 };
        let mut claims: Vec<_> = found.iter().zip(&nearest).map(claim).collect();
        ranks::all_reduce(Reduction::Max, &mut claims);
        let own = found.into_iter().enumerate().filter_map(|(n, found)| {
            let (_, cell, local) = found.filter(|_| claims[n] == own_claim)?;
            Some((n, Probe::new(self.grid, self.metrics, cell, local, self.position(shares[n]))))
        });
        Probes {
            own: own.collect(),
            is_inside: nearest.iter().map(|&near| near > 0.0).collect(),
            values: nearest,
        }
    }

    /// The cell of this rank that has a point, how far off its centre that is, and where.
    fn nearest(&self, share: f64) -> Option<(f64, Point<D>, Vector<D>)> {
        let position = self.position(share);
        let near = self.cells.iter().filter(|(_, [first, last])| (*first..=*last).contains(&share));
        let distances = near.filter_map(|&(cell, _)| {
            let local = local_coordinates(self.grid, cell, position)?;
            Some((local.iter().fold(0.0, |most, x| x.abs().max(most)), cell, local))
        });
        distances.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|nearest| nearest.0 <= 0.5 + SLACK)
    }

    /// Shares of the line that resolve the cells along it: its ends, where it enters and leaves
    /// the domain, and about one for each cell.
    pub fn stations(&self) -> Vec<f64> {
        let way = self.ends[1] - self.ends[0];
        let mut stations = Vec::new();
        for &(cell, [first, last]) in &self.cells {
            let nearest = (self.grid.centre(cell) - self.ends[0]).dot(way) / way.dot(way);
            stations.push([nearest.clamp(first, last), last - first]);
            for side in nsflow_lattice::Direction::all(D) {
                let (face, area) = (cell.face(side), self.grid.area(cell.face(side)));
                let crossing = (self.grid.centre(face) - self.ends[0]).dot(area) / way.dot(area);
                if self.grid.boundary_of(face).is_some() && (first..=last).contains(&crossing) {
                    stations.push([crossing, 0.0]);
                }
            }
        }
        let all = ranks::gather(stations.as_flattened()).concat();
        let mut stations: Vec<_> = all.chunks(2).map(|pair| (pair[0], pair[1])).collect();
        stations.extend([(0.0, 0.0), (1.0, 0.0)]);
        stations.sort_by(|a, b| a.0.total_cmp(&b.0).then(b.1.total_cmp(&a.1)));
        stations.dedup_by(|next, kept| next.0 - kept.0 <= 1e-9 + 0.3 * next.1.min(kept.1));
        stations.into_iter().map(|(share, _)| share).collect()
    }
}

/// Where a position is in a cell's own coordinates, which run from -1/2 to 1/2.
pub(super) fn local_coordinates<const D: usize>(
    grid: &Grid<D>,
    cell: Point<D>,
    position: Vector<D>,
) -> Option<Vector<D>> {
    let nodes = grid.nodes_of(cell);
    invert(Vector::ZERO, |local| {
        let factor = |corner: usize, a: usize| {
            if corner >> a & 1 == 1 { 0.5 + local[a] } else { 0.5 - local[a] }
        };
        (0..1 << D)
            .map(|c| (nodes[c] - position) * (0..D).map(|a| factor(c, a)).product::<f64>())
            .sum()
    })
}
