//! A test binary of its own, since it counts the allocations of the whole process.

use std::alloc::System;
use std::path::Path;

use nsflow_case::{Case, Overlays};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

const UNSTEADY_DATA: &[&str] = &[
    "scalar.temperature.source='x * sin(t)'",
    "boundary.hot.temperature={ transfer = '50 + t', ambient = 1 }",
    "boundary.insulated.velocity=['sin(t)', 0]",
    "fluid.force=['y * t', 0]",
    "solver.transport.method=gmres",
    "time.step=1e-6",
];

const MARCH: &[&str] = &["time={ step = 0.05, end = 1 }"];

const EXPLICIT: &[&str] = &[
    "time={ scheme = 'rk3', courant = 0.5, end = 1 }",
    "monitor.spin={ type = 'max', of = 'omega_x + tau_x' }",
];
const ADAPTIVE: &[&str] = &[
    "time={ scheme = 'crank-nicolson', courant = 2, end = 1 }",
    "numerics.convection=quick",
    "monitor.frequency.after=0",
];

const ASSEMBLED: &[&str] = &[
    "solver.momentum={ method = 'gmresr', preconditioner = 'multigrid', reuse = true }",
    "solver.pressure={ method = 'cg', preconditioner = 'deflation', guess = 'projection' }",
    "solver.transport={ method = 'idr', preconditioner = 'ilud', eisenstat = true }",
];

#[test]
fn a_step_allocates_nothing() {
    let cases = [("boussinesq", &[][..]), ("curved_channel", &[])].into_iter().chain(
        ["gartling_step", "skewed_cavity", "smith_hutton", "vortex_breakdown"]
            .map(|name| (name, MARCH)),
    );
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    // Each thread allocates once, when it first looks for work.
    pool.broadcast(|_| rayon::yield_now());
    for (name, settings) in cases.chain([
        ("boussinesq", UNSTEADY_DATA),
        ("channel_wave", EXPLICIT),
        ("cylinder_shedding", ADAPTIVE),
        ("boussinesq", ASSEMBLED),
    ]) {
        let overlays = Overlays {
            settings: settings.iter().map(|&setting| setting.into()).collect(),
            ..Overlays::default()
        };
        let case = Case::read(
            Path::new(&format!("{}/cases/{name}.toml", env!("CARGO_MANIFEST_DIR"))),
            &overlays,
        )
        .unwrap();
        pool.install(|| {
            let mut simulation = case.simulation().unwrap();
            simulation.start().unwrap();
            if settings == ASSEMBLED {
                // Complete factors, here of a coarse level, take their room when first found.
                simulation.step().unwrap();
            }
            let region = Region::new(ALLOCATOR);
            (0..5).for_each(|_| simulation.step().unwrap());
            assert_eq!(region.change().allocations + region.change().reallocations, 0, "{name}");
        });
    }
}
