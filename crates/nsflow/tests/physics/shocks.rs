//! A gas with shocks, against exact solutions.

use crate::harness::*;

/// Riemann's problem on 0 < x < 1.
struct Tube {
    name: &'static str,
    /// ρ, u and p to the left and the right of the jump; its place; and the time of the end.
    states: [[f64; 3]; 2],
    jump: f64,
    end: f64,
    /// p and u between the two waves, and ρ to each side of the contact.
    star: [f64; 4],
    /// The speeds of the left wave's near edge, and of the shock on the right.
    waves: [f64; 2],
}

const SOD: Tube = Tube {
    name: "Sod",
    states: [[1.0, 0.0, 1.0], [0.125, 0.0, 0.1]],
    jump: 0.5,
    end: 0.2,
    star: [0.3031302, 0.9274526, 0.4263194, 0.2655737],
    waves: [-0.07027281, 1.752156],
};
const DRIFT: f64 = -19.59745;
const TUBES: [Tube; 6] = [
    SOD,
    Tube {
        name: "Lax",
        states: [[0.445, 0.698, 3.528], [0.5, 0.0, 0.571]],
        jump: 0.5,
        end: 0.14,
        star: [2.466098, 1.528723, 0.3445685, 1.304085],
        waves: [-1.636697, 2.479321],
    },
    Tube {
        name: "sonic fan",
        states: [[1.0, 0.75, 1.0], [0.125, 0.0, 0.1]],
        jump: 0.3,
        end: 0.2,
        star: [0.4662936, 1.360906, 0.5798667, 0.3397002],
        waves: [0.2998707, 2.153234],
    },
    Tube {
        name: "blast",
        states: [[1.0, 0.0, 1000.0], [1.0, 0.0, 0.01]],
        jump: 0.5,
        end: 0.012,
        star: [460.8938, 19.59745, 0.5750623, 5.999241],
        waves: [-13.89963, 23.51754],
    },
    Tube {
        name: "slow shock",
        states: [[1.0, DRIFT, 1000.0], [1.0, DRIFT, 0.01]],
        jump: 0.8,
        end: 0.012,
        star: [460.8938, 0.0, 0.5750623, 5.999241],
        waves: [-13.89963 + DRIFT, 3.920087],
    },
    Tube {
        name: "collision",
        states: [[1.0, 3.0, 1.0 / 1.4], [1.0, -3.0, 1.0 / 1.4]],
        jump: 0.5,
        end: 0.3,
        star: [12.29166, 0.0, 4.491921, 4.491921],
        waves: [-0.859126, 0.859126],
    },
];

/// The grids that a tube is laid in, each with the coordinate along it.
const PLAIN: (&str, usize) = (
    "[block.a]\nbox = [[0, 0], [1, 0.1]]\ncells = [400, 2]
    sides = { imin = 'left', imax = 'right', jmin = 'walls', jmax = 'walls' }",
    0,
);
/// The second block is turned round.
const JOINED: (&str, usize) = (
    "[block.a]\nbox = [[0, 0], [0.6, 0.1]]\ncells = [240, 2]
    sides = { imin = 'left', jmin = 'walls', jmax = 'walls' }
    [block.b]\nmap = ['1 - 0.4 * eta', '0.1 * xi']\ncells = [2, 160]
    sides = { jmin = 'right', imin = 'walls', imax = 'walls' }",
    0,
);

fn along_in_3d(axis: usize) -> String {
    let pick =
        |along: &'static str, across| [0, 1, 2].map(|own| if own == axis { along } else { across });
    let sides = ["i", "j", "k"].into_iter().zip(pick("left", "walls")).zip(pick("right", "walls"));
    let sides: Vec<_> =
        sides.map(|((n, low), high)| format!("{n}min = '{low}', {n}max = '{high}'")).collect();
    format!(
        "[block.a]\nbox = [[0, 0, 0], [{}]]\ncells = [{}]\nsides = {{ {} }}",
        pick("1", "0.1").join(", "),
        pick("400", "2").join(", "),
        sides.join(", ")
    )
}

/// ρ, u and p in the 400 cells of a tube, and the kinds of its warnings.
fn burst(
    states: [[f64; 3]; 2],
    [jump, end]: [f64; 2],
    (grid, axis): (&str, usize),
) -> ([Vec<f64>; 3], Vec<&'static str>) {
    let dimension = if grid.contains("kmin") { 3 } else { 2 };
    let vector = |along: &str, across: &str| {
        let parts: Vec<_> =
            (0..dimension).map(|own| if own == axis { along } else { across }).collect();
        format!("[{}]", parts.join(", "))
    };
    let [density, speed, pressure] = [0, 1, 2].map(|n| {
        format!("'if({} < {jump}, {}, {})'", ["x", "y", "z"][axis], states[0][n], states[1][n])
    });
    let [left, right] = states.map(|[density, speed, pressure]| {
        let (velocity, temperature) = (vector(&speed.to_string(), "0"), pressure / density);
        format!("{{ type = 'farfield', velocity = {velocity}, pressure = {pressure}, temperature.value = {temperature} }}")
    });
    let profile = |of: &str| {
        let [from, to] = ["0.00125", "0.99875"].map(|own| vector(own, "0.025"));
        format!("{{ type = 'profile', of = '{of}', line = [{from}, {to}], points = 400 }}")
    };
    let case = format!(
        "gas.constant = 1\nfluid.viscosity = 0\ntime.end = {end}
        initial = {{ density = {density}, velocity = {}, pressure = {pressure} }}
        boundary = {{ left = {left}, right = {right}, walls.type = 'wall' }}
        monitor = {{ a = {}, b = {}, c = {} }}\n{grid}",
        vector(&speed, "0"),
        profile("density"),
        profile(["u", "v", "w"][axis]),
        profile("p")
    );
    let mut run = run(&case, &[]);
    let profiles = run.simulation.profiles();
    let values = [0, 1, 2].map(|n| profiles[n].rows.iter().map(|&(.., value)| value).collect());
    (values, run.simulation.warnings().iter().map(|own| own.kind).collect())
}

fn assert_exact(tube: &Tube, grid: (&str, usize)) {
    let Tube { name, states, jump, end, star, waves } = *tube;
    let ([density, speed, pressure], warnings) = burst(states, [jump, end], grid);
    let cell = |speed: f64| 400.0 * (jump + speed * end);
    let middle = |values: &[f64], [from, to]: [f64; 2]| {
        let [from, to] = [cell(from), cell(to)];
        let own =
            &values[(from + 0.4 * (to - from)) as usize..=(from + 0.6 * (to - from)) as usize];
        own.iter().sum::<f64>() / own.len() as f64
    };
    let sides = [[waves[0], star[1]], [star[1], waves[1]]];
    let mut errors = Vec::new();
    for (side, own) in sides.into_iter().zip(&star[2..]) {
        let of_speed = (middle(&speed, side) - star[1]) / (star[0] / own).sqrt();
        errors.extend([
            middle(&pressure, side) / star[0] - 1.0,
            of_speed,
            middle(&density, side) / own - 1.0,
        ]);
    }
    let level = 0.5 * (star[0] + states[1][2]);
    let last = pressure.iter().rposition(|&own| own > level).unwrap();
    let place =
        last as f64 + 0.5 + (pressure[last] - level) / (pressure[last] - pressure[last + 1]);
    let (worst, off) =
        (errors.iter().fold(0.0, |most, own| own.abs().max(most)), place - cell(waves[1]));
    println!("{name}: plateaus {:.2} %, shock {off:.2} cells", 100.0 * worst);
    assert!(
        worst < 0.01 && off.abs() < 1.0 && warnings.is_empty(),
        "{name}: {errors:?}, {off}, {warnings:?}"
    );
}

#[test]
fn shock_tubes_have_their_plateaus_and_their_shocks() {
    TUBES
        .iter()
        .for_each(|tube| [PLAIN, JOINED].into_iter().for_each(|grid| assert_exact(tube, grid)));
}

#[test]
fn shock_tubes_along_each_axis_in_3d() {
    for (axis, tube) in [0, 2, 5].into_iter().enumerate() {
        assert_exact(&TUBES[tube], (&along_in_3d(axis), axis));
    }
}

#[test]
fn two_fans_leave_a_near_vacuum_that_stays_positive() {
    let ([density, speed, pressure], _) =
        burst([[1.0, -2.0, 0.4], [1.0, 2.0, 0.4]], [0.5, 0.15], PLAIN);
    assert!(density.iter().chain(&pressure).all(|&own| own > 0.0));
    assert_near(pressure[200], 0.001893873, 0.01 * 0.4);
    // Within the fan, u + c = x / t and u - 5 c is constant.
    let (ray, sound) = ((320.5 / 400.0 - 0.5) / 0.15, 0.56f64.sqrt());
    let own = (ray - 2.0 + 5.0 * sound) / 6.0;
    assert_near(speed[320], ray - own, 0.02);
    assert_near(density[320], (own / sound).powi(5), 0.01);
}

#[test]
fn a_wedge_and_a_cone_have_their_wall_pressures() {
    let wedge = shipped("wedge");
    let ratio = |settings: &[&str]| run(&wedge, settings)["pressure_ratio"];
    assert_near(ratio(&["grid.refine=0.5"]) / 2.821562, 1.0, 0.005);
    assert_near(ratio(&["grid.axisymmetric=true"]) / 2.090579, 1.0, 0.005);
    let slower = ["grid.refine=0.5", "parameters.mach_in=2", "parameters.angle='10 * pi / 180'"];
    assert_near(ratio(&slower) / 1.706579, 1.0, 0.005);
    let marched = ["grid.refine=0.5", "steady=false", "time.end=0.004"];
    assert_near(ratio(&marched) / 2.821562, 1.0, 0.005);
}

/// The front half of a cylinder, in a grid that follows its shock roughly.
const BLUNT: &str = "
parameters = { M = 10, reach = 0.5 }
gas.constant = 1
fluid.viscosity = 0
[steady]
[block.a]
map = ['-(1 + eta * (reach + 3.2 * reach * (2 * xi - 1)^2)) * sin(pi * xi)', '-(1 + eta * (reach + 3.2 * reach * (2 * xi - 1)^2)) * cos(pi * xi)']
cells = [48, 48]
sides = { imin = 'out', imax = 'out', jmin = 'body', jmax = 'far' }
[boundary]
far = { type = 'inflow', velocity = ['M * sqrt(1.4)', 0], pressure = 1, temperature.value = 1 }
out.type = 'outflow'
body.type = 'wall'
[monitor]
pitot = { type = 'probe', of = 'p', at = [-1, 0] }
lift = { type = 'force', boundary = 'body', direction = [0, 1] }
along = { type = 'profile', of = 'p', line = [[-1.2, 0], [-1.2, 0.5]], points = 9 }
";

#[test]
fn a_blunt_body_has_the_pitot_pressure_and_no_carbuncle() {
    let mut fast = run(BLUNT, &[]);
    assert_near(fast["pitot"] / 129.2170, 1.0, 0.01);
    assert_near(fast["lift"], 0.0, 1e-3);
    // A carbuncle would leave a trough of low pressure on the axis.
    let rows = &fast.simulation.profiles()[0].rows;
    assert!(rows.windows(2).all(|pair| pair[1].2 < pair[0].2), "{rows:?}");
    let slower = run(BLUNT, &["parameters={ M = 3, reach = 0.9 }", "block.a.cells=[32, 32]"]);
    assert_near(slower["pitot"] / 12.06096, 1.0, 0.01);
}

#[test]
fn a_nozzle_chokes_with_or_without_a_shock() {
    let (nozzle, exit) =
        (shipped("nozzle"), "monitor.exit={ type = 'mean', of = 'mach', boundary = 'exit' }");
    let shocked = run(&nozzle, &["grid.refine=0.5", exit]);
    assert_near(shocked["mass_flow"] / 0.6847315, 1.0, 0.002);
    assert_near(shocked["exit"] / 0.1430758, 1.0, 0.005);
    let free = run(&nozzle, &["grid.refine=0.5", exit, "boundary.exit.pressure=1000"]);
    assert_near(free["exit"] / 3.358968, 1.0, 0.005);
}

#[test]
fn a_reservoir_chokes_where_the_duct_widens_at_once() {
    let widening = [
        "block.nozzle.map=['3 * xi', 'eta * throat * (1 + 0.5 * xi)']",
        "block.nozzle.cells=[40, 2]",
        "boundary.exit.pressure=1000",
        "monitor.heat={ type = 'mean', of = 'temperature * (1 + 0.2 * mach^2)', boundary = 'exit' }",
    ];
    for stage in [&[][..], &["steady=false", "time.end=0.05"]] {
        let run = run(&shipped("nozzle"), &[&widening[..], stage].concat());
        assert_near(run["mass_flow"] / 0.6847315, 1.0, 0.002);
        assert_near(run["heat"], 300.0, 0.3);
    }
}

#[test]
fn what_a_shock_rules_out_is_told() {
    let kinds = |case: &str, settings: &[&str]| -> Vec<_> {
        let mut all = vec!["grid.refine=0.5"];
        all.extend(settings);
        run(&shipped(case), &all).simulation.warnings().iter().map(|own| own.kind).collect()
    };
    assert_eq!(kinds("sod", &["numerics.convection=quick"]), ["shock"]);
    assert_eq!(kinds("sod", &["time.step=0.02"]), ["step"]);
    let march = ["steady=false", "time.end=1e-4", "initial.pressure=1e5"];
    let bare = "boundary.inlet={ type = 'inflow', velocity = [900, 0], temperature.value = 300 }";
    assert_eq!(kinds("wedge", &[&march[..], &[bare]].concat()), ["inflow"]);
    assert_eq!(kinds("wedge", &[&march[..], &["parameters.mach_in=0.5"]].concat()), ["inflow"]);
    assert_eq!(
        kinds("wedge", &[&march[..2], &["boundary.outlet.pressure=5e6"]].concat()),
        ["outflow"]
    );
}
