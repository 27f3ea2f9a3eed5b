//! Shows how a run is going: a bar on a terminal, and elsewhere a log line now and then.

use std::collections::VecDeque;
use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use nsflow_flow::{Iteration, Problem, Simulation, Stage};
use nsflow_solvers::Named;
use terminal_size::{Width, terminal_size_of};

use crate::arguments::Common;
use crate::console::{duration, short};
use crate::screen;

const BAR_INTERVAL: Duration = Duration::from_millis(100);
/// Lines come ever less often, up to this.
const LONGEST_LOG_INTERVAL: Duration = Duration::from_secs(60);
const BAR_LENGTH: u64 = 1000;
const BAR_TEMPLATE: &str = "[{bar:12}] {msg}";
/// The columns before the bar's message, and one to spare.
const BAR_COLUMNS: usize = 16;
/// The part of the bar that a steady solve's coarser grids get.
const COARSE_PART: f64 = 0.25;

#[derive(Clone, Copy, PartialEq)]
pub enum Display {
    Bar,
    Lines,
    /// For a run that shares the screen with others.
    Hidden,
}

impl Display {
    pub fn of(common: &Common) -> Self {
        let on_terminal = io::stderr().is_terminal() && !common.quiet && common.verbose == 0;
        if nsflow_lattice::ranks::rank() > 0 {
            Self::Hidden
        } else if on_terminal {
            Self::Bar
        } else {
            Self::Lines
        }
    }
}

/// Estimates the time left from the pace in about the latter half of the time so far. The first
/// steps of a run are no guide: they are often shorter, or take more iterations.
#[derive(Default)]
struct Forecast {
    started: Option<Instant>,
    /// Moments with the fraction done by then, the oldest first.
    marks: VecDeque<(Instant, f64)>,
}

impl Forecast {
    /// In seconds, once the pace is known. `done` is the fraction of the work.
    fn left(&mut self, now: Instant, done: f64) -> Option<f64> {
        let elapsed = now - *self.started.get_or_insert(now);
        if self.marks.back().is_none_or(|&(last, _)| now - last > elapsed / 16) {
            self.marks.push_back((now, done));
        }
        let window = (elapsed / 2).max(Duration::from_secs(1));
        while self.marks.get(1).is_some_and(|&(next, _)| now - next >= window) {
            self.marks.pop_front();
        }
        let (since, before) = self.marks[0];
        let seconds = (now - since).as_secs_f64();
        (seconds >= 1.0 && before < done && done < 1.0)
            .then(|| seconds * (1.0 - done) / (done - before))
    }
}

pub struct Progress<'a> {
    problem: &'a Problem,
    display: Display,
    bar: Option<ProgressBar>,
    started: Instant,
    due: Instant,
    forecast: Forecast,
    /// The cells of a steady solve's present grid, and the iterations on it.
    grid: (usize, usize),
    /// The monitors' values in its last iteration.
    values: Vec<f64>,
}

impl<'a> Progress<'a> {
    pub fn new(problem: &'a Problem, display: Display) -> Self {
        let style = ProgressStyle::with_template(BAR_TEMPLATE).expect("the template is valid");
        let bar = (display == Display::Bar)
            .then(|| ProgressBar::new(BAR_LENGTH).with_style(style.progress_chars("=> ")));
        bar.iter().for_each(|bar| screen::set_bar(Some(bar.clone())));
        let (now, forecast) = (Instant::now(), Forecast::default());
        Self {
            problem,
            display,
            bar,
            started: now,
            due: now,
            forecast,
            grid: (0, 0),
            values: Vec::new(),
        }
    }

    /// For a run among many, whose start is told anyway.
    pub fn skip_first_line(&mut self) {
        self.due += Duration::from_secs(self.bar.is_none().into());
    }

    pub fn update(&mut self, simulation: &Simulation) {
        let now = Instant::now();
        if now < self.due {
            return;
        }
        let mut parts = vec![
            format!("step {}", simulation.steps()),
            format!("t = {}", short(simulation.time())),
        ];
        parts.extend(self.first_monitor(simulation.monitor_values()));
        parts.push(format!("Courant {:.2}", simulation.courant()));
        if self.problem.time.as_ref().is_some_and(|time| time.steady_tolerance.is_some()) {
            parts.push(format!("unsteadiness {:.1e}", simulation.unsteadiness()));
        }
        let done = self.fraction_done(simulation);
        let left = self.forecast.left(now, done);
        self.show(done, left, parts);
    }

    /// Turns to a steady solve, which may have been begun.
    pub fn begin_steady(&mut self, earlier: &[Iteration]) {
        let last = earlier.chunk_by(|a, b| a.cells == b.cells).next_back();
        self.grid = last.map_or((0, 0), |all| (all[0].cells, all.len()));
        self.forecast = Forecast::default();
        if let Some(bar) = &self.bar {
            bar.set_message("starting the steady solve");
            bar.reset();
        }
    }

    /// Only one on the case's own grid has a `stage`. With `-v`, each is shown with its numerics.
    pub fn iterate(&mut self, iteration: &Iteration, stage: Option<&dyn Stage>) {
        let Iteration { cells, strength, residual, error, .. } = *iteration;
        self.grid = (cells, if self.grid.0 == cells { self.grid.1 + 1 } else { 1 });
        let tolerance = self.problem.steady.as_ref().map_or(1.0, |own| own.tolerance);
        // The error falls by a like factor in each iteration, or faster.
        let done = (error.ln() / tolerance.ln()).max(0.0).min(f64::from(strength == 1.0));
        let left = stage.and_then(|_| self.forecast.left(Instant::now(), done));
        let values = changed(&mut self.values, stage.map_or(&[], |own| own.monitor_values()));
        if tracing::enabled!(tracing::Level::DEBUG) {
            return tracing::debug!("{}", in_detail(iteration));
        }
        if Instant::now() < self.due {
            return;
        }
        let grid = stage.map_or(format!(" on a coarser grid of {cells} cells"), |_| String::new());
        let mut parts =
            vec![format!("iteration {}{grid}", self.grid.1), format!("residual {residual:.1e}")];
        match strength < 1.0 {
            true => parts.push(format!("at {:.1} % of the Reynolds number", 100.0 * strength)),
            false => parts.extend(self.first_monitor(&values)),
        }
        let size = cells as f64 / self.problem.mesh.cell_count() as f64;
        let done = stage.map_or(COARSE_PART * size, |_| COARSE_PART + (1.0 - COARSE_PART) * done);
        self.show(done, left, parts);
    }

    /// The most telling parts come first, since a bar leaves out those that do not fit.
    fn show(&mut self, done: f64, left: Option<f64>, mut parts: Vec<String>) {
        let (now, left) =
            (Instant::now(), left.map(|own| format!("{} left", duration(own.ceil()))));
        if let Some(bar) = &self.bar {
            parts.splice(..0, left);
            let width = terminal_size_of(io::stderr()).map_or(80, |(Width(own), _)| own.into());
            while !parts.is_empty() && BAR_COLUMNS + parts.join(", ").chars().count() > width {
                parts.pop();
            }
            bar.set_message(parts.join(", "));
            bar.set_position(bar.position().max((done * BAR_LENGTH as f64) as u64));
            self.due = now + BAR_INTERVAL;
        } else {
            if self.display == Display::Lines {
                parts.extend(left.map(|left| format!("about {left}")));
                tracing::info!("{}", parts.join(", "));
            }
            self.due = now
                + ((now - self.started) / 2).clamp(Duration::from_secs(1), LONGEST_LOG_INTERVAL);
        }
    }

    /// How near the nearest of the reasons to stop is.
    fn fraction_done(&self, simulation: &Simulation) -> f64 {
        let Some(time) = &self.problem.time else { return 0.0 };
        let fractions = [
            time.end.map(|end| simulation.time() / end),
            time.steps.map(|steps| simulation.steps() as f64 / steps as f64),
            time.steady_tolerance.map(|tolerance| simulation.unsteadiness().ln() / tolerance.ln()),
        ];
        fractions.into_iter().flatten().fold(0.0, f64::max).min(1.0)
    }

    fn first_monitor(&self, values: &[f64]) -> Option<String> {
        let mut monitors = self.problem.monitors.iter().zip(values);
        let (monitor, &value) = monitors.find(|own| own.0.is_number() && own.1.is_finite())?;
        Some(format!("{} = {}", monitor.name, short(value)))
    }
}

/// The values that differ from those `before`, which they replace, and NaN for the others. Those wait
/// for their equation's turn, as a temperature does for the flow, and would look like an answer.
fn changed(before: &mut Vec<f64>, now: &[f64]) -> Vec<f64> {
    let before = std::mem::replace(before, now.into());
    before.into_iter().zip(now).map(|(old, &new)| if new == old { f64::NAN } else { new }).collect()
}

fn in_detail(iteration: &Iteration) -> String {
    let Iteration { cells, strength, pseudo_step, damping, residual, change, .. } = *iteration;
    let method = iteration.linearization.name();
    let mut text = format!("{cells} cells, {method}: change {change:.1e}, residual {residual:.1e}");
    let notes = [
        ("convection scaled by", strength, 1.0),
        ("pseudo-time step", pseudo_step, f64::INFINITY),
        ("under-relaxed by", damping, 1.0),
    ];
    for (what, value, _) in notes.into_iter().filter(|(_, value, plain)| value != plain) {
        text += &format!(", {what} {value:.2e}");
    }
    format!("{text}, {}", nsflow_grid::counted(iteration.linear_iterations, "linear iteration"))
}

impl Drop for Progress<'_> {
    fn drop(&mut self) {
        if let Some(bar) = &self.bar {
            screen::set_bar(None);
            bar.finish_and_clear();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_monitor_is_shown_only_while_it_changes() {
        let mut before = Vec::new();
        assert!(changed(&mut before, &[0.0, 1.0]).is_empty());
        let shown = changed(&mut before, &[0.0, 2.0]);
        assert!(shown[0].is_nan() && shown[1] == 2.0);
    }

    #[test]
    fn the_time_left_counts_only_the_work_since_resuming() {
        let (mut forecast, start) = (Forecast::default(), Instant::now());
        assert_eq!(forecast.left(start, 0.5), None);
        assert_eq!(forecast.left(start + Duration::from_secs(10), 0.5), None);
        assert_eq!(forecast.left(start + Duration::from_secs(10), 0.625), Some(30.0));
    }

    #[test]
    fn the_time_left_forgets_a_slow_start() {
        let (mut forecast, start) = (Forecast::default(), Instant::now());
        let mut left = |seconds, done| forecast.left(start + Duration::from_secs(seconds), done);
        assert_eq!(left(0, 0.0), None);
        assert_eq!(left(10, 0.0625), Some(150.0));
        assert_eq!(left(20, 0.375), Some(20.0));
        assert_eq!(left(40, 1.0), None);
    }
}
