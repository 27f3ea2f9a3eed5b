//! The sections of version 4.1, in which groups hang on the entities of the geometry.

use std::collections::HashMap;

use super::contents::Contents;
use super::kinds::Kind;
use crate::cursor::Cursor;
use crate::error::{Result, check_limit};

/// Each group lists all elements of its entities.
const MAX_GROUPS: usize = 32;

/// The physical groups of each entity, by its dimension and tag.
pub(super) type Entities = HashMap<(i64, i64), Vec<u64>>;

fn tags(cursor: &mut Cursor<'_>) -> Result<Vec<u64>> {
    // A sign tells of an orientation.
    (0..cursor.count()?).map(|_| Ok(cursor.integer_of(4)?.unsigned_abs())).collect()
}

fn four_counts(cursor: &mut Cursor<'_>) -> Result<[usize; 4]> {
    Ok([cursor.count()?, cursor.count()?, cursor.count()?, cursor.count()?])
}

pub(super) fn entities(cursor: &mut Cursor<'_>) -> Result<Entities> {
    let mut entities = Entities::new();
    for (dimension, count) in (0..).zip(four_counts(cursor)?) {
        for _ in 0..count {
            let tag = cursor.integer_of(4)?;
            // A point has its position, and the others the box around them.
            (0..if dimension == 0 { 3 } else { 6 }).try_for_each(|_| cursor.real().map(drop))?;
            let groups = tags(cursor)?;
            check_limit(groups.len(), MAX_GROUPS, "physical groups on one entity")?;
            entities.insert((dimension, tag), groups);
            if dimension > 0 {
                tags(cursor)?;
            }
        }
    }
    Ok(entities)
}

fn check_total(cursor: &Cursor<'_>, found: usize, total: usize, things: &str) -> Result<()> {
    match found == total {
        true => Ok(()),
        false => Err(cursor.error(format!("there are {found} {things}, and should be {total}"))),
    }
}

pub(super) fn nodes(cursor: &mut Cursor<'_>, contents: &mut Contents) -> Result<()> {
    let ([blocks, total, ..], mut tags, mut points) =
        (four_counts(cursor)?, Vec::new(), Vec::new());
    for _ in 0..blocks {
        let (dimension, _) = (cursor.integer_of(4)?, cursor.integer_of(4)?);
        let parameters = if cursor.integer_of(4)? == 0 { 0 } else { dimension };
        let count = cursor.count()?;
        for _ in 0..count {
            tags.push(cursor.count()?);
        }
        for _ in 0..count {
            points.push(cursor.point()?);
            (0..parameters).try_for_each(|_| cursor.real().map(drop))?;
        }
    }
    check_total(cursor, tags.len(), total, "nodes")?;
    contents.set_nodes(tags, points)
}

pub(super) fn elements(
    cursor: &mut Cursor<'_>,
    entities: &Entities,
    contents: &mut Contents,
) -> Result<()> {
    let ([blocks, total, ..], mut found) = (four_counts(cursor)?, 0);
    for _ in 0..blocks {
        let entity = (cursor.integer_of(4)?, cursor.integer_of(4)?);
        let (kind, groups) = (Kind::read(cursor)?, entities.get(&entity));
        for _ in 0..cursor.count()? {
            cursor.count()?;
            contents.read_element(cursor, kind, groups.map_or(&[], Vec::as_slice))?;
            found += 1;
        }
    }
    check_total(cursor, found, total, "elements")
}
