//! What a gas's steady equations keep, and their balances of mass and energy.

use crate::solution::Flow;
use crate::steady::shape::Shape;
use crate::system::{Detail, Passing, PortKind};
use nsflow_assembly::divergence;
use nsflow_lattice::ranks;
use nsflow_lattice::{Field, Pack, Site, vector};

pub struct GasRows {
    /// That of the temperature among the scalars.
    pub place: usize,
    /// Of a sealed vessel.
    pub(super) mass: Option<f64>,
    pub(super) passing: Passing,
    /// Where the last step began: ρ, E, H, the ambient pressure, and the density that each face carries.
    pub(super) old: [Field; 3],
    pub(super) old_ambient: f64,
    pub side_density: Field,
    /// Whether the Jacobian leaves out how the laws change.
    pub holds_laws: bool,
    /// The size of each unknown, and zero where there is none.
    pub sizes: Field,
    /// How the equations were last varied, and what they then are at the point.
    pub(super) base: (Option<Variation>, Field),
    pub(super) shifted: Field,
}

/// Which of the equations' dependences count.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Variation {
    pub(super) detail: Detail,
    /// Those of the laws and of a turbulence model.
    pub(super) has_laws: bool,
    /// That of the flux which carries momentum.
    pub(super) has_carrier: bool,
}

/// Whether no gas passes any boundary.
pub(super) fn is_sealed<const D: usize>(flow: &Flow<D>) -> bool {
    !ranks::any(flow.system.gas().ports.iter().any(|own| own.kind != PortKind::Shut))
}

impl GasRows {
    /// Also writes the first `pressure`.
    pub fn new<const D: usize>(
        flow: &Flow<D>,
        (shape, scalars): (Shape, &[usize]),
        pressure: &mut [f64],
    ) -> Self {
        let (lattice, state) =
            (&*flow.grid.lattice, flow.state.gas.as_deref().expect("it is a gas"));
        let mass = is_sealed(flow).then_some(state.mass);
        pressure.copy_from_slice(&state.pressure[0]);
        mass.inspect(|_| flow.system.projection.level(pressure));
        Self {
            place: scalars
                .iter()
                .position(|&own| flow.system.is_gas_temperature(own))
                .expect("it acts on the flow"),
            mass,
            passing: Passing::new(lattice),
            old: [(); 3].map(|()| lattice.field(1)),
            old_ambient: 0.0,
            side_density: lattice.field(D),
            holds_laws: false,
            sizes: shape.vector(),
            base: (None, shape.vector()),
            shifted: shape.vector(),
        }
    }

    pub fn is_sealed(&self) -> bool {
        self.mass.is_some()
    }

    pub(super) fn begin_step<const D: usize>(&mut self, flow: &Flow<D>, temperature: &[f64]) {
        let (gas, [density, energy, enthalpy]) = (flow.system.gas(), &mut self.old);
        vector::copy(density, &gas.density);
        gas.write_energy(&flow.grid, energy);
        vector::combine(
            enthalpy,
            false,
            [(gas.gas.specific_heat(), temperature), (1.0, &gas.kinetic)].into_iter(),
        );
        vector::copy(&mut self.side_density, &gas.carried_density);
        self.old_ambient = gas.ambient;
    }

    /// Those of the temperature and of mass. `pace` is ρ V over each cell's step.
    pub(super) fn write_balances<const D: usize>(
        &self,
        gas: &crate::system::Compressible<D>,
        grid: &nsflow_grid::Grid<D>,
        pace: Option<&[f64]>,
        out: [&mut [f64]; 2],
    ) {
        let fluxes =
            [&self.passing.mass, &self.passing.energy].map(|own| grid.lattice.split::<D>(own));
        let ([old_density, old_energy, enthalpy], inner) = (&self.old, 1.0 / (gas.gas.gamma - 1.0));
        let (rise, per_heat) = (gas.ambient - self.old_ambient, gas.gas.specific_heat().recip());
        grid.lattice.sweep(
            Site::Cell,
            out,
            #[inline(always)]
            |row, [of_heat, of_mass]| {
                let volumes = grid.volumes.line(row);
                for i in row.packs() {
                    let (mut mass, mut energy) =
                        (-divergence(row, &fluxes[0], i), gas.gain(row, &fluxes, i));
                    if let Some(pace) = pace {
                        let (old, density) = (row.load(old_density, i), row.load(&gas.density, i));
                        let (rate, new): (Pack, _) = (
                            row.load(pace, i) / old,
                            row.load(&gas.pressure, i) * inner
                                + density * row.load(&gas.kinetic, i),
                        );
                        mass -= rate * (density - old);
                        energy -= rate * (new - row.load(old_energy, i) + rise * inner);
                    }
                    ((energy - row.load(enthalpy, i) * mass) * per_heat)
                        .masked(volumes.at(i))
                        .store(of_heat, i);
                    mass.masked(volumes.at(i)).store(of_mass, i);
                }
            },
        );
    }
}
