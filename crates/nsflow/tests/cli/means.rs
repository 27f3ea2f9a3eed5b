//! Means over time.

use crate::harness::*;

/// A plug flow u = 3 + sin 2πt, v = cos 2πt + sin 2πt, after a first period.
const SWAYING: &str = r#"
block.a = { box = [[0, 0], [1, 1]], cells = [4, 4], sides = { imin = "x", imax = "x", jmin = "y", jmax = "y" } }
boundary = { x.type = "periodic", y.type = "periodic" }
parameters.a = "2 * pi"
fluid = { viscosity = 1, force = ["a * cos(a * t)", "a * (cos(a * t) - sin(a * t))"] }
initial.velocity = [3, 1]
scalar.age = { diffusivity = 1, source = 1 }
time = { step = 0.001, end = 2 }
output.average_after = 1
monitor.square = { type = "profile", of = "u^2", line = [[0.2, 0.5], [0.8, 0.5]], points = 2, statistic = "mean" }
"#;

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("c.toml", SWAYING);
    desk
}

fn last_column(table: &str, name: &str) -> f64 {
    let column = table.lines().next().unwrap().split(',').position(|own| own == name).unwrap();
    table.lines().last().unwrap().split(',').nth(column).unwrap().parse().unwrap()
}

#[test]
fn a_swaying_flow_has_its_means_and_its_reynolds_stress() {
    let desk = desk();
    desk.nsflow("run c.toml --out r", &[]).expect(0, &[]);
    let files = desk.files("r");
    let file = files.keys().rfind(|name| name.contains("2000")).unwrap();
    let stress = [0.5, 0.5, 0.0, 0.5, 1.0, 0.0, 0.0, 0.0, 0.0];
    for (name, exact) in [
        ("mean_velocity", &[3.0, 0.0, 0.0][..]),
        ("mean_age", &[1.5]),
        ("reynolds_stress", &stress),
    ] {
        let (_, values) = desk.dataset(&format!("r/{file}"), &format!("block0/{name}"));
        assert_eq!(values.len(), 16 * exact.len());
        let is_near = |(a, b): (&f64, &f64)| (a - b).abs() < 1e-3;
        assert!(values.iter().zip(exact.iter().cycle()).all(is_near), "{name}: {values:?}");
    }
    let profile = desk.read("r/profiles/square.csv");
    let square: f64 = profile.trim().rsplit(',').next().unwrap().parse().unwrap();
    assert!((square - 9.5).abs() < 2e-3, "{square}");
    assert!(desk.read("r/flow.xdmf").contains(r#""reynolds_stress" AttributeType="Tensor""#));
}

#[test]
fn means_at_walls_balance_their_sources_and_survive_a_resume() {
    let walled = |end| {
        [
            "boundary.y={ type = 'wall', age.value = 0 }",
            "fluid.force=['1 + 5 * sin(a * t)', 0]",
            "initial.velocity=[0, 0]",
            "output.fields=['wall_shear']",
            "time.step=0.01",
            "output.average_after=2",
            end,
        ]
    };
    let desk = desk();
    desk.nsflow("run c.toml --out whole", &walled("time.end=3")).expect(0, &[]);
    let table = desk.read("whole/walls/y.csv");
    assert!((last_column(&table, "mean_tau_x") - 0.5).abs() < 1e-4, "{table}");
    assert!((last_column(&table, "mean_wall_flux_age") + 0.5).abs() < 1e-4, "{table}");

    desk.nsflow("run c.toml --out parts", &walled("time.end=1")).expect(0, &["never begin"]);
    for end in ["time.end=2.37", "time.end=3"] {
        desk.nsflow("run c.toml --out parts --resume", &walled(end)).expect(0, &[]);
    }
    desk.assert_same_results("whole", "parts");
    let changed = [&walled("time.end=4")[..], &["output.average_after=1"]].concat();
    desk.nsflow("run c.toml --out parts --resume", &changed).expect(2, &["output.average_after"]);
}

#[test]
fn means_that_cannot_be_are_refused() {
    let desk = desk();
    for (setting, phrase) in [
        ("steady={}", "its own mean"),
        ("scalar.mean_age.diffusivity=1", "named like one of the means"),
        ("monitor.square.statistic=max", "a profile is of the last state"),
    ] {
        desk.nsflow("check c.toml", &[setting]).expect(2, &[phrase]);
    }
}
