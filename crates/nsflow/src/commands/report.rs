use std::path::Path;

use nsflow_case::{CaseError, Draft, Overlays};
use nsflow_grid::Mesh;
use nsflow_output::{Slice, Stored, Study};
use serde_json::json;

use crate::arguments::{Common, Report};
use crate::console::print;
use crate::failure::Failure;

/// A run's mesh, the names of its boundaries, and those of its scalars.
fn outline(folder: &Path) -> Result<(Mesh, Vec<String>, Vec<String>), Failure> {
    let draft = Draft::read(&Stored(folder).case_file(), &Overlays::default())?;
    let (mesh, boundaries) = draft.mesh()?;
    Ok((mesh, boundaries, draft.scalar_names().into_iter().map(String::from).collect()))
}

/// Made by the calling rank alone.
pub fn of_study(study: &Study, folder: &Path) -> nsflow_output::Report {
    nsflow_lattice::ranks::alone(|| {
        nsflow_report::of_study_with_flows(study, folder, &|run| outline(run).ok())
    })
}

/// Each plane is an axis and a coordinate along it.
fn slices(planes: &[(usize, f64)], mesh: &Mesh) -> Result<Vec<Slice>, Failure> {
    let slice = |&(axis, coordinate): &(usize, f64)| {
        // Of separate pieces, that nearest the grid's first node is shown.
        let (mut at, mut normal) = (mesh.blocks[0].node([0; 3]), [0.0; 3]);
        (at[axis], normal[axis]) = (coordinate, 1.0);
        let (slice, name) = (Slice::new(at, normal), ["x", "y", "z"][axis]);
        let why = match () {
            () if mesh.dimension() == 2 => "is for a 3D result, and this one is 2D".into(),
            () if planes.len() > Slice::MOST => format!("may be given {} times", Slice::MOST),
            () if !slice.meets(mesh) => {
                format!("{name}={coordinate} does not pass through the domain")
            }
            () => return Ok(slice),
        };
        Err(CaseError::new(format!("`--slice` {why}")).into())
    };
    planes.iter().map(slice).collect()
}

pub fn report(Report { folder, slice }: &Report, common: &Common) -> Result<(), Failure> {
    let stored = Stored(folder);
    let report = if !stored.is_study() {
        stored.summary()?;
        let (mesh, boundaries, scalars) = outline(folder)?;
        let (scalars, slices) =
            (Vec::from_iter(scalars.iter().map(String::as_str)), slices(slice, &mesh)?);
        nsflow_report::of_run_with_slices(folder, (&mesh, &boundaries), &scalars, &slices)?
    } else if slice.is_empty() {
        of_study(&stored.study()?, folder)
    } else {
        return Err(CaseError::new(
            "`--slice` is for one run; give the folder of one in the study's `runs`",
        )
        .into());
    };
    let (page, pictures) = (report.write_page(folder)?, report.write_pictures(folder)?);
    if common.json {
        print(
            json!({ "format": 1, "page": page.to_string_lossy(), "pictures": pictures.to_string_lossy() }),
        );
    } else {
        let (count, pictures) = (report.pictures.len(), pictures.display());
        print(format_args!("wrote {}, and {count} pictures in {pictures}", page.display()));
    }
    Ok(())
}
