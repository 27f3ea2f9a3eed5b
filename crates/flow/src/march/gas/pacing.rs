//! The longest step that a gas bears. The speed of sound counts only where the pressure jumps or changes fast.

use nsflow_assembly::divergence;
use nsflow_lattice::{Direction, Pack, Site, ranks};

use super::GasStep;
use crate::solution::Flow;

/// The Courant numbers that an adaptive step keeps to, and a given one.
const ADAPTIVE: f64 = 0.5;
const GIVEN: f64 = 0.7;
/// The share of that in the first step, in which a jump is not yet spread.
const FIRST: f64 = 0.2;
/// A cell that expands counts as crossed at this multiple of ∇·u, or a step would overdraw its energy.
const PARTING: f64 = 4.0;
/// A jump of less than this share of the pressure belongs to the flow as it is.
const BALANCED: f64 = 0.01;
/// Sound is followed where the pressure would else change by this share of γ p in a step of Courant number one.
const LOUD: f64 = 0.01;

impl<const D: usize> GasStep<D> {
    /// Up to the `longest` that the settings allow.
    pub fn longest_step(&self, flow: &Flow<D>, longest: f64) -> f64 {
        let [moving, sounding] = rates(flow);
        let share = if flow.state.clock.steps == 0 { FIRST } else { 1.0 };
        match flow.time.courant {
            Some(courant) => longest.min(
                share * courant.min(ADAPTIVE) / moving.max(sounding).max(flow.crossing_rate()),
            ),
            None if longest * moving > GIVEN => share * ADAPTIVE / moving,
            None => longest,
        }
    }
}

/// The most cells crossed per unit of time: by the flow with what the jumps of the pressure add, and by loud sound.
fn rates<const D: usize>(flow: &Flow<D>) -> [f64; 2] {
    let (grid, gas, clock) = (&*flow.grid, flow.system.gas(), &flow.state.clock);
    let (flux, before) = (
        grid.lattice.split::<D>(&flow.state.flux.now),
        &flow.state.gas.as_deref().expect("it is a gas").pressure[1],
    );
    let loudness =
        if clock.steps == 0 { 0.0 } else { 1.0 / (LOUD * gas.gas.gamma * clock.last_step) };
    let widen = |a: [Pack; 2], b: [Pack; 2]| [a[0].max(b[0]), a[1].max(b[1])];
    let rates = grid.lattice.reduce(
        Site::Cell,
        [],
        ([Pack::ZERO; 2], widen),
        #[inline(always)]
        |mut most, row, []| {
            let volumes = grid.volumes.line(row);
            for i in row.packs() {
                let (own, density) = (row.load(&gas.pressure, i), row.load(&gas.density, i));
                let (level, [mut through, mut pushed, mut cells]) =
                    (own + gas.ambient, [Pack::ZERO; 3]);
                for axis in 0..D {
                    let inverse_width = gas.inverse_widths[axis].line(row).at(i);
                    let mut squares = Pack::ZERO;
                    for side in Direction::both(axis) {
                        let jump =
                            (row.beside(&gas.pressure, side, i) - own).abs() - level * BALANCED;
                        squares =
                            squares.max(jump * 2.0 / (density + row.beside(&gas.density, side, i)));
                    }
                    through += row
                        .load(flux[axis], i)
                        .abs()
                        .max(row.beside(flux[axis], Direction::up(axis), i).abs());
                    pushed += squares.sqrt() * inverse_width;
                    cells = cells.max(inverse_width);
                }
                let sounding = ((level * gas.gas.gamma / density).sqrt() * cells)
                    .min((own - row.load(before, i)).abs() * loudness / level);
                most = widen(
                    most,
                    [
                        (through.max(divergence(row, &flux, i) * PARTING) / volumes.at(i) + pushed)
                            .masked(volumes.at(i)),
                        sounding.masked(volumes.at(i)),
                    ],
                );
            }
            most
        },
    );
    ranks::maxima(rates.map(Pack::largest))
}
