//! Formulas sampled at the points of a site.

use nsflow_formula::{Formula, TIME};
use nsflow_grid::{Grid, Vector};
use nsflow_lattice::{Coefficient, Lattice, Line, Pack, Point, Points, Row, Site};

use crate::data::{DataError, Range, agreed, evaluate};

/// `Σ weight[m] formula[m](x, t)` at each point: a property times a volume, or a force times an
/// area. It is evaluated again only if it depends on time.
#[derive(Debug)]
pub(crate) struct Sampled<const D: usize> {
    values: Coefficient,
    recipe: Option<Recipe<D>>,
    /// Its terms, if it is a sum that depends on time.
    parts: Vec<Self>,
    /// The values before they were weighed, if they were.
    plain: Option<Coefficient>,
}

#[derive(Debug)]
struct Recipe<const D: usize> {
    site: Site,
    range: Range,
    formulas: Vec<Formula>,
    weights: [Coefficient; D],
    positions: [Coefficient; D],
}

impl<const D: usize> Sampled<D> {
    /// The values at time zero. There may be fewer formulas than weights.
    pub fn new(
        grid: &Grid<D>,
        points: Points<D>,
        (formulas, range): (&[Formula], Range),
        weights: impl Fn(Point<D>) -> Vector<D> + Sync,
    ) -> Result<Self, DataError> {
        let (lattice, site) = (&*grid.lattice, points.site);
        if let Some(constants) = formulas.iter().map(Formula::constant).collect::<Option<Vec<_>>>()
        {
            for formula in formulas {
                evaluate(formula, range, grid.centre(Point::cell(0, [0; D])), 0.0)?;
            }
            let values = match Vector::from_slice(&constants) {
                zero if zero == Vector::ZERO => Coefficient::zero(lattice),
                constants => {
                    Coefficient::from_fn(lattice, points, |point| weights(point).dot(constants))
                }
            };
            return Ok(Self { values, recipe: None, parts: Vec::new(), plain: None });
        }
        let recipe = Recipe {
            site,
            range,
            formulas: formulas.to_vec(),
            weights: Coefficient::several(lattice, site, |point| weights(point).0),
            positions: Coefficient::several(lattice, site, |point| grid.centre(point).0),
        };
        let mut values = Coefficient::writable(lattice, site);
        recipe.fill(grid, 0.0, &mut values)?;
        Ok(Self {
            values,
            recipe: formulas.iter().any(Formula::is_unsteady).then_some(recipe),
            parts: Vec::new(),
            plain: None,
        })
    }

    /// The sum of some that are on the cells.
    pub fn sum(grid: &Grid<D>, parts: Vec<Self>) -> Self {
        let values = Coefficient::writable(&grid.lattice, Site::Cell);
        let mut sum = Self { values, recipe: None, parts, plain: None };
        sum.add_up(grid);
        if sum.parts.iter().all(|own| own.recipe.is_none() && own.parts.is_empty()) {
            sum.parts.clear();
        }
        sum
    }

    fn add_up(&mut self, grid: &Grid<D>) {
        let sum = self.plain.as_mut().unwrap_or(&mut self.values);
        grid.lattice.sweep(Site::Cell, [sum.values_mut()], |row, [out]| {
            for i in row.packs() {
                self.parts
                    .iter()
                    .fold(Pack::ZERO, |sum, own| sum + own.line(row).at(i))
                    .store(out, i);
            }
        });
    }

    pub fn advance_to(&mut self, grid: &Grid<D>, time: f64) -> Result<(), DataError> {
        if !self.parts.is_empty() {
            self.parts.iter_mut().try_for_each(|own| own.advance_to(grid, time))?;
            self.add_up(grid);
        }
        let values = self.plain.as_mut().unwrap_or(&mut self.values);
        self.recipe.as_ref().map_or(Ok(()), |recipe| recipe.fill(grid, time, values))
    }

    /// Multiplies the formulas' values on the cells by `weights`, in place of any earlier ones.
    pub fn weigh(&mut self, lattice: &Lattice<D>, weights: &[f64]) {
        if self.values.is_zero() {
            return;
        }
        let room = || Coefficient::writable(lattice, Site::Cell);
        let plain = &*self.plain.get_or_insert_with(|| std::mem::replace(&mut self.values, room()));
        lattice.sweep(
            Site::Cell,
            [self.values.values_mut()],
            #[inline(always)]
            |row, [out]| {
                let plain = plain.line(row);
                row.packs().for_each(|i| {
                    (plain.at(i) * row.load(weights, i)).masked(plain.at(i)).store(out, i)
                });
            },
        );
    }

    pub fn values(&self) -> &Coefficient {
        &self.values
    }

    #[inline(always)]
    pub fn line(&self, row: &Row<D>) -> Line<'_> {
        self.values.line(row)
    }
}

impl<const D: usize> Recipe<D> {
    fn fill(&self, grid: &Grid<D>, time: f64, values: &mut Coefficient) -> Result<(), DataError> {
        let first_fault = (None, Option::or as fn(_, _) -> _);
        let fault = grid.lattice.reduce(
            self.site,
            [values.values_mut()],
            first_fault,
            |fault, row, [sums]| {
                let mut fault = fault;
                for i in row.packs() {
                    let coordinate = |variable: usize| match self.positions.get(variable) {
                        Some(position) => position.line(row).at(i).0,
                        None => Pack::splat(if variable == TIME { time } else { 0.0 }).0,
                    };
                    let mut sum = Pack::ZERO;
                    for (m, formula) in self.formulas.iter().enumerate() {
                        let (weight, value) =
                            (self.weights[m].line(row).at(i), formula.evaluate(&coordinate));
                        let bad = (0..value.len())
                            .find(|&n| weight.0[n] != 0.0 && !self.range.holds(value[n]));
                        fault = fault.or(bad
                            .map(|lane| (row.point(self.site, i.first() + lane), m, value[lane])));
                        sum += (weight * Pack(value)).masked(weight);
                    }
                    sum.store(sums, i);
                }
                fault
            },
        );
        agreed(fault.map_or(Ok(()), |(point, m, value)| {
            let (label, range) = (self.formulas[m].label().into(), self.range);
            let position = nsflow_grid::Position(grid.centre(point).to_vec());
            Err(DataError::OutOfRange { label, value, range, position, time })
        }))
    }
}

#[cfg(test)]
mod tests {
    use nsflow_grid::{Block, Mesh, Patch};

    use super::*;

    #[test]
    fn a_weighed_sum_follows_the_time() {
        let mut block = Block::from_fn("box", vec![2, 2], |index| index.map(|own| own as f64));
        (0..4).for_each(|side| block.sides[side].push(Patch { boundary: 0, condition: None }));
        let grid =
            Grid::<2>::new(&Mesh { blocks: vec![block], periodic: Vec::new() }, false).unwrap();
        let part = |text: &str| {
            let formulas: [Formula; 1] = [text.parse().unwrap()];
            let weight = |_| Vector([1.0, 0.0]);
            Sampled::new(&grid, Site::Cell.into(), (&formulas, Range::Finite), weight).unwrap()
        };
        let mut sum = Sampled::sum(&grid, vec![part("1"), part("t")]);
        let mut weights = grid.lattice.field(1);
        weights.fill(2.0);
        sum.weigh(&grid.lattice, &weights);
        sum.advance_to(&grid, 3.0).unwrap();
        sum.weigh(&grid.lattice, &weights);
        assert_eq!(sum.values().get(&grid.lattice, Point::cell(0, [1, 1])), 8.0);
    }
}
