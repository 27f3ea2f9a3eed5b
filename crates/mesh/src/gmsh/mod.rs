//! Gmsh's `.msh` files of versions 2.2 and 4.1, in text or binary.

mod contents;
mod kinds;
mod version2;
mod version4;

use crate::cursor::{Binary, Cursor, find, shown};
use crate::elements::MAX_NAMES;
use crate::error::{Result, check_limit};
use crate::{Elements, MeshError};
use contents::Contents;

const START: &[u8] = b"$MeshFormat";
/// So many bytes of comments may come before that.
const PREAMBLE: usize = 4096;
const SAVE_AGAIN: &str =
    "save it as version 4.1 or 2.2: `gmsh -save -format msh41 -o new.msh old.msh`";

/// A cursor just after the line that a Gmsh file starts with.
fn start(bytes: &[u8]) -> Option<Cursor<'_>> {
    find(&bytes[..bytes.len().min(PREAMBLE)], START)?;
    let mut cursor = Cursor::new(bytes);
    cursor.skip_past(START).ok().map(|_| cursor)
}

/// Whether these bytes are a Gmsh file's.
pub fn is_gmsh(bytes: &[u8]) -> bool {
    start(bytes).is_some()
}

/// Whether they are those of a binary one, which must not be decoded as text.
pub fn is_binary(bytes: &[u8]) -> bool {
    start(bytes).is_some_and(|mut cursor| [cursor.word(), cursor.word()][1] == b"1")
}

pub fn read(bytes: &[u8]) -> Result<Elements> {
    let mut cursor = start(bytes).ok_or(MeshError::new("it has no `$MeshFormat`", SAVE_AGAIN))?;
    let is_old = format(&mut cursor)?;
    let (mut contents, mut entities) = (Contents::default(), version4::Entities::default());
    while cursor.peek().is_some() {
        let word = cursor.word();
        let section = word.strip_prefix(b"$").filter(|name| name.len() < 100);
        let section = section.ok_or_else(|| cursor.unexpected(word, "a section"))?;
        let end = [b"$End", section].concat();
        cursor.skip_line();
        match (section, is_old) {
            (b"PhysicalNames", _) => names(&mut cursor, &mut contents)?,
            (b"Nodes", true) => version2::nodes(&mut cursor, &mut contents)?,
            (b"Elements", true) => version2::elements(&mut cursor, &mut contents)?,
            (b"Entities", false) => entities = version4::entities(&mut cursor)?,
            (b"Nodes", false) => version4::nodes(&mut cursor, &mut contents)?,
            (b"Elements", false) => version4::elements(&mut cursor, &entities, &mut contents)?,
            (b"PartitionedEntities", _) => {
                let remedy = "save it without partitions; under MPI, nsflow makes its own";
                return Err(MeshError::new("it is partitioned", remedy));
            }
            (b"ParametricNodes", _) => {
                return Err(MeshError::new("its nodes are parametric", SAVE_AGAIN));
            }
            _ => {
                cursor.skip_past(&end)?;
                continue;
            }
        }
        cursor.expect(&shown(&end))?;
    }
    contents.into_elements()
}

/// Sets the cursor's encoding, and returns whether the version is 2.
fn format(cursor: &mut Cursor<'_>) -> Result<bool> {
    let is_old = match cursor.parse::<f64>("a version")? {
        2.0..3.0 => true,
        4.1 => false,
        other => {
            return Err(MeshError::new(format!("it is of Gmsh's version {other}"), SAVE_AGAIN));
        }
    };
    let (mode, size): (u8, usize) = (cursor.parse("0 or 1")?, cursor.parse("a size")?);
    if mode > 1 || mode == 1 && size != 8 && (is_old || size != 4) {
        return Err(cursor.error(format!("the format `{mode} {size}` is unknown")));
    }
    if mode == 1 {
        cursor.skip_line();
        let binary =
            Binary { is_big_endian: false, integer: if is_old { 4 } else { size }, real: 8 };
        cursor.binary = Some(binary);
        cursor.binary = match cursor.integer_of(4)? {
            1 => Some(binary),
            0x0100_0000 => Some(Binary { is_big_endian: true, ..binary }),
            _ => return Err(cursor.error("the mark of the byte order is not 1")),
        };
    }
    cursor.expect("$EndMeshFormat").map(|()| is_old)
}

/// Reads `$PhysicalNames`, which is text even in a binary file.
fn names(cursor: &mut Cursor<'_>, contents: &mut Contents) -> Result<()> {
    for _ in 0..cursor.parse::<usize>("a count")? {
        let (dimension, tag) = (cursor.parse("a dimension")?, cursor.parse::<i64>("a tag")?);
        contents.names.insert((dimension, tag.unsigned_abs()), cursor.name()?);
        check_limit(contents.names.len(), 4 * MAX_NAMES, "physical names")?;
    }
    Ok(())
}
