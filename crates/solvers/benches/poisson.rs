//! Poisson's equation to 1e-8 by CG with multigrid, on one thread: the problems that
//! `scripts/hypre_poisson.c` gives to hypre. Prints one line of JSON for each, or for those named.

use std::sync::Arc;
use std::time::Instant;

use nsflow_solvers::lattice::{Coefficient, Direction, Lattice, Point, Site, vector};
use nsflow_solvers::{CellMatrix, Cg, Method, Multigrid, Operator, Stencil, Stop};

/// On the unit square or cube, with the value held on the side x = 1.
fn matrix<const D: usize>(cells: usize, stretch: f64) -> CellMatrix<D> {
    let node = |i: usize| match 2.0 * i as f64 / cells as f64 - 1.0 {
        s if stretch > 0.0 => 0.5 * (stretch * s).tanh() / stretch.tanh(),
        s => 0.5 * s,
    };
    let widths: Vec<_> = (0..cells).map(|i| node(i + 1) - node(i)).collect();
    let width = |cell: Point<D>, axis: usize| widths[cell.index[axis] as usize];
    let lattice = Arc::new(Lattice::new(&[[cells; D]]));
    let coupling = |side: Direction| {
        Coefficient::from_fn(&lattice, Site::Cell, |cell| {
            let own = width(cell, side.axis);
            let area = (0..D).map(|axis| width(cell, axis)).product::<f64>() / own;
            match lattice.neighbour(cell, side) {
                Some(next) => 2.0 * area / (own + width(next.point, side.axis)),
                None => f64::from(side == Direction::up(0)) * 2.0 * area / own,
            }
        })
    };
    let (couplings, excess) =
        (Direction::all(D).map(coupling).collect(), Coefficient::zero(&lattice));
    CellMatrix::new(Stencil::new(lattice.clone(), Site::Cell, couplings, excess))
}

fn time<const D: usize>(name: &str, cells: usize, stretch: f64) {
    let mut matrix = matrix::<D>(cells, stretch);
    let (lattice, mut random) = (matrix.stencil().lattice.clone(), fastrand::Rng::with_seed(1));
    let mut b = lattice.field(1);
    lattice.points(Site::Cell).for_each(|cell| b[lattice.slot(cell)] = 2.0 * random.f64() - 1.0);
    let (mut x, mut r, size) = (lattice.field(1), b.clone(), vector::norm(&b));
    x.fill(0.0);

    let started = Instant::now();
    let (mut multigrid, mut method) = (Multigrid::new(&matrix), Cg::new(x.len()));
    let set_up = started.elapsed().as_secs_f64();
    let reached = method.solve(&mut matrix, &mut multigrid, &mut x, &mut r, Stop::new(1e-8, 100));
    let seconds = started.elapsed().as_secs_f64();

    matrix.residual(&mut x, &mut b, &mut r);
    let (steps, residual) = (reached.expect("it converges").iterations, vector::norm(&b) / size);
    assert!(residual < 2e-8, "{residual}");
    println!(
        r#"{{"case": "{name}", "steps": {steps}, "setup_wall_s": {set_up:.4}, "wall_s": {seconds:.4}, "residual": {residual:.2e}}}"#
    );
}

fn main() {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
    let names: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    for name in ["uniform-2d", "stretched-2d", "uniform-3d"] {
        match name {
            _ if !names.is_empty() && !names.iter().any(|wanted| wanted == name) => {}
            "uniform-2d" => time::<2>(name, 1024, 0.0),
            "stretched-2d" => time::<2>(name, 1024, 3.0),
            _ => time::<3>(name, 128, 0.0),
        }
    }
}
