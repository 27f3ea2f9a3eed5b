//! What is known of a matrix's unknowns besides its entries.

use std::ops::Range;
use std::sync::Arc;

use crate::Sparse;

/// Where an unknown is, in half cells: a cell's centre is odd along every axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Place {
    pub block: u32,
    pub at: [u32; 3],
}

impl Place {
    /// The box of `size` cells along each axis that it is in. Boxes sort as rows of cells do.
    pub fn box_of(self, size: usize) -> [usize; 4] {
        let [i, j, k] = self.at.map(|at| at as usize / 2 / size);
        [self.block as usize, k, j, i]
    }
}

/// What multigrid needs of a grid, whatever its dimension.
pub(crate) trait Grid: Send + Sync {
    fn dimension(&self) -> usize;

    /// Visits the neighbours of an unknown along one axis, or with none, all that surround it.
    fn neighbours(&self, unknown: usize, axis: Option<usize>, visit: &mut dyn FnMut(usize));

    /// The layout of some of the families alone.
    fn part(&self, families: Range<usize>) -> Layout;

    /// The layout of a coarser one, the restriction to it, and the prolongation from it.
    fn coarsen(&self) -> Option<(Layout, [Sparse; 2])>;
}

/// The families of unknowns, such as the components of a velocity, and the grid if there is one.
/// [`crate::Unknowns::layout`] gives that of a lattice.
#[derive(Clone)]
pub struct Layout {
    /// Where each family starts, and the last one ends.
    pub(crate) starts: Vec<usize>,
    /// Empty without a grid.
    pub(crate) places: Arc<[Place]>,
    pub(crate) grid: Option<Arc<dyn Grid>>,
    is_saddle: bool,
    pub(crate) mass: Option<Arc<[f64]>>,
}

impl Layout {
    /// Families of so many unknowns, one after the other, and no grid.
    pub fn new(sizes: &[usize]) -> Self {
        let starts = (0..=sizes.len()).map(|family| sizes[..family].iter().sum()).collect();
        Self { starts, places: Arc::default(), grid: None, is_saddle: false, mass: None }
    }

    /// Says that the last family is the pressures of a saddle-point system, and that all others
    /// count as velocities. `mass` is the diagonal of their mass matrix; with none, ones are taken.
    ///
    /// # Panics
    /// If there are not both velocities and pressures, or `mass` has another length.
    pub fn with_pressures_last(self, mass: Option<&[f64]>) -> Self {
        let this = Self { is_saddle: true, mass: mass.map(Arc::from), ..self };
        let velocities = this.velocities().filter(|count| (1..this.size()).contains(count));
        assert!(velocities.is_some_and(|count| mass.is_none_or(|mass| mass.len() == count)));
        this
    }

    /// A layout of one family and no grid, whose unknowns have the places of these.
    pub fn of_places(&self, unknowns: impl Iterator<Item = usize> + Clone) -> Self {
        let places = unknowns.clone().filter_map(|own| self.places.get(own).copied()).collect();
        Self { places, ..Self::new(&[unknowns.count()]) }
    }

    /// How many velocities it has, if it is of a saddle-point system.
    pub fn velocities(&self) -> Option<usize> {
        self.starts.iter().nth_back(1).copied().filter(|_| self.is_saddle)
    }

    /// Whether the mass of those velocities was given.
    pub fn has_mass(&self) -> bool {
        self.mass.is_some()
    }

    /// The layouts of a saddle-point system's velocities and pressures.
    pub(crate) fn split(&self) -> Option<[Self; 2]> {
        let last = self.families().len() - 1;
        self.is_saddle.then(|| {
            [0..last, last..last + 1].map(|families| match &self.grid {
                Some(grid) => grid.part(families),
                None => {
                    Self::new(&self.families().map(|all| all.len()).collect::<Vec<_>>()[families])
                }
            })
        })
    }

    pub(crate) fn on_grid(starts: &[usize], places: &Arc<[Place]>, grid: Arc<dyn Grid>) -> Self {
        Self { starts: starts.to_vec(), places: places.clone(), grid: Some(grid), ..Self::new(&[]) }
    }

    pub(crate) fn size(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    pub(crate) fn families(&self) -> impl ExactSizeIterator<Item = Range<usize>> {
        self.starts.windows(2).map(|ends| ends[0]..ends[1])
    }

    /// The unknowns in groups: with a grid, those that share a key; else `count` at a time.
    pub(crate) fn groups(&self, key: impl Fn(Place) -> [usize; 4], count: usize) -> Sparse {
        let key = |&i: &usize| self.places.get(i).map_or([i / count; 4], |&place| key(place));
        let mut order: Vec<_> = (0..self.size()).collect();
        order.sort_by_cached_key(key);
        let groups: Vec<_> = order.chunk_by(|a, b| key(a) == key(b)).collect();
        Sparse::from_rows([groups.len(), self.size()], |group, row| {
            groups[group].iter().for_each(|&i| row.add(i, 1.0));
        })
    }
}
