//! Which equations a case's `application` or `solver` stands for.

use crate::dictionary::Dictionary;
use crate::refusal::Result;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Equations {
    /// With the pressure divided by the density.
    Incompressible,
    Boussinesq,
    /// With `thermophysicalProperties`.
    Thermal,
    /// Only `T` is solved for, in a given flow or in none.
    Transport,
    Conduction,
}

/// What a solver reads besides its equations.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Trait {
    Steady,
    Turbulence,
    /// `fvOptions`, and where there is a flow, `MRFProperties`.
    Sources,
    Gravity,
    /// It has gravity if the case has the file.
    MaybeGravity,
    Porosity,
    RotatingFrame,
    MovingMesh,
    /// It is explicit, and follows sound.
    Acoustic,
    /// Its viscosity is `nu`, whatever the transport model.
    Newtonian,
}

#[derive(Clone, Copy)]
pub(crate) struct Solver {
    pub name: &'static str,
    pub equations: Equations,
    traits: &'static [Trait],
}

const SOLVERS: &[(&str, Equations, &[Trait])] = {
    use Equations::*;
    use Trait::*;
    &[
        ("laplacianFoam", Conduction, &[Sources]),
        ("scalarTransportFoam", Transport, &[Sources]),
        ("icoFoam", Incompressible, &[Newtonian]),
        ("nonNewtonianIcoFoam", Incompressible, &[]),
        ("simpleFoam", Incompressible, &[Steady, Turbulence, Sources]),
        ("porousSimpleFoam", Incompressible, &[Steady, Turbulence, Sources, Porosity]),
        ("pisoFoam", Incompressible, &[Turbulence, Sources]),
        ("pimpleFoam", Incompressible, &[Turbulence, Sources, MovingMesh]),
        ("SRFSimpleFoam", Incompressible, &[Steady, Turbulence, Sources, RotatingFrame]),
        ("SRFPimpleFoam", Incompressible, &[Turbulence, Sources, RotatingFrame]),
        ("buoyantBoussinesqSimpleFoam", Boussinesq, &[Steady, Turbulence, Sources, Gravity]),
        ("buoyantBoussinesqPimpleFoam", Boussinesq, &[Turbulence, Sources, Gravity]),
        ("buoyantSimpleFoam", Thermal, &[Steady, Turbulence, Sources, Gravity]),
        ("buoyantPimpleFoam", Thermal, &[Turbulence, Sources, Gravity, MovingMesh]),
        ("buoyantFoam", Thermal, &[Turbulence, Sources, Gravity, MovingMesh]),
        ("rhoSimpleFoam", Thermal, &[Steady, Turbulence, Sources]),
        ("rhoPorousSimpleFoam", Thermal, &[Steady, Turbulence, Sources, Porosity]),
        ("rhoPimpleFoam", Thermal, &[Turbulence, Sources, MovingMesh]),
        ("sonicFoam", Thermal, &[Turbulence, Sources]),
        ("rhoCentralFoam", Thermal, &[Turbulence, Sources, Acoustic, MovingMesh]),
        // The modules of openfoam.org's `foamRun`.
        ("incompressibleFluid", Incompressible, &[Turbulence, Sources, MovingMesh]),
        ("fluid", Thermal, &[Turbulence, Sources, MaybeGravity, MovingMesh]),
        ("shockFluid", Thermal, &[Turbulence, Sources, Acoustic, MovingMesh]),
    ]
};

impl Solver {
    pub fn of(control: &Dictionary) -> Result<Self> {
        let entry = match control.require_any(&["application", "solver"])? {
            entry if entry.word() == Ok("foamRun") => control.require("solver")?,
            entry => entry,
        };
        let name = entry.word()?;
        match SOLVERS.iter().find(|own| own.0 == name) {
            Some(&(name, equations, traits)) => Ok(Self { name, equations, traits }),
            None => {
                let names: Vec<_> = SOLVERS.iter().map(|own| own.0).collect();
                entry.refuse(format!(
                    "`{name}` has no counterpart; these have: {}",
                    names.join(", ")
                ))
            }
        }
    }

    pub fn has(&self, own: Trait) -> bool {
        self.traits.contains(&own)
    }

    pub fn is_frozen(&self) -> bool {
        matches!(self.equations, Equations::Transport | Equations::Conduction)
    }

    /// The name of its velocity field.
    pub fn velocity(&self) -> &'static str {
        if self.has(Trait::RotatingFrame) { "Urel" } else { "U" }
    }
}
