//! OpenFOAM's functions of time: constants, tables, polynomials, sines and ramps.

use std::f64::consts::TAU;

use super::profile::{Rank, largest};
use crate::dictionary::{Dictionary, Entry, Item};
use crate::job::Job;
use crate::refusal::Result;
use crate::value::{Value, digits};

/// Each row's two numbers, or its number and its vector.
fn pairs(rows: &[Item]) -> Option<Vec<[Vec<f64>; 2]>> {
    let pair = |row: &Item| match row.list()? {
        [first, second] => Some([first.numbers()?, second.numbers()?]),
        _ => None,
    };
    rows.iter().map(pair).collect::<Option<Vec<_>>>().filter(|own| !own.is_empty())
}

impl Job<'_> {
    /// The components of a key of a dictionary. A steady case has the values that they end at.
    pub fn function(
        &self,
        owner: &Dictionary,
        key: &str,
        rank: Rank,
        label: &str,
    ) -> Result<Vec<Value>> {
        let entry = owner.require(key)?;
        let (kind, keys) = match &entry.items[..] {
            [Item::Table(keys)] => (keys.require("type")?.word()?, &**keys),
            [Item::Word(kind), Item::Table(keys)] => (&**kind, &**keys),
            [Item::Word(kind), ..] => (&**kind, owner.coefficients(key)),
            _ => ("constant", owner),
        };
        let inline =
            entry.items.iter().all(|own| !matches!(own, Item::Table(_))) && entry.word().is_err();
        let own = |key| if inline { Ok(entry) } else { keys.require(key) };
        let same = |value: f64| Ok(vec![value; rank.width()]);
        let constant = match kind {
            "constant" | "uniform" => own("value")?.components(rank.width()),
            "zero" => same(0.0),
            "one" => same(1.0),
            "table" | "tableFile" => {
                return self.table(entry, own("values").ok(), keys, rank, label);
            }
            "linearRamp" if rank == Rank::Scalar => return self.ramp(keys).map(|own| vec![own]),
            "polynomial" | "sine" if self.is_steady => {
                return entry.refuse(format!(
                    "`{key}` varies with the iterations of a steady solver; give it a constant"
                ));
            }
            "polynomial" if rank == Rank::Scalar => {
                return self.polynomial(own("coeffs")?).map(|own| vec![own]);
            }
            "sine" => return self.sine(keys, rank),
            // A key of its own parts would name itself without end.
            "scale" if !["scale", "value"].contains(&key) && keys.get("xScale").is_none() => {
                let factor = self.scalar_function(keys, "scale", label)?;
                let values = self.function(keys, "value", rank, label)?;
                return Ok(values.into_iter().map(|own| own * factor.clone()).collect());
            }
            _ if kind.starts_with("coded") => {
                entry.refuse(format!("`{kind}` is C++, which is never run"))
            }
            _ => entry.refuse(format!(
                "the function `{kind}` of `{key}` has no counterpart; a `table` has"
            )),
        };
        Ok(self.parts(&constant?).into_iter().map(Value::from).collect())
    }

    pub fn scalar_function(&self, owner: &Dictionary, key: &str, label: &str) -> Result<Value> {
        Ok(self.function(owner, key, Rank::Scalar, label)?.remove(0))
    }

    fn table(
        &self,
        entry: &Entry,
        values: Option<&Entry>,
        keys: &Dictionary,
        rank: Rank,
        label: &str,
    ) -> Result<Vec<Value>> {
        let rows = match values {
            Some(values) => values.list()?.to_vec(),
            None => {
                let name = keys.require_any(&["file", "fileName"])?.word()?;
                self.rows_in(&crate::dictionary::path(name, "", &[]))?.1
            }
        };
        let fits = |rows: &Vec<[Vec<f64>; 2]>| {
            rows.iter().all(|[time, value]| time.len() == 1 && value.len() == rank.width())
        };
        let Some(rows) = pairs(&rows).filter(fits) else {
            return entry.expected("a table of times and values");
        };
        if let Some(other) =
            keys.any(&["units", "interpolationScheme"]).filter(|own| own.word() != Ok("linear"))
        {
            return other.refuse(format!(
                "`{}` has no counterpart; a table is linear, and in SI units",
                other.key
            ));
        }
        let (first, last) = (rows[0][0][0], rows[rows.len() - 1][0][0]);
        let argument = match keys.word("outOfBounds") {
            Some("repeat") => {
                Value::named(
                    format!("mod({}, {})", (self.clock() - first).text(), digits(last - first)),
                    0.0,
                ) + first
            }
            _ => self.clock(),
        };
        let unit = values.map_or(Ok(1.0), Entry::unit)?;
        if unit != 1.0 {
            return entry.refuse("a table should be in SI units");
        }
        let parts: Vec<_> = rows.iter().map(|[_, value]| self.parts(value)).collect();
        let column = |m: usize| {
            let end = parts[parts.len() - 1][m];
            if parts.iter().all(|row| row[m] == end) {
                return end.into();
            } else if self.is_steady {
                self.changed(format!(
                    "`{}` of `{}` has the value that its table ends at.",
                    entry.key, label
                ));
                return end.into();
            }
            let name = self
                .sheet()
                .function(label, rows.iter().zip(&parts).map(|([time, _], row)| [time[0], row[m]]));
            Value::named(
                format!("{name}({})", argument.text()),
                largest(parts.iter().map(|row| row[m])),
            )
        };
        Ok((0..parts[0].len()).map(column).collect())
    }

    fn ramp(&self, keys: &Dictionary) -> Result<Value> {
        let rise = (self.clock() - keys.number_or("start", 0.0)?)
            / keys.require("duration")?.positive()?;
        Ok(if self.is_steady {
            1.0.into()
        } else {
            Value::named(format!("max(0, min(1, {}))", rise.text()), 1.0)
        })
    }

    /// Its terms are pairs of a factor and a power, or in openfoam.org's later versions the factors alone.
    fn polynomial(&self, entry: &Entry) -> Result<Value> {
        let rows = entry.list()?;
        let by_power = || {
            Some(
                entry
                    .items
                    .last()?
                    .numbers()?
                    .into_iter()
                    .zip(0..)
                    .map(|(own, n)| [vec![own], vec![f64::from(n)]])
                    .collect(),
            )
        };
        let is_scalar =
            |terms: &Vec<[Vec<f64>; 2]>| terms.iter().flatten().all(|own| own.len() == 1);
        let Some(terms) = pairs(rows).or_else(by_power).filter(is_scalar) else {
            return entry.expected("a list of terms");
        };
        let term = |[factor, power]: &[Vec<f64>; 2]| match power[0] {
            0.0 => factor[0].into(),
            power => Value::from(factor[0]) * Value::formula(self.clock().text(), 1.0).pow(power),
        };
        Ok(terms.iter().map(term).fold(0.0.into(), |sum: Value, own| sum + own))
    }

    /// `level` + `amplitude` `scale` sin(2π `frequency` (t - `t0`))
    fn sine(&self, keys: &Dictionary, rank: Rank) -> Result<Vec<Value>> {
        let frequency = keys
            .get("period")
            .map_or_else(|| keys.number("frequency"), |own| own.positive().map(f64::recip))?;
        let since = self.clock() - keys.any(&["t0", "start"]).map_or(Ok(0.0), Entry::number)?;
        let sine =
            Value::named(format!("sin({})", (Value::from(TAU * frequency) * since).text()), 1.0);
        let (shape, factor) = match keys.get("scale") {
            Some(scale) => (scale, keys.number_or("amplitude", 1.0)?),
            None => (keys.require("amplitude")?, 1.0),
        };
        let [shape, level] = [shape, keys.require("level")?]
            .map(|own| own.components(rank.width()).map(|own| self.parts(&own)));
        Ok(shape?
            .into_iter()
            .zip(level?)
            .map(|(shape, level)| Value::from(factor * shape) * sine.clone() + level)
            .collect())
    }
}
