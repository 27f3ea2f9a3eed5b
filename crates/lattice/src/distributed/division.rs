//! A lattice whose blocks are cut into subdomains, each held by one rank.
//!
//! The subdomains are the blocks of the divided lattice. Every rank knows them all, and how they
//! join, but has slots only for its own.

use std::array;
use std::collections::HashMap;
use std::sync::Arc;

use super::{import::untag, subdomain::Locator};
use crate::lattice::Division;
use crate::{Direction, Import, Lattice, Link, Point, Site, Subdomain, ranks};

impl<const D: usize> Lattice<D> {
    /// The lattice of some subdomains that tile this one, as a rank sees it.
    pub fn divided(self: &Arc<Self>, subdomains: &[Subdomain<D>], rank: usize) -> Self {
        let mut by_block = vec![Vec::new(); self.block_count()];
        for (number, &subdomain) in subdomains.iter().enumerate() {
            by_block[subdomain.block].push((number, subdomain));
        }
        let locators = by_block.iter().map(|subdomains| Locator::new(subdomains)).collect();
        let mut lattice = Self::of_subdomains(subdomains, rank, self.deep);
        lattice.division = Some(Division { whole: self.clone(), locators });
        lattice
    }

    /// Each side of a cell of this rank that has another rank's cell beyond it, with the link to that.
    pub fn frontier(&self) -> impl Iterator<Item = (Point<D>, Direction, Link<D>)> {
        let rim = self.is_divided().then(|| self.rim(Site::Cell)).into_iter().flatten();
        let links = rim.filter_map(|(cell, side)| Some((cell, side, self.neighbour(cell, side)?)));
        links.filter(|(_, _, link)| !self.holds(link.point.block))
    }

    /// For each face on the frontier, by its slot: what the other rank makes of its own cell there,
    /// and the side towards this one. All ranks must call it together.
    pub fn across(&self, value: impl Fn(Point<D>, Direction) -> f64) -> HashMap<usize, f64> {
        let (own, twins): (Vec<_>, Vec<_>) = (self.frontier())
            .map(|(cell, side, Link { point, frame, .. })| {
                let twin = point.face(frame.turn(side.reversed()));
                ((self.slot(cell.face(side)), value(cell, side)), self.slot(twin))
            })
            .unzip();
        let (import, served) =
            (Import::new(twins), HashMap::<_, _>::from_iter(own.iter().copied()));
        own.iter().map(|&(slot, _)| slot).zip(import.fetch(|slot| served[&slot]).values()).collect()
    }

    /// Of one point from each rank, with a value: that with the highest. NaN is the highest.
    pub fn highest(&self, (value, point): (f64, Point<D>)) -> (f64, Point<D>) {
        let site = if let Site::Face(axis) = point.site { axis } else { D };
        let index = |axis: usize| point.index.get(axis).map_or(0.0, |&index| index as f64);
        let own = [value, point.block as f64, site as f64, index(0), index(1), index(2)];
        let [value, block, site, index @ ..] = ranks::best(value, own);
        let site = if (site as usize) < D { Site::Face(site as usize) } else { Site::Cell };
        (value, Point { block: block as usize, site, index: array::from_fn(|a| index[a] as isize) })
    }
}

/// The value in a slot, or zero if another rank holds it. Summed over the ranks, it is the value.
pub fn own_value(field: &[f64], slot: usize) -> f64 {
    if untag(slot).is_some() { 0.0 } else { field[slot] }
}
