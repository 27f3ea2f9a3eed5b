//! Which fields are drawn, in which order, and how.

use nsflow_flow::{CellData, Swirl};
use nsflow_grid::Vector;
use nsflow_output::Status;

use crate::draw::colours::Map::{self, Diverging, Sequential, Symmetric};
use crate::draw::text::{amount, capitalised, rounded};
use crate::flow::{Flow, MODE, whole_range};
use crate::slice::section::{Section, components};

/// A field is uniform on a plane if it varies by less than this share of its range in the domain,
/// or by less than the second share of its own size.
const UNIFORM: [f64; 2] = [1e-5, 1e-10];
/// Below this Mach number, a gas's speed and temperature tell more.
const SLOW: f64 = 0.3;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Lines {
    None,
    Contours,
    Streamlines,
}

/// The number that is drawn of a field.
#[derive(Clone, Copy)]
enum Form {
    Component(usize),
    Magnitude,
    /// The component across the plane.
    Normal,
}

pub(crate) struct Field {
    /// That of its files.
    pub name: String,
    pub title: String,
    /// The start of a caption.
    pub meaning: String,
    pub unit: Option<String>,
    pub map: Map,
    pub lines: Lines,
    /// The share of a picture that may lie beyond each end of its colours, if any.
    pub tail: Option<f64>,
    /// Its first in a section.
    pub column: usize,
    pub is_in_solids: bool,
    form: Form,
    noise: f64,
}

/// What is drawn, the most telling first.
pub(crate) fn of(flow: &Flow<'_>) -> Vec<Field> {
    let mut machs = flow.snapshot.fields.iter().filter(|own| own.name == "mach");
    let is_fast = !flow.scalars.contains(&"mach") && machs.any(|own| whole_range(own)[1] > SLOW);
    let (mut fields, mut column) = (Vec::new(), 0);
    for data in &flow.snapshot.fields {
        fields.extend(field(flow, data, column, is_fast));
        column += components(data);
    }
    fields.sort_by_key(|own| own.0);
    fields.into_iter().map(|own| own.1).collect()
}

/// With its rank. `is_fast` says whether the flow is a gas that is not [`SLOW`].
fn field(flow: &Flow<'_>, data: &CellData, column: usize, is_fast: bool) -> Option<(u8, Field)> {
    let is_scalar = |name: &str| flow.scalars.contains(&name);
    let mean_of = data.name.strip_prefix("mean_").filter(|_| !is_scalar(&data.name));
    let name = mean_of.unwrap_or(&data.name);
    let (plain, contours) = (Form::Component(0), Lines::Contours);
    // Eddies show best in the vorticity, and a steady flow in its streamlines.
    let of_vorticity = if flow.summary.status == Status::Steady { 8 } else { 2 };
    let (rank, title, map, lines, form) = match name {
        "temperature" if is_fast => {
            (7, "temperature", Sequential(colorous::PLASMA), contours, plain)
        }
        "temperature" => (3, name, Sequential(colorous::PLASMA), contours, plain),
        _ if is_scalar(name) => (3, name, Sequential(colorous::PLASMA), contours, plain),
        MODE => (0, "velocity of the least stable mode", Symmetric, Lines::None, strongest(data)),
        "mach" => (
            if is_fast { 1 } else { 8 },
            "Mach number",
            Sequential(colorous::TURBO),
            contours,
            plain,
        ),
        "velocity" => {
            (4, "speed", Sequential(colorous::VIRIDIS), Lines::Streamlines, Form::Magnitude)
        }
        "pressure" if flow.summary.shock.is_some() => {
            (5, name, Sequential(colorous::CIVIDIS), contours, plain)
        }
        "pressure" => (5, name, Diverging, contours, plain),
        "shock" => (6, "shocks", Sequential(colorous::GREYS), Lines::None, plain),
        "density" => (7, name, Sequential(colorous::CIVIDIS), contours, plain),
        "vorticity" => (of_vorticity, name, Symmetric, Lines::None, Form::Normal),
        Swirl::UNKNOWN => (7, "angular velocity", Sequential(colorous::PLASMA), contours, plain),
        "stream_function" => (8, "stream function", Diverging, contours, plain),
        "shear_rate" => (8, "shear rate", Sequential(colorous::MAGMA), Lines::None, plain),
        "nu_t" => (9, "eddy viscosity nu_t", Sequential(colorous::MAGMA), Lines::None, plain),
        "k" => (9, "turbulent kinetic energy k", Sequential(colorous::MAGMA), Lines::None, plain),
        "wall_distance" => (9, "wall distance", Sequential(colorous::CIVIDIS), contours, plain),
        _ => return None,
    };
    if (components(data) == 3) != matches!(name, "velocity" | "vorticity" | MODE) {
        return None;
    }
    let title = match mean_of {
        Some(_) => format!("Mean {title}"),
        None if is_scalar(name) && name != "temperature" => title.into(),
        None => capitalised(title),
    };
    let meaning = match (name, mean_of.and(flow.summary.setup.average_after), form) {
        (_, Some(after), _) => format!("{title} since t = {},", rounded(after, 6)),
        _ if is_scalar(name) => title.clone(),
        ("shock", ..) => {
            "Shocks, as the fraction by which the pressure rises from cell to cell,".into()
        }
        (MODE, _, Form::Component(axis)) => {
            format!("The least stable mode's {}, whose scale is arbitrary,", ["u", "v", "w"][axis])
        }
        (.., Form::Normal) if !flow.is_flat() => format!("{title} about the plane's normal,"),
        _ => title.clone(),
    };
    let [least, most] = whole_range(data);
    let noise = match name {
        "velocity" | "vorticity" | "stream_function" | "shear_rate" | "mach"
            if flow.is_at_rest() && !is_scalar(name) =>
        {
            f64::INFINITY
        }
        "pressure" => flow.stress_noise(),
        "vorticity" => UNIFORM[0] * flow.top_speed / flow.domain.size(),
        _ => 0.0,
    };
    let field = Field {
        name: match name {
            "velocity" => data.name.replace(name, "speed"),
            _ => data.name.clone(),
        },
        unit: flow.unit_of(&data.name).map(String::from),
        // Walls have far steeper gradients than the flow, and corners have peaks of pressure.
        tail: match name {
            "velocity" | "mach" | "temperature" | MODE => None,
            "vorticity" | "shear_rate" => Some(0.03),
            _ => Some(0.005),
        },
        is_in_solids: name == "temperature",
        noise: noise.max(UNIFORM[0] * (most - least)),
        title,
        meaning,
        map,
        lines,
        column,
        form,
    };
    Some((rank + 10 * u8::from(mean_of.is_some()), field))
}

/// The component of a vector that has the most energy.
fn strongest(field: &CellData) -> Form {
    let energy = |axis: usize| {
        let values = field.blocks.iter().flat_map(|own| own.iter().skip(axis).step_by(3));
        values.map(|own| own * own).sum::<f64>()
    };
    Form::Component((0..3).max_by(|&a, &b| energy(a).total_cmp(&energy(b))).unwrap_or(0))
}

/// The one value of a range that is no wider than noise or round-off.
pub(crate) fn uniform_at([low, high]: [f64; 2], noise: f64) -> Option<f64> {
    let level = if low <= high && high.abs() > noise { 0.5 * (low + high) } else { 0.0 };
    (high - low <= noise.max(UNIFORM[1] * level.abs())).then_some(level)
}

/// As in "from 0 to 1.25 m/s", with digits enough to tell the ends apart.
pub(crate) fn range_in_words([low, high]: [f64; 2], unit: Option<&str>) -> String {
    let span = high - low;
    let digits = 3 + (high.max(-low) / span).log10().clamp(0.0, 9.0) as usize;
    let [low, high] = [low, high].map(|end| if end.abs() < 1e-4 * span { 0.0 } else { end });
    format!("from {} to {}", rounded(low, digits), amount(high, digits, unit))
}

impl Field {
    /// At each point of a section.
    pub fn values(&self, section: &Section, normal: Vector<3>) -> Vec<f64> {
        let columns = &section.columns[self.column..];
        let vectors =
            (0..section.points.len()).map(|n| Vector::<3>::from_fn(|axis| columns[axis][n]));
        match self.form {
            Form::Component(axis) => columns[axis].clone(),
            Form::Magnitude => vectors.map(Vector::length).collect(),
            Form::Normal => vectors.map(|own| own.dot(normal)).collect(),
        }
    }

    pub fn uniform_at(&self, range: [f64; 2]) -> Option<f64> {
        uniform_at(range, self.noise)
    }
}
