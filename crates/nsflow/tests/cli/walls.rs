//! The tables in `walls/`.

use std::f64::consts::TAU;

use crate::harness::*;

fn column(table: &str, name: &str) -> Vec<f64> {
    let place = table.lines().next().unwrap().split(',').position(|own| own == name).unwrap();
    table.lines().skip(1).map(|row| row.split(',').nth(place).unwrap().parse().unwrap()).collect()
}

#[track_caller]
fn assert_column(table: &str, name: &str, exact: &[f64]) {
    let found = column(table, name);
    let is_near = found.iter().zip(exact).all(|(own, exact)| (own - exact).abs() < 1e-12);
    assert!(found.len() == exact.len() && is_near, "{name}: {found:?}");
}

/// The blocks are listed against the flow, and one is left-handed.
#[test]
fn rows_follow_each_wall_across_blocks() {
    let desk = Desk::new();
    desk.write(
        "duct.toml",
        "fluid.viscosity = 1\ntime = { step = 0.1, steps = 1 }
        boundary = { in = { type = 'inflow', velocity = [1, 0] }, out.type = 'outflow', walls.type = 'wall' }
        [block.b]\ncorners = [[3, 0], [1, 0], [1, 1], [3, 1]]\ncells = [2, 4]
        sides = { imin = 'out', jmin = 'walls', jmax = 'walls' }
        [block.a]\nbox = [[0, 0], [1, 1]]\ncells = [2, 4]
        sides = { imin = 'in', jmin = 'walls', jmax = 'walls' }",
    );
    desk.nsflow("run duct.toml --out out", &[]).expect(0, &[]);
    let table = desk.read("out/walls/walls.csv");
    for name in ["x", "arc_length"] {
        assert_column(&table, name, &[0.25, 0.75, 1.5, 2.5].repeat(2));
    }
    assert_column(&table, "segment", &[[0.0; 4], [1.0; 4]].concat());
    assert_column(&table, "n_y", &[[-1.0; 4], [1.0; 4]].concat());
    assert_column(&table, "n_x", &[0.0; 8]);
}

#[test]
fn an_immersed_circle_is_one_loop_from_its_front_over_its_top() {
    let desk = Desk::new();
    let circle = [
        "block.box.cells=[48, 24]",
        "body.disc.distance='sqrt((x - 1)^2 + (y - 0.5)^2) - 0.3'",
        "boundary.disc.type='wall'",
    ];
    desk.nsflow("run small.toml --out out", &circle).expect(0, &[]);
    let table = desk.read("out/walls/disc.csv");
    let [x, y, n_x, n_y, arc] =
        ["x", "y", "n_x", "n_y", "arc_length"].map(|name| column(&table, name));
    assert_column(&table, "segment", &vec![0.0; x.len()]);
    for n in 0..x.len() {
        let angle = (y[n] - 0.5).atan2(1.0 - x[n]).rem_euclid(TAU);
        let inwards = n_x[n] * angle.cos() - n_y[n] * angle.sin();
        assert!((arc[n] - 0.3 * angle).abs() < 0.03 && inwards > 0.99, "row {n} of {table}");
    }
}
