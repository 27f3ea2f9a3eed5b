//! Partitioning the cells among ranks, by recursive bisection.
//!
//! Blocks stay together with those that lie near them, and each cut splits at most one, across its
//! longest axis (Häuser et al.).

use std::array;
use std::ops::Range;

use crate::Subdomain;

/// A cut may miss its share by this much of it, to spare a block or to lie where multigrid merges.
const SLACK: f64 = 0.016;
/// Rows lie along the first axis, and run best if they are long. It counts as so much shorter.
const ROW_WEIGHT: f64 = 0.45;

/// The position of a node of a block.
type Locate<'a, const D: usize> = dyn Fn(usize, [usize; D]) -> [f64; D] + 'a;

/// Subdomains that tile these blocks, in the order of their ranks. `None` if a rank would get none.
pub fn partition<const D: usize>(
    blocks: &[[usize; D]],
    ranks: usize,
    locate: &Locate<'_, D>,
) -> Option<Vec<Subdomain<D>>> {
    let whole = blocks.iter().enumerate().map(|(block, &cells)| Subdomain::whole(block, cells));
    bisect(whole.collect(), 0..ranks, locate)
}

fn bisect<const D: usize>(
    mut subdomains: Vec<Subdomain<D>>,
    ranks: Range<usize>,
    locate: &Locate<'_, D>,
) -> Option<Vec<Subdomain<D>>> {
    if ranks.len() == 1 || subdomains.is_empty() {
        subdomains.iter_mut().for_each(|subdomain| subdomain.rank = ranks.start);
        return Some(subdomains).filter(|subdomains| !subdomains.is_empty());
    }
    // By the count's least factor, so that the cuts of a single block line up.
    let factor = (2..=ranks.len()).find(|&factor| ranks.len().is_multiple_of(factor))?;
    let middle = ranks.start + ranks.len() / factor * (factor / 2);
    let total: usize = subdomains.iter().map(Subdomain::cell_count).sum();
    let wanted = total as f64 * (middle - ranks.start) as f64 / ranks.len() as f64;
    let [low, high] = halve(subdomains, wanted, locate);
    let low = bisect(low, ranks.start..middle, locate)?;
    Some([low, bisect(high, middle..ranks.end, locate)?].concat())
}

/// Two groups, the first with about the `wanted` count of cells.
fn halve<const D: usize>(
    mut subdomains: Vec<Subdomain<D>>,
    wanted: f64,
    locate: &Locate<'_, D>,
) -> [Vec<Subdomain<D>>; 2] {
    let centre = |&Subdomain { block, start, cells, .. }: &Subdomain<D>| {
        locate(block, array::from_fn(|axis| start[axis] + cells[axis] / 2))
    };
    let spread = |axis: usize| {
        let along = subdomains.iter().map(|subdomain| centre(subdomain)[axis]);
        along.clone().fold(f64::MIN, f64::max) - along.fold(f64::MAX, f64::min)
    };
    let way = (0..D).max_by(|&a, &b| spread(a).total_cmp(&spread(b))).unwrap_or(0);
    subdomains.sort_by(|a, b| centre(a)[way].total_cmp(&centre(b)[way]));

    let (mut groups, mut left, slack) = ([Vec::new(), Vec::new()], wanted, SLACK * wanted);
    for subdomain in subdomains {
        let cells = subdomain.cell_count() as f64;
        if left <= slack || cells <= left + slack {
            groups[usize::from(left <= slack)].push(subdomain);
        } else {
            let length = |axis: usize| {
                subdomain.cells[axis] as f64 * if axis == 0 { ROW_WEIGHT } else { 1.0 }
            };
            let axis = (0..D).max_by(|&a, &b| length(a).total_cmp(&length(b))).unwrap_or(0);
            let [below, above] = cut(subdomain, axis, subdomain.cells[axis] / 2);
            let is_reversed = centre(&above)[way] < centre(&below)[way];
            let per_cell = subdomain.cells[axis] as f64 / cells;
            let layers = per_cell * if is_reversed { cells - left } else { left };
            let parts =
                cut(subdomain, axis, aligned_cut(&subdomain, axis, layers, per_cell * slack));
            for (group, part) in [is_reversed, !is_reversed].into_iter().zip(parts) {
                groups[usize::from(group)].extend((part.cell_count() > 0).then_some(part));
            }
        }
        left -= cells;
    }
    groups
}

/// A count near `layers` that puts the cut on a multiple of a high power of two.
fn aligned_cut<const D: usize>(
    subdomain: &Subdomain<D>,
    axis: usize,
    layers: f64,
    slack: f64,
) -> usize {
    let plane = subdomain.start[axis] as f64 + layers;
    let mut rounded =
        (1..8).rev().map(|power| f64::from(1 << power)).map(|unit| (plane / unit).round() * unit);
    let plane = rounded.find(|near| (near - plane).abs() <= slack).unwrap_or(plane.round());
    (plane as usize).saturating_sub(subdomain.start[axis]).min(subdomain.cells[axis])
}

fn cut<const D: usize>(subdomain: Subdomain<D>, axis: usize, layers: usize) -> [Subdomain<D>; 2] {
    let [mut below, mut above] = [subdomain; 2];
    below.cells[axis] = layers;
    above.start[axis] += layers;
    above.cells[axis] -= layers;
    [below, above]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn in_a_row(block: usize, index: [usize; 3]) -> [f64; 3] {
        [1000 * block + index[0], index[1], index[2]].map(|index| index as f64)
    }

    #[test]
    fn any_count_of_ranks_gets_even_shares_of_all_cells() {
        let grids: [&[_]; _] = [&[[512; 3]], &[[300, 90, 200], [40, 90, 200], [310, 400, 200]]];
        for (blocks, ranks) in
            grids.into_iter().flat_map(|blocks| [2, 3, 7, 12, 64, 125].map(|ranks| (blocks, ranks)))
        {
            let mut shares = vec![0; ranks];
            partition(blocks, ranks, &in_a_row)
                .unwrap()
                .iter()
                .for_each(|subdomain| shares[subdomain.rank] += subdomain.cell_count());
            let total: usize = blocks.iter().map(|cells| cells.iter().product::<usize>()).sum();
            assert_eq!(shares.iter().sum::<usize>(), total);
            assert!(
                shares.iter().all(|&share| (share * ranks) as f64 <= 1.06 * total as f64),
                "{shares:?}"
            );
        }
    }

    #[test]
    fn a_cube_is_cut_into_compact_pieces_and_even_blocks_are_not_cut() {
        assert!(
            partition(&[[128; 3]], 4, &in_a_row)
                .unwrap()
                .iter()
                .all(|subdomain| subdomain.cells == [128, 64, 64])
        );
        assert_eq!(partition(&[[20; 3]; 6], 3, &in_a_row).unwrap().len(), 6);
        assert_eq!(partition(&[[1, 1, 2]], 3, &in_a_row), None);
    }
}
