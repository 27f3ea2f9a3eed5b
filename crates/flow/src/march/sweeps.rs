//! How many sweeps on the momentum equations a short step needs.

use std::array;

use nsflow_assembly::Convection;
use nsflow_lattice::{Coefficient, Site};

use crate::system::System;

/// For one sweep, two and so on: the half axes of an ellipse within which they are stable, by von
/// Neumann's analysis of BDF2. They are the damping and the crossing rate, over the step's rate.
const STABLE: [[f64; 2]; 5] = [[0.183, 0.385], [1.03, 0.52], [1.65, 0.66], [3.0, 0.54], [4.3, 0.7]];
/// From any other predictor, plain Jacobi sweeps are tried if each leaves at most this share of the error.
const JACOBI: f64 = 0.65;

pub(super) struct Sweeps<const D: usize> {
    /// Viscosity's part of the diagonal, and half the fastest rate at which it acts.
    pub diagonal: [Coefficient; D],
    stiffest: f64,
    /// Half the rate at which the convection scheme damps the shortest waves, per cell crossed.
    pub upwinding: f64,
}

impl<const D: usize> Sweeps<D> {
    pub fn new(system: &System<D>) -> Self {
        let momentum = &system.momentum;
        let upwinding = match momentum.convection() {
            Convection::Central => 0.0,
            Convection::Quick => 0.5,
            _ => 1.0,
        };
        let families: [_; D] = array::from_fn(|axis| match system.eddies {
            Some(_) => (Coefficient::writable(&system.grid.lattice, Site::Face(axis)), 0.0),
            None => momentum.stiffness(axis),
        });
        let stiffest = families.iter().fold(0.0, |most, family| family.1.max(most));
        let mut this =
            Self { diagonal: families.map(|(diagonal, _)| diagonal), stiffest, upwinding };
        this.follow_eddies(system);
        this
    }

    /// Takes the present eddy viscosity, if there is any.
    pub fn follow_eddies(&mut self, system: &System<D>) {
        if system.eddies.is_some() {
            let each = self.diagonal.iter_mut().enumerate();
            self.stiffest = each
                .map(|(axis, own)| system.momentum.write_stiffness(axis, own.values_mut()))
                .fold(0.0, f64::max);
        }
    }

    /// The fewest that are stable from a good guess, if any are.
    pub fn needed(&self, rate: f64, crossing: f64) -> Option<usize> {
        let damping = self.stiffest + self.upwinding * crossing;
        let bears =
            |[real, imaginary]: &[f64; 2]| (damping / real).hypot(crossing / imaginary) <= rate;
        STABLE.iter().position(bears).map(|place| place + 1)
    }

    /// Whether they converge fast from any guess, where there is no diffusion and where there is most.
    pub fn converge(&self, rate: f64, crossing: f64) -> bool {
        let dampings = [0.0, self.stiffest].map(|diffusion| diffusion + self.upwinding * crossing);
        dampings.iter().all(|damping| damping.hypot(crossing) <= JACOBI * (rate + damping))
    }
}
