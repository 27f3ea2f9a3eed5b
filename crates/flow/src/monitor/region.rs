//! Integrals, means and extremes over a region.

use nsflow_formula::{Formula, TIME};
use nsflow_grid::{BoundaryFace, Grid, Vector};
use nsflow_lattice::{Field, Point, Site, ranks, vector};

use super::extremum::DomainSearch;
use super::locate::local_coordinates;
use super::probe::Probe;
use super::{Extreme, MonitorFault, Operation, Reduction, Region, Scene, Surface, plane};
use crate::samples::{Samples, TEMPERATURE};
use crate::solution::Flow;
use crate::{FlowCondition, Problem, Quantity};

pub(super) struct Gauge<const D: usize> {
    of: Formula,
    operation: Operation,
    points: Points<D>,
    /// The facets of immersed bodies that count, each with its weight; `None` if none does on any rank.
    facets: Option<Vec<(usize, f64)>>,
}

enum Points<const D: usize> {
    /// With or without the solids; the share of each cell that counts, if not all do; and their volume.
    Cells {
        has_solids: bool,
        shares: Option<Field>,
        volume: f64,
    },
    /// The same for an extreme, which may lie between the centres.
    Search {
        has_solids: bool,
        search: DomainSearch,
    },
    Surface(Vec<Patch<D>>),
}

struct Patch<const D: usize> {
    area: f64,
    place: Place<D>,
}

enum Place<const D: usize> {
    /// The slot of its value, and that of its flux with what turns that into its inflow.
    Face(usize, (usize, f64)),
    /// With the plane's normal.
    InCell(Box<Probe<D>>, Vector<D>),
}

/// Whether all that a formula reads has a value in a solid.
fn holds_in_solids(of: &Formula, problem: &Problem) -> bool {
    let heat = problem.scalars.iter().position(|own| own.name == TEMPERATURE);
    let is_thermal = |own| {
        heat.map(Quantity::Scalar)
            .into_iter()
            .chain([Quantity::HeatFlux])
            .any(|known| known.variable() == own)
    };
    of.variables().into_iter().all(|own| own <= TIME || is_thermal(own))
}

impl<const D: usize> Gauge<D> {
    pub fn new(
        scene @ &Scene { grid, metrics, cut }: &Scene<'_, D>,
        problem: &Problem,
        (of, operation): (Formula, Operation),
        Region { surface, zone }: &Region,
    ) -> Result<Self, MonitorFault> {
        let is_port = |own: usize| {
            matches!(
                problem.boundaries[own].condition,
                FlowCondition::Inflow { .. } | FlowCondition::Outflow { .. }
            )
        };
        let has_solids = holds_in_solids(&of, problem)
            && operation != Operation::Bulk
            && !matches!(surface, Some(Surface::Boundary(own)) if is_port(*own));
        let own = if has_solids { grid.with_solids() } else { grid };
        let counts = |cell: Point<D>| {
            cell.block < own.lattice.block_count()
                && zone.is_none_or(|zone| own.is_in_zone(cell, zone))
        };
        // An extreme is searched for among the centres in the fluid, and on the walls.
        let shares = || {
            let Some(cut) = cut else { return zone.map(|zone| own.zone(zone)) };
            let mut shares = cut.wet.clone();
            if matches!(operation, Operation::Extreme(_)) {
                shares
                    .iter_mut()
                    .enumerate()
                    .for_each(|(slot, own)| *own = f64::from(!cut.covers(Site::Cell, slot)));
            }
            zone.inspect(|&zone| {
                vector::update(&mut shares, &own.zone(zone), |wet, share| wet * share)
            });
            Some(shares)
        };
        let facets = cut.into_iter().flat_map(|cut| {
            cut.facets.iter().enumerate().filter(|(_, own)| {
                counts(own.cell)
                    && match surface {
                        Some(Surface::Boundary(boundary)) => {
                            cut.bodies()[own.body].boundary == *boundary
                                && operation != Operation::Bulk
                        }
                        Some(Surface::Plane { .. }) => false,
                        None => matches!(operation, Operation::Extreme(_)),
                    }
            })
        });
        let facets = Some(facets.map(|(n, own)| (n, own.area.length())).collect::<Vec<_>>())
            .filter(|own| cut.is_some() && ranks::any(!own.is_empty()));
        let points = match (surface, operation) {
            (None, Operation::Extreme(_)) => {
                Points::Search { has_solids, search: DomainSearch::new(own, shares()) }
            }
            (None, _) => {
                let shares = shares();
                let volume = shares
                    .as_ref()
                    .map_or_else(|| own.total_volume(), |shares| own.integrate(shares));
                Points::Cells { has_solids, shares, volume }
            }
            (Some(Surface::Boundary(boundary)), _) => {
                Points::Surface(on_boundary(scene, *boundary, &counts))
            }
            (Some(Surface::Plane { at, normal }), _) => {
                let (at, normal) = (Vector::from_slice(at), Vector::from_slice(normal).unit());
                let patch = |plane::Cut { cell, slice, .. }| {
                    let local = local_coordinates(own, cell, slice.centre).unwrap_or(Vector::ZERO);
                    let probe = Probe::new(own, metrics, cell, local, slice.centre);
                    Patch {
                        area: slice.size
                            * own.girth(slice.centre)
                            * scene.open_share(cell, &slice.corners),
                        place: Place::InCell(probe.into(), normal),
                    }
                };
                Points::Surface(
                    plane::cuts(own, [at, normal], &counts)
                        .into_iter()
                        .map(patch)
                        .filter(|own| own.area > 0.0)
                        .collect(),
                )
            }
        };
        let is_there = match &points {
            Points::Surface(patches) => ranks::any(!patches.is_empty()),
            _ => ranks::any(own.lattice.points(Site::Cell).any(counts)),
        };
        match (is_there || facets.is_some(), surface) {
            (true, _) => Ok(Self { of, operation, points, facets }),
            (_, Some(Surface::Plane { .. })) => Err(MonitorFault::PlaneOutside),
            _ => Err(MonitorFault::Empty),
        }
    }

    /// For a point on an immersed wall.
    pub fn on_body(scene: &Scene<'_, D>, of: Formula, position: Vector<D>) -> Self {
        Self {
            of,
            operation: Operation::Reduce(Reduction::Mean),
            points: Points::Surface(Vec::new()),
            facets: Some(scene.facets_near(position)),
        }
    }

    pub fn read(&self, flow: &Flow<D>, samples: &Samples<D>, scratch: &mut [f64]) -> f64 {
        let grid =
            |has_solids: bool| if has_solids { flow.grid.with_solids() } else { &*flow.grid };
        let power = if self.operation == Operation::Reduce(Reduction::Rms) { 2 } else { 1 };
        let on_facets = self.facets.as_ref().map_or(Vec::new(), |facets| {
            let values = samples.on_facets(flow, &self.of);
            facets.iter().map(|&(n, area)| (values[n], area)).collect()
        });
        let extreme_with = |extreme: Extreme, values: &mut dyn Iterator<Item = f64>| {
            let sign = extreme.sign();
            let values = values.chain(on_facets.iter().map(|own| own.0)).map(|own| sign * own);
            let most =
                values.fold(f64::NEG_INFINITY, |a, b| if b > a || b.is_nan() { b } else { a });
            sign * ranks::best(most, [most])[0]
        };
        let [sum, size] =
            match (&self.points, self.operation) {
                (Points::Search { has_solids, search }, Operation::Extreme(extreme)) => {
                    samples.evaluate_all(&self.of, scratch);
                    let found = search.extremum(grid(*has_solids), extreme, scratch);
                    return if self.facets.is_some() {
                        extreme_with(extreme, &mut [found].into_iter())
                    } else {
                        found
                    };
                }
                (Points::Search { .. }, _) => unreachable!("only an extreme is searched for"),
                (Points::Cells { has_solids, shares, volume }, _) => {
                    samples.evaluate_all(&self.of, scratch);
                    if power == 2 {
                        scratch.iter_mut().for_each(|value| *value *= *value);
                    }
                    if let Some(shares) = shares {
                        vector::update(scratch, shares, |value, share| {
                            if share > 0.0 { value * share } else { 0.0 }
                        });
                    }
                    [grid(*has_solids).integrate(scratch), *volume]
                }
                (Points::Surface(patches), Operation::Extreme(extreme)) => {
                    return extreme_with(
                        extreme,
                        &mut patches.iter().map(|own| own.value(&self.of, samples)),
                    );
                }
                (Points::Surface(patches), operation) => {
                    let first = on_facets.iter().fold([0.0; 2], |[sum, size], (value, area)| {
                        [sum + area * value.powi(power), size + area]
                    });
                    ranks::sums(patches.iter().fold(first, |[sum, size], own| {
                        let weight = if operation == Operation::Bulk {
                            own.flow(flow, samples)
                        } else {
                            own.area
                        };
                        [sum + weight * own.value(&self.of, samples).powi(power), size + weight]
                    }))
                }
            };
        match self.operation {
            Operation::Reduce(Reduction::Integral) => sum,
            Operation::Reduce(Reduction::Rms) => (sum / size).sqrt(),
            _ => sum / size,
        }
    }
}

/// A boundary's faces on the rim of the domain; and if it is periodic, those of its low end.
pub(super) fn faces_of<const D: usize>(
    grid: &Grid<D>,
    boundary: usize,
) -> [Vec<&BoundaryFace<D>>; 2] {
    let periods = grid.with_solids().periods.iter().filter(|own| own.boundary == boundary);
    [
        grid.outer_faces().filter(|own| grid.undivided(own.boundary) == boundary).collect(),
        periods.flat_map(|own| &own.faces).collect(),
    ]
}

fn on_boundary<const D: usize>(
    &Scene { grid, cut, .. }: &Scene<'_, D>,
    boundary: usize,
    counts: &dyn Fn(Point<D>) -> bool,
) -> Vec<Patch<D>> {
    let ([plain, periodic], all) = (faces_of(grid, boundary), grid.with_solids());
    let patch = |(face, cell, share): (&BoundaryFace<D>, Point<D>, f64)| {
        let flux = (all.lattice.slot(face.face()), -share * face.outwards());
        let place = Place::Face(all.lattice.slot(cell), flux);
        let open = cut.map_or(1.0, |own| own.apertures[flux.0]);
        (counts(face.cell) && open > 0.0)
            .then(|| Patch { area: open * share * all.area(face.face()).length(), place })
    };
    // A periodic face lies between two cells.
    let between =
        periodic.into_iter().flat_map(|face| [(face, face.cell, 0.5), (face, face.ghost(), 0.5)]);
    plain
        .into_iter()
        .map(|face| (face, face.ghost(), 1.0))
        .chain(between)
        .filter_map(patch)
        .collect()
}

impl<const D: usize> Patch<D> {
    fn value(&self, of: &Formula, samples: &Samples<D>) -> f64 {
        match &self.place {
            Place::Face(slot, _) => samples.evaluate::<1>(of, *slot)[0],
            Place::InCell(probe, _) => probe.evaluate(of, samples),
        }
    }

    fn flow(&self, flow: &Flow<D>, samples: &Samples<D>) -> f64 {
        match &self.place {
            Place::Face(_, (slot, factor)) => {
                factor * flow.system.wet_flux(flow.state.carrier(), *slot)
            }
            Place::InCell(probe, normal) => {
                let density = if flow.state.gas.is_some() {
                    probe.read(Quantity::Density.variable(), samples)
                } else {
                    1.0
                };
                self.area
                    * density
                    * normal.dot(Vector::from_fn(|m| {
                        probe.read(Quantity::Velocity(m).variable(), samples)
                    }))
            }
        }
    }
}
