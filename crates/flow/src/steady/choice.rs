//! Which method and preconditioner the coupled system gets, and what memory they take.

use nsflow_grid::Grid;
use nsflow_lattice::ranks;
use nsflow_solvers::{
    Method, MethodKind, Precision, PreconditionerKind as Kind, RecyclingGmres, Settings,
    SolverSetupError,
};

use super::equations::Equations;
use super::scales::Scales;
use crate::Problem;
use crate::linear::require_one_rank;
use crate::size::Size;

/// `auto` factorises grids of up to so many cells, in 2D and in 3D.
const FACTORISED: [usize; 2] = [600_000, 1500];
/// A solve that takes this many iterations to halve its residual is given up.
pub(super) const PATIENCE: usize = 100;
/// What `auto` spends on search directions, unless that leaves too few.
const DIRECTION_BYTES: usize = 350 << 20;
const FEWEST_DIRECTIONS: usize = 15;
/// In a turbulent flow, so many of them serve the next solve too.
const RECYCLED: usize = 8;

/// What the settings come to for some equations.
pub(super) struct Choice {
    pub settings: Settings,
    pub design: Design,
    /// The settings to go on with if factors in single precision turn out too rough.
    pub fallback: Option<Settings>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Design {
    /// As the settings say.
    Given,
    /// What `auto` gives a turbulent flow or a gas; with GMRES, if the method is left open too.
    Segregated { is_gmres: bool },
    /// What it gives a laminar flow that no scalar acts on, on a grid too large to factorise.
    Projected,
}

impl Choice {
    pub fn new<const D: usize>(
        equations: &Equations<'_, D>,
        scales: &Scales,
        given: &Settings,
    ) -> Self {
        let (flow, mut settings) = (&*equations.flow, given.clone());
        let is_open =
            given.preconditioner_kind() == Kind::Auto && is_matrix_free(given, Kind::Auto);
        let kind = chosen(given, D, flow.grid.lattice.cell_count(), ranks::count());
        let is_gmres = has_open_method(given);
        let (kind, design) = match is_open {
            true if equations.is_paced() => (Kind::Simpler, Design::Segregated { is_gmres }),
            _ if is_projected(given, kind) && equations.scalars.is_empty() => {
                (kind, Design::Projected)
            }
            _ => (kind, Design::Given),
        };
        settings.preconditioner = kind;
        // With no wall, a flow's mean is held only by a term too faint for single precision.
        let may_round = kind == Kind::Lu
            && settings.method != MethodKind::Direct
            && (flow.system.momentum.has_given_velocity() || !equations.shape.has_flow())
            && equations.floating.iter().all(Vec::is_empty)
            && equations.gas.as_ref().is_none_or(|own| !own.is_sealed());
        let fallback = (may_round && settings.precision.is_none()).then(|| settings.clone());
        if fallback.is_some() {
            settings.precision = Some(Precision::Single);
        }
        if kind != Kind::Lu
            && settings.method == MethodKind::Auto
            && settings.restart.or(settings.truncate).is_none()
        {
            // Restarts make these preconditioners stagnate, so as much is kept as there is room for.
            let vector = ranks::max(size_of_val(&*scales.weights) as f64) as usize;
            match DIRECTION_BYTES / (2 * vector) {
                room if design == Design::Projected => {
                    settings.restart = Some((4 * room).clamp(2 * FEWEST_DIRECTIONS, 2 * PATIENCE))
                }
                room if room >= PATIENCE / 2 && settings.reuse.is_none() => {
                    settings.restart = Some(room.min(2 * PATIENCE))
                }
                room => settings.truncate = Some(room.clamp(FEWEST_DIRECTIONS, PATIENCE)),
            }
        }
        Self { settings, design, fallback }
    }
}

impl Design {
    pub fn method<const D: usize>(
        self,
        equations: &Equations<'_, D>,
        settings: &Settings,
    ) -> Box<dyn Method> {
        let (len, directions) = (equations.point.len(), settings.restart.or(settings.truncate));
        let directions = directions.unwrap_or(PATIENCE).max(2 * FEWEST_DIRECTIONS + RECYCLED);
        let Some(_) = self.stand_in() else { return settings.method_for(len) };
        // Single precision is too rough for rows of very different sizes.
        let is_uneven = equations.has_flat_cells()
            || equations.gas.is_some()
            || equations.flow.system.cut.is_some();
        match (self, is_uneven) {
            (Self::Projected, true) => Box::new(RecyclingGmres::<f64>::for_fixed(len, directions)),
            (Self::Projected, false) => Box::new(RecyclingGmres::<f32>::for_fixed(len, directions)),
            (_, true) => Box::new(RecyclingGmres::<f64>::new(len, directions, RECYCLED)),
            (_, false) => Box::new(RecyclingGmres::<f32>::new(len, directions, RECYCLED)),
        }
    }

    /// The method that runs in place of GCR.
    pub fn stand_in(self) -> Option<&'static str> {
        match self {
            Self::Projected => Some("gmres"),
            Self::Segregated { is_gmres: true } => Some("fgmres"),
            _ => None,
        }
    }
}

fn has_open_method(settings: &Settings) -> bool {
    settings.method == MethodKind::Auto
        && settings.restart.or(settings.truncate).is_none()
        && settings.reuse.is_none()
}

/// Whether a laminar flow with no scalars gets [`Design::Projected`], if its preconditioner is of this kind.
fn is_projected(settings: &Settings, kind: Kind) -> bool {
    (settings.preconditioner_kind(), kind) == (Kind::Auto, Kind::Msimpler)
        && is_matrix_free(settings, kind)
        && has_open_method(settings)
        && settings.omega.is_none()
}

/// The preconditioner that the settings stand for on a grid.
fn chosen(settings: &Settings, dimension: usize, cells: usize, ranks: usize) -> Kind {
    match settings.preconditioner_kind() {
        Kind::Auto if cells <= FACTORISED[dimension - 2] && ranks == 1 => Kind::Lu,
        Kind::Auto => Kind::Msimpler,
        kind => kind,
    }
}

/// Passive scalars get complete factors if the flow does.
pub(super) fn for_passive_scalars<const D: usize>(coupled: &Settings, grid: &Grid<D>) -> Settings {
    let kind = chosen(coupled, D, grid.lattice.cell_count(), ranks::count());
    Settings::new(MethodKind::Auto, if kind == Kind::Lu { kind } else { Kind::Msimpler })
}

/// Whether a preconditioner can do without the matrix.
pub(super) fn is_matrix_free(settings: &Settings, kind: Kind) -> bool {
    let has_inner = settings.velocity.is_some() || settings.pressure.is_some();
    matches!(kind, Kind::Auto | Kind::Msimpler | Kind::Lsc) && settings.is_flexible() && !has_inner
}

/// Whether it names a preconditioner that is passed over where there is no pressure.
pub(super) fn is_passed_over(settings: &Settings) -> bool {
    settings.preconditioner.is_for_saddles() && is_matrix_free(settings, settings.preconditioner)
}

/// Refuses what cannot be shared among the ranks.
pub(super) fn check(settings: &Settings) -> Result<(), SolverSetupError> {
    if is_matrix_free(settings, settings.preconditioner_kind()) {
        Ok(())
    } else {
        require_one_rank(settings)
    }
}

/// An estimate of what the solver keeps, in bytes; its factors were fitted to runs.
pub(crate) fn memory(
    problem: &Problem,
    size: &Size,
    coupled_scalars: usize,
    is_paced: bool,
) -> f64 {
    let of_flow = size.dimension + 1 + coupled_scalars;
    let (cells, fields) = (size.cells, if problem.fluid.frozen { 2.0 } else { of_flow as f64 });
    let vectors = 160.0 * fields * size.slots;
    let settings = &problem.solvers.coupled;
    if is_paced && settings.preconditioner_kind() == Kind::Auto {
        return 1.4 * vectors + (960.0 * fields * size.slots).min(DIRECTION_BYTES as f64);
    }
    let kind = chosen(settings, size.dimension, cells as usize, size.ranks);
    if is_projected(settings, kind) && coupled_scalars == 0 && !problem.fluid.frozen {
        return 2.1 * vectors;
    }
    if kind != Kind::Lu {
        return 1.4 * vectors + (480.0 * fields * size.slots).min(DIRECTION_BYTES as f64);
    }
    // On a grid that is not Cartesian the stencil is wider, and so are the separators.
    let widening =
        if size.is_curved { 2.4 } else { 1.0 } * if problem.looks_far() { 1.6 } else { 1.0 };
    let fill = if size.dimension == 2 { cells.log2() } else { 6.0 * cells.cbrt() };
    vectors + 26.5 * widening * fields * fields * fill * cells
}
