//! Relaxation by lines, defect correction, and GMRES that recycles.

use nsflow_lattice::{Coefficient, Site, vector};
use nsflow_solvers::*;

use crate::model::{Model, noise, solve};

/// Copies a matrix's couplings along the axes, and its excess.
fn copy<const D: usize>(matrix: &CellMatrix<D>, own: &mut Stencil<D>) {
    let Stencil { lattice, couplings, excess, .. } = matrix.stencil();
    for (own, given) in own.couplings.iter_mut().zip(couplings).chain([(&mut own.excess, excess)]) {
        for cell in lattice.points(Site::Cell) {
            own.values_mut()[lattice.slot(cell)] = given.get(lattice, cell);
        }
    }
}

fn lines<const D: usize>(matrix: &CellMatrix<D>) -> LineRelaxation<D> {
    let mut lines = LineRelaxation::new(&matrix.stencil().lattice, &[Site::Cell], &|_| true);
    lines.update(|own| copy(matrix, own));
    lines
}

struct Corrected<const D: usize>(DefectCorrection<D>);

impl<const D: usize> Corrected<D> {
    fn of(matrix: &CellMatrix<D>) -> Self {
        let lattice = &matrix.stencil().lattice;
        let (empty, mut sizes) = (|| Coefficient::writable(lattice, Site::Cell), lattice.field(1));
        let couplings = (0..2 * D).map(|_| empty()).collect();
        let mut own = Stencil::new(lattice.clone(), Site::Cell, couplings, empty());
        copy(matrix, &mut own);
        sizes.fill(2.0);
        let mut correction = DefectCorrection::new(lattice, &[Site::Cell], sizes);
        correction.update(&own);
        Self(correction)
    }
}

impl<const D: usize> Preconditioner for Corrected<D> {
    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        self.0.solve(&mut r.to_vec(), z);
    }

    fn memory(&self) -> usize {
        self.0.memory()
    }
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

#[test]
fn defect_correction_serves_gmres_that_keeps_no_directions() {
    let iterations = |model: Model<3>, restart: usize| {
        let matrix = model.matrix();
        let mut method =
            RecyclingGmres::<f32>::for_fixed(matrix.stencil().lattice.slots(), restart);
        solve(&matrix, &mut method, &mut Corrected::of(&matrix)).unwrap()
    };
    // The factors are exact for a flow along the rows, also in several slabs and blocks.
    let carried = Model { peclet: 1e7, blocks: 2, ..Model::poisson([45, 30, 52]) };
    assert!(iterations(carried, 30) <= 3);
    let diffusive =
        Model { fixed_top: true, peclet: 1.0, blocks: 2, ..Model::poisson([13, 9, 10]) };
    let [whole, restarted] = [40, 4].map(|restart| iterations(diffusive, restart));
    assert!(whole <= 16 && whole <= restarted, "{whole}, {restarted}");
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
