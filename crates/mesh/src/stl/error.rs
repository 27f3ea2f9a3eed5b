//! What can be wrong with a surface.

use nsflow_grid::Position;

#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StlError {
    #[error("it has no triangles")]
    Empty,
    #[error("it has more than {0} triangles")]
    TooLarge(usize),
    #[error("its header counts {count} triangles, which take {} bytes, but it has {length}", 84 + 50 * .count)]
    Length { count: u64, length: usize },
    #[error("line {line} has {found}, where {wanted} should be")]
    Syntax { line: usize, found: String, wanted: &'static str },
    #[error("triangle {0} has a coordinate that is not finite, or beyond 1e30")]
    Coordinate(usize),
    #[error("it is open: no triangle lies beyond {}, such as that from {} to {}", nsflow_grid::counted(*.count, "edge"), .ends[0], .ends[1])]
    Open { count: usize, ends: [Position; 2] },
    #[error("neighbouring triangles face opposite ways at {}, such as that from {} to {}", nsflow_grid::counted(*.count, "edge"), .ends[0], .ends[1])]
    Flipped { count: usize, ends: [Position; 2] },
    #[error("the part with the point {0} is inside out")]
    InsideOut(Position),
    #[error("the part with the point {0} encloses no volume")]
    Flat(Position),
    #[error("it has nothing halfway between its least and its greatest z, where a 2D grid cuts it")]
    NoSection,
}

impl StlError {
    /// What a user can do about it.
    pub fn remedy(&self) -> &'static str {
        match self {
            Self::Open { .. } | Self::Flat(_) => {
                "a body must be watertight; export it as a solid, or fill its holes in a program such as MeshLab or ADMesh"
            }
            Self::Flipped { .. } => {
                "the corners of each triangle turn anticlockwise, seen from outside; reorient the faces"
            }
            Self::InsideOut(_) => {
                "the corners of each triangle turn anticlockwise, seen from outside; reverse them. For a flow inside the surface, also write `fluid = \"inside\"`"
            }
            Self::TooLarge(_) => {
                "triangles far smaller than the cells add nothing; export it more coarsely"
            }
            Self::NoSection => "extrude the outline along z",
            _ => {
                "an STL file is text that starts with `solid`, or binary with 50 bytes for each triangle"
            }
        }
    }
}
