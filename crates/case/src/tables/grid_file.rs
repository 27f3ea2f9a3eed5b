//! `grid.file`.

use nsflow_grid::{Block, Mesh, Nodes, plot3d};

use super::Context;
use super::blocks::{SIDES, check_cells};
use super::grid_source::{Contents, Source};
use crate::MeshFile;
use crate::entry::{Result, Table};

pub(super) struct GridFile {
    /// Only the first rank keeps them, for the result's copy.
    pub bytes: Vec<u8>,
    /// That of the bytes and of the nodes, which every rank holds.
    pub memory: f64,
    /// `None` for Plot3D.
    pub mesh: Option<MeshFile>,
}

impl Context<'_> {
    pub fn imported(
        &self,
        Source { bytes, length, contents }: Source,
        grid: &Table<'_>,
        layers: usize,
    ) -> Result<(Mesh, GridFile)> {
        let (mesh, memory, file) = match contents {
            Contents::Plot3d(nodes) => {
                let numbers: usize = nodes.iter().map(Nodes::len).sum();
                (self.structured(nodes, grid, layers)?, numbers * size_of::<f64>(), None)
            }
            Contents::Unstructured(cells, pairs) => {
                let (mesh, file) = self.unstructured(*cells, &pairs, grid, layers)?;
                (mesh, file.memory, Some(file))
            }
        };
        Ok((mesh, GridFile { bytes, memory: (length + memory) as f64, mesh: file }))
    }

    fn structured(&self, nodes: Vec<Nodes>, grid: &Table<'_>, layers: usize) -> Result<Mesh> {
        grid.forbid("split", "a Plot3D file has blocks already; use `refine`")?;
        let mut mesh = Mesh { blocks: self.name_imported(nodes)?, periodic: self.periodic()? };
        let factor = self.refinement(mesh.blocks.iter().map(Block::cells), grid, layers)?;
        if let Some(factor) = factor {
            mesh.set_thin(&self.thin()?);
            mesh.refine(factor);
        }
        Ok(mesh)
    }

    /// Any `grid.refine`, once it is clear that blocks with these counts can have it.
    pub fn refinement(
        &self,
        blocks: impl Iterator<Item = Vec<usize>>,
        grid: &Table<'_>,
        layers: usize,
    ) -> Result<Option<f64>> {
        let (refine, mut total) = (grid.get("refine"), 0.0);
        for (counts, number) in blocks.zip(1..) {
            let owner = format!("block.{number}");
            let counts =
                counts.into_iter().map(|count| self.refined(count, refine.as_ref(), &owner));
            total += counts.map(|count| Ok(count? as f64)).product::<Result<f64>>()?;
        }
        let cause = refine.or(grid.get("split")).map_or_else(|| grid.require("file"), Ok)?;
        check_cells(total * layers as f64, &cause)?;
        grid.optional("refine", |entry| self.scope.positive(entry))
    }

    /// A grid that is one cell thick becomes 2D, unless the case names the sides of that layer.
    fn name_imported(&self, nodes: Vec<Nodes>) -> Result<Vec<Block>> {
        let mut tables: Vec<Option<Table<'_>>> = vec![None; nodes.len()];
        for (name, entry) in self.root.members("block")? {
            let number = name
                .parse::<usize>()
                .ok()
                .filter(|number| (1..=nodes.len()).contains(number) && number.to_string() == name);
            let unknown = || {
                entry
                    .key_error(format!("the grid file has no block `{name}`"))
                    .help(format!("its blocks are numbered from 1 to {}", nodes.len()))
            };
            tables[number.ok_or_else(unknown)? - 1] = Some(entry.table(&["sides"])?);
        }
        let names_layer = |(nodes, table): (&Nodes, &Option<Table<'_>>)| {
            let sides = table.as_ref().and_then(|table| table.get("sides"));
            plot3d::thin_axis(nodes).zip(sides).is_some_and(|(axis, sides)| {
                SIDES[2 * axis..][..2].iter().any(|side| sides.value.get(side).is_some())
            })
        };
        let mut flat = plot3d::flatten(&nodes)
            .filter(|_| !nodes.iter().zip(&tables).any(names_layer))
            .map(Vec::into_iter);
        let block = |(number, (nodes, table)): (usize, (Nodes, Option<Table<'_>>))| {
            let thin = plot3d::thin_axis(&nodes).filter(|_| flat.is_some());
            let mut block = Block::new(
                &(number + 1).to_string(),
                flat.as_mut().and_then(Iterator::next).unwrap_or(nodes),
            );
            if let Some(thin) = thin {
                block.axis_names[thin..].rotate_left(1);
            }
            table.iter().try_for_each(|table| self.name_sides(table, &mut block))?;
            Ok(block)
        };
        nodes.into_iter().zip(tables).enumerate().map(block).collect()
    }
}
