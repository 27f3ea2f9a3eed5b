//! A scalar that the eddies carry: its diffusivity is K + ν_t / Pr_t.

use nsflow_assembly::Range;
use nsflow_grid::{Grid, Metrics};
use nsflow_lattice::{Pack, Site, vector};

use super::walls::Walls;
use crate::models::turbulence::{By, Jet, Turbulence};
use crate::models::{Declared, Law, Role};
use crate::system::pointwise::{Extent, Inputs, Pointwise};

use crate::{Diffusivity, Problem};

pub(super) struct Carried<const D: usize> {
    pub molecular: Pointwise<D>,
    pub prandtl: f64,
    /// The swirl is momentum, and so has the viscosity of the wall law.
    is_swirl: bool,
    /// The wall law's diffusivity, at each face of a wall.
    on_walls: Vec<Jet>,
}

impl<const D: usize> Carried<D> {
    pub fn new(
        (grid, metrics): (&Grid<D>, &Metrics<D>),
        problem: &Problem,
        (declared, of): (&Declared, &Turbulence),
        number: usize,
    ) -> Self {
        let law = declared.law(Role::Diffusivity(number)).cloned().or_else(|| {
            let Diffusivity::Isotropic(own) = &problem.scalars[number].diffusivity else {
                return None;
            };
            Law::of_formula(own)
        });
        let law = law.expect("a matrix has been refused");
        let is_swirl = declared.swirl == Some(number);
        Self {
            is_swirl,
            molecular: Pointwise::new(grid, metrics, &law, Site::Cell, Range::NotNegative),
            prandtl: if is_swirl {
                1.0
            } else {
                of.prandtl.get(number).copied().unwrap_or(Turbulence::PRANDTL)
            },
            on_walls: Vec::new(),
        }
    }

    /// Writes the whole diffusivity. `energy` is the k of the SST model. A `density` is for the temperature of a gas.
    pub fn update(
        &mut self,
        (grid, at): (&Grid<D>, Inputs<'_, D>),
        density: Option<&[f64]>,
        (walls, eddy_viscosity, energy): (&Walls<D>, &[f64], Option<&[f64]>),
        total: &mut [f64],
    ) {
        self.molecular.evaluate(grid, at);
        // A gas's conductivity does not grow with its density.
        if let Some(density) = density {
            vector::update(&mut self.molecular.values, density, |own, density| {
                if own == 0.0 { own } else { own / density }
            });
        }
        let molecular = &*self.molecular.values;
        let parts = [(1.0, molecular), (self.prandtl.recip(), eddy_viscosity)];
        vector::combine(total, false, parts.into_iter());
        self.on_walls.clear();
        for face in &walls.faces {
            let layer = energy
                .map_or(face.layer, |k| face.layer.stirred(Jet::input(k[face.inner], By::First)));
            let own = match self.is_swirl {
                true => face.layer.viscosity,
                false => layer.diffusivity(Jet::input(molecular[face.inner], By::Diffusivity)),
            };
            total[face.ghost] = own.value;
            self.on_walls.push(own);
        }
    }

    /// Writes its change, given those of ν_t and of the walls' inputs if the flow changes.
    pub fn differentiate(
        &self,
        (grid, change): (&Grid<D>, Inputs<'_, D>),
        walls: &Walls<D>,
        of_flow: Option<(&[f64], &[Pack])>,
        total: &mut [f64],
    ) {
        self.molecular.change(grid, change, Extent::Full, total);
        for (place, (face, own)) in walls.faces.iter().zip(&self.on_walls).enumerate() {
            let mut inputs = of_flow.map_or(Pack::ZERO, |(_, all)| all[place]);
            inputs.0[By::Diffusivity as usize] = total[face.inner];
            total[face.ghost] = own.change(inputs);
        }
        of_flow.inspect(|(eddy, _)| vector::add(total, self.prandtl.recip(), eddy));
    }
}
