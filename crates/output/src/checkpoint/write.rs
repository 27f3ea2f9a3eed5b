//! A checkpoint is written in two passes, straight from the fields: the first finds what room it
//! needs, and the second fills that.

use std::collections::HashMap;
use std::io;
use std::path::Path;

use nsflow_flow::{Archive, Stage};
use nsflow_lattice::{Atlas, Run};

use super::{CHECKSUM, CONTENTS, Contents, all_of, checksum};
use crate::FORMAT;
use crate::h5::{self, Element, Filling, Outline};

pub(crate) fn write(path: &Path, stage: &mut dyn Stage, contents: Contents) -> io::Result<()> {
    let mut plan = Plan { contents, outlines: Vec::new() };
    stage.save(&mut plan);
    let Plan { contents, mut outlines } = plan;
    let json = serde_json::to_vec(&contents)?;
    outlines.push(Outline::flat(CONTENTS, json.len(), Element::Byte));
    let attributes = [
        ("format", f64::from(FORMAT)),
        ("step", stage.steps() as f64),
        ("time", stage.time()),
        (CHECKSUM, f64::from(crc32fast::hash(&json))),
    ];
    let addresses = h5::reserve(path, &attributes, &outlines)?;
    let addresses = outlines.into_iter().map(|outline| outline.name).zip(addresses).collect();
    let mut writer = Writer { addresses, filling: Filling::open(path)?, outcome: Ok(()) };
    stage.save(&mut writer);
    writer.outcome?;
    writer.filling.put(writer.addresses[CONTENTS], json.into_iter())?;
    writer.filling.finish()
}

struct Plan {
    contents: Contents,
    outlines: Vec<Outline>,
}

impl Plan {
    fn add(&mut self, name: &str, len: usize, checksum: u64) {
        self.contents.checksums.insert(name.into(), checksum);
        self.outlines.push(Outline::flat(name, len, Element::Double));
    }
}

impl Archive for Plan {
    fn numbers(&mut self, name: &str, values: &mut Vec<f64>) {
        if !values.is_empty() {
            self.add(name, values.len(), checksum(&all_of(values), values));
        }
    }

    fn array(&mut self, name: &str, atlas: &Atlas, values: &mut [f64]) {
        match checksum(&atlas.runs, values) {
            0 => {}
            checksum => self.add(name, atlas.len, checksum),
        }
    }
}

struct Writer {
    addresses: HashMap<String, u64>,
    filling: Filling,
    outcome: io::Result<()>,
}

impl Writer {
    fn put(&mut self, name: &str, runs: &[Run], values: &[f64]) {
        let (Some(address), Ok(())) = (self.addresses.get(name), &self.outcome) else { return };
        self.outcome = runs.iter().try_for_each(|run| {
            let bytes = values[run.slot..][..run.len].iter().flat_map(|value| value.to_le_bytes());
            self.filling.put(address + (run.place * size_of::<f64>()) as u64, bytes)
        });
    }
}

impl Archive for Writer {
    fn numbers(&mut self, name: &str, values: &mut Vec<f64>) {
        self.put(name, &all_of(values), values);
    }

    fn array(&mut self, name: &str, atlas: &Atlas, values: &mut [f64]) {
        self.put(name, &atlas.runs, values);
    }
}
