//! The entries of an operator whose pattern is not known, but reaches only a few cells.
//!
//! Cells more than twice that reach apart get one colour. In the product with one unknown from each,
//! a row that is not zero belongs to the nearest of them.

use nsflow_lattice::{Direction, Field, Site};

use crate::{Operator, Sparse, Unknowns};

/// The reaches that are tried, in steps from cell to cell.
const REACHES: [u32; 3] = [3, 5, 8];
const NONE: u32 = u32::MAX;

impl<const D: usize> Unknowns<D> {
    /// The matrix of an operator on vectors of `len` numbers, with no zeros stored. It is `None` unless its
    /// products are the operator's, to a `tolerance`.
    pub fn explore(
        &self,
        operator: &mut dyn Operator,
        len: usize,
        tolerance: f64,
    ) -> Option<Sparse> {
        let mut cells = Cells::new(self);
        REACHES.into_iter().find_map(|reach| {
            let matrix = self.within(&mut cells, reach, (operator, len));
            self.agrees(&matrix, (operator, len), tolerance).then_some(matrix)
        })
    }

    /// Whether each row of a product with random numbers is the operator's, to this share of its terms; but for
    /// this share of the rows.
    pub fn agrees(
        &self,
        matrix: &Sparse,
        (operator, len): (&mut dyn Operator, usize),
        tolerance: f64,
    ) -> bool {
        let mut random = fastrand::Rng::with_seed(1);
        let x: Vec<_> = (0..self.count()).map(|_| random.f64() + 0.5).collect();
        let [mut argument, mut image] = [(); 2].map(|()| Field::zeros(len));
        self.scatter(&x, &mut argument);
        operator.apply(&mut argument, &mut image);
        let agreeing = self.slots.iter().enumerate().filter(|&(i, &slot)| {
            let size: f64 = matrix.row(i).map(|(j, value)| (value * x[j]).abs()).sum();
            (matrix.dot(i, &x) - image[slot]).abs() <= tolerance * size
        });
        agreeing.count() as f64 >= (1.0 - tolerance) * self.count() as f64
    }

    fn within(
        &self,
        cells: &mut Cells,
        reach: u32,
        (operator, len): (&mut dyn Operator, usize),
    ) -> Sparse {
        let [mut argument, mut image] = [(); 2].map(|()| Field::zeros(len));
        let (mut x, mut entries) = (vec![0.0; self.count()], Vec::new());
        for colour in cells.colours(2 * reach) {
            cells.spread(&colour, reach);
            for rank in
                0..colour.iter().map(|&own| cells.unknowns[own as usize].len()).max().unwrap_or(0)
            {
                let unknown = |cell: u32| cells.unknowns.get(cell as usize)?.get(rank).copied();
                x.fill(0.0);
                colour.iter().filter_map(|&own| unknown(own)).for_each(|j| x[j] = 1.0);
                argument.fill(0.0);
                self.scatter(&x, &mut argument);
                operator.apply(&mut argument, &mut image);
                for (i, &slot) in
                    self.slots.iter().enumerate().filter(|(_, slot)| image[**slot] != 0.0)
                {
                    entries.extend(
                        unknown(cells.nearest[cells.owners[i] as usize])
                            .map(|j| (i, j, image[slot])),
                    );
                }
            }
        }
        Sparse::from_entries([self.count(); 2], entries)
    }
}

/// The cells as a graph.
struct Cells {
    neighbours: Vec<Vec<u32>>,
    /// Those of each cell, and the cell of each.
    unknowns: Vec<Vec<usize>>,
    owners: Vec<u32>,
    /// From the last search: the cells that it reached, and the nearest source of each.
    reached: Vec<u32>,
    nearest: Vec<u32>,
}

impl Cells {
    fn new<const D: usize>(of: &Unknowns<D>) -> Self {
        let (lattice, mut numbers) = (&*of.lattice, vec![NONE; of.lattice.slots()]);
        lattice
            .points(Site::Cell)
            .zip(0..)
            .for_each(|(cell, number)| numbers[lattice.slot(cell)] = number);
        let around = |cell| {
            let links = Direction::all(D).filter_map(|side| lattice.neighbour(cell, side));
            links.map(|own| numbers[lattice.slot(own.point)]).collect()
        };
        let neighbours: Vec<_> = lattice.points(Site::Cell).map(around).collect();
        let owner = |unknown| {
            let point = of.point(unknown).1;
            let cells = if point.site == Site::Cell {
                [point; 2]
            } else {
                [true, false].map(|up| point.beside(up))
            };
            cells
                .map(|own| numbers[lattice.slot(own)])
                .into_iter()
                .find(|&own| own != NONE)
                .expect("a face has a cell")
        };
        let (owners, mut unknowns): (Vec<_>, _) =
            ((0..of.count()).map(owner).collect(), vec![Vec::new(); neighbours.len()]);
        owners
            .iter()
            .enumerate()
            .for_each(|(unknown, &cell)| unknowns[cell as usize].push(unknown));
        Self {
            nearest: vec![NONE; neighbours.len()],
            reached: Vec::new(),
            neighbours,
            unknowns,
            owners,
        }
    }

    /// Finds the cells within so many steps of some sources.
    fn spread(&mut self, sources: &[u32], steps: u32) {
        let Self { neighbours, reached, nearest, .. } = self;
        reached.drain(..).for_each(|own| nearest[own as usize] = NONE);
        sources.iter().for_each(|&own| nearest[own as usize] = own);
        reached.extend(sources);
        let mut first = 0;
        for _ in 0..steps {
            for place in std::mem::replace(&mut first, reached.len())..reached.len() {
                let cell = reached[place] as usize;
                for &next in &neighbours[cell] {
                    if nearest[next as usize] == NONE {
                        nearest[next as usize] = nearest[cell];
                        reached.push(next);
                    }
                }
            }
        }
    }

    /// The cells of each colour, which are more than so many steps apart.
    fn colours(&mut self, apart: u32) -> Vec<Vec<u32>> {
        let (mut colours, mut barred_for) = (Vec::<Vec<u32>>::new(), Vec::new());
        let mut of_cell = vec![usize::MAX; self.neighbours.len()];
        for cell in 0..of_cell.len() as u32 {
            self.spread(&[cell], apart);
            for &other in &self.reached {
                if let Some(own) = barred_for.get_mut(of_cell[other as usize]) {
                    *own = cell;
                }
            }
            let free = barred_for.iter().position(|&own| own != cell).unwrap_or(colours.len());
            colours.resize(colours.len().max(free + 1), Vec::new());
            barred_for.resize(colours.len(), NONE);
            colours[free].push(cell);
            of_cell[cell as usize] = free;
        }
        colours
    }
}
