//! A test binary of its own, since it counts the allocations of the whole process.

#[allow(dead_code)]
#[path = "solvers/model.rs"]
mod model;

use std::alloc::System;

use nsflow_solvers::{Settings, Solver, Stop};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

#[test]
fn a_second_update_and_solve_allocate_nothing() {
    let model = model::Model { fixed_top: true, blocks: 2, ..model::Model::poisson([14, 20]) };
    let model::System { matrix, layout, rhs } = model::System::of(model);
    let allocations = |settings: &Settings| {
        let mut solver = Solver::new(matrix.clone(), &layout, settings).unwrap();
        let (mut x, stop) = (vec![0.0; rhs.len()], Stop::new(1e-8, 3000));
        solver.solve(&rhs, &mut x, stop).unwrap();
        x.iter_mut().enumerate().for_each(|(i, x)| *x = model::noise(i));

        let region = Region::new(ALLOCATOR);
        solver.update(|matrix| matrix.values_mut().iter_mut().for_each(|x| *x *= 2.0)).unwrap();
        solver.solve(&rhs, &mut x, Stop::new(1e-4, 3000)).unwrap();
        region.change().allocations + region.change().reallocations
    };
    for settings in model::combinations() {
        // Other threads allocate as they start, which on a busy machine may be late.
        assert!((0..3).any(|_| allocations(&settings) == 0), "{settings:?}");
    }
}
