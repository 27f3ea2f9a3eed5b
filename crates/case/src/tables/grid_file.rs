//! `grid.file`.

use std::fs;

use nsflow_grid::{Block, Mesh, Nodes, plot3d};
use nsflow_lattice::ranks;

use super::Context;
use super::blocks::{SIDES, check_cells};
use crate::entry::{Entry, Result, Table};
use crate::memory::check_memory;
use crate::{packed, text};

const MAX_FILE_BYTES: u64 = 16 << 30;

pub(super) struct GridFile {
    /// Only the first rank keeps them, for the result's copy.
    pub bytes: Vec<u8>,
    /// That of the bytes and of the nodes, which every rank holds.
    pub memory: f64,
}

impl Context<'_> {
    pub fn imported(
        &self,
        file: &Entry<'_>,
        refine: Option<&Entry<'_>>,
        layers: usize,
    ) -> Result<(Mesh, GridFile)> {
        let path = file.document.resolve(&file.path, file.text()?);
        let unreadable = |why: &dyn std::fmt::Display| {
            file.error(format!("cannot read the grid `{}`: {why}", path.display()))
        };
        let length = fs::metadata(&path).map_err(|error| unreadable(&error))?;
        if !length.is_file() {
            return Err(unreadable(&"it is not a file"));
        }
        packed::check_length(length.len(), MAX_FILE_BYTES).map_err(|error| unreadable(&error))?;
        // No dialect takes more than 100 bytes for a node.
        check_memory(length.len() as f64 / 100.0, file)?;
        let bytes = fs::read(&path).map_err(|error| unreadable(&error))?;
        let contents =
            packed::unpack(&bytes, MAX_FILE_BYTES).map_err(|error| unreadable(&error))?;
        check_memory(contents.len() as f64 / 100.0, file)?;
        let nodes = match plot3d::is_binary(&contents) && text::from_utf32(&contents).is_none() {
            true => plot3d::read_binary(&contents),
            false => plot3d::read_text(
                &text::decode(&path, &contents)
                    .map_err(|error| file.document.at_value(&file.path, error))?,
            ),
        };
        drop(contents);
        let nodes = nodes.map_err(|error| {
            unreadable(&error).help("a grid file is Plot3D: text, Fortran records or raw numbers")
        })?;
        let numbers: usize = nodes.iter().map(Nodes::len).sum();
        let memory = (bytes.len() + numbers * size_of::<f64>()) as f64;
        let bytes = if ranks::rank() == 0 { bytes } else { Vec::new() };

        let mut mesh = Mesh { blocks: self.name_imported(nodes)?, periodic: self.periodic()? };
        let mut total = 0.0;
        for block in &mesh.blocks {
            let owner = format!("block.{}", block.name);
            let counts = block.cells().into_iter().map(|count| self.refined(count, refine, &owner));
            total += counts.map(|count| Ok(count? as f64)).product::<Result<f64>>()?;
        }
        check_cells(total * layers as f64, refine.unwrap_or(file))?;
        if let Some(refine) = refine {
            mesh.set_thin(&self.thin()?);
            mesh.refine(self.scope.positive(refine)?);
        }
        Ok((mesh, GridFile { bytes, memory }))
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
