//! `nsflow import`, on OpenFOAM cases with exact answers.

use std::f64::consts::PI;

use serde_json::Value;

use crate::harness::*;
use crate::meshes::FILES;
use crate::samples::{Point, Sample, TEXT};

const CHANNEL: [&str; 6] = ["in", "out", "walls wall", "walls wall", "flat empty", "flat empty"];
const LAMINAR: (&str, &str) = ("constant/turbulenceProperties", "simulationType laminar;");

/// A box of cells in `foam`, and the case's other files.
fn desk_with(
    counts: [usize; 3],
    sides: [&str; 6],
    map: impl Fn(Point) -> Point,
    files: &[(&str, &str)],
) -> Desk {
    let desk = Desk::new();
    let mesh = Sample::of_box(&counts, 8, &sides, |index| {
        map([0, 1, 2].map(|m| index[m] / counts[m] as f64))
    });
    for (name, bytes) in FILES.into_iter().zip(mesh.poly_mesh(TEXT, [4, 8])) {
        desk.write(&format!("foam/constant/polyMesh/{name}"), bytes);
    }
    files.iter().for_each(|(name, text)| desk.write(&format!("foam/{name}"), text));
    desk
}

/// `conditions` are the patches' names and keys.
fn field(internal: &str, conditions: &[(&str, &str)]) -> String {
    let all: String =
        conditions.iter().map(|(name, keys)| format!("{name} {{ type {keys}; }}\n")).collect();
    format!("internalField {internal};\nboundaryField {{\n{all}}}")
}

fn monitors(desk: &Desk, settings: &[&str]) -> Value {
    desk.nsflow("import foam --overwrite", &[]).expect(0, &["wrote foam-nsflow"]);
    desk.nsflow("run foam-nsflow/case.toml --json --overwrite", settings).expect(0, &[]).json()["monitors"].take()
}

#[track_caller]
fn assert_near(monitor: &Value, exact: f64, within: f64) {
    let value = monitor["value"].as_f64().unwrap();
    assert!((value / exact - 1.0).abs() < within, "{value} for {exact}");
}

/// Poiseuille's flow under a kinematic pressure gradient of 6, in the plane of y and z, 0.1 thick.
fn channel() -> Desk {
    let control = "application simpleFoam; functions {
        flow { type surfaceFieldValue; regionType patch; name out; operation sum; fields (phi); }
        drag { type forces; patches (\"wall.*\"); rho rhoInf; rhoInf 1000; CofR (0 0 0); }
        #includeFunc probes(probeLocations = ((0.05 1 0.5) (9 9 9)), p)
        #includeFunc streamlines
        lid { type forces; patches (in); rhoInf 1000; pRef 2000; }
        coefficients { type forceCoeffs; patches (in); rhoInf 1000; magUInf 1; Aref 0.1; lRef 2; CofR (0 0 0);
            dragDir (0 1 0); liftDir (0 0 1); pitchAxis (1 0 0); }
        doubled { type volFieldValue; operation volAverage; fields (p); scaleFactor 2; }
        #includeFunc cellMaxMag(U) }";
    let velocity = field("uniform (0 0 0)", &[("\".*\"", "zeroGradient"), ("wall", "noSlip")]);
    let pressure = field(
        "uniform 0",
        &[
            ("in", "fixedValue; value uniform 12"),
            ("out", "fixedValue; value $internalField"),
            ("walls", "zeroGradient"),
        ],
    );
    let files = [
        ("system/controlDict", control),
        ("constant/transportProperties", "nu [0 2 -1 0 0 0 0] 0.5;"),
        LAMINAR,
        ("0.orig/U", &velocity),
        ("0.orig/p", &pressure),
    ];
    desk_with([4, 32, 1], CHANNEL, |[i, j, k]| [0.1 * k, 2.0 * i, j], &files)
}

#[test]
fn monitors_have_openfoams_thickness_and_the_stated_density() {
    let desk = channel();
    let all = monitors(&desk, &[]);
    assert_near(&all["flow"], 0.1, 3e-3);
    assert_near(&all["drag_y"], 1000.0 * 12.0 * 0.1, 1e-6);
    assert_near(&all["lid_y"], -1000.0 * (12.0 - 2.0) * 0.1, 1e-6);
    // About lift × drag, which is -x.
    assert_near(&all["Cm"], -12.0 * 0.5 / (0.5 * 2.0), 1e-6);
    assert_near(&all["doubled_p"], 12_000.0, 1e-6);
    assert_near(&all["max_speed"], 1.5, 3e-3);
    let probe = all.as_object().unwrap().iter().find(|own| own.0.starts_with("probes")).unwrap();
    assert_near(probe.1, 6000.0, 1e-6);
    desk.nsflow("import foam --out other", &[])
        .expect(0, &["thickness 0.1", "pascals", "outside the mesh", "`streamlines`", "fvSchemes"]);
}

#[test]
fn nothing_is_written_into_the_case_or_over_another() {
    let desk = channel();
    desk.nsflow("import foam --out new/../foam/x", &[]).expect(2, &["never written to"]);
    Output::of(desk.command("import .", &[]).current_dir(desk.path("foam"))).expect(0, &[]);
    desk.nsflow("import foam", &[]).expect(2, &["already exists", "--overwrite"]);
    assert_eq!(std::fs::read_dir(desk.path("foam")).unwrap().count(), 3);
}

#[test]
fn all_that_has_no_counterpart_is_refused_at_once() {
    let desk = channel();
    desk.write(
        "foam/0.orig/U",
        field(
            "uniform (0 0 0)",
            &[("in", "codedFixedValue; code #{ exit(1); #}"), ("\".*\"", "partialSlip")],
        ),
    );
    desk.write("foam/constant/turbulenceProperties", "simulationType RAS;\nRAS { RASModel v2f; }");
    desk.write("foam/system/fvOptions", "\n\ndisc { type actuationDiskSource; }");
    let refusals = [
        "0.orig/U:3: `codedFixedValue` on `in` is C++",
        "0.orig/U:4: `partialSlip` on `out`",
        "0.orig/U:4: `partialSlip` on `walls`",
        "constant/turbulenceProperties:2: the turbulence model `v2f`",
        "system/fvOptions:3: `actuationDiskSource`",
    ];
    desk.nsflow("import foam", &[]).expect(2, &refusals);
    assert!(!desk.path("foam-nsflow").exists());
}

#[test]
fn the_foundations_layout_gives_a_heated_pipe_from_a_wedge() {
    let properties = "thermoType { mixture pureMixture; transport const; thermo eConst; equationOfState rhoConst; }
        mixture { specie { molWeight 18; } equationOfState { rho 1000; } thermodynamics { Cv 4000; } transport { mu 1; Pr 4000; } }";
    // The wedge has this fraction of the pipe's area.
    let (half, fraction) = (0.04_f64, 0.08_f64.sin() / (2.0 * PI));
    let inlet = format!(
        "flowRateInletVelocity; massFlowRate {{ type constant; value {}; }}",
        0.01 * fraction
    );
    let heater = format!("externalTemperature; Q {}", 80.0 * fraction);
    let files = [
        ("system/controlDict", "application foamRun; solver fluid;"),
        ("system/fvSchemes", "ddtSchemes { default steadyState; }"),
        ("constant/physicalProperties", properties),
        ("constant/momentumTransport", LAMINAR.1),
        (
            "0/U",
            &field(
                "uniform (0 0 0)",
                &[("in", &inlet), ("out", "zeroGradient"), ("walls", "noSlip")],
            ),
        ),
        (
            "0/p",
            &field(
                "uniform 1e5",
                &[("\".*\"", "zeroGradient"), ("out", "fixedValue; value uniform 1e5")],
            ),
        ),
        (
            "0/T",
            &field(
                "uniform 300",
                &[
                    ("in", "inletOutlet; inletValue $internalField"),
                    ("out", "zeroGradient"),
                    ("walls", &heater),
                ],
            ),
        ),
    ];
    let sides = ["in", "out", "", "walls wall", "back wedge", "front wedge"];
    let map =
        |[i, j, k]: Point| [0.01 * j * half.cos(), 0.01 * j * half.sin() * (2.0 * k - 1.0), i];
    let bulk = "monitor.rise={ type = 'mean', of = 'temperature - 300', boundary = 'out', weight = 'flow' }";
    let all = monitors(&desk_with([40, 16, 1], sides, map, &files), &[bulk]);
    assert_near(&all["rise"], 80.0 / (0.01 * 4000.0), 2e-3);
    assert_near(&all["pressure_drop"], 8.0 * 1e-5 / (PI * 1e-8), 1e-2);
}

#[test]
fn a_transient_case_goes_on_from_its_latest_fields() {
    let values =
        (0..32).map(|cell| format!("({} 0 0)", (PI * (f64::from(cell / 2) + 0.5) / 16.0).sin()));
    let internal = format!("nonuniform List<vector> 32({})", values.collect::<String>());
    let files = [
        (
            "system/controlDict",
            "application icoFoam; startFrom latestTime; endTime 2.5; deltaT 0.01;",
        ),
        ("constant/transportProperties", "nu 0.2;"),
        ("0/U", "not read"),
        ("2/U", &field(&internal, &[("walls", "noSlip")])),
        ("2/p", &field("uniform 0", &[("walls", "zeroGradient")])),
    ];
    let sides = ["l cyclic r", "r cyclic l", "walls wall", "walls wall", "e empty", "e empty"];
    let all = monitors(&desk_with([2, 16, 1], sides, |own| own, &files), &[]);
    assert_near(&all["mean_speed"], 2.0 / PI * (-0.2 * PI * PI * 0.5).exp(), 6e-3);
}

#[test]
fn a_mean_velocity_is_held_over_several_cyclic_pairs() {
    let files = [
        ("system/controlDict", "application simpleFoam;"),
        ("constant/transportProperties", "nu 1;"),
        (
            "constant/fvOptions",
            "pump { type meanVelocityForce; selectionMode all; Ubar (-2 0 0); }",
        ),
        LAMINAR,
        ("0/U", &field("uniform (0 0 0)", &[("walls", "noSlip")])),
        ("0/p", &field("uniform 0", &[("walls", "zeroGradient")])),
    ];
    let desk = desk_with([1; 3], CHANNEL, |own| own, &files);
    let (mut mesh, flat) = (Sample::default(), "e empty");
    mesh.add_box(
        &[2, 4, 1],
        8,
        &["a cyclic b", "b cyclic a", "walls wall", "", flat, flat],
        |[i, j, k]| [i, j / 16.0, k / 5.0],
    );
    mesh.add_box(
        &[2, 12, 1],
        8,
        &["c cyclic d", "d cyclic c", "", "walls wall", flat, flat],
        |[i, j, k]| [i, (j + 4.0) / 16.0, k / 5.0],
    );
    for (name, bytes) in FILES.into_iter().zip(mesh.poly_mesh(TEXT, [4, 8])) {
        desk.write(&format!("foam/constant/polyMesh/{name}"), bytes);
    }
    assert_near(&monitors(&desk, &["monitor.u={ type = 'mean', of = 'u' }"])["u"], -2.0, 1e-6);
}

#[test]
fn a_porous_duct_at_an_angle_loses_darcys_pressure() {
    let medium = "plug { type DarcyForchheimer; cellZone fluid; d (-100 40 -100); f (0 3 0);
        coordinateSystem { rotation { type axes; e3 (0 0 1); e1 (4 -3 0); } } }";
    let files = [
        ("system/controlDict", "application porousSimpleFoam;"),
        ("constant/transportProperties", "nu 0.5;"),
        ("constant/porosityProperties", medium),
        LAMINAR,
        (
            "0/U",
            &field(
                "uniform (0 0 0)",
                &[
                    ("in", "surfaceNormalFixedValue; refValue uniform -2"),
                    ("out", "zeroGradient"),
                    ("walls", "slip"),
                ],
            ),
        ),
        (
            "0/p",
            &field(
                "uniform 0",
                &[("\".*\"", "zeroGradient"), ("out", "fixedValue; value uniform 0")],
            ),
        ),
    ];
    let desk = desk_with(
        [8, 4, 1],
        CHANNEL,
        |[i, j, k]| [0.6 * i - 0.8 * j, 0.8 * i + 0.6 * j, k],
        &files,
    );
    let cells: String = (0..32).map(|own| format!("{own} ")).collect();
    let zones = format!("FoamFile {{ format ascii; }} 1(fluid {{ cellLabels 32({cells}); }})");
    desk.write("foam/constant/polyMesh/cellZones", zones);
    assert_near(&monitors(&desk, &[])["pressure_drop"], (0.5 * 40.0 + 3.0) * 2.0, 1e-5);
}

#[test]
fn a_shock_tube_gets_a_formula_and_its_plateau() {
    let properties = "thermoType { mixture pureMixture; transport const; thermo hConst; equationOfState perfectGas; }
        mixture { specie { molWeight 8314.462618; } thermodynamics { Cp 3.5; } transport { mu 0; Pr 1; } }";
    let halves = |left: &str, right: &str| {
        field(
            &format!("nonuniform List<scalar> 200({}{})", left.repeat(100), right.repeat(100)),
            &[("ends", "zeroGradient")],
        )
    };
    let files = [
        (
            "system/controlDict",
            "application rhoCentralFoam; endTime 0.2; deltaT 1e-6; adjustTimeStep yes;",
        ),
        ("constant/thermophysicalProperties", properties),
        LAMINAR,
        ("0/U", &field("uniform (0 0 0)", &[("ends", "zeroGradient")])),
        ("0/p", &halves("1 ", "0.1 ")),
        ("0/T", &halves("1 ", "0.8 ")),
    ];
    let desk = desk_with(
        [200, 1, 1],
        ["ends", "ends", "e empty", "e empty", "e empty", "e empty"],
        |own| own,
        &files,
    );
    // Sod's problem, from Toro's table.
    assert_near(
        &monitors(&desk, &["monitor.p={ type = 'probe', of = 'p', at = [0.75, 0.5] }"])["p"],
        0.30313,
        5e-3,
    );
    assert!(desk.read("foam-nsflow/case.toml").contains("if(x < 0.5, 1, 0.1)"));
}

#[test]
fn warm_fluid_leaves_straight_through_one_outlet_of_given_p_rgh_and_two_are_refused() {
    let pressure = |inlet| {
        field(
            "uniform 0",
            &[
                ("in", inlet),
                ("out", "fixedValue; value uniform 0"),
                ("walls", "fixedFluxPressure"),
            ],
        )
    };
    let files = [
        ("system/controlDict", "application buoyantBoussinesqSimpleFoam;"),
        ("constant/transportProperties", "nu 0.1; Pr 1; beta 0.003; TRef 300;"),
        ("constant/g", "value (0 -9.81 0);"),
        LAMINAR,
        (
            "0/U",
            &field(
                "uniform (0 0 0)",
                &[
                    ("in", "fixedValue; value uniform (0.1 0 0)"),
                    ("out", "zeroGradient"),
                    ("walls", "slip"),
                ],
            ),
        ),
        (
            "0/T",
            &field(
                "uniform 300",
                &[("\".*\"", "zeroGradient"), ("in", "fixedValue; value uniform 330")],
            ),
        ),
        ("0/p_rgh", &pressure("zeroGradient")),
    ];
    let desk = desk_with([8, 8, 1], CHANNEL, |own| own, &files);
    assert_near(&monitors(&desk, &["monitor.u={ type = 'max', of = 'u' }"])["u"], 0.1, 1e-6);
    desk.write(
        "foam/0/U",
        field("uniform (0 0 0)", &[("\".*\"", "zeroGradient"), ("walls", "slip")]),
    );
    desk.write("foam/0/p_rgh", pressure("fixedValue; value uniform 1"));
    desk.nsflow("import foam --out other", &[])
        .expect(2, &["0/p_rgh:3", "0/p_rgh:4", "prghPressure"]);
}
