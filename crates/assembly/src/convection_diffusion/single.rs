//! One control face of one control volume, for the few points at boundaries.

use nsflow_lattice::{Chunk, Direction, Lattice, Point, Site, vectorized};

use super::{Carried, ControlFaces, Convection};

impl<const D: usize> ControlFaces<D> {
    /// The volume flux out through a control face.
    pub fn outflow(
        &self,
        lattice: &Lattice<D>,
        flux: &[f64],
        point: Point<D>,
        side: Direction,
    ) -> f64 {
        let face = lattice.slot(Point { site: Site::Cell, ..point }.face(side));
        let other = face - self.stagger(lattice.strides(point.block));
        0.5 * side.sign() as f64 * (flux[face] + flux[other])
    }

    /// The diffusive flux through a control face, per difference across it.
    pub fn conductance(&self, lattice: &Lattice<D>, point: Point<D>, side: Direction) -> f64 {
        self.dirichlet_outflow(lattice, point, side).conductance
    }

    /// The value at a control face less that at its point, and the diffusive flux in through it.
    pub fn through(
        &self,
        lattice: &Lattice<D>,
        flux: &[f64],
        values: &[f64],
        point: Point<D>,
        side: Direction,
    ) -> [f64; 2] {
        let (row, index) = (lattice.row(point), point.index[0] as usize);
        if self.convection != Convection::Central && self.outflow(lattice, flux, point, side) != 0.0
        {
            let carried = Carried::plain(flux, values);
            let [value, diffusion] = self.at_one_face(lattice, &carried, point, side);
            return [value - values[row.start + index], diffusion];
        }
        let (i, lane) = Chunk::holding(index);
        vectorized(
            #[inline(always)]
            || {
                let at_face = self.one_face(&row, &(row.near(values), i), i, side);
                [at_face.departure.0[lane], at_face.diffusion.0[lane]]
            },
        )
    }
}
