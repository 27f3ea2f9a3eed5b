//! Parts of the domain in which nothing sets the level of a scalar.
//!
//! Such a part keeps the amount that it starts with, and has a steady state only if what its
//! sources and its boundaries' fluxes give adds up to zero.

use nsflow_lattice::ranks::{self, Reduction};
use nsflow_lattice::{Lattice, Row, Site};

use super::Transport;

/// An opening with a smaller share than this holds nothing: its inflow is round-off.
const SHUT: f64 = 1e-3;

/// Joined blocks with no decay, and with no boundary that holds a value.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FloatingPart {
    /// What sources and given fluxes add per unit time, and the sum of their magnitudes.
    pub gain: f64,
    pub supply: f64,
    /// Whether fluid may come in with a value once the flow is another.
    pub has_openings: bool,
    /// Whether any fluid crosses its boundary.
    pub is_crossed: bool,
    /// For each block of the lattice, whether it belongs.
    blocks: Vec<bool>,
    capacity: f64,
}

/// For each block, the least number of a block that it is connected with.
fn connected<const D: usize>(lattice: &Lattice<D>) -> Vec<usize> {
    let rim = lattice.rim_of(0..lattice.block_count(), Site::Cell);
    let joins = rim.filter_map(|(cell, side)| Some([cell, lattice.neighbour(cell, side)?.point]));
    let mut parts: Vec<_> = (0..lattice.block_count()).collect();
    for cells in joins {
        let [one, other] = cells.map(|cell| parts[cell.block]);
        if one != other {
            let merged = parts.iter_mut().filter(|part| **part == one.max(other));
            merged.for_each(|part| *part = one.min(other));
        }
    }
    parts
}

impl<const D: usize> Transport<D> {
    /// In the flow that was last [followed](Self::follow_flow), which is `flux`.
    pub fn floating_parts(&self, flux: &[f64]) -> Vec<FloatingPart> {
        let (grid, diffusion, lattice) = (&*self.grid, &self.diffusion, &*self.grid.lattice);
        let parts = connected(lattice.whole());
        let part_of = |block: usize| parts[lattice.piece(block).block];
        // Gain, supply, capacity; and the counts of what holds a value, opens, and is crossed.
        let mut sums = vec![[0.0; 6]; parts.len()];
        for row in lattice.rows(Site::Cell) {
            let [gain, supply, capacity, held, ..] = &mut sums[part_of(row.block)];
            *gain += self.whole_source().line(&row).values(row.len).sum::<f64>();
            *supply += self.whole_source().line(&row).values(row.len).map(f64::abs).sum::<f64>();
            *capacity += self.capacity.line(&row).values(row.len).sum::<f64>();
            *held += f64::from(self.decay.line(&row).values(row.len).any(|decay| decay != 0.0));
        }
        for (number, face) in grid.boundary_faces().iter().enumerate() {
            let [gain, supply, _, held, opens, crossed] = &mut sums[part_of(face.cell.block)];
            *gain += diffusion.forced(grid, number);
            *supply += diffusion.forced(grid, number).abs();
            let (opening, weight) =
                (diffusion.opens_at(grid, face.face()), diffusion.robin[number].weight);
            *held += f64::from(1.0 - weight > if opening { SHUT } else { 0.0 });
            *opens += f64::from(opening);
            *crossed += f64::from(flux[lattice.slot(face.face())] != 0.0);
        }
        for own in self.wall_terms() {
            let [gain, supply, _, held, ..] = &mut sums[part_of(own.block)];
            (*gain, *supply, *held) =
                (*gain + own.source, *supply + own.source.abs(), *held + own.rate);
        }
        ranks::all_reduce(Reduction::Sum, sums.as_flattened_mut());
        let floats = |(part, [gain, supply, capacity, held, opens, crossed]): (usize, [f64; 6])| {
            (capacity > 0.0 && held == 0.0 && !self.is_reacting).then(|| FloatingPart {
                gain,
                supply,
                has_openings: opens > 0.0,
                is_crossed: crossed > 0.0,
                blocks: (0..lattice.block_count()).map(|block| part_of(block) == part).collect(),
                capacity,
            })
        };
        sums.into_iter().enumerate().filter_map(floats).collect()
    }

    fn rows_of(&self, part: &FloatingPart) -> impl Iterator<Item = Row<D>> {
        self.grid.lattice.rows(Site::Cell).filter(|row| part.blocks[row.block])
    }

    /// Weighted by the capacity.
    pub fn mean_in(&self, part: &FloatingPart, values: &[f64]) -> f64 {
        let content = |row: Row<D>| -> f64 {
            let capacities = self.capacity.line(&row).values(row.len);
            capacities.zip(&values[row.start..]).map(|(capacity, value)| capacity * value).sum()
        };
        ranks::sum(self.rows_of(part).map(content).sum()) / part.capacity
    }

    pub fn shift_to_mean_in(&self, part: &FloatingPart, values: &mut [f64], mean: f64) {
        let shift = mean - self.mean_in(part, values);
        for row in self.rows_of(part) {
            values[row.start..][..row.len].iter_mut().for_each(|value| *value += shift);
        }
    }

    /// Takes the part's gain out of a residual, from each cell by its capacity. What is then
    /// steady is the shape that a march would keep while its level drifts.
    pub fn remove_gain(&self, part: &FloatingPart, r: &mut [f64]) {
        for row in self.rows_of(part).filter(|_| part.gain != 0.0) {
            let losses = self.capacity.line(&row).scaled(part.gain / part.capacity);
            r[row.start..].iter_mut().zip(losses.values(row.len)).for_each(|(r, loss)| *r -= loss);
        }
    }
}
