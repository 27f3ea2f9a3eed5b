use nsflow_solvers::*;

use crate::model::{Model, mixture, solve};

fn preconditioners<const D: usize>(matrix: &CellMatrix<D>) -> Vec<Box<dyn Preconditioner>> {
    let stencil = matrix.stencil();
    let mut slabs = Ilu::with_room_for(stencil, 0.5, 50);
    slabs.factorize(stencil);
    vec![
        Box::new(Identity),
        Box::new(Jacobi::new(stencil)),
        Box::new(Ilu::new(stencil, 0.0)),
        Box::new(Ilu::new(stencil, 0.95)),
        Box::new(slabs),
        Box::new(Multigrid::new(matrix)),
    ]
}

fn every_pair_converges<const D: usize>(model: Model<D>) {
    let matrix = model.matrix();
    let len = matrix.stencil().lattice.slots();
    for mut preconditioner in preconditioners(&matrix) {
        solve(&matrix, &mut Gcr::new(len, 40), &mut *preconditioner).unwrap();
        solve(&matrix, &mut Gmres::new(len, 40), &mut *preconditioner).unwrap();
    }
    // On its own, the cycle is a solver for diffusion only.
    if model.peclet == 0.0 {
        solve(&matrix, &mut Stationary::new(len), &mut Multigrid::new(&matrix)).unwrap();
    }
}

#[test]
fn every_method_takes_every_preconditioner() {
    let open = Model { fixed_top: true, ..Model::poisson([13, 40]) };
    every_pair_converges(open);
    every_pair_converges(Model { peclet: 3.0, blocks: 2, ..open });
    every_pair_converges(Model { diagonal: 0.3, blocks: 4, periodic: true, ..open });
    every_pair_converges(Model { diagonal: 0.2, blocks: 2, ..Model::poisson([7, 9, 36]) });
}

#[test]
fn singular_problems_converge_down_to_the_smallest() {
    for cells in [[2, 2], [1, 5], [5, 1], [3, 2], [8, 8], [17, 9]] {
        for periodic in [false, true] {
            every_pair_converges(Model { periodic, ..Model::poisson(cells) });
        }
    }
}

#[test]
fn gcr_and_gmres_minimise_the_same_residual() {
    let matrix = Model { fixed_top: true, peclet: 1.0, ..Model::poisson([20, 20]) }.matrix();
    let (len, ilu) = (matrix.stencil().lattice.slots(), &mut Ilu::new(matrix.stencil(), 0.0));
    assert_eq!(
        solve(&matrix, &mut Gcr::new(len, 99), ilu),
        solve(&matrix, &mut Gmres::new(len, 99), ilu)
    );
}

#[test]
fn each_failure_is_named() {
    let mut matrix = Model { fixed_top: true, ..Model::poisson([20, 20]) }.matrix();
    let lattice = matrix.stencil().lattice.clone();
    let stop = Stop::new(1e-8, 3);
    let methods: [&mut dyn Method; 2] =
        [&mut Gcr::new(lattice.slots(), 9), &mut Gmres::new(lattice.slots(), 9)];
    for method in methods {
        let mut failure = |scale: f64, stop| {
            let mut jacobi = Jacobi::new(matrix.stencil());
            jacobi.inverse_diagonal.iter_mut().for_each(|entry| *entry *= scale);
            let (x, r) = (&mut lattice.field(1), &mut mixture(&lattice));
            method.solve(&mut matrix, &mut jacobi, x, r, stop).unwrap_err().failure
        };
        assert_eq!(failure(1.0, stop), Failure::IterationLimit);
        assert_eq!(failure(1.0, stop.with_patience(2)), Failure::Stagnation);
        assert_eq!(failure(0.0, stop), Failure::Breakdown);
        assert_eq!(failure(f64::NAN, stop), Failure::NotFinite);
    }
}
