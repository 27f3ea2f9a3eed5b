//! Numbers that are drawn from the flow in every step.

mod definition;
mod extremum;
mod history;
mod instrument;
mod locate;
mod plane;
mod probe;
mod probes;
mod region;
mod scene;
mod separation;
mod statistic;
mod wall_line;

use nsflow_grid::{Grid, Metrics};
use nsflow_lattice::Field;

use crate::archive::{Archive, Plain};
use crate::samples::{Forces, Samples};
use crate::solution::Flow;
use crate::state::Window;
use crate::wording::figure;
use crate::{Problem, Scalar, SetupError, Warning};
pub use definition::{
    Extreme, Measure, Monitor, MonitorFault, Operation, Profile, Reduction, Region, Segment,
    Statistic, Surface,
};
use instrument::Instrument;
pub(crate) use scene::Scene;
pub use statistic::Reading;
use statistic::RunningStatistic;

pub(crate) struct Monitors<const D: usize> {
    /// If any monitor needs them.
    pub forces: Option<Forces<D>>,
    definitions: Vec<Monitor>,
    instruments: Vec<Instrument<D>>,
    /// Each monitor after those that it names.
    order: Vec<usize>,
    /// In the last step; NaN where there is none.
    pub values: Vec<f64>,
    statistics: Vec<RunningStatistic>,
    /// Of each profile that is a mean: its values so far.
    means: Vec<(Window, Vec<f64>)>,
    scratch: Field,
}

impl<const D: usize> Monitors<D> {
    pub fn new(scene: &Scene<'_, D>, problem: &Problem) -> Result<Self, SetupError> {
        let definitions = &problem.monitors;
        let instruments = definitions.iter().map(|monitor| {
            Instrument::new(scene, problem, &monitor.measure)
                .map_err(|fault| SetupError::Monitor { name: monitor.name.clone(), fault })
        });
        Ok(Self {
            forces: None,
            instruments: instruments.collect::<Result<_, _>>()?,
            order: evaluation_order(definitions)?,
            definitions: definitions.to_vec(),
            values: vec![f64::NAN; definitions.len()],
            statistics: definitions
                .iter()
                .map(|monitor| RunningStatistic::new(monitor.statistic, monitor.after))
                .collect(),
            means: definitions.iter().map(|own| (Window::after(own.after), Vec::new())).collect(),
            scratch: scene.grid.lattice.field(1),
        })
    }

    /// Keeps probes from interpolating across the kinks that jumps in a diffusivity make.
    pub fn heed_interfaces(&mut self, grid: &Grid<D>, metrics: &Metrics<D>, scalars: &[Scalar]) {
        for instrument in &mut self.instruments {
            if let Instrument::Probe(.., probes)
            | Instrument::Line(.., probes)
            | Instrument::Profile(.., probes) = instrument
            {
                probes
                    .own
                    .iter_mut()
                    .for_each(|(_, own)| own.heed_interfaces(grid, metrics, scalars));
            }
        }
    }

    /// `samples` must be up to date.
    pub fn measure(&mut self, flow: &mut Flow<D>, samples: &Samples<D>) {
        self.forces.iter_mut().for_each(|forces| forces.measure(flow, samples));
        for &number in &self.order {
            let monitor = &self.definitions[number];
            if let (Instrument::Profile(of, positions, probes), Statistic::Mean) =
                (&mut self.instruments[number], monitor.statistic)
            {
                let (window, means) = &mut self.means[number];
                let share = window.extend(samples.time());
                probes.read(of, samples);
                means.resize(positions.len(), 0.0);
                for (point, mean) in means.iter_mut().enumerate() {
                    let value = probes.value(point).unwrap_or(f64::NAN);
                    *mean = if share == 1.0 { value } else { *mean + share * (value - *mean) };
                }
            }
            // A formula with a statistic of its own needs the others' values step by step.
            let other = |n: usize| {
                if monitor.statistic == Statistic::Last {
                    self.statistics[n].reported.value
                } else {
                    self.values[n]
                }
            };
            let reading = self.instruments[number]
                .measure(flow, (samples, self.forces.as_ref()), &other, &mut self.scratch)
                .scaled(monitor.scale);
            let (running, time) = (&mut self.statistics[number], samples.time());
            let (time, reading) = if monitor.derivative {
                running.differentiate(time, reading.value)
            } else {
                (time, reading)
            };
            self.values[number] = reading.value;
            running.add(time, reading);
        }
    }

    pub fn checkpoint(&mut self, archive: &mut dyn Archive) {
        self.values.checkpoint(archive, "monitors");
        for (number, running) in self.statistics.iter_mut().enumerate() {
            running.checkpoint(archive, &format!("monitor{number}"));
            if self.definitions[number].statistic == Statistic::Amplitude {
                running.extremes.checkpoint(archive, &format!("monitor{number}.extremes"));
            }
            if !self.definitions[number].is_number()
                && self.definitions[number].statistic == Statistic::Mean
            {
                self.means[number].checkpoint(archive, &format!("monitor{number}.profile"));
            }
        }
    }

    pub fn reported(&self) -> Vec<Reading> {
        self.statistics.iter().map(|running| running.reported).collect()
    }

    pub fn warnings(&self, flow: &Flow<D>) -> Vec<Warning> {
        let mut all = Vec::new();
        // Beside the largest monitor or speed, less than this is the solvers' noise.
        let sizes = self.statistics.iter().map(|running| running.reported.value.abs());
        let noise = 1e-9 * sizes.fold(flow.state.flux.peak, f64::max);
        for (number, Monitor { name, statistic, after, .. }) in self.definitions.iter().enumerate()
        {
            if matches!(&self.instruments[number], Instrument::Separation(own, _) if own.mixes_sides())
            {
                let message = format!(
                    "the monitor `{name}` counts the changes of sign on both sides of a body together; choose a side, as with `monitor.{name}.facing = {:?}` for the upper one",
                    &[0, 1, 0][..D]
                );
                all.push(Warning::new("separation", message));
            }
            let (running, has_ended) = (&self.statistics[number], flow.ending().is_some());
            let fault = match flow.last_time() {
                _ if *statistic == Statistic::Last => continue,
                Some(end) if *after > 0.0 && *after >= end => format!(
                    "never begins: its `after` is {}, and the run ends at t = {}; lower `monitor.{name}.after`, or run for longer",
                    figure(*after, 6),
                    figure(end, 6)
                ),
                _ if !has_ended || flow.state.clock.steps == 0 => continue,
                _ if *statistic == Statistic::Frequency && running.reported.value.is_nan() => {
                    "has no value, since the signal has not gone through a whole period; run for longer".into()
                }
                _ => match running.drift(noise) {
                    Some([early, late]) => format!(
                        "still drifts: it is {} early in the time that it covers, and {} late in it; run for longer, and raise `monitor.{name}.after`",
                        figure(early, 4),
                        figure(late, 4)
                    ),
                    None => continue,
                },
            };
            all.push(Warning::new(
                "unsettled",
                format!("the statistic of the monitor `{name}` {fault}"),
            ));
        }
        all
    }

    pub fn profiles(&mut self, samples: &Samples<D>) -> Vec<Profile> {
        let profile = |(number, instrument): (usize, &mut Instrument<D>)| {
            let (monitor, means) = (&self.definitions[number], &self.means[number].1);
            let Instrument::Profile(of, positions, probes) = instrument else { return None };
            probes.read(of, samples);
            let rows = positions.iter().enumerate().map(|(n, position)| {
                let value = means
                    .get(n)
                    .copied()
                    .or(probes.value(n))
                    .map_or(f64::NAN, |value| monitor.scale * value);
                ((*position - positions[0]).length(), position.to_vec(), value)
            });
            Some(Profile { name: monitor.name.clone(), rows: rows.collect() })
        };
        self.instruments.iter_mut().enumerate().filter_map(profile).collect()
    }
}

fn evaluation_order(monitors: &[Monitor]) -> Result<Vec<usize>, SetupError> {
    let (mut users, mut awaited) = (vec![Vec::new(); monitors.len()], vec![0; monitors.len()]);
    for (number, monitor) in monitors.iter().enumerate() {
        let Measure::Formula(of) = &monitor.measure else { continue };
        for named in of.variables().iter().filter_map(|n| n.checked_sub(Monitor::variable(0))) {
            users[named].push(number);
            awaited[number] += 1;
        }
    }
    let mut ready: Vec<_> = (0..monitors.len()).rev().filter(|&n| awaited[n] == 0).collect();
    let mut order = Vec::new();
    while let Some(number) = ready.pop() {
        order.push(number);
        for &user in &users[number] {
            awaited[user] -= 1;
            ready.extend((awaited[user] == 0).then_some(user));
        }
    }
    let stuck = monitors.iter().zip(awaited).find(|&(_, awaited)| awaited > 0);
    stuck.map_or(Ok(order), |(monitor, _)| {
        Err(SetupError::Monitor { name: monitor.name.clone(), fault: MonitorFault::Circular })
    })
}
