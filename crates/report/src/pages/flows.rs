//! Which pictures are made of a flow: of which planes, and of which parts of them.

use nsflow_output::{Slice, Status};
use rayon::prelude::*;

use super::page::{Page, Picture};
use super::words::end_time;
use crate::draw::text::amount;
use crate::fields::{self, Field};
use crate::flow::Flow;
use crate::scene::view::Scene;
use crate::slice::choice::default_slices;
use crate::slice::close_up::CloseUp;
use crate::slice::cut::Cut;
use crate::slice::figure::sides;
use crate::slice::plane::{AXIS_NAMES, axis_of};
use crate::slice::view::View;

/// If a close-up has less than this share of the area, the whole shows too little to come first.
const MINOR: f64 = 0.08;
/// Grid lines are left out if there would be more than about so many across a picture.
const MOST_LINES: f64 = 170.0;
/// The grid is drawn on so many slices.
const GRID_SLICES: usize = 3;

/// On the slices that are asked for here, or else by the case; or else on the usual ones.
fn slices(flow: &Flow<'_>, asked: &[Slice]) -> Vec<Slice> {
    match [asked, &flow.summary.setup.slices].into_iter().find(|own| !own.is_empty()) {
        _ if flow.is_flat() => vec![Slice::new([0.0; 3], [0.0, 0.0, 1.0])],
        Some(own) => own.iter().copied().take(Slice::MOST).collect(),
        None => default_slices(flow),
    }
}

pub(super) fn cuts(flow: &Flow<'_>, asked: &[Slice]) -> Vec<Cut> {
    slices(flow, asked).into_par_iter().filter_map(|slice| Cut::new(flow, slice)).collect()
}

/// One part of a cut, with the words that follow a title and a file's name.
struct Part<'a> {
    view: View<'a>,
    place: String,
    suffix: &'static str,
    /// Its longer side, as a share of the cut's.
    share: f64,
}

/// The whole and any close-up, the more telling first.
fn parts<'a>(flow: &'a Flow<'a>, cut: &'a Cut, is_first: bool) -> Vec<Part<'a>> {
    let [width, height] = sides(cut.extent);
    let is_small = !is_first && width < 2.5 * height;
    let view = View::new(flow, cut, cut.extent, is_small);
    let mut parts = vec![Part { view, place: String::new(), suffix: "", share: 1.0 }];
    if let Some(near) = CloseUp::find(flow, cut) {
        let [across, up] = sides(near.ranges);
        let (place, share) = (format!(" {}", near.name), across.max(up) / width.max(height));
        let part = Part {
            view: View::new(flow, cut, near.ranges, is_small),
            place,
            suffix: "-near",
            share,
        };
        parts.insert(usize::from(near.share(cut) > MINOR), part);
        // The far field is shown once.
        parts.truncate(if is_first || near.share(cut) > MINOR { 2 } else { 1 });
    }
    parts
}

fn letter(number: usize) -> char {
    char::from(b'A' + number as u8)
}

/// What sets the files of each cut apart: `-x`, `-x2` and so on by its normal, or else its letter.
fn suffix(flow: &Flow<'_>, cuts: &[Cut], number: usize) -> String {
    let normal = cuts[number].plane.normal;
    match (axis_of(normal), cuts[..number].iter().filter(|own| own.plane.normal == normal).count())
    {
        _ if flow.is_flat() => String::new(),
        (Some(axis), 0) => format!("-{}", AXIS_NAMES[axis]),
        (Some(axis), earlier) => format!("-{}{}", AXIS_NAMES[axis], earlier + 1),
        (None, _) => format!("-{}", letter(number)),
    }
}

/// Adds the pictures of the fields, and returns those of the grid.
pub(super) fn add(page: &mut Page, flow: &Flow<'_>, cuts: &[Cut]) -> Vec<Picture> {
    let name = |(number, cut): (usize, &Cut)| format!("{}: {}", letter(number), cut.place(flow));
    let names: Vec<_> = cuts.iter().enumerate().map(name).collect();
    if flow.summary.status != Status::Steady && flow.summary.time > 0.0 {
        page.note(&format!("The state at t = {}.", end_time(flow.summary)));
    }
    if !flow.is_flat() && !cuts.is_empty() {
        let all: Vec<_> = flow.domain.boundaries.iter().collect();
        let walls = all.iter().copied().filter(|own| own.may_be_wall()).collect();
        let scene = Scene::new(&flow.domain, walls, &all);
        let drawing = scene.with_slices(
            "The domain and its slices",
            &names.iter().cloned().zip(cuts).collect::<Vec<_>>(),
        );
        let caption = format!(
            "Walls are grey, and those that would hide the inside are left out.{}",
            scene.remark()
        );
        page.picture("domain", &caption, drawing);
    }
    let (fields, mut grids) = (fields::of(flow), Vec::new());
    for (number, cut) in cuts.iter().enumerate() {
        let (parts, suffix) = (parts(flow, cut, number == 0), suffix(flow, cuts, number));
        let slice =
            if flow.is_flat() { String::new() } else { format!(", slice {}", letter(number)) };
        let heading =
            if flow.is_flat() { String::new() } else { format!("Slice {}", names[number]) };
        add_fields(page, &fields, &parts, (&heading, &suffix));
        for Part { view, place, suffix: near, share } in
            parts.iter().filter(|_| number < GRID_SLICES)
        {
            let cells = cut.section.cells.iter().map(Vec::len).sum::<usize>();
            let cells = if flow.is_flat() { flow.mesh.cell_count() } else { 2 * cells };
            let stride =
                (((cells as f64 * share).sqrt() / MOST_LINES).ceil() as usize).next_power_of_two();
            let thinned =
                if stride > 1 { format!(" One line in {stride} is drawn.") } else { String::new() };
            let caption = format!(
                "The grid, its blocks and its boundaries.{thinned}{}",
                view.figure.remark()
            );
            grids.push((
                format!("grid{suffix}{near}"),
                caption,
                view.grid(&format!("Grid{place}{slice}"), stride),
            ));
        }
    }
    grids
}

/// Draws every field on the first part. Any other part shows the first field that varies, and if
/// it is a close-up, the speed and the pressure too.
fn add_fields(
    page: &mut Page,
    fields: &[Field],
    parts: &[Part<'_>],
    (heading, suffix): (&str, &str),
) {
    let draw = |part: &Part<'_>, field: &Field| {
        let name = format!("{}{suffix}{}", field.name, part.suffix);
        let drawn = part.view.field(field, &format!("{}{}", field.title, part.place));
        drawn.map(|(drawing, caption)| (name, caption, drawing))
    };
    let all: Vec<_> = fields.par_iter().map(|field| draw(&parts[0], field)).collect();
    let leading = all.iter().position(Result::is_ok);
    let (mut pictures, mut uniform) = (Vec::new(), Vec::new());
    for (field, drawn) in fields.iter().zip(all) {
        match drawn {
            Ok(picture) => pictures.push(picture),
            Err(level) => {
                let level = amount(level, 6, field.unit.as_deref());
                uniform.push(format!("{}{} is uniform, at {level}.", field.title, parts[0].place));
            }
        }
    }
    let others = parts[1..].iter().flat_map(|part| {
        let is_shown = move |&(number, field): &(usize, &Field)| {
            Some(number) == leading
                || !part.place.is_empty() && matches!(&*field.name, "speed" | "pressure")
        };
        fields.iter().enumerate().filter(is_shown).filter_map(move |own| draw(part, own.1).ok())
    });
    let (mut others, uniform) = (others.collect::<Vec<_>>(), uniform.join(" "));
    if !heading.is_empty() {
        pictures.append(&mut others);
    }
    page.group(heading, pictures, &uniform);
    if !others.is_empty() {
        page.group("", others, "");
    }
}

/// The one most telling picture, of a run that is known by a `label`.
pub(super) fn add_leading(page: &mut Page, flow: &Flow<'_>, label: &str) -> Option<()> {
    let cut = slices(flow, &[]).into_iter().find_map(|slice| Cut::new(flow, slice))?;
    let (part, place) = (&parts(flow, &cut, true)[0], cut.place(flow));
    let draw =
        |field: &Field| part.view.field(field, &format!("{}{}", field.title, part.place)).ok();
    let (drawing, caption) = fields::of(flow).iter().find_map(draw)?;
    let place = if flow.is_flat() { String::new() } else { format!("; slice {place}") };
    page.picture(
        &format!(
            "flow-{}",
            label.replace(['\u{202f}', ','], "").replace(" = ", "-").replace(' ', "-")
        ),
        &format!("{label}{place}. {caption}"),
        drawing,
    );
    Some(())
}
