use nsflow_lattice::Site;
use nsflow_solvers::{Gcr, Ilu, Operator, Preconditioner};

use crate::model::{Model, solve};

fn milu_inverts_constants<const D: usize>(cells: [usize; D], diagonal: f64) {
    let model = Model { fixed_top: true, peclet: 2.0, diagonal, ..Model::poisson(cells) };
    let mut matrix = model.matrix();
    let lattice = matrix.stencil().lattice.clone();
    let slots = || lattice.points(Site::Cell).map(|cell| lattice.slot(cell));
    let [mut ones, mut sums, mut back] = [(); 3].map(|()| lattice.field(1));
    slots().for_each(|slot| ones[slot] = 1.0);
    matrix.apply(&mut ones, &mut sums);
    Ilu::new(matrix.stencil(), 1.0).apply(&sums, &mut back);
    assert!(slots().all(|slot| (back[slot] - 1.0).abs() < 1e-9));
}

#[test]
fn milu_keeps_the_row_sums() {
    for diagonal in [0.0, 0.3] {
        milu_inverts_constants([11, 6], diagonal);
        milu_inverts_constants([5, 4, 3], diagonal);
    }
}

#[test]
fn ilu_is_exact_where_nothing_is_dropped() {
    for (cells, diagonal) in [([37, 1], 0.0), ([1, 37], 0.0), ([2, 19], 0.4)] {
        let matrix =
            Model { fixed_top: true, peclet: 1.0, diagonal, ..Model::poisson(cells) }.matrix();
        let gcr = &mut Gcr::new(matrix.stencil().lattice.slots(), 5);
        assert_eq!(solve(&matrix, gcr, &mut Ilu::new(matrix.stencil(), 0.0)), Ok(1));
    }
}

#[test]
fn relaxation_speeds_up_ilu() {
    let matrix = Model::poisson([64, 64]).matrix();
    let gcr = &mut Gcr::new(matrix.stencil().lattice.slots(), 200);
    let [plain, relaxed] =
        [0.0, 0.97].map(|a| solve(&matrix, gcr, &mut Ilu::new(matrix.stencil(), a)));
    assert!(3 * relaxed.unwrap() < 2 * plain.unwrap());
}
