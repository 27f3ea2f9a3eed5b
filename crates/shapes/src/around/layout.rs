//! Cutting the mapping round an outline into blocks, and naming their sides.

use std::sync::Arc;

use nsflow_grid::{Block, Patch};

use super::curve::Point;
use super::mapping::{Column, Mapping};
use super::wake::Wake;
use crate::division::refined;

pub(super) struct Layout<'a> {
    pub name: &'a str,
    /// The body and the far boundary.
    pub sides: [&'a [Patch]; 2],
    pub rows: usize,
    pub refine: f64,
    pub mapping: Arc<Mapping>,
    pub on_body: Vec<Column>,
    pub wake: Option<Wake>,
}

impl Layout<'_> {
    pub fn whole(self) -> Vec<Block> {
        let [body, far] = self.sides;
        let Some(wake) = self.wake else {
            return vec![self.block("", self.on_body.clone(), [&[], &[], body, far])];
        };
        let [lower, upper] = [0, 1].map(|side| self.on_cut(wake, side));
        let columns = [&lower[..lower.len() - 1], &self.on_body, &upper[1..]].concat();
        let main = self.block("", columns, [far, far, body, far]);
        [main].into_iter().chain(self.base(wake, 0.0)).collect()
    }

    /// The axis has no name, so the cut cannot share a side with the body.
    pub fn half(mut self) -> Vec<Block> {
        let [body, far] = self.sides;
        let last = self.on_body.len() - 1;
        self.on_body[0].is_on_axis = true;
        self.on_body[last].is_on_axis = self.wake.is_none();
        let Some(wake) = self.wake else {
            return vec![self.block("", self.on_body.clone(), [&[], &[], body, far])];
        };
        let cut = self.on_cut(wake, 1);
        self.on_body[last] = cut[0];
        let main = self.block("", self.on_body.clone(), [&[], &[], body, far]);
        let behind = self.block(".wake", cut, [&[], far, &[], far]);
        [main, behind].into_iter().chain(self.base(wake, 0.5)).collect()
    }

    fn on_cut(&self, wake: Wake, side: usize) -> Vec<Column> {
        let cells = refined(wake.cells[0], self.refine);
        (0..=cells).map(|n| self.mapping.on_cut(side, n as f64 / cells as f64)).collect()
    }

    fn block(&self, part: &str, columns: Vec<Column>, sides: [&[Patch]; 4]) -> Block {
        let (mapping, rows) = (self.mapping.clone(), refined(self.rows, self.refine));
        let cells = [columns.len() - 1, rows];
        self.named(part, cells, sides, move |i, j| mapping.at(&columns[i], j as f64 / rows as f64))
    }

    /// The strip behind a blunt edge, from this share of its width on.
    fn base(&self, wake: Wake, from: f64) -> Option<Block> {
        let [body, far] = self.sides;
        let along = refined(wake.cells[0], self.refine);
        let across = refined(wake.cells[1], self.refine * (1.0 - from));
        let node = move |i: usize, j: usize| {
            wake.at(i as f64 / along as f64, from + (1.0 - from) * j as f64 / across as f64)
        };
        (wake.cells[1] > 0)
            .then(|| self.named(".base", [along, across], [body, far, &[], &[]], node))
    }

    fn named(
        &self,
        part: &str,
        cells: [usize; 2],
        sides: [&[Patch]; 4],
        node: impl Fn(usize, usize) -> Point + Send + Sync + 'static,
    ) -> Block {
        let mut block =
            Block::from_fn(&format!("{}{part}", self.name), cells.into(), move |[i, j, _]| {
                let [x, y] = *node(i, j);
                [x, y, 0.0]
            });
        block.sides.iter_mut().zip(sides).for_each(|(own, patches)| *own = patches.into());
        block
    }
}
