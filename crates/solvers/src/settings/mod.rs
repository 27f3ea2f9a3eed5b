//! A solver described by names and numbers, as a file or a command line gives it.

mod check;
mod names;

pub use check::Misfit;
pub use names::{Guess, MethodKind, Named, Precision, PreconditionerKind, Smoother};

use crate::block_jacobi::BlockJacobi;
use crate::deflation::Deflation;
use crate::galerkin::{self, Galerkin};
use crate::krylov::FirstApart;
use crate::relaxation::{Order, Relaxation};
use crate::saddle::{BlockPreconditioner, Silu};
use crate::triangles::{Fill, SingleGmres, Triangles};
use crate::{
    BiCgStab, BiCgStabL, Cg, ConjugateProjection, Cycle, Gcr, Gmres, Gmresr, Identity, Idr, Layout,
    Lu, Method, Projection, Refusal, Rule, Side, Sparse, SparsePreconditioner, Stationary,
};

/// `None` takes the default that each field names. [`Self::check`] finds what does not fit.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    pub method: MethodKind,
    pub preconditioner: PreconditionerKind,
    /// For the caller's [`crate::Stop`], as is `max_iterations`.
    pub tolerance: Option<f64>,
    pub max_iterations: Option<usize>,
    /// GMRES and GCR start afresh after so many iterations: 20. `usize::MAX` is never.
    pub restart: Option<usize>,
    /// GMRES: right.
    pub side: Option<Side>,
    /// GMRESR keeps so many directions: 20. GCR does so too if this or `reuse` is given.
    pub truncate: Option<usize>,
    /// Whether those directions serve the next solve: no.
    pub reuse: Option<bool>,
    /// The steps in GMRESR's inner loop: 5.
    pub inner: Option<usize>,
    /// Of that loop, or with `lu`, of the stored factors: double.
    pub precision: Option<Precision>,
    /// Of BiCGstab(l): 2.
    pub l: Option<usize>,
    /// Of IDR(s): 4.
    pub s: Option<usize>,
    /// The relaxation of ILU and ILUD: 0.
    pub alpha: Option<f64>,
    /// What that relaxation keeps: the sums within each family.
    pub rule: Option<Rule>,
    /// Whether ILUD is used in Eisenstat's form: no.
    pub eisenstat: Option<bool>,
    /// Whether each equation is divided by its diagonal, and the tolerance refers to that: no.
    pub scale_rows: Option<bool>,
    /// The relaxation of SOR and SSOR: 1.3. For red-black and for the pressure in SIMPLE and its
    /// like 1, and for a smoother 0.7, or 0.8 with ILU.
    pub omega: Option<f64>,
    /// Of Jacobi, Gauss-Seidel and their like, or of a smoother: 1.
    pub sweeps: Option<usize>,
    /// The cells in a block of block Jacobi: 1 if each has several unknowns, and else 4.
    pub block_size: Option<usize>,
    /// Of multigrid and deflation: ILU.
    pub smoother: Option<Smoother>,
    /// V.
    pub cycle: Option<Cycle>,
    /// The cells along each side of a subdomain of deflation: 8.
    pub subdomain: Option<usize>,
    pub guess: Option<Guess>,
    /// The most solutions that a projection keeps: 20.
    pub basis: Option<usize>,
    /// The inner solvers of a block preconditioner: GCR to 0.1 and to 0.01, or where the outer
    /// method is not flexible, the direct solver.
    pub velocity: Option<Box<Self>>,
    pub pressure: Option<Box<Self>>,
}

impl Settings {
    pub fn new(method: MethodKind, preconditioner: PreconditionerKind) -> Self {
        Self { method, preconditioner, ..Self::default() }
    }

    /// The preconditioner that was chosen, or that the method consists of.
    pub fn preconditioner_kind(&self) -> PreconditionerKind {
        match self.method {
            MethodKind::Multigrid => PreconditionerKind::Multigrid,
            MethodKind::Direct => PreconditionerKind::Lu,
            MethodKind::Transform => PreconditionerKind::Transform,
            _ => self.preconditioner,
        }
    }

    /// As in `gmres + ilu`, with `preconditioners` as the names of those that were used.
    pub fn describe(&self, preconditioners: &[PreconditionerKind]) -> String {
        let method = if self.method == MethodKind::Auto { MethodKind::Gcr } else { self.method };
        if method.is_alone() || preconditioners.is_empty() {
            return method.name().into();
        }
        let names: Vec<_> = preconditioners.iter().map(|kind| kind.name()).collect();
        format!("{} + {}", method.name(), names.join(", "))
    }

    /// Whether all is left to `auto`, but perhaps when to stop.
    pub fn is_open(&self) -> bool {
        Self { tolerance: None, max_iterations: None, ..self.clone() } == Self::default()
    }

    /// Whether it is GMRESR with its inner loop in single precision.
    pub fn is_single(&self) -> bool {
        self.precision == Some(Precision::Single)
            && self.preconditioner_kind() != PreconditionerKind::Lu
    }

    /// Whether the method bears a preconditioner that changes from one iteration to the next.
    pub fn is_flexible(&self) -> bool {
        matches!(self.method, MethodKind::Auto | MethodKind::Gcr)
    }

    fn truncates(&self) -> bool {
        self.method == MethodKind::Gmresr || self.truncate.is_some() || self.reuse == Some(true)
    }

    fn inner_steps(&self) -> usize {
        self.inner.unwrap_or(5)
    }

    /// The method, for vectors of length `len`. An inner loop in single precision is not part of
    /// it, but of [`Self::preconditioner_for`].
    pub fn method_for(&self, len: usize) -> Box<dyn Method> {
        let restart = self.restart.unwrap_or(20);
        let truncated = |inner| {
            Gmresr::new(len, inner, self.truncate.unwrap_or(20)).reusing(self.reuse == Some(true))
        };
        let method: Box<dyn Method> = match self.method {
            MethodKind::Gmresr if !self.is_single() => Box::new(truncated(self.inner_steps())),
            MethodKind::Auto | MethodKind::Gcr | MethodKind::Gmresr => match self.truncates() {
                true => Box::new(truncated(0)),
                false => Box::new(Gcr::new(len, restart)),
            },
            MethodKind::Cg => Box::new(Cg::new(len)),
            MethodKind::Gmres => {
                Box::new(Gmres::new(len, restart).on_side(self.side.unwrap_or_default()))
            }
            MethodKind::BiCgStab => Box::new(BiCgStab::new(len)),
            MethodKind::BiCgStabL => Box::new(BiCgStabL::new(len, self.l.unwrap_or(2))),
            MethodKind::Idr => Box::new(Idr::new(len, self.s.unwrap_or(4))),
            MethodKind::Multigrid | MethodKind::Direct | MethodKind::Transform => {
                Box::new(Stationary::new(len))
            }
        };
        let method =
            match self.preconditioner == PreconditionerKind::Hsimpler && !self.is_flexible() {
                true => Box::new(FirstApart::new(method, len)),
                false => method,
            };
        let basis = self.basis.unwrap_or(20);
        match self.guess {
            Some(Guess::Projection) => Box::new(Projection::new(method, len, basis)),
            Some(Guess::ConjugateProjection) => {
                Box::new(ConjugateProjection::new(method, len, basis))
            }
            _ => method,
        }
    }

    pub(crate) fn triangles(&self, matrix: &Sparse, layout: &Layout) -> Triangles {
        let fill = Fill {
            diagonal_only: self.preconditioner == PreconditionerKind::Ilud,
            alpha: self.alpha.unwrap_or(0.0),
            rule: self.rule.unwrap_or_default(),
        };
        Triangles::new(matrix, layout, fill)
    }

    /// The preconditioner for the pattern of `matrix`. It has yet to be updated with its values.
    pub fn preconditioner_for(
        &self,
        matrix: &Sparse,
        layout: &Layout,
    ) -> Result<Box<dyn SparsePreconditioner>, Refusal> {
        use PreconditionerKind as Kind;
        let (size, sweeps, kind) =
            (matrix.size(), self.sweeps.unwrap_or(1), self.preconditioner_kind());
        let smoother = self.smoother.unwrap_or(Smoother::Ilu);
        let relaxation = |order, omega| {
            Box::new(Relaxation::new(matrix, order, self.omega.unwrap_or(omega), sweeps))
        };
        Ok(match kind {
            Kind::CompactIlu | Kind::Transform => return Err(Refusal::NeedsOperator(kind.name())),
            _ if smoother == Smoother::Chebyshev => {
                return Err(Refusal::NeedsOperator(smoother.name()));
            }
            _ if self.is_single() => {
                let triangles = match kind {
                    Kind::None => None,
                    Kind::Jacobi => Some(Triangles::within(0..size, |_, _| ())),
                    _ => Some(self.triangles(matrix, layout)),
                };
                Box::new(SingleGmres::new(matrix, triangles, self.inner_steps()))
            }
            Kind::None => Box::new(Identity),
            Kind::Jacobi => Box::new(BlockJacobi::pointwise(size, sweeps)),
            Kind::BlockJacobi => {
                let has_several = layout.families().len() > 1 && layout.grid.is_some();
                let cells = self.block_size.unwrap_or(if has_several { 1 } else { 4 });
                Box::new(BlockJacobi::new(layout, cells, sweeps))
            }
            Kind::GaussSeidel => relaxation(Order::Forward, 1.0),
            Kind::RedBlack => relaxation(Order::Coloured, 1.0),
            Kind::Sor => relaxation(Order::Forward, 1.3),
            Kind::Ssor => relaxation(Order::Symmetric, 1.3),
            Kind::Auto | Kind::Ilu | Kind::Ilud => Box::new(self.triangles(matrix, layout)),
            Kind::Multigrid => {
                let (cycle, omega) = (self.cycle.unwrap_or_default(), self.omega);
                Box::new(Galerkin::new(
                    matrix,
                    layout,
                    &galerkin::Options { cycle, smoother, omega, sweeps },
                )?)
            }
            Kind::Deflation => {
                let local: Box<dyn SparsePreconditioner> = match smoother {
                    Smoother::Jacobi => Box::new(BlockJacobi::pointwise(size, 1)),
                    _ => Box::new(self.triangles(matrix, layout)),
                };
                Box::new(Deflation::new(matrix, layout, self.subdomain.unwrap_or(8), local))
            }
            Kind::Lu => Box::new(
                Lu::new(matrix, layout).in_single(self.precision == Some(Precision::Single)),
            ),
            Kind::Simple | Kind::Simpler | Kind::Hsimpler | Kind::Msimpler | Kind::Lsc => {
                Box::new(BlockPreconditioner::new(matrix, layout, self)?)
            }
            Kind::Silu => Box::new(Silu::new(matrix, layout)?),
        })
    }
}
