//! What is found of a steady state once it is solved for: its modes, or its derivatives.

mod critical;
mod derivatives;
mod states;

use nsflow_case::{Case, CaseError, Draft, nearest};
use nsflow_flow::Simulation;
use nsflow_output::{Analysis, Stability};

use crate::arguments::ModeKind;
use crate::failure::Failure;
use crate::progress::Display;
use crate::stop::Stop;

#[derive(Clone, Copy)]
pub enum Wanted<'a> {
    /// This many of the least stable modes.
    Modes(usize, &'a ModeKind),
    Derivatives,
}

impl Wanted<'_> {
    pub fn command(self) -> &'static str {
        if matches!(self, Self::Modes(..)) { "stability" } else { "sensitivity" }
    }

    /// A case that only marches is solved for its steady state.
    pub fn prepare(self, draft: &mut Draft) -> Result<(), CaseError> {
        if matches!(self, Self::Modes(..)) {
            draft.plan_modes();
        }
        let mut settings =
            ["time=false", "steady={}"].into_iter().take(if draft.has("steady") { 0 } else { 2 });
        settings.try_for_each(|own| draft.set(own))
    }

    /// Refuses what cannot be found, before anything is solved.
    pub fn check(self, case: &Case) -> Result<(), CaseError> {
        let names = || case.parameters.iter().map(|own| &*own.0);
        match self {
            Self::Modes(_, ModeKind { critical: Some(name), .. })
                if names().all(|own| own != name) =>
            {
                let error = CaseError::new(format!(
                    "`--critical {name}` is not a number in `[parameters]` that the case uses"
                ));
                Err(match nearest(name, names()) {
                    Some(own) => error.help(format!("did you mean `{own}`?")),
                    None => error.help("name the number there, as in `parameters.Re = 40`, and use that name in its place"),
                })
            }
            Self::Derivatives if case.parameters.is_empty() => Err(CaseError::new(
                "the case has no parameter",
            )
            .help(
                "name each number of interest in `[parameters]`, and use that name in its place",
            )),
            Self::Derivatives if !case.problem.monitors.iter().any(|own| own.is_number()) => {
                Err(CaseError::new("the case has no monitor")
                    .help("add a `[monitor.NAME]` that gives a number"))
            }
            _ => Ok(()),
        }
    }

    /// Likewise for what only the equations show.
    pub fn check_simulation(self, simulation: &Simulation) -> Result<(), Failure> {
        match self {
            Self::Modes(_, kind) => Ok(simulation.check_modes(kind.wavenumber.unwrap_or(0.0))?),
            Self::Derivatives => Ok(()),
        }
    }

    /// What has been `found` is kept if a later part fails.
    pub fn find(
        self,
        case: &Case,
        simulation: &mut Simulation,
        found: &mut Option<Analysis>,
        (display, stop): (Display, &Stop),
    ) -> Result<(), Failure> {
        let Self::Modes(count, kind) = self else {
            *found = Some(Analysis::Sensitivity(derivatives::find(case, simulation, stop)?));
            return Ok(());
        };
        if display != Display::Hidden {
            tracing::info!("the state is steady; searching for its modes");
        }
        let wavenumber = kind.wavenumber.unwrap_or(0.0);
        let modes = states::least_stable(simulation, count, wavenumber, true, stop)?;
        if let count @ 1.. = modes.iter().filter(|own| !own.is_converged()).count() {
            tracing::warn!(
                kind = "modes",
                "the search gave up with {} not converged, as the residuals show; ask for fewer `--modes`",
                nsflow_grid::counted(count, "mode")
            );
        }
        let mut stability = Stability::new(wavenumber, &modes);
        let search =
            |parameter| critical::Search { case, parameter, wavenumber, display, stop }.run(modes);
        let critical = kind.critical.as_deref().map(search).transpose();
        let outcome = critical.map(|own| stability.critical = own);
        *found = Some(Analysis::Stability(stability));
        outcome
    }
}
