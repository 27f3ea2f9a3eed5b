//! The hot kernels on one thread, on grids far larger than the cache, beside the bandwidth of memory.
//!
//! A kernel counts as moving each of its arrays once, or twice if it both reads and writes it.

use std::sync::Arc;
use std::time::Instant;

use nsflow_assembly::{Convection, FlowCondition, Fluid, Gradient, Inertia, Loads, Momentum};
use nsflow_grid::{Grading, Grid, Mesh, Patch, Shape};
use nsflow_lattice::{Field, instruction_set, vector};
use nsflow_solvers::{Multigrid, Operator, Preconditioner, Transform};

const CELLS: usize = 112;

/// The least of several times.
fn seconds(mut work: impl FnMut()) -> f64 {
    let timed = |_| {
        let started = Instant::now();
        work();
        started.elapsed().as_secs_f64()
    };
    (0..6).map(timed).fold(f64::INFINITY, f64::min)
}

/// Pages that were never written would all be one and the same.
fn written(len: usize) -> Field {
    let mut field = Field::zeros(len);
    field.fill(1.0);
    field
}

fn bandwidth() -> f64 {
    let [mut a, b, c] = [(); 3].map(|()| written(1 << 24));
    3.0 * size_of_val(&*b) as f64 / seconds(|| vector::multiply(&mut a, &b, &c))
}

fn walled_in(map: [&str; 3]) -> Arc<Grid<3>> {
    let shape = Shape::Map(map.map(|text| text.parse().expect("it is a formula")).into());
    let mut block = shape.block("", &[CELLS; 3], &[Grading::UNIFORM; 3]).expect("it is finite");
    block.sides.fill(vec![Patch { boundary: 0, condition: None }]);
    Grid::new(&Mesh { blocks: vec![block], periodic: Vec::new() }, false)
        .expect("it is sound")
        .into()
}

/// `arrays` are those that the residual, the gradient and the product move.
fn measure(name: &str, grid: &Arc<Grid<3>>, arrays: [usize; 3], bandwidth: f64) {
    let (convection, walls) = (Convection::Central, [FlowCondition::Wall { velocity: Vec::new() }]);
    let fluid = Fluid {
        density: 1.0,
        viscosity: 1e-3,
        force: Vec::new(),
        buoyancy: None,
        convection,
        frozen: false,
    };
    let (metrics, slots) = (grid.metrics(), grid.lattice.slots());
    let mut momentum = Momentum::new(grid, &metrics, &fluid, &walls).expect("walls need no data");
    let gradient = Gradient::new(grid, &metrics, &walls);
    let mut matrix = gradient.matrix(grid);
    let [mut flux, now, before, mut r] = [(); 4].map(|()| written(3 * slots));
    let [mut pressure, mut image] = [(); 2].map(|()| written(slots));
    let report = |kernel: &str, arrays: f64, seconds: f64| {
        let (rate, each) = (arrays * 8.0 * slots as f64 / seconds, seconds / CELLS.pow(3) as f64);
        let share = 100.0 * rate / bandwidth;
        println!("| {kernel}, {name} | {:.1} | {:.1} | {share:.0} % |", 1e9 * each, rate / 1e9);
    };

    let inertia = Inertia { rate: 1.5, lag: 0.5, now: &now, before: &before, slope: None };
    let loads = Loads { inertia, pressure: (&gradient, &pressure), buoyant: None };
    report(
        "momentum residual",
        arrays[0] as f64,
        seconds(|| momentum.residual(&mut flux, loads, &mut r)),
    );
    report(
        "pressure gradient",
        arrays[1] as f64,
        seconds(|| gradient.subtract_from(grid, &mut flux, 1.0, &pressure)),
    );
    report("matrix product", arrays[2] as f64, seconds(|| matrix.apply(&mut pressure, &mut image)));

    // Six products, each with three vectors and its entries in single precision, and the transfers.
    let mut multigrid = Multigrid::new(&matrix);
    let levels = multigrid.level_sizes().sum::<usize>() as f64 / CELLS.pow(3) as f64;
    let of_cycle = levels * (6.0 * (2.0 + 0.5 * arrays[2] as f64) + 5.0);
    report("multigrid cycle", of_cycle, seconds(|| multigrid.apply(&image, &mut pressure)));
    if let Ok(mut transform) = Transform::new(&matrix) {
        report("transform", 8.0, seconds(|| transform.apply(&image, &mut pressure)));
    }
}

fn main() {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
    let (set, bandwidth) = (instruction_set().unwrap(), bandwidth());
    println!("{set}; the product of two arrays of 134 MB moves {:.1} GB/s\n", bandwidth / 1e9);
    println!("| kernel | ns per cell | GB/s | of the bandwidth |\n| --- | --- | --- | --- |");
    measure("box", &walled_in(["x", "y", "z"]), [22, 7, 2], bandwidth);
    let twisted = ["x + 0.1 * sin(2*y + z)", "y + 0.1 * sin(2*z + x)", "z + 0.1 * sin(2*x + y)"];
    measure("curved", &walled_in(twisted), [135, 18, 20], bandwidth);
}
