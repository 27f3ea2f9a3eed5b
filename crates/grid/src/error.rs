//! What can be wrong with a grid, and where.

use std::fmt;

/// A count with its noun, for messages: `1 cell`, `2 cells`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A point in space, for messages.
#[derive(Clone, Debug, PartialEq)]
pub struct Position(pub Vec<f64>);

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Five digits of the largest coordinate, so that round-off prints as zero.
        let largest = self.0.iter().fold(f64::MIN_POSITIVE, |most, x| x.abs().max(most));
        let decimals = (4.0 - largest.log10().floor()).clamp(0.0, 15.0) as usize;
        let short =
            |x: &f64| format!("{x:.decimals$}").parse().map_or(*x, |x: f64| x + 0.0).to_string();
        write!(f, "({})", self.0.iter().map(short).collect::<Vec<_>>().join(", "))
    }
}

/// A cell, as a user would look for it.
#[derive(Clone, Debug, PartialEq)]
pub struct Place {
    pub block: String,
    /// Counted from zero.
    pub index: Vec<isize>,
    pub position: Position,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "cell {:?} of block `{}`, at {}", self.index, self.block, self.position)
    }
}

/// The faces of a block's side that are neither joined nor named.
#[derive(Clone, Debug)]
pub struct UnnamedSide {
    pub block: String,
    pub side: &'static str,
    pub faces: usize,
    pub extent: [Position; 2],
}

impl fmt::Display for UnnamedSide {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { block, side, faces, extent: [low, high] } = self;
        let faces = counted(*faces, "face");
        write!(f, "{faces} on side `{side}` of block `{block}`, from {low} to {high}")
    }
}

#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum GridError {
    /// `first` has a few of them.
    #[error("the grid is folded or collapsed in {}, first in {}", counted(*.count, "cell"), .first[0])]
    Folded { first: Vec<Place>, count: usize },
    #[error("{} {} neither joined nor named, first {}", counted(.0.len(), "side"), if .0.len() == 1 { "is" } else { "are" }, .0[0])]
    Unnamed(Vec<UnnamedSide>),
    /// The first side belongs to `block`, and is also among the [`Self::Unnamed`] ones.
    #[error("{} lies against {}, but their nodes do not coincide", .sides[0], .sides[1])]
    #[non_exhaustive]
    Mismatched { block: String, sides: [String; 2] },
    #[error("block `{block}` is not connected to block `{first}`")]
    Disconnected { block: String, first: String },
    #[error("block `{block}` overlaps block `{other}` at {position}")]
    Overlap { block: String, other: String, position: Position },
    #[error("no translation or rotation takes one end of this periodic boundary to the other")]
    NotPeriodic { boundary: usize },
    #[error("a grid can repeat by at most three different translations")]
    TooManyPeriods { boundary: usize },
    #[error(
        "this period does not go with the grid's others: beside a rotation or in an axisymmetric grid, the only one is a translation along the axis"
    )]
    AcrossAxis { boundary: usize },
    #[error("y is the radius of an axisymmetric grid, and it is negative in {0}")]
    BelowAxis(Place),
    #[error("the grid has too few cells for {ranks} ranks")]
    TooFewCells { ranks: usize },
}
