//! Relaxation by lines, and GMRES that recycles.

use nsflow_lattice::{Site, vector};
use nsflow_solvers::*;

use crate::model::{Model, noise, solve};

fn lines<const D: usize>(matrix: &CellMatrix<D>) -> LineRelaxation<D> {
    let Stencil { lattice, couplings, excess, .. } = matrix.stencil();
    let mut lines = LineRelaxation::new(lattice, &[Site::Cell], &|_| true);
    lines.update(|own| {
        let pairs = own.couplings.iter_mut().zip(couplings).chain([(&mut own.excess, excess)]);
        for (own, given) in pairs {
            for cell in lattice.points(Site::Cell) {
                own.values_mut()[lattice.slot(cell)] = given.get(lattice, cell);
            }
        }
    });
    lines
}

fn iterations<const D: usize>(model: Model<D>) -> usize {
    let matrix = model.matrix();
    let mut method = RecyclingGmres::<f64>::new(matrix.stencil().lattice.slots(), 60, 0);
    solve(&matrix, &mut method, &mut lines(&matrix)).unwrap()
}

#[test]
fn flat_cells_are_solved_at_once_however_the_blocks_cut_them() {
    for blocks in [1, 4] {
        let flat =
            Model { widths: [1.0, 1e-4], fixed_top: true, blocks, ..Model::poisson([13, 40]) };
        assert!(iterations(flat) <= 2);
        assert!(iterations(Model { periodic: true, ..flat }) <= 2);
        let open = Model { fixed_top: true, blocks, ..Model::poisson([5, 6, 20]) };
        assert!(iterations(Model { widths: [1.0, 1.0, 1e-4], ..open }) <= 2);
    }
}

#[test]
fn one_sweep_marches_a_layer_downstream() {
    assert!(iterations(Model { peclet: 1e5, blocks: 2, ..Model::poisson([30, 40]) }) <= 2);
}

/// Its eigenvalues are near to one, but for six small ones.
struct Outliers;

impl Operator for Outliers {
    fn apply(&mut self, x: &mut [f64], y: &mut [f64]) {
        for (i, (x, y)) in x.iter().zip(y).enumerate() {
            *y = x * if i < 6 { 0.1 * 0.4_f64.powi(i as i32) } else { 1.0 + 0.2 * noise(i) };
        }
    }
}

#[test]
fn a_second_solve_knows_the_small_eigenvalues() {
    const LEN: usize = 256;
    let methods: [Box<dyn Method>; 2] = [
        Box::new(RecyclingGmres::<f64>::new(LEN, 60, 8)),
        Box::new(RecyclingGmres::<f32>::new(LEN, 60, 8)),
    ];
    for mut method in methods {
        let [first, second] = [1000, 2000].map(|seed| {
            let mut b = Vec::from_iter((0..LEN).map(|i| noise(seed + i)));
            let (mut x, mut r, size) = (vec![0.0; LEN], b.clone(), vector::norm(&b));
            let stop = Stop::new(1e-4, 100);
            let reached = method.solve(&mut Outliers, &mut Identity, &mut x, &mut r, stop).unwrap();
            Outliers.residual(&mut x, &mut b, &mut r);
            assert!(vector::norm(&b) <= 1.01e-4 * size);
            reached.iterations
        });
        assert!(2 * second <= first, "{first}, {second}");
    }
}
