//! GMRESR (van der Vorst and Vuik 1994), with the truncation and the reuse of Vuik (1993).

use nsflow_lattice::vector;

use super::Progress;
use super::directions::Directions;
use super::vectors::advance;
use crate::{Failure, Gmres, Learnt, Method, Operator, Outcome, Preconditioner, SolveError, Stop};

/// A truncated GCR whose search directions come from a few steps of GMRES. Its iterations are the
/// outer ones.
#[derive(Debug)]
pub struct Gmresr {
    directions: Directions,
    inner: Option<(Gmres, usize)>,
    reuse: bool,
}

impl Gmresr {
    /// It keeps `truncate` directions, each from `inner` steps of GMRES. With no inner steps it
    /// takes them straight from the preconditioner, which is truncated GCR.
    pub fn new(len: usize, inner: usize, truncate: usize) -> Self {
        Self {
            directions: Directions::new(len, truncate),
            inner: (inner > 0).then(|| (Gmres::new(len, inner), inner)),
            reuse: false,
        }
    }

    /// Whether each solve starts with the directions that the last one ended with.
    pub fn reusing(self, reuse: bool) -> Self {
        Self { reuse, ..self }
    }
}

impl Method for Gmresr {
    fn solve(
        &mut self,
        matrix: &mut dyn Operator,
        preconditioner: &mut dyn Preconditioner,
        x: &mut [f64],
        r: &mut [f64],
        stop: Stop<'_>,
    ) -> Outcome {
        let mut progress = Progress::start(r, stop);
        if !self.reuse {
            self.directions.clear();
        }
        self.directions.project(matrix, [x, r], &mut progress);
        while progress.goes_on() {
            let [direction, image] = self.directions.candidate();
            if let Some((gmres, steps)) = &mut self.inner {
                direction.fill(0.0);
                vector::copy(image, r);
                let stop = Stop::new(0.0, *steps).or_below(progress.reached.target);
                if let Err(SolveError { failure: Failure::NotFinite, .. }) =
                    gmres.solve(matrix, preconditioner, direction, image, stop)
                {
                    progress.fail(Failure::NotFinite);
                }
            } else {
                preconditioner.apply(r, direction);
            }
            matrix.apply(direction, image);
            if progress.accepts(self.directions.orthonormalize()) {
                let [direction, image] = self.directions.candidate();
                let step = vector::dot(image, r);
                progress.record(advance([x, r], step, direction, image));
                self.directions.keep();
            }
        }
        progress.outcome()
    }

    fn matrix_changed(&mut self) {
        self.directions.is_stale = true;
    }

    fn learnt(&mut self, visit: &mut Learnt<'_>) {
        if self.reuse {
            self.directions.learnt(visit);
        }
    }

    fn memory(&self) -> usize {
        self.directions.memory() + self.inner.as_ref().map_or(0, |(gmres, _)| gmres.memory())
    }
}
