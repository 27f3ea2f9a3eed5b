//! Pointwise functions of the solution.

use std::sync::Arc;
use std::{array, fmt};

use nsflow_formula::{Formula, TIME};
use nsflow_lattice::Pack;

use super::Dual;
use crate::Quantity;

/// What a law may depend on. A number is a coordinate axis, or a scalar's place in the problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Input {
    Position(usize),
    Time,
    Velocity(usize),
    /// √(2 S:S), for the rate of strain S.
    ShearRate,
    Scalar(usize),
}

type Function = dyn Fn(&dyn Fn(Input) -> Dual) -> Dual + Send + Sync;

/// A function of the inputs at one point. It is differentiated automatically.
#[derive(Clone)]
pub struct Law {
    pub(crate) name: String,
    /// Each once.
    pub(crate) inputs: Vec<Input>,
    pub(crate) formula: Option<Formula>,
    pub(super) function: Arc<Function>,
    /// Where it acts, if not everywhere; and whether its value is that of the whole zone.
    pub(crate) zone: Option<(usize, bool)>,
    /// Of a force: whether it can set fluid in motion, and the frequency of any waves that it makes.
    pub(crate) drives: bool,
    pub(crate) frequency: f64,
}

impl Input {
    /// For the variables of a formula, which are numbered as a monitor's.
    fn of_variable(variable: usize) -> Option<Self> {
        let velocity = variable.wrapping_sub(Quantity::Velocity(0).variable());
        match variable {
            ..TIME => Some(Self::Position(variable)),
            TIME => Some(Self::Time),
            _ if velocity < 3 => Some(Self::Velocity(velocity)),
            _ if variable == Quantity::ShearRate.variable() => Some(Self::ShearRate),
            _ => variable.checked_sub(Quantity::Scalar(0).variable()).map(Self::Scalar),
        }
    }
}

impl Law {
    /// Errors call it by `name`.
    pub fn new<const N: usize>(
        name: &str,
        inputs: [Input; N],
        function: impl Fn([Dual; N]) -> Dual + Send + Sync + 'static,
    ) -> Self {
        let function = Arc::new(move |value: &dyn Fn(Input) -> Dual| {
            function(array::from_fn(|n| value(inputs[n])))
        });
        Self::of_function(name, distinct(inputs), function)
    }

    fn of_function(name: &str, inputs: Vec<Input>, function: Arc<Function>) -> Self {
        Self {
            name: name.into(),
            inputs,
            formula: None,
            function,
            zone: None,
            drives: true,
            frequency: 0.0,
        }
    }

    /// A force or a source that acts only in the zone of the mesh with this number.
    pub fn within(self, zone: usize) -> Self {
        Self { zone: Some((zone, false)), ..self }
    }

    /// The same, divided by the zone's volume.
    pub fn shared_by(self, zone: usize) -> Self {
        Self { zone: Some((zone, true)), ..self }
    }

    /// That of a formula whose variables are numbered by [`Quantity::variable`]. `None` if it uses
    /// one that is no [`Input`].
    pub fn of_formula(formula: &Formula) -> Option<Self> {
        let inputs: Option<Vec<_>> =
            formula.variables().into_iter().map(Input::of_variable).collect();
        let own = formula.clone();
        let function = Arc::new(move |input: &dyn Fn(Input) -> Dual| {
            let [value, slope] = own.differentiate(&|variable| {
                let Dual { value, slope } = Input::of_variable(variable).map_or(0.0.into(), input);
                [value.0, slope.0]
            });
            Dual { value: Pack(value), slope: Pack(slope) }
        });
        Some(Self {
            formula: Some(formula.clone()),
            ..Self::of_function(formula.label(), distinct(inputs?), function)
        })
    }

    /// The same where w = r Ω, for the scalar Ω with this number. The shear rate then depends on Ω too.
    pub(super) fn with_swirl(&self, number: usize) -> Self {
        let (parts, own) = ([Input::Position(1), Input::Scalar(number)], self.function.clone());
        let inputs = self.inputs.iter().flat_map(|&input| match input {
            Input::Velocity(2) => parts.to_vec(),
            Input::ShearRate => vec![input, parts[1]],
            _ => vec![input],
        });
        let function = Arc::new(move |value: &dyn Fn(Input) -> Dual| {
            own(&|input| {
                if input == Input::Velocity(2) {
                    value(parts[0]) * value(parts[1])
                } else {
                    value(input)
                }
            })
        });
        Self { inputs: distinct(inputs), function, ..self.clone() }
    }

    pub(super) fn times<const N: usize>(
        &self,
        inputs: [Input; N],
        factor: impl Fn([Dual; N]) -> Dual + Send + Sync + 'static,
    ) -> Self {
        let own = self.function.clone();
        let function =
            Arc::new(move |value: &dyn Fn(Input) -> Dual| own(value) * factor(inputs.map(value)));
        Self {
            inputs: distinct(self.inputs.iter().copied().chain(inputs)),
            function,
            ..self.clone()
        }
    }

    /// The value, with its derivative by one input if any is given.
    pub(crate) fn evaluate(&self, by: Option<Input>, value: impl Fn(Input) -> Pack) -> Dual {
        (self.function)(&|input| Dual {
            value: value(input),
            slope: Pack::splat(f64::from(by == Some(input))),
        })
    }

    /// Its inputs that are not data.
    pub(crate) fn unknowns(&self) -> impl Iterator<Item = Input> {
        self.inputs.iter().copied().filter(|own| !matches!(own, Input::Position(_) | Input::Time))
    }
}

fn distinct(inputs: impl IntoIterator<Item = Input>) -> Vec<Input> {
    inputs.into_iter().fold(Vec::new(), |mut found, input| {
        found.extend((!found.contains(&input)).then_some(input));
        found
    })
}

impl fmt::Debug for Law {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}` of {:?}", self.name, self.inputs)
    }
}
