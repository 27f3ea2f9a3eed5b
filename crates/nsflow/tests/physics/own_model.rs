//! The model of `examples/drag.rs`, which uses only what is public.

use std::collections::HashMap;

use nsflow_flow::{
    Archive, Builder, Convection, Diffusivity, Model, Scalar, ScalarCondition, SetupError, Stage,
};
use nsflow_lattice::Atlas;

use crate::harness::*;
use crate::post::on_ranks;

#[allow(dead_code)]
#[path = "../../examples/drag.rs"]
mod example;

const CHANNEL: &str = "
block.a = { box = [[0, -1], [2, 1]], cells = [32, 64], sides = { imin = 'ends', imax = 'ends', jmin = 'w', jmax = 'w' } }
boundary = { ends.type = 'periodic', w.type = 'wall' }
fluid = { viscosity = 1, force = [1, 0] }
monitor.centre = { type = 'probe', of = 'u', at = [1, 0] }
";

fn with_drag(settings: &[&str], linear: f64, quadratic: f64) -> Run {
    let mut case = parse(CHANNEL, settings);
    case.models = case.models.with(example::Drag { linear, quadratic });
    Run { simulation: case.simulation().unwrap(), case }
}

fn centre(settings: &[&str], linear: f64, quadratic: f64) -> f64 {
    let mut run = with_drag(settings, linear, quadratic);
    run.simulation.start().unwrap();
    run.finish()["centre"]
}

#[test]
fn it_marches_and_solves_steadily_on_any_number_of_ranks() {
    let brinkman = (1.0 - 1.0 / 2f64.cosh()) / 4.0;
    for mode in ["steady={}", "time={ step = 0.1, steady_tolerance = 1e-6 }"] {
        for count in [1, 2] {
            for found in on_ranks(count, || centre(&[mode], 4.0, 0.0)) {
                assert_near(found, brinkman, 1e-4);
            }
        }
    }
}

#[test]
fn it_alone_can_hold_a_flow_back_however_stiff_it_is() {
    // du/dt = 1 - b u², so that u = tanh(√b t) / √b.
    let free = "boundary.w.type=symmetry";
    assert_near(centre(&[free, "steady={}"], 0.0, 4.0), 0.5, 1e-7);
    for scheme in ["bdf2", "crank-nicolson", "rk3"] {
        let time = format!("time={{ scheme = '{scheme}', step = 0.01, end = 0.5 }}");
        let found = centre(&[free, "fluid.viscosity=1e-3", &time], 0.0, 4.0);
        assert_near(found, 0.5 * 1f64.tanh(), 2e-4);
    }
    assert_near(centre(&[free, "time={ step = 1, steps = 12 }"], 0.0, 1e4), 0.01, 1e-6);
}

/// The time that the fluid has spent in the domain.
#[derive(Debug)]
struct Age;

impl Model for Age {
    fn declare(&self, equations: &mut Builder) -> Result<(), SetupError> {
        let age = Scalar {
            name: "age".into(),
            capacity: 1.0.into(),
            diffusivity: Diffusivity::Isotropic(1.0.into()),
            decay: 0.0.into(),
            source: 1.0.into(),
            initial: 0.0.into(),
            convection: Convection::Central,
            conditions: vec![ScalarCondition::Flux(0.0.into()); equations.boundaries()],
        };
        equations.add_scalar(age).map(drop)
    }
}

#[test]
fn a_model_may_have_a_field_of_its_own() {
    let mut case = parse(CHANNEL, &["time={ step = 0.1, steps = 3 }"]);
    case.models = case.models.with(Age);
    let mut run = Run { simulation: case.simulation().unwrap(), case };
    run.simulation.start().unwrap();
    let age = run.finish().simulation.snapshot().pop().unwrap();
    assert_eq!(age.name, "age");
    age.blocks[0].iter().for_each(|&value| assert_near(value, 0.3, 1e-3));
}

#[derive(Default)]
struct Memory {
    values: HashMap<String, Vec<f64>>,
    is_read: bool,
}

impl Archive for Memory {
    fn numbers(&mut self, name: &str, values: &mut Vec<f64>) {
        match self.values.get(name) {
            Some(kept) if self.is_read => values.clone_from(kept),
            _ => drop(self.values.insert(name.into(), values.clone())),
        }
    }

    fn array(&mut self, name: &str, _: &Atlas, values: &mut [f64]) {
        let mut all = values.to_vec();
        self.numbers(name, &mut all);
        values.copy_from_slice(&all);
    }
}

#[test]
fn it_resumes_to_the_same_bits() {
    let [mut whole, mut resumed] =
        [(); 2].map(|()| with_drag(&["time={ step = 0.02, steps = 12 }"], 1.0, 30.0));
    let mut memory = Memory::default();
    whole.simulation.start().unwrap();
    assert!((0..5).all(|_| whole.step()));
    whole.simulation.save(&mut memory);
    memory.is_read = true;
    resumed.simulation.load(&mut memory, true);
    resumed.simulation.resume().unwrap();
    assert_eq!(resumed.simulation.steps(), 5);
    assert!(whole.finish().fields() == resumed.finish().fields());
}
