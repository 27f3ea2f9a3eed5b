//! The sections of version 2.2. Each starts with a count in text.

use super::contents::Contents;
use super::kinds::Kind;
use crate::cursor::Cursor;
use crate::error::Result;

fn count(cursor: &mut Cursor<'_>) -> Result<usize> {
    let count = cursor.parse("a count")?;
    cursor.skip_line();
    Ok(count)
}

pub(super) fn nodes(cursor: &mut Cursor<'_>, contents: &mut Contents) -> Result<()> {
    let (mut tags, mut points) = (Vec::new(), Vec::new());
    for _ in 0..count(cursor)? {
        tags.push(cursor.count()?);
        points.push(cursor.point()?);
    }
    contents.set_nodes(tags, points)
}

pub(super) fn elements(cursor: &mut Cursor<'_>, contents: &mut Contents) -> Result<()> {
    let (mut left, is_binary) = (count(cursor)?, cursor.binary.is_some());
    while left > 0 {
        // A binary file gives the type once for a run of elements, and before their numbers.
        if !is_binary {
            cursor.count()?;
        }
        let kind = Kind::read(cursor)?;
        let run = if is_binary { cursor.count()? } else { 1 };
        let tags = cursor.count()?;
        left = left.checked_sub(run).ok_or_else(|| cursor.error("there are too many elements"))?;
        for _ in 0..run {
            if is_binary {
                cursor.count()?;
            }
            let group = if tags > 0 { cursor.integer()?.unsigned_abs() } else { 0 };
            (1..tags).try_for_each(|_| cursor.integer().map(drop))?;
            contents.read_element(cursor, kind, &[group][..usize::from(group != 0)])?;
        }
    }
    Ok(())
}
