//! `[pipe.NAME]`.

use nsflow_flow::Range;
use nsflow_grid::Block;
use nsflow_shapes::{Course, Piece, Pipe};

use super::Context;
use super::blocks::Shared;
use crate::entry::{Entry, Result};

const KEYS: &[&str] = &["radius", "path", "cells", "first_cell", "move", "direction", "sides"];
const PIECE_KEYS: &[&str] = &["straight", "bend", "radius", "towards", "to_radius", "refine"];
const MAX_PIECES: usize = 1000;

impl Context<'_> {
    pub fn pipe(&self, name: &str, entry: &Entry<'_>, shared: &Shared<'_>) -> Result<Vec<Block>> {
        let table = entry.table(KEYS)?;
        let radius =
            self.scope.yielding(&table.require("radius")?, &[("s", 0)], 0, Range::Positive)?;
        let pieces = table.require("path")?.list()?;
        if let Some(piece) = pieces.get(MAX_PIECES) {
            return Err(piece.error(format!("a path has at most {MAX_PIECES} pieces")));
        }
        let path = pieces.iter().map(|piece| self.piece(piece)).collect::<Result<_>>()?;
        let counts = table.require("cells")?;
        let cells = self.two_counts(&counts, 3, shared)?;
        // A section has at least three quarters of the cells of a square.
        let [across, along] = cells.map(|count| count as f64 * shared.factor);
        shared.check_room(0.75 * across * across * along, &counts)?;

        let mut pipe = Pipe::new(radius, path, cells);
        pipe.first_cell = table.optional("first_cell", |entry| self.scope.positive(entry))?;
        pipe.origin =
            table.optional("move", |entry| self.coordinates(entry))?.unwrap_or(pipe.origin);
        pipe.direction =
            table.optional("direction", |entry| self.heading(entry))?.unwrap_or(pipe.direction);
        pipe.sides = self.named_sides(&table, ["start", "end", "wall"])?;
        pipe.blocks(name, shared.factor).map_err(|fault| entry.blame(fault))
    }

    fn piece(&self, entry: &Entry<'_>) -> Result<Piece> {
        let table = entry.table(PIECE_KEYS)?;
        let positive = |entry: &Entry<'_>| self.scope.positive(entry);
        let mut piece = Piece::new(match table.one_of(&["straight", "bend"])? {
            ("straight", length) => {
                table.forbid("radius", "that is a bend's; `to_radius` makes a piece a cone")?;
                table.forbid("towards", "only a bend turns")?;
                Course::Straight { length: positive(&length)? }
            }
            (_, angle) => {
                let degrees = self.scope.finite(&angle)?;
                if degrees == 0.0 || degrees.abs() > 360.0 {
                    return Err(angle.mismatch("from -360 to 360 degrees, and other than 0"));
                }
                let radius = positive(&table.require("radius")?)?;
                let towards = table.optional("towards", |entry| self.heading(entry))?;
                Course::Bend { degrees, radius, towards }
            }
        });
        piece.to_radius = table.optional("to_radius", positive)?;
        piece.refine = table.optional("refine", positive)?.unwrap_or(piece.refine);
        Ok(piece)
    }

    fn heading(&self, entry: &Entry<'_>) -> Result<[f64; 3]> {
        let vector = self.coordinates(entry)?;
        match vector.iter().map(|x| x * x).sum::<f64>().is_normal() {
            true => Ok(vector),
            false => Err(entry.error(format!("`{}` has no direction", entry.path))),
        }
    }
}
