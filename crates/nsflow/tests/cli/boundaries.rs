//! The named boundaries as surfaces, the cells' geometry, and the indices.

use std::f64::consts::PI;
use std::fs;

use crate::harness::*;

/// Couette flow u = y, with the temperature 2 y, between periodic ends.
const COUETTE: &str = "fluid = { viscosity = 0.5, density = 3 }\nsteady.tolerance = 1e-12
    scalar.T.diffusivity = 4
    [boundary]\nends.type = 'periodic'\nfloor = { type = 'wall', T.value = 0 }
    'the <lid>' = { type = 'wall', velocity = [1, 0], T.value = 2 }
    [block.'gap θ']\nbox = [[0, 0], [2, 1]]\ncells = [4, 8]
    sides = { imin = 'ends', imax = 'ends', jmin = 'floor', jmax = 'the <lid>' }";

#[track_caller]
fn assert_all(found: &[f64], exact: &[f64]) {
    let is_near = found.iter().zip(exact.iter().cycle()).all(|(a, b)| (a - b).abs() < 1e-8);
    assert!(!found.is_empty() && is_near, "{found:?}");
}

impl Desk {
    fn last_on(&self, folder: &str, dataset: &str) -> Vec<f64> {
        let step = self.json(&format!("{folder}/summary.json"))["steps"].as_u64().unwrap();
        self.dataset(&format!("{folder}/boundaries/step_{step:06}.h5"), dataset).1
    }

    fn name_of(&self, file: &str, group: &str) -> String {
        let file = hdf5_pure::File::open(self.path(file)).unwrap();
        file.group(group).unwrap().attrs().unwrap()["name"].as_str().unwrap().into()
    }

    /// The volume that some boundaries' polygons enclose, by the divergence theorem.
    fn enclosed(&self, folder: &str, boundaries: &[&str]) -> f64 {
        let mut sum = 0.0;
        for boundary in boundaries {
            let [(_, points), (shape, list)] = ["points", "connectivity"].map(|name| {
                self.dataset(&format!("{folder}/boundaries/grid.h5"), &format!("{boundary}/{name}"))
            });
            let mut rest = &list[..];
            while !rest.is_empty() {
                let (count, own) =
                    if shape.len() == 2 { (4, rest) } else { (rest[1] as usize, &rest[2..]) };
                let corner = |n: usize| &points[3 * own[n] as usize..][..3];
                for [a, b, c] in (2..count).map(|n| [0, n - 1, n].map(corner)) {
                    let term = |i: usize| {
                        b[(i + 1) % 3] * c[(i + 2) % 3] - b[(i + 2) % 3] * c[(i + 1) % 3]
                    };
                    sum += (0..3).map(|i| a[i] * term(i)).sum::<f64>() / 6.0;
                }
                rest = &own[count..];
            }
        }
        sum
    }
}

#[test]
fn each_wall_has_its_own_exact_values_under_its_name() {
    let desk = Desk::new();
    desk.write("gap.toml", COUETTE);
    for storage in ["output.compress=false", "output.compress=true"] {
        desk.nsflow("run gap.toml --out a --overwrite", &[storage])
            .expect(0, &["boundaries.xdmf2"]);
        desk.assert_listed_snapshots_open("a");
        for (wall, side, height) in [("floor", 1.0, 0.0), ("the%20%3clid%3e", -1.0, 1.0)] {
            let values = |name: &str| desk.last_on("a", &format!("{wall}/{name}"));
            assert_all(&values("velocity"), &[height, 0.0, 0.0]);
            assert_all(&values("wall_shear"), &[0.5 * side, 0.0, 0.0]);
            assert_all(&values("T"), &[2.0 * height]);
            assert_all(&values("wall_flux_T"), &[-8.0 * side]);
            let (_, normals) = desk.dataset("a/boundaries/grid.h5", &format!("{wall}/normal"));
            assert_all(&normals, &[0.0, -side, 0.0]);
        }
        assert_eq!(desk.name_of("a/boundaries/grid.h5", "the%20%3clid%3e"), "the <lid>");
        assert_eq!(desk.name_of("a/fields/grid.h5", "block0"), "gap θ");
        // Neighbours share their points.
        assert_eq!(desk.dataset("a/boundaries/grid.h5", "floor/points").0, [10, 3]);
        assert_all(&desk.dataset("a/fields/grid.h5", "block0/volumes").1, &[0.0625]);
        assert_all(
            &desk.dataset("a/fields/grid.h5", "block0/centres").1[15..18],
            &[0.75, 0.1875, 0.0],
        );
    }
    assert!(desk.read("a/boundaries.xdmf2").contains("<Grid Name=\"the &lt;lid&gt;\""));
    assert!(!desk.read("a/flow.xdmf").contains("floor"));
}

#[test]
fn faces_of_a_left_handed_block_and_of_a_body_close_round_the_fluid() {
    let desk = Desk::new();
    let settings = [
        "block.box={ map = ['xi', 'eta', '-zeta'], cells = [12, 12, 12], sides = { imin = 'walls', \
        imax = 'walls', jmin = 'walls', jmax = 'lid', kmin = 'walls', kmax = 'walls' } }",
        "boundary.lid.velocity=[1, 0, 0]",
        "body.ball.distance='sqrt((x - 0.5)^2 + (y - 0.5)^2 + (z + 0.5)^2) - 0.3'",
        "time.steps=1",
    ];
    desk.nsflow("run small.toml --out a", &settings).expect(0, &[]);
    desk.assert_listed_snapshots_open("a");
    assert_all(&[desk.enclosed("a", &["walls", "lid"])], &[1.0]);
    let ball = -desk.enclosed("a", &["ball"]) / (0.036 * PI);
    assert!((0.9..1.0).contains(&ball), "{ball}");
    assert_all(&desk.last_on("a", "lid/velocity"), &[1.0, 0.0, 0.0]);
    // The first layer is at the lesser z, as its points are.
    let (_, centres) = desk.dataset("a/fields/grid.h5", "block0/centres");
    assert_all(&centres[..3], &[1.0 / 24.0, 1.0 / 24.0, -23.0 / 24.0]);
}

#[test]
fn areas_and_volumes_about_an_axis_are_those_of_rings() {
    let desk = Desk::new();
    let settings = [
        "grid.axisymmetric=true",
        "block.box.sides={ imin = 'walls', imax = 'walls', jmax = 'lid' }",
    ];
    desk.nsflow("run small.toml --out a", &settings).expect(0, &[]);
    let sum = |file, name| desk.dataset(file, name).1.iter().sum::<f64>();
    assert_all(&[sum("a/fields/grid.h5", "block0/volumes")], &[2.0 * PI]);
    assert_all(&[sum("a/boundaries/grid.h5", "lid/area")], &[4.0 * PI]);
    assert_eq!(desk.read("a/boundaries.xdmf2").matches("Temporal").count(), 2);
}

#[test]
fn a_result_without_boundaries_resumes_and_lists_only_those_that_it_has() {
    let desk = Desk::new();
    let run = |steps| {
        desk.nsflow("run small.toml --out a --resume", &["output.every=0.2", steps]).expect(0, &[])
    };
    let times = |index: &str| desk.read(index).matches("<Time ").count();
    run("time.steps=3");
    assert_eq!((times("a/visit.xmf"), times("a/boundaries.xdmf2")), (3, 6));
    let visit = desk.read("a/visit.xmf");
    assert!(visit.find("Temporal") < visit.find("Spatial"));

    fs::remove_dir_all(desk.path("a/boundaries")).unwrap();
    run("time.steps=6");
    assert_eq!((times("a/visit.xmf"), times("a/boundaries.xdmf2")), (4, 4));
    desk.assert_listed_snapshots_open("a");
    let files: Vec<_> = desk.files("a/boundaries").into_keys().collect();
    assert_eq!(files, ["grid.h5", "step_000004.h5", "step_000006.h5"]);
}

#[test]
fn the_boundaries_may_be_kept_for_the_last_state_alone() {
    let desk = Desk::new();
    let run = |out: &str, which: &str, steps: &str| {
        let settings = ["output.every=0.2", &format!("output.boundaries={which}"), steps];
        desk.nsflow(&format!("run small.toml --resume --out {out}"), &settings).expect(0, &[]);
        Vec::from_iter(desk.files(&format!("{out}/boundaries")).into_keys())
    };
    assert_eq!(run("a", "last", "time.steps=3"), ["grid.h5", "step_000003.h5"]);
    // This end is a snapshot that was due anyway.
    assert_eq!(run("a", "last", "time.steps=6"), ["grid.h5", "step_000006.h5"]);
    assert_eq!(desk.read("a/boundaries.xdmf2").matches("<Time ").count(), 2);
    desk.assert_listed_snapshots_open("a");

    assert_eq!(run("b", "all", "time.steps=6").len(), 5);
    let shear = |out| desk.dataset(&format!("{out}/boundaries/step_000006.h5"), "lid/wall_shear");
    assert_eq!(shear("a"), shear("b"));
    desk.nsflow("check small.toml", &["output.boundaries=last"]).expect(2, &["without `every`"]);
}
