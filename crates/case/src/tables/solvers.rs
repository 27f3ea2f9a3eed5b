//! `[solver.SYSTEM]`.

use nsflow_flow::Solvers;
use nsflow_solvers::{Guess, MethodKind, Named, PreconditionerKind as Kind, Settings};

use super::Context;
use super::time::MAX_STEPS;
use crate::entry::{Entry, Result, Table};
use crate::scope::Scope;

pub(super) const KEYS: &[&str] = &[
    "method",
    "preconditioner",
    "tolerance",
    "max_iterations",
    "restart",
    "side",
    "truncate",
    "reuse",
    "inner",
    "precision",
    "l",
    "s",
    "alpha",
    "rule",
    "eisenstat",
    "scale_rows",
    "omega",
    "sweeps",
    "block_size",
    "smoother",
    "cycle",
    "subdomain",
    "guess",
    "basis",
    "velocity",
    "pressure",
];

/// The defaults of `restart`, and in a march of `max_iterations`.
const RESTART: usize = 20;
const MAX_ITERATIONS: usize = 1000;

impl Context<'_> {
    pub fn solvers(&self) -> Result<Solvers> {
        let systems = ["momentum", "pressure", "transport", "coupled"];
        let Some(table) = self.root.optional("solver", |entry| entry.table(&systems))? else {
            return Ok(Solvers::default());
        };
        let read = |system: &str| {
            let Some(entry) = table.get(system) else { return Ok(Settings::default()) };
            let (stage, help) = match system {
                "coupled" => ("steady", "it is the solver of a `[steady]` table"),
                _ => (
                    "time",
                    "a steady solve has `[solver.coupled]`, and within that `velocity` and `pressure`",
                ),
            };
            if self.stage(stage).is_none() {
                // A preset may well cover more than one kind of case, and a switch is meant to leave the rest.
                if !entry.document.is_from_overlay(&entry.path) && self.root.get(stage).is_none() {
                    table.forbid(system, help)?;
                }
                tracing::warn!(
                    kind = "unused",
                    "`solver.{system}` has no effect without `[{stage}]`"
                );
            }
            self.solver(&entry, system)
        };
        Ok(Solvers {
            momentum: read("momentum")?,
            pressure: read("pressure")?,
            transport: read("transport")?,
            coupled: read("coupled")?,
        })
    }

    fn solver(&self, entry: &Entry<'_>, system: &str) -> Result<Settings> {
        let (table, is_pressure) = (entry.table(KEYS)?, system == "pressure");
        if system != "momentum" {
            table.forbid("rule", "only the momentum system has several families of unknowns")?;
        }
        if is_pressure && self.is_gas() {
            let why = "a gas's pressure solver takes `tolerance` and `max_iterations`";
            KEYS.iter()
                .filter(|key| !["tolerance", "max_iterations"].contains(key))
                .try_for_each(|key| table.forbid(key, why))?;
        }
        let names_multigrid =
            is_pressure && ["smoother", "cycle"].iter().any(|key| table.get(key).is_some());
        let auto = if names_multigrid { Kind::Multigrid } else { Kind::Auto };
        let mut settings = settings(&self.scope, &table, auto)?;
        let kind = settings.preconditioner_kind();
        if system == "coupled" {
            ["guess", "scale_rows"]
                .iter()
                .try_for_each(|key| table.forbid(key, "the coupled solver has no such choice"))?;
            if kind != Kind::Lu {
                table.forbid("precision", "here it is that of the factors of `lu`")?;
            }
            if self.is_gas() && kind.is_for_saddles() {
                return Err(table
                    .require("preconditioner")?
                    .error("this is for the saddle point of a liquid")
                    .help("for a gas, write `auto`, `lu`, `ilu`, or a splitting such as `ssor`"));
            }
            if !kind.is_for_saddles()
                && !matches!(kind, Kind::Auto | Kind::None | Kind::Lu)
                && !self.is_gas()
                || settings.method == MethodKind::Cg
            {
                let key = if settings.method == MethodKind::Cg || settings.method.is_alone() {
                    "method"
                } else {
                    "preconditioner"
                };
                let error = table
                    .require(key)?
                    .error("this cannot solve the coupled system, which is a saddle point");
                return Err(error.help("its preconditioners are `simple`, `simpler`, `hsimpler`, `msimpler`, `lsc`, `silu` and `lu`, and `cg` is not among its methods"));
            }
        } else if kind.is_for_saddles() {
            return Err(table
                .require("preconditioner")?
                .error("this is a preconditioner for `[solver.coupled]`"));
        }
        if !is_pressure && kind == Kind::Transform {
            let key = if settings.method.is_alone() { "method" } else { "preconditioner" };
            return Err(table.require(key)?.error("only the pressure is solved by transforms"));
        }
        if !is_pressure && matches!(settings.guess, Some(Guess::Zero | Guess::Previous)) {
            let error = table.require("guess")?.error("only the pressure can start from that");
            return Err(error.help("this system starts from the time scheme's extrapolation, which a projection may improve"));
        }
        // Written out, a default must not keep `auto` from choosing another kind of solver.
        settings.guess.take_if(|guess| *guess == Guess::Extrapolated);
        if settings.method == MethodKind::Auto {
            settings.restart.take_if(|restart| *restart == RESTART);
            settings.reuse.take_if(|reuse| !*reuse);
            settings.scale_rows.take_if(|scales| is_pressure && !*scales);
        }
        if system != "coupled" {
            settings.max_iterations.take_if(|most| *most == MAX_ITERATIONS);
        }
        Ok(settings)
    }
}

fn named<T: Named>(table: &Table<'_>, key: &str) -> Result<Option<T>> {
    table.optional(key, |entry| entry.choice(T::NAMES))
}

/// `auto` is the preconditioner that this word stands for, as far as that is known.
pub(super) fn settings(scope: &Scope<'_>, table: &Table<'_>, auto: Kind) -> Result<Settings> {
    let count = |key, most| table.optional(key, |entry| scope.count(entry, 1, most));
    let flag = |key| table.optional(key, Entry::boolean);
    let number = |key, allowed: fn(f64) -> bool, wording| {
        table.optional(key, |entry| match scope.finite(entry)? {
            number if allowed(number) => Ok(number),
            _ => Err(entry.mismatch(wording)),
        })
    };
    let mut settings = Settings::new(
        named(table, "method")?.unwrap_or_default(),
        named(table, "preconditioner")?.unwrap_or_default(),
    );
    if settings.preconditioner_kind() == Kind::Auto {
        settings.preconditioner = auto;
    }
    settings.tolerance = number("tolerance", |t| t > 0.0 && t < 1.0, "above 0 and below 1")?;
    settings.max_iterations = count("max_iterations", MAX_STEPS)?;
    settings.restart = table.optional("restart", |entry| match entry.value.as_str() {
        Some(word) if word.trim().eq_ignore_ascii_case("never") => Ok(usize::MAX),
        _ => scope
            .count(entry, 1, MAX_STEPS)
            .map_err(|error| error.help("give a count, or `\"never\"`")),
    })?;
    settings.side = named(table, "side")?;
    settings.truncate = count("truncate", 10_000)?;
    settings.reuse = flag("reuse")?;
    settings.inner = count("inner", 200)?;
    settings.precision = named(table, "precision")?;
    settings.l = count("l", 16)?;
    settings.s = count("s", 64)?;
    settings.alpha = number("alpha", |alpha| (0.0..=1.0).contains(&alpha), "from 0 to 1")?;
    settings.rule = named(table, "rule")?;
    settings.eisenstat = flag("eisenstat")?;
    settings.scale_rows = flag("scale_rows")?;
    settings.omega = number("omega", |omega| omega > 0.0 && omega < 2.0, "above 0 and below 2")?;
    settings.sweeps = count("sweeps", 1000)?;
    settings.block_size = count("block_size", 64)?;
    settings.smoother = named(table, "smoother")?;
    settings.cycle = named(table, "cycle")?;
    settings.subdomain = count("subdomain", 10_000)?;
    settings.guess = named(table, "guess")?;
    settings.basis = count("basis", 1000)?;
    let inner = |key| {
        table.optional(key, |entry| {
            let table = entry.table(KEYS)?;
            table.forbid("guess", "an inner solve starts from zero")?;
            self::settings(scope, &table, Kind::Auto).map(Box::new)
        })
    };
    (settings.velocity, settings.pressure) = (inner("velocity")?, inner("pressure")?);
    match settings.check() {
        Ok(()) => Ok(settings),
        Err(misfit) => {
            Err(table.require(misfit.key)?.key_error(misfit.to_string()).help(misfit.why))
        }
    }
}
