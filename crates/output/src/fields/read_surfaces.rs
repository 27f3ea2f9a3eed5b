//! Reading the last state on the boundaries again.

use std::path::Path;

use ndarray::ArrayD;

use super::{BOUNDARIES, GRID, latest};
use crate::files::entries;
use crate::h5::Opened;
use crate::{ReadError, names};

/// One named boundary, face by face.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StoredSurface {
    pub name: String,
    /// In order; in 2D, two.
    pub corners: Vec<Vec<[f64; 3]>>,
    /// Each points out of the fluid.
    pub areas: Vec<[f64; 3]>,
    /// In 2D: the number of the curve that a face is in, and the distance along that.
    pub segments: Vec<f64>,
    pub arc_lengths: Vec<f64>,
    /// A vector has three components.
    pub fields: Vec<(String, ArrayD<f64>)>,
}

/// With those of the `fields` that they have. `boundaries` are the names of all of the case's, in
/// order. An early result has none.
pub fn read_surfaces(
    folder: &Path,
    boundaries: &[String],
    fields: &[&str],
) -> Result<Vec<StoredSurface>, ReadError> {
    let Some(last) = latest(entries(&folder.join(BOUNDARIES))) else { return Ok(Vec::new()) };
    let (grid, values) = (Opened::open(last.with_file_name(GRID))?, Opened::open(last)?);
    let keys = names::groups(boundaries.iter().map(String::as_str));
    let stored = boundaries.iter().zip(keys).filter(|own| grid.has(&own.1, "area"));
    stored.map(|(name, key)| surface((name, &key), [&grid, &values], fields)).collect()
}

fn surface(
    (name, key): (&str, &str),
    [grid, values]: [&Opened; 2],
    fields: &[&str],
) -> Result<StoredSurface, ReadError> {
    let list = |name: &str| grid.numbers(key, name).map(|own| own.into_raw_vec_and_offset().0);
    let (areas, normals, is_flat) = (list("area")?, list("normal")?, grid.has(key, "segment"));
    let [segments, arc_lengths] =
        ["segment", "arc_length"].map(|own| if is_flat { list(own) } else { Ok(Vec::new()) });
    let (segments, arc_lengths) = (segments?, arc_lengths?);
    let corners =
        corners(list("points")?.as_chunks().0, grid.numbers(key, "connectivity")?, is_flat);
    let (count, unfit) = (areas.len(), format!("the faces of `{name}` do not fit together"));
    let fits = |corners: &Vec<_>| {
        (corners.len(), normals.len()) == (count, 3 * count)
            && (!is_flat || (segments.len(), arc_lengths.len()) == (count, count))
    };
    let corners = corners.filter(fits).ok_or_else(|| grid.damaged(&unfit))?;
    let field = |&name: &&str| match values.numbers(key, name)? {
        array if array.shape() == [count] || array.shape() == [count, 3] => {
            Ok((name.into(), array))
        }
        _ => Err(values.damaged(&unfit)),
    };
    let area = |(normal, area): (&[f64; 3], &f64)| normal.map(|own| own * area);
    Ok(StoredSurface {
        name: name.into(),
        areas: normals.as_chunks().0.iter().zip(&areas).map(area).collect(),
        fields: fields
            .iter()
            .filter(|own| values.has(key, own))
            .map(field)
            .collect::<Result<_, _>>()?,
        corners,
        segments,
        arc_lengths,
    })
}

/// The connectivity has four points in each row, or is one list of a code, a count and so many points.
fn corners(
    points: &[[f64; 3]],
    connectivity: ArrayD<f64>,
    is_flat: bool,
) -> Option<Vec<Vec<[f64; 3]>>> {
    let (is_mixed, mut faces) = (connectivity.ndim() == 1, Vec::new());
    let mut rest = connectivity.as_slice()?;
    while !rest.is_empty() {
        let (count, list) = if is_mixed { (*rest.get(1)? as usize, &rest[2..]) } else { (4, rest) };
        let numbers;
        (numbers, rest) = list.split_at_checked(count).filter(|_| count > 1)?;
        // An edge in 2D was made a side of a thin layer.
        let numbers = numbers.iter().take(if is_flat { 2 } else { count });
        let point =
            |&n: &f64| points.get(n as usize).filter(|own| own.iter().all(|x| x.is_finite()));
        faces.push(numbers.map(|n| point(n).copied()).collect::<Option<_>>()?);
    }
    Some(faces)
}

impl Opened {
    fn has(&self, group: &str, name: &str) -> bool {
        self.dataset(&format!("{group}/{}", names::dataset(name))).is_ok()
    }

    fn numbers(&self, group: &str, name: &str) -> Result<ArrayD<f64>, ReadError> {
        let dataset = self.dataset(&format!("{group}/{}", names::dataset(name)))?;
        let shape = dataset.shape().map_err(|error| self.damaged(error))?;
        let shape: Vec<_> = shape.into_iter().map(|extent| extent as usize).collect();
        let values = dataset.read_f64().map_err(|error| self.damaged(error))?;
        ArrayD::from_shape_vec(shape, values).map_err(|error| self.damaged(error))
    }
}
