//! Means of the values in the cells around each control face.

use nsflow_lattice::{Chunk, Direction, Field, Lattice, Pack, Row, RowView, Site};

/// A quantity in the cells, on the faces and on the edges. Each of those is named by the axes along
/// which it lies between cells, as bits.
#[derive(Debug)]
pub(crate) struct Means(Vec<Field>);

impl Means {
    /// The control faces of a flux lie in cells and on edges, and those of a scalar on faces.
    pub(super) fn new<const D: usize>(lattice: &Lattice<D>, is_staggered: bool) -> Self {
        let is_read = |axes: usize| axes.count_ones() == 1 || is_staggered && axes != 0b111;
        Self((0..1 << D).map(|axes| lattice.field(usize::from(is_read(axes)))).collect())
    }

    /// On the control face on one side of each point of a row.
    #[inline(always)]
    pub fn at_side<const D: usize>(
        &self,
        site: Site,
        row: &Row<D>,
        side: Direction,
    ) -> RowView<'_> {
        let stride = row.strides[side.axis];
        let upper = row.start + usize::from(side.up) * stride;
        match site {
            Site::Face(axis) if axis == side.axis => row.strand(&self.0[0], upper - stride),
            Site::Face(axis) => row.strand(&self.0[1 << axis | 1 << side.axis], upper),
            Site::Cell => row.strand(&self.0[1 << side.axis], upper),
        }
    }

    /// On each face of a row.
    #[inline(always)]
    pub fn at_face<const D: usize>(&self, axis: usize, row: &Row<D>) -> RowView<'_> {
        row.strand(&self.0[1 << axis], row.start)
    }

    /// By its slot in a field on all faces.
    pub fn set_face(&mut self, slot: usize, value: f64) {
        let slots = self.0[1].len();
        self.0[1 << (slot / slots)][slot % slots] = value;
    }

    /// Makes each what `mean` makes of the sums of some fields over the cells around it.
    pub(super) fn set<const D: usize, const N: usize>(
        &mut self,
        lattice: &Lattice<D>,
        fields: [&[f64]; N],
        mean: impl Fn([Pack; N]) -> Pack + Sync,
    ) {
        let (in_cells, between) = self.0.split_first_mut().expect("there are cells");
        lattice.sweep_slots(
            in_cells,
            #[inline(always)]
            |slots, out| {
                for i in Chunk::all(out.len()) {
                    let mut own = [Pack::ZERO; N];
                    for n in 0..N {
                        own[n] = Pack::load_from(fields[n], slots.start, i);
                    }
                    mean(own).store(out, i);
                }
            },
        );
        for (axes, out) in (1_usize..).zip(between).filter(|(_, out)| !out.is_empty()) {
            let (first, last) = (axes.trailing_zeros() as usize, axes.ilog2() as usize);
            lattice.sweep_nodes(
                out,
                #[inline(always)]
                |row, out| {
                    let (one, other) = (row.strides[first], row.strides[last]);
                    let other = if first == last { 0 } else { other };
                    let mut around = [[RowView::default(); 4]; N];
                    for n in 0..N {
                        for (k, below) in [0, one, other, one + other].into_iter().enumerate() {
                            around[n][k] = row.strand(fields[n], row.start - below);
                        }
                    }
                    for i in row.packs() {
                        let mut sums = [Pack::ZERO; N];
                        for (sum, [a, b, c, d]) in sums.iter_mut().zip(&around) {
                            *sum = (a.at(i) + d.at(i)) + (b.at(i) + c.at(i));
                        }
                        mean(sums).store(out, i);
                    }
                },
            );
        }
    }
}
