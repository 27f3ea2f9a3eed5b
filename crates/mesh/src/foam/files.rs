//! The files of a `polyMesh`, checked against each other.

use std::ops::Range;

use nsflow_grid::Vector;

use super::syntax::{dictionary, end, header, labels, list};
use crate::MeshError;
use crate::cursor::Cursor;
use crate::elements::{Face, Lists, MAX_CELLS, MAX_NAMES, MAX_POINTS, NONE, NamedFaces, Zone, key};
use crate::error::{Result, check_limit};

pub(super) const REMESH: &str = "use a mesh from `blockMesh`, or another of hexahedra alone; `snappyHexMesh`, `refineMesh` and `mergePatchPairs` make other cells";

pub(super) struct Patch {
    pub name: String,
    pub kind: String,
    pub faces: Range<usize>,
    /// The other half of a cyclic pair.
    pub partner: Option<String>,
    pub groups: Vec<String>,
}

pub(super) struct PolyMesh {
    pub points: Vec<Vector<3>>,
    pub faces: Lists,
    /// The cell that each face's normal leaves,
    pub owner: Vec<u32>,
    /// and for the inner faces, which come first, the one that it enters.
    pub neighbour: Vec<u32>,
    pub patches: Vec<Patch>,
    pub zones: Vec<Zone>,
    pub cell_count: usize,
}

/// Reads the data of a file, given its class.
fn parse<T>(
    name: &str,
    bytes: Option<&[u8]>,
    data: impl FnOnce(&mut Cursor<'_>, &str) -> Result<T>,
) -> Result<T> {
    let missing = || MeshError::new(format!("it has no file `{name}`"), "run `blockMesh` first");
    let cursor = &mut Cursor::new(bytes.ok_or_else(missing)?);
    let data = header(cursor).and_then(|class| data(cursor, &class));
    data.and_then(|data| end(cursor).map(|()| data)).map_err(|error| error.within(name))
}

fn points(cursor: &mut Cursor<'_>, _: &str) -> Result<Vec<Vector<3>>> {
    let (mut points, is_text) = (Vec::new(), cursor.binary.is_none());
    list(cursor, |cursor| {
        is_text.then(|| cursor.expect("(")).transpose()?;
        points.push(cursor.point()?);
        is_text.then(|| cursor.expect(")")).transpose().map(drop)
    })?;
    check_limit(points.len(), MAX_POINTS, "points").map(|()| points)
}

fn faces(cursor: &mut Cursor<'_>, class: &str) -> Result<Lists> {
    let mut faces = Lists::default();
    if class == "faceCompactList" {
        let mut starts = Vec::new();
        labels(cursor, 0, &mut starts)?;
        labels(cursor, 0, &mut faces.items)?;
        let is_whole = starts.last().is_some_and(|&last| last as usize == faces.items.len());
        if !(is_whole && starts[0] == 0 && starts.is_sorted()) {
            return Err(MeshError::damaged("the offsets do not fit the list of labels"));
        }
        faces.ends = starts[1..].iter().map(|&end| end as usize).collect();
    } else {
        list(cursor, |cursor| {
            labels(cursor, 0, &mut faces.items).map(|()| faces.ends.push(faces.items.len()))
        })?;
    }
    check_limit(faces.len(), 6 * MAX_CELLS, "faces").map(|()| faces)
}

/// Reads `boundary`, which is text whatever its header says.
fn patches(cursor: &mut Cursor<'_>, _: &str) -> Result<Vec<Patch>> {
    let mut patches = Vec::<Patch>::new();
    cursor.binary = None;
    list(cursor, |cursor| {
        let name = cursor.name()?;
        let (mut kind, mut partner, mut start, mut count) = (None, None, None, None);
        let mut groups = Vec::new();
        dictionary(cursor, |cursor, key| {
            match key {
                b"inGroups" => {
                    (cursor.peek() == Some(b'L')).then(|| cursor.word());
                    list(cursor, |cursor| cursor.name().map(|name| groups.push(name)))?
                }
                b"type" => kind = Some(cursor.name()?),
                b"neighbourPatch" => partner = Some(cursor.name()?),
                b"startFace" => start = Some(cursor.count()?),
                b"nFaces" => count = Some(cursor.count()?),
                _ => {}
            }
            Ok(())
        })?;
        let (Some(kind), Some(start), Some(count)) = (kind, start, count) else {
            return Err(cursor.error(format!("`{name}` needs `type`, `nFaces` and `startFace`")));
        };
        if patches.iter().any(|known| known.name == name) {
            return Err(cursor.error(format!("two patches are named `{name}`")));
        }
        // The halves of a `cyclicAMI` need not match.
        let partner = partner.filter(|_| matches!(&*kind, "cyclic" | "cyclicSlip"));
        let faces = start..start.saturating_add(count);
        patches.push(Patch { name, kind, faces, partner, groups });
        check_limit(patches.len(), MAX_NAMES, "patches")
    })?;
    Ok(patches)
}

fn zones(cursor: &mut Cursor<'_>, _: &str) -> Result<Vec<Zone>> {
    let mut zones = Vec::new();
    list(cursor, |cursor| {
        let (name, mut cells) = (cursor.name()?, Vec::new());
        dictionary(cursor, |cursor, key| match key {
            b"cellLabels" => {
                (cursor.peek() == Some(b'L')).then(|| cursor.expect("List<label>")).transpose()?;
                labels(cursor, 1, &mut cells)
            }
            _ => Ok(()),
        })?;
        zones.push(Zone { name, cells });
        check_limit(zones.len(), MAX_NAMES, "zones")
    })?;
    Ok(zones)
}

impl PolyMesh {
    pub fn read(files: [Option<&[u8]>; 6]) -> Result<Self> {
        let points = parse("points", files[0], points)?;
        let faces = parse("faces", files[1], faces)?;
        let cells = |cursor: &mut Cursor<'_>, _: &str| {
            let mut cells = Vec::new();
            labels(cursor, faces.len(), &mut cells).map(|()| cells)
        };
        let owner = parse("owner", files[2], cells)?;
        let mut neighbour = parse("neighbour", files[3], cells)?;
        // Old files have -1 for the faces of the boundary.
        while neighbour.pop_if(|last| *last == NONE).is_some() {}
        let patches = parse("boundary", files[4], patches)?;
        let zones = files[5].map_or(Ok(Vec::new()), |_| parse("cellZones", files[5], zones))?;
        let cell_count = owner.iter().chain(&neighbour).max().map_or(0, |&last| last as usize + 1);
        let mesh = Self { points, faces, owner, neighbour, patches, zones, cell_count };
        mesh.check().map(|()| mesh).map_err(|cause| {
            MeshError::new(cause, "the files are damaged or of different meshes; write them again")
        })
    }

    fn check(&self) -> std::result::Result<(), String> {
        let (faces, cells) = (self.faces.len(), self.cell_count);
        if let Some(point) = self.faces.items.iter().find(|&&own| own as usize >= self.points.len())
        {
            return Err(format!("`faces` has the point {point}, which `points` has not"));
        }
        if let Some(face) = self.faces.iter().position(|corners| corners.len() < 3) {
            return Err(format!("face {face} has fewer than 3 points"));
        }
        if self.owner.len() != faces {
            return Err(format!("`faces` has {faces} faces, and `owner` {}", self.owner.len()));
        }
        if cells == 0 || cells > faces {
            return Err(format!("{faces} faces cannot make {cells} cells"));
        }
        let mut next = self.neighbour.len();
        for Patch { name, faces, .. } in self.patches.iter().filter(|own| !own.faces.is_empty()) {
            if faces.start != next {
                return Err(format!(
                    "`{name}` starts at face {}, and should at {next}",
                    faces.start
                ));
            }
            next = faces.end;
        }
        if next != faces {
            return Err(format!("the patches end at face {next}, and `faces` has {faces}"));
        }
        match self.zones.iter().find(|zone| zone.cells.iter().any(|&own| own as usize >= cells)) {
            Some(Zone { name, .. }) => {
                Err(format!("the zone `{name}` has cells that are not there"))
            }
            None => Ok(()),
        }
    }

    /// The patches that have faces, given the corners of each face that is to be kept.
    pub fn boundaries(&self, corners: impl Fn(usize) -> Option<Vec<u32>>) -> Vec<NamedFaces> {
        let named = |Patch { name, faces, partner, .. }: &Patch| {
            // Fluid passes between cyclic halves that lie on each other.
            let owner = |face: usize| partner.is_none().then(|| self.owner[face]);
            let face = |face| Some(Face { corners: key(corners(face)?), owner: owner(face) });
            let faces = faces.clone().filter_map(face).collect();
            NamedFaces { name: name.clone(), faces, partner: partner.clone() }
        };
        self.patches.iter().map(named).filter(|own| !own.faces.is_empty()).collect()
    }
}
