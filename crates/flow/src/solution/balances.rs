//! What the boundaries and the sources give to the whole domain, by the discrete equations.

use nsflow_assembly::Inertia;
use nsflow_grid::{BoundaryFace, Grid, Vector};
use nsflow_lattice::Site;
use nsflow_lattice::ranks::{self, Reduction};

use super::Flow;

/// The names of the flow's own balances. That of a scalar with such a name is `scalar.NAME`.
const OF_FLOW: [&str; 5] = ["volume", "momentum_x", "momentum_y", "momentum_z", "angular_momentum"];

/// The budget of a conserved quantity. Each entry is what the domain gains per unit time.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Balance {
    /// `volume` or a gas's `mass`, `momentum_x` and so on, or a scalar's name.
    pub name: String,
    /// By name. Periodic boundaries give nothing, and are left out.
    pub boundaries: Vec<(String, f64)>,
    /// Those that the problem has. `storage` is minus the rate at which the domain's content grows.
    pub sources: Vec<(String, f64)>,
    /// The sum of them all, which the solvers' tolerances leave.
    pub left_over: f64,
}

impl Balance {
    /// Sources that give nothing are left out.
    pub(crate) fn new(name: &str, boundaries: Vec<(String, f64)>, sources: &[(&str, f64)]) -> Self {
        let sources = sources.iter().filter(|(_, gain)| *gain != 0.0);
        let sources: Vec<_> = sources.map(|&(name, gain)| (name.into(), gain)).collect();
        let left_over = boundaries.iter().chain(&sources).map(|(_, gain)| gain).sum::<f64>() + 0.0;
        Self { name: name.into(), boundaries, sources, left_over }
    }
}

/// One with a rate of `storage`, or else with that which the rest gives.
fn stored(
    name: &str,
    boundaries: Vec<(String, f64)>,
    sources: &[(&str, f64)],
    storage: Option<f64>,
) -> Balance {
    let storage =
        storage.unwrap_or_else(|| Balance::new(name, boundaries.clone(), sources).left_over);
    Balance::new(name, boundaries, &[sources, &[("storage", -storage)]].concat())
}

/// The sum over each boundary that is not periodic. `names` are those of all boundaries.
pub(crate) fn by_boundary<const D: usize>(
    grid: &Grid<D>,
    names: &[String],
    gain: impl Fn(&BoundaryFace<D>) -> f64,
    of_bodies: impl Iterator<Item = (usize, f64)>,
) -> Vec<(String, f64)> {
    let mut sums = vec![[0.0; 2]; names.len()];
    for face in grid.boundary_faces().iter().filter(|own| Some(own.boundary) != grid.axis()) {
        let [sum, faces] = &mut sums[grid.undivided(face.boundary)];
        (*sum, *faces) = (*sum + gain(face), *faces + 1.0);
    }
    of_bodies.for_each(|(boundary, gain)| sums[boundary] = [gain, 1.0]);
    ranks::all_reduce(Reduction::Sum, sums.as_flattened_mut());
    let named = names.iter().zip(sums).filter(|(_, [_, faces])| *faces > 0.0);
    named.map(|(name, [sum, _])| (name.clone(), sum)).collect()
}

/// What each boundary and each source gives the fluid, in momentum per unit of time.
pub(crate) struct MomentumBalance {
    pub boundaries: Vec<Vector<3>>,
    pub sources: Vec<(&'static str, Vector<3>)>,
}

impl MomentumBalance {
    /// One for each component that is conserved, with the boundaries that the balance of `volume` has.
    pub fn components<const D: usize>(
        &self,
        grid: &Grid<D>,
        names: &[String],
        volume: &Balance,
    ) -> Vec<Balance> {
        let component = |m: usize| {
            let boundaries = volume.boundaries.iter().map(|(listed, _)| {
                let parts = names.iter().zip(&self.boundaries).filter(|(name, _)| *name == listed);
                (listed.clone(), parts.fold(0.0, |sum, (_, gain)| sum + gain[m]))
            });
            let sources: Vec<_> =
                self.sources.iter().map(|&(name, gain)| (name, gain[m])).collect();
            Balance::new(OF_FLOW[1 + m], boundaries.collect(), &sources)
        };
        (0..D)
            .filter(|&m| grid.symmetry_axis().is_none_or(|axis| axis[m].abs() > 1.0 - 1e-9))
            .map(component)
            .collect()
    }
}

impl<const D: usize> Flow<D> {
    /// The boundaries that are immersed.
    fn bodies(&self) -> impl Iterator<Item = usize> {
        self.system.cut.iter().flat_map(|cut| cut.bodies()).map(|own| own.boundary)
    }

    /// For a gas, that of its mass.
    pub fn volume_balance(&self, boundaries: &[String]) -> Balance {
        let (grid, flux, unit) = (&*self.grid, self.state.carrier(), self.unit_of_flow());
        let inflow =
            |face: &BoundaryFace<D>| -face.outwards() * unit * flux[grid.lattice.slot(face.face())];
        let passing = by_boundary(grid, boundaries, inflow, self.bodies().map(|own| (own, 0.0)));
        match &self.state.gas {
            Some(gas) => stored("mass", passing, &[], gas.storage.map(|own| unit * own[0])),
            None => Balance::new(OF_FLOW[0], passing, &[]),
        }
    }

    /// About the axis, if there is swirl.
    pub fn angular_momentum_balance(&self, boundaries: &[String], density: f64) -> Option<Balance> {
        let Balance { boundaries, sources, .. } =
            self.scalar_balance(self.system.swirl?, boundaries);
        let sources: Vec<_> = sources
            .iter()
            .map(|(name, gain)| (if name == "source" { "force" } else { name }, density * gain))
            .collect();
        let boundaries = boundaries.into_iter().map(|(name, gain)| (name, density * gain));
        Some(Balance::new(OF_FLOW[4], boundaries.collect(), &sources))
    }

    pub fn scalar_balance(&self, number: usize, boundaries: &[String]) -> Balance {
        let (scalar, flux) = (&self.system.scalars[number], self.state.carrier());
        let (transport, values) = (&scalar.transport, &self.state.scalars[number].now);
        let gains = transport.gains(flux, values);
        if let Some(gas) = self.state.gas.as_ref().filter(|_| scalar.is_heat) {
            let passing = by_boundary(
                &self.grid,
                boundaries,
                |face| self.inflow(number, face),
                std::iter::empty(),
            );
            let sources = [("source", scalar.unit * gains.source), ("work", self.work_on_gas())];
            return stored(
                &scalar.name,
                passing,
                &sources,
                gas.storage.map(|own| self.unit_of_flow() * own[1]),
            );
        }
        let storage = scalar.account.storage.unwrap_or_else(|| {
            let (lattice, mut r) = (&*scalar.grid().lattice, self.grid.lattice.field(1));
            transport.residual(flux, &mut values.clone(), Inertia::none(flux), &mut r);
            ranks::sum(lattice.points(Site::Cell).map(|cell| r[lattice.slot(cell)]).sum())
        });
        let taken = &OF_FLOW[..4 + usize::from(self.system.swirl.is_some())];
        // A gas stores by its density too.
        let [storage, divergence] = if self.state.gas.is_some() {
            [storage - gains.divergence, 0.0]
        } else {
            [storage, gains.divergence]
        };
        let prefix = if taken.contains(&&*scalar.name)
            || self.state.gas.is_some() && scalar.name == "mass"
        {
            "scalar."
        } else {
            ""
        };
        Balance::new(
            &format!("{prefix}{}", scalar.name),
            by_boundary(
                scalar.grid(),
                boundaries,
                |face| scalar.inflow(face, flux, values),
                self.bodies()
                    .map(|own| (own, scalar.unit * transport.inflow_from_body(own, flux, values))),
            ),
            &[
                ("source", gains.source),
                ("decay", gains.decay),
                ("storage", -storage),
                ("mended", scalar.account.mended),
                ("divergence", divergence),
            ]
            .map(|(name, gain)| (name, scalar.unit * gain)),
        )
    }
}
