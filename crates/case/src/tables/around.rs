//! `[around.NAME]`.

use nsflow_grid::Block;
use nsflow_shapes::{Around, Outline, Topology};
use toml::Value;

use super::Context;
use super::blocks::Shared;
use crate::entry::{Entry, Result, Table};
use crate::points;

const KEYS: &[&str] = &[
    "outline",
    "corner_angle",
    "scale",
    "turn",
    "move",
    "distance",
    "cells",
    "first_cell",
    "topology",
    "sides",
];
const OUTLINES: &[&str] = &["circle", "points", "file"];
const TOPOLOGIES: &[(&str, Topology)] = &[("O", Topology::O), ("C", Topology::C)];

impl Context<'_> {
    /// Writes the points of a file into `standalone`, in place of its name.
    pub fn around(
        &self,
        name: &str,
        entry: &Entry<'_>,
        shared: &mut Shared<'_>,
        standalone: &mut Value,
    ) -> Result<Vec<Block>> {
        let table = entry.table(KEYS)?;
        let positive = |entry: &Entry<'_>| self.scope.positive(entry);
        let outline = self.outline(entry, &table, shared, standalone)?.placed(
            table.optional("scale", positive)?.unwrap_or(1.0),
            table.optional("turn", |entry| self.scope.finite(entry))?.unwrap_or(0.0),
            table.optional("move", |entry| self.coordinates(entry))?.unwrap_or_default(),
        );
        let counts = table.require("cells")?;
        let cells = self.two_counts(&counts, 4, shared)?;
        shared.check_room(cells.iter().map(|&n| n as f64 * shared.factor).product(), &counts)?;

        let mut around = Around::new(outline, positive(&table.require("distance")?)?, cells);
        around.first_cell = table.optional("first_cell", positive)?;
        around.topology = table.optional("topology", |entry| entry.choice(TOPOLOGIES))?;
        around.is_axisymmetric = self.asks_for_axis()?;
        around.sides = self.named_sides(&table, ["body", "far"])?;
        around.blocks(name, shared.factor).map_err(|fault| entry.blame(fault))
    }

    /// Reads `grid.axisymmetric` itself, since the mesh is not built yet.
    fn asks_for_axis(&self) -> Result<bool> {
        let entry = self.root.get("grid").and_then(|grid| grid.member("axisymmetric"));
        entry.map_or(Ok(false), |entry| entry.boolean())
    }

    fn outline(
        &self,
        owner: &Entry<'_>,
        table: &Table<'_>,
        shared: &mut Shared<'_>,
        standalone: &mut Value,
    ) -> Result<Outline> {
        let entry = table.require("outline")?;
        let is_smooth = || table.forbid("corner_angle", "it is for an outline of points");
        if !entry.value.is_table() {
            is_smooth()?;
            return Outline::naca(naca_digits(&entry)?).map_err(|fault| owner.blame(fault));
        }
        let mut points = match entry.table(OUTLINES)?.one_of(OUTLINES)? {
            ("circle", radius) => {
                is_smooth()?;
                return Ok(Outline::circle(self.scope.positive(&radius)?));
            }
            ("points", list) => {
                list.list()?.iter().map(|point| self.coordinates(point)).collect::<Result<_>>()?
            }
            (_, file) => points::read_named(&file, &mut standalone["outline"])?,
        };
        shared.add_points(points.len(), table)?;
        if self.asks_for_axis()? && is_meridian(&points) {
            let images: Vec<_> = points.iter().rev().map(|&[x, y]| [x, -y]).collect();
            points.extend(images);
        }
        let corner_angle = table.optional("corner_angle", |entry| self.scope.positive(entry))?;
        Outline::through(&points, corner_angle).map_err(|fault| owner.blame(fault))
    }
}

/// Whether points run from the axis, over a body of revolution, back to the axis.
fn is_meridian(points: &[[f64; 2]]) -> bool {
    let is_on_axis = |point: &[f64; 2]| point[1].abs() <= 1e-9 * (points[1][1] - point[1]).abs();
    matches!(points, [first, inner @ .., last]
        if is_on_axis(first) && is_on_axis(last) && inner.iter().all(|point| point[1] > 0.0))
}

/// Of `naca2412`, also written as `NACA 2412`.
fn naca_digits(entry: &Entry<'_>) -> Result<u16> {
    let name = entry.value.as_str().unwrap_or_default().trim().to_ascii_lowercase();
    let digits = name.strip_prefix("naca").unwrap_or_default().trim_start_matches([' ', '-']);
    let are_four = digits.len() == 4 && digits.bytes().all(|digit| digit.is_ascii_digit());
    digits.parse().ok().filter(|_| are_four).ok_or_else(|| {
        entry.mismatch("a four-digit section such as \"naca2412\", or a table").help(
            "other outlines are `{ file = \"foil.dat\" }`, `{ points = [[x, y], ...] }` and `{ circle = RADIUS }`",
        )
    })
}
