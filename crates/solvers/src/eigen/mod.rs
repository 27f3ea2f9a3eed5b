//! Eigenvalues of M dx/dt + A x = 0: the λ with (A + λ M) x = 0. M may be singular.

mod arnoldi;
mod filter;
mod pair;
mod rightmost;

use faer::c64;

use crate::{Layout, SolverSetupError, Sparse};
use arnoldi::Arnoldi;
use filter::{Filter, Inverse};
pub use pair::Eigenpair;

/// The vectors of a basis, besides four for each eigenvalue that is wanted; and those between two looks at it.
const BASIS: usize = 50;
const BATCH: usize = 10;
/// An eigenvalue below this share of the scale is that of a conserved amount.
const ZERO: f64 = 1e-8;

/// Real matrices A and M.
pub struct Pencil {
    stiffness: Sparse,
    mass: Sparse,
    layout: Layout,
}

/// Which eigenvalues are wanted, and at what cost.
#[derive(Clone, Copy, Debug)]
pub struct Search {
    pub count: usize,
    /// Frequencies up to about twice this are searched. The work grows in proportion.
    pub scale: f64,
    pub tolerance: f64,
    pub most_solves: usize,
}

/// `[[real, -imaginary], [imaginary, real]]`, with the two parts of each unknown side by side.
fn doubled(real: &Sparse, imaginary: impl Iterator<Item = (usize, usize, f64)>) -> Sparse {
    let own = real
        .entries()
        .flat_map(|(i, j, value)| [0, 1].map(|part| (2 * i + part, 2 * j + part, value)));
    let other =
        imaginary.flat_map(|(i, j, value)| [(2 * i, 2 * j + 1, -value), (2 * i + 1, 2 * j, value)]);
    Sparse::from_entries([2 * real.size(); 2], own.chain(other))
}

impl Pencil {
    pub fn new(stiffness: Sparse, mass: Sparse, layout: Layout) -> Self {
        Self { stiffness, mass, layout }
    }

    /// The real one, of twice the size, that has the eigenvalues of A + i `imaginary`.
    pub fn complex(&self, imaginary: &Sparse) -> Self {
        let size = self.mass.size();
        Self {
            stiffness: doubled(&self.stiffness, imaginary.entries()),
            mass: doubled(&self.mass, std::iter::empty()),
            layout: self.layout.of_places((0..2 * size).map(|own| own / 2)),
        }
    }

    fn inverse(&self, shift: f64) -> Result<Inverse<'_>, SolverSetupError> {
        let shifted = Sparse::from_rows([self.mass.size(); 2], |i, row| {
            self.stiffness.row(i).for_each(|(j, value)| row.add(j, value));
            self.mass.row(i).for_each(|(j, value)| row.add(j, shift * value));
        });
        Inverse::new(&shifted, &self.mass, &self.layout)
    }

    fn arnoldi(&self, inverse: &mut Inverse<'_>, most: usize) -> Arnoldi {
        let mut random = fastrand::Rng::with_seed(1);
        let mut start: Vec<_> = (0..self.mass.size()).map(|_| random.f64() - 0.5).collect();
        // These take out what does not meet the constraints.
        for _ in 0..2 {
            inverse.apply(&start.clone(), &mut start);
        }
        Arnoldi::new(&start, most)
    }

    /// A few that are near a value, the nearest first. They lack the constraints' unknowns.
    pub fn near(
        &self,
        value: [f64; 2],
        search: Search,
    ) -> Result<Vec<Eigenpair>, SolverSetupError> {
        // On an eigenvalue the matrix would be singular.
        let shift = c64::new(value[0] + 1e-3 * search.scale, value[1]);
        let is_real = value[1].abs() < ZERO * search.scale;
        let turning = || {
            Sparse::from_entries(
                [self.mass.size(); 2],
                self.mass.entries().map(|(i, j, own)| (i, j, shift.im * own)),
            )
        };
        let complex = (!is_real).then(|| self.complex(&turning()));
        let pencil = complex.as_ref().unwrap_or(self);
        let mut inverse = pencil.inverse(shift.re)?;
        let mut arnoldi = pencil.arnoldi(&mut inverse, BASIS);
        loop {
            arnoldi.extend(BATCH, &Filter { scale: 1.0, steps: 0 }, &mut inverse);
            let all = arnoldi.ritz();
            let pairs = all.iter().take(search.count).map(|own| arnoldi.pair(own));
            let pairs: Vec<_> = pairs
                .map(|own| if is_real { own } else { own.halved() }.unshifted(shift))
                .collect();
            let is_done = pairs.iter().all(|own| own.residual < search.tolerance);
            if is_done || arnoldi.is_invariant || inverse.solves >= search.most_solves {
                return Ok(pairs);
            } else if arnoldi.is_full() {
                arnoldi.restart(&all);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Many slow decays, and among them one fast oscillation that grows.
    fn pencil() -> Pencil {
        let decays = (2..400).map(|i| (i, i, 0.01 * i as f64));
        let stiffness =
            decays.chain([(0, 0, -0.003), (0, 1, -2.0), (1, 0, 2.0), (1, 1, -0.003), (2, 0, 1.0)]);
        let mass = Sparse::from_entries([400; 2], (0..400).map(|i| (i, i, 1.0)));
        Pencil::new(Sparse::from_entries([400; 2], stiffness), mass, Layout::new(&[400]))
    }

    const SEARCH: Search = Search { count: 3, scale: 1.0, tolerance: 1e-8, most_solves: 2000 };

    #[test]
    fn the_rightmost_are_found_far_from_the_shift() {
        let found = pencil().rightmost(SEARCH, &mut || true).unwrap();
        for (pair, exact) in found.iter().zip([[0.003, 2.0], [-0.02, 0.0], [-0.03, 0.0]]) {
            assert!(pair.distance(exact) < 1e-8 && pair.residual < 1e-8, "{:?}", pair.value);
        }
        // dx₀/dt = 0.003 x₀ + 2 x₁, so x₁ = i x₀.
        let [real, imaginary] = &found[0].vector;
        assert!((real[1] + imaginary[0]).hypot(imaginary[1] - real[0]) < 1e-7);
    }

    #[test]
    fn one_is_found_from_near_it() {
        for (near, exact) in [([0.0, 1.9], [0.003, 2.0]), ([-0.052, 0.0], [-0.05, 0.0])] {
            let found = pencil().near(near, Search { count: 1, ..SEARCH }).unwrap();
            assert!(found[0].distance(exact) < 1e-8, "{:?}", found[0].value);
        }
    }
}
