use nsflow_case::CaseError;
use serde_json::json;

use super::side_folder;
use crate::arguments::{Common, Export};
use crate::console::{columns, print};
use crate::failure::Failure;
use crate::input::read_case;
use crate::steps;

pub fn export(arguments: &Export, common: &Common) -> Result<(), Failure> {
    let mut simulation = read_case(&arguments.case, &arguments.changes)?.simulation()?;
    simulation.start()?;
    // Time steps before the wanted one are not recorded. A steady solve cannot be paused, so each
    // of its iterations is recorded, and replaces the one before.
    while simulation.steps() + 1 < arguments.step && simulation.ending().is_none() {
        simulation.step()?;
    }
    simulation.keep_records(false, true);
    // The system that a step fails on is the one most worth looking at.
    let stepped = steps::step_until(&mut simulation, arguments.step);
    if stepped.is_ok() && simulation.steps() < arguments.step {
        let (steps, wanted) = (simulation.steps(), arguments.step);
        let error =
            CaseError::new(format!("the case ends after {steps} steps, before step {wanted}"));
        return Err(error.help("choose an earlier `--step`").into());
    }

    let folder = side_folder(arguments.out.as_deref(), &arguments.case, "systems");
    let (mut rows, mut entries) = (Vec::new(), serde_json::Map::new());
    let systems = simulation.take_records().systems.unwrap_or_default();
    let files = nsflow_output::write_systems(&folder, &systems, arguments.step)?;
    for (system, files) in systems.into_iter().zip(files) {
        let ([matrix, rhs], size) =
            (files.map(|file| file.display().to_string()), system.rhs.len());
        let saddle =
            system.velocities.map(|count| format!(" --velocities {count}")).unwrap_or_default();
        entries.insert(
            system.name,
            json!({ "size": size, "matrix": matrix, "rhs": rhs, "velocities": system.velocities }),
        );
        rows.push(vec![
            format!("{size} unknowns:"),
            format!("nsflow solve {matrix} --rhs {rhs}{saddle}"),
        ]);
    }
    match common.json {
        true => print(format_args!(
            "{:#}",
            json!({ "format": 1, "step": arguments.step, "systems": entries })
        )),
        false if rows.is_empty() => print("this case's steps solve no linear system"),
        false => {
            print(format_args!("wrote the systems of step {}\n{}", arguments.step, columns(&rows)))
        }
    }
    stepped
}
