//! The fluid: its density, its viscosity, and how it carries heat.

mod thermal;
mod viscosity;

use nsflow_grid::Vector;

use crate::dictionary::Dictionary;
use crate::job::Job;
use crate::refusal::Result;
use crate::solver::{Equations, Trait};
use crate::value::{Value, digits, quoted};

const TRANSPORT: [&str; 2] = ["constant/transportProperties", "constant/physicalProperties"];

pub(crate) struct Fluid {
    /// Of a gas, a typical one.
    pub density: Value,
    /// The kinematic one.
    pub viscosity: Value,
    /// What turns OpenFOAM's pressure into the case's.
    pub pressure_unit: Value,
    pub is_gas: bool,
    /// Of a gas, at its mean initial temperature.
    pub speed_of_sound: f64,
    pub gravity: Option<Vector<3>>,
    /// The coefficient of thermal expansion, and the temperature at which it has its `density`.
    pub expansion: [f64; 2],
    /// If `T` is solved for: its flux per gradient, and its turbulent Prandtl number.
    pub heat: Option<(Value, f64)>,
}

impl Fluid {
    pub fn is_inviscid_gas(&self) -> bool {
        self.is_gas && self.viscosity.is_zero()
    }
}

impl Job<'_> {
    pub fn fluid(&self) -> Fluid {
        let one = || Value::from(1.0);
        let mut fluid = Fluid {
            density: one(),
            viscosity: one(),
            pressure_unit: one(),
            is_gas: false,
            speed_of_sound: 1.0,
            gravity: None,
            expansion: [0.0; 2],
            heat: None,
        };
        fluid.gravity = self.keep(self.gravity()).flatten();
        self.keep(match self.solver.equations {
            Equations::Thermal => self.thermal(&mut fluid),
            Equations::Transport | Equations::Conduction => self.frozen(&mut fluid),
            Equations::Incompressible | Equations::Boussinesq => self.incompressible(&mut fluid),
        });
        fluid
    }

    fn gravity(&self) -> Result<Option<Vector<3>>> {
        let is_read = self.solver.has(Trait::Gravity)
            || self.solver.has(Trait::MaybeGravity) && self.folder.has("constant/g");
        let gravity =
            is_read.then(|| self.folder.required(&["constant/g"])?.require("value")?.vector());
        Ok(gravity.transpose()?.filter(|own| own.length() > 0.0))
    }

    fn frozen(&self, fluid: &mut Fluid) -> Result<()> {
        self.set("fluid", "frozen", true);
        fluid.heat = Some((self.folder.required(&TRANSPORT)?.number("DT")?.into(), 1.0));
        Ok(())
    }

    /// An incompressible case need not state one. A density of one is what such cases write for none.
    fn stated_density(&self, transport: &Dictionary) -> Option<f64> {
        let of_functions =
            self.functions().into_iter().filter_map(|own| own.keys.number("rhoInf").ok());
        transport.number("rho").into_iter().chain(of_functions).find(|&own| own > 0.0 && own != 1.0)
    }

    fn incompressible(&self, fluid: &mut Fluid) -> Result<()> {
        let transport = self.folder.required(&TRANSPORT)?;
        let stated = self.stated_density(&transport);
        fluid.density = self.sheet().parameter("rho", stated.unwrap_or(1.0), "density");
        fluid.pressure_unit = fluid.density.clone();
        self.changed(match stated {
            Some(own) => format!("Pressures are in pascals: OpenFOAM's kinematic ones times the density {} that the case states.", digits(own)),
            None => "OpenFOAM's pressure is kinematic, and the density is 1 here so that the numbers agree. For pascals and newtons, set `rho` and add `units = \"SI\"`.".into(),
        });
        stated.inspect(|_| self.set("", "units", quoted("SI")));
        self.set("fluid", "density", &fluid.density);
        if let Some(viscosity) = self.keep(self.viscosity(&transport)) {
            fluid.viscosity = viscosity;
        }
        self.set("fluid", "viscosity", fluid.density.clone() * fluid.viscosity.clone());
        if self.solver.equations == Equations::Boussinesq {
            let prandtl = transport.require("Pr")?.positive()?;
            fluid.heat =
                Some((fluid.viscosity.clone() / prandtl, transport.number_or("Prt", 1.0)?));
            self.buoyancy(fluid, "T", [transport.number("beta")?, transport.number("TRef")?]);
        }
        Ok(())
    }

    fn buoyancy(&self, fluid: &mut Fluid, scalar: &str, [expansion, reference]: [f64; 2]) {
        fluid.expansion = [expansion, reference];
        let Some(gravity) = fluid.gravity else { return };
        self.set("buoyancy", "scalar", quoted(scalar));
        self.set("buoyancy", "gravity", self.space.vector_text(gravity));
        self.set("buoyancy", "expansion", digits(expansion));
        self.set("buoyancy", "reference", digits(reference));
        self.changed("The pressure leaves out the weight of fluid at the reference temperature; `p_rgh` leaves out that at the local one.");
    }
}
