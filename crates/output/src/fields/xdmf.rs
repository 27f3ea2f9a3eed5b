//! The XDMF indices, which tell a viewer where the grids and the fields of each time are.

use std::fmt::{self, Write};

use nsflow_flow::CellData;
use nsflow_grid::Block;

use super::blocks::{cell_counts, group_name};
use super::{GRID, file_name};
use crate::{FORMAT, names};

/// A block, or a named boundary.
#[derive(Debug)]
pub(crate) struct Part {
    pub name: String,
    /// Its group in the HDF5 files.
    pub group: String,
    pub mesh: Mesh,
    pub fields: Vec<Field>,
}

#[derive(Debug)]
pub(crate) enum Mesh {
    /// The counts of cells, in the order k, j, i.
    Structured([usize; 3]),
    /// `connectivity` is the shape of that dataset: a row for each quadrilateral, or one list of polygons.
    Faces { faces: usize, points: usize, connectivity: Vec<usize> },
}

#[derive(Debug)]
pub(crate) struct Field {
    pub name: String,
    pub components: usize,
    /// Whether it is in the grid's file.
    pub is_constant: bool,
}

impl Part {
    pub fn of_blocks(blocks: &[Block], fields: &[CellData]) -> Vec<Self> {
        let field = |own: &CellData| Field {
            name: own.name.clone(),
            components: own.blocks[0].shape().get(3).copied().unwrap_or(1),
            is_constant: false,
        };
        let part = |(number, block): (usize, &Block)| Self {
            name: block.name.clone(),
            group: group_name(number),
            mesh: Mesh::Structured(cell_counts(block)),
            fields: fields.iter().map(field).collect(),
        };
        blocks.iter().enumerate().map(part).collect()
    }
}

pub(crate) struct Index<'a> {
    pub name: &'a str,
    /// That of the HDF5 files.
    pub folder: &'a str,
    pub parts: &'a [Part],
    /// The step and the time.
    pub snapshots: &'a [(usize, f64)],
    /// The steps of those whose datasets have the fields' own names, as version 0.1.0 wrote them.
    pub unescaped: &'a [usize],
    pub single_precision: bool,
}

fn escape(text: &str) -> String {
    let text = text.replace(char::is_control, " ").replace('&', "&amp;");
    text.replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn dimensions(shape: impl IntoIterator<Item = usize>) -> String {
    shape.into_iter().map(|extent| extent.to_string()).collect::<Vec<_>>().join(" ")
}

fn collection(name: &str, kind: &str) -> String {
    format!(r#"<Grid Name="{}" GridType="Collection" CollectionType="{kind}">"#, escape(name))
}

impl Index<'_> {
    /// A temporal collection for each part, inside a spatial one. It is the one layout that all of
    /// ParaView's readers get right: with the other, Extract Block loses its choice at the next time.
    pub fn by_part(&self) -> String {
        self.document("Spatial", |out| {
            for part in self.parts {
                writeln!(out, "   {}", collection(&part.name, "Temporal"))?;
                for &(step, time) in self.snapshots {
                    let name = escape(&part.name);
                    writeln!(out, r#"    <Grid Name="{name}_{step}" GridType="Uniform">"#)?;
                    writeln!(out, r#"     <Time Value="{time:?}"/>"#)?;
                    self.write_part(out, part, step)?;
                }
                writeln!(out, "   </Grid>")?;
            }
            Ok(())
        })
    }

    /// A spatial collection for each time, inside a temporal one: VisIt looks for times only there.
    pub fn by_time(&self) -> String {
        self.document("Temporal", |out| {
            for &(step, time) in self.snapshots {
                writeln!(out, "   {}", collection(self.name, "Spatial"))?;
                writeln!(out, r#"    <Time Value="{time:?}"/>"#)?;
                for part in self.parts {
                    writeln!(
                        out,
                        r#"    <Grid Name="{}" GridType="Uniform">"#,
                        escape(&part.name)
                    )?;
                    self.write_part(out, part, step)?;
                }
                writeln!(out, "   </Grid>")?;
            }
            Ok(())
        })
    }

    fn document(&self, kind: &str, body: impl FnOnce(&mut String) -> fmt::Result) -> String {
        // The readers abort on any element beside the domain.
        let mut out = format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<Xdmf Version=\"3.0\">\n <!-- nsflow format {FORMAT} -->\n <Domain>\n  {}\n",
            collection(self.name, kind)
        );
        body(&mut out).expect("a string takes any text");
        out + "  </Grid>\n </Domain>\n</Xdmf>\n"
    }

    /// The rest of a part's grid, with its end tag.
    fn write_part(&self, out: &mut String, part: &Part, step: usize) -> fmt::Result {
        let (Self { folder, .. }, Part { group, .. }) = (self, part);
        let item = |shape: &str, (kind, bytes): (&str, u8), file: &str, dataset: &str| {
            let head = format!(
                r#"<DataItem Dimensions="{shape}" NumberType="{kind}" Precision="{bytes}" Format="HDF">"#
            );
            format!("      {head}{folder}/{file}:/{group}/{dataset}</DataItem>")
        };
        let (cells, points) = match &part.mesh {
            Mesh::Structured(cells) => {
                let nodes = dimensions(cells.map(|cells| cells + 1));
                writeln!(out, r#"     <Topology TopologyType="3DSMesh" Dimensions="{nodes}"/>"#)?;
                (dimensions(*cells), nodes)
            }
            Mesh::Faces { faces, points, connectivity } => {
                let kind = if connectivity.len() == 2 { "Quadrilateral" } else { "Mixed" };
                let shape = dimensions(connectivity.iter().copied());
                writeln!(
                    out,
                    r#"     <Topology TopologyType="{kind}" NumberOfElements="{faces}">"#
                )?;
                writeln!(
                    out,
                    "{}\n     </Topology>",
                    item(&shape, ("Int", 4), GRID, "connectivity")
                )?;
                (faces.to_string(), points.to_string())
            }
        };
        writeln!(out, r#"     <Geometry GeometryType="XYZ">"#)?;
        let points = item(&format!("{points} 3"), ("Float", 8), GRID, "points");
        writeln!(out, "{points}\n     </Geometry>")?;
        for Field { name, components, is_constant } in &part.fields {
            let (kind, components) = match components {
                1 => ("Scalar", ""),
                3 => ("Vector", " 3"),
                _ => ("Tensor", " 9"),
            };
            let number = ("Float", if self.single_precision { 4 } else { 8 });
            let file = if *is_constant { GRID.into() } else { file_name(step) };
            let dataset = if self.unescaped.contains(&step) { name } else { &names::dataset(name) };
            let values = item(&format!("{cells}{components}"), number, &file, dataset);
            writeln!(
                out,
                r#"     <Attribute Name="{name}" AttributeType="{kind}" Center="Cell">"#
            )?;
            writeln!(out, "{values}\n     </Attribute>")?;
        }
        writeln!(out, "    </Grid>")
    }
}
