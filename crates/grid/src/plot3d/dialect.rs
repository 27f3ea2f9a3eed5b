//! The ways in which the numbers of a file may be laid out.

use std::ops::Range;

use super::error::{MAX_BLOCKS, MAX_POINTS_PER_AXIS};

/// A file's numbers, at positions counted in its own unit: words or bytes.
pub(super) trait Numbers {
    const UNIT: &str;
    /// The room that a real number may take.
    const REALS: &[usize];

    fn len(&self) -> usize;
    fn integer_size(&self) -> usize;
    /// The record with this position, if the file has records.
    fn record_at(&self, _: usize) -> Option<Range<usize>> {
        None
    }
    fn integer(&self, at: usize) -> Option<i64>;
    /// Fills `values` with the reals from `at` on.
    fn reals(&self, at: usize, size: usize, values: &mut [f64]);
}

/// One way to read a file.
#[derive(Clone)]
pub(super) struct Dialect {
    pub dimension: usize,
    /// Nodes along i, j and k.
    pub blocks: Vec<[usize; 3]>,
    /// Where the coordinates start.
    pub start: usize,
    pub real_size: usize,
    pub has_iblank: bool,
    pub by_planes: bool,
}

impl Dialect {
    /// Those whose header makes sense.
    pub fn all<N: Numbers>(numbers: &N) -> Vec<Self> {
        let integer_size = numbers.integer_size();
        let header = |has_count: bool, dimension: usize| {
            let integer = |n: usize, most: usize| {
                let value = usize::try_from(numbers.integer(n * integer_size)?).ok()?;
                (1..=most).contains(&value).then_some(value)
            };
            let count = if has_count { integer(0, MAX_BLOCKS)? } else { 1 };
            let size = |block: usize, axis: usize| match axis < dimension {
                true => {
                    integer(usize::from(has_count) + block * dimension + axis, MAX_POINTS_PER_AXIS)
                }
                false => Some(1),
            };
            let block = |block| Some([size(block, 0)?, size(block, 1)?, size(block, 2)?]);
            let start = (usize::from(has_count) + count * dimension) * integer_size;
            Some(Self {
                dimension,
                blocks: (0..count).map(block).collect::<Option<_>>()?,
                start,
                real_size: 0,
                has_iblank: false,
                by_planes: false,
            })
        };
        let headers = [(true, 3), (true, 2), (false, 3), (false, 2)]
            .into_iter()
            .filter(|&(count, _)| count || numbers.record_at(0) != Some(0..integer_size))
            .filter_map(|(count, dimension)| header(count, dimension));
        let bodies = |header: Self| {
            let kinds = N::REALS.iter().flat_map(|&size| [(size, false), (size, true)]);
            kinds.map(move |(real_size, has_iblank)| Self {
                real_size,
                has_iblank,
                ..header.clone()
            })
        };
        headers.flat_map(bodies).collect()
    }

    pub fn node_length(&self, numbers: &impl Numbers) -> usize {
        self.dimension * self.real_size + usize::from(self.has_iblank) * numbers.integer_size()
    }

    pub fn length(&self, numbers: &impl Numbers) -> u128 {
        let count = |sizes: &[usize; 3]| sizes.iter().map(|&size| size as u128).product::<u128>();
        let nodes: u128 = self.blocks.iter().map(count).sum();
        self.start as u128 + nodes * self.node_length(numbers) as u128
    }

    /// The most axes along which any block has only one node.
    pub fn flat_axes(&self) -> usize {
        let blocks = self.blocks.iter().map(|sizes| &sizes[..self.dimension]);
        blocks.map(|sizes| sizes.iter().filter(|&&size| size == 1).count()).max().unwrap_or(0)
    }

    pub fn describe(&self) -> String {
        let sizes: Vec<_> = self.blocks[0][..self.dimension].iter().map(usize::to_string).collect();
        format!(
            "{}, the first of {} points",
            crate::counted(self.blocks.len(), "block"),
            sizes.join(" x ")
        )
    }
}
