use nsflow_lattice::vector;
use nsflow_solvers::{Operator, Refusal, Transform};

use crate::model::{Model, mixture};

/// With every kind of end, and each axis stretched or not.
fn solves_at_once<const D: usize>(cells: [usize; D]) {
    for choices in 0..4 << D {
        let is_set = |bit: usize| choices >> bit & 1 == 1;
        let model = Model {
            grading: std::array::from_fn(|axis| if is_set(axis) { 30.0 } else { 1.0 }),
            widths: std::array::from_fn(|axis| [1e-3, 2e-4, 0.03][axis]),
            periodic: is_set(D),
            fixed_top: is_set(D + 1),
            ..Model::poisson(cells)
        };
        let mut matrix = model.matrix();
        let lattice = matrix.stencil().lattice.clone();
        let (mut exact, [mut b, mut x, mut spare]) =
            (mixture(&lattice), [(); 3].map(|()| lattice.field(1)));
        matrix.apply(&mut exact, &mut b);
        let mut transform = Transform::new(&matrix).unwrap();
        // No solve leaves a trace in the next.
        [1e30, 1e30, 1.0].into_iter().for_each(|factor| transform.solve(&b, factor, &mut x));
        let size = vector::norm(&b);
        matrix.residual(&mut x, &mut b, &mut spare);
        assert!(
            vector::norm(&b) < 1e-12 * size,
            "{cells:?} {choices:b}: {:e}",
            vector::norm(&b) / size
        );
    }
}

#[test]
fn any_box_is_solved_in_one_pass() {
    for cells in [[64, 32], [63, 65], [97, 30], [250, 6], [2, 2], [1, 9], [9, 1], [3, 154]] {
        solves_at_once(cells);
    }
    for cells in [[16, 8, 32], [17, 50, 6], [5, 1, 7], [20, 21, 1], [2, 3, 22]] {
        solves_at_once(cells);
    }
}

#[test]
fn any_other_matrix_is_refused() {
    let square = Model::poisson([12, 12]);
    for model in [
        Model { blocks: 2, ..square },
        Model { diagonal: 0.1, ..square },
        Model { peclet: 1e-6, ..square },
    ] {
        assert!(matches!(Transform::new(&model.matrix()), Err(Refusal::NotSeparable(_))));
    }
    let stretched = Model { grading: [9.0; 2], ..Model::poisson([300, 300]) };
    assert!(Transform::if_fast(&stretched.matrix()).is_none());
}
