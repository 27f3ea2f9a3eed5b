//! The index that ParaView opens, in the one layout that all its XDMF readers get right: a
//! temporal collection for each block, inside one spatial collection.

use std::fmt;

use nsflow_flow::CellData;
use nsflow_grid::Block;

use super::blocks::{cell_counts, group_name};
use super::{FOLDER, GRID, file_name};
use crate::{FORMAT, names};

#[derive(Debug, Default)]
pub(crate) struct Index {
    /// Each block's name and its counts of nodes, in the order k, j, i.
    pub blocks: Vec<(String, [usize; 3])>,
    /// Each field's name, and how many components it has.
    pub fields: Vec<(String, usize)>,
    /// The step and the time.
    pub snapshots: Vec<(usize, f64)>,
    /// The steps of those whose datasets have the fields' own names, as version 0.1.0 wrote them.
    pub unescaped: Vec<usize>,
    pub single_precision: bool,
}

fn escape(text: &str) -> String {
    let text = text.replace(char::is_control, " ").replace('&', "&amp;");
    text.replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

impl fmt::Display for Index {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        writeln!(f, r#"<Xdmf Version="3.0">"#)?;
        // The readers abort on any element here but the domain.
        writeln!(f, " <!-- nsflow format {FORMAT} -->")?;
        writeln!(f, " <Domain>")?;
        writeln!(f, r#"  <Grid Name="flow" GridType="Collection" CollectionType="Spatial">"#)?;
        for (block, (name, _)) in self.blocks.iter().enumerate() {
            writeln!(
                f,
                r#"   <Grid Name="{}" GridType="Collection" CollectionType="Temporal">"#,
                escape(name)
            )?;
            self.snapshots.iter().try_for_each(|&snapshot| self.write_block(f, block, snapshot))?;
            writeln!(f, "   </Grid>")?;
        }
        writeln!(f, "  </Grid>\n </Domain>\n</Xdmf>")
    }
}

impl Index {
    pub fn describe(&mut self, blocks: &[Block], fields: &[CellData]) {
        let nodes = |block| cell_counts(block).map(|cells| cells + 1);
        self.blocks = blocks.iter().map(|block| (block.name.clone(), nodes(block))).collect();
        self.fields = fields
            .iter()
            .map(|field| (field.name.clone(), field.blocks[0].shape().get(3).copied().unwrap_or(1)))
            .collect();
    }

    fn write_block(
        &self,
        f: &mut fmt::Formatter<'_>,
        block: usize,
        (step, time): (usize, f64),
    ) -> fmt::Result {
        let ((name, [k, j, i]), group) = (&self.blocks[block], group_name(block));
        let item = |shape: &str, bytes: u8, file: &str, dataset: &str| {
            let head = format!(
                r#"<DataItem Dimensions="{shape}" NumberType="Float" Precision="{bytes}" Format="HDF">"#
            );
            format!("      {head}{FOLDER}/{file}:/{group}/{dataset}</DataItem>")
        };
        writeln!(f, r#"    <Grid Name="{}_{step}" GridType="Uniform">"#, escape(name))?;
        writeln!(f, r#"     <Time Value="{time:?}"/>"#)?;
        writeln!(f, r#"     <Topology TopologyType="3DSMesh" Dimensions="{k} {j} {i}"/>"#)?;
        writeln!(f, r#"     <Geometry GeometryType="XYZ">"#)?;
        writeln!(f, "{}\n     </Geometry>", item(&format!("{k} {j} {i} 3"), 8, GRID, "points"))?;
        for (field, count) in &self.fields {
            let (kind, components) = match count {
                1 => ("Scalar", ""),
                3 => ("Vector", " 3"),
                _ => ("Tensor", " 9"),
            };
            let shape = format!("{} {} {}{components}", k - 1, j - 1, i - 1);
            let bytes = if self.single_precision { 4 } else { 8 };
            let dataset =
                if self.unescaped.contains(&step) { field } else { &names::dataset(field) };
            writeln!(f, r#"     <Attribute Name="{field}" AttributeType="{kind}" Center="Cell">"#)?;
            writeln!(f, "{}\n     </Attribute>", item(&shape, bytes, &file_name(step), dataset))?;
        }
        writeln!(f, "    </Grid>")
    }
}
