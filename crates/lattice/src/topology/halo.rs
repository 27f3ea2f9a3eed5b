//! Ghost points that stand for points of other blocks.

use crate::distributed::import::untag;
use crate::{Direction, Import, Lattice, Link, Point, Site};

#[derive(Clone, Copy, Debug)]
struct Transfer {
    to: usize,
    from: usize,
    /// -1 where the two blocks count a flux in opposite senses.
    sign: f32,
    laps: [i8; 3],
}

/// A ghost off a block's edge that no single point stands behind.
#[derive(Clone, Copy, Debug)]
struct Corner {
    slot: usize,
    flanks: [usize; 2],
    inner: usize,
}

/// The exchange of ghost values between blocks, for cells or for all faces.
///
/// Ghosts beyond a boundary are the caller's to fill, and before the exchange: next to a join,
/// a block borrows its neighbour's.
#[derive(Debug, Default)]
pub struct Halo {
    near: Transfers,
    /// Into the second layer of a deep lattice.
    far: Transfers,
    corners: Vec<Corner>,
    /// The two copies of each face that lies on a join.
    twins: Transfers,
}

#[derive(Debug, Default)]
struct Transfers {
    local: Vec<Transfer>,
    /// From other ranks.
    remote: Vec<Transfer>,
    import: Import,
}

impl Transfers {
    fn push(&mut self, transfer: Transfer) {
        if untag(transfer.from).is_some() { &mut self.remote } else { &mut self.local }
            .push(transfer);
    }

    fn connect(&mut self) {
        self.import = Import::new(self.remote.iter().map(|transfer| transfer.from));
    }

    /// Sets each target to what `value` makes of its source.
    #[inline(always)]
    fn copy(&self, field: &mut [f64], value: impl Fn(&Transfer, f64) -> f64) {
        self.fetch(field, |transfer, _, source| value(transfer, source));
        for transfer in &self.local {
            field[transfer.to] = value(transfer, field[transfer.from]);
        }
    }

    /// Sets each target with a remote source to what `value` makes of itself and of that.
    #[inline(always)]
    fn fetch(&self, field: &mut [f64], value: impl Fn(&Transfer, f64, f64) -> f64) {
        if !self.import.is_idle() {
            for (transfer, source) in
                self.remote.iter().zip(self.import.fetch(|slot| field[slot]).values())
            {
                field[transfer.to] = value(transfer, field[transfer.to], source);
            }
        }
    }
}

impl Halo {
    /// The ranks that share a lattice must make its halos together, and use them together.
    pub fn of_cells<const D: usize>(lattice: &Lattice<D>) -> Self {
        let mut halo = Self::default();
        halo.add_site(lattice, Site::Cell);
        halo.connected()
    }

    pub fn of_faces<const D: usize>(lattice: &Lattice<D>) -> Self {
        let mut halo = Self::default();
        for axis in 0..D {
            halo.add_site(lattice, Site::Face(axis));
        }
        for (cell, direction) in lattice.rim(Site::Cell) {
            let Some(twin) = lattice.twin(cell.face(direction)) else { continue };
            let transfer = transfer(lattice, cell.face(direction), twin);
            // Another rank's slots are all higher, so each of the two has such a pair.
            if transfer.to < transfer.from {
                halo.twins.push(transfer);
            }
        }
        halo.connected()
    }

    fn connected(mut self) -> Self {
        [&mut self.near, &mut self.far, &mut self.twins].into_iter().for_each(Transfers::connect);
        self
    }

    fn add_site<const D: usize>(&mut self, lattice: &Lattice<D>, site: Site) {
        for (point, first) in lattice.rim(site) {
            if let Some(source) = lattice.neighbour(point, first) {
                let ghost = point.shifted(first);
                self.near.push(transfer(lattice, ghost, source));
                if lattice.deep {
                    let further = onwards(lattice, source, first);
                    self.far.push(transfer(lattice, ghost.shifted(first), further));
                }
            }
            for second in Direction::all(D).filter(|second| second.axis > first.axis) {
                if !lattice.contains(point.shifted(second)) {
                    self.add_edge(lattice, point, first, second);
                }
            }
        }
    }

    /// The ghost two steps out is what the neighbouring blocks have there, if they agree.
    fn add_edge<const D: usize>(
        &mut self,
        lattice: &Lattice<D>,
        point: Point<D>,
        first: Direction,
        second: Direction,
    ) {
        let by_way_of =
            |first, second| Some(onwards(lattice, lattice.neighbour(point, first)?, second));
        let ghost = point.shifted(first).shifted(second);
        let source = match (by_way_of(first, second), by_way_of(second, first)) {
            // Where they do not, a cut for the ranks must not change what the block had there.
            (Some(one), Some(_)) if lattice.is_cut(point, first) => Some(one),
            (Some(_), Some(other)) if lattice.is_cut(point, second) => Some(other),
            (Some(one), Some(other)) => (one == other).then_some(one),
            (one, other) => one.or(other),
        };
        match source {
            Some(source) => self.near.push(transfer(lattice, ghost, source)),
            None => self.corners.push(Corner {
                slot: lattice.slot(ghost),
                flanks: [first, second].map(|direction| lattice.slot(point.shifted(direction))),
                inner: lattice.slot(point),
            }),
        }
    }

    /// Copies values into the ghosts that have a source.
    pub fn exchange(&self, field: &mut [f64]) {
        self.near.copy(field, |_, source| source);
    }

    /// As [`Self::exchange`], but also fills a second layer if there is one, and extrapolates
    /// linearly to the edge ghosts that have no source.
    pub fn complete(&self, field: &mut [f64]) {
        self.complete_with_jumps(field, [0.0; 3]);
    }

    /// As [`Self::complete`], for a quantity that grows by a jump with each lap of a period.
    pub fn complete_with_jumps(&self, field: &mut [f64], jumps: [f64; 3]) {
        let jumped = |&Transfer { laps, .. }: &Transfer, source: f64| match laps {
            [0, 0, 0] => source,
            _ => source + (0..3).map(|period| f64::from(laps[period]) * jumps[period]).sum::<f64>(),
        };
        self.near.copy(field, jumped);
        self.far.copy(field, jumped);
        self.extrapolate(field);
    }

    /// The ghosts whose source lies beyond a period, with their laps; of the second layer too if
    /// `is_complete`.
    pub fn lapped(&self, is_complete: bool) -> impl Iterator<Item = (usize, [i8; 3])> {
        let layers = [&self.near, &self.far].into_iter().take(1 + usize::from(is_complete));
        let transfers = layers.flat_map(|own| own.local.iter().chain(&own.remote));
        transfers.filter(|own| own.laps != [0; 3]).map(|own| (own.to, own.laps))
    }

    /// Fills the edge ghosts that have no source.
    pub fn extrapolate(&self, field: &mut [f64]) {
        for &Corner { slot, flanks, inner } in &self.corners {
            field[slot] = field[flanks[0]] + field[flanks[1]] - field[inner];
        }
    }

    /// As [`Self::exchange`], for values that count in the sense of rising index.
    pub fn exchange_fluxes(&self, field: &mut [f64]) {
        self.near.copy(field, |transfer, source| f64::from(transfer.sign) * source);
    }

    /// Gives both copies of each face on a join their mean flux, so neither block is preferred.
    pub fn reconcile_fluxes(&self, field: &mut [f64]) {
        let mean =
            |twin: &Transfer, own: f64, other: f64| 0.5 * (own + f64::from(twin.sign) * other);
        self.twins.fetch(field, mean);
        for twin in &self.twins.local {
            let mean = mean(twin, field[twin.to], field[twin.from]);
            field[twin.to] = mean;
            field[twin.from] = f64::from(twin.sign) * mean;
        }
    }
}

/// One more step, to a point of some block or else to a boundary's ghost.
fn onwards<const D: usize>(lattice: &Lattice<D>, from: Link<D>, direction: Direction) -> Link<D> {
    let ghost = Link { point: from.point.shifted(from.frame.turn(direction)), ..from };
    lattice.walk(from, direction).unwrap_or(ghost)
}

fn transfer<const D: usize>(lattice: &Lattice<D>, to: Point<D>, from: Link<D>) -> Transfer {
    let sign = from.sense(to.site) as f32;
    Transfer { to: lattice.slot(to), from: lattice.slot(from.point), sign, laps: from.laps }
}
