//! Where monitors are, among immersed bodies.

use nsflow_grid::{Cut, Facet, Grid, Metrics, Vector};
use nsflow_lattice::{Direction, Point, ranks};

/// What monitors are set up on. The metrics are those of the grid with its solids.
pub(crate) struct Scene<'a, const D: usize> {
    pub grid: &'a Grid<D>,
    pub metrics: &'a Metrics<D>,
    pub cut: Option<&'a Cut<D>>,
}

impl<const D: usize> Scene<'_, D> {
    /// Whether a point is inside an immersed body, and not just on its wall.
    pub(super) fn is_buried(&self, position: Vector<D>) -> bool {
        self.cut.is_some_and(|cut| {
            let step = 1e-3 * self.grid.size();
            Direction::all(D).all(|side| {
                cut.level_at(
                    position
                        + Vector::from_fn(|axis| {
                            step * (side.sign() * isize::from(axis == side.axis)) as f64
                        }),
                ) < 0.0
            })
        })
    }

    /// The facets within a cell's diagonal of a point, each with a weight that falls to zero there.
    pub(super) fn facets_near(&self, position: Vector<D>) -> Vec<(usize, f64)> {
        let weight = |own: &Facet<D>| {
            let diagonal =
                Vector::<D>::from_fn(|axis| self.grid.span(own.cell, Direction::up(axis)).length())
                    .length();
            own.area.length() * (1.0 - (own.centre - position).length() / diagonal).max(0.0)
        };
        self.cut
            .iter()
            .flat_map(|own| &own.facets)
            .map(weight)
            .enumerate()
            .filter(|own| own.1 > 0.0)
            .collect()
    }

    pub(super) fn is_on_body(&self, position: Vector<D>) -> bool {
        self.cut.is_some() && ranks::any(!self.facets_near(position).is_empty())
    }

    /// The share of a plane's part in a cell that no body covers.
    pub(super) fn open_share(&self, cell: Point<D>, corners: &[Vector<D>]) -> f64 {
        let Some(cut) = self.cut else { return 1.0 };
        let wet = cut.wet[self.grid.with_solids().lattice.slot(cell)];
        let levels = corners.iter().map(|&own| cut.level_at(own));
        if wet == 0.0 || wet == 1.0 {
            return wet;
        }
        let [above, all] =
            levels.fold([0.0; 2], |[above, all], own| [above + own.max(0.0), all + own.abs()]);
        above / all.max(f64::MIN_POSITIVE)
    }
}
