//! Numbers that are drawn from the flow in every step.

mod definition;
mod extremum;
mod instrument;
mod locate;
mod probe;
mod probes;
mod separation;
mod statistic;

use nsflow_grid::{Grid, Metrics};
use nsflow_lattice::Field;

use crate::SetupError;
use crate::archive::{Archive, Plain};
use crate::march::March;
use crate::samples::Samples;
pub use definition::{
    Extreme, Measure, Monitor, MonitorFault, Profile, Reduction, Segment, Statistic,
};
use instrument::Instrument;
pub use statistic::Reading;
use statistic::Tally;

pub(crate) struct Monitors<const D: usize> {
    definitions: Vec<Monitor>,
    instruments: Vec<Instrument<D>>,
    /// Each monitor after those that it names.
    order: Vec<usize>,
    /// In the last step; NaN where there is none.
    pub values: Vec<f64>,
    tallies: Vec<Tally>,
    scratch: Field,
}

impl<const D: usize> Monitors<D> {
    pub fn new(
        grid: &Grid<D>,
        metrics: &Metrics<D>,
        definitions: &[Monitor],
    ) -> Result<Self, SetupError> {
        let instruments = definitions.iter().map(|monitor| {
            Instrument::new(grid, metrics, &monitor.measure)
                .map_err(|fault| SetupError::Monitor { name: monitor.name.clone(), fault })
        });
        Ok(Self {
            instruments: instruments.collect::<Result<_, _>>()?,
            order: evaluation_order(definitions)?,
            definitions: definitions.to_vec(),
            values: vec![f64::NAN; definitions.len()],
            tallies: definitions
                .iter()
                .map(|monitor| Tally::new(monitor.statistic, monitor.after))
                .collect(),
            scratch: grid.lattice.field(1),
        })
    }

    /// `samples` must be up to date.
    pub fn measure(&mut self, march: &March<D>, samples: &Samples<D>) {
        for &number in &self.order {
            let monitor = &self.definitions[number];
            // A formula with a statistic of its own needs the others' values step by step.
            let other = |n: usize| {
                if monitor.statistic == Statistic::Last {
                    self.tallies[n].reported.value
                } else {
                    self.values[n]
                }
            };
            let reading = self.instruments[number]
                .measure(march, samples, &other, &mut self.scratch)
                .scaled(monitor.scale);
            let (tally, time) = (&mut self.tallies[number], samples.time());
            let (time, reading) = if monitor.derivative {
                tally.differentiate(time, reading.value)
            } else {
                (time, reading)
            };
            self.values[number] = reading.value;
            tally.add(time, reading);
        }
    }

    pub fn keep(&mut self, archive: &mut dyn Archive) {
        self.values.keep(archive, "monitors");
        for (number, tally) in self.tallies.iter_mut().enumerate() {
            tally.keep(archive, &format!("monitor{number}"));
        }
    }

    pub fn reported(&self) -> Vec<Reading> {
        self.tallies.iter().map(|tally| tally.reported).collect()
    }

    pub fn profiles(&mut self, samples: &Samples<D>) -> Vec<Profile> {
        let profile = |(monitor, instrument): (&Monitor, &mut Instrument<D>)| {
            let Instrument::Profile(of, positions, probes) = instrument else { return None };
            probes.read(of, samples);
            let rows = positions.iter().enumerate().map(|(n, position)| {
                let value = probes.value(n).map_or(f64::NAN, |value| monitor.scale * value);
                ((*position - positions[0]).length(), position.to_vec(), value)
            });
            Some(Profile { name: monitor.name.clone(), rows: rows.collect() })
        };
        self.definitions.iter().zip(&mut self.instruments).filter_map(profile).collect()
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
