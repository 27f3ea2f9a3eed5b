//! Makes a grid round each four-digit NACA section up to 9 % camber and 30 % thickness, at first
//! cells from 1e-2 to 1e-6. It lists the sections that fail at any, and fails if they are over 5 %.
//!
//! `cargo run --release --example naca_sweep -- N` takes only every Nth section.

use std::error::Error;
use std::process::ExitCode;

use nsflow_grid::{Grid, Mesh, Patch};
use nsflow_shapes::{Around, Outline};

const FIRST_CELLS: [f64; 5] = [1e-2, 1e-3, 1e-4, 1e-5, 1e-6];
const MAX_SKEWNESS: f64 = 45.0;

/// The worst of all first cells, in degrees.
fn skewness(digits: u16) -> Result<f64, Box<dyn Error>> {
    let mut around = Around::new(Outline::naca(digits)?, 100.0, [256, 96]);
    around.sides.fill(vec![Patch { boundary: 0, condition: None }]);
    FIRST_CELLS.into_iter().try_fold(0.0, |worst: f64, first_cell| {
        around.first_cell = Some(first_cell);
        let mesh = Mesh { blocks: around.blocks("wing", 1.0)?, ..Mesh::default() };
        Ok(worst.max(Grid::<2>::new(&mesh, false)?.quality().skewness.worst))
    })
}

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let stride: std::num::NonZero<usize> = std::env::args().nth(1).unwrap_or("1".into()).parse()?;
    let camber_lines = (0..100).filter(|line| *line == 0 || line / 10 > 0 && line % 10 > 0);
    let sections = camber_lines.flat_map(|line| (1..=30).map(move |thick| 100 * line + thick));
    let mut all = Vec::new();
    for digits in sections.step_by(stride.get()) {
        let found = skewness(digits).inspect_err(|error| println!("{digits:04}: {error}"));
        if let Ok(degrees @ MAX_SKEWNESS..) = found {
            println!("{digits:04}: skewed by {degrees:.1} degrees");
        }
        all.push(found.unwrap_or(f64::INFINITY));
    }
    all.sort_by(f64::total_cmp);
    let (count, sound) = (all.len(), all.partition_point(|&degrees| degrees < MAX_SKEWNESS));
    println!("{sound} of {count} sections are sound; the median skewness is {:.1}", all[count / 2]);
    Ok(ExitCode::from(u8::from(20 * sound < 19 * count)))
}
