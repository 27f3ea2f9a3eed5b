//! `[monitor.NAME]`.

use nsflow_flow::{
    Extreme, Measure, Monitor, Operation, Quantity, Range, Reduction, Region, Segment, Statistic,
    Surface,
};
use nsflow_formula::{Formula, TIME};

use super::{Context, TEMPERATURE};
use crate::Expectation;
use crate::entry::{Entry, Result, Table};
use crate::scope::{Variables, space_time};

const MAX_POINTS: usize = 100_000;
const MAX_POINTS_IN_ALL: usize = 1_000_000;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Probe,
    Reduce(Reduction),
    Extreme(Extreme),
    Flux,
    Force,
    Torque,
    PressureDrop,
    Separation,
    Formula,
    Profile,
}

const KINDS: &[(&str, (Kind, &[&str]))] = &[
    ("probe", (Kind::Probe, &["of", "at"])),
    ("integral", (Kind::Reduce(Reduction::Integral), &["of", "boundary", "plane", "zone"])),
    ("mean", (Kind::Reduce(Reduction::Mean), &["of", "boundary", "plane", "zone", "weight"])),
    ("rms", (Kind::Reduce(Reduction::Rms), &["of", "boundary", "plane", "zone"])),
    ("min", (Kind::Extreme(Extreme::Min), &["of", "line", "boundary", "plane", "zone"])),
    ("max", (Kind::Extreme(Extreme::Max), &["of", "line", "boundary", "plane", "zone"])),
    ("flux", (Kind::Flux, &["boundary", "plane", "zone", "field"])),
    ("force", (Kind::Force, &["boundary", "direction"])),
    ("torque", (Kind::Torque, &["boundary", "about", "axis"])),
    ("pressure_drop", (Kind::PressureDrop, &["boundary", "from", "to"])),
    ("separation", (Kind::Separation, &["boundary", "index", "facing"])),
    ("formula", (Kind::Formula, &["of"])),
    ("profile", (Kind::Profile, &["of", "line", "points"])),
];

impl<'a> Context<'a> {
    pub fn monitors(
        &self,
        average_after: Option<f64>,
    ) -> Result<Vec<(Monitor, Option<Expectation>)>> {
        let mut tables = Vec::new();
        for (name, entry) in self.root.members("monitor")? {
            // The name heads a column of the table, and may name a file.
            let is_plain =
                !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || "_-".contains(c));
            if !is_plain || ["step", "time"].contains(&name) {
                let error = entry.key_error(format!("`{name}` cannot name a monitor"));
                return Err(
                    error.help("use letters, digits, `_` and `-`; `step` and `time` are taken")
                );
            }
            let is_profile =
                entry.member("type").is_some_and(|own| own.choice(&[("profile", ())]).is_ok());
            if let Some(boundary) = entry.member("boundary").filter(|_| is_profile) {
                let help = "the values along a wall are in the result's `walls/NAME.csv`; in 3D, add `wall_shear` to `output.fields` for that";
                return Err(boundary
                    .key_error("a profile is along a straight `line`, not a boundary")
                    .help(help));
            }
            tables.push((
                name,
                entry.tagged(KINDS, &["scale", "derivative", "statistic", "after", "expect"])?,
            ));
        }
        let numbers =
            tables.iter().enumerate().filter(|(_, (_, (kind, _)))| *kind != Kind::Profile);
        let others: Vec<_> = numbers
            .map(|(n, (name, _))| (*name, Monitor::variable(n)))
            .chain([("t", TIME)])
            .collect();

        let mut all_points = 0;
        let read = |(name, (kind, table)): &(&str, (Kind, Table<'_>))| {
            let measure = self.measure(*kind, table, &others)?;
            if let Measure::Profile { points, .. } = measure {
                all_points += points;
            }
            if all_points > MAX_POINTS_IN_ALL {
                return Err(table.error(format!(
                    "the profiles have more than {MAX_POINTS_IN_ALL} points in all"
                )));
            }
            let scale = table.optional("scale", |entry| self.with_density(entry, &[], 0))?;
            let scale = scale.and_then(|own| own.constant()).unwrap_or(1.0);
            let expectation = table.optional("expect", |entry| self.expectation(entry))?;
            let derivative = table.optional("derivative", Entry::boolean)?.unwrap_or(false);
            let statistic = table
                .optional("statistic", |entry| entry.choice(Statistic::NAMES))?
                .unwrap_or_default();
            let after =
                table.optional("after", |entry| self.scope.number(entry, Range::NotNegative))?;
            let is_profile = matches!(measure, Measure::Profile { .. });
            if is_profile && statistic != Statistic::Mean {
                let why = r#"a profile is of the last state, or has `statistic = "mean"`"#;
                ["statistic", "after"].iter().try_for_each(|key| table.forbid(key, why))?;
            }
            let after = after.or(average_after.filter(|_| is_profile)).unwrap_or(0.0);
            if self.stage("steady").is_some() {
                let given = [
                    ("derivative", derivative),
                    ("statistic", statistic != Statistic::Last),
                    ("after", after > 0.0),
                ];
                let why = "with `[steady]`, a monitor reports its value in the steady state";
                given
                    .into_iter()
                    .filter(|&(_, is_given)| is_given)
                    .try_for_each(|(key, _)| table.forbid(key, why))?;
            }
            Ok((
                Monitor { name: (*name).into(), measure, scale, derivative, statistic, after },
                expectation,
            ))
        };
        tables.iter().map(read).collect()
    }

    /// `others` are the names that a formula of monitors may use.
    fn measure(&self, kind: Kind, table: &Table<'_>, others: &Variables<'_>) -> Result<Measure> {
        let of = || self.flow_formula(&table.require("of")?);
        let boundary = |entry: &Entry<'_>| entry.reference("boundary", &self.boundaries);
        let has = |keys: &[&str]| keys.iter().any(|key| table.get(key).is_some());
        let over =
            |operation| Ok(Measure::Over { of: of()?, operation, region: self.region(table)? });
        Ok(match kind {
            Kind::Reduce(_) if has(&["weight"]) => {
                table.require("weight")?.choice(&[("flow", ())])?;
                table.one_of(&["boundary", "plane"]).and_then(|_| over(Operation::Bulk))?
            }
            Kind::Reduce(reduction) if has(&["plane", "zone"]) => {
                over(Operation::Reduce(reduction))?
            }
            Kind::Extreme(extreme) if has(&["boundary", "plane", "zone"]) => {
                table.forbid("line", "a line goes with no `boundary`, `plane` or `zone`")?;
                over(Operation::Extreme(extreme))?
            }
            Kind::Flux if has(&["plane", "zone"]) => {
                let Region { surface: Some(Surface::Plane { at, normal }), zone } =
                    self.region(table)?
                else {
                    return Err(table.error("a `flux` takes a `zone` only with a `plane`"));
                };
                let scalar =
                    table.optional("field", |entry| entry.reference("scalar", &self.scalars))?;
                Measure::PlaneFlux { at, normal, zone, scalar }
            }
            Kind::PressureDrop if has(&["from", "to"]) => {
                table.forbid("boundary", "the drop is between `from` and `to`")?;
                let [from, to] = ["from", "to"].map(|key| self.surface(&table.require(key)?));
                Measure::PressureDifference { from: from?, to: to? }
            }
            Kind::Probe => Measure::Probe {
                of: of()?,
                at: self.scope.point(&table.require("at")?, self.dimension)?,
            },
            Kind::Reduce(reduction) => Measure::Reduce {
                of: of()?,
                reduction,
                boundary: table.optional("boundary", boundary)?,
            },
            Kind::Extreme(extreme) => Measure::Extreme {
                of: of()?,
                extreme,
                line: table.optional("line", |e| self.line(e))?,
            },
            Kind::Flux => Measure::Flux {
                boundary: boundary(&table.require("boundary")?)?,
                scalar: table
                    .optional("field", |entry| entry.reference("scalar", &self.scalars))?,
            },
            Kind::Force => Measure::Force {
                boundary: boundary(&table.require("boundary")?)?,
                direction: self.force_direction(&table.require("direction")?)?,
            },
            Kind::Torque if self.is_axisymmetric => {
                self.swirl_torque(boundary(&table.require("boundary")?)?, table)?
            }
            Kind::Torque => Measure::Torque {
                boundary: boundary(&table.require("boundary")?)?,
                about: self.scope.point(&table.require("about")?, self.dimension)?,
                axis: match self.dimension {
                    2 => {
                        table.forbid("axis", "in 2D the axis is z").map(|()| vec![0.0, 0.0, 1.0])?
                    }
                    _ => self.direction(&table.require("axis")?)?,
                },
            },
            Kind::PressureDrop => {
                let entry = table.require("boundary")?;
                let number = boundary(&entry)?;
                let own = &self.root.require("boundary")?.value[self.boundaries[number]];
                if own.get("flow_rate").is_none() {
                    return Err(entry
                        .mismatch("a periodic boundary with a `flow_rate`")
                        .help("between two boundaries, write `from` and `to`"));
                }
                Measure::PressureDrop { boundary: number }
            }
            Kind::Separation => {
                let boundary = boundary(&table.require("boundary")?)?;
                let index = table.optional("index", |entry| self.index(entry))?.unwrap_or(1);
                match table.optional("facing", |entry| self.direction(entry))? {
                    Some(facing) => Measure::SeparationFacing { boundary, index, facing },
                    None => Measure::Separation { boundary, index },
                }
            }
            Kind::Formula => {
                Measure::Formula(self.with_density(&table.require("of")?, others, others.len())?)
            }
            Kind::Profile => {
                ["expect", "derivative"].iter().try_for_each(|key| {
                    table.forbid(key, "a profile is a table, not a number; use a probe")
                })?;
                let points =
                    table.optional("points", |entry| self.scope.count(entry, 2, MAX_POINTS))?;
                Measure::Profile {
                    of: of()?,
                    line: self.line(&table.require("line")?)?,
                    points: points.unwrap_or(101),
                }
            }
        })
    }

    fn force_direction(&self, entry: &Entry<'_>) -> Result<Vec<f64>> {
        match self.direction(entry)? {
            direction if self.is_axisymmetric && direction[0] == 0.0 => Err(entry
                .error("a body of revolution has no force across its axis")
                .help("the axis is `[1, 0]`")),
            direction => Ok(direction),
        }
    }

    /// That about the x axis, which is the only one that a body of revolution has.
    fn swirl_torque(&self, boundary: usize, table: &Table<'_>) -> Result<Measure> {
        if !self.has_swirl {
            return Err(table
                .error("an axisymmetric flow has a torque only if it swirls")
                .help("write `fluid.swirl = true`"));
        }
        let on_axis = |entry: &Entry<'_>| match self.scope.point(entry, self.components(entry)?)? {
            point if point[1..].iter().all(|&own| own == 0.0) => Ok(point),
            _ => Err(entry.error("the torque is about the x axis").help("leave the key out")),
        };
        let about = table.optional("about", on_axis)?.unwrap_or(vec![0.0; 2]);
        let axis = table.optional("axis", |entry| on_axis(entry).and(self.direction(entry)))?;
        Ok(Measure::Torque { boundary, about, axis: axis.unwrap_or(vec![1.0, 0.0, 0.0]) })
    }

    /// A formula of the place, the time and the flow.
    fn flow_formula(&self, entry: &Entry<'_>) -> Result<Formula> {
        let scalars =
            self.transported().into_iter().zip(0..).map(|(name, n)| (name, Quantity::Scalar(n)));
        let (scalars, of_model) =
            scalars.partition::<Vec<_>, _>(|(name, _)| self.scalars.contains(name));
        let numbered = |(name, quantity): (&'a str, Quantity)| (name, quantity.variable());
        let mut variables: Vec<_> =
            Quantity::NAMES.iter().copied().chain(scalars).map(numbered).collect();
        variables.extend(space_time());
        // These give way to a scalar or a parameter.
        let firm = variables.len();
        let turbulent = Quantity::TURBULENT.iter().copied().filter(|_| self.model.is_some());
        variables.extend(
            [("shear_rate", Quantity::ShearRate)]
                .into_iter()
                .chain(
                    self.scalars
                        .contains(&TEMPERATURE)
                        .then_some(("heat_flux", Quantity::HeatFlux)),
                )
                .chain(Quantity::OF_GAS.iter().copied().filter(|_| self.is_gas()))
                .chain(turbulent)
                .chain(of_model)
                .map(numbered),
        );
        self.with_density(entry, &variables, firm)
    }

    /// A formula that may also use the fluid's `density`, if that is constant.
    fn with_density(
        &self,
        entry: &Entry<'_>,
        variables: &Variables<'_>,
        firm: usize,
    ) -> Result<Formula> {
        let density = (!self.is_gas()).then_some(("density", self.density()?));
        self.scope.with_constant(entry, variables, firm, density, Range::Finite)
    }

    fn line(&self, entry: &Entry<'_>) -> Result<Segment> {
        let ends = entry.list_of(2, "points", |end| self.scope.point(end, self.dimension))?;
        if ends[0] == ends[1] {
            return Err(entry
                .error("the two ends of the line are the same point")
                .help("for one point, use a probe"));
        }
        Ok(ends.try_into().expect("there are two"))
    }

    pub fn direction(&self, entry: &Entry<'_>) -> Result<Vec<f64>> {
        let direction = self.scope.point(entry, self.components(entry)?)?;
        if direction.iter().all(|&component| component == 0.0) {
            Err(entry.error("a direction cannot be zero"))
        } else {
            Ok(direction)
        }
    }

    fn index(&self, entry: &Entry<'_>) -> Result<isize> {
        match self.scope.whole(entry, -1_000_000, 1_000_000)? {
            0 => Err(entry.error("`index` counts from 1, or from -1 at the far end")),
            index => Ok(index as isize),
        }
    }

    fn expectation(&self, entry: &Entry<'_>) -> Result<Expectation> {
        let table = entry.table(&["value", "within", "absolute", "source"])?;
        let value = self.scope.finite(&table.require("value")?)?;
        let (kind, tolerance) = table.one_of(&["within", "absolute"])?;
        if kind == "within" && value == 0.0 {
            return Err(tolerance
                .key_error("`within` is relative, and the value is zero")
                .help("use `absolute`"));
        }
        let scale = if kind == "within" { value.abs() } else { 1.0 };
        let source = table.optional("source", Entry::text)?.map(String::from);
        Ok(Expectation {
            value,
            tolerance: scale * self.scope.number(&tolerance, Range::NotNegative)?,
            source,
        })
    }
}
