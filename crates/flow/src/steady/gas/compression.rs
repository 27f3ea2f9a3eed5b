//! What a gas adds to the pressure correction that preconditions its steady equations.
//!
//! With θ = δT - δp / (ρ c_p), a change of the density is δρ = δp / c² - ρ θ / T. The temperature's equation
//! gives θ nearly by itself. That of mass is then `div(ρ δF) + C δρ = r`, where C stores and convects.

use nsflow_assembly::{Approximation, divergence};
use nsflow_lattice::{Direction, Field, Pack, Site, vector};
use nsflow_solvers::{CellMatrix, Stencil};

use crate::steady::equations::Equations;
use crate::steady::smoother::Smoother;
use crate::system::Unknown;

pub struct Compression<const D: usize> {
    temperature: Smoother<D>,
    /// V over each cell's step in pseudo-time, 1 / c², and ρ / T.
    rates: Field,
    compliance: Field,
    expansion: Field,
    density: Field,
    flux: Field,
}

impl<const D: usize> Compression<D> {
    pub fn new(equations: &Equations<'_, D>) -> Self {
        let (lattice, number) =
            (&*equations.flow.grid.lattice, equations.flow.system.gas().temperature);
        let [rates, compliance, expansion, density] = [(); 4].map(|()| lattice.field(1));
        Self {
            temperature: Smoother::new(equations, Unknown::Scalar(number)),
            rates,
            compliance,
            expansion,
            density,
            flux: lattice.field(D),
        }
    }

    /// Returns the matrix of the pressure. What the ports resist is taken from the `mobility`, and added to `pace`.
    pub fn update(
        &mut self,
        equations: &Equations<'_, D>,
        [mobility, pace]: [&mut Field; 2],
    ) -> CellMatrix<D> {
        let (system, rows) =
            (&equations.flow.system, equations.gas.as_deref().expect("it is a gas"));
        let (grid, gas, of_temperature) =
            (&*system.grid, system.gas(), equations.shape.scalar(&equations.pace, rows.place));
        self.temperature.pace.copy_from_slice(of_temperature);
        self.temperature.update(equations);
        grid.lattice.sweep(
            Site::Cell,
            [&mut self.rates, &mut self.compliance, &mut self.expansion],
            |row, [rates, compliance, expansion]| {
                for i in row.packs() {
                    let (density, volume) =
                        (row.load(&gas.density, i), grid.volumes.line(row).at(i));
                    let per_pressure =
                        (density / (row.load(&gas.pressure, i) + gas.ambient)).masked(volume);
                    (row.load(of_temperature, i) / density).masked(volume).store(rates, i);
                    (per_pressure / gas.gas.gamma).store(compliance, i);
                    (per_pressure * density * gas.gas.constant).masked(volume).store(expansion, i);
                }
            },
        );
        vector::multiply(&mut self.flux, mobility, &rows.side_density);
        for port in gas.ports.iter().filter(|own| own.is_open()) {
            pace[port.face] += port.damping();
            mobility[port.face] /= 1.0 + mobility[port.face] * port.damping();
            self.flux[port.face] =
                mobility[port.face] * rows.side_density[port.face] * port.openness;
        }
        let laplacian = system
            .projection
            .gradient
            .without_cross_terms()
            .weighted(grid, &self.flux)
            .matrix(grid);
        let (mut matrix, flux) = (
            Approximation::empty_matrix(&grid.lattice, Site::Cell),
            grid.lattice.split::<D>(&equations.point[..equations.shape.fluxes]),
        );
        let (rates, compliance) = (&self.rates, &self.compliance);
        vector::multiply(matrix.excess.values_mut(), rates, compliance);
        for (side, (out, own)) in
            Direction::all(D).zip(matrix.couplings.iter_mut().zip(&laplacian.stencil().couplings))
        {
            grid.lattice.sweep(Site::Cell, [out.values_mut()], |row, [out]| {
                for i in row.packs() {
                    let inflow = (-outflow(row, &flux, side, i)).max(Pack::ZERO);
                    (own.line(row).at(i)
                        + (inflow * row.load(compliance, i)).masked(row.load(compliance, i)))
                    .store(out, i);
                }
            });
        }
        CellMatrix::new(Stencil::new(
            grid.lattice.clone(),
            Site::Cell,
            matrix.couplings,
            matrix.excess,
        ))
    }

    /// Writes θ for the temperature's residual, and takes what that explains from the residual of mass.
    pub fn solve_temperature(
        &mut self,
        equations: &Equations<'_, D>,
        r: &[f64],
        [change, of_mass]: [&mut [f64]; 2],
    ) {
        vector::copy(&mut self.density, r);
        self.temperature.solve(&mut self.density, change);
        vector::multiply(&mut self.density, change, &self.expansion);
        self.add_carried(equations, 1.0, of_mass);
    }

    /// Makes θ the change of the temperature, given that of the pressure.
    pub fn add_compression_heat(
        &self,
        equations: &Equations<'_, D>,
        pressure: &[f64],
        change: &mut [f64],
    ) {
        let gas = equations.flow.system.gas();
        for (slot, own) in
            change.iter_mut().enumerate().filter(|&(slot, _)| self.compliance[slot] > 0.0)
        {
            *own += pressure[slot] / (gas.density[slot] * gas.gas.specific_heat());
        }
    }

    /// `y -= div(ρ δF) + C δp / c²`.
    pub fn subtract_outflow(
        &mut self,
        equations: &Equations<'_, D>,
        (flux, pressure): (&[f64], Option<&[f64]>),
        y: &mut [f64],
    ) {
        let (grid, rows) = (&*equations.flow.grid, equations.gas.as_deref().expect("it is a gas"));
        vector::multiply(&mut self.flux, flux, &rows.side_density);
        let flux = grid.lattice.split::<D>(&self.flux);
        grid.lattice.sweep(Site::Cell, [&mut *y], |row, [y]| {
            for i in row.packs() {
                (Pack::load(y, i) - divergence(row, &flux, i).masked(grid.volumes.line(row).at(i)))
                    .store(y, i);
            }
        });
        if let Some(pressure) = pressure {
            vector::multiply(&mut self.density, pressure, &self.compliance);
            self.add_carried(equations, -1.0, y);
        }
    }

    /// `y += factor C δρ`.
    fn add_carried(&mut self, equations: &Equations<'_, D>, factor: f64, y: &mut [f64]) {
        let (grid, rates) = (&*equations.flow.grid, &self.rates);
        grid.cell_halo.exchange(&mut self.density);
        let (flux, density) =
            (grid.lattice.split::<D>(&equations.point[..equations.shape.fluxes]), &self.density);
        grid.lattice.sweep(
            Site::Cell,
            [y],
            #[inline(always)]
            |row, [y]| {
                for i in row.packs() {
                    let own = row.load(density, i);
                    let mut sum = row.load(rates, i) * own;
                    for side in Direction::all(D) {
                        let flow = outflow(row, &flux, side, i);
                        sum += flow * flow.select(own, row.beside(density, side, i));
                    }
                    (Pack::load(y, i) + (sum * factor).masked(grid.volumes.line(row).at(i)))
                        .store(y, i);
                }
            },
        );
    }

    pub fn memory(&self) -> usize {
        self.temperature.memory() + (4 + D) * size_of_val(&*self.rates)
    }
}

#[inline(always)]
fn outflow<const D: usize>(
    row: &nsflow_lattice::Row<D>,
    flux: &[&[f64]; D],
    side: Direction,
    i: nsflow_lattice::Chunk,
) -> Pack {
    if side.up { row.beside(flux[side.axis], side, i) } else { -row.load(flux[side.axis], i) }
}
