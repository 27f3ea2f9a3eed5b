//! Data that depend on time: how short a step must be to follow them, which a Courant number does
//! not see, and whether they have come to rest.

use std::iter;

use nsflow_formula::Formula;
use nsflow_grid::{Grid, Vector};
use nsflow_lattice::Point;

use crate::models::Declared;
use crate::state::Clock;
use crate::{Diffusivity, Problem, ScalarCondition, TimeSettings};

/// Its multiples, less whole numbers, are spread evenly and in step with no period.
pub(crate) const GOLDEN: f64 = 0.618_033_988_749_895;
/// Of so many points, each formula is watched at the few where it varies most.
const CANDIDATES: usize = 2048;
const WATCHED: usize = 6;
/// A formula's swing is found from so many times.
const TIMES: usize = 24;
/// Over the next few steps, a formula may leave its chord by this share of its swing, at a Courant
/// number of one. A sine then gets about 60 steps a period.
const AHEAD: f64 = 4.0;
const BEND: f64 = 0.008;
/// No step resolves a jump, so none is cut to less than this share of the longest so far, or of the
/// time between two switches.
const SHORTEST: f64 = 1.0 / 256.0;
const SHRINKING: f64 = 0.85;
/// Up to so many switches are looked for at once, each by so many bisections.
const SWITCHES: usize = 8;
const BISECTIONS: usize = 36;
/// With no end, data must be at rest up to this multiple of the time so far.
const HORIZON: f64 = 1e3;

/// All ranks have the same.
pub(super) struct Forcing<const D: usize>(Vec<Signal<D>>);

/// A formula at a point.
struct Signal<const D: usize>(Formula, Vector<D>);

/// The centres of cells from all over a whole grid.
pub(crate) fn scattered_cells<const D: usize>(grid: &Grid<D>) -> impl Iterator<Item = Vector<D>> {
    /// Each axis needs an irrational stride of its own.
    const STRIDES: [f64; 3] = [0.819_172_513_396, 0.671_043_606_704, 0.549_700_477_902];
    let lattice = &*grid.lattice;
    (0..lattice.block_count()).flat_map(move |block| {
        let cells = lattice.cells(block);
        let count = (CANDIDATES * cells.iter().product::<usize>()).div_ceil(lattice.cell_count());
        (0..count).map(move |n| {
            let along = |axis: usize| (0.5 + n as f64 * STRIDES[axis]).fract() * cells[axis] as f64;
            grid.centre(Point::cell(block, std::array::from_fn(|axis| along(axis) as isize)))
        })
    })
}

fn times_between(start: f64, end: f64) -> impl Iterator<Item = f64> {
    (0..TIMES).map(move |n| start + (end - start) * (n as f64 * GOLDEN).fract())
}

impl<const D: usize> Signal<D> {
    fn at(&self, time: f64) -> f64 {
        self.0.at(&*self.1, time)
    }

    /// The times just past each switch, on the way from one time to another.
    fn switches(&self, from: f64, to: f64) -> impl Iterator<Item = f64> {
        let piece = |time: f64| self.0.piece_at(&*self.1, time);
        let next = move |&start: &f64| {
            let (first, mut near) = (piece(start), start);
            let mut far = [GOLDEN, 1.0]
                .map(|share| start + share * (to - start))
                .into_iter()
                .find(|&time| piece(time) != first)?;
            for _ in 0..BISECTIONS {
                let middle = 0.5 * (near + far);
                *(if piece(middle) == first { &mut near } else { &mut far }) = middle;
            }
            Some(far)
        };
        iter::successors(Some(from), next).skip(1).take(SWITCHES)
    }

    /// Times that show all that happens between two: at each switch, and halfway from the last.
    fn events(&self, from: f64, to: f64) -> impl Iterator<Item = f64> {
        let pair =
            |last: &mut f64, time| Some([0.5 * (std::mem::replace(last, time) + time), time]);
        self.switches(from, to).scan(from, pair).flatten()
    }

    /// From the least value to the greatest.
    fn swing(&self, times: impl Iterator<Item = f64>) -> f64 {
        let values = times.map(|time| self.at(time));
        let (least, most) = values.fold((f64::MAX, f64::MIN), |(a, b), x| (a.min(x), b.max(x)));
        most - least
    }

    fn swing_between(&self, from: f64, to: f64) -> f64 {
        self.swing(times_between(from, to).chain([to]).chain(self.events(from, to)))
    }

    /// The shortest time between two switches within `reach` of now, or else that.
    fn briefest(&self, now: f64, reach: f64) -> f64 {
        let last = self.switches(now, (now - reach).max(0.0)).next().unwrap_or(f64::NEG_INFINITY);
        let gap = |last: &mut f64, time| Some(time - std::mem::replace(last, time));
        let gaps = self.switches(now, now + reach).scan(last, gap);
        gaps.filter(|&gap| gap > 1e-7 * reach).fold(reach, f64::min)
    }
}

/// Each formula of a problem's data, and its boundary if it is on one.
fn data(problem: &Problem) -> Vec<(&Formula, Option<usize>)> {
    let mut all: Vec<_> =
        problem.fluid.force.iter().chain(problem.gravity()).map(|own| (own, None)).collect();
    for (number, boundary) in problem.boundaries.iter().enumerate() {
        all.extend(boundary.condition.formulas().iter().map(|own| (own, Some(number))));
    }
    for scalar in &problem.scalars {
        let diffusivity = match &scalar.diffusivity {
            Diffusivity::Isotropic(formula) => std::slice::from_ref(formula),
            Diffusivity::Matrix(formulas) => formulas,
        };
        let terms = [&scalar.capacity, &scalar.decay, &scalar.source];
        all.extend(terms.into_iter().chain(diffusivity).map(|own| (own, None)));
        for (number, condition) in scalar.conditions.iter().enumerate() {
            let formulas = match condition {
                ScalarCondition::Value(formula) | ScalarCondition::Flux(formula) => vec![formula],
                ScalarCondition::Transfer { coefficient, ambient } => vec![coefficient, ambient],
            };
            all.extend(formulas.into_iter().map(|own| (own, Some(number))));
        }
    }
    all
}

impl<const D: usize> Forcing<D> {
    /// It is empty if neither the step nor the end depends on the data. `grid` is the whole one.
    pub fn new(grid: &Grid<D>, problem: &Problem, declared: &Declared) -> Self {
        let mut watched = Vec::new();
        let time = problem.time.as_ref();
        let time = time.filter(|time| time.step.is_none() || time.steady_tolerance.is_some());
        let Some(&TimeSettings { end, .. }) = time else { return Self(watched) };
        // The solution counts as zero in these.
        let laws = declared.laws.iter().filter_map(|(_, law)| law.formula.as_ref());
        let laws = laws.chain(declared.zone_sources()).map(|own| (own, None));
        let laws =
            laws.chain(declared.supply_formulas().map(|(own, boundary)| (own, Some(boundary))));
        for (formula, boundary) in
            data(problem).into_iter().chain(laws).filter(|(own, _)| own.is_unsteady())
        {
            let points: Vec<_> = match boundary {
                _ if (0..D).all(|axis| !formula.uses(axis)) => vec![Vector::ZERO],
                Some(boundary) if !declared.is_body(boundary) => {
                    let faces = grid.named_faces().filter(|face| face.boundary == boundary);
                    let stride = faces.clone().count().div_ceil(CANDIDATES).max(1);
                    faces.step_by(stride).map(|face| grid.centre(face.face())).collect()
                }
                _ => scattered_cells(grid).collect(),
            };
            let swing = |signal: &Signal<D>| match end {
                Some(end) => signal.swing_between(0.0, end),
                // Times of any size will do.
                None => {
                    let times = times_between(0.0, 1.0).map(|share| 1e9_f64.powf(share) / 1e5);
                    signal.swing(times.chain(signal.events(0.0, 1e4)))
                }
            };
            let mut signals: Vec<_> =
                points.into_iter().map(|point| Signal(formula.clone(), point)).collect();
            signals.sort_by_cached_key(|own| std::cmp::Reverse(swing(own).max(0.0).to_bits()));
            watched.extend(signals.into_iter().take(WATCHED));
        }
        Self(watched)
    }

    /// The longest step up to `wanted` over which all data are nearly linear in time. A problem with a
    /// step of its own keeps that.
    pub fn resolve(&self, clock: &Clock, settings: &TimeSettings, wanted: f64) -> f64 {
        let (now, mut step) = (clock.time, wanted);
        let longest = if clock.steps == 0 { wanted / 16.0 } else { clock.longest };
        let bend = BEND * settings.courant.unwrap_or(1.0).min(1.5).powi(2);
        for signal in self.0.iter().filter(|_| settings.step.is_none()) {
            let end = settings.end.unwrap_or(2.0 * (now + AHEAD * wanted));
            let swing = signal.swing(times_between(0.0, end));
            let bends = |step: f64| {
                let (first, reach) = (signal.at(now), AHEAD * step);
                let rise = signal.at(now + reach) - first;
                let allowed = bend * swing.max(rise.abs()) + 1e-12 * first.abs();
                let off = |time: f64| (signal.at(time) - first - (time - now) / reach * rise).abs();
                let times = [0.236, 0.5, GOLDEN, 0.854].map(|share| now + share * reach);
                let events = signal.events(now, now + reach);
                // Beyond the last switch that is looked for, anything may happen.
                times.into_iter().chain(events).any(|at| off(at) > allowed)
                    || signal.switches(now, now + reach).count() == SWITCHES
            };
            if bends(step) {
                let shortest =
                    SHORTEST * longest.min(signal.briefest(now, AHEAD * longest.max(step)));
                while SHRINKING * step > shortest && bends(step) {
                    step *= SHRINKING;
                }
            }
        }
        step
    }

    /// The largest share of its whole swing that any formula has yet to go through.
    pub fn to_come(&self, now: f64, settings: &TimeSettings) -> f64 {
        let end = settings.latest_end().unwrap_or(HORIZON * now).max(now);
        let share = |signal: &Signal<D>| {
            let rest = signal.swing_between(now, end);
            rest / rest.max(signal.swing_between(0.0, now)).max(1e-6 * signal.at(now).abs())
        };
        self.0.iter().map(share).fold(0.0, f64::max)
    }
}
