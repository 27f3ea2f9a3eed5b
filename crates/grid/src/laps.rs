//! How positions, vectors and ghosts look from beyond a period.

use std::array;
use std::f64::consts::TAU;
use std::ops::DerefMut;

use nsflow_lattice::Halo;

use crate::motion::{Motion, Rotation};
use crate::{Grid, Period, Vector};

impl<const D: usize> Grid<D> {
    /// The period that is a rotation, if any is: its place among the laps, and what a lap does.
    #[inline]
    pub fn rotation(&self) -> Option<(usize, &Rotation)> {
        self.motions.iter().enumerate().find_map(|(period, own)| match own {
            Motion::Rotation(rotation) => Some((period, rotation)),
            Motion::Translation(_) => None,
        })
    }

    /// The direction of the axis, if the grid is axisymmetric or repeats by a rotation. The whole body has
    /// a force only along it.
    pub fn symmetry_axis(&self) -> Option<Vector<3>> {
        self.rotation()
            .map(|(_, own)| own.axis)
            .or(self.is_axisymmetric().then_some(Vector([1.0, 0.0, 0.0])))
    }

    /// If one of the whole grid's periods is the rotation: the angle through the domain from its end to
    /// the other, about the rotation's axis.
    pub fn sweep(&self, period: &Period<D>) -> Option<f64> {
        let (whole, (number, rotation), face) = (self.whole(), self.rotation()?, &period.faces[0]);
        let laps = whole.lattice.neighbour(face.cell, face.side)?.laps[number];
        let inwards = -Vector::from_slice(&*whole.outward_area(face));
        let sense = rotation.tangent(whole.centre(face.face())).dot(inwards).signum();
        (laps != 0).then(|| {
            sense
                * if sense * f64::from(laps) < 0.0 { rotation.angle } else { TAU - rotation.angle }
        })
    }

    /// How far the point that a walk reaches lies from where it is stored, by the periods that are
    /// translations.
    pub fn displacement(&self, laps: [i8; 3]) -> Vector<D> {
        let shifts = self.motions.iter().zip(laps);
        let shifts = shifts.filter(|(own, _)| matches!(own, Motion::Translation(_)));
        shifts.map(|(own, laps)| own.apply(Vector::ZERO, laps)).sum()
    }

    /// Where a walk with these laps sees a position.
    pub fn moved(&self, position: Vector<D>, laps: [i8; 3]) -> Vector<D> {
        (0..3).fold(position, |own, period| self.motions[period].apply(own, laps[period]))
    }

    /// How it sees a vector.
    #[inline]
    pub fn turned(&self, vector: Vector<D>, laps: [i8; 3]) -> Vector<D> {
        self.rotation().map_or(vector, |(period, own)| own.turn(vector, laps[period]))
    }

    /// [`Halo::exchange`] for the components of a vector.
    pub fn exchange_vectors(&self, halo: &Halo, components: &mut [impl DerefMut<Target = [f64]>]) {
        components.iter_mut().for_each(|own| halo.exchange(own));
        self.turn_ghosts((halo, false), components);
    }

    /// [`Halo::complete`] for them.
    pub fn complete_vectors(&self, halo: &Halo, components: &mut [impl DerefMut<Target = [f64]>]) {
        components.iter_mut().for_each(|own| halo.complete(own));
        self.turn_ghosts((halo, true), components);
    }

    /// Turns what has just been copied into the ghosts beyond a rotation.
    pub(crate) fn turn_ghosts(
        &self,
        ghosts: (&Halo, bool),
        components: &mut [impl DerefMut<Target = [f64]>],
    ) {
        if self.rotation().is_some() {
            map_lapped(ghosts, components, |vector, laps| self.turned(vector, laps));
        }
    }
}

/// Changes the vectors beyond the periods, of a halo that may have been completed.
pub(crate) fn map_lapped<const D: usize>(
    (halo, is_complete): (&Halo, bool),
    components: &mut [impl DerefMut<Target = [f64]>],
    change: impl Fn(Vector<D>, [i8; 3]) -> Vector<D>,
) {
    for (slot, laps) in halo.lapped(is_complete) {
        let new = change(Vector(array::from_fn(|m| components[m][slot])), laps);
        (0..D).for_each(|m| components[m][slot] = new[m]);
    }
    components.iter_mut().filter(|_| is_complete).for_each(|own| halo.extrapolate(own));
}
