//! Values that vary from cell to cell, or from face to face.

use nsflow_grid::Vector;

use super::condition::Condition;
use crate::dictionary::{Entry, Item};
use crate::job::Job;
use crate::refusal::{Place, Result};
use crate::space::{AXES, ROUND_OFF, VELOCITIES};
use crate::value::{Value, digits};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Rank {
    Scalar,
    Vector,
}

impl Rank {
    pub fn width(self) -> usize {
        if self == Self::Scalar { 1 } else { 3 }
    }
}

pub(super) fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, |most, own| if own.abs() > f64::abs(most) { own } else { most })
}

/// The condition that picks just the points which are `inside`, if they fill a box, as `setFields` leaves them.
fn as_box(points: &[Vec<f64>], inside: impl Fn(usize) -> bool) -> Option<String> {
    let mut bounds = Vec::new();
    for (axis, sign) in (0..points[0].len()).flat_map(|axis| [(axis, -1.0), (axis, 1.0)]) {
        let along = || points.iter().map(|point| sign * point[axis]);
        let last = along()
            .zip(0..)
            .filter(|own| inside(own.1))
            .fold(f64::MIN, |most, own| own.0.max(most));
        let size = along().fold(0.0, |most, own| (own - last).abs().max(most));
        let next = along().filter(|own| own - last > 1e-9 * size).reduce(f64::min);
        // Halfway to the next point, in a round number.
        bounds.extend(next.map(|next| {
            let unit = 10_f64.powf((1e-3 * (next - last)).log10().floor());
            (axis, sign, (0.5 * (last + next) / unit).round() * unit)
        }));
    }
    let is_in =
        |point: &[f64]| bounds.iter().all(|&(axis, sign, bound)| sign * point[axis] < bound);
    let text = |&(axis, sign, bound): &(usize, f64, f64)| {
        format!("{} {} {}", AXES[axis], if sign > 0.0 { '<' } else { '>' }, digits(sign * bound))
    };
    let fits = points.iter().enumerate().all(|(number, point)| is_in(point) == inside(number));
    fits.then(|| bounds.iter().map(text).collect::<Vec<_>>().join(" and "))
}

/// A number for equal values, and a formula for two that a box parts.
fn as_formula(points: &[Vec<f64>], values: &[f64]) -> Option<Value> {
    let first = values[0];
    let Some(&other) = values.iter().find(|&&own| own != first) else { return Some(first.into()) };
    values.iter().all(|&own| own == first || own == other).then_some(())?;
    [[first, other], [other, first]].into_iter().find_map(|[inner, outer]| {
        let condition = as_box(points, |number| values[number] == inner)?;
        Some(Value::named(
            format!("if({condition}, {}, {})", digits(inner), digits(outer)),
            largest([inner, outer]),
        ))
    })
}

impl Job<'_> {
    /// The case's components of one row.
    pub(super) fn parts(&self, row: &[f64]) -> Vec<f64> {
        if row.len() == 1 { row.into() } else { self.space.vector(Vector::from_slice(row)) }
    }

    /// A `uniform` or `nonuniform` value at some points. `names` are those of its file and its column.
    pub fn profile(
        &self,
        entry: &Entry,
        rank: Rank,
        points: &[Vector<3>],
        names: [&str; 2],
    ) -> Result<Vec<Value>> {
        let width = rank.width();
        let rows = match &entry.items[..] {
            [_, Item::Rows { count, width: own, values }] if *own == width => {
                (*count == points.len()).then(|| values.to_vec())
            }
            [Item::Word(word), Item::List(rows)] if &**word == "nonuniform" => {
                let rows = rows.iter().filter_map(Item::numbers).filter(|own| own.len() == width);
                Some(rows.flatten().collect::<Vec<_>>())
                    .filter(|own| own.len() == width * points.len())
            }
            _ => Some(entry.components(width)?),
        };
        let Some(rows) = rows else {
            return entry.refuse(format!(
                "`{}` should have {} values; it is of another mesh",
                entry.key,
                points.len()
            ));
        };
        Ok(self.columns(&rows, rank, points, names))
    }

    /// One in the cells of a zone, and zero elsewhere.
    pub fn indicator(&self, zone: &str, cells: &[u32]) -> Value {
        let mut values = vec![0.0; self.mesh.centres.len()];
        cells.iter().for_each(|&own| values[own as usize] = 1.0);
        self.columns(&values, Rank::Scalar, &self.mesh.centres, ["initial", zone]).remove(0)
    }

    /// `rows` has one row for each point, or one for all.
    fn columns(
        &self,
        rows: &[f64],
        rank: Rank,
        points: &[Vector<3>],
        [file, field]: [&str; 2],
    ) -> Vec<Value> {
        let rows: Vec<_> = rows.chunks(rank.width()).map(|row| self.parts(row)).collect();
        let points: Vec<_> =
            points.iter().take(rows.len()).map(|&own| self.space.point(own)).collect();
        let noise = ROUND_OFF * ROUND_OFF * largest(rows.iter().flatten().copied()).abs();
        let column = |m: usize| {
            let values: Vec<_> = rows.iter().map(|row| row[m]).collect();
            match largest(values.iter().copied()) {
                typical if typical.abs() < noise => 0.0.into(),
                typical => as_formula(&points, &values).unwrap_or_else(|| {
                    let name = if rank == Rank::Scalar { field } else { VELOCITIES[m] };
                    Value::named(self.sheet().column(file, &points, name, values), typical)
                }),
            }
        };
        (0..rows[0].len()).map(column).collect()
    }

    /// The rows of a file that is a bare list.
    pub(super) fn rows_in(&self, file: &str) -> Result<(Place, Vec<Item>)> {
        let file = self.folder.required(&[file])?;
        Ok((file.place.clone(), file.require("")?.list()?.to_vec()))
    }

    /// The values under `constant/boundaryData`.
    pub(super) fn mapped(&self, on: &Condition<'_>, rank: Rank) -> Result<Vec<Value>> {
        let is_zero =
            |entry: &Entry| entry.components(rank.width()).is_ok_and(|own| largest(own) == 0.0);
        if on.keys.switch_or("setAverage", false)? || !on.keys.get("offset").is_none_or(is_zero) {
            return on.refuse("has no counterpart with `setAverage` or an `offset`");
        } else if let Some(entry) = on.keys.any(&[
            "scale",
            "fieldTable",
            "points",
            "dataDir",
            "sampleFormat",
            "coordinateSystem",
        ]) {
            return entry.refuse(format!("`{}` has no counterpart in `{}`", entry.key, on.kind));
        }
        let folder = format!("constant/boundaryData/{}", on.patch.name);
        let [(_, time)] = &self.folder.times(&folder)[..] else {
            return on
                .refuse(&format!("has a counterpart only for data at one time, in `{folder}`"));
        };
        let read = |file: &str, width: usize| {
            let (place, rows) = self.rows_in(&format!("{folder}/{file}"))?;
            let rows: Option<Vec<_>> =
                rows.iter().map(|row| row.numbers().filter(|own| own.len() == width)).collect();
            rows.filter(|own| !own.is_empty())
                .ok_or_else(|| place.refusal("the file should be a list of numbers or vectors"))
        };
        let (points, rows) =
            (read("points", 3)?, read(&format!("{time}/{}", on.field), rank.width())?);
        if points.len() != rows.len() {
            return on.refuse(&format!("has {} points and {} values", points.len(), rows.len()));
        }
        // The points need only lie in a plane that is parallel to the patch.
        let (normal, centre) = (on.patch.areas[0].unit(), on.patch.centres[0]);
        let project = |own: Vector<3>| own - normal * normal.dot(own - centre);
        let points: Vec<_> = points.iter().map(|own| project(Vector::from_slice(own))).collect();
        self.changed(format!("The data for `{}` are interpolated between the two nearest points, and not in triangles.", on.patch.name));
        Ok(self.columns(&rows.concat(), rank, &points, [&on.patch.name, on.field]))
    }
}
