//! The Jacobian against finite differences of the residual.

use std::sync::Arc;

use nsflow_formula::Formula;
use nsflow_grid::{Block, Grid, Mesh, Nodes, Patch};
use nsflow_lattice::{Field, vector};
use nsflow_solvers::{Operator, Unknowns};

use super::equations::Equations;
use crate::models::Declared;
use crate::solution::Flow;
use crate::system::Domain;
use crate::*;

fn formula(text: &str) -> Formula {
    text.parse().unwrap()
}

/// Two curved blocks side by side, the second mirrored. The sides are `names` by axis and end.
fn mesh(dimension: usize, names: [[usize; 2]; 3]) -> Mesh {
    let half = |second: bool| {
        let layers = if dimension == 3 { 5 } else { 1 };
        let nodes = Nodes::from_shape_fn((layers, 7, 5, dimension), |(k, j, i, axis)| {
            let [a, b, c] = [if second { 8 - i } else { i }, j, k].map(|index| index as f64 / 8.0);
            let wave = 0.05 * (std::f64::consts::TAU * a).sin();
            [a + 0.2 * b * b + 0.1 * c, b + wave + 0.1 * c * b, c + wave * b][axis]
        });
        let mut block = Block::new(if second { "second" } else { "first" }, nodes);
        for side in (0..2 * dimension).filter(|&side| side != 1) {
            let boundary = names[side / 2][if side == 0 { usize::from(second) } else { side % 2 }];
            block.sides[side].push(Patch { boundary, condition: None });
        }
        block
    };
    let periodic = if names[0][0] == names[0][1] { vec![names[0][0]] } else { Vec::new() };
    Mesh { blocks: vec![half(false), half(true)], periodic }
}

fn problem(dimension: usize, is_periodic: bool, convection: Convection) -> Problem {
    let vector = |texts: [&str; 3]| texts.map(formula)[..dimension].to_vec();
    let mut conditions =
        vec![FlowCondition::Wall { velocity: Vec::new() }, FlowCondition::Symmetry];
    if is_periodic {
        conditions.push(FlowCondition::Periodic { flow_rate: Some(formula("0.3")) });
    } else {
        conditions.push(FlowCondition::Inflow { velocity: vector(["1 + y", "0.2", "0.1"]) });
        conditions.push(FlowCondition::Outflow { pressure: formula("y"), normal_only: false });
    }
    let exchanges = [
        ScalarCondition::Transfer { coefficient: formula("2"), ambient: formula("x") },
        ScalarCondition::Flux(formula("0")),
        if is_periodic {
            ScalarCondition::Flux(formula("0"))
        } else {
            ScalarCondition::Value(formula("y"))
        },
        ScalarCondition::Flux(formula("0")),
    ];
    let scalar = |name: &str| Scalar {
        name: name.into(),
        capacity: formula("1"),
        diffusivity: Diffusivity::Isotropic(formula("0.02 + 0.01 * x")),
        decay: formula("0.3"),
        source: formula("y"),
        initial: formula("x * y"),
        convection,
        conditions: exchanges[..conditions.len()].to_vec(),
    };
    let gravity = vector(["0.5", "-2", "0.3"]);
    Problem {
        mesh: mesh(dimension, [[2, if is_periodic { 2 } else { 3 }], [0, 1], [1, 0]]),
        scalars: vec![scalar("dye"), scalar("heat")],
        boundaries: (conditions.into_iter().enumerate())
            .map(|(number, condition)| Boundary { name: number.to_string(), condition })
            .collect(),
        fluid: Fluid {
            density: 2.0,
            viscosity: 0.02,
            force: vector(["y", "0", "x"]),
            buoyancy: Some(Buoyancy { scalar: 1, gravity, expansion: 1.5, reference: 0.2 }),
            convection,
            frozen: false,
        },
        // Some of it comes back in through the outflow.
        initial_velocity: vector(["6 * y - 1.5", "x", "0.3"]),
        start: None,
        time: None,
        steady: Some(SteadySettings::default()),
        solvers: Solvers::default(),
        monitors: Vec::new(),
        derived: Vec::new(),
    }
}

/// The same round an axis, which one side lies on, and with swirl.
fn swirling(convection: Convection) -> Problem {
    let mut problem = problem(2, false, convection);
    for block in &mut problem.mesh.blocks {
        let mut nodes = block.nodes();
        let floor = nodes.slice(ndarray::s![.., ..1, .., 1]).to_owned();
        let mut radii = nodes.slice_mut(ndarray::s![.., .., .., 1]);
        radii -= &floor;
        block.set_nodes(nodes);
        block.sides[2..4].swap(0, 1);
    }
    problem.mesh.set_axisymmetric();
    problem.initial_velocity.push(formula("y * (2 + x - y)"));
    problem.boundaries[0].condition =
        FlowCondition::Wall { velocity: ["0", "0", "x"].map(formula).into() };
    problem
}

/// Irregular values of about this size for all unknowns, and for the forces that hold flow rates.
fn noise<const D: usize>(of: &Equations<'_, D>, unknowns: &Unknowns<D>, size: f64) -> Field {
    let plain: Vec<_> =
        (0..unknowns.count()).map(|n| size * ((n * n) as f64 + size).sin()).collect();
    let mut field = of.shape.vector();
    unknowns.scatter(&plain, &mut field);
    field[of.shape.fields..][..of.flow.system.flow_rates.len()].fill(size);
    field
}

/// The matrix that probing finds is the compact Jacobian.
fn assert_pattern_holds<const D: usize>(equations: &mut Equations<'_, D>, x: &mut [f64]) {
    let ((mut probe, mut matrix), mut y) = (equations.probe(), equations.shape.vector());
    x[equations.shape.fields..].fill(0.0);
    equations.compactly(|own| {
        probe.assemble(own, &mut matrix);
        own.apply(x, &mut y);
    });
    let [x, y] = [&*x, &y].map(|field| {
        let mut plain = vec![0.0; matrix.size()];
        probe.unknowns.gather(field, &mut plain);
        plain
    });
    for (i, y) in y.iter().enumerate() {
        let product: f64 = matrix.row(i).map(|(j, entry)| entry * x[j]).sum();
        let size: f64 = matrix.row(i).map(|(j, entry)| (entry * x[j]).abs()).sum();
        assert!((product - y).abs() <= 1e-10 * size, "row {i}: {product} for {y}");
    }
}

/// Momentum's stencils give the same `product`, but for the rounding to single precision.
fn assert_stencils_agree<const D: usize>(
    equations: &mut Equations<'_, D>,
    x: &mut [f64],
    product: &[f64],
) {
    let (unknowns, mut gap) = (equations.probe().0.unknowns, equations.shape.vector());
    equations.assemble_momentum(1.0);
    equations.apply(x, &mut gap);
    vector::add(&mut gap, -1.0, product);
    let [gap, size] = [&*gap, product].map(|field| {
        let mut plain = vec![0.0; unknowns.count()];
        unknowns.gather(field, &mut plain);
        vector::norm(&plain)
    });
    assert!(gap <= 1e-6 * size, "{gap} of {size}");
}

/// The largest difference of the two derivatives in one direction, as a share of the largest entry.
fn mismatch<const D: usize>(problem: &Problem, models: &Models, strength: f64, rate: f64) -> f64 {
    let declared = Declared::of(problem, models).unwrap();
    let problem = &declared.complete(problem).unwrap();
    let grid = Arc::new(Grid::<D>::new(&problem.mesh, problem.looks_far()).unwrap());
    let mut flow = Flow::new(&Domain::new(&grid, &declared).unwrap(), problem, &declared).unwrap();
    flow.start().unwrap();
    let group = super::groups(&flow.system).remove(0);
    let mut equations = Equations::new(&mut flow, group, false);
    (equations.form.strength, equations.form.rate) = (strength, rate);
    // ω is large at a wall, and so is the round-off of its differences.
    let step = if declared.turbulence.is_some() { 1e-5 } else { 1e-6 };
    let (unknowns, old) = (equations.probe().0.unknowns, equations.point.clone());
    let [offset, mut direction] = [0.003, 0.01].map(|size| noise(&equations, &unknowns, size));

    let [ahead, behind, mut product] = [step, -step, 0.0].map(|step| {
        let terms = [(1.0, &*old), (1.0, &*offset), (step, &*direction)];
        vector::combine(&mut equations.point, false, terms.into_iter());
        let mut residual = equations.shape.vector();
        equations.residual(Some(&old), &mut residual);
        residual
    });
    assert_pattern_holds(&mut equations, &mut direction.clone());
    equations.apply(&mut direction, &mut product);
    assert_stencils_agree(&mut equations, &mut direction, &product);
    let [ahead, behind, product] = [ahead, behind, product].map(|field| {
        let mut plain = vec![0.0; unknowns.count()];
        unknowns.gather(&field, &mut plain);
        [&plain, &field[equations.shape.fields..][..3]].concat()
    });
    let largest = product.iter().fold(0.0, |most, entry| entry.abs().max(most));
    let gaps = (0..product.len()).map(|n| (behind[n] - ahead[n]) / (2.0 * step) - product[n]);
    gaps.fold(0.0, |most, gap| gap.abs().max(most)) / largest
}

#[test]
fn the_jacobian_is_the_derivative_of_the_residual() {
    for (_, scheme) in Convection::NAMES {
        for is_periodic in [false, true] {
            for (strength, rate) in [(1.0, 0.0), (0.4, 3.0)] {
                let mismatches = [
                    mismatch::<2>(
                        &problem(2, is_periodic, *scheme),
                        &Models::default(),
                        strength,
                        rate,
                    ),
                    mismatch::<3>(
                        &problem(3, is_periodic, *scheme),
                        &Models::default(),
                        strength,
                        rate,
                    ),
                ];
                assert!(
                    mismatches.iter().all(|&share| share < 1e-7),
                    "{scheme:?}, periodic: {is_periodic}, strength {strength}: {mismatches:?}"
                );
            }
        }
    }
}

#[derive(Debug)]
struct OneLaw(Role, Law);

impl Model for OneLaw {
    fn declare(&self, equations: &mut Builder) -> Result<(), SetupError> {
        equations.add(self.0, self.1.clone())
    }
}

#[test]
fn it_is_so_with_a_law_in_each_role() {
    use Input::*;
    let inputs = [Position(0), Velocity(0), Velocity(1), ShearRate, Scalar(0), Scalar(1)];
    let law = Law::new("law", inputs, |[x, u, v, rate, dye, heat]| {
        0.02 * (1.0 + rate * rate).powf(-0.2)
            * (0.3 * dye * heat + 0.1 * x).exp()
            * (2.0 + 0.1 * u * v)
    });
    let flux = Role::Flux { scalar: 1, boundary: 0 };
    for role in [Role::Viscosity, Role::Force(1), Role::Diffusivity(1), Role::Source(1), flux] {
        let models = Models::default().with(OneLaw(role, law.clone()));
        for (is_periodic, strength, rate) in [(false, 1.0, 0.0), (true, 0.4, 3.0)] {
            let problem = |dimension| problem(dimension, is_periodic, Convection::Central);
            let mismatches = [
                mismatch::<2>(&problem(2), &models, strength, rate),
                mismatch::<3>(&problem(3), &models, strength, rate),
            ];
            assert!(
                mismatches.iter().all(|&share| share < 1e-7),
                "{role:?}, periodic: {is_periodic}: {mismatches:?}"
            );
        }
    }
}

#[test]
fn it_is_so_with_each_turbulence_model() {
    use TurbulenceModel::*;
    for (model, is_periodic) in [(SpalartAllmaras, true), (Sst, false), (KEpsilon, false)] {
        let mut turbulence = Turbulence::new(model);
        let values = ["0.3 + 0.1 * y", "2 + x"].map(formula)[..model.unknowns().len()].to_vec();
        turbulence.initial = Some(TurbulenceLevel::Values(values));
        turbulence.roughness = vec![0.01];
        let models = Models::default().with(turbulence);
        let problem = |dimension| problem(dimension, is_periodic, Convection::Quick);
        let mismatches = [
            mismatch::<2>(&problem(2), &models, 1.0, 0.0),
            mismatch::<3>(&problem(3), &models, 1.0, 0.0),
        ];
        assert!(mismatches.iter().all(|&share| share < 1e-7), "{model:?}: {mismatches:?}");
    }
}

#[test]
fn it_is_so_round_an_axis() {
    use Input::*;
    let law = Law::new("law", [Velocity(1), Velocity(2), ShearRate], |[v, w, rate]| {
        0.02 * (1.0 + rate * rate).powf(-0.2) * (2.0 + 0.1 * v * w)
    });
    let swirl = Models::default().with(Swirl);
    let mut all = vec![swirl.clone().with(TotalPressure(3))];
    all.extend(
        [Role::Viscosity, Role::Force(2)].map(|role| swirl.clone().with(OneLaw(role, law.clone()))),
    );
    let laminar = all.len();
    for model in [TurbulenceModel::SpalartAllmaras, TurbulenceModel::Sst] {
        let mut turbulence = Turbulence::new(model);
        let values = ["0.3 + 0.1 * y", "2 + x"].map(formula)[..model.unknowns().len()].to_vec();
        turbulence.initial = Some(TurbulenceLevel::Values(values));
        all.push(swirl.clone().with(turbulence));
    }
    for (number, models) in all.into_iter().enumerate() {
        for convection in [Convection::Central, Convection::Quick] {
            let mut problem = swirling(convection);
            // Backflow would be partly open to such strong diffusion, and the Jacobian holds that share.
            if number >= laminar {
                problem.initial_velocity.splice(..2, ["2", "0.2 * y"].map(formula));
            }
            let share = mismatch::<2>(&problem, &models, 1.0, 0.5);
            assert!(share < 1e-7, "{convection:?}, {models:?}: {share}");
        }
    }
}
