use nsflow_solvers::*;

use crate::model::{Model, System, noise};

fn direct() -> Settings {
    Settings::new(MethodKind::Direct, PreconditionerKind::Auto)
}

#[test]
fn random_matrices_with_no_diagonal_take_one_solve() {
    for seed in 0..200_usize {
        let size = 1 + seed * seed % 257;
        let pick = |n: usize| ((noise(n + 9999 * seed) + 1.0) * 1e6) as usize % size;
        // A strong permutation keeps it regular, under rows and columns of all sizes.
        let scale = |i: usize, j: usize| 10_f64.powf(4.0 * noise(i + seed) + 2.0 * noise(j + 777));
        let strong = (0..size).map(|i| (i, (i + seed) % size, 9.0));
        let weak = (0..size * (seed % 4)).map(|n| (pick(2 * n), pick(2 * n + 1), noise(n)));
        let entries = strong.chain(weak).map(|(i, j, value)| (i, j, value * scale(i, j)));
        let system = System::new(Sparse::from_entries([size; 2], entries), Layout::new(&[size]));
        assert_eq!(system.solve(&direct()), 1, "seed {seed}");
    }
}

#[test]
fn stars_and_dense_matrices_are_solved() {
    let star = (0..3000).flat_map(|i| [(i, i, 2.0), (0, i, noise(i)), (i, 0, noise(i + 1))]);
    let dense = (0..150 * 150).map(|n| (n / 150, n % 150, noise(n)));
    for matrix in [Sparse::from_entries([3000; 2], star), Sparse::from_entries([150; 2], dense)] {
        let layout = Layout::new(&[matrix.size()]);
        assert!(Lu::new(&matrix, &layout).entries() < 30 * matrix.stored());
        assert_eq!(System::new(matrix, layout).solve(&direct()), 1);
    }
}

#[test]
fn a_singular_system_takes_one_solve() {
    let model = Model { grading: [9.0; 3], ..Model::poisson([20; 3]) };
    assert_eq!(System::of(model).solve(&direct()), 1);
}

#[test]
fn a_singular_system_with_no_solution_is_named() {
    let System { matrix, layout, mut rhs } = System::of(Model::poisson([30, 30]));
    rhs[0] += 1.0;
    let mut solver = Solver::new(matrix, &layout, &direct()).unwrap();
    let error = solver.solve(&rhs, &mut vec![0.0; 900], Stop::new(1e-8, 99)).unwrap_err();
    assert_eq!(error.failure, Failure::Singular);
}

/// Nested dissection leaves about 7.75 n² log₂ n entries in each factor of an n by n grid.
#[test]
fn the_fill_is_that_of_nested_dissection_with_a_grid_and_without() {
    let System { matrix, layout, .. } = System::of(Model::poisson([128, 128]));
    for layout in [layout, Layout::new(&[matrix.size()])] {
        assert!(Lu::new(&matrix, &layout).entries() as f64 <= 2.0 * 7.75 * 128.0 * 128.0 * 7.0);
    }
}

#[test]
fn many_blocks_fill_no_more_than_twice_as_much_as_one() {
    let entries = |blocks| {
        let system = System::of(Model { blocks, ..Model::poisson([128, 128]) });
        Lu::new(&system.matrix, &system.layout).entries()
    };
    assert!(entries(64) <= 2 * entries(1), "{} and {}", entries(64), entries(1));
}

/// Its factors are large enough to be cut into branches. Each pair of rows is swapped, so that pivots
/// are handed from one branch to the next.
#[test]
fn branches_give_the_same_bits_on_any_number_of_threads() {
    let System { matrix, layout, rhs } = System::of(Model::poisson([26, 24, 24]));
    let swapped = matrix.entries().map(|(i, j, value)| (i ^ 1, j, value));
    let swapped = Sparse::from_entries([matrix.size(); 2], swapped);
    let b = Vec::from_iter((0..rhs.len()).map(|i| rhs[i ^ 1]));
    let [one, three] = [1, 3].map(|threads| {
        let (mut lu, mut x) = (Lu::new(&swapped, &layout), vec![0.0; b.len()]);
        assert!(lu.entries() > 5_000_000);
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            (0..2).for_each(|_| lu.update(&swapped).unwrap());
            lu.solve(&b, &mut x);
        });
        x
    });
    assert_eq!(one, three);
    for (i, wanted) in rhs.iter().enumerate() {
        let found: f64 = matrix.row(i).map(|(j, value)| value * one[j]).sum();
        assert!((found - wanted).abs() < 1e-7, "row {i}: {found} for {wanted}");
    }
}
